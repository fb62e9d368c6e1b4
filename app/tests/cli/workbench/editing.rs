//! Editing a method from the workbench, and the quick check of each save.

use super::open;
use super::terminal::{Terminal, squeezed};
use crate::support::{User, assert_has};

fn write_method(user: &User, formula: &str) {
    user.write(
        "mine.toml",
        format!("name = 'mine'\nsolver = 'cg'\n[set]\nsearch = 'hager-zhang'\nformula = '{formula}'\n"),
    );
}

#[test]
fn e_opens_the_source_at_the_line_of_its_error() {
    let user = User::new();
    write_method(&user, "hs");
    user.write(
        "editor",
        "echo \"$@\" > arguments; if [ $# = 1 ]; then sed -i s/hs/hz2/ \"$1\"; else sed -i s/hz2/dy/ \"$2\"; fi",
    );
    let mut screen = Terminal::start(user.command("mine.toml").env("VISUAL", "sh editor"), 80, 24);
    screen.sees(&["mine v1 on", "converged"]).press("e").sees(&["unknown name hz2", "‖g‖ by", "f − f*"]);
    screen.press(": edit Enter").sees(&["mine v2 on", "A and B first differ"]).quit();
    assert_has(&user.read("arguments"), &["+5 ", "mine.toml"]);
}

#[test]
fn the_source_of_a_project_is_the_file_that_defines_it() {
    let user = User::new();
    for (language, source) in
        [("c", "plugin.c"), ("rust", "src/lib.rs"), ("fortran", "plugin.f90"), ("text", "method.toml")]
    {
        user.ok(&format!("plugin new my{language} --lang {language}"));
        let folder = user.path(&format!("my{language}"));
        assert_eq!(optlab_lab::projects::editable_sources(&folder)[0], folder.join(source));
    }
}

#[test]
fn each_save_is_checked_against_the_last_and_b_uses_other_problems() {
    let user = User::new();
    write_method(&user, "max(0, min(hs, dy))");
    let mut screen = open(&user, "mine.toml", 200, 40);
    screen.sees(&["Quick check mine v1: ", "× the evaluations of cg-descent"]);
    write_method(&user, "0");
    // Steepest descent has gᵀd = −‖g‖², and is far slower than any CG method.
    screen.sees(&["Quick check mine v2: ", "gᵀd ≤ −1‖g‖²", "★ v1"]);
    let shown = squeezed(&screen.until("the check", |_| true));
    let ratio = shown.split_once("mine v2: ").unwrap().1.split_once("× the evaluations of v1").unwrap().0;
    assert!(ratio.parse::<f64>().unwrap() > 1.5, "{shown}");
    write_method(&user, "hs/0");
    screen.sees(&["mine v3: ", "cannot be judged", "★ v1"]);
    screen.press("b").sees(&["on held-out cute", "3PK", "ALLINIT"]).loses("ARWHEAD").loses("BEALE").quit();
}

#[test]
fn a_version_that_crashes_is_not_judged_and_the_next_is_compared_with_the_one_before() {
    if crate::scripts::has_python("numpy") {
        let user = User::new();
        let save = |body: &str| user.write("mine.py", format!("def direction(at):\n    return {body}\n"));
        save("-at.g");
        let mut screen = open(&user, "--plugin mine.py", 200, 40);
        screen.sees(&["Quick check mine v1: ", "× the evaluations of cg-descent"]);
        save("-at.no_such_vector");
        screen.sees(&["mine v2: it crashed on", "cannot be judged"]);
        save("-1.0 * at.g");
        screen.sees(&["mine v3: 1.00× the evaluations of v1"]).quit();
    }
}

#[test]
fn after_a_restart_r_asks_for_the_plugin_and_runs_no_other_solver() {
    let user = User::new();
    write_method(&user, "hs");
    open(&user, "mine.toml", 80, 24).sees(&["converged"]).quit();
    let mut screen = open(&user, "", 80, 24);
    screen
        .sees(&["optlab g3tcg on", "the charts show mine", "but not the settings"])
        .press("r")
        .sees(&["need a plugin"])
        .press("Enter")
        .sees(&["▸ mine", "Quick check"])
        .quit();
    assert_eq!(user.json("sessions g3tcg"), serde_json::json!([]));
}

#[test]
fn option_with_an_arrow_and_a_late_answer_are_no_keys() {
    let user = User::new();
    let mut screen = open(&user, "", 80, 24);
    screen.press("r").sees(&["converged"]).send("\x1b\x1b[D\x1b]11;rgb:0000/0000/0000\x07\x1b_Gi=31;OK\x1b\\");
    screen
        .press(": formula Enter Enter hs+dy")
        .send("\x1b\x1b[D\x1bb")
        .press("2* Enter")
        .sees(&["2*hs+dy", "A g3tcg"])
        .quit();
}
