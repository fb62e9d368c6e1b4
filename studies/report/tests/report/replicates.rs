//! The test of the test, on costs whose truth is known.

use fastrand::Rng;
use optlab_report::{Comparison, ProfileKind, ResultRow, Results};
use serde_json::json;

use crate::{FAILED, by, run};

fn replicate(solver: &str, problem: usize, number: usize, cost: f64) -> ResultRow {
    ResultRow { extra: vec![(ResultRow::REPLICATE.into(), number as f64)], ..run(solver, problem, cost) }
}

/// Each solver's replicates on p1, p2, …
fn replicated(costs: &[(&str, &[&[f64]])]) -> Results {
    let mut results = Results::default();
    for (solver, problems) in costs {
        for (problem, costs) in problems.iter().enumerate() {
            for (at, &cost) in costs.iter().enumerate() {
                results.insert(replicate(solver, problem, at, cost));
            }
        }
    }
    results
}

/// Solvers whose true costs are `factors` times the same. As on real sets, half the problems show little noise, a
/// quarter some, and a quarter much, with a failure now and then.
fn simulated(seed: u64, factors: &[f64], problems: usize, replicates: usize) -> Results {
    let mut random = Rng::with_seed(seed);
    let mut results = Results::default();
    for problem in 0..problems {
        let size = 100.0 * (6.0 * random.f64()).exp();
        let noise = [0.01, 0.02, 0.08, 0.3][problem % 4];
        for (solver, factor) in factors.iter().enumerate() {
            for number in 0..replicates {
                let normal = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
                let fails = noise > 0.1 && random.f64() < 0.05;
                let cost = if fails { FAILED } else { (size * factor * (noise * normal).exp()).round() };
                results.insert(replicate(&format!("s{solver}"), problem, number, cost));
            }
        }
    }
    results
}

/// Of so many simulated studies, the share in which any solver's interval against the first lies below 1, and off 1.
fn called(seeds: u64, factors: &[f64], problems: usize, replicates: usize) -> [f64; 2] {
    let mut shares = [0.0; 2];
    for seed in 0..seeds {
        let results = simulated(seed, factors, problems, replicates);
        let board = Comparison::new(&results, &by("iterations")).unwrap().leaderboard(0);
        let intervals: Vec<_> = board.iter().filter_map(|standing| standing.versus()?.interval()).collect();
        let cheaper = intervals.iter().any(|it| it.1 < 1.0);
        let costlier = intervals.iter().any(|it| it.0 > 1.0);
        shares[0] += f64::from(cheaper) / seeds as f64;
        shares[1] += f64::from(cheaper || costlier) / seeds as f64;
    }
    shares
}

#[test]
fn equal_solvers_are_called_different_at_most_one_time_in_twenty() {
    for (solvers, problems, replicates) in [(2, 6, 1), (2, 20, 3), (10, 12, 1)] {
        let [_, wrong] = called(1000, &vec![1.0; solvers], problems, replicates);
        assert!(wrong <= 0.05, "{solvers} solvers, {problems} problems: {wrong}");
    }
}

#[test]
fn a_true_gain_of_fifteen_percent_is_found() {
    let [found, _] = called(100, &[1.0, 0.85, 1.0, 1.0], 35, 3);
    assert!(found > 0.95, "{found}");
}

#[test]
fn noise_alone_seldom_wins_a_problem() {
    let decided = |replicates| {
        let results = simulated(1, &[1.0, 1.0], 2000, replicates);
        let versus = Comparison::new(&results, &by("iterations")).unwrap().versus(1, 0);
        (versus.wins + versus.losses) as f64 / 2000.0
    };
    assert!(decided(1) > 0.9 && decided(3) < 0.06 && decided(8) < 0.06, "{} {}", decided(3), decided(8));
}

#[test]
fn the_leaderboard_and_the_bands_agree_with_a_count_by_hand() {
    let results = replicated(&[
        ("B", &[&[20.0, 20.0, 20.0], &[10.0, 40.0, 20.0], &[FAILED; 3], &[8.0, 8.0, 8.0]]),
        ("A", &[&[10.0, 10.0, 10.0], &[20.0, 10.0, 40.0], &[5.0, 5.0, 5.0], &[FAILED, 32.0, 32.0]]),
    ]);
    let results = Results::parse("results", &results.to_csv()).unwrap();
    let mut comparison = Comparison::new(&results, &by("iterations")).unwrap();
    comparison.mark_control(1);
    let json = comparison.profile_json(ProfileKind::Performance, 0, &[]);
    let mut first = json["leaderboard"][0].clone();
    assert!((first["ratio"].take().as_f64().unwrap() - 2f64.cbrt()).abs() < 1e-14);
    let expected = json!({
        "solver": "A", "solved": 3, "ratio": null, "interval": null, "wins": 2, "ties": 1, "losses": 1, "control": true
    });
    for (field, value) in expected.as_object().unwrap() {
        assert_eq!(&first[field], value, "{field}");
    }
    assert_eq!(json["curves"]["A"], json!([[1.0, 0.5], [2.0, 0.75]]));
    let band = json!({ "low": [[1.0, 0.5], [2.0, 0.75]], "high": [[1.0, 0.75], [4.0, 1.0]] });
    assert_eq!((&json["bands"]["A"], &json["replicates"]), (&band, &3.into()));
    assert_eq!(
        comparison
            .profile(ProfileKind::Performance)
            .figure(None)
            .draw(&Default::default())
            .svg()
            .matches("fill-opacity")
            .count(),
        2
    );
}

#[test]
fn giving_up_on_the_hard_problems_does_not_put_a_solver_first() {
    let results = crate::results(&[("quitter", &[1.0, FAILED, FAILED]), ("steady", &[2.0, 90.0, 90.0])]);
    assert_eq!(Comparison::new(&results, &by("iterations")).unwrap().leaderboard(0)[0].solver, 1);
}

#[test]
fn the_stop_rule_and_the_limits_are_stated() {
    let stated = |stops: [&str; 2]| {
        let results: Results = (0..2).map(|at| ResultRow { stop: stops[at].into(), ..run("A", at, 1.0) }).collect();
        Comparison::new(&results, &by("evals")).unwrap().conditions()
    };
    assert_eq!(
        stated(["gnorm <= 1e-6; max_iter=50 max_evals=900", "gnorm <= 1e-6; max_iter=50 max_evals=70"]),
        "Solved means gnorm <= 1e-6, within 50 iterations and 70 to 900 evaluations of f (not the same for all runs)."
    );
    assert_eq!(stated(["gtol=0.1 max_time=2"; 2]), "Solved means gtol=0.1, within 2 s.");
    assert_eq!(stated([""; 2]), "The results state no stop rule and no limits.");
    assert!(stated(["f < 1", "f < 2"]).contains("f < 1 and f < 2"));
}
