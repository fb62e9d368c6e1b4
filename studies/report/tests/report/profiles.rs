use optlab_report::{Comparison, ProfileKind, ResultRow, Results, Selection};

use crate::{FAILED, by, results, run};

fn curves(results: &Results, selection: &Selection, kind: ProfileKind) -> Vec<Vec<(f64, f64)>> {
    Comparison::new(results, selection).unwrap().profile(kind).curves.into_iter().map(|curve| curve.points).collect()
}

fn performance(results: &Results, selection: &Selection) -> Vec<Vec<(f64, f64)>> {
    curves(results, selection, ProfileKind::Performance)
}

fn warnings(runs: impl IntoIterator<Item = ResultRow>, cost: &str) -> String {
    let warnings = Comparison::new(&runs.into_iter().collect(), &by(cost)).unwrap().warnings();
    warnings.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
}

#[test]
fn the_shared_cases_have_their_stated_curves() {
    let Some(cases) = optlab_testing::shared("cases") else { return };
    let read = |name: &str| Results::read(&[cases.join(format!("profile-{name}.csv"))]).unwrap();
    let curves = |name| performance(&read(name), &by("iterations"));
    assert_eq!(curves("failures"), [[(1.0, 0.25), (4.0, 0.5)], [(1.0, 0.5), (2.0, 0.75)]]);
    assert_eq!(curves("zero-cost"), [vec![(1.0, 1.0)], vec![(1.0, 0.5), (3.0, 1.0)]]);
    assert!(warnings(read("other-minimum").runs().to_vec(), "iterations").contains("p1"));
}

#[test]
fn curves_equal_a_count_from_the_definition() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut draw = || if random.u8(..4) == 0 { FAILED } else { random.u8(1..9).into() };
    let costs: [[f64; 200]; 3] = std::array::from_fn(|_| std::array::from_fn(|_| draw()));
    let results = results(&[("A", &costs[0]), ("B", &costs[1]), ("C", &costs[2])]);
    let profile = Comparison::new(&results, &by("iterations")).unwrap().profile(ProfileKind::Performance);
    for (solver, own) in costs.iter().enumerate() {
        for tau in (8..80).map(|eighths| f64::from(eighths) / 8.0) {
            let within = |&p: &usize| own[p].is_finite() && costs.iter().all(|rival| own[p] <= tau * rival[p]);
            assert_eq!(profile.fraction(solver, tau), (0..200).filter(within).count() as f64 / 200.0, "τ = {tau}");
        }
    }
}

#[test]
fn a_problem_that_all_fail_counts_unless_it_is_dropped() {
    let results = results(&[("A", &[3.0, FAILED]), ("B", &[FAILED, FAILED])]);
    assert_eq!(performance(&results, &by("evals")), [[(1.0, 0.5)], [(1.0, 0.0)]]);
    let dropping = Selection { drop_unsolved: true, ..by("evals") };
    assert_eq!(performance(&results, &dropping), [[(1.0, 1.0)], [(1.0, 0.0)]]);
    assert!(Comparison::new(&results, &by("evals")).unwrap().notes()[0].starts_with("1 problem that no solver solved"));
}

#[test]
fn hiding_the_best_solver_recomputes_the_ratios() {
    let results = results(&[("A", &[1.0]), ("B", &[2.0]), ("C", &[6.0])]);
    let hiding = Selection { hidden: vec!["A".into()], ..by("evals") };
    assert_eq!(performance(&results, &hiding), [vec![(1.0, 1.0)], vec![(1.0, 0.0), (3.0, 1.0)]]);
}

#[test]
fn a_zero_is_raised_to_its_floor_but_never_loses() {
    let rival_ratio = |rival: f64, cost| {
        let curves = performance(&results(&[("A", &[0.0]), ("B", &[rival])]), &by(cost));
        assert_eq!(curves[0], [(1.0, 1.0)]);
        curves[1].last().unwrap().0
    };
    assert_eq!(rival_ratio(4.0, "iterations"), 4.0);
    assert_eq!(rival_ratio(4e-6, "seconds"), 4.0);
    assert_eq!(rival_ratio(4.0, "iterations/100"), 1.0);
}

#[test]
fn a_data_profile_counts_in_units_of_n_plus_one() {
    let results = results(&[("A", &[3.0, 15.0, FAILED, 3.0])]);
    assert_eq!(curves(&results, &by("evals"), ProfileKind::Data), [[(2.0, 0.5), (10.0, 0.75)]]);
}

#[test]
fn each_unfairness_has_its_warning() {
    let (a, b) = (run("A", 0, 5.0), run("B", 0, 5.0));
    let pair = |b: ResultRow, cost| warnings([ResultRow { stop: "gtol=1e-6".into(), ..a.clone() }, b], cost);
    assert_eq!(pair(ResultRow { f: 1e-5, ..b.clone() }, "seconds"), "");
    assert!(pair(ResultRow { f: 0.5, ..b.clone() }, "evals").contains("different minima on 1 problem: p1"));
    assert!(pair(run("B", 1, 5.0), "evals").contains("A lacks 1 and B lacks 1"));
    assert!(pair(ResultRow { stop: "gtol=1e-3".into(), ..b.clone() }, "evals").contains("B has `gtol=1e-3`"));
    assert!(pair(ResultRow { status: "ok".into(), ..b.clone() }, "evals").contains("`ok`"));

    let quick = ResultRow { seconds: 2e-5, ..b };
    assert!(pair(quick.clone(), "2*seconds").contains("too short"));
    assert_eq!(pair(quick.clone(), "evals"), "");
    assert_eq!(pair(ResultRow { extra: vec![("repeats".into(), 50.0)], ..quick }, "seconds"), "");

    let ending_at = |solver, gnorm| (0..3).map(move |problem| ResultRow { gnorm, ..run(solver, problem, 5.0) });
    assert!(warnings(ending_at("A", 1e-7).chain(ending_at("B", 1e-3)), "evals").contains("seem to differ"));
    assert_eq!(warnings(ending_at("A", 1e-7).chain(ending_at("B", 9e-7)), "evals"), "");
}
