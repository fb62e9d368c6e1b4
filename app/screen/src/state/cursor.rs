//! A place in a list.

use std::cell::Cell;
use std::ops::Range;

/// The selected position of a list, and how far the list is scrolled.
#[derive(Clone, Debug, Default)]
pub struct Cursor {
    pub at: usize,
    first: Cell<usize>,
}

impl Cursor {
    pub fn step(&mut self, by: isize, count: usize) {
        self.at = self.at.saturating_add_signed(by).min(count.saturating_sub(1));
    }

    /// Which of `count` lines to show in `height` rows so that `line` is in view, scrolling no more than it must.
    pub fn window(&self, line: usize, count: usize, height: u16) -> Range<usize> {
        let height = usize::from(height);
        let first = self.first.get().max((line + 1).saturating_sub(height)).min(line);
        self.first.set(first.min(count.saturating_sub(height)));
        self.first.get()..count.min(self.first.get() + height)
    }
}
