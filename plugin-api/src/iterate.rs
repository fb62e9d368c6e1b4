//! What directions and step rules see of the iteration.

use std::cell::Cell;

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::abi::{self, OPTLAB_MAX_LOCALS, OptlabIterate};
use crate::host::Host;
use crate::{Combination, Formula, Step, Vector};

/// Iteration k, with the host's vectors and kernels.
#[non_exhaustive]
pub struct Iterate<'a> {
    pub n: usize,
    pub k: u64,
    pub f: f64,
    /// The previous f; NaN at k = 0.
    pub f1: f64,
    /// The previous step length; 0 at k = 0.
    pub alpha: f64,
    /// Whether d₁ was a restart. A method with a memory should then forget it.
    pub restarted: bool,
    /// The steps taken since the last restart, that step included.
    pub since_restart: u64,
    pub(crate) host: Host<'a>,
    writing: Cell<bool>,
}

impl<'a> Iterate<'a> {
    #[inline]
    pub(crate) fn new(host: Host<'a>, at: &OptlabIterate) -> Self {
        let &OptlabIterate { n, k, f, f1, alpha, since_restart, .. } = at;
        Self { n, k, f, f1, alpha, restarted: at.restarted != 0, since_restart, host, writing: Cell::new(false) }
    }

    /// aᵀb, which the host sums at most once an iteration.
    #[inline]
    pub fn dot(&self, a: Vector, b: Vector) -> f64 {
        // SAFETY: the host takes any two numbers.
        unsafe { (self.host.table().dot)(self.host.raw, a.0, b.0) }
    }

    #[inline]
    pub fn norm(&self, vector: Vector) -> f64 {
        self.dot(vector, vector).sqrt()
    }

    /// The elements of a vector. Panics for `D` in a direction, and for `D2` in a step rule.
    #[inline]
    pub fn vector(&self, which: Vector) -> ArrayView1<'_, f64> {
        // SAFETY: the host takes any number.
        let elements = unsafe { (self.host.table().vector)(self.host.raw, which.0) };
        assert!(!elements.is_null(), "a direction cannot see D, nor a step rule D2");
        // SAFETY: the host keeps these n elements unchanged until the component returns.
        unsafe { ArrayView1::from_shape_ptr(self.host.table().n, elements) }
    }

    /// With bounds: 0 for each variable that is held at one, and 1 for the others.
    pub fn free_variables(&self) -> Option<ArrayView1<'_, f64>> {
        self.host.region_vector(self.host.region().free_variables)
    }

    /// The gradient, with the elements that `G` has as zeros because their variables are held at a bound.
    pub fn whole_gradient(&self) -> ArrayView1<'_, f64> {
        self.host.region_vector(self.host.region().gradient).expect("a run has a gradient")
    }

    /// The lower and the upper bounds, if the problem has any.
    pub fn bounds(&self) -> Option<(ArrayView1<'_, f64>, ArrayView1<'_, f64>)> {
        self.host.bounds()
    }

    /// The value of a formula here, given the locals that its parameter declared.
    #[inline]
    pub fn evaluate(&self, formula: Formula, locals: &[f64]) -> f64 {
        // SAFETY: the host reads at most `OPTLAB_MAX_LOCALS` numbers, and checks the handle.
        unsafe { (self.host.table().evaluate)(self.host.raw, formula.0, padded(locals).as_ptr()) }
    }

    /// The coefficients of a vector formula here.
    #[inline]
    pub fn evaluate_vector(&self, formula: Formula, locals: &[f64]) -> Combination {
        let mut terms = Combination::default();
        let evaluate = self.host.table().evaluate_vector;
        // SAFETY: as in `evaluate`; and `terms` has room for every coefficient.
        unsafe { evaluate(self.host.raw, formula.0, padded(locals).as_ptr(), terms.0.as_mut_ptr()) };
        terms
    }

    /// Sets this iteration's values of the declared series, in their order.
    #[inline]
    pub fn record<const N: usize>(&self, values: [f64; N]) {
        self.host.record(&values);
    }

    /// For a direction that is no combination of the host's vectors: `write` sets every element of d.
    #[inline]
    pub fn write_direction(&self, write: impl FnOnce(ArrayViewMut1<f64>)) -> Step {
        assert!(!self.writing.replace(true), "d is already being written");
        // SAFETY: the table is valid.
        let d = unsafe { (self.host.table().direction)(self.host.raw) };
        assert!(!d.is_null(), "only a direction can write d");
        // SAFETY: these n elements are lent to this component, and `writing` makes this their only view.
        write(unsafe { ArrayViewMut1::from_shape_ptr(self.host.table().n, d) });
        self.writing.set(false);
        Step::of_kind(abi::OPTLAB_WRITTEN)
    }

    /// Writes a combination of the host's vectors, such as `S` or `Y`, to one of your own.
    #[inline]
    pub fn combine(&self, terms: impl Into<Combination>, mut out: ArrayViewMut1<f64>) {
        let terms = terms.into();
        // SAFETY: `out` is n elements, borrowed uniquely.
        unsafe { (self.host.table().combine)(self.host.raw, terms.0.as_ptr(), self.host.elements_mut(&mut out)) }
    }

    /// aᵀb for vectors of your own, with the same bits on every processor.
    #[inline]
    pub fn inner(&self, a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
        // SAFETY: both are n elements.
        unsafe { (self.host.table().inner)(self.host.raw, self.host.elements(&a), self.host.elements(&b)) }
    }

    /// Sets v = scale·(v + c·a) and returns bᵀv, in one pass.
    #[inline]
    pub fn update(&self, mut v: ArrayViewMut1<f64>, scale: f64, c: f64, a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
        let host = self.host;
        // SAFETY: all are n elements, and the unique borrow keeps v apart from a and b.
        unsafe {
            (host.table().update)(host.raw, host.elements_mut(&mut v), scale, c, host.elements(&a), host.elements(&b))
        }
    }
}

fn padded(locals: &[f64]) -> [f64; OPTLAB_MAX_LOCALS] {
    std::array::from_fn(|at| locals.get(at).copied().unwrap_or(f64::NAN))
}
