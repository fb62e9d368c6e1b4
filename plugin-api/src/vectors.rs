//! The names of the host's vectors, and arithmetic on those names.

use std::ops::{Add, Mul, Neg, Sub};

use crate::abi;

/// One of the host's vectors. Those from before the start are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vector(pub(crate) u32);

/// The iterate.
pub const X: Vector = Vector(abi::OPTLAB_X);
/// The gradient.
pub const G: Vector = Vector(abi::OPTLAB_G);
/// The previous gradient.
pub const G1: Vector = Vector(abi::OPTLAB_G1);
/// The previous direction.
pub const D1: Vector = Vector(abi::OPTLAB_D1);
/// The direction before that. Only directions see it.
pub const D2: Vector = Vector(abi::OPTLAB_D2);
/// The last step, α·d₁.
pub const S: Vector = Vector(abi::OPTLAB_S);
/// g − g₁.
pub const Y: Vector = Vector(abi::OPTLAB_Y);
/// The direction being searched. Only step rules see it.
pub const D: Vector = Vector(abi::OPTLAB_D);

/// Coefficients over the vectors, as in `-G + beta * D1`. The host applies them in one pass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Combination(pub(crate) [f64; abi::OPTLAB_VECTORS]);

impl Combination {
    /// The coefficient of one vector.
    #[inline]
    pub fn of(&self, vector: Vector) -> f64 {
        self.0[vector.0 as usize]
    }
}

impl From<Vector> for Combination {
    #[inline]
    fn from(vector: Vector) -> Self {
        1.0 * vector
    }
}

impl Mul<Vector> for f64 {
    type Output = Combination;
    #[inline]
    fn mul(self, vector: Vector) -> Combination {
        let mut term = Combination::default();
        term.0[vector.0 as usize] = self;
        term
    }
}

impl Mul<Combination> for f64 {
    type Output = Combination;
    #[inline]
    fn mul(self, terms: Combination) -> Combination {
        Combination(terms.0.map(|coefficient| self * coefficient))
    }
}

macro_rules! sums_of {
    ($($left:ty),*) => {$(
        impl Neg for $left {
            type Output = Combination;
            #[inline]
            fn neg(self) -> Combination {
                -1.0 * self
            }
        }

        impl<R: Into<Combination>> Add<R> for $left {
            type Output = Combination;
            #[inline]
            fn add(self, right: R) -> Combination {
let left = Combination::from(self);
let right = right.into();
                Combination(std::array::from_fn(|at| left.0[at] + right.0[at]))
            }
        }

        impl<R: Into<Combination>> Sub<R> for $left {
            type Output = Combination;
            #[inline]
            fn sub(self, right: R) -> Combination {
                self + -right.into()
            }
        }
    )*};
}
sums_of!(Vector, Combination);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coefficients_collect_as_on_paper() {
        let d = -G + 0.5 * D1 - 2.0 * (Y - G);
        assert_eq!([G, D1, Y, S].map(|vector| d.of(vector)), [1.0, 0.5, -2.0, 0.0]);
    }
}
