//! The passes of an iteration. A product has the same bits whichever pass sums it.

use crate::pass::{Body, run};
use crate::register::Register;

/// Declares a pass's body: its captured numbers, its inputs, and the terms of its sums.
macro_rules! body {
    ($name:ident { $($field:ident),* } $(, $flag:ident)*; [$($input:ident),*], $out:pat => $k:literal, $terms:expr) => {
        #[derive(Clone, Copy)]
        struct $name { $($field: f64),* }
        impl Body<{ [$(stringify!($input)),*].len() }, $k> for $name {
            $(const $flag: bool = true;)*
            #[inline(always)]
            fn terms<N: Register>(self, [$($input),*]: [N; [$(stringify!($input)),*].len()], $out: &mut N) -> [N; $k] {
                $(let $field = N::splat(self.$field);)*
                $terms
            }
        }
    };
}

/// The two norms of a vector v, as one pass gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NormSums {
    /// vᵀv. It is NaN if an element is.
    pub square: f64,
    /// ‖v‖∞. It ignores elements that are NaN.
    pub largest: f64,
}

/// The slope along d and the norms of the gradient g.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SlopeAndNorms {
    /// gᵀd.
    pub slope: f64,
    pub norms: NormSums,
}

/// The inner products with y = g − g₁, the change in the gradient along the direction d₁.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProductsWithY {
    pub gy: f64,
    pub yy: f64,
    pub d1y: f64,
}

/// What the pass that writes a linear combination v also sums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CombinationSums {
    /// gᵀv.
    pub slope: f64,
    /// vᵀv.
    pub square: f64,
}

/// aᵀb.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    body!(Dot {}; [a, b], _ => 1, [a * b]);
    run(Dot {}, [a, b], &mut [])[0]
}

/// aᵀ(g − g₁), from the elements of the difference.
pub fn dot_difference(a: &[f64], g: &[f64], g1: &[f64]) -> f64 {
    body!(Dot {}; [a, g, g1], _ => 1, [a * (g - g1)]);
    run(Dot {}, [a, g, g1], &mut [])[0]
}

/// gᵀg and ‖g‖∞, in one pass.
pub fn norms(g: &[f64]) -> NormSums {
    body!(Products {}, LAST_IS_MAX; [g], _ => 2, [g * g, g.absolute()]);
    let [square, largest] = run(Products {}, [g], &mut []);
    NormSums { square, largest }
}

/// gᵀd and the [`norms`] of g, in one pass.
#[inline(always)]
pub fn slope_and_norms(g: &[f64], d: &[f64]) -> SlopeAndNorms {
    body!(Products {}, LAST_IS_MAX; [g, d], _ => 3, [g * d, g * g, g.absolute()]);
    let [slope, square, largest] = run(Products {}, [g, d], &mut []);
    SlopeAndNorms { slope, norms: NormSums { square, largest } }
}

/// [`slope_and_norms`] along d₁ and the products with y = g − g₁, in one pass.
#[inline(always)]
pub fn slope_and_norms_with_y(g: &[f64], g1: &[f64], d1: &[f64]) -> (SlopeAndNorms, ProductsWithY) {
    body!(Products {}, LAST_IS_MAX; [g, g1, d1], _ => 6, {
        let y = g - g1;
        [g * y, y * y, d1 * y, g * d1, g * g, g.absolute()]
    });
    let [gy, yy, d1y, slope, square, largest] = run(Products {}, [g, g1, d1], &mut []);
    (SlopeAndNorms { slope, norms: NormSums { square, largest } }, ProductsWithY { gy, yy, d1y })
}

/// ‖v‖ for a finite v whose squares overflow or underflow. `largest` is ‖v‖∞.
pub fn scaled_norm(v: &[f64], largest: f64) -> f64 {
    body!(Scaled { largest }; [v], _ => 1, [(v / largest) * (v / largest)]);
    if largest == 0.0 { 0.0 } else { largest * run(Scaled { largest }, [v], &mut [])[0].sqrt() }
}

/// Sets out = x + αd.
#[inline(always)]
pub fn step(x: &[f64], alpha: f64, d: &[f64], out: &mut [f64]) {
    body!(Step { alpha }, WRITES; [x, d], out => 0, {
        *out = x + alpha * d;
        []
    });
    run(Step { alpha }, [x, d], out);
}

/// Whether ‖g‖ is clearly not zero: above 10⁻³, and above 10⁻⁵|f|. It is a rule of thumb for warnings only.
pub fn is_large_gradient(gnorm: f64, f: f64) -> bool {
    gnorm > (1e-5 * f.abs()).max(1e-3)
}

/// Sets v = scale·(v + c·a) and returns bᵀv.
pub fn update(v: &mut [f64], scale: f64, c: f64, a: &[f64], b: &[f64]) -> f64 {
    body!(Update { scale, c }, WRITES; [a, b], v => 1, {
        *v = scale * (*v + c * a);
        [b * *v]
    });
    run(Update { scale, c }, [a, b], v)[0]
}

/// The most terms that [`combine`] takes beside g and y.
pub const MAX_TERMS: usize = 5;

