//! The layout of a loop's frame, which is its working memory.

use super::body::{LoopBody, WIDTH};
use crate::math::LANES;

/// The number of elements in one iteration of the vector loop.
pub(super) const STRIDE: usize = 2 * WIDTH;
/// A sum has `LANES` partial sums, and then `LANES` slots for the elements after the last full group.
pub(super) const PER_SUM: usize = 2 * LANES;

/// The offsets of the frame's sections, in doubles. The frame starts with the address of the partial sums in use, and
/// the address of each stream.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub numbers: usize,
    pub delayed: usize,
    pub totals: usize,
    pub sums: usize,
    pub spills: usize,
}

impl Layout {
    pub fn of(body: &LoopBody) -> Self {
        let numbers = (1 + body.streams.len()).next_multiple_of(WIDTH);
        let delayed = numbers + WIDTH * body.numbers.len();
        let totals = delayed + WIDTH * body.delays;
        let sums = (totals + body.sums).next_multiple_of(STRIDE);
        Self { numbers, delayed, totals, sums, spills: sums + PER_SUM * body.sums }
    }
}
