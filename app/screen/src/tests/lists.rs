use crossterm::event::KeyCode::{Down, Esc, Right, Up};

use super::harness::TestScreen;

#[test]
fn moving_selects_a_solver_and_each_solver_keeps_its_settings() {
    let mut test = TestScreen::new(80, 24);
    test.set("psi", "9");
    test.screen.workbench.focus_on(crate::state::Pane::Solvers);
    test.press(&[Down]).lacks("g3tcg on");
    test.press(&[Up]).shows("g3tcg on");
    assert_eq!(test.workbench().experiment.given, [("direction.psi".into(), "9".to_owned())]);
}

#[test]
fn a_filter_selects_as_it_is_typed_and_cancelling_restores_the_problem() {
    let mut test = TestScreen::new(80, 24);
    test.type_text("\t/wood").shows("on mgh14");
    test.press(&[Esc]).shows("on mgh01");
    test.type_text("/no such name").shows("nothing matches");
}

#[test]
fn the_arrows_turn_the_problems_to_one_collection() {
    TestScreen::new(80, 24).type_text("\t").shows("◂ all").press(&[Right]).shows("◂ mgh 35 ▸");
}
