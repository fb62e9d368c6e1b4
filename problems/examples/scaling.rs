//! Times f and g of each scalable built-in problem at n and at 10n, on one thread, and flags those that grow faster than n.
//!
//!     cargo run --release -p optlab-problems --example scaling -- [N] [PROBLEM]…

use std::hint::black_box;
use std::time::{Duration, Instant};

use optlab_base::Result;
use optlab_problems::{Definition, Evaluator, collections};

/// The growth of the time per variable from which a problem is flagged. Leaving a cache explains less.
const SUPER_LINEAR: f64 = 2.5;
/// A problem with more work than this for each variable is dense, and is measured at a tenth of the size.
const DENSE: f64 = 2000.0;

/// The best time of `evaluate`, in nanoseconds.
fn best_time(mut evaluate: impl FnMut() -> f64) -> f64 {
    let began = Instant::now();
    let mut best = f64::INFINITY;
    let mut calls = 1;
    while began.elapsed() < Duration::from_millis(15) {
        let batch = Instant::now();
        for _ in 0..calls {
            _ = black_box(evaluate());
        }
        let nanoseconds = batch.elapsed().as_secs_f64() * 1e9;
        best = best.min(nanoseconds / f64::from(calls));
        calls *= if nanoseconds < 2e4 { 2 } else { 1 };
    }
    best
}

/// Nanoseconds per variable for f, and for f with g.
fn measure(problem: &mut Evaluator) -> [f64; 2] {
    let x: Vec<f64> = problem.start().iter().zip(1..).map(|(x, i)| x * (1.0 + 1e-3 * f64::from(i).sin())).collect();
    let mut g = vec![0.0; x.len()];
    let value = best_time(|| problem.value(black_box(&x)));
    [value, best_time(|| problem.value_gradient(black_box(&x), &mut g))].map(|time| time / x.len() as f64)
}

fn report(id: &str, n: usize) -> Result<()> {
    let definition = Definition::parse(&collections::source(id).expect("the id is listed"))?;
    let near = |n| definition.instantiate(definition.sizes.nearest(n).last().copied(), &[]);
    let mut small = near(n)?;
    if small.work() > DENSE * small.n() as f64 {
        small = near(n / 10)?;
    }
    let began = Instant::now();
    let mut large = near(10 * small.n())?;
    let set_up = began.elapsed().as_secs_f64() * 1e3;
    let before = measure(&mut small);
    let after = measure(&mut large);
    let growth = after[1] / before[1];
    let flag = if growth > SUPER_LINEAR { "super-linear" } else { "" };
    let n = small.n();
    let ten_n = large.n();
    let work = large.work() / large.n() as f64;
    let times = format!("{n:6} {:8.2} {ten_n:7} {:8.2} {:8.2}", before[1], after[0], after[1]);
    println!("{id:40} {times} {work:7.0} {set_up:9.2} {growth:6.2} {flag}");
    Ok(())
}

fn main() -> Result<()> {
    optlab_kernels::threads::set_enabled(false);
    let mut words: Vec<String> = std::env::args().skip(1).collect();
    let n = words.first().and_then(|word| word.parse().ok()).inspect(|_| _ = words.remove(0)).unwrap_or(1000);
    let mut ids = words.iter().map(|word| collections::find(word)).collect::<Result<Vec<_>>>()?;
    if ids.is_empty() {
        let scales = |id: &&str| {
            let definition = collections::source(id).and_then(|source| Definition::parse(&source).ok());
            definition.is_some_and(|definition| definition.sizes.nearest(10 * n).last() >= Some(&(10 * n)))
        };
        ids = collections::SETS.into_iter().flat_map(collections::ids).filter(scales).collect();
    }
    println!(
        "{:40} {:>6} {:>8} {:>7} {:>8} {:>8} {:>7} {:>9} growth",
        "ns per variable", "n", "f, g", "10n", "f", "f, g", "work", "set-up ms"
    );
    ids.into_iter().try_for_each(|id| report(id, n))
}
