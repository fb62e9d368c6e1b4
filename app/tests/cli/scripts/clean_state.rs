//! A run gives what it gives alone, whatever its worker has run before.

use super::{BOWL, has_octave, has_python, swept_values};
use crate::support::{User, assert_has};

/// Its least f is what `lift` gives for the parameter c.
fn python_problem(head: &str, lift: &str) -> String {
    format!("{head}\nparameters = {{'c': 1.0}}\nx0 = 0.0\ndef fg(x, c):\n    return x @ x + {lift}, 2*x")
}

const REMEMBERS: &str = "kept = []\ndef first(c):\n    kept.append(c)\n    return kept[0]";

#[test]
fn a_python_problem_keeps_nothing_from_another_size_or_parameter() {
    if !has_python("numpy") {
        return;
    }
    let user = User::new();
    user.write("space/helper.py", REMEMBERS);
    user.write("own.py", python_problem(REMEMBERS, "first(c*len(x))"));
    user.write("helped.py", python_problem("from space import helper", "helper.first(c*len(x))"));
    // It writes a file as it loads, so it is not loaded for every run.
    user.write("logs.py", python_problem(&format!("open('log', 'a')\n{REMEMBERS}"), "first(c*len(x))"));
    for name in ["own", "helped", "logs"] {
        let problems = format!("[{{ name = '{name}.py', n = [1, 10], params = {{ c = [2, 3] }} }}]");
        assert_eq!(swept_values(&user, &problems), ["2", "20", "3", "30"], "{name}");
    }

    let once = format!("import multiprocessing\nmultiprocessing.set_start_method('spawn')\n{REMEMBERS}");
    user.write("once.py", python_problem(&once, "c"));
    assert_eq!(swept_values(&user, "[{ name = 'once.py', params = { c = [2, 3] } }]"), ["2", "3"]);
    assert_has(&user.run("sweep s.toml --out out --jobs 1").stderr, &["once.py fails if it is loaded twice"]);
}

#[test]
fn an_m_problem_keeps_no_global_no_helper_s_persistent_and_no_path() {
    if !has_octave() {
        return;
    }
    let user = User::new();
    let problem = |name: &str, body: &str| {
        let text =
            format!("function [f, g] = {name}(x, c)\n% parameters: c = 1\n% start: 0\n{body}\nf = x^2 + K; g = 2*x;");
        user.write(&format!("{name}.m"), text);
    };
    problem("in_global", "global K\nif isempty(K), K = c; end");
    problem("in_helper", "K = feval(['fir', 'st'], c);");
    user.write("first.m", "function k = first(c)\npersistent K\nif isempty(K), K = c; end\nk = K;");
    problem("on_path", "if ~exist('lift', 'file'), addpath(sprintf('lib%d', c)); end\nK = lift();");
    for c in [2, 3] {
        user.write(&format!("lib{c}/lift.m"), format!("function k = lift()\nk = {c};"));
    }
    let entries =
        ["in_global", "in_helper", "on_path"].map(|name| format!("{{ name = '{name}.m', params = {{ c = [2, 3] }} }}"));
    assert_eq!(swept_values(&user, &format!("[{}]", entries.join(", "))), ["2", "3", "2", "3", "2", "3"]);
}

/// The method must give the same f alone, as the later run of a sweep, and when that run is timed again.
fn assert_each_run_is_fresh(user: &User, method: &str, problem: &str) {
    let study =
        format!("problems = '{problem}'\nrepeat_for = 0.3\n[stop]\nmax_iter = 4\n[[solver]]\nname = '{method}'");
    user.write("s.toml", study + "\nset = { t = [0.25, 0.5] }");
    let swept = user.run("sweep s.toml --out out --jobs 1").expect(0);
    assert!(!swept.stderr.contains("warning"), "{}", swept.stderr);
    let results = user.read("out/results.csv");
    let at = results.lines().next().unwrap().split(',').position(|title| title == "f").unwrap();
    for (row, t) in results.lines().skip(1).zip([0.25, 0.5]) {
        let alone = user.run(&format!("run {method} {problem} --max-iter 4 --set t={t} --json")).json();
        assert_eq!(row.split(',').nth(at).unwrap().parse().ok(), alone["f"].as_f64(), "t = {t}");
    }
}

#[test]
fn a_python_method_starts_each_run_afresh() {
    if !has_python("numpy") {
        return;
    }
    let user = User::new();
    user.write("bowl.py", BOWL);
    user.write(
        "d.py",
        "parameters = {'t': 1.0}\nseen = []\ndef direction(at):\n    seen.append(at.t)\n    return -at.g + seen[0]/len(seen)*at.d1/10",
    );
    assert_each_run_is_fresh(&user, "d.py", "bowl.py");
}

#[test]
fn an_m_method_starts_each_run_afresh_and_leaves_the_problem_its_globals() {
    if !has_octave() {
        return;
    }
    let user = User::new();
    user.write("set_up.m", "function x = set_up()\nglobal W\nW = [1; 4]; x = [3; -1];");
    user.write("bowl.m", "function [f, g] = bowl(x)\n% start: set_up()\nglobal W\nf = W'*x.^2; g = 2*W.*x;");
    user.write("calls.m", "function k = calls()\npersistent K\nK = [K, 1]; k = numel(K);");
    user.write(
        "mine.m",
        "function d = mine(at)\n% parameters: t = 1\nglobal T\nT = [T, at.t];\nd = -at.g + T(1)/numel(T)/calls()*at.d1/10;",
    );
    assert_each_run_is_fresh(&user, "mine.m", "bowl.m");
}
