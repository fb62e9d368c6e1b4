//! Matrix–vector products. One thread computes each element of the result, in an order that depends only on the matrix.

use std::array::from_fn;
use std::ops::Range;

use crate::float_mode::Exceptions;
use crate::simd::wide;
use crate::threads;

const LANES: usize = 8;
/// The number of rows that are processed together.
const ROWS: usize = 4;
/// Fewer entries than this do not repay the cost of waking a thread.
const ENTRIES_PER_THREAD: usize = 1 << 18;
const MAX_THREADS: usize = 64;
/// A thread's part of the result has a multiple of this many elements.
const GRAIN: usize = 64;

/// Splits `out` among the threads, and calls `work` with the offset and the elements of each part.
fn for_each_part(entries: usize, out: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
    let wanted = (entries / ENTRIES_PER_THREAD).min(out.len() / GRAIN).min(MAX_THREADS);
    let count = if wanted > 1 { wanted.min(threads::count()) } else { 1 };
    if count == 1 {
        return work(0, out);
    }
    let length = out.len().div_ceil(count).next_multiple_of(GRAIN);
    let mut parts = out.chunks_mut(length);
    let mut jobs: [_; MAX_THREADS] = from_fn(|_| (parts.next().unwrap_or_default(), Exceptions::NONE));
    threads::for_each(&mut jobs[..count], |at, (part, exceptions)| {
        if !part.is_empty() {
            work(at * length, part);
            *exceptions = Exceptions::take();
        }
    });
    for (_, exceptions) in &jobs {
        exceptions.raise();
    }
}

/// Sets `out` to A·x, where `a` is A in row-major order.
pub fn times(a: &[f64], x: &[f64], out: &mut [f64]) {
    assert_eq!(a.len(), x.len() * out.len(), "the sizes must fit");
    for_each_part(a.len(), out, |first, out| {
        let row = |at: usize| &a[(first + at) * x.len()..][..x.len()];
        let (groups, rest) = out.as_chunks_mut::<ROWS>();
        for (at, out) in groups.iter_mut().enumerate() {
            *out = inner_products(from_fn(|r| row(at * ROWS + r)), x);
        }
        for (out, at) in rest.iter_mut().zip(groups.len() * ROWS..) {
            [*out] = inner_products([row(at)], x);
        }
    });
}

#[inline]
fn inner_products<const R: usize>(rows: [&[f64]; R], x: &[f64]) -> [f64; R] {
    let (blocks, rest) = x.as_chunks::<LANES>();
    let mut lanes = [[0.0; LANES]; R];
    let out = lanes.as_flattened_mut();
    wide!(out => {
        let rows = rows.map(|row| &row.as_chunks::<LANES>().0[..blocks.len()]);
        let mut sums = [[0.0; LANES]; R];
        for (at, x) in blocks.iter().enumerate() {
            for (sums, row) in sums.iter_mut().zip(&rows) {
                for lane in 0..LANES {
                    sums[lane] += row[at][lane] * x[lane];
                }
            }
        }
        out[..R * LANES].copy_from_slice(sums.as_flattened());
    });
    from_fn(|row| {
        let [a, b, c, d, e, f, g, h] = lanes[row];
        let whole = ((a + e) + (c + g)) + ((b + f) + (d + h));
        rows[row][x.len() - rest.len()..].iter().zip(rest).fold(whole, |sum, (a, x)| sum + a * x)
    })
}

/// Sets `out` to Aᵀ·r, where `a` is A in row-major order.
pub fn transposed_times(a: &[f64], r: &[f64], out: &mut [f64]) {
    let cols = out.len();
    assert_eq!(a.len(), r.len() * cols, "the sizes must fit");
    for_each_part(a.len(), out, |first, out| {
        wide!(out => {
        let len = out.len();
        let (groups, rest) = r.as_chunks::<ROWS>();
                    let row = |at: usize| &a[at * cols + first..][..len];
                    out.fill(0.0);
                    for (at, &r) in rest.iter().enumerate() {
                        out.iter_mut().zip(row(groups.len() * ROWS + at)).for_each(|(out, a)| *out += r * a);
                    }
                    // Goes backwards, because A·x has just left the last rows in the cache.
                    for (at, &[p, q, r, s]) in groups.iter().enumerate().rev() {
        let a = row(at * ROWS);
        let b = row(at * ROWS + 1);
        let c = row(at * ROWS + 2);
        let d = row(at * ROWS + 3);
                        for j in 0..len {
                            out[j] += (p * a[j] + q * b[j]) + (r * c[j] + s * d[j]);
                        }
                    }
                });
    });
}

