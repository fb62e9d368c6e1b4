//! Arithmetic on one number, or on each number of a vector register, with the same bits.
//!
//! The passes use these explicitly, because the compiler does not reliably vectorise a loop with several sums.

use std::ops::{Add, Div, Mul, Sub};

pub(crate) trait Register:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn splat(value: f64) -> Self;
    /// Loads the first elements of the slice.
    fn load(elements: &[f64]) -> Self;
    fn store(self, elements: &mut [f64]);
    fn absolute(self) -> Self;
    /// `self` if it is greater, and otherwise `other`. So a NaN in `self` is ignored, as in x86's `maxpd`.
    fn max_or_other(self, other: Self) -> Self;
    /// The horizontal sum, or the horizontal maximum if `greatest` is set, as a binary tree.
    fn total(self, greatest: bool) -> f64;

    #[inline(always)]
    fn accumulate(self, term: Self, greatest: bool) -> Self {
        if greatest { term.max_or_other(self) } else { self + term }
    }
}

impl Register for f64 {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn load(elements: &[f64]) -> Self {
        elements[0]
    }

    #[inline(always)]
    fn store(self, elements: &mut [f64]) {
        elements[0] = self;
    }

    #[inline(always)]
    fn absolute(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn max_or_other(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn total(self, _: bool) -> f64 {
        self
    }
}

/// A pass picks one of these by `simd::WIDTH`, so none is used on a processor that lacks its instructions.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! register {
    ($name:ident($inner:ty, $count:literal, $half:ty): |$a:ident, $b:ident| $greater:expr, $magnitude:expr, $($operator:ident $method:ident $instruction:ident),*) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name($inner);

        impl Register for $name {
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self::load(&[value; $count])
            }

            #[inline(always)]
            fn load(elements: &[f64]) -> Self {
                // SAFETY: the slice has as many numbers as the register.
                Self(unsafe { elements[..$count].as_ptr().cast::<$inner>().read_unaligned() })
            }

            #[inline(always)]
            fn store(self, elements: &mut [f64]) {
                // SAFETY: as in `load`.
                unsafe { elements[..$count].as_mut_ptr().cast::<$inner>().write_unaligned(self.0) }
            }

            #[inline(always)]
            fn absolute(self) -> Self {
                let $a = self.0;
                // SAFETY: see the macro.
                Self(unsafe { $magnitude })
            }

            #[inline(always)]
            fn max_or_other(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                // SAFETY: see the macro.
                Self(unsafe { $greater })
            }

            #[inline(always)]
            fn total(self, greatest: bool) -> f64 {
                // SAFETY: two halves are the same numbers as the whole.
                let [low, high] = unsafe { std::mem::transmute::<Self, [$half; 2]>(self) };
                low.accumulate(high, greatest).total(greatest)
            }
        }

        $(impl $operator for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: see the macro.
                Self(unsafe { $instruction(self.0, other.0) })
            }
        })*
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) mod x86 {
    use std::arch::x86_64::*;

    use super::*;

    register!(Sse2(__m128d, 2, f64): |a, b| _mm_max_pd(a, b), _mm_andnot_pd(Self::splat(-0.0).0, a),
        Add add _mm_add_pd, Sub sub _mm_sub_pd, Mul mul _mm_mul_pd, Div div _mm_div_pd);
    register!(Avx2(__m256d, 4, Sse2): |a, b| _mm256_max_pd(a, b), _mm256_andnot_pd(Self::splat(-0.0).0, a),
        Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
    register!(Avx512(__m512d, 8, Avx2): |a, b| _mm512_max_pd(a, b), _mm512_andnot_pd(Self::splat(-0.0).0, a),
        Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);
}

#[cfg(target_arch = "aarch64")]
pub(crate) mod arm {
    use std::arch::aarch64::*;

    use super::*;

    // Neither of NEON's own maxima treats a NaN as `or_greater` must.
    register!(Neon(float64x2_t, 2, f64): |a, b| vbslq_f64(vcgtq_f64(a, b), a, b), vabsq_f64(a),
        Add add vaddq_f64, Sub sub vsubq_f64, Mul mul vmulq_f64, Div div vdivq_f64);
}
