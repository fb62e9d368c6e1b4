//! Equations in problem files, and the set `monotone` against the reference values.

use optlab_problems::{Definition, Evaluator, Source, collections};

use crate::reference::{build, evaluate, norm, number, rows, shared};

fn map(name: &str, n: usize) -> Evaluator {
    build(&collections::source(&format!("monotone/{name}")).unwrap(), Some(n), &[])
}

#[test]
fn each_map_and_its_projection_have_the_reference_values() {
    let Some(folder) = shared("equations") else { return };
    let rows = rows(&folder.join("values.csv"));
    assert_eq!(rows.len(), 12 * collections::ids("monotone").len());
    for rows in rows.chunks(12) {
        let name = &rows[0]["map"];
        let mut problem = map(name, 12);
        let x: Vec<f64> = rows.iter().map(|row| number(row, "x")).collect();
        let (f, residual) = evaluate(&mut problem, &x);
        assert!((f / (0.5 * norm(&residual).powi(2)) - 1.0).abs() < 1e-14, "{name}");

        let mut point: Vec<f64> =
            (1..=12).map(f64::from).map(|i| 3.0 * i.sin() + 2.0 * (2.0 * i).cos() + 1.5).collect();
        if let Some(set) = problem.feasible_set().unwrap() {
            set.project(&mut point);
        }
        for (at, row) in rows.iter().enumerate() {
            assert!(
                (residual[at] - number(row, "F")).abs() < 1e-13 * norm(&residual),
                "{name}: F[{at}] = {}",
                residual[at]
            );
            assert!((point[at] - number(row, "projection")).abs() < 1e-13, "{name}: P[{at}] = {}", point[at]);
        }
    }
}

#[test]
fn the_title_says_which_maps_are_not_monotone() {
    let Some(folder) = shared("equations") else { return };
    let rows = rows(&folder.join("monotone.csv"));
    for id in collections::ids("monotone") {
        let definition = Definition::parse(&collections::source(id).unwrap()).unwrap();
        let is_violated = rows.iter().any(|row| row["map"] == definition.name && row["violated"] == "yes");
        assert_eq!(definition.title.unwrap().contains("not monotone"), is_violated, "{id}");
    }
}

#[test]
fn the_fast_sum_of_the_h_equation_is_the_plain_one() {
    let n = 700;
    let x: Vec<f64> = (1..=n).map(|i| 0.8 + 0.6 * f64::from(i).sin()).collect();
    let (_, residual) = evaluate(&mut map("chandrasekhar", x.len()), &x);
    for i in [1, 2, 350, n] {
        let sum: f64 = x.iter().zip(1..).map(|(x, j)| x / f64::from(i + j - 1)).sum();
        let expected = x[i as usize - 1] - 1.0 / (1.0 - 0.99 / f64::from(2 * n) * (f64::from(i) - 0.5) * sum);
        assert!((residual[i as usize - 1] - expected).abs() < 1e-13, "i = {i}");
    }
}

#[test]
fn neighbours_are_right_across_the_blocks_of_a_large_problem() {
    let x: Vec<f64> = (1..=5000).map(|i| f64::from(i).sin()).collect();
    let (_, residual) = evaluate(&mut map("tri-exp", x.len()), &x);
    let at = |i: usize| x.get(i).copied().unwrap_or(0.0);
    for (i, element) in residual.iter().enumerate() {
        let expected = 2.0 * x[i] - at(i.wrapping_sub(1)) - at(i + 1) + x[i].exp() - 1.0;
        assert!((element - expected).abs() < 1e-14, "i = {i}");
    }
}

#[test]
fn every_element_is_written_even_if_the_formula_does_not_depend_on_i() {
    for (formula, expected) in [("0", [0.0; 3]), ("2", [2.0; 3]), ("x[2]", [5.0; 3]), ("x[i]", [4.0, 5.0, 6.0])] {
        let mut problem = build(&Source::toml("test", format!("n = 3\nstart = 0\nequations = '{formula}'")), None, &[]);
        let (f, residual) = evaluate(&mut problem, &[4.0, 5.0, 6.0]);
        assert_eq!(residual, expected, "{formula}");
        assert_eq!(f, expected.iter().map(|element| 0.5 * element * element).sum::<f64>(), "{formula}");
    }
}

#[test]
fn an_element_that_is_not_finite_is_explained() {
    let mut problem = build(&Source::toml("test", "n = 3\nstart = 0\nequations = 'log(x[i])'"), None, &[]);
    let message = problem.explain(&[1.0, -1.0, 1.0]).unwrap().to_string();
    assert!(message.contains("F[2] is") && message.contains("log"), "{message}");
}

#[test]
fn the_computed_matrix_of_the_application_makes_its_map_monotone() {
    let mut problem = build(&collections::source("apps/sparse-equations").unwrap(), Some(128), &[]);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let [u, v] = [(); 2].map(|()| Vec::from_iter((0..128).map(|_| random.f64().powi(4))));
        let (at_u, at_v) = (evaluate(&mut problem, &u).1, evaluate(&mut problem, &v).1);
        assert!((0..128).map(|i| (at_u[i] - at_v[i]) * (u[i] - v[i])).sum::<f64>() >= 0.0);
    }
}
