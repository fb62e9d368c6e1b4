//! The values that CUTEst gives for its own files.

use super::*;
use crate::reference::{mismatches, rows, shared};

/// How closely CUTEst's f and g are known.
fn tolerances(name: &str, point: &str) -> [f64; 2] {
    match (name, point) {
        // CUTEst rounds the start to 11 digits, and the residuals there are all cancellation.
        ("MOREBV", "x0") => [1e-2; 2],
        // In single precision 4.0/3.0 is not 7.0/3.0 − 1, so the file's G card is not quite the derivative of its F card.
        ("BROYDN7D", _) => [1e-9, 1e-7],
        _ => [1e-9; 2],
    }
}

#[test]
fn every_instance_has_cutests_values() {
    let Some(folder) = shared("cute") else { return };
    let values = rows(&folder.join("values.csv"));
    let mut checked = 0;
    let mut failures = Vec::new();
    for instance in rows(&folder.join("instances.csv")) {
        let name = &instance["name"];
        let definition =
            accepted(Definition::parse(&accepted(Source::read(&folder.join("sif").join(&instance["sif_file"])))));
        let mut problem = accepted(instantiate(&definition, None, instance["params"].split_once('=').as_slice()));
        let n = problem.n();
        assert!(definition.sizes.allows(n), "{name} takes {}, not {n}", definition.sizes);
        assert_eq!(accepted(problem.feasible_set()).is_some(), instance["note"].contains("bounds"), "{name}");
        for row in values.iter().filter(|row| row["id"] == format!("cute/{name}") && row["n"] == n.to_string()) {
            failures.extend(mismatches(&mut problem, row, tolerances(name, &row["point"])));
            checked += 1;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(checked, values.len());
}
