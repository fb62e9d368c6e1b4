//! A paper's folder is the referee's copy: it verifies elsewhere, and its studies run there.

use std::fs;

use super::untimed;
use crate::support::{User, assert_has};

fn picture(shade: usize) -> String {
    let pixels: Vec<_> = (0..144).map(|at| (40 + (at * shade) % 170).to_string()).collect();
    format!("P2 12 12 255 {}\n", pixels.join(" "))
}

/// The results in a fixed order, since a rewritten study may list its problems in another.
fn sorted(user: &User, folder: &str) -> Vec<super::Row> {
    let mut rows = untimed(user, folder);
    rows.sort();
    rows
}

#[test]
fn the_studies_give_the_same_results_without_the_authors_files() {
    let (author, referee) = (User::new(), User::new());
    author.write(
        "methods/my method.toml",
        "# Mine.\nname = 'mine'\nsolver = 'cg'\nlet = { c = 0.5 }\nset = { formula = 'c*hs' }",
    );
    author.write("a/cat.pgm", picture(3));
    author.write("b/cat.pgm", picture(7));
    author.write("shared/goal.txt", "3\n4\n");
    author.write("start.txt", "1\n2\n3\n4\n5\n6\n7\n8\n");
    author.write(
        "own/near.toml",
        "n = 2\nobjective = 'sum(i = 1..2, i*(x[i] - a[i])^4)'\nstart = 0\n[data]\na = '../shared/goal.txt'",
    );
    let method = author.path("methods/my method.toml").display().to_string();
    let solvers =
        format!("solver = [{{ name = '{method}', let = {{ c = [0.5, 1] }} }}, 'hs-dy']\nstop = {{ max_iter = 30 }}\n");
    let problems = "problems = ['mgh0[1-4]', { name = 'own/*.toml', stop = { gtol = 1e-3 } }, \
        { name = 'mgh21', n = [8, 16], starts = ['x0', 'start.txt'] }]\nexclude = ['mgh02']";
    author.write("first.toml", format!("{solvers}{problems}"));
    let photos = "problems = [{ name = 'apps/denoise', label = 'A', data = { image = 'a/cat.pgm' } }, \
        { name = 'apps/denoise', label = 'B', data = { image = 'b/cat.pgm' }, params = { noise = [0.2, 0.4] } }]";
    author.write("second.toml", format!("{solvers}{photos}"));
    author.ok("sweep first.toml --out first");
    author.ok("sweep second.toml --out second");
    author.ok(&format!("paper first second --out '{}'", referee.path("paper").display()));
    let expected = [sorted(&author, "first"), sorted(&author, "second")];
    let home = author.home().display().to_string();
    drop(author);

    assert_has(&referee.ok("replay paper --verify"), &["The paper with its 2 sweeps is verified."]);
    assert!(referee.read("paper/methods/mine.toml").starts_with("# Mine."));
    for (study, expected) in ["paper/study.toml", "paper/sweep-2/study.toml"].into_iter().zip(expected) {
        assert!(!referee.read(study).contains(&home));
        referee.ok(&format!("sweep {study} --out again --force"));
        assert_eq!(sorted(&referee, "again"), expected);
    }
    referee.write("paper/study.toml", referee.read("paper/study.toml") + "\n[[solver]]\nname = 'lbfgs'\n");
    assert_has(&referee.ok("sweep paper/study.toml --out more"), &["32 of 32 runs"]);
}

#[test]
fn a_scripts_binary_data_and_its_line_search_are_copied() {
    if !crate::scripts::has_python("numpy") {
        return;
    }
    let (author, referee) = (User::new(), User::new());
    author.write("goal.bin", [3.5f64, -1.0].map(f64::to_le_bytes).concat());
    let problem = "import os, numpy as np\na = np.frombuffer(open(os.path.join(os.path.dirname(__file__), 'goal.bin'), 'rb').read())\n\
        x0 = [0.0, 0.0]\ndef fg(x):\n    return np.sum((x - a)**4), 4*(x - a)**3\n";
    author.write("fit.py", problem);
    author.ok("plugin new halving --lang python --kind step");
    author.write("study.toml", "problems = ['fit.py']\nstop = { max_iter = 20 }\nsolver = [{ name = 'cg', set = { search = 'halving/halving.py' } }, 'lbfgs']");
    author.ok("sweep study.toml --out out");
    fs::remove_file(author.path("goal.bin")).unwrap();
    author.ok(&format!("paper out --out '{}'", referee.path("paper").display()));
    referee.ok("sweep paper/study.toml --out again");
    assert_eq!(sorted(&referee, "again"), sorted(&author, "out"));
    referee.ok("replay paper --verify --plugin paper/plugins/fit/fit.py --plugin paper/plugins/halving/halving.py");
}

#[test]
fn a_pattern_chooses_the_same_problems_in_the_referees_study() {
    let user = User::new();
    // The set `monotone` also has names that start so, but only a pattern with the set's name chooses them.
    user.write("study.toml", "problems = ['tri*']\nsolver = ['cg']\nstop = { max_iter = 1 }");
    user.ok("sweep study.toml --out out");
    user.ok("paper out --out paper");
    user.ok("sweep paper/study.toml --out again");
    assert_eq!(sorted(&user, "again"), sorted(&user, "out"));
}

#[test]
fn a_number_in_a_table_is_checked_even_if_its_checksum_is_forged() {
    let user = User::new();
    user.write("study.toml", "problems = ['mgh0[15]']\nsolver = ['cg', 'lbfgs']");
    user.ok("sweep study.toml --out out");
    user.ok("paper out out --out paper");
    for name in ["leaderboard.tex", "table-2.tex"] {
        let (path, manifest) = (format!("paper/{name}"), user.read("paper/.optlab-paper"));
        let table = user.read(&path);
        let forged = table.replacen(" & 2", " & 3", 1);
        let hash = |text: &str| optlab_base::hash(text.as_bytes());
        user.write(
            "paper/.optlab-paper",
            manifest.replace(&format!("{} {name}", hash(&table)), &format!("{} {name}", hash(&forged))),
        );
        user.write(&path, forged);
        assert_has(&user.run("replay paper --verify").expect(1).stdout, &[&format!("{name}: its rows are not those")]);
        user.write("paper/.optlab-paper", manifest);
        user.write(&path, table);
    }
    user.ok("replay paper --verify");
    user.write(
        "paper/sweep-2/results.csv",
        user.read("paper/sweep-2/results.csv").replace("converged,", "converged,1"),
    );
    assert_eq!(user.json("replay paper --verify")["verified"], false);
}
