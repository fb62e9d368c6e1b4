//! What the loop guarantees, whatever the components do.

use optlab_sessions::{Norm, Status, Stop};

use crate::harness::{Quadratic, solve};

#[test]
fn cg_with_exact_steps_needs_one_iteration_for_each_distinct_eigenvalue() {
    for distinct in 1..=5 {
        let eigenvalues: Vec<_> = (0..20).map(|i| f64::from(1 + i % distinct)).collect();
        let outcome = solve("", &mut Quadratic::new(&eigenvalues), &Stop { gtol: 1e-10, ..Stop::default() }).outcome;
        assert_eq!((outcome.status, outcome.iterations), (Status::Converged, distinct as u64));
    }
}

#[test]
fn the_counts_are_those_that_the_problem_saw() {
    let mut problem = Quadratic::new(&[1.0, 2.0, 7.0]);
    let outcome = solve("factor=0.5", &mut problem, &Stop::default()).outcome;
    assert!(outcome.iterations > 3);
    assert_eq!((outcome.f_evals, outcome.g_evals), (problem.calls, problem.gradient_calls));
}

#[test]
fn the_stop_rule_uses_the_chosen_norm() {
    // Steps of ½ halve g, so ‖g‖∞ = 2⁻ᵏ, and with n = 16 the Euclidean norm is four times that.
    for (norm, iterations) in [(Norm::Inf, 10), (Norm::Two, 12)] {
        let stop = Stop { gtol: 1e-3, norm, ..Stop::default() };
        let outcome = solve("factor=0 search=fixed step=0.5", &mut Quadratic::new(&[1.0; 16]), &stop).outcome;
        assert_eq!((outcome.status, outcome.iterations), (Status::Converged, iterations));
    }
}

#[test]
fn a_direction_that_points_uphill_is_replaced_and_counted_as_a_restart() {
    // d = −g − 1000 β d₁ is uphill after a short step, so each iteration is one of steepest descent: x ← 0.9 x.
    let stop = Stop { max_iter: 5, ..Stop::default() };
    let result = solve("factor=-1000 search=fixed", &mut Quadratic::new(&[1.0; 3]), &stop);
    assert_eq!((result.outcome.status, result.outcome.restarts), (Status::MaxIterations, 4));
    assert!((result.x[0] - 0.9f64.powi(5)).abs() < 1e-15);
}

#[test]
fn a_run_that_does_not_converge_returns_its_best_point() {
    // Steps of 3 double |x|, so the start is the best.
    let stop = Stop { max_iter: 5, ..Stop::default() };
    let result = solve("factor=0 search=fixed step=3", &mut Quadratic::new(&[1.0; 3]), &stop);
    assert_eq!(result.x, [1.0; 3]);
}

#[test]
fn the_limit_on_evaluations_is_never_exceeded() {
    for limit in 1..8 {
        let mut problem = Quadratic::new(&[1.0, 10.0, 100.0]);
        let outcome = solve("factor=0", &mut problem, &Stop { max_evals: Some(limit), ..Stop::default() }).outcome;
        assert_eq!((outcome.status, problem.calls), (Status::MaxEvaluations, limit));
    }
}
