use optlab_base::Error;

use super::harness::TestScreen;
use crate::areas::Target;

/// The rows inside the axes of the first two charts.
fn plot_rows(test: &TestScreen) -> Vec<u16> {
    test.screen
        .hits
        .iter()
        .filter(|(_, target)| matches!(target, Target::Plot(_)))
        .map(|(area, _)| area.height)
        .collect()
}

#[test]
fn both_charts_keep_their_rows_through_sweeps_errors_and_every_focus() {
    for (width, height, least_rows) in [(80, 24, 6), (100, 30, 6), (120, 35, 8), (160, 48, 10)] {
        let mut test = TestScreen::new(width, height);
        let check = |test: &mut TestScreen, least_rows| {
            for _ in 0..5 {
                let rows = plot_rows(test.type_text("\t"));
                assert!(rows.len() == 2 && rows.iter().all(|&rows| rows >= least_rows), "{rows:?}\n{}", test.text());
            }
        };
        check(test.run(), least_rows);
        check(test.set("psi", "1, 5, 9, 13").run(), least_rows);
        check(test.set("gamma_bar", "0.1, 0.5").run(), least_rows);
        test.screen.workbench.messages.fail(Error::new("a long error").cause("line\n".repeat(40)));
        check(&mut test, 6);
    }
}

#[test]
fn nothing_moves_with_the_focus() {
    for (width, height) in [(80, 24), (120, 35), (160, 48)] {
        let mut test = TestScreen::new(width, height);
        test.set("psi", "0..16").run();
        let places = |test: &TestScreen| -> Vec<_> {
            test.screen
                .hits
                .iter()
                .filter(|(_, target)| matches!(target, Target::Pane(_) | Target::Item(..)))
                .copied()
                .collect()
        };
        let first = places(test.type_text("\t"));
        for _ in 0..4 {
            assert_eq!(places(test.type_text("\t")), first);
        }
    }
}

#[test]
fn the_first_screen_has_the_three_uses_the_symbols_and_the_library() {
    let mut test = TestScreen::new(80, 24);
    test.shows("Run").shows("Hot-load").shows("Replay").shows("d₁: the previous").shows("from g3tcg.").lacks("more");
    let library = format!("mdl{}", std::env::consts::DLL_SUFFIX);
    test.type_text(&format!("l{library}\n")).shows("mdl on").shows("is built in");
}
