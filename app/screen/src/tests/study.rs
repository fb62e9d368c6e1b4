use crossterm::event::KeyCode::Enter;

use super::harness::TestScreen;

#[test]
fn a_study_ranks_its_solvers_and_a_cell_opens_in_the_charts() {
    let mut test = TestScreen::new(120, 35);
    test.set("psi", "1, 9").type_text("bmgh01, mgh05, mgh14\n").wait_for("✓ done").wait_for("3/3");
    test.shows("6 of 6 runs").shows("Leaderboard");
    test.press(&[Enter]).shows("by problem").type_text("/14\n").shows("on 1 of 3 problems");
    test.press(&[Enter]).wait_for("is identical").shows("on mgh14");
    test.type_text(":back to the study\n").shows("6 of 6 runs");
}
