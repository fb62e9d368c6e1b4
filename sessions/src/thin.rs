//! Chooses which rows of a long run to keep.
//!
//! A kept row is never taken back, so another process can read the rows while they are written.
//! The choice depends on the rows alone, so running again keeps the same ones.

use crate::{Column, Row};

/// Every row is kept up to this k.
pub const LAST_UNTHINNED_K: u64 = 20_000;
/// After that, each window of k / `WINDOWS` iterations keeps its extreme rows and its last row.
const WINDOWS: u64 = 256;
/// The highest and lowest ‖g‖ and f.
const PEAKS: [(Column, f64); 4] = [(Column::Gnorm, 1.0), (Column::Gnorm, -1.0), (Column::F, 1.0), (Column::F, -1.0)];
/// An upper bound on the kept rows: k doubles within `WINDOWS` windows, and doubles fewer than 40 times.
pub const MAX_KEPT_ROWS: usize = (LAST_UNTHINNED_K + 40 * WINDOWS * (PEAKS.len() as u64 + 1)) as usize;

pub struct Thinner {
    /// The extreme rows of the current window, and then its last row.
    held: [Vec<f64>; PEAKS.len() + 1],
    window_end: Option<u64>,
}

impl Thinner {
    pub fn new(width: usize) -> Self {
        Self { held: std::array::from_fn(|_| vec![0.0; width]), window_end: None }
    }

    /// Takes the next row, and passes on those that are now known to stay.
    #[inline]
    pub fn push(&mut self, row: Row, mut keep: impl FnMut(Row)) {
        let k = row.k();
        if k <= LAST_UNTHINNED_K {
            return keep(row);
        }
        let opening = self.window_end.is_none();
        for (held, (column, sign)) in self.held.iter_mut().zip(PEAKS) {
            if opening || sign * row.get(column) > sign * Row(held).get(column) {
                held.copy_from_slice(row.0);
            }
        }
        self.held[PEAKS.len()].copy_from_slice(row.0);
        if k >= *self.window_end.get_or_insert(k + k / WINDOWS) {
            self.flush(keep);
        }
    }

    /// Closes the current window.
    pub fn flush(&mut self, keep: impl FnMut(Row)) {
        if self.window_end.take().is_some() {
            let mut rows = self.held.each_ref().map(|cells| Row(cells));
            rows.sort_unstable_by_key(|row| row.k());
            rows.chunk_by(|a, b| a.k() == b.k()).map(|same| same[0]).for_each(keep);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_start_its_peaks_and_its_end_in_few_rows() {
        let last = 1_000_000;
        let spike = 654_321;
        let dip = 777_777;
        let mut thinner = Thinner::new(Column::COUNT);
        let mut kept = Vec::new();
        for k in 0..=last {
            let mut row = [0.0; Column::COUNT];
            row[Column::K as usize] = k as f64;
            row[Column::Gnorm as usize] = f64::from(k == spike) - f64::from(k == dip);
            thinner.push(Row(&row), |row| kept.push(row.k()));
        }
        thinner.flush(|row| kept.push(row.k()));
        assert!(kept.is_sorted_by(|a, b| a < b));
        assert_eq!(kept[LAST_UNTHINNED_K as usize], LAST_UNTHINNED_K);
        assert!([spike, dip, last].iter().all(|k| kept.contains(k)));
        assert!(kept.len() < 26_000, "{} rows", kept.len());
    }
}
