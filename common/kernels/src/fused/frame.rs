//! A loop's own memory.

use super::body::{LoopBody, WIDTH};
use crate::math::LANES;

/// Elements in one turn of a loop.
pub(super) const STRIDE: usize = 2 * WIDTH;
/// A sum has its lanes, and as many places again for the elements after the last whole round.
pub(super) const PER_SUM: usize = 2 * LANES;

/// Where things lie in a loop's own memory, its frame. First come the addresses of the lanes in use and of each stream.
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
