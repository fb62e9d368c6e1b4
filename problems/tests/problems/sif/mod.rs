//! The SIF reader: small files with closed forms, its refusals, and CUTEst's own values.

mod batches;
mod data;
mod fortran;
mod reference;
mod refusals;
mod sizes;

use optlab_base::Result;
use optlab_problems::{Definition, Evaluator, Format, Source};

/// Lays cards out in their columns: `XN|G(I)|X(I)|1.0` has four fields. A line without `|` starts in column 1.
fn laid_out(cards: &str) -> String {
    let line = |card: &str| {
        if !card.contains('|') {
            return format!("{card}\n");
        }
        let fields = card.split('|').zip([1, 4, 14, 24, 39, 49]);
        fields.fold(String::new(), |line, (field, column)| format!("{line:column$}{field}")) + "\n"
    };
    cards.lines().map(str::trim).map(line).collect()
}

fn define_text(text: &str) -> Result<Definition> {
    Definition::parse(&Source::new(Format::Sif, "test.SIF", text))
}

fn define(cards: &str) -> Result<Definition> {
    define_text(&laid_out(cards))
}

fn instantiate(definition: &Definition, n: Option<usize>, params: &[(&str, &str)]) -> Result<Evaluator> {
    definition.instantiate(n, &params.iter().map(|&(key, value)| (key.into(), value.into())).collect::<Vec<_>>())
}

fn load(cards: &str) -> Result<Evaluator> {
    define(cards)?.instantiate(None, &[])
}

#[track_caller]
fn accepted<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| panic!("{error}"))
}

/// Checks f against `expected`, and g against its differences, at a point with no special values.
#[track_caller]
fn assert_objective(mut problem: Evaluator, expected: impl Fn(&[f64]) -> f64) {
    let x: Vec<f64> = (1..=problem.n()).map(|i| 0.5 + 0.3 * (i as f64).sin()).collect();
    let mut g = vec![f64::NAN; x.len()];
    let f = problem.value_gradient(&x, &mut g);
    let size = 1.0 + expected(&x).abs();
    assert!((f - expected(&x)).abs() <= 1e-13 * size, "f = {f}, not {}", expected(&x));
    assert_eq!(problem.value(&x).to_bits(), f.to_bits());
    for (i, slope) in g.into_iter().enumerate() {
        let moved = |step: f64| {
            expected(&x.iter().enumerate().map(|(j, x)| x + if i == j { step } else { 0.0 }).collect::<Vec<_>>())
        };
        let difference = (moved(1e-6) - moved(-1e-6)) / 2e-6;
        assert!((slope - difference).abs() <= 1e-8 * (size + slope.abs()), "g[{i}] = {slope}, not {difference}");
    }
}

/// The GROUPS part for the type `L2`, the square of `T`.
const SQUARE: &str = "
    GROUPS
    INDIVIDUALS
    T|L2
    F|||T*T
    ENDATA";
