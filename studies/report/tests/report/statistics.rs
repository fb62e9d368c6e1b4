use optlab_report::{Comparison, MeanEstimate, ProblemKey, ResultRow, Results};

use crate::{FAILED, by, results, run};

#[test]
fn wins_ratios_and_the_summary_agree_with_a_count_by_hand() {
    let results =
        results(&[("A", &[1.0, 5.0, 8.0, 3.0, FAILED, FAILED]), ("B", &[16.0, 5.0, 4.0, FAILED, 2.0, FAILED])]);
    let comparison = Comparison::new(&results, &by("iterations")).unwrap();
    let versus = comparison.versus(0, 1);
    assert_eq!((versus.wins, versus.ties, versus.losses), (2, 1, 2));
    assert!((versus.ratio().unwrap() - 0.5).abs() < 1e-15);
    let summary = comparison.summary(0);
    for fact in ["A solved 4 of 6", "0.500×", "best on p1", "worst on p3", "alone solves p4", "alone fails p5"] {
        assert!(summary.contains(fact), "{summary}");
    }
}

#[test]
fn the_interval_and_the_error_are_those_of_the_central_limit_theorem() {
    // Values of ±1 have mean 0, and over 400 problems a standard error of 1/√399.
    let of = |count| MeanEstimate::new((0..count).map(|problem| (problem, if problem % 2 == 0 { 1.0 } else { -1.0 })));
    let (low, high) = of(400).interval(1).unwrap();
    assert!((low + 1.96 / 20.0).abs() < 0.01 && (high - 1.96 / 20.0).abs() < 0.01, "{low} {high}");
    assert!((of(400).standard_error() - 1.0 / 399f64.sqrt()).abs() < 1e-15);
    assert_eq!(of(400).interval(1), Some((low, high)));
    assert_eq!((of(4).interval(1), of(1).standard_error(), of(0).mean()), (None, f64::INFINITY, None));
}

#[test]
fn more_sizes_and_starts_of_the_same_problems_do_not_narrow_the_interval() {
    let interval = |problems: usize, copies: u64| {
        let runs = (0..problems).flat_map(|at| {
            (0..copies).flat_map(move |copy| {
                let problem = ProblemKey::new(format!("p{at}"), 2 + copy / 2, ["", "10"][copy as usize % 2]);
                [("A", 3.0 + at as f64), ("B", 8.0)]
                    .map(|(solver, cost)| ResultRow { problem: problem.clone(), ..run(solver, at, cost) })
            })
        });
        let results: Results = runs.collect();
        Comparison::new(&results, &by("iterations")).unwrap().versus(0, 1).interval()
    };
    let (once, often) = (interval(9, 1).unwrap(), interval(9, 8).unwrap());
    assert!(once.0 < once.1 && (once.0 - often.0).abs() + (once.1 - often.1).abs() < 1e-12, "{once:?} {often:?}");
    assert_eq!(interval(4, 8), None);
}

#[test]
fn the_interval_covers_the_true_mean_of_simulated_test_sets() {
    // Each problem has an effect of its own, which its one to six runs share. The true mean is 0.
    let mut random = fastrand::Rng::with_seed(7);
    let mut covers = || {
        let mut values = Vec::new();
        for problem in 0..40 {
            let effect = random.f64() - random.f64();
            values.extend((0..=problem % 6).map(|_| (problem, effect + 0.2 * (random.f64() - 0.5))));
        }
        let (low, high) = MeanEstimate::new(values).interval(1).unwrap();
        low < 0.0 && 0.0 < high
    };
    let covered = (0..300).filter(|_| covers()).count();
    assert!((279..=295).contains(&covered), "{covered} of 300");
}
