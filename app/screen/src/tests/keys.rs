use crossterm::event::KeyCode::Esc;

use super::harness::TestScreen;
use crate::state::Pane;

#[test]
fn the_footer_shows_the_keys_of_the_pane_in_focus() {
    let mut test = TestScreen::new(80, 24);
    test.shows("↑↓ choose").lacks("←→ change").shows("q quit");
    test.type_text("\t\t").shows("←→ change").lacks("↑↓ choose").shows("q quit");
}

#[test]
fn the_palette_runs_a_command_of_another_pane() {
    let mut test = TestScreen::new(80, 24);
    test.type_text(":delete all\n").shows("that needs a run");
    test.run().type_text(":hide\n");
    assert_eq!(test.workbench().focus, Pane::Runs);
    assert_eq!(test.workbench().runs.visible().count(), 0);
}

#[test]
fn a_dialog_takes_all_keys() {
    let mut test = TestScreen::new(80, 24);
    test.type_text(":qr").press(&[Esc]);
    assert!(!test.screen.quitting && test.workbench().runs.is_empty());
}
