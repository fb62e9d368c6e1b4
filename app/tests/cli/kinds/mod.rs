//! Problems with bounds, and equations, from a file to a paper.

mod bounds;
mod equations;
mod scripts;

use serde_json::Value;

use crate::plugins::compile;
use crate::support::{User, assert_has, checkout};

/// A user who has the library `problems.so`.
fn with_plugins() -> User {
    let user = User::new();
    compile(&user, &checkout("app/tests/cli/kinds/problems.c"), "problems.so", &[]);
    user
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_ends_at(run: &Value, solution: &[f64]) {
    let is_near = numbers(&run["x"]).iter().zip(solution).all(|(x, solution)| (x - solution).abs() < 1e-5);
    assert!(run["status"] == "converged" && is_near, "{run}");
}

#[test]
fn one_solver_runs_on_every_kind_in_a_sweep_and_their_comparison_warns() {
    let user = User::new();
    user.write("study.toml", "problems = ['mgh01', 'bounded/HS45', 'monotone/tri-exp']\nsolver = ['cg', 'lbfgs']");
    user.ok("sweep study.toml --out out");
    let results = user.read("out/results.csv");
    assert_has(&results, &["problem_kind", "search=strong-wolfe", "search=projected-wolfe", "search=projection"]);
    assert_has(&user.ok("replay out --verify"), &["verified: 6 runs"]);
    for results in ["out", "out/results.csv"] {
        assert_has(&user.run(&format!("profile {results}")).expect(0).stderr, &["mixes", "‖Pg‖", "‖F‖"]);
    }

    user.write("plain.toml", "problems = ['mgh01']\nsolver = ['cg']");
    user.ok("sweep plain.toml --out plain");
    assert!(!user.read("plain/results.csv").contains("problem_kind"));
}

#[test]
fn an_empty_set_is_refused_with_its_index() {
    let user = User::new();
    user.write("box.toml", "n = 5\nobjective = 'sum(i = 1..n, x[i]^2)'\nstart = 1\nlower = 'i'\nupper = 3.5");
    assert_has(&user.refused("run cg box.toml"), &["x[4]"]);
    user.write("capped.toml", "n = 5\nequations = 'x[i]'\nstart = 1\nlower = 1\nsum_at_most = 4");
    assert_has(&user.refused("run cg capped.toml"), &["empty", "sum_at_most"]);
}
