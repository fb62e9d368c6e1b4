//! What `optlab eval --check` finds in scripts, and what it says that it tried.

use super::has_octave;
use crate::support::{User, assert_has};

#[test]
fn a_wrong_element_is_found_outside_the_sample_and_behind_a_large_term() {
    if !has_octave() {
        return;
    }
    let user = User::new();
    let problem =
        |name: &str, body: &str| user.write(&format!("{name}.m"), format!("function [f, g] = {name}(x)\n{body}"));
    let bowl = "f = sum((x - 2).^2); g = 2*(x - 2);";
    problem("right", bowl);
    problem("one", &format!("{bowl} g(501) = 1.01*g(501);"));
    problem("small", "s = x'*x - 1/4; f = 1e-5*sum((x - 1).^2) + s^2; g = 1e-5*(x - 1) + 4*s*x;");
    let checked = user.run("eval *.m --n 1000 --start 1 --check --json").expect(1).json();
    let [one, right, small] = [0, 1, 2].map(|at| &checked["problems"][at]);
    assert_eq!([&one["status"], &right["status"], &small["status"]], ["wrong", "ok", "wrong"]);
    assert_has(&one["detail"].to_string(), &["g[501]"]);
    assert_has(&right["tried"].to_string(), &["elements and a random direction at 3 points"]);
    assert_has(&user.run("eval one.m --n 1000 --start 1 --check").expect(1).stdout, &["g[501]"]);
}

#[test]
fn the_file_of_a_gradient_is_no_problem_and_a_file_without_one_is_not_checked() {
    if !has_octave() {
        return;
    }
    let user = User::new();
    for name in ["griew", "wood"] {
        user.write(&format!("{name}.m"), format!("function f = {name}(x)\nf = sum(x.^4);"));
        user.write(&format!("g{name}.m"), format!("function g = g{name}(x)\ng = 4*x.^3;"));
    }
    let call = "f = fun(x); g = gfun(x)";
    user.write("s.toml", format!("problems = [{{ name = '*.m', call = '{call}' }}]\nsolver = ['cg']"));
    for problems in
        ["s.toml".into(), format!("*.m --call '{call}'"), format!("ggriew.m griew.m gwood.m wood.m --call '{call}'")]
    {
        assert_has(&user.ok(&format!("eval {problems} --n 2 --start 1 --check")), &["\ngriew", "in 0 of 2 problems"]);
    }
    assert_has(&user.ok("eval wood.m --n 2 --start 0 --check"), &["no gradient to check", "--call"]);
    assert_eq!(user.json("eval w*.m --n 2 --start 0 --check")["problems"][0]["status"], "none");
}
