//! The set in which the iterates must stay, and how far an iterate is from being stationary in it.

use super::vectors::Vectors;

#[derive(Clone, Debug)]
pub(super) enum Region {
    /// All of ℝⁿ.
    Whole,
}

/// The measure of convergence, in both norms. It is zero exactly at a stationary point.
///
/// The stop rule, the trace and the outcome report it as `gnorm` and `gnorm_inf`. Code that needs the length of the
/// vector g itself, such as the cosine or a descent guarantee, reads [`Vectors::g_norms`] instead.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stationarity {
    pub norm: f64,
    pub norm_inf: f64,
}

impl Region {
    #[inline]
    pub fn stationarity(&self, vectors: &Vectors) -> Stationarity {
        match self {
            Self::Whole => Stationarity { norm: vectors.g_norms.two, norm_inf: vectors.g_norms.inf },
        }
    }
}
