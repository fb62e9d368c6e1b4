//! A matrix of data, in the form in which it multiplies vectors most quickly.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use optlab_arrays::{Array, Entries};
use optlab_base::Result;
use optlab_kernels::matrix::{self, Sparse};

/// A matrix counts as sparse if fewer than one entry in this many is nonzero. So the order of its sums depends on its
/// values, and not on the format of its file.
const SPARSE_BELOW: usize = 4;

#[derive(Debug)]
enum Form {
    Dense(Arc<[f64]>),
    /// With its transpose.
    Sparse([Arc<Sparse>; 2]),
}

/// Equality is identity: two are equal if one is a clone of the other.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    form: Arc<Form>,
    shape: [usize; 2],
    is_transposed: bool,
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.form, &other.form) && self.is_transposed == other.is_transposed
    }
}

impl Eq for Matrix {}

impl Hash for Matrix {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.shape, self.is_transposed).hash(state);
    }
}

impl Matrix {
    pub fn new(array: &Array) -> Result<Self> {
        let (rows, cols) = (array.rows, array.cols);
        let stored = match &array.entries {
            Entries::Dense(values) => values.iter().filter(|&&value| value != 0.0).count(),
            Entries::Sparse(matrix) => matrix.nonzeros(),
        };
        let form = if SPARSE_BELOW * stored < rows * cols {
            Array::check_size(rows, cols, Some(stored))?;
            let own = match &array.entries {
                Entries::Sparse(matrix) => matrix.clone(),
                Entries::Dense(values) => {
                    let entries = values.iter().enumerate().filter(|entry| *entry.1 != 0.0);
                    let entries = entries.map(|(at, &value)| ((at / cols) as u32, (at % cols) as u32, value));
                    Arc::new(Sparse::new(rows, cols, entries.collect()))
                }
            };
            Form::Sparse([own.clone(), Arc::new(own.transposed())])
        } else {
            Form::Dense(array.values()?)
        };
        Ok(Self { form: Arc::new(form), shape: [rows, cols], is_transposed: false })
    }

    pub fn transposed(&self) -> Self {
        Self { is_transposed: !self.is_transposed, ..self.clone() }
    }

    pub fn is_sparse(&self) -> bool {
        matches!(*self.form, Form::Sparse(_))
    }

    pub fn rows(&self) -> usize {
        self.shape[usize::from(self.is_transposed)]
    }

    /// The cost of a product, in work units.
    pub fn work(&self) -> f64 {
        match &*self.form {
            Form::Dense(values) => values.len() as f64,
            Form::Sparse([own, _]) => 4.0 * own.nonzeros() as f64 + 16.0 * self.rows() as f64,
        }
    }

    pub fn times(&self, vector: &[f64], out: &mut [f64]) {
        match &*self.form {
            Form::Dense(values) if self.is_transposed => matrix::transposed_times(values, vector, out),
            Form::Dense(values) => matrix::times(values, vector, out),
            Form::Sparse(both) => both[usize::from(self.is_transposed)].times(vector, out),
        }
    }

    /// Calls `visit` with the row, the column and the value of each stored entry.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let mut visit = |(i, j, value)| if self.is_transposed { visit(j, i, value) } else { visit(i, j, value) };
        match &*self.form {
            Form::Dense(values) => values
                .iter()
                .enumerate()
                .for_each(|(at, &value)| visit((at / self.shape[1], at % self.shape[1], value))),
            Form::Sparse([own, _]) => own.entries().for_each(visit),
        }
    }
}
