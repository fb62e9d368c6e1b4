//! `optlab paper`, and `optlab replay DIR --verify`.

use std::fs;

use crate::support::{User, assert_compiles, assert_has};

const STUDY: &str = r#"title = '100% of $\beta_k$ & \input{x}'
problems = ["mgh0[1-6]", "bowl.toml"]
replicates = 2
stop = { max_iter = 200 }
solver = [{ name = "cg", label = '$\beta^+$', set = { sigma = [0.001, 0.01], curvature = [0.1, 0.4] } }, "lbfgs"]"#;
const BOWL: &str = "# \\end{verbatim} ψ Ж γ̄ ~^_\nn = 2\nobjective = \"x[1]^4 + x[2]^2\"\nstart = 1\n";

fn author() -> User {
    let user = User::new();
    user.write("study.toml", STUDY);
    user.write("bowl.toml", BOWL);
    user.ok("sweep study.toml --out out");
    user
}

#[test]
fn a_paper_compiles_and_a_stranger_verifies_it() {
    let user = author();
    user.ok("paper out --out paper --against σ,c --decrease 1e-3");
    assert_has(&user.read("paper/section.tex"), &["We use the 7 functions", "2 times", "The runs were made by optlab"]);
    assert_eq!(user.read("paper/results.csv"), user.read("out/results.csv"));
    fs::remove_file(user.path("bowl.toml")).unwrap();
    let verdict = User::new().json(&format!("replay {} --verify", user.path("paper").display()));
    assert_eq!((&verdict["verified"], &verdict["checked"]), (&true.into(), &70.into()));
    assert_compiles(&user.path("paper"));
    user.ok("replay paper --verify");
}

#[test]
fn the_hardware_is_the_sweeps_and_an_edited_file_is_kept() {
    let user = author();
    let files = fs::read_dir(user.path("out/journal")).unwrap().map(|entry| entry.unwrap().path());
    let machine = files.filter(|path| path.to_string_lossy().contains("machine-")).last().unwrap();
    fs::write(machine, "(processor: \"an abacus\")").unwrap();
    user.ok("sweep study.toml --out out");
    user.ok("paper out --out paper --against sigma");
    assert_eq!(user.read("paper/section.tex").matches("an abacus with").count(), 1);
    assert!(!user.read("paper/section.tex").contains("; and by"));
    user.ok("paper out --out paper --cost iterations");
    assert!(!user.path("paper/parameters.tex").exists());
    user.write("paper/section.tex", "my words");
    assert_has(&user.refused("paper out --out paper"), &["section.tex has been edited", "--force"]);
    assert_eq!(user.read("paper/section.tex"), "my words");
}

#[test]
fn verifying_finds_a_changed_table_and_a_changed_problem() {
    let user = author();
    let (results, plan) = (user.read("out/results.csv"), user.read("out/journal/plan.ron"));
    let last = results.lines().last().unwrap();
    let changes = [
        (results.replace(last, &last.replace("converged,", "converged,1")), "is not what the sweep recorded"),
        (results.replace(last, ""), "no row for lbfgs on bowl (n = 2), replicate 1"),
        (format!("{results}{}\n", last.replace("lbfgs", "mine")), "made no run"),
    ];
    for (text, message) in changes {
        user.write("out/results.csv", text);
        assert_has(&user.run("replay out --verify").expect(1).stdout, &[message]);
    }
    user.write("out/results.csv", results);
    user.write("out/journal/plan.ron", plan.replace("x[1]^4", "x[1]^6"));
    assert_has(&user.run("replay out --verify").expect(1).stdout, &["lbfgs on bowl", "10 of 70 runs"]);
}

