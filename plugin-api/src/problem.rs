//! Components that give f and g.

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::{Description, Settings};

/// An objective that is easier to write as code than as a formula.
pub trait Problem: Sized + 'static {
    fn describe() -> Description;

    /// Reads the settings; [`Settings::n`] is the size asked for, or 0 for the default.
    /// An error says what is wrong, and on a second line what to try.
    fn new(settings: &Settings) -> Result<Self, String>;

    /// The number of variables.
    fn n(&self) -> usize;

    /// The least f, if it is known.
    fn minimum(&self) -> Option<f64> {
        None
    }

    /// Writes the standard starting point.
    fn start(&self, x: ArrayViewMut1<f64>);

    /// Sets the bounds that exist; all are infinite at first. A problem that has any must declare its kind, with
    /// [`Description::problem_kinds`].
    fn bounds(&self, _lower: ArrayViewMut1<f64>, _upper: ArrayViewMut1<f64>) {}

    /// For equations: a limit on the sum of x.
    fn sum_at_most(&self) -> Option<f64> {
        None
    }

    /// Returns f, and writes every element of g if it is asked for.
    /// For equations g is always asked for: write F there, and return any number.
    fn value(&mut self, x: ArrayView1<f64>, g: Option<ArrayViewMut1<f64>>) -> f64;
}
