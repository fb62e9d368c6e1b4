//! `bracket` and `rescale`.

use optlab_problems::collections;

use crate::harness::{Solver, TestProblem, dot, solver};

const PROBLEMS: [&str; 4] = ["mgh01", "mgh05", "mgh07", "mgh14"];

#[test]
fn strong_wolfe_typed_into_bracket_makes_the_same_trials() {
    let typed = solver("cg search=bracket")
        .set("too_long", "f(x + αd) > f + σα·gᵀd or ∇f(x + αd)ᵀd > −0.1·gᵀd")
        .set("too_short", "slope_a < 0.1*slope");
    let problems: Vec<_> = collections::ids("mgh").into_iter().map(TestProblem::named).collect();
    for typed in [typed.max_iter(30), solver("cg search=bracket").max_iter(30)] {
        let same = problems.iter().filter(|problem| {
            let ours = typed.run(problem);
            let theirs = solver("cg").max_iter(30).run(problem);
            (ours.x, ours.outcome.f_evals) == (theirs.x, theirs.outcome.f_evals)
        });
        // They may part where φ has more than one valley.
        let same = same.count();
        assert!(same >= problems.len() - 2, "{same}");
    }
}

#[test]
fn g_is_evaluated_only_for_a_condition_that_is_reached_and_reads_it() {
    for problem in PROBLEMS.map(TestProblem::named) {
        let goldstein =
            solver("cg search=bracket too_long=armijo too_short=goldstein sigma=0.3").max_iter(20).run(&problem);
        assert_eq!(goldstein.outcome.g_evals, goldstein.outcome.iterations + 1, "{}", goldstein.case);
        for step in goldstein.steps() {
            let share = (step.to.f - step.from.f) / (step.alpha * dot(&step.from.g, &step.d));
            assert!((0.299..0.701).contains(&share), "{share}: {}", goldstein.case);
        }
        for k in 0..5 {
            let search = solver("cg search=bracket too_long=armijo initial=9").inspect(k).run(&problem).search.unwrap();
            assert!(
                search
                    .trials
                    .iter()
                    .all(|trial| trial.slope.is_none() == (trial.rejected.as_deref() == Some("too long")))
            );
            for sample in &search.samples {
                let is_wolfe =
                    sample.f <= search.f + 1e-4 * sample.alpha * search.slope && sample.slope >= 0.1 * search.slope;
                assert_eq!(sample.acceptable, Some(is_wolfe));
            }
        }
    }
}

#[test]
fn next_sees_the_bracket_and_the_count() {
    let typed = solver("descent search=bracket initial=1 too_long=a>40 too_short=a<38");
    let bowl = TestProblem::typed("x[1]^2", &[1.0]);
    let trials = |typed: Solver| {
        typed.inspect(0).run(&bowl).search.unwrap().trials.iter().map(|trial| trial.alpha).collect::<Vec<_>>()
    };
    let next = "if(trial == 1, 3 + lo, min(4*a, (lo + hi)/2))";
    assert_eq!(trials(typed.set("next", next)), [1.0, 4.0, 16.0, 64.0, 40.0]);
    let stuck = trials(solver("descent search=bracket initial=1 too_long=a>40 too_short=a<38 next=a"));
    assert!((38.0..=40.0).contains(stuck.last().unwrap()), "{stuck:?}");
}

#[test]
fn andrei_s_rescaling_makes_any_rule_exact_on_a_quadratic() {
    let bowl = TestProblem::typed("sum(i = 1..n, i*x[i]^2)", &[1.0; 6]);
    for rule in ["armijo", "backtracking", "wolfe", "bracket", "none", "hager-zhang"] {
        let ran = solver(format!("cg search={rule} rescale=andrei")).run(&bowl);
        assert_eq!(ran.outcome.iterations, 6, "{}", ran.case);
    }
}

#[test]
fn a_rescaling_that_is_no_step_changes_nothing_and_one_that_reads_no_slope_costs_no_gradient() {
    let problem = TestProblem::named("mgh14");
    let run = |text| solver("cg search=backtracking").set("rescale", text).max_iter(20).run(&problem);
    let plain = run("none");
    for text in ["-a", "0*fa", "a/0", "0/0*slope_a", "a"] {
        let ran = run(text);
        assert_eq!((ran.bits(), ran.outcome.f_evals, ran.outcome.g_evals), (plain.bits(), plain.outcome.f_evals, 21));
    }
    let halved = run("found = a; a/2");
    assert_eq!((halved.series("alpha", 7), halved.outcome.g_evals), (halved.series("found", 7) / 2.0, 21));
}