#[test]
fn a_papers_plugin_has_the_source_of_the_sweep_and_runs_only_when_named() {
    let (user, stranger) = (User::new(), User::new());
    user.ok("plugin new mine --lang c");
    user.write("study.toml", "problems = [\"mgh01\"]\nsolver = [\"mine\", \"cg\"]");
    user.ok("sweep study.toml --out out --plugin mine");
    let source = user.read("mine/plugin.c");
    user.write("mine/plugin.c", "edited since");
    user.ok("paper out --out paper");
    assert_eq!(user.read("paper/plugins/mine/plugin.c"), source);
    assert_has(&user.read("paper/appendix.tex"), &["--plugin~plugins/mine", "plugins/mine/plugin.c"]);

    let files = || fs::read_dir(user.path("paper/plugins/mine")).unwrap().count();
    let paper = user.path("paper").display().to_string();
    let before = files();
    assert_has(&stranger.refused(&format!("replay {paper} --verify")), &["mine", "--plugin"]);
    assert_has(&stranger.refused(&format!("profile {paper} --decrease 0.1")), &["mine", "--plugin"]);
    stranger.ok(&format!("paper {paper} --out again"));
    assert_eq!(files(), before, "nothing was built");
    assert_has(&stranger.ok(&format!("replay {paper} --verify --plugin {paper}/plugins/mine")), &["verified: 2 runs"]);
}

#[test]
fn a_typed_formula_is_printed_with_all_that_it_mentions() {
    let user = User::new();
    user.write(
        "s.toml",
        "problems = 'mgh0[15]'\n[[solver]]\nname = 'cg'\nlet = { c = [0.25, 0.5] }\nset = { formula = 'c*hs' }",
    );
    user.ok("sweep s.toml --out out");
    user.ok("paper out --out paper");
    let section = user.read("paper/section.tex");
    assert_has(
        &section,
        &["c = 0.25", "g_k^T y_{k-1}", "d_{k-1}^T y_{k-1}", "\\textbf{cg c=0.5} differs from cg c=0.25 only in"],
    );
}

#[test]
fn a_paper_holds_its_scripts_and_the_data_of_its_problems() {
    if !crate::scripts::has_python("numpy") {
        return;
    }
    let (author, referee) = (User::new(), User::new());
    author.write("helper.py", "T = 0.5");
    author.write(
        "mine.py",
        "from helper import T\ndef direction(at):\n    return -at.g + T*(at.g @ at.g)/(at.g1 @ at.g1)*at.d1",
    );
    author.write("data/goal.txt", "3\n4\n");
    author.write(
        "near.toml",
        "n = 2\nobjective = 'sum(i = 1..2, i*(x[i] - a[i])^2)'\nstart = 0\n[data]\na = 'data/goal.txt'",
    );
    author.write("study.toml", "problems = ['near.toml']\nsolver = ['mine.py', 'cg']");
    author.ok("sweep study.toml --out out");
    author.ok(&format!("paper out --out '{}'", referee.path("paper").display()));
    drop(author);
    assert_has(&referee.read("paper/appendix.tex"), &["plugins/mine/mine.py", "helper.py"]);
    referee.ok("replay paper --verify --plugin paper/plugins/mine/mine.py");
    assert_eq!(referee.json("eval paper/problems/near/near.toml")["f"], 41.0);
}

