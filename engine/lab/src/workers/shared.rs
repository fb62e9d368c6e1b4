//! The shared memory that holds a worker's trace buffer.

use std::fs::File;
use std::io;
use std::sync::atomic::AtomicU64;

use memmap2::{MmapOptions, MmapRaw};
use optlab_host::TraceBuffer;

const BYTES: usize = TraceBuffer::WORDS * size_of::<AtomicU64>();

pub(super) struct SharedMemory(MmapRaw);

impl SharedMemory {
    /// A nameless file of the right size, so that nothing is left behind.
    pub fn new_file() -> io::Result<File> {
        let file = optlab_base::os::anonymous_file()?;
        file.set_len(BYTES as u64)?;
        Ok(file)
    }

    pub fn map(file: &File) -> io::Result<Self> {
        MmapOptions::new().len(BYTES).map_raw(file).map(Self)
    }

    pub fn trace_buffer(&self) -> TraceBuffer<'_> {
        // SAFETY: the mapping is page-aligned, this long, and touched by both processes only through these atomics.
        TraceBuffer::new(unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), TraceBuffer::WORDS) })
    }
}
