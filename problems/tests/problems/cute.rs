//! The `cute` collection, against CUTEst's values, its SIF files, other solvers' results and known minimisers.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use optlab_problems::{Definition, Evaluator, Source, collections};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::reference::{Row, mismatches, norm, rows, shared};

fn definition(id: &str) -> Definition {
    Definition::parse(&collections::source(id).expect(id)).unwrap_or_else(|error| panic!("{id}: {error}"))
}

fn definitions() -> impl Iterator<Item = Definition> {
    collections::ids("cute").into_iter().map(definition)
}

fn at_size(definition: &Definition, n: usize) -> Evaluator {
    definition.instantiate(Some(n), &[]).unwrap_or_else(|error| panic!("{} at n = {n}: {error}", definition.name))
}

fn problem_of(row: &Row, id_column: &str) -> Evaluator {
    at_size(&definition(&row[id_column]), row["n"].parse().unwrap())
}

/// The first size from `n` up that is allowed, or the largest if there is none.
fn size_from(definition: &Definition, n: usize) -> usize {
    *definition.sizes.nearest(n).last().unwrap()
}

fn evaluate(problem: &mut Evaluator, x: &[f64]) -> (f64, Vec<f64>) {
    let mut g = vec![0.0; x.len()];
    (problem.value_gradient(x, &mut g), g)
}

/// How closely CUTEst computes the problem: in these four it rounds a constant to single precision or less.
fn tolerance(name: &str) -> f64 {
    match name {
        "BROYDN7D" | "GULF" | "HELIX" => 2e-7,
        "SCHMVETT" => 1e-6,
        _ => 1e-9,
    }
}

#[test]
fn every_problem_has_a_title_and_a_credit() {
    let ids = collections::ids("cute");
    assert_eq!(ids.len(), 154);
    for id in ids {
        let definition = definition(id);
        assert_eq!(format!("cute/{}", definition.name), id);
        assert!(definition.title.is_some() && definition.credit.is_some(), "{id}");
    }
}

#[test]
fn the_instances_are_the_papers() {
    let Some(folder) = shared("cute") else { return };
    let listed: Vec<(String, usize)> = rows(&folder.join("instances.csv"))
        .iter()
        .map(|row| (row["name"].clone(), row["n"].parse().unwrap()))
        .collect();
    let mut ours = Vec::new();
    for Definition { name, n, instances, .. } in definitions() {
        assert_eq!(n, instances[0], "{name}");
        ours.extend(instances.into_iter().map(|n| (name.clone(), n)));
    }
    ours.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!(ours, listed);
}

