//! Problem files and the engine that evaluates them.

mod arrays;
mod bits;
mod collections;
mod corners;
mod extremes;
mod files;
mod language;
mod not_finite;
mod random;
mod refusals;

use optlab_base::Result;
use optlab_problems::{Definition, Evaluator, Source};

#[track_caller]
fn accepted<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

fn definition(text: &str) -> Result<Definition> {
    Definition::parse(&Source::toml("test.toml", text))
}

fn built_in(id: &str) -> Definition {
    accepted(Definition::parse(&optlab_problems::collections::source(id).unwrap()))
}

/// A file with this objective, followed by the lines `rest`.
fn file(n: usize, objective: &str, rest: &str) -> String {
    format!("n = {n}\nstart = 1\nobjective = '{objective}'\n{rest}")
}

fn problem(n: usize, objective: &str, rest: &str) -> Result<Evaluator> {
    definition(&file(n, objective, rest))?.instantiate(None, &[])
}

/// f and g, having checked that f alone has the same bits and that nothing of the old g remains.
#[track_caller]
fn evaluate(problem: &mut Evaluator, x: &[f64]) -> (f64, Vec<f64>) {
    let mut g = vec![1e300; x.len()];
    let f = problem.value_gradient(x, &mut g);
    let alone = problem.value(x);
    assert!(f.to_bits() == alone.to_bits() || f.is_nan() && alone.is_nan(), "{f:e} with g, but {alone:e} alone");
    (f, g)
}

/// Numbers in [−1, 1] with no pattern that matters.
fn wave(n: usize, frequency: f64) -> Vec<f64> {
    (1..=n).map(|i| (frequency * i as f64).sin()).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Compares each element of g with a central difference, allowing for the rounding of f.
#[track_caller]
fn check_gradient(label: &str, problem: &mut Evaluator, x: &[f64]) {
    let (f, g) = evaluate(problem, x);
    for (i, slope) in g.iter().enumerate() {
        let step = 1e-6 * x[i].abs().max(0.01);
        let mut moved = |by: f64| problem.value(&[&x[..i], &[x[i] + by], &x[i + 1..]].concat());
        let difference = (moved(step) - moved(-step)) / (2.0 * step);
        let tolerance = 1e-6 * slope.abs() + 20.0 * f64::EPSILON * (1.0 + f.abs()) / step;
        assert!((slope - difference).abs() <= tolerance, "{label}: g[{}] = {slope:e}, not {difference:e}", i + 1);
    }
}
