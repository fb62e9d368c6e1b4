//! What must hold of each parser on any bytes: no panic, a printable error, and agreement with itself.

#![forbid(unsafe_code)]

use optlab_arrays::{Contents, ReadOptions, read};
use optlab_base::Result;
use optlab_input::{decode, parse_point};
use optlab_problems::{Definition, Format, Source};
use optlab_report::{Comparison, ProfileKind, Results, Selection};
use optlab_sessions::{Session, differing_settings, first_deviation, first_difference, same_bits};

/// Larger problems are valid, and only slow the search.
const MAX_N: usize = 2000;
const MAX_WORK: f64 = 1e6;

fn accepted<T>(result: Result<T>) -> Option<T> {
    let printable = |text: String| !text.contains(|c: char| c.is_control() && c != '\n');
    result.map_err(|error| assert!(printable(error.to_string()), "{error:?}")).ok()
}

fn problem(format: Format, bytes: &[u8]) -> Option<()> {
    let definition = accepted(Definition::parse(&Source::new(format, "input", decode(bytes))))?;
    let mut problem = accepted(Some(definition).filter(|definition| definition.n <= MAX_N)?.instantiate(None, &[]))?;
    if problem.n() <= MAX_N && problem.work() <= MAX_WORK {
        let x = problem.start();
        let mut g = vec![0.0; problem.n()];
        assert!(
            same_bits(problem.value(&x), problem.value_gradient(&x, &mut g)),
            "f depends on whether g is asked for"
        );
    }
    Some(())
}

/// Every reader of data, as its first bytes choose.
pub fn array(bytes: &[u8]) {
    for part in [None, Some("2..")] {
        let Some(Contents { array, .. }) = accepted(read(bytes, ReadOptions::new("input", part, "A"))) else {
            continue;
        };
        if array.rows * array.cols <= MAX_N {
            let values = array.values().expect("it is small");
            let each = (0..array.rows * array.cols).map(|at| array.get(at / array.cols, at % array.cols));
            assert!(values.iter().copied().eq(each) && values.iter().all(|value| value.is_finite()));
        }
    }
}

pub fn formula(bytes: &[u8]) {
    problem(Format::Toml, bytes);
}

pub fn sif(bytes: &[u8]) {
    problem(Format::Sif, bytes);
}

pub fn session(bytes: &[u8]) {
    let Some(session) = accepted(Session::parse("input", &decode(bytes))) else { return };
    // A session whose data is missing cannot be saved.
    let Some(text) = accepted(session.text()) else { return };
    let again = Session::parse("written", &text).expect("what was written can be read");
    differing_settings(&session.runs.iter().map(|run| &run.identity).collect::<Vec<_>>());
    for (run, again) in session.runs.iter().zip(&again.runs) {
        first_difference(run, again);
        assert_eq!(first_deviation(&run.trace, &again.trace), optlab_sessions::Deviation::Never);
    }
}

pub fn table(bytes: &[u8]) {
    let text = decode(bytes);
    accepted(parse_point("input", &text));
    let Some(results) = accepted(Results::parse("input", &text)) else { return };
    let again = Results::parse("written", &results.to_csv()).expect("what was written can be read");
    assert_eq!(results.runs().len(), again.runs().len());
    if let Some(comparison) = accepted(Comparison::new(&results, &Selection::default())) {
        comparison.profile(ProfileKind::Performance).figure(None).draw(&Default::default()).svg();
    }
}