/// Sets out = c·g + Σ cᵢvᵢ + c_y·(g − g₁), from the left, and returns gᵀout and outᵀout.
#[inline]
pub fn combine(
    g: (f64, &[f64]),
    terms: &[(f64, &[f64])],
    y: Option<(f64, &[f64])>,
    out: &mut [f64],
) -> CombinationSums {
    let with = match (terms.len() + 1, y.is_some()) {
        (1, false) => combine_of::<1, false>,
        (2, false) => combine_of::<2, false>,
        (3, false) => combine_of::<3, false>,
        (_, false) => combine_of::<{ MAX_TERMS + 1 }, false>,
        (1, true) => combine_of::<2, true>,
        (2, true) => combine_of::<3, true>,
        (3, true) => combine_of::<4, true>,
        (_, true) => combine_of::<{ MAX_TERMS + 2 }, true>,
    };
    let [slope, square] = with(g, terms, y, out);
    CombinationSums { slope, square }
}

fn combine_of<const I: usize, const Y: bool>(
    g: (f64, &[f64]),
    terms: &[(f64, &[f64])],
    y: Option<(f64, &[f64])>,
    out: &mut [f64],
) -> [f64; 2] {
    #[derive(Clone, Copy)]
    struct Combine<const I: usize, const Y: bool>([f64; I]);
    impl<const I: usize, const Y: bool> Body<I, 2> for Combine<I, Y> {
        const WRITES: bool = true;
        #[inline(always)]
        fn terms<N: Register>(self, v: [N; I], out: &mut N) -> [N; 2] {
            let mut sum = N::splat(self.0[0]) * v[0];
            for at in 1..I {
                sum = sum + N::splat(self.0[at]) * if Y && at + 1 == I { v[0] - v[at] } else { v[at] };
            }
            *out = sum;
            [v[0] * sum, sum * sum]
        }
    }
    // The rare long combinations share one body, padded with 0·g.
    let inputs: [_; I] = std::array::from_fn(|at| match (at, y) {
        (0, _) => g,
        (_, Some(y)) if at + 1 == I => y,
        _ => terms.get(at - 1).copied().unwrap_or((0.0, g.1)),
    });
    run(Combine::<I, Y>(inputs.map(|input| input.0)), inputs.map(|input| input.1), out)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lengths on both sides of each change of path.
    const LENGTHS: [usize; 7] = [1, 7, 8, 21, 1000, 524_288, 700_003];

    fn whole_numbers(n: usize, period: usize) -> Vec<f64> {
        (0..n).map(|i| (i % period) as f64 - 3.0).collect()
    }

    fn plain_dot(a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| a * b).sum()
    }

    #[test]
    fn every_pass_is_exact_on_whole_numbers() {
        for n in LENGTHS {
            let [g, g1, d] = [11, 7, 5].map(|period| whole_numbers(n, period));
            let y: Vec<_> = g.iter().zip(&g1).map(|(g, g1)| g - g1).collect();
            let largest = g.iter().fold(0.0, |max: f64, g| max.max(g.abs()));
            let with_y = ProductsWithY { gy: plain_dot(&g, &y), yy: plain_dot(&y, &y), d1y: plain_dot(&d, &y) };
            let sums =
                SlopeAndNorms { slope: plain_dot(&g, &d), norms: NormSums { square: plain_dot(&g, &g), largest } };
            assert_eq!(slope_and_norms_with_y(&g, &g1, &d), (sums, with_y), "n = {n}");
            assert_eq!(slope_and_norms(&g, &d), sums, "n = {n}");
            for count in 0..=MAX_TERMS {
                let expected: Vec<_> = (0..n).map(|i| -g[i] + 2.0 * count as f64 * d[i] + 3.0 * y[i]).collect();
                let mut out = vec![f64::NAN; n];
                let sums = combine((-1.0, &g), &[(2.0, &d[..]); MAX_TERMS][..count], Some((3.0, &g1)), &mut out);
                assert!(
                    out == expected
                        && sums == CombinationSums { slope: plain_dot(&g, &out), square: plain_dot(&out, &out) },
                    "n = {n}, {count} terms"
                );
            }
            let mut v = vec![0.0; n];
            step(&g, -1.0, &g1, &mut v);
            assert_eq!(update(&mut v, 2.0, 1.0, &g1, &d), 2.0 * plain_dot(&d, &g), "n = {n}");
        }
    }

    #[test]
    fn a_product_has_the_same_bits_in_every_pass_and_on_one_thread() {
        for n in LENGTHS {
            let [g, g1, d] = [0.1, 0.7, 1.3].map(|shift| (0..n).map(|i| 1.0 / (i as f64 + shift)).collect::<Vec<_>>());
            let (sums, with_y) = slope_and_norms_with_y(&g, &g1, &d);
            crate::threads::set_enabled(false);
            assert_eq!(
                [with_y.gy, with_y.d1y, sums.slope, sums.norms.square],
                [dot_difference(&g, &g, &g1), dot_difference(&d, &g, &g1), dot(&g, &d), norms(&g).square]
            );
            crate::threads::set_enabled(true);
        }
    }

    #[test]
    fn a_norm_survives_squares_that_overflow_or_vanish() {
        for scale in [2f64.powi(600), 2f64.powi(-600)] {
            assert_eq!(scaled_norm(&[3.0 * scale, -4.0 * scale], 4.0 * scale), 5.0 * scale);
        }
    }
}
