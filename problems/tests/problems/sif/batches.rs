//! However groups are batched, the function is the same.

use super::*;

/// Regular groups, a triangle of ragged ones and a long linear one, over elements that they share.
const SHAPES: &str = "
    NAME
    IE|N||1|$-PARAMETER
    IE|1||1
    VARIABLES
    DO|I|1||N
    X|X(I)
    ND|
    GROUPS
    DO|I|1||N
    RI|RI|I
    ZN|A(I)|X(I)||RI
    ZN|A(I)|'SCALE'||RI
    XN|B(I)
    XN|ALL|X(I)|0.5
    DO|J|1||I
    XN|C(I)|X(J)|-0.125
    ND|
    CONSTANTS
    |R|'DEFAULT'|1.0
    QUADRATIC
    DO|I|1||N
    X|X(I)|X(N)|1.0
    ND|
    ELEMENT TYPE
    EV|WAVE|V
    EP|WAVE|P
    EV|PROD|V||W
    ELEMENT USES
    DO|I|1||N
    RI|RI|I
    IS|-I|I|1
    I+|J|N||-I
    XT|W(I)|WAVE
    ZV|W(I)|V||X(I)
    ZP|W(I)|P||RI
    XT|P(I)|PROD
    ZV|P(I)|V||X(I)
    ZV|P(I)|W||X(J)
    ND|
    GROUP TYPE
    GV|L2|T
    GROUP USES
    DO|I|1||N
    XT|A(I)|L2
    XT|B(I)|L2
    XT|C(I)|L2
    XE|A(I)|W(I)||P(I)|2.0
    XE|B(I)|W(1)||W(I)|-3.0
    XE|C(I)|W(I)
    XE|ALL|P(I)
    ND|
    ENDATA
    ELEMENTS
    INDIVIDUALS
    T|WAVE
    F|||SIN(V/P)
    T|PROD
    F|||V*W
    ENDATA";

#[test]
fn every_size_gives_the_closed_form() {
    let definition = accepted(define(&format!("{SHAPES}{SQUARE}")));
    for n in [1, 2, 5, 23, 24, 25, 60, 300] {
        assert_objective(accepted(definition.instantiate(Some(n), &[])), |x| {
            let wave = |i: usize| (x[i] / (i + 1) as f64).sin();
            let mut prefix = 0.0;
            let groups = (0..n).map(|i| {
                let weight = (i + 1) as f64;
                let product = x[i] * x[n - 1 - i];
                prefix += x[i];
                (weight * x[i] + wave(i) + 2.0 * product - 1.0).powi(2) / weight
                    + (wave(0) - 3.0 * wave(i) - 1.0).powi(2)
                    + (wave(i) - prefix / 8.0 - 1.0).powi(2)
                    + 0.5 * x[i]
                    + product
                    + x[i] * x[n - 1]
            });
            groups.sum::<f64>() - 1.0 - x[n - 1] * x[n - 1] / 2.0
        });
    }
}

#[test]
fn damaged_files_are_read_or_refused() {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed, TestRunner};
    let text = laid_out(&format!("{SHAPES}{SQUARE}"));
    let pieces = ["", " ", "\n", "(", ")", ",", "$", "-", "0", "9", "é", "\t", "\0", "I", "N", "X", "Z", "D", "*", "."];
    let edit = (0..text.len(), 0..4usize, proptest::sample::select(pieces.to_vec()));
    let config = Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let loaded = std::cell::Cell::new(0);
    let outcome = TestRunner::new(config).run(&proptest::collection::vec(edit, 1..4), |edits| {
        let mut damaged = text.clone();
        for (at, length, piece) in edits {
            damaged.replace_range(damaged.floor_char_boundary(at)..damaged.floor_char_boundary(at + length), piece);
        }
        match define_text(&damaged).and_then(|definition| definition.instantiate(None, &[])) {
            Ok(mut problem) => {
                problem.value_gradient(&problem.start(), &mut vec![0.0; problem.n()]);
                loaded.set(loaded.get() + 1);
            }
            Err(error) => prop_assert!(error.fix.is_some(), "{error}"),
        }
        Ok(())
    });
    outcome.unwrap();
    assert!((50..1950).contains(&loaded.get()), "{} of the damaged files were read", loaded.get());
}
