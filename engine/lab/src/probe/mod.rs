//! Measures what a script does, so that nothing has to be guessed from its text. No probe is counted or timed.

mod method;
mod problem;

pub use method::MethodProbe;
pub(crate) use problem::ProblemProbe;

/// Values that differ by less than this, relative to their size, are the same. A threaded BLAS adds its terms in any
/// order, which moves a sum by a few times 1e-16 and its square root of n, or more where terms cancel.
const TOLERANCE: f64 = 1e-10;

/// Numbers in [0.5, 1) with no pattern, from the multiples of the golden ratio.
fn uneven(index: usize) -> f64 {
    0.5 + 0.5 * (0.618_033_988_749_895 * (index + 1) as f64).fract()
}
