//! A vector that is aligned to a cache line.

use std::ops::{Deref, DerefMut};

const CACHE_LINE: usize = 64;

/// Numbers that begin on a cache line, so that no wide load or store straddles two.
#[derive(Default)]
pub struct Aligned {
    /// Padding, then the elements.
    storage: Vec<f64>,
    start: usize,
}

impl Aligned {
    /// The zeros are really written, so that page faults happen now and not in a timed pass.
    pub fn zeros(n: usize) -> Self {
        let mut storage = Vec::<f64>::with_capacity(n + CACHE_LINE / size_of::<f64>());
        let start = storage.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<f64>();
        storage.resize(start + n, std::hint::black_box(0.0));
        Self { storage, start }
    }

    pub fn into_vec(mut self) -> Vec<f64> {
        self.storage.drain(..self.start);
        self.storage
    }
}

impl From<&[f64]> for Aligned {
    fn from(elements: &[f64]) -> Self {
        let mut copy = Self::zeros(elements.len());
        copy.copy_from_slice(elements);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.storage[self.start..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_starts_on_a_cache_line_and_gives_its_elements_back() {
        for n in [0, 1, 9, 1000, 700_001] {
            let elements: Vec<_> = (0..n).map(f64::from).collect();
            let aligned = Aligned::from(&elements[..]);
            assert!(aligned.as_ptr().addr().is_multiple_of(CACHE_LINE), "n = {n}");
            assert!(aligned.into_vec() == elements, "n = {n}");
        }
    }
}
