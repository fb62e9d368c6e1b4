//! `--out` continues the study in its folder, and never replaces another.

use super::{rows, user_with};
use crate::support::{User, assert_has};

const STUDY: &str = "problems = ['mgh01', 'mgh05']\nsolver = ['cg', 'lbfgs']\n";
const TUNED: &str = "problems = ['mgh01', 'mgh05']\nsolver = [{ name = 'g3tcg', set = { psi = [1, 9] } }]\n";
const BENCH: &str = "bench cg --problems mgh01,mgh05";

#[track_caller]
fn assert_kept(user: &User, command: &str, folder: &str) {
    let file = format!("{folder}/results.csv");
    let before = user.read(&file);
    assert_has(&user.refused(&format!("{command} --out {folder}")), &["another study", "--force"]);
    assert_eq!(user.read(&file), before, "{command}");
}

#[test]
fn no_command_replaces_the_study_of_another() {
    let user = user_with(STUDY);
    user.write("copy/study.toml", format!("{STUDY}stop.gtol = 1e-3"));
    user.write("tuned.toml", TUNED);
    user.write("copy/tuned.toml", TUNED.replace("9", "2"));
    let commands = [
        "sweep study.toml",
        "sweep copy/study.toml",
        "tune tuned.toml",
        "tune copy/tuned.toml",
        BENCH,
        "bench cg --set formula=fr --problems mgh01,mgh05",
        "bench cg --problems mgh14",
        "reproduce ntmg --quick --max-work 1e5",
    ];
    for (at, first) in commands.iter().enumerate() {
        let folder = format!("out{at}");
        user.ok(&format!("{first} --out {folder}"));
        for other in commands.iter().filter(|other| *other != first) {
            assert_kept(&user, other, &folder);
        }
        user.ok(&format!("{first} --out {folder}"));
    }
}

#[test]
fn an_edited_study_goes_on_after_a_move_and_force_keeps_a_copy() {
    let user = User::new();
    user.write("a/study.toml", STUDY);
    user.ok("sweep a/study.toml --out a/out");
    std::fs::rename(user.path("a"), user.path("b")).unwrap();
    user.write("b/study.toml", "problems = 'mgh14'\nsolver = 'cg'\nstop.gtol = 1e-3");
    assert!(!user.run("sweep b/study.toml --out b/out").expect(0).stderr.contains("warning"));
    std::fs::rename(user.path("b/out"), user.path("out")).unwrap();
    user.write("b/study.toml", "problems = 'mgh14'\nsolver = 'cg'");
    user.ok("sweep b/study.toml --out out");
    user.write("renamed.toml", "problems = 'mgh14'\nsolver = ['cg', 'lbfgs']");
    user.ok("sweep renamed.toml --out out");

    user.write("other.toml", TUNED);
    assert_kept(&user, "sweep other.toml", "out");
    let before = user.read("out/results.csv");
    assert_has(&user.run("sweep other.toml --out out --force").expect(0).stderr, &["results-replaced-1.csv"]);
    assert_eq!((user.read("out/results-replaced-1.csv"), rows(&user, "out").len()), (before, 4));
    user.write("other.toml", "problems = 'mgh14'\nsolver = 'cg'");
    assert_has(&user.run("sweep other.toml --out out").expect(0).stderr, &["results-replaced-2.csv"]);
}

#[test]
fn a_bench_goes_on_with_an_edited_method_a_larger_budget_or_more_problems() {
    let user = User::new();
    for (formula, flags) in [("fr", "mgh01"), ("dy", "mgh01"), ("dy", "mgh01 --budget 2"), ("pr+", "mgh01,mgh05")] {
        user.write("mine.toml", format!("name = 'mine'\nsolver = 'cg'\n[set]\nformula = '{formula}'"));
        user.ok(&format!("bench mine.toml --out out --problems {flags}"));
        assert_has(&rows(&user, "out")[0]["settings"], &[&format!("formula={formula}")]);
    }
    assert_kept(&user, "bench mine.toml --problems mgh01,mgh05 --gtol 1e-3", "out");
}

#[test]
fn a_folder_without_an_id_is_judged_by_its_solvers_and_problems() {
    let user = user_with(STUDY);
    user.write("tuned.toml", TUNED);
    for (command, folder) in [("sweep study.toml", "out"), (BENCH, "bench")] {
        user.ok(&format!("{command} --out {folder}"));
        std::fs::remove_file(user.path(folder).join("journal/study-id.ron")).unwrap();
        for other in ["sweep tuned.toml", "tune tuned.toml", "bench cg --set formula=fr --problems mgh01,mgh05"] {
            assert_kept(&user, other, folder);
        }
    }
    assert_has(&user.run(&format!("{BENCH} --budget 2 --out bench")).expect(0).stderr, &["results-replaced-1.csv"]);
    user.write("study.toml", format!("{STUDY}stop.gtol = 1e-3"));
    assert_has(&user.run("sweep study.toml --out out").expect(0).stderr, &["results-replaced-1.csv"]);
}

#[test]
fn a_paper_is_replaced_only_by_that_of_the_same_study() {
    let user = user_with(STUDY);
    user.write("other.toml", format!("{STUDY}stop.gtol = 1e-3"));
    user.ok("sweep study.toml --out out");
    user.ok("sweep other.toml --out other");
    user.ok("paper out --out paper");
    assert_kept(&user, "paper other", "paper");
    user.write("study.toml", format!("{STUDY}stop.gtol = 1e-4"));
    assert_kept(&user, "sweep study.toml", "paper");
    user.ok("sweep study.toml --out out");
    user.ok("paper out --out paper");
    user.ok("paper other --out paper --force");
    user.ok("replay paper --verify");
}
