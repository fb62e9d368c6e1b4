//! The inner products of the iteration's vectors that are known, by the ABI's numbers of the two vectors.

use optlab_plugin::abi::{OPTLAB_D, OPTLAB_VECTORS};

/// The upper triangle of a symmetric 8 × 8 matrix.
pub(super) struct ProductCache {
    values: [f64; OPTLAB_VECTORS * OPTLAB_VECTORS],
    /// One bit for each entry of `values`.
    known: u64,
}

/// The bits of the last column. Since d has the highest number, that column has all the products with d.
const WITH_D: u64 = 0x0101_0101_0101_0101 << OPTLAB_D;

const fn index(a: u32, b: u32) -> usize {
    let (row, column) = if a < b { (a, b) } else { (b, a) };
    OPTLAB_VECTORS * row as usize + column as usize
}

impl Default for ProductCache {
    fn default() -> Self {
        Self { values: [0.0; _], known: 0 }
    }
}

impl ProductCache {
    #[inline(always)]
    pub fn get(&self, a: u32, b: u32) -> Option<f64> {
        let index = index(a, b);
        (self.known & (1 << index) != 0).then(|| self.values[index])
    }

    #[inline(always)]
    pub fn insert(&mut self, a: u32, b: u32, product: f64) {
        let index = index(a, b);
        self.values[index] = product;
        self.known |= 1 << index;
    }

    pub fn remove_those_with_d(&mut self) {
        self.known &= !WITH_D;
    }

    pub fn clear(&mut self) {
        self.known = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn removing_d_keeps_exactly_the_other_products() {
        let pairs = || (0..OPTLAB_VECTORS as u32).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let mut cache = ProductCache::default();
        for (a, b) in pairs() {
            cache.insert(a, b, f64::from(10 * a + b));
        }
        cache.remove_those_with_d();
        for (a, b) in pairs() {
            assert_eq!(cache.get(b, a), (a != OPTLAB_D).then_some(f64::from(10 * a + b)), "{a}, {b}");
        }
    }
}
