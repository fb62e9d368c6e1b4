//! Loops that are made at run time, so that a formula's intermediate values stay in registers.
//!
//! They are AVX2 code, and round exactly as the functions of [`math`](crate::math) do. Other processors get none.

mod assemble;
mod body;
mod frame;
mod lower;
#[cfg(test)]
mod tests;
mod x86;

use std::cell::Cell;
use std::ops::Range;

pub use body::{LoopBody, MAX_DELAY, Place, Value};
use body::{Number, Stream, WIDTH};
use frame::{Layout, STRIDE};
use memmap2::{Mmap, MmapMut};

use crate::Aligned;
use crate::math::{BLOCK, LANES, total_of_lanes};

/// Takes the frame, and 8 times the first element and the end.
type Code = unsafe extern "C" fn(*mut f64, usize, usize);

pub struct CompiledLoop {
    code: Mmap,
    /// Where the loop over single elements begins. That over whole registers is first.
    singly: usize,
    layout: Layout,
    frame_len: usize,
    streams: Vec<Stream>,
    numbers: Vec<Number>,
}

/// The numbers of a stream, and the place among them of the first element to be run.
pub enum Memory<'a> {
    Read(&'a [f64], usize),
    Written(&'a [Cell<f64>], usize),
}

impl<'a> Memory<'a> {
    pub fn written(numbers: &'a mut [f64], first: usize) -> Self {
        Self::Written(Cell::from_mut(numbers).as_slice_of_cells(), first)
    }
}

/// A loop at work on one block, or on several in a row.
pub struct LoopInvocation<'a> {
    of: &'a CompiledLoop,
    frame: &'a mut [f64],
    len: usize,
}

impl CompiledLoop {
    pub fn is_supported() -> bool {
        cfg!(unix) && crate::simd::has_avx2()
    }

    /// `None` where the processor or the system allows no such code.
    pub fn new(body: LoopBody) -> Option<Self> {
        if !Self::is_supported() || !body.streams.iter().all(Stream::is_near) {
            return None;
        }
        let layout = Layout::of(&body);
        let [(mut bytes, frame_len), (single, single_frame_len)] =
            [STRIDE, 1].map(|width| assemble::assemble(&body, layout, width));
        let singly = bytes.len().next_multiple_of(x86::LINE);
        bytes.resize(singly, 0);
        bytes.extend(single);
        let mut code = MmapMut::map_anon(bytes.len()).ok()?;
        code.copy_from_slice(&bytes);
        let (frame_len, LoopBody { streams, numbers, .. }) = (frame_len.max(single_frame_len), body);
        Some(Self { code: code.make_exec().ok()?, singly, layout, frame_len, streams, numbers })
    }

    /// How many numbers its frame needs.
    pub fn frame_len(&self) -> usize {
        self.frame_len
    }

    /// Makes `frame` ready for any number of sweeps.
    pub fn prepare(&self, frame: &mut Aligned, scalars: &[f64]) {
        for (register, number) in frame[self.layout.numbers..].as_chunks_mut().0.iter_mut().zip(&self.numbers) {
            *register = [match *number {
                Number::Bits(bits) => f64::from_bits(bits),
                Number::Scalar(at) => scalars[at],
            }; WIDTH];
        }
        frame[self.layout.totals..self.layout.spills].fill(0.0);
    }

    /// Begins a sweep of `len` elements.
    #[inline]
    pub fn begin<'a>(&'a self, frame: &'a mut Aligned, len: usize) -> LoopInvocation<'a> {
        LoopInvocation { of: self, frame: &mut frame[..self.frame_len], len }
    }
}

impl LoopInvocation<'_> {
    /// Runs some of its `elements`. Calls go on where the last one ended. `memory` is asked for each stream in turn.
    #[inline]
    pub fn run<'m>(&mut self, elements: Range<usize>, mut memory: impl FnMut(usize) -> Memory<'m>) {
        let Range { start, end } = elements;
        assert!(start < end && end <= self.len, "the elements must lie in the sweep");
        for (at, stream) in self.of.streams.iter().enumerate() {
            let (numbers, len, first, is_writable) = match memory(at) {
                Memory::Read(numbers, first) => (numbers.as_ptr(), numbers.len(), first, false),
                Memory::Written(cells, first) => (cells.as_ptr().cast(), cells.len(), first, true),
            };
            assert!(stream.fits(first, end - start, len), "a stream must lie in its memory");
            assert!(is_writable || !stream.is_written, "a stream that is written needs cells");
            let origin = numbers.wrapping_add(first).wrapping_offset(-stream.step * start as isize);
            self.frame[1 + at] = address(origin);
        }
        let (rounds, mut from) = (self.len - self.len % LANES, start);
        while from < end {
            let block_end = (from + 1).next_multiple_of(BLOCK).min(self.len);
            let to = if from < rounds { end.min(block_end).min(rounds) } else { end };
            let singles = if from.is_multiple_of(STRIDE) { to - from < STRIDE } else { true };
            let (entry, to) = match singles {
                true => (self.of.singly, to.min((from + 1).next_multiple_of(STRIDE))),
                false => (0, to - to % STRIDE),
            };
            let frame = self.frame.as_mut_ptr();
            // SAFETY: this is code that `assemble` made, on a processor that has AVX2. It touches only its frame, which
            // is long enough, and the places of its streams, which were checked above and are still borrowed.
            unsafe {
                frame.write(address(frame.add(self.of.layout.sums + if from < rounds { 0 } else { LANES })));
                std::mem::transmute::<*const u8, Code>(self.of.code[entry..].as_ptr())(frame, 8 * from, 8 * to);
            }
            if to == block_end {
                self.end_block(to % LANES);
            }
            from = to;
        }
    }

    #[inline]
    fn end_block(&mut self, left_over: usize) {
        let Layout { totals, sums, spills, .. } = self.of.layout;
        let (totals, sums) = self.frame[totals..spills].split_at_mut(sums - totals);
        for (total, [lanes, rest]) in totals.iter_mut().zip(sums.as_chunks_mut().0.as_chunks_mut().0) {
            *total += total_of_lanes(std::mem::replace(lanes, [0.0; LANES]), &rest[..left_over]);
            if left_over > 0 {
                *rest = [0.0; LANES];
            }
        }
    }

    /// The value that a delay was given by each of the last elements, oldest first. Set it before the first.
    #[inline]
    pub fn delay_line(&mut self, delay: usize) -> &mut [f64; MAX_DELAY] {
        &mut self.frame[self.of.layout.delayed..self.of.layout.totals].as_chunks_mut().0[delay]
    }

    /// Takes a sum, once all elements have run: the [`total`](crate::math::total) of each block, added in turn.
    #[inline]
    pub fn take_sum(&mut self, sum: usize) -> f64 {
        std::mem::take(&mut self.frame[self.of.layout.totals..self.of.layout.sums][sum])
    }
}

#[inline]
fn address(pointer: *const f64) -> f64 {
    f64::from_bits(pointer.expose_provenance() as u64)
}
