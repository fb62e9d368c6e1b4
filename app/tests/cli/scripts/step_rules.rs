//! A script as the step rule.

use super::{counts, has_octave, has_python};
use crate::support::{User, assert_has, checkout};

fn template(name: &str) -> String {
    std::fs::read_to_string(checkout(&format!("engine/lab/templates/{name}"))).unwrap().replace("@NAME@", "wolfe")
}

/// `halving` is Armijo's rule with σ = 0.25, and `wolfe` is the scaffold's rule.
fn behaves_as_a_rule(user: &User, extension: &str) {
    let run = |rule: &str| user.json(&format!("run cg mgh14 --max-iter 20 --set {rule}"));
    let script = run(&format!("search=halving.{extension} --set initial=1"));
    let bundled = run("search=backtracking --set beta=0.5");
    assert_eq!((counts(&script), &script["f"]), (counts(&bundled), &bundled["f"]));

    let line = format!("run lbfgs mgh01 --set search=wolfe.{extension} --set curvature=0.5 --explain --save s.ron");
    let run = user.json(&line);
    assert_eq!(run["status"], "converged");
    let search = &run["last_search"];
    let last = search["trials"].as_array().unwrap().last().unwrap();
    assert!(last["slope"].as_f64().unwrap() >= 0.5 * search["slope"].as_f64().unwrap(), "{search}");
    // The slope after the value at one step is no second evaluation of f.
    assert!(run["f_evals"].as_u64() >= run["g_evals"].as_u64() && run["f_evals"].as_u64() < Some(120), "{run}");
    user.ok(&format!("replay s.ron --verify --plugin wolfe.{extension}"));
    assert_eq!(user.json(&format!("run cg mgh01 --set search=wolfe.{extension} --max-evals 7"))["f_evals"], 7);

    let rules = format!("['../wolfe.{extension}', 'strong-wolfe']");
    user.write("sub/s.toml", format!("problems = 'mgh01'\n[[solver]]\nname = 'lbfgs'\nset = {{ search = {rules} }}"));
    assert_has(&user.ok("sweep sub/s.toml --out out"), &["2 converged"]);
    user.write(
        "sub/all.toml",
        format!("problems = 'mgh01'\nsolver = ['lbfgs', 'cg-descent']\n[set]\nsearch = {rules}"),
    );
    assert_has(&user.ok("sweep sub/all.toml --out all"), &["4 converged"]);
}

#[test]
fn a_python_function_is_a_step_rule() {
    if !has_python("numpy") {
        return;
    }
    let user = User::new();
    let halving = "def step(line):
    a = line.first
    assert line.value(0) == line.f and line.memory.get('k', -1) == line.k - 1
    line.memory.k = line.k
    while line.f - line.value(a) < -0.25*a*line.slope:
        a /= 2
    return a\n";
    user.write("halving.py", halving);
    user.write("wolfe.py", template("python/step.py"));
    behaves_as_a_rule(&user, "py");

    // One file may be the problem, the direction and the step rule.
    user.write("all.py", format!("{}{halving}def direction(at):\n    return -at.g", super::BOWL));
    assert_eq!(user.json("run all.py all.py --set search=all.py")["status"], "converged");
    user.write("none.py", "def step(line):\n    return None");
    assert_has(&user.run("run cg mgh01 --set search=none.py").expect(1).stdout, &["returned no step length"]);
    user.write("bowl.py", super::BOWL);
    assert_has(&user.refused("run cg mgh01 --set search=bowl.py"), &["no step rule"]);
}

#[test]
fn an_m_file_is_a_step_rule() {
    if !has_octave() {
        return;
    }
    let user = User::new();
    user.write(
        "halving.m",
        "function a = halving(ls)\na = ls.first;\nwhile ls.f - ls.value(a) < -0.25*a*ls.slope\na = a/2;\nend\nend\n",
    );
    user.write("wolfe.m", template("octave/step.m"));
    behaves_as_a_rule(&user, "m");
}

#[test]
fn the_defaults_of_a_direction_may_name_the_file_of_a_step_rule() {
    if !has_python("numpy") {
        return;
    }
    let user = User::new();
    // It has the name of a bundled rule.
    user.write("mine/wolfe.py", "def step(line):\n    return 1/8");
    user.write("mine/d.py", "defaults = 'search=wolfe.py'\ndef direction(at):\n    return -at.g");
    user.write("bowl.py", super::BOWL);
    // Each step of length 1/8 multiplies x₁ by 3/4 and makes x₂ zero: ‖g‖ = 6·(3/4)ᵏ.
    assert_eq!(user.json("run mine/d.py bowl.py --save s.ron")["iterations"], 55);
    user.ok("replay s.ron --verify --plugin mine/d.py --plugin bowl.py");
    assert_ne!(user.json("run mine/d.py bowl.py --set search=wolfe")["iterations"], 55);
    std::fs::remove_file(user.path("mine/wolfe.py")).unwrap();
    assert!(user.refused("run mine/d.py bowl.py").contains("the defaults of d have search=wolfe.py"));
}
