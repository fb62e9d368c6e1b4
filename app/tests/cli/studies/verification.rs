//! `replay DIR --verify` finds every edit of a sweep's or a paper's files, and passes those that were only re-saved.

use super::user_with;
use crate::support::{User, assert_has};

const STUDY: &str = "problems = ['mgh01', 'bowl.toml']\nsolver = ['cg', 'lbfgs']\nstop.gtol = 1e-5";
const BOWL: &str = "n = 2\nobjective = 'x[1]^4 + x[2]^2'\nstart = 1\n[metrics]\nsize = 'x[1]^2'\n";

fn author() -> User {
    let user = user_with(STUDY);
    user.write("bowl.toml", BOWL);
    user.ok("sweep study.toml --out out");
    user
}

/// The table with each row, the header too, changed by `edit`. No cell of this study holds a comma.
fn edited(table: &str, edit: impl Fn(usize, &mut Vec<&str>)) -> String {
    let mut text = String::new();
    for (number, line) in table.lines().enumerate() {
        let mut cells: Vec<_> = line.split(',').collect();
        edit(number, &mut cells);
        text += &(cells.join(",") + "\n");
    }
    text
}

#[track_caller]
fn assert_fails(user: &User, folder: &str, parts: &[&str]) {
    assert_has(&user.run(&format!("replay {folder} --verify")).expect(1).stdout, parts);
}

#[test]
fn every_column_of_the_results_is_checked() {
    let user = author();
    let table = user.read("out/results.csv");
    for (at, name) in table.lines().next().unwrap().split(',').enumerate() {
        let emptied = edited(&table, |row, cells| cells[at] = if row == 4 { "" } else { cells[at] });
        let renamed = edited(&table, |row, cells| cells[at] = if row == 0 { "other" } else { cells[at] });
        let removed = edited(&table, |_, cells| _ = cells.remove(at));
        for text in [emptied, renamed, removed].into_iter().filter(|text| *text != table) {
            user.write("out/results.csv", &text);
            assert!(user.json("replay out --verify")["results_csv"].is_string(), "{name}:\n{text}");
        }
    }
}

#[test]
fn added_columns_moved_rows_and_other_tables_are_found() {
    let user = author();
    let table = user.read("out/results.csv");
    let mut lines: Vec<_> = table.lines().collect();
    lines.swap(1, 2);
    let changes = [
        (edited(&table, |row, cells| cells.push(if row == 0 { "evals" } else { "1" })), "column `evals`"),
        (edited(&table, |_, cells| cells.push(cells[5])), "column `f_evals`"),
        (lines.join("\n"), "rows are in another order"),
        (format!("{table}{}", lines[1]), "a second row for lbfgs on mgh01"),
    ];
    for (text, message) in changes {
        user.write("out/results.csv", text);
        assert_fails(&user, "out", &[message, "not verified"]);
    }
    std::fs::remove_file(user.path("out/results.csv")).unwrap();
    user.write("out/mine.csv", &table);
    assert_fails(&user, "out", &["results.csv: it is missing", "mine.csv"]);

    user.write("out/results.csv", format!("\u{feff}{}", table.replace('\n', "\r\n")));
    assert_has(&user.ok("replay out --verify"), &["verified: 4 runs", "restarts", "not checked:", "times", "mine.csv"]);
}

#[test]
fn a_run_cannot_be_dropped_and_the_plan_cannot_be_edited() {
    let user = author();
    let plan = user.read("out/journal/plan.ron");
    user.write("out/journal/plan.ron", plan.replacen("gtol = 1e-5", "gtol = 1e-9", 1));
    assert_fails(&user, "out", &["journal/plan.ron: it has changed"]);
    user.write("out/journal/plan.ron", plan);

    let keep = |file: &str, is_kept: fn(&&str) -> bool| {
        user.write(file, user.read(file).lines().filter(is_kept).map(|line| format!("{line}\n")).collect::<String>());
    };
    keep("out/results.csv", |line| !line.contains("mgh01"));
    keep("out/journal/1-of-1.log", |line| line.contains("size"));
    assert_fails(&user, "out", &["runs are missing"]);
}

#[test]
fn every_file_of_a_paper_is_checked() {
    let user = author();
    user.ok("paper out --out paper");
    let manifest = user.read("paper/.optlab-paper");
    let names: Vec<_> = manifest.lines().map(|line| line.split_once(' ').unwrap().1).collect();
    for name in ["leaderboard.tex", "study.toml", "problems/bowl.toml", "performance-profile.pdf"] {
        assert!(names.contains(&name), "{name}");
    }
    for name in names {
        let path = format!("paper/{name}");
        let bytes = std::fs::read(user.path(&path)).unwrap();
        user.write(&path, [&bytes[..], b" "].concat());
        assert_fails(&user, "paper", &[&format!("{name}: ")]);
        user.write(&path, bytes);
    }
    let report = user.json("replay paper --verify");
    let method =
        |name: &str| &report["files"].as_array().unwrap().iter().find(|it| it["path"] == name).unwrap()["method"];
    assert_eq!(report["verified"], true);
    assert_eq!(
        ["results.csv", "study.toml", "table.tex", "section.tex"].map(method),
        ["journal", "plan", "journal", "checksum"]
    );
}

#[test]
fn an_edit_cannot_be_hidden_by_dropping_its_checksum() {
    let user = author();
    user.ok("paper out --out paper");
    let manifest = user.read("paper/.optlab-paper");
    let others = manifest.lines().filter(|line| !line.ends_with("leaderboard.tex") && !line.ends_with("study.toml"));
    user.write("paper/.optlab-paper", others.collect::<Vec<_>>().join("\n"));
    user.write("paper/study.toml", user.read("paper/study.toml").replace("1e-5", "1e-9"));
    assert_fails(&user, "paper", &["leaderboard.tex: the paper includes it", "study.toml: it is not the text"]);
    std::fs::remove_file(user.path("paper/.optlab-paper")).unwrap();
    assert_fails(&user, "paper", &[".optlab-paper: it is missing"]);
}

#[test]
fn a_paper_in_its_sweeps_folder_fails_once_the_sweep_has_changed() {
    let user = author();
    user.ok("paper out --out out");
    user.ok("replay out --verify");
    user.ok("sweep study.toml --out out --replicates 2");
    assert_fails(&user, "out", &["results.csv: it has changed since the paper was written"]);
    user.ok("paper out --out out");
    user.ok("replay out --verify");
}
