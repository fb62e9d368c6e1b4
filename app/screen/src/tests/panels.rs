use crossterm::event::KeyCode::Home;

use super::harness::TestScreen;
use crate::panes::panels::PanelKind;

#[test]
fn the_line_search_follows_the_cursor() {
    let mut test = TestScreen::new(120, 35);
    test.run().type_text("e").wait_for("✓ accepted");
    test.press(&[Home]).wait_until(|test| test.workbench().panels.search_report().is_some_and(|search| search.k == 0));
    // φ′(0) = −‖g₀‖², and Rosenbrock's gradient at (−1.2, 1) is (−215.6, −88).
    let slope = test.workbench().panels.search_report().unwrap().slope;
    assert!((slope / (215.6 * 215.6 + 88.0 * 88.0) + 1.0).abs() < 1e-14);
}

#[test]
fn the_contours_open_by_themselves_only_on_a_wide_screen_and_until_they_are_closed() {
    assert_eq!(TestScreen::new(100, 40).run().workbench().visible_panels(), []);
    let mut test = TestScreen::new(160, 48);
    test.run().shows("Path").wait_for("○");
    test.type_text("c").lacks("Path").run().lacks("Path");
}

#[test]
fn a_sweep_opens_the_cost_panel_with_a_point_for_each_value() {
    let mut test = TestScreen::new(120, 35);
    let workbench = test.set("gtol", "1e-2, 1e-4, 1e-6").run().workbench();
    assert_eq!(workbench.visible_panels(), [PanelKind::Cost]);
    let figure = workbench.panels.get(PanelKind::Cost).figure(&workbench.panel_context()).unwrap();
    assert_eq!(figure.numbers().rows.len(), 3);
}
