use optlab_sessions::SettingKey;

use super::harness::TestScreen;
use crate::panes::panels::PanelKind;

fn step_rule(test: &TestScreen) -> String {
    test.workbench().experiment.resolved.settings()[&SettingKey::SEARCH].clone()
}

#[test]
fn the_step_rule_and_the_notation_follow_the_problem() {
    let mut test = TestScreen::new(80, 24);
    let usual = step_rule(&test);
    test.type_text(":monotone/tri-exp\n").run().shows("‖F‖ by").shows("½‖F‖² =").lacks("‖g‖ by");
    assert_eq!(step_rule(&test), "projection");
    test.type_text("D:bounded/HATFLDB\n").run().shows("‖Pg‖ by");
    assert_eq!(step_rule(&test), "projected-wolfe");
    test.type_text("vseries active\n").shows("active");
    test.type_text("D").set("bounds", "ignore").run().shows("‖g‖ by");
    assert_eq!(step_rule(&test), usual);
}

#[test]
fn the_contours_end_at_the_box_and_show_it() {
    let mut test = TestScreen::new(160, 48);
    let workbench = test.type_text(":bounded/MDHOLE\n").run().wait_for("○").workbench();
    let figure = workbench.panels.get(PanelKind::Contours).figure(&workbench.panel_context());
    let Some(optlab_report::AnyFigure::Curves(figure)) = figure else { panic!("there is no figure") };
    let curves = &figure.panels[0].curves;
    assert!(curves.iter().flat_map(|curve| &curve.points).all(|point| point.0 >= 0.0));
    assert!(curves.iter().any(|curve| curve.label == "bound" && curve.points.iter().all(|point| point.0 == 0.0)));
}