/// A matrix in compressed sparse row (CSR) format.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    cols: usize,
    /// Where each row begins, and then where the last ends.
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    /// Takes (row, column, value) triplets in any order, with indices from 0. Duplicates are added.
    pub fn new(rows: usize, cols: usize, mut entries: Vec<(u32, u32, f64)>) -> Self {
        entries.sort_by_key(|entry| (entry.0, entry.1));
        let mut matrix = Self { cols, starts: vec![0; rows + 1], columns: Vec::new(), values: Vec::new() };
        for same in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let value: f64 = same.iter().map(|entry| entry.2).sum();
            if value != 0.0 {
                assert!((same[0].1 as usize) < cols, "an entry must lie in the matrix");
                matrix.starts[same[0].0 as usize + 1] += 1;
                matrix.columns.push(same[0].1);
                matrix.values.push(value);
            }
        }
        for row in 0..rows {
            matrix.starts[row + 1] += matrix.starts[row];
        }
        matrix
    }

    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// Each as (row, column, value), in order.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let row = move |row| self.span(row).map(move |at| (row, self.columns[at] as usize, self.values[at]));
        (0..self.starts.len() - 1).flat_map(row)
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        let span = self.span(row);
        self.columns[span.clone()].binary_search(&(column as u32)).map_or(0.0, |at| self.values[span.start + at])
    }

    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.cols + 1];
        for &column in &self.columns {
            starts[column as usize + 1] += 1;
        }
        for column in 0..self.cols {
            starts[column + 1] += starts[column];
        }
        let mut next = starts.clone();
        let mut columns = vec![0; self.nonzeros()];
        let mut values = vec![0.0; self.nonzeros()];
        for (row, column, value) in self.entries() {
            columns[next[column]] = row as u32;
            values[next[column]] = value;
            next[column] += 1;
        }
        Self { cols: self.starts.len() - 1, starts, columns, values }
    }

    /// Sets `out` to A·x.
    pub fn times(&self, x: &[f64], out: &mut [f64]) {
        assert_eq!((x.len(), out.len()), (self.cols, self.starts.len() - 1), "the sizes must fit");
        for_each_part(2 * self.nonzeros(), out, |first, out| {
            for (out, ends) in out.iter_mut().zip(self.starts[first..].windows(2)) {
                let (columns, last_columns) = self.columns[ends[0]..ends[1]].as_chunks::<4>();
                let (values, last_values) = self.values[ends[0]..ends[1]].as_chunks::<4>();
                // SAFETY: every column is below `cols`, which is the length of x.
                let at = |column: u32| unsafe { *x.get_unchecked(column as usize) };
                let mut sums = [0.0; 4];
                for (columns, values) in columns.iter().zip(values) {
                    sums = from_fn(|lane| sums[lane] + values[lane] * at(columns[lane]));
                }
                let whole = (sums[0] + sums[2]) + (sums[1] + sums[3]);
                *out = last_columns.iter().zip(last_values).fold(whole, |sum, (&j, value)| sum + value * at(j));
            }
        });
    }
}

#[test]
fn every_product_is_exact_on_whole_numbers() {
    for (rows, cols) in [(1, 1), (3, 7), (9, 17), (130, 5), (1030, 1027)] {
        let number = |at: usize| (at * at % 11) as f64 - 4.0;
        let [a, x, r] = [rows * cols, cols, rows].map(|len| Vec::from_iter((1..=len).map(number)));
        let by_rows: Vec<f64> = (0..rows).map(|i| (0..cols).map(|j| a[i * cols + j] * x[j]).sum()).collect();
        let by_cols: Vec<f64> = (0..cols).map(|j| (0..rows).map(|i| a[i * cols + j] * r[i]).sum()).collect();
        let entries = a.iter().enumerate().rev().map(|(at, &value)| ((at / cols) as u32, (at % cols) as u32, value));
        let sparse = Sparse::new(rows, cols, entries.collect());
        let mut found = [rows, rows, cols, cols].map(|len| vec![f64::NAN; len]);
        times(&a, &x, &mut found[0]);
        sparse.times(&x, &mut found[1]);
        transposed_times(&a, &r, &mut found[2]);
        sparse.transposed().times(&r, &mut found[3]);
        assert!(found.iter().eq([&by_rows, &by_rows, &by_cols, &by_cols]), "{rows} × {cols}");
    }
}
