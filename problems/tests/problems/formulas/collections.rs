//! The sets mgh, ntmg and andrei, and finding a problem by name.

use optlab_problems::collections::{SETS, find, ids};

use super::*;
use crate::reference::{mismatches, norm, rows, shared};

fn ours() -> impl Iterator<Item = (&'static str, Definition)> {
    ["mgh", "ntmg", "andrei"].into_iter().flat_map(ids).map(|id| (id, built_in(id)))
}

fn near(definition: &Definition, n: usize) -> Evaluator {
    accepted(definition.instantiate(definition.sizes.nearest(n).last().copied(), &[]))
}

#[test]
fn the_sets_are_whole_and_each_file_bears_its_name() {
    assert_eq!(SETS.map(|set| ids(set).len()), [35, 3, 75, 154, 5, 32, 21]);
    for (id, definition) in ours() {
        assert_eq!(id.trim_start_matches("andrei/"), definition.name);
        assert!(definition.title.is_some() && definition.credit.is_some(), "{id}");
        assert!(accepted(definition.instantiate(None, &[])).warnings().is_empty(), "{id}");
    }
}

#[test]
fn every_reference_value_is_matched() {
    let Some(folder) = shared("problems") else { return };
    let rows = rows(&folder.join("values.csv"));
    assert!(ours().all(|(id, _)| id.starts_with("ntmg") || rows.iter().any(|row| row["id"] == id)));
    for row in &rows {
        let mut problem = accepted(built_in(&row["id"]).instantiate(row["n"].parse().ok(), &[]));
        assert_eq!(mismatches(&mut problem, row, [1e-9; 2]), [""; 0]);
    }
}

#[test]
fn every_gradient_agrees_with_differences() {
    for ((id, definition), n) in ours().flat_map(|(id, _)| [1, 12, 70].map(|n| ((id, built_in(id)), n))) {
        let mut problem = near(&definition, n);
        let x: Vec<f64> = problem.start().iter().zip(wave(n + 11, 1.0)).map(|(x, shift)| x + 0.01 * shift).collect();
        check_gradient(id, &mut problem, &x);
    }
}

#[test]
fn known_minimisers_have_the_stated_minimum_and_no_slope() {
    let logs: Vec<f64> = (1..=100).map(|i| f64::from(i).ln()).collect();
    let minimisers: [(&str, &[f64]); 16] = [
        ("mgh01", &[1.0]),
        ("mgh02", &[5.0, 4.0]),
        ("mgh05", &[3.0, 0.5]),
        ("mgh07", &[1.0, 0.0, 0.0]),
        ("mgh11", &[50.0, 25.0, 1.5]),
        ("mgh12", &[1.0, 10.0, 1.0]),
        ("mgh18", &[1.0, 10.0, 1.0, 5.0, 4.0, 3.0]),
        ("mgh27", &[1.0]),
        ("mgh32", &[-1.0]),
        ("ntmg1", &[1.0]),
        ("ntmg2", &[1.0]),
        ("ntmg3", &[0.0]),
        ("andrei/raydan-1", &[0.0]),
        ("andrei/diagonal-1", &logs),
        ("andrei/extended-tet", &[-0.5 * 2f64.ln(), 0.0]),
        ("andrei/dixmaanl", &[0.0]),
    ];
    for (id, pattern) in minimisers {
        let mut problem = near(&built_in(id), 100);
        let x: Vec<f64> = pattern.iter().cycle().take(problem.n()).copied().collect();
        let (f, g) = evaluate(&mut problem, &x);
        let minimum = problem.minimum().unwrap();
        assert!((f - minimum).abs() <= 1e-13 * (1.0 + minimum.abs()) && norm(&g) < 1e-11, "{id}: {f}, {g:?}");
    }
}

#[test]
fn the_ntmg_problems_start_at_values_worked_by_hand() {
    for (id, expected) in [("ntmg1", 2092.0), ("ntmg2", 60.0 * 5.0336), ("ntmg3", 15.0 * 215.0)] {
        let mut problem = accepted(built_in(id).instantiate(None, &[]));
        assert!((problem.value(&problem.start()) / expected - 1.0).abs() < 1e-14, "{id}");
    }
}

#[test]
fn work_is_proportional_to_n_except_for_chebyquad() {
    for (id, definition) in ours().filter(|(id, definition)| *id != "mgh35" && definition.sizes.allows(10_000)) {
        let growth = near(&definition, 10_000).work() / near(&definition, 1000).work();
        assert!((2.0..11.0).contains(&growth), "{id} grows {growth} times");
    }
}

#[test]
fn names_are_found_in_any_case_and_without_their_set() {
    for (word, id) in
        [("MGH01", "mgh01"), ("mgh/mgh2", "mgh02"), ("rosenbr", "cute/ROSENBR"), ("Andrei/EG2", "andrei/eg2")]
    {
        assert_eq!(find(word), Ok(id));
    }
    for (word, advice) in [("eg2", "andrei/eg2"), ("eg2", "cute/EG2"), ("rosenbrr", "cute/ROSENBR"), ("mgh", "mgh01")] {
        assert!(find(word).unwrap_err().fix.unwrap().to_string().contains(advice), "{word}");
    }
}
