//! Plugins and problem files that change while the workbench runs.

use std::process::Command;

use super::open;
use crate::support::{User, checkout};

/// Steepest descent times `scale`, which also runs `fault` at k = 3.
fn write_project(user: &User, scale: &str, fault: &str) {
    let source = format!(
        r#"#include "optlab.h"
        static int32_t next(void *state, const OptlabHost *host, const OptlabIterate *at, OptlabStep *step) {{
            if (at->k == 3) {{ {fault} }}
            step->coefficients[OPTLAB_G] = -{scale};
            return OPTLAB_OK;
        }}
        static const OptlabComponent components[] = {{
            {{OPTLAB_COMPONENT(OPTLAB_DIRECTION), .name = "shrink", .version = "1", .summary = "",
              .defaults = "search=backtracking", .next = next}},
        }};
        OPTLAB_EXPORT(components)"#
    );
    if !user.path("shrink/Makefile").exists() {
        user.write("shrink/optlab.h", std::fs::read(checkout("plugin-api/include/optlab.h")).unwrap());
        user.write("shrink/Makefile", "all:\n\tcc -shared -fPIC -o shrink.so plugin.c\n");
    }
    user.write("shrink/plugin.c", source);
}

fn make(user: &User) {
    assert!(Command::new("make").arg("-s").current_dir(user.path("shrink")).status().unwrap().success());
}

/// On this problem a step of −scale·g multiplies g by 1 − scale, so the iterations follow from the scale.
fn write_bowl(user: &User, start: f64) {
    user.write("bowl.toml", format!("name = 'bowl'\nn = 1\nobjective = 'x[1]^2/2'\nstart = {start}\n"));
}

fn converged(scale: f64, start: f64, gtol: f64) -> String {
    // A loose gtol may earn a caution, which changes the sign before the word.
    format!(" converged {} ", ((gtol / start).ln() / (1.0 - scale).ln()).ceil())
}

#[test]
fn saving_a_source_file_overlays_the_new_curve_and_keeps_the_settings() {
    let user = User::new();
    write_bowl(&user, 1.0);
    write_project(&user, "0.5", "");
    let mut screen = open(&user, "--plugin shrink", 200, 50);
    screen
        .sees(&["loaded shrink"])
        .press("o bowl.toml Enter")
        .sees(&["on bowl"])
        .press(": gtol Enter")
        .press("1e-3 Enter r")
        .sees(&[&converged(0.5, 1.0, 1e-3)]);
    write_project(&user, "0.25", "");
    screen.sees(&["reloaded shrink", &converged(0.5, 1.0, 1e-3), &converged(0.25, 1.0, 1e-3)]);

    write_project(&user, "undeclared_word", "");
    screen.sees(&["does not build", "undeclared_word"]).press("1e-2 Enter r").sees(&[&converged(0.25, 1.0, 1e-2)]);
    write_project(&user, "0.125", "");
    screen.sees(&[&converged(0.125, 1.0, 1e-2)]).loses("does not build");

    write_bowl(&user, 100.0);
    screen.sees(&[&converged(0.125, 100.0, 1e-2)]);
    user.write("bowl.toml", "name = 'bowl'\nn = 1\nobjective = 'x[1]^^2'\nstart = 1\n");
    screen.sees(&["line 3"]).quit();
}

#[test]
fn a_library_dropped_into_a_new_plugin_folder_is_used_and_so_is_its_replacement() {
    let user = User::new();
    write_bowl(&user, 1.0);
    let drop_in = |scale| {
        write_project(&user, scale, "");
        make(&user);
        user.write("plugins/shrink.so", std::fs::read(user.path("shrink/shrink.so")).unwrap());
    };
    let mut screen = open(&user, "", 200, 40);
    drop_in("0.5");
    screen.sees(&["loaded shrink"]).press("/ shrink Enter o bowl.toml Enter r").sees(&[&converged(0.5, 1.0, 1e-6)]);
    user.write("plugins/shrink.so", "half written");
    screen.sees(&["Error"]);
    drop_in("0.25");
    screen.sees(&[&converged(0.25, 1.0, 1e-6)]).loses("Error");
    std::fs::remove_file(user.path("plugins/shrink.so")).unwrap();
    screen.sees(&["shrink is no longer loaded"]).quit();
}

#[test]
fn a_crashing_plugin_costs_one_run() {
    let user = User::new();
    write_project(&user, "0.001", r#"__builtin_puts("\033[2Jstray"); *(volatile int *)0 = 0;"#);
    make(&user);
    let mut screen = open(&user, "", 120, 40);
    screen
        .press("l missing.so Enter")
        .sees(&["cannot open missing.so"])
        .press("Esc l shr Tab shr Tab Enter")
        .sees(&["loaded shrink"]);
    screen
        .press("r")
        .sees(&["✗ crashed 3 ", "segmentation"])
        .press("/ lbfgs Enter r")
        .sees(&["✗ crashed 3 ", "✓ converged"])
        .quit();
}

#[test]
fn a_run_has_an_edit_made_through_a_hard_link() {
    let user = User::new();
    write_bowl(&user, 1.0);
    write_project(&user, "0.5", "");
    std::fs::create_dir(user.path("elsewhere")).unwrap();
    std::fs::hard_link(user.path("shrink/plugin.c"), user.path("elsewhere/plugin.c")).unwrap();
    let mut screen = open(&user, "--plugin shrink", 200, 50);
    screen.sees(&["converged"]).press("o bowl.toml Enter").sees(&["on bowl"]);
    user.write("elsewhere/plugin.c", user.read("shrink/plugin.c").replace("0.5", "0.25"));
    screen.press("r").sees(&[&converged(0.25, 1.0, 1e-6)]).quit();
    assert_eq!(user.json("sessions version=1 bowl"), serde_json::json!([]));
}

#[test]
fn data_files_are_followed_wherever_they_are_and_read_again_at_the_next_start() {
    let user = User::new();
    user.write("own/a.txt", "3\n4\n");
    user.write("other/b.txt", "1\n2\n3\n4\n5\n");
    user.write(
        "near.toml",
        "n = 'len(goal)'\nobjective = 'sum(i = 1..n, (x[i] - goal[i])^2)'\nstart = 0\n[data]\ngoal = 'own/a.txt'",
    );
    let mut screen = open(&user, "near.toml", 120, 50);
    screen.press("r").sees(&["converged", "on near n 2"]);
    user.write("own/a.txt", "3\n4\n5\n");
    screen.sees(&["on near n 3"]).click("goal").press("Enter other/b.txt Enter r").sees(&["on near n 5"]);
    user.write("other/b.txt", "1\n2\n3\n4\n5\n6\n");
    screen.sees(&["on near n 6"]).quit();
    user.write("other/b.txt", "1\n2\n3\n4\n5\n6\n7\n");
    open(&user, "", 120, 50).sees(&["b.txt"]).press("r").sees(&["on near n 7"]).quit();
}
