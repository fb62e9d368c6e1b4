//! Components that run their own iteration.

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::host::Host;
use crate::{Description, Halt, Settings};

/// A whole solver, for wrapping an existing code. The host still counts, and judges convergence.
pub trait Solver: Sized + 'static {
    fn describe() -> Description;

    /// Reads the settings, once a run. An error says what is wrong, and on a second line what to try.
    fn new(settings: &Settings) -> Result<Self, String>;

    /// Minimises from `x`, reporting each iterate, and leaves its last point in `x`.
    fn solve(&mut self, objective: &Objective, x: ArrayViewMut1<f64>) -> Result<(), Halt>;
}

/// The problem, as a solver sees it.
pub struct Objective<'a>(pub(crate) Host<'a>);

impl Objective<'_> {
    pub fn value(&self, x: ArrayView1<f64>) -> Result<f64, Halt> {
        let mut f = f64::NAN;
        // SAFETY: x is n elements, and g may be null.
        Halt::check(unsafe {
            (self.0.table().objective)(self.0.raw, self.0.elements(&x), &mut f, std::ptr::null_mut())
        })?;
        Ok(f)
    }

    /// Returns f and writes g. For equations it returns ½‖F‖² and writes F.
    pub fn value_and_gradient(&self, x: ArrayView1<f64>, mut g: ArrayViewMut1<f64>) -> Result<f64, Halt> {
        let mut f = f64::NAN;
        let g = self.0.elements_mut(&mut g);
        // SAFETY: x and g are n elements, and g is borrowed uniquely.
        Halt::check(unsafe { (self.0.table().objective)(self.0.raw, self.0.elements(&x), &mut f, g) })?;
        Ok(f)
    }

    /// Writes g. Just after [`value`](Self::value) at the same x, it counts only as a gradient.
    pub fn gradient(&self, x: ArrayView1<f64>, mut g: ArrayViewMut1<f64>) -> Result<(), Halt> {
        let g = self.0.elements_mut(&mut g);
        // SAFETY: x and g are n elements, g is borrowed uniquely, and f may be null.
        Halt::check(unsafe { (self.0.table().objective)(self.0.raw, self.0.elements(&x), std::ptr::null_mut(), g) })
    }

    /// The lower and the upper bounds, if the problem has any.
    pub fn bounds(&self) -> Option<(ArrayView1<'_, f64>, ArrayView1<'_, f64>)> {
        self.0.bounds()
    }

    /// Moves `x` to the nearest point of the problem's set.
    pub fn project(&self, mut x: ArrayViewMut1<f64>) {
        // SAFETY: x is n elements, borrowed uniquely.
        unsafe { (self.0.region().project)(self.0.raw, self.0.elements_mut(&mut x)) }
    }

    /// aᵀb, with the same bits on every processor.
    pub fn inner(&self, a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
        // SAFETY: both are n elements.
        unsafe { (self.0.table().inner)(self.0.raw, self.0.elements(&a), self.0.elements(&b)) }
    }

    /// Sets the values of the declared series for the next report.
    pub fn record<const N: usize>(&self, values: [f64; N]) {
        self.0.record(&values);
    }

    /// Reports the next iterate. The answer is [`Halt::Stop`] once the stopping test or a limit is met.
    pub fn report(&self, x: ArrayView1<f64>, alpha: f64) -> Result<(), Halt> {
        // SAFETY: x is n elements.
        Halt::check(unsafe { (self.0.table().report)(self.0.raw, self.0.elements(&x), alpha) })
    }
}
