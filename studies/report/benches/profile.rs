//! The time from the text of a results file to its profile, warnings and SVG, at three sizes.

use std::hint::black_box;
use std::time::Instant;

use optlab_report::{Comparison, ProblemKey, ProfileKind, ResultRow, Results, Selection};

const SOLVERS: usize = 10;

fn results_file(rows: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let run = |row: usize| ResultRow {
        solver: format!("solver {}", row % SOLVERS),
        problem: ProblemKey::new(format!("problem{}", row / SOLVERS), 1000, ""),
        status: if random.u8(..10) == 0 { "max_iterations" } else { "converged" }.into(),
        f_evals: random.u32(10..10_000).into(),
        seconds: random.f64(),
        gnorm: 1e-6 * random.f64(),
        ..ResultRow::default()
    };
    (0..rows).map(run).collect::<Results>().to_csv()
}

fn seconds_to_profile(text: &str) -> f64 {
    let start = Instant::now();
    let results = Results::parse("results.csv", text).unwrap();
    let comparison = Comparison::new(&results, &Selection::default()).unwrap();
    black_box((
        comparison.warnings(),
        comparison.profile(ProfileKind::Performance).figure(None).draw(&Default::default()).svg(),
    ));
    start.elapsed().as_secs_f64()
}

fn main() {
    for rows in [10_000, 100_000, 1_000_000] {
        let text = results_file(rows);
        let seconds = (0..3).map(|_| seconds_to_profile(&text)).fold(f64::INFINITY, f64::min);
        println!("{rows:>9} rows: {seconds:.3} s, {:.2} µs a row", 1e6 * seconds / rows as f64);
    }
}
