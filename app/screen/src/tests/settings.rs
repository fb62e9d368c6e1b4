use crossterm::event::KeyCode::{Delete, Left, Right};

use super::harness::TestScreen;

fn selected_value(test: &TestScreen) -> &str {
    test.workbench().form.field().text()
}

#[test]
fn the_arrows_step_a_value_and_delete_restores_its_default() {
    let mut test = TestScreen::new(80, 24);
    test.type_text(":gtol\n");
    let default = selected_value(&test).to_owned();
    assert_eq!(selected_value(test.set("gtol", "1e-8").press(&[Right])), "1e-7");
    assert_eq!(selected_value(test.press(&[Left, Left])), "1e-9");
    assert_eq!(selected_value(test.press(&[Delete])), default);
}

#[test]
fn an_invalid_value_is_refused_and_changes_nothing() {
    let mut test = TestScreen::new(80, 24);
    test.set("max_iter", "many");
    assert!(test.screen.dialog.is_some());
    assert_eq!(test.workbench().experiment.stop, optlab_sessions::Stop::default());
}

#[test]
fn a_list_makes_one_run_for_each_value_and_can_be_undone() {
    let mut test = TestScreen::new(120, 35);
    test.set("psi", "1, 5, 9").run().shows("psi=1").shows("psi=5").shows("psi=9");
    assert_eq!(test.workbench().runs.entries.len(), 3);
    assert!(test.type_text("u").workbench().experiment.swept.is_empty());
}
