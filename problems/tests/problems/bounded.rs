//! The set `bounded`, and the bounds of the set `cute`, against CUTEst's values and its SIF files.

use optlab_problems::{Evaluator, Source, collections};

use crate::reference::{Row, build, evaluate, norm, number, rows, shared};

fn sif_params(row: &Row) -> Vec<(String, String)> {
    let pairs = row["params"].split_whitespace().filter_map(|word| word.split_once('='));
    pairs.map(|(key, value)| (key.into(), value.into())).collect()
}

#[track_caller]
fn assert_close(ours: f64, theirs: f64, scale: f64, what: &str) {
    assert!(ours == theirs || (ours - theirs).abs() <= 1e-9 * scale, "{what}: {ours:e}, not {theirs:e}");
}

/// Compares the counts and the sums of the bounds, and f and the measure at the projected start.
fn check_against_row(problem: &mut Evaluator, row: &Row) {
    let name = &row["name"];
    let set = problem.feasible_set().unwrap().unwrap();
    assert_eq!(problem.n().to_string(), row["n"], "{name}");
    for (column, bounds) in [("lower", set.lower()), ("upper", set.upper())] {
        let finite = bounds.iter().zip(1..).filter(|(bound, _)| bound.is_finite());
        assert_eq!(finite.clone().count().to_string(), row[column], "{name} {column}");
        let sum = finite.map(|(bound, i)| bound * f64::from(i).cos()).sum();
        assert_close(sum, number(row, &format!("{column}_cos")), 1.0, &format!("{name} {column}"));
    }
    assert_eq!(set.intervals().filter(|(low, high)| low == high).count().to_string(), row["fixed"], "{name}");

    let mut x = problem.start();
    set.project(&mut x);
    let (f, g) = evaluate(problem, &x);
    let mut measure = vec![0.0; x.len()];
    set.projected_gradient(&x, &g, &mut measure);
    assert_close(f, number(row, "f0"), f.abs(), &format!("{name} f"));
    let largest = measure.iter().fold(0.0, |most: f64, element| most.max(element.abs()));
    assert_close(largest, number(row, "pg0"), largest, &format!("{name} measure"));
}

fn check_same_bounds(ours: &Evaluator, theirs: &Evaluator, name: &str) {
    let [ours, theirs] = [ours, theirs].map(|problem| problem.feasible_set().unwrap().unwrap());
    for (a, b) in ours.intervals().zip(theirs.intervals()) {
        assert_close(a.0, b.0, 1e-5, name);
        assert_close(a.1, b.1, 1e-5, name);
    }
}

#[test]
fn the_formulas_and_the_sif_files_have_the_reference_values_and_agree_inside_the_box() {
    let Some(folder) = shared("bounds") else { return };
    let rows = rows(&folder.join("peers.csv"));
    assert_eq!(rows.len(), collections::ids("bounded").len());
    for row in &rows {
        let name = &row["name"];
        let mut ours = build(&collections::source(&format!("bounded/{name}")).unwrap(), None, &[]);
        let mut theirs = build(&Source::read(&folder.join(format!("sif/{name}.SIF"))).unwrap(), None, &sif_params(row));
        check_against_row(&mut theirs, row);
        check_against_row(&mut ours, row);
        check_same_bounds(&ours, &theirs, name);

        let set = ours.feasible_set().unwrap().unwrap();
        let inside = |((low, high), i): ((f64, f64), i32)| {
            let low = if low.is_finite() { low } else { high.min(1.0) - 2.0 };
            low + (high - low).min(2.0) * (0.5 + 0.4 * f64::from(i).sin())
        };
        let x: Vec<f64> = set.intervals().zip(1..).map(inside).collect();
        let ((f, g), (their_f, their_g)) = (evaluate(&mut ours, &x), evaluate(&mut theirs, &x));
        assert_close(f, their_f, f.abs(), &format!("{name} f"));
        for (ours, theirs) in g.iter().zip(&their_g) {
            assert_close(*ours, *theirs, norm(&g), &format!("{name} g"));
        }
        if let (Some(minimum), Ok(least)) = (ours.minimum(), row["f_least"].parse::<f64>()) {
            assert!((minimum - least).abs() < 1e-9, "{name}: {minimum}, not {least}");
        }
    }
}

#[test]
fn each_bounded_problem_is_finite_at_its_projected_start_and_has_no_warning() {
    for id in collections::ids("bounded") {
        let mut problem = build(&collections::source(id).unwrap(), None, &[]);
        let mut x = problem.start();
        problem.feasible_set().unwrap().unwrap().project(&mut x);
        let (f, g) = evaluate(&mut problem, &x);
        assert!(
            f.is_finite() && norm(&g).is_finite() && problem.warnings().is_empty(),
            "{id}: {:?}",
            problem.warnings()
        );
    }
}

#[test]
fn a_problem_of_cute_can_have_the_bounds_of_its_sif_file() {
    let Some(folder) = shared("cute") else { return };
    for row in rows(&folder.join("instances.csv")) {
        let name = &row["name"];
        let plain = collections::source(&format!("cute/{name}")).unwrap();
        let bounded = collections::with_original_bounds(&plain);
        assert_eq!(bounded.is_some(), row["note"].contains("bounds"), "{name}");
        let Some(bounded) = bounded else { continue };
        let mut ours = build(&bounded, row["n"].parse().ok(), &[]);
        let theirs = build(&Source::read(&folder.join("sif").join(&row["sif_file"])).unwrap(), None, &sif_params(&row));
        check_same_bounds(&ours, &theirs, name);
        let x = ours.start();
        assert_eq!((ours.value(&x), ours.minimum()), (build(&plain, Some(x.len()), &[]).value(&x), None), "{name}");
    }
}

#[test]
fn a_bare_name_keeps_its_meaning() {
    assert_eq!(collections::find("BIGGS3"), Ok("cute/BIGGS3"));
    assert_eq!(collections::find("Bounded/biggs3"), Ok("bounded/BIGGS3"));
    assert!(collections::find("torsion4").unwrap_err().to_string().contains("bounded/TORSION4"));
}
