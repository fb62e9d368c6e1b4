//! Numbers with the precision of an `f64` and a practically unlimited exponent.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::program::vector_op::Number;

/// `mantissa`·2^`exponent`, where the mantissa is 0, not finite, or in [1, 2) in magnitude.
#[derive(Clone, Copy, Debug)]
pub(super) struct ExtendedFloat {
    pub mantissa: f64,
    pub exponent: f64,
    /// Whether it comes from [`ExtendedFloat::ALMOST_ZERO`], and so stands for a limit.
    pub is_limit: bool,
}

const EXPONENT_BITS: u64 = 0x7ff << 52;

fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits(((exponent as i64 + 1023) as u64) << 52)
}

impl ExtendedFloat {
    /// Replaces a 0 under a square root or in a denominator. The chain rule then computes the limit of 0·∞ by itself.
    pub const ALMOST_ZERO: Self = Self { mantissa: 1.0, exponent: -16_777_216.0, is_limit: true };
    /// A limit with an exponent beyond this is 0 or infinite.
    pub const LIMIT_EXPONENT: f64 = 4096.0;

    #[inline]
    pub fn new(mantissa: f64, exponent: f64) -> Self {
        if mantissa.is_normal() {
            let bits = mantissa.to_bits();
            let own = ((bits & EXPONENT_BITS) >> 52) as i32 - 1023;
            let mantissa = f64::from_bits(bits & !EXPONENT_BITS | 1f64.to_bits());
            Self { mantissa, exponent: exponent + f64::from(own), is_limit: false }
        } else if mantissa.is_subnormal() {
            let (mantissa, own) = libm::frexp(mantissa);
            Self { mantissa: 2.0 * mantissa, exponent: exponent + f64::from(own - 1), is_limit: false }
        } else {
            Self { mantissa, exponent: 0.0, is_limit: false }
        }
    }

    pub fn limit_if(self, is_limit: bool) -> Self {
        Self { is_limit: self.is_limit | is_limit, ..self }
    }

    pub fn is_tiny(self) -> bool {
        self.exponent < -1022.0
    }

    pub fn is_huge(self) -> bool {
        self.exponent > 1023.0
    }

    /// Whether an `f64` would have overflowed or underflowed in its place.
    pub fn is_out_of_range(self) -> bool {
        self.is_huge() || self.is_tiny() && !self.is_limit && !(Self::from(f64::from(self)) - self).is_zero()
    }

    /// Replaces a vanishing limit by 0.
    pub fn resolve_limit(self) -> Self {
        if self.is_limit && self.exponent < -Self::LIMIT_EXPONENT { Self::from(0.0).limit_if(true) } else { self }
    }

    pub fn nonzero(self) -> Self {
        if self.is_zero() { Self { mantissa: 1f64.copysign(self.mantissa), ..Self::ALMOST_ZERO } } else { self }
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    /// The product for the chain rule: an exact 0 gives 0, even if the other factor is infinite.
    pub fn chain_product(self, other: Self) -> Self {
        for (a, b) in [(self, other), (other, self)] {
            if a.is_zero() && !a.is_limit {
                return a;
            }
            // An actual infinity comes from a logarithm or a constant, and any power of a vanishing limit outweighs it.
            if b.mantissa.is_infinite() && a.resolve_limit().is_zero() {
                return a.resolve_limit();
            }
            // This 0 may have been almost 0 before it was rounded, so the limit is not known.
            if a.is_zero() && b.is_limit && b.exponent > Self::LIMIT_EXPONENT {
                return f64::NAN.into();
            }
        }
        self * other
    }
}

impl Number for ExtendedFloat {
    fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }
}

impl From<f64> for ExtendedFloat {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0.0)
    }
}

impl From<ExtendedFloat> for f64 {
    #[inline]
    fn from(extended: ExtendedFloat) -> Self {
        if extended.is_tiny() || extended.is_huge() {
            libm::scalbn(extended.mantissa, extended.exponent.clamp(-1100.0, 1100.0) as i32)
        } else {
            extended.mantissa * power_of_two(extended.exponent)
        }
    }
}

impl Add for ExtendedFloat {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let leads = other.is_zero() || !self.is_zero() && self.exponent >= other.exponent;
        let (large, small) = if leads { (self, other) } else { (other, self) };
        let scale = power_of_two((small.exponent - large.exponent).clamp(-100.0, 0.0));
        Self::new(large.mantissa + small.mantissa * scale, large.exponent).limit_if(self.is_limit | other.is_limit)
    }
}

impl Neg for ExtendedFloat {
    type Output = Self;

    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Sub for ExtendedFloat {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// Whether a product or a quotient is a limit. An exact 0 gives an exact 0, even with a limit.
fn is_limit(a: ExtendedFloat, b: ExtendedFloat) -> bool {
    (a.is_limit || b.is_limit) && [a, b].iter().all(|a| a.is_limit || !a.is_zero())
}

impl Mul for ExtendedFloat {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent).limit_if(is_limit(self, other))
    }
}

impl Div for ExtendedFloat {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let other = if self.is_zero() { other } else { other.nonzero() };
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent).limit_if(is_limit(self, other))
    }
}
