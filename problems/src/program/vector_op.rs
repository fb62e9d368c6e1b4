//! Operations that need a whole vector at once: cumulative sums and products, and matrix–vector products.

use std::ops::{Add, Mul, Range};

use crate::model::{Matrix, VectorOp};

/// An `f64`, or a number with a wider range.
pub(crate) trait Number: Copy + From<f64> + Into<f64> + Add<Output = Self> + Mul<Output = Self> {
    fn is_zero(self) -> bool;

    fn multiply(matrix: &Matrix, vector: &[Self], out: &mut [Self]) {
        out.fill(0.0.into());
        matrix.for_each_entry(|i, j, entry| out[i] = out[i] + Self::from(entry) * vector[j]);
    }
}

impl Number for f64 {
    fn is_zero(self) -> bool {
        self == 0.0
    }

    fn multiply(matrix: &Matrix, vector: &[f64], out: &mut [f64]) {
        matrix.times(vector, out);
    }
}

pub(crate) fn row(ends: &[usize], row: usize) -> Range<usize> {
    row.checked_sub(1).map_or(0, |before| ends[before])..ends[row]
}

pub(crate) fn run<T: Number>(vector_op: &VectorOp, values: &[T], out: &mut [T]) {
    let (zero, one) = (T::from(0.0), T::from(1.0));
    match vector_op {
        VectorOp::RunningSum { backward: false } => running(values.iter().zip(out), zero, T::add),
        VectorOp::RunningSum { backward: true } => running(values.iter().zip(out).rev(), zero, T::add),
        VectorOp::RunningProduct { backward: false } => running(values.iter().zip(out), one, T::mul),
        VectorOp::RunningProduct { backward: true } => running(values.iter().zip(out).rev(), one, T::mul),
        VectorOp::RunningCofactors { backward: false } => running_cofactors(0..out.len(), values, out),
        VectorOp::RunningCofactors { backward: true } => running_cofactors((0..out.len()).rev(), values, out),
        VectorOp::MatrixProduct(matrix) => T::multiply(matrix, values, out),
        VectorOp::RowMaxima(ends) => {
            for (at, out) in out.iter_mut().enumerate() {
                let greatest = values[row(ends, at)].iter().map(|&a| a.into()).fold(f64::NEG_INFINITY, f64::max);
                *out = if greatest.is_finite() { greatest.into() } else { zero };
            }
        }
        VectorOp::RowProducts(ends) => {
            for (at, out) in out.iter_mut().enumerate() {
                *out = values[row(ends, at)].iter().copied().fold(one, T::mul);
            }
        }
        VectorOp::RowCofactors(ends) => {
            for at in 0..ends.len() {
                cofactors(&values[row(ends, at)], &mut out[row(ends, at)]);
            }
        }
    }
}

fn running<'a, T: Number + 'a>(
    pairs: impl Iterator<Item = (&'a T, &'a mut T)>,
    mut total: T,
    join: impl Fn(T, T) -> T,
) {
    for (&value, out) in pairs {
        total = join(total, value);
        *out = total;
    }
}

/// For each factor, the product of the factors before it and after it. There is no division, so a factor may be 0.
fn cofactors<T: Number>(factors: &[T], out: &mut [T]) {
    let mut before = T::from(1.0);
    let mut after = T::from(1.0);
    for (&factor, out) in factors.iter().zip(&mut *out) {
        *out = before;
        before = before * factor;
    }
    for (&factor, out) in factors.iter().zip(out).rev() {
        *out = *out * after;
        after = after * factor;
    }
}

/// The same, where a factor is followed by a weighted sum of products. A weight of 0 gives 0 even beside a NaN.
fn running_cofactors<T: Number>(order: impl DoubleEndedIterator<Item = usize> + Clone, values: &[T], out: &mut [T]) {
    let (factors, weights) = values.split_at(out.len());
    let mut before = T::from(1.0);
    let mut after = T::from(0.0);
    for at in order.clone() {
        out[at] = before;
        before = before * factors[at];
    }
    for at in order.rev() {
        after = after + weights[at];
        if after.is_zero() {
            out[at] = after;
        } else {
            out[at] = out[at] * after;
            after = after * factors[at];
        }
    }
}