#[test]
fn every_instance_has_cutests_values() {
    let Some(folder) = shared("cute") else { return };
    let values = rows(&folder.join("values.csv"));
    let mut failures = Vec::new();
    assert_eq!(values.len(), 2 * 164);
    for row in &values {
        let tolerances = match (row["id"].trim_start_matches("cute/"), row["point"].as_str()) {
            // CUTEst rounds the start to 11 digits, and the residuals there are all cancellation.
            ("MOREBV", "x0") => [1e-6, 1e-2],
            (name, _) => [tolerance(name); 2],
        };
        failures.extend(mismatches(&mut problem_of(row, "id"), row, tolerances));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_problem_agrees_with_its_sif_file_at_other_sizes_and_random_points() {
    let Some(folder) = shared("cute") else { return };
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut failures = Vec::new();
    for definition in definitions() {
        let name = definition.name.as_str();
        let file = Definition::parse(&Source::read(&folder.join(format!("sif/{name}.SIF"))).unwrap()).unwrap();
        let sizes = match name {
            // The formulas take more sizes than these files do.
            "EG2" => BTreeSet::from([1000]),
            "NONDQUAR" => BTreeSet::from([2, 26, 58]),
            _ => [1, 25, 58].map(|n| size_from(&definition, n)).into(),
        };
        for n in sizes {
            let mut ours = at_size(&definition, n);
            let mut theirs = at_size(&file, n);
            let mut compare = |what: &str, ours: &[f64], theirs: &[f64]| {
                let error = norm(&ours.iter().zip(theirs).map(|(a, b)| a - b).collect::<Vec<_>>());
                let agrees = error <= tolerance(name) * norm(theirs);
                if !agrees {
                    failures.push(format!("{name} {n} {what}: off by {:.1e}", error / norm(theirs)));
                }
            };
            compare("start", &ours.start(), &theirs.start());
            // Small enough to keep CHEBYQAD inside [0, 1].
            let mut noise = || (f64::from(random.next_u32()) / f64::from(u32::MAX) - 0.5) / n as f64;
            let x: Vec<f64> = ours.start().iter().map(|x| x + noise()).collect();
            let [(f, g), (their_f, their_g)] = [&mut ours, &mut theirs].map(|problem| evaluate(problem, &x));
            compare("f", &[f], &[their_f]);
            compare("g", &g, &their_g);
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn no_other_solver_ends_below_a_stated_minimum() {
    let Some(folder) = shared("cute") else { return };
    let runs = rows(&folder.join("peers.csv"));
    let mut checked = 0;
    for definition in definitions() {
        for &n in &definition.instances {
            let Some(minimum) = at_size(&definition, n).minimum() else { continue };
            let id = format!("cute/{}", definition.name);
            let ends = runs.iter().filter(|run| run["problem"] == id && run["n"] == n.to_string());
            let best = ends.filter_map(|run| run["f"].parse().ok()).reduce(f64::min).expect(&id);
            // CUTEst's 11-digit data moves the minima of the ill-conditioned PALMER fits by up to 5e-8.
            assert!(best >= minimum - 1e-7 * minimum.abs(), "{id} at n = {n}: {best} is below {minimum}");
            checked += 1;
        }
    }
    assert!(checked > 100, "only {checked} minima were checked");
}

#[test]
fn minima_that_depend_on_n_are_attained() {
    /// Element i, from 1, of a minimiser in n variables.
    type Minimiser = fn(f64, f64) -> f64;
    // The roots of 4q³ − 40q − 0.1 and of t − 2 sin t.
    const Q: f64 = 3.163_526_919_789_791;
    const T: f64 = 1.895_494_267_033_981;
    let cases: [(&str, Minimiser); 10] = [
        ("ARGLINA", |_, _| -1.0),
        ("ARGLINB", |i, _| if i == 1.0 { 3.0 / 801.0 } else { 0.0 }),
        ("ARGLINC", |i, _| if i == 2.0 { 1.5 / 797.0 } else { 0.0 }),
        ("COSINE", |_, _| 0.25 + (0.0625 + PI).sqrt()),
        ("CURLY10", |i, n| if (n - i) % 11.0 == 0.0 { Q } else { 0.0 }),
        ("CURLY20", |i, n| if (n - i) % 21.0 == 0.0 { Q } else { 0.0 }),
        ("CURLY30", |i, n| if (n - i) % 31.0 == 0.0 { Q } else { 0.0 }),
        ("EG2", |i, n| if i < n { (1.25 + 1.5 * PI).sqrt() - 0.5 } else { (1.5 * PI).sqrt() }),
        ("NONCVXU2", |_, _| T / 3.0),
        ("SCHMVETT", |_, _| PI / (PI + 1.0)),
    ];
    for ((name, minimiser), n) in cases.into_iter().flat_map(|case| [(case, 37), (case, 100)]) {
        let mut problem = at_size(&definition(&format!("cute/{name}")), n);
        let x: Vec<f64> = (1..=n).map(|i| minimiser(i as f64, n as f64)).collect();
        let (f, g) = evaluate(&mut problem, &x);
        let minimum = problem.minimum().expect(name);
        assert!((f - minimum).abs() <= 1e-13 * minimum.abs(), "{name} at n = {n}: {f}, not {minimum}");
        assert!(norm(&g) <= 1e-6, "{name} at n = {n}: ‖g‖ = {:e}", norm(&g));
    }
}

#[test]
fn the_smallest_allowed_sizes_work() {
    for definition in definitions().filter(|definition| definition.sizes.is_scalable()) {
        let sizes: Vec<usize> = (1..=40).filter(|&n| definition.sizes.allows(n)).take(8).collect();
        assert!(!sizes.is_empty(), "{}", definition.name);
        for n in sizes {
            let mut problem = at_size(&definition, n);
            let start = problem.start();
            let (f, g) = evaluate(&mut problem, &start);
            let above_minimum = problem.minimum().is_none_or(|minimum| f >= minimum);
            assert!(f.is_finite() && norm(&g).is_finite() && above_minimum, "{} at n = {n}: {f}", definition.name);
        }
    }
}

#[test]
fn work_grows_with_n_as_the_mathematics_does() {
    let mut failures = Vec::new();
    for definition in definitions().filter(|definition| definition.sizes.is_scalable()) {
        let (n, expected) = match definition.name.as_str() {
            "CHEBYQAD" | "HILBERTA" | "HILBERTB" | "MANCINO" => (40, 2.0),
            "EIGENALS" | "EIGENBLS" | "EIGENCLS" | "MSQRTALS" | "MSQRTBLS" => (1000, 1.5),
            // These stop at n = 50 or less.
            "CHNROSNB" | "ERRINROS" | "WATSON" => continue,
            _ => (1000, 1.0),
        };
        let [small, large] = [n, 10 * n].map(|n| at_size(&definition, size_from(&definition, n)));
        let power = (large.work() / small.work()).ln() / (large.n() as f64 / small.n() as f64).ln();
        let as_expected = (expected - 0.05..=expected + 0.05).contains(&power);
        if !as_expected {
            failures.push(format!("{}: n^{power:.2}, not n^{expected}", definition.name));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn gradients_agree_with_central_differences() {
    for definition in definitions() {
        let mut problem = at_size(&definition, size_from(&definition, 14));
        let x: Vec<f64> = problem.start().iter().zip(1..).map(|(x, i)| x + 0.01 * f64::from(i).sin()).collect();
        let (_, g) = evaluate(&mut problem, &x);
        for i in 0..x.len() {
            let mut moved_by = |step: f64| {
                let mut moved = x.clone();
                moved[i] += step;
                problem.value(&moved)
            };
            // No one step suits every scaling, so any of them may agree.
            let mut slopes = (2..=11).map(|k| 0.1f64.powi(k)).map(|h| (moved_by(h) - moved_by(-h)) / (2.0 * h));
            let agrees = slopes.any(|slope| (slope - g[i]).abs() <= 1e-7 * norm(&g));
            assert!(agrees, "{}: g[{}] = {:e}", definition.name, i + 1, g[i]);
        }
    }
}
