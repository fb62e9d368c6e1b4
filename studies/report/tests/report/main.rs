mod formats;
mod profiles;
mod reading;
mod replicates;
mod statistics;
mod verdicts;

use optlab_report::{Cost, ProblemKey, ResultRow, Results, Selection};

/// A run whose every count is `cost`. An infinite cost is a failure.
fn run(solver: &str, problem: usize, cost: f64) -> ResultRow {
    let (status, cost) = if cost.is_finite() { ("converged", cost) } else { ("max_iterations", 1.0) };
    ResultRow {
        solver: solver.into(),
        problem: ProblemKey::new(format!("p{}", problem + 1), 2, ""),
        status: status.into(),
        iterations: cost,
        f_evals: cost,
        g_evals: cost,
        seconds: cost,
        ..ResultRow::default()
    }
}

/// Each solver's costs on p1, p2, …
fn results(costs: &[(&str, &[f64])]) -> Results {
    let runs = |&(solver, costs): &(&str, &[f64])| -> Vec<ResultRow> {
        costs.iter().enumerate().map(|(problem, &cost)| run(solver, problem, cost)).collect()
    };
    costs.iter().flat_map(runs).collect()
}

fn by(cost: &str) -> Selection {
    Selection { cost: Cost::parse(cost).unwrap(), ..Selection::default() }
}

const FAILED: f64 = f64::INFINITY;
