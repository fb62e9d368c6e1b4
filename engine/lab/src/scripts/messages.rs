//! What passes between optlab and a program in another language. docs/scripts.md describes it.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufReader, IoSlice, PipeReader, PipeWriter, Read, Write};
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use memmap2::MmapMut;
use optlab_base::{memory, os};

pub(crate) const OK: i32 = 0;
pub(crate) const FAILED: i32 = -1;
pub(crate) const STOP: i32 = -2;
pub(crate) const LOAD: i32 = 1;
pub(crate) const CREATE: i32 = 2;
pub(crate) const VALUE: i32 = 3;
pub(crate) const BOTH: i32 = 4;
pub(crate) const DIRECTION: i32 = 5;
pub(crate) const SOLVE: i32 = 6;
pub(crate) const FUN: i32 = 7;
pub(crate) const REPORT: i32 = 8;
pub(crate) const GRADIENT: i32 = 9;

const MAX_TEXT: f64 = 1e7;
/// Fewer numbers go through the pipe, and so do more, which would hold much memory.
const SHELVED: Range<usize> = 100..1 << 22;

pub(crate) struct Message {
    pub code: i32,
    pub numbers: Vec<f64>,
    pub text: String,
}

pub(crate) struct Channel {
    to: PipeWriter,
    from: RefCell<BufReader<PipeReader>>,
    shelf: Option<RefCell<MmapMut>>,
}

/// Memory that both sides have mapped. A long vector passes through it several times as fast as through a pipe.
pub(super) fn new_shelf() -> io::Result<(File, MmapMut)> {
    let file = os::anonymous_file()?;
    file.set_len(8 * SHELVED.end as u64)?;
    // SAFETY: the file has no name, and the one other process that maps it takes turns with us.
    unsafe { MmapMut::map_mut(&file) }.map(|map| (file, map))
}

impl Channel {
    pub fn new(from: PipeReader, to: PipeWriter, shelf: Option<MmapMut>) -> Self {
        Self { to, from: BufReader::new(from).into(), shelf: shelf.map(RefCell::new) }
    }

    pub fn send(&self, code: i32, script: usize, vectors: &[&[f64]], text: &[u8]) -> io::Result<()> {
        let count: usize = vectors.iter().map(|vector| vector.len()).sum();
        let numbers = vectors.iter().map(|vector| cast_slice(vector));
        let shelve = |shelf: &RefCell<MmapMut>| write_all(&mut shelf.borrow_mut()[..], numbers.clone()).is_ok();
        let is_shelved = SHELVED.contains(&count) && self.shelf.as_ref().is_some_and(shelve);
        let header =
            [code.into(), script as f64, count as f64 * if is_shelved { -1.0 } else { 1.0 }, text.len() as f64];
        write_all(&self.to, [cast_slice(&header)].into_iter().chain(numbers.filter(|_| !is_shelved)).chain([text]))
    }

    pub fn receive(&self) -> io::Result<Message> {
        let from = &mut *self.from.borrow_mut();
        let mut header = [0.0_f64; 4];
        if from.buffer().is_empty() {
            os::spin_until_readable(from.get_ref());
        }
        from.read_exact(cast_slice_mut(&mut header))?;
        let [code, _, count, length] = header;
        if !(count.abs() < 1e12 && length < MAX_TEXT) {
            return Err(io::Error::other("it is no header"));
        }
        memory::check(count.abs() as usize, "its reply").map_err(|error| io::Error::other(error.one_line()))?;
        let mut numbers = vec![0.0; count.abs() as usize];
        let mut text = vec![0; length as usize];
        match self.shelf.as_ref().filter(|_| count < 0.0) {
            Some(shelf) => (&shelf.borrow()[..]).read_exact(cast_slice_mut(&mut numbers))?,
            None => from.read_exact(cast_slice_mut(&mut numbers))?,
        }
        from.read_exact(&mut text)?;
        Ok(Message { code: code as i32, numbers, text: String::from_utf8_lossy(&text).into_owned() })
    }
}

fn write_all<'a>(mut to: impl Write, parts: impl Iterator<Item = &'a [u8]>) -> io::Result<()> {
    let mut slices: Vec<_> = parts.map(IoSlice::new).collect();
    let mut left = &mut slices[..];
    while !left.is_empty() {
        match to.write_vectored(left) {
            Ok(written) => IoSlice::advance_slices(&mut left, written),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
