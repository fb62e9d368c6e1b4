//! The storage locations of a running program.

use std::sync::Arc;

pub(super) use optlab_kernels::math::BLOCK;

/// Where a scalar is kept.
pub(super) type Slot = u32;

/// A vector that can be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Array {
    X,
    Table(u32),
    Scratch(u32),
}

/// A vector that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Target {
    Output,
    Scratch(u32),
}

/// The vectors that a step may read.
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a> {
    pub(super) x: &'a [f64],
    pub(super) tables: &'a [Arc<[f64]>],
    pub(super) scratch: &'a [Vec<f64>],
}

impl<'a> Arrays<'a> {
    #[inline]
    pub fn get(&self, array: Array) -> &'a [f64] {
        match array {
            Array::X => self.x,
            Array::Table(at) => &self.tables[at as usize],
            Array::Scratch(at) => &self.scratch[at as usize],
        }
    }
}
