//! The gallery's step rules, against the same rules as plain loops.

use optlab_host::{SearchReport, TrialReport};

use crate::gallery::{CLOSE, PROBLEMS, method, run};
use crate::harness::{TestProblem, dot, minus, norm};

/// The first searches on each problem, from first trials that are far too short and far too long.
fn searches(name: &str) -> Vec<SearchReport> {
    let mut all = Vec::new();
    for (problem, settings) in
        PROBLEMS.into_iter().flat_map(|id| ["", "initial=1e-6", "initial=9"].map(|first| (id, first)))
    {
        let problem = TestProblem::named(problem);
        all.extend((0..4).map(|k| method(name, settings).inspect(k).run(&problem).search.unwrap()));
    }
    all
}

/// `verdict` names a trial's fault, and `next` gives the step after it, from the bracket and the count.
fn replay(
    name: &str,
    verdict: impl Fn(&SearchReport, &TrialReport) -> Option<&'static str>,
    next: impl Fn(&SearchReport, &TrialReport, [f64; 2], usize) -> Option<f64>,
) {
    let mut faults = [0; 2];
    for search in searches(name) {
        let mut bracket = [0.0, f64::INFINITY];
        for (count, trial) in (1..).zip(&search.trials) {
            assert_eq!(
                trial.rejected.as_deref(),
                verdict(&search, trial),
                "{name}, trial {count}: {:?}",
                search.trials
            );
            let Some(following) = search.trials.get(count) else { break };
            let end = usize::from(trial.rejected.as_deref() == Some("too long"));
            bracket[end] = trial.alpha;
            faults[end] += 1;
            let is_next = |alpha: f64| (following.alpha / alpha - 1.0).abs() < 1e-12;
            assert!(
                next(&search, trial, bracket, count).is_none_or(is_next),
                "{name}, trial {count}: {:?}",
                search.trials
            );
        }
        assert_eq!(search.accepted, search.trials.last().map(|trial| trial.alpha));
    }
    assert!(faults.iter().all(|&count| count > 10), "{name}: {faults:?}");
}

/// The fault of a trial whose f may be at most `highest`, and whose slope must be at least `steepest`.
fn wolfe(trial: &TrialReport, highest: f64, steepest: f64) -> Option<&'static str> {
    if trial.f.unwrap() > highest { Some("too long") } else { (trial.slope.unwrap() < steepest).then_some("too short") }
}

#[test]
fn wolfe_bisection_doubles_and_then_takes_midpoints() {
    replay(
        "wolfe-bisection",
        |search, trial| wolfe(trial, search.f + 0.01 * trial.alpha * search.slope, 0.1 * search.slope),
        |_, _, [lo, hi], _| Some(if hi.is_finite() { lo.midpoint(hi) } else { 2.0 * lo }),
    );
}

#[test]
fn yuan_wei_lu_meets_both_modified_conditions() {
    let verdict = |search: &SearchReport, trial: &TrialReport| {
        let a = trial.alpha;
        let m = search.slope;
        let dd = search.d_norm.powi(2);
        wolfe(trial, search.f + a * (0.1 * m + (-0.05 * m).min(0.05 * a * dd)), 0.2 * m + (-0.05 * m).min(0.1 * a * dd))
    };
    replay("yuan-wei-lu", verdict, |_, _, _, _| None);
}

#[test]
fn cgopt_relaxes_the_decrease_by_a_summable_amount() {
    let verdict = |search: &SearchReport, trial: &TrialReport| {
        let slack = (1e-6 * search.f.abs()).min(0.01 * trial.alpha * search.slope + (search.k as f64).powi(-2));
        wolfe(trial, search.f + slack, 0.1 * search.slope)
    };
    replay("cgopt", verdict, |_, _, _, _| None);
}

#[test]
fn cls_makes_its_trials_and_evaluates_no_gradient_at_them() {
    let mu = |search: &SearchReport, trial: &TrialReport| (trial.f.unwrap() - search.f) / (trial.alpha * search.slope);
    let verdict = |search: &SearchReport, trial: &TrialReport| {
        let mu = mu(search, trial);
        assert_eq!(trial.slope.is_some(), trial.rejected.is_none());
        (mu * (mu - 1.0).abs() < 0.2).then_some(if mu < 0.5 { "too long" } else { "too short" })
    };
    replay("cls", verdict, |search, trial, bracket, count| {
        Some(match bracket {
            _ if count == 1 && mu(search, trial) < 1.0 => 0.5 * trial.alpha / (1.0 - mu(search, trial)),
            [lo, f64::INFINITY] => 4.0 * lo,
            [0.0, hi] => hi / 4.0,
            [lo, hi] => (lo * hi).sqrt(),
        })
    });
}

/// Checks each step from k = 1 against `right`, which gets the earlier α, the earlier ‖s‖, and then s, y and g.
fn check_steps(name: &str, right: impl Fn(&[f64], &[f64], [&[f64]; 3]) -> [f64; 2]) {
    let mut bounded = [0; 2];
    for problem in PROBLEMS {
        let steps = run(name, "", &TestProblem::named(problem)).steps();
        let alphas: Vec<_> = steps.iter().map(|step| step.alpha).collect();
        let lengths: Vec<_> = steps.iter().map(|step| norm(&minus(&step.to.x, &step.from.x))).collect();
        for (k, last) in (1..steps.len()).zip(&steps) {
            let (s, y) = (minus(&last.to.x, &last.from.x), minus(&last.to.g, &last.from.g));
            let [free, bound] = right(&alphas[..k], &lengths[..k], [&s, &y, &last.to.g]);
            assert!((alphas[k] / free.min(bound) - 1.0).abs() < 100.0 * CLOSE, "{name}, {problem}, k = {k}");
            bounded[usize::from(bound < free)] += 1;
        }
    }
    assert!(bounded.iter().all(|&count| count > 5), "{name}: {bounded:?}");
}

#[test]
fn stabilised_bb_is_bounded_by_its_first_three_steps() {
    check_steps("stabilised-bb", |_, lengths, [s, y, g]| {
        let radius = lengths.get(..3).map_or(f64::INFINITY, |first| 0.2 * first[0].min(first[1]).min(first[2]));
        [if dot(s, y) > 0.0 { dot(s, s) / dot(s, y) } else { norm(s) / norm(y) }, radius / norm(g)]
    });
}

#[test]
fn adaptive_gd_follows_the_curvature_and_grows_slowly() {
    check_steps("adaptive-gd", |alphas, _, [s, y, _]| {
        let grown = if let [.., older, last] = alphas { (1.0 + last / older).sqrt() * last } else { f64::INFINITY };
        [norm(s) / (2f64.sqrt() * norm(y)), grown]
    });
}