#[test]
fn the_sentences_follow_mixed_settings_and_data() {
    let user = User::new();
    let pixels: Vec<_> = (0..144).map(|at| (40 + at).to_string()).collect();
    for name in ["cat.pgm", "dog.pgm"] {
        user.write(name, format!("P2 12 12 255 {}\n", pixels.join(" ")));
    }
    user.write(
        "study.toml",
        "problems = ['mgh0[1-3]', { name = 'andrei/raydan-1', n = [4, 8], stop = { gtol = 1e-3, norm = 'inf', max_evals = 50 } }, \
         { name = 'apps/denoise', data = { image = '*.pgm' }, params = { noise = [0.2, 0.4] } }]\n\
         stop = { max_iter = 40 }\n\
         solver = [{ name = 'cg', label = 'new', set = { formula = '1*fr', curvature = 0.25 } }, \
         { name = 'cg-descent', set = { cycle = 2, powell = 'inf' } }, \
         { name = 'cg', label = 'DY', set = { formula = 'dy', search = 'armijo', restart = 'every-n' } }]",
    );
    user.ok("sweep study.toml --out out");
    user.ok("paper out --out paper --no-pictures --headings k,F,G,ms,res");
    let section = user.read("paper/section.tex");
    let sentences = [
        "\\textbf{Algorithm new}",
        "c = 0.25",
        // Al-Baali's bound for Fletcher–Reeves is (1 − 2c)/(1 − c) = 2/3.
        "g_k^T d_k \\leq -0.66",
        "It restarts after every $2n$ steps.",
        "\\texttt{dy} (Dai–Yuan)~\\cite{optlab:dai1999}.\nIts line search is \\texttt{armijo}",
        "It restarts after every $n$ steps.",
        "We use 5 problems, made from the 4 functions",
        "is a reconstruction",
        "\\Vert_2 \\leq 10^{-6}$ on 3 problems and $\\Vert g_k\\Vert_\\infty \\leq 0.001$ on 2 problems (\\texttt{andrei/raydan-1})",
        "$50$ evaluations of $f$ (on 2 of the problems)",
        "Performance profiles on 5 problems.",
        "\\texttt{cat.pgm} and \\texttt{dog.pgm}",
        "\\{$0.2$, $0.4$\\}",
    ];
    assert_has(&section, &sentences);
    assert!(!section.contains("side") && !section.contains("g_{k-1}| >"), "{section}");
    assert_has(&user.read("paper/references.bib"), &["@article{optlab:dai1999,", "@article{optlab:dolan2002,"]);
    let table = user.read("paper/table.tex");
    assert!(table.contains("k/F/G/ms/res") && !table.contains("denoise") && !table.contains('<'), "{table}");
    assert_has(&user.refused("paper out --out other --headings a,b"), &["2 headings", "5 values"]);
}

#[test]
fn a_solver_has_one_name_and_one_colour_in_all_sweeps() {
    let user = User::new();
    user.write("a.toml", "problems = ['mgh0[15]']\nsolver = ['lbfgs', { name = 'cg', label = 'A' }]");
    let second = "solver = [{ name = 'cg', label = 'same' }, { name = 'hs-dy', label = 'A' }]";
    user.write("b.toml", format!("title = 'Looser'\nproblems = ['mgh0[15]']\nstop = {{ gtol = 1e-3 }}\n{second}"));
    user.ok("sweep a.toml --out a");
    user.ok("sweep b.toml --out b");
    user.ok("paper a b --out paper --cost iterations --cost f_evals");
    assert_has(
        &user.read("paper/section.tex"),
        &["\\subsection{Looser}", "the same 2 problems", "\\textbf{A\\ensuremath{"],
    );
    let board = user.read("paper/leaderboard-cost2-2.tex");
    assert!(board.contains("against A, in evaluations of f.") && board.contains("prime"), "{board}");
    let colours = |name: &str| -> Vec<String> {
        let figure = user.read(&format!("paper/{name}.tex"));
        figure.lines().filter_map(|line| Some(line.split_once("/.style={color=")?.1.into())).collect()
    };
    let (first, second) = (colours("performance-profile"), colours("performance-profile-2"));
    assert!(second[0] == first[1] && !first.contains(&second[1]), "{first:?} {second:?}");
}

#[test]
fn a_bench_is_about_its_own_method_and_a_tuning_says_what_it_held_out() {
    let user = User::new();
    user.run("bench cg --set formula=dy --set search=wolfe --problems mgh01,mgh05 --out bench");
    user.ok("paper bench --out paper");
    let section = user.read("paper/section.tex");
    assert!(section.matches("{Algorithm ").count() == 1 && section.contains("{Algorithm cg"), "{section}");
    assert!(!section.contains("\\$"), "{section}");

    let solver = "solver = [{ name = 'cg', set = { curvature = [0.1, 0.4] } }]";
    user.write("tune.toml", format!("problems = ['mgh0[15-9]', 'mgh1[2-5]']\nstop = {{ max_iter = 100 }}\n{solver}"));
    user.run("tune tune.toml --out tuned");
    user.ok("paper tuned --out second");
    assert_has(&user.read("second/section.tex"), &["held out from a search", "used 5 other problems"]);
    user.ok("sweep second/study.toml --out again");
    assert_eq!(super::untimed(&user, "again"), super::untimed(&user, "tuned"));
}
