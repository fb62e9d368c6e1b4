//! Traces from an independent implementation of the same methods.

use crate::harness::{TestProblem, shared, solver};

#[test]
fn every_reference_row_is_matched() {
    let Some(path) = shared("reference/traces.csv") else { return };
    let mut reader = csv::Reader::from_path(path).unwrap();
    let columns = reader.headers().unwrap().clone();
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert!(rows.len() > 700);
    for rows in rows.chunk_by(|a, b| a.iter().take(4).eq(b.iter().take(4))) {
        let words = format!("{} {}", &rows[0][0], &rows[0][1]);
        let ran = solver(&words).max_iter(rows.len() as u64 - 1).run(&TestProblem::named(&rows[0][2]));
        assert_eq!(ran.trace.len(), rows.len(), "{}", ran.case);
        for (row, ours) in rows.iter().zip(ran.trace.rows()) {
            for (name, text) in columns.iter().zip(row).skip(4) {
                let expected = text.parse::<f64>().unwrap();
                let found = ours.0[ran.trace.column(name).unwrap()];
                let close = (found - expected).abs() <= 1e-6 * expected.abs();
                assert!(close, "{words}, k = {}: {name} is {found}, not {expected}", ours.k());
            }
        }
    }
}
