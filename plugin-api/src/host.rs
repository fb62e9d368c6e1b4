//! The host's table, as the safe wrappers hold it.

use std::marker::PhantomData;

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::abi::{OptlabHost, OptlabRegion};
use crate::describe::c_text;

/// Valid for the call in which it was made. The raw pointer keeps it on that call's thread.
#[derive(Clone, Copy)]
pub(crate) struct Host<'a> {
    pub raw: *const OptlabHost,
    call: PhantomData<&'a OptlabHost>,
}

impl<'a> Host<'a> {
    /// # Safety
    /// `raw` is the table that the host passed to the present call, and `'a` ends with that call.
    pub unsafe fn new(raw: *const OptlabHost) -> Self {
        Self { raw, call: PhantomData }
    }

    pub fn table(self) -> &'a OptlabHost {
        // SAFETY: the contract of `new`.
        unsafe { &*self.raw }
    }

    pub fn region(self) -> &'a OptlabRegion {
        // SAFETY: this extension is a static `OptlabRegion`, and every host that can load this version has it.
        unsafe { &*(self.table().extension)(self.raw, c"region".as_ptr()).cast() }
    }

    /// The n elements that a function of the extension "region" gives, if it gives any.
    pub fn region_vector(
        self,
        function: unsafe extern "C" fn(*const OptlabHost) -> *const f64,
    ) -> Option<ArrayView1<'a, f64>> {
        // SAFETY: the host gives null, or n elements that it keeps unchanged until the component returns.
        unsafe {
            let elements = function(self.raw);
            (!elements.is_null()).then(|| ArrayView1::from_shape_ptr(self.table().n, elements))
        }
    }

    pub fn bounds(self) -> Option<(ArrayView1<'a, f64>, ArrayView1<'a, f64>)> {
        self.region_vector(self.region().lower).zip(self.region_vector(self.region().upper))
    }

    pub fn explain(self, message: &str) {
        // SAFETY: the text outlives the call, and the host copies it.
        unsafe { (self.table().explain)(self.raw, c_text(message).as_ptr()) }
    }

    pub fn record(self, values: &[f64]) {
        for (series, &value) in values.iter().enumerate() {
            // SAFETY: the host ignores a series that was not declared.
            unsafe { (self.table().record)(self.raw, series as u32, value) }
        }
    }

    /// The start of a view, which must be what the host's functions expect: n elements in a row.
    pub fn elements(self, view: &ArrayView1<f64>) -> *const f64 {
        assert!(view.len() == self.table().n && view.is_standard_layout(), "expected n elements in a row");
        view.as_ptr()
    }

    pub fn elements_mut(self, view: &mut ArrayViewMut1<f64>) -> *mut f64 {
        self.elements(&view.view());
        view.as_mut_ptr()
    }
}
