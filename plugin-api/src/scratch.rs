//! Vectors that the host lends to a component for one run.

use std::rc::Rc;

use ndarray::{ArrayView1, ArrayViewMut1, ShapeBuilder};

/// n elements from [`Settings::scratch`](crate::Settings::scratch). Keep it in the component: the host takes
/// the elements back when the run ends, so one that is leaked, or left in a static, aborts the run's process.
pub struct ScratchVector {
    elements: *mut f64,
    n: usize,
    _loan: Rc<()>,
}

impl ScratchVector {
    #[inline]
    pub fn view(&self) -> ArrayView1<'_, f64> {
        // SAFETY: the contract of `Loans::adopt`.
        unsafe { ArrayView1::from_shape_ptr((self.n,).strides((1,)), self.elements) }
    }

    #[inline]
    pub fn view_mut(&mut self) -> ArrayViewMut1<'_, f64> {
        // SAFETY: the contract of `Loans::adopt`, and the borrow is unique.
        unsafe { ArrayViewMut1::from_shape_ptr((self.n,).strides((1,)), self.elements) }
    }
}

/// Counts one component's scratch vectors, so that safe code cannot reach one that the host has freed.
#[derive(Default)]
/// The number of loans is the reference count.
pub(crate) struct Loans(Rc<()>);

impl Loans {
    /// # Safety
    /// Nothing else reaches the n elements, and they live until `self` is dropped.
    pub unsafe fn adopt(&self, elements: *mut f64, n: usize) -> ScratchVector {
        ScratchVector { elements, n, _loan: self.0.clone() }
    }
}

impl Drop for Loans {
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) > 1 {
            eprintln!("a ScratchVector outlived its run: keep it in the component, not in a static");
            std::process::abort();
        }
    }
}
