use crossterm::event::KeyCode::Home;

use super::harness::TestScreen;
use crate::panes::panels::PanelKind;

#[test]
fn the_line_search_follows_the_cursor() {
    let mut test = TestScreen::new(120, 35);
    test.run().type_text("vline\n").wait_for("✓ accepted");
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
    test.type_text("vcontours\nvcontours\n").lacks("Path").run().lacks("Path");
}

#[test]
fn a_sweep_opens_the_cost_panel_with_a_point_for_each_value() {
    let mut test = TestScreen::new(120, 35);
    let workbench = test.set("gtol", "1e-2, 1e-4, 1e-6").run().workbench();
    assert_eq!(workbench.visible_panels(), [PanelKind::Cost]);
    let figure = workbench.panels.get(PanelKind::Cost).figure(&workbench.panel_context()).unwrap();
    assert_eq!(figure.numbers().rows.len(), 3);
}

#[test]
fn a_choice_gets_bars_two_runs_get_no_chart_and_equal_costs_have_no_best() {
    let mut test = TestScreen::new(120, 35);
    assert_eq!(test.set("psi", "1, 9").run().workbench().visible_panels(), []);
    test.set("psi", "1, 5, 9").run().shows("Iterations by ψ").shows("███").shows("best: ψ = ");
    test.type_text("D").set("psi", "1").set("max_iter", "1000, 2000, 3000").run().shows("all take").lacks("★");
}

#[test]
fn a_second_sweep_is_charted_even_if_an_earlier_run_is_better() {
    let mut test = TestScreen::new(120, 35);
    test.set("gtol", "1e-1, 1e-2, 1e-3").run().set("gtol", "1e-8");
    test.set("psi", "1, 5, 9").run().shows("best: ψ = ");
}

#[test]
fn an_earlier_list_is_named_and_the_newest_two_are_charted() {
    let mut test = TestScreen::new(160, 48);
    test.set("gtol", "1e-2, 1e-3").set("psi", "1, 5").set("phi", "1, 2, 3").run();
    test.shows("2 of gtol × 2 of psi × 3 of phi").shows("φ \\ ψ");
}

#[test]
fn the_parameter_of_the_mdl_paper_matters_on_its_first_problem() {
    let mut test = TestScreen::new(120, 35);
    test.type_text(":paper\nmdl\n").run().shows("best: t = ");
}
