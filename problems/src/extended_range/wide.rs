//! Numbers with the digits of an `f64` and an exponent that has no practical limit.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::program::serial::Number;

/// `digits`·2^`exponent`, where `digits` is 0, not finite, or from 1 to 2 in size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    pub digits: f64,
    pub exponent: f64,
    /// Whether it comes from [`Wide::ALMOST_ZERO`], and so stands for a limit.
    pub is_limit: bool,
}

const EXPONENT_BITS: u64 = 0x7ff << 52;

fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits(((exponent as i64 + 1023) as u64) << 52)
}

impl Wide {
    /// Stands in for a 0 under a root or a fraction bar. The chain rule then finds the limit of 0·∞ by itself.
    pub const ALMOST_ZERO: Self = Self { digits: 1.0, exponent: -16_777_216.0, is_limit: true };
    /// A limit with an exponent beyond this is 0 or infinite.
    pub const BOUNDLESS: f64 = 4096.0;

    #[inline]
    pub fn new(digits: f64, exponent: f64) -> Self {
        if digits.is_normal() {
            let bits = digits.to_bits();
            let own = ((bits & EXPONENT_BITS) >> 52) as i32 - 1023;
            let digits = f64::from_bits(bits & !EXPONENT_BITS | 1f64.to_bits());
            Self { digits, exponent: exponent + f64::from(own), is_limit: false }
        } else if digits.is_subnormal() {
            let (digits, own) = libm::frexp(digits);
            Self { digits: 2.0 * digits, exponent: exponent + f64::from(own - 1), is_limit: false }
        } else {
            Self { digits, exponent: 0.0, is_limit: false }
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

    /// 0, if that is what it stands for.
    pub fn settled(self) -> Self {
        if self.is_limit && self.exponent < -Self::BOUNDLESS { Self::from(0.0).limit_if(true) } else { self }
    }

    pub fn unless_zero(self) -> Self {
        if self.is_zero() { Self { digits: 1f64.copysign(self.digits), ..Self::ALMOST_ZERO } } else { self }
    }

    pub fn abs(self) -> Self {
        Self { digits: self.digits.abs(), ..self }
    }

    /// The product as the chain rule needs it: what does not move has no effect, however steep the rest.
    pub fn chained(self, other: Self) -> Self {
        for (a, b) in [(self, other), (other, self)] {
            if a.is_zero() && !a.is_limit {
                return a;
            }
            // What is infinite outright is a logarithm or a constant, which any power of 0 outweighs.
            if b.digits.is_infinite() && a.settled().is_zero() {
                return a.settled();
            }
            // This 0 may have been almost 0 before it was rounded, so the limit is not known.
            if a.is_zero() && b.is_limit && b.exponent > Self::BOUNDLESS {
                return f64::NAN.into();
            }
        }
        self * other
    }
}

impl Number for Wide {
    fn is_zero(self) -> bool {
        self.digits == 0.0
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(value: f64) -> Self {
        Self::new(value, 0.0)
    }
}

impl From<Wide> for f64 {
    #[inline]
    fn from(wide: Wide) -> Self {
        if wide.is_tiny() || wide.is_huge() {
            libm::scalbn(wide.digits, wide.exponent.clamp(-1100.0, 1100.0) as i32)
        } else {
            wide.digits * power_of_two(wide.exponent)
        }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let leads = other.is_zero() || !self.is_zero() && self.exponent >= other.exponent;
        let (large, small) = if leads { (self, other) } else { (other, self) };
        let scale = power_of_two((small.exponent - large.exponent).clamp(-100.0, 0.0));
        Self::new(large.digits + small.digits * scale, large.exponent).limit_if(self.is_limit | other.is_limit)
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { digits: -self.digits, ..self }
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// A plain 0 gives a plain 0, even with a limit.
fn is_limit(a: Wide, b: Wide) -> bool {
    (a.is_limit || b.is_limit) && [a, b].iter().all(|a| a.is_limit || !a.is_zero())
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::new(self.digits * other.digits, self.exponent + other.exponent).limit_if(is_limit(self, other))
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let other = if self.is_zero() { other } else { other.unless_zero() };
        Self::new(self.digits / other.digits, self.exponent - other.exponent).limit_if(is_limit(self, other))
    }
}
