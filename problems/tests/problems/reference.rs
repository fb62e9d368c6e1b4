//! The reference data beside the checkout, and comparing a problem with it.

use std::collections::HashMap;
use std::path::Path;

use optlab_problems::{Definition, Evaluator, Source};
pub use optlab_testing::shared;

pub type Row = HashMap<String, String>;

pub fn rows(path: &Path) -> Vec<Row> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

pub fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|element| element * element).sum::<f64>().sqrt()
}

/// The columns of a row of `values.csv` that `problem` misses, given relative tolerances for f and for g.
pub fn mismatches(problem: &mut Evaluator, row: &Row, [for_f, for_g]: [f64; 2]) -> Vec<String> {
    let shift = if row["point"] == "x0" { 0.0 } else { 0.1 };
    let x: Vec<f64> = problem.start().iter().zip(1..).map(|(x, i)| x + shift * f64::from(i).sin()).collect();
    let mut g = vec![0.0; x.len()];
    let f = problem.value_gradient(&x, &mut g);
    let columns = [
        ("f", f, "f", for_f),
        ("gnorm2", norm(&g), "gnorm2", for_g),
        ("gnorminf", g.iter().map(|g| g.abs()).max_by(f64::total_cmp).unwrap(), "gnorminf", for_g),
        ("gdotcos", g.iter().zip(1..).map(|(g, i)| g * f64::from(i).cos()).sum(), "gnorm2", for_g),
    ];
    let mismatch = |(column, ours, scale, tolerance): (&str, f64, &str, f64)| {
        let [theirs, scale] = [column, scale].map(|column| row[column].parse::<f64>().unwrap());
        let error = (ours - theirs).abs();
        let agrees = error <= tolerance * scale.abs() || theirs.is_nan() && f.is_nan();
        let id = &row["id"];
        let n = &row["n"];
        let point = &row["point"];
        (!agrees).then(|| format!("{id} {n} {point} {column}: {ours:e}, not {theirs:e} ({:.1e})", error / scale))
    };
    columns.into_iter().filter_map(mismatch).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The problem of a source, at size `n` or at its own.
#[track_caller]
pub fn build(source: &Source, n: Option<usize>, params: &[(String, String)]) -> Evaluator {
    let built = Definition::parse(source).and_then(|definition| definition.instantiate(n, params));
    built.unwrap_or_else(|error| panic!("{}: {error}", source.origin))
}

/// f, and g or F.
pub fn evaluate(problem: &mut Evaluator, x: &[f64]) -> (f64, Vec<f64>) {
    let mut g = vec![f64::NAN; x.len()];
    (problem.value_gradient(x, &mut g), g)
}
