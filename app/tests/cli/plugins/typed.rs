//! Each typed key, against a way of saying the same thing that does not use it.

use super::bits;
use crate::support::{User, assert_has};

/// The trace, less the columns that plugins add.
fn trace(user: &User, solver: &str) -> Vec<String> {
    let run = user.json(&format!("run {solver} mgh14 --max-iter 60 --trace t.csv"));
    assert!(bits(&run)[1].as_u64() > Some(5), "{solver}: {run}");
    user.read("t.csv").lines().map(|line| line.split(',').take(8).collect::<Vec<_>>().join(",")).collect()
}

#[test]
fn a_formula_that_is_typed_out_gives_the_named_one_s_bits() {
    let user = User::new();
    let hs = "dot(g,y)/dot(d1,y)";
    let pr = "dot(g,y)/norm(g1)^2";
    let ls = "-dot(g,g-g1)/dot(g1,d1)";
    let weight = "phi*norm(y)^2*dot(g,d1)";
    let formulas = [
        ("fr", "norm(g)^2/norm(g1)^2".to_owned()),
        ("pr", pr.into()),
        ("hs", hs.into()),
        ("dy", "dot(g,g)/dot(y,d1)".into()),
        ("cd", "-norm(g)**2/dot(d1,g1)".into()),
        ("ls", ls.into()),
        ("pr+", format!("max({pr},0)")),
        ("hs+", "1*hs_plus".into()),
        ("dl", "(dot(g,y)-t*dot(g,s))/dot(d1,y)".into()),
        ("dl+", "max(hs,0)-t*dot(g,s)/dot(d1,y)".into()),
        ("mdl", "(dot(g,y)-t*dot(g1,s))/dot(d1,y)".into()),
        ("mdl+", "max(hs,0)-t*dot(g1,s)/dot(d1,y)".into()),
        ("hz", format!("{hs}-{weight}/dot(d1,y)^2")),
        ("dpr", format!("pr-{weight}/dot(g1,g1)^2")),
        ("dls", format!("ls-{weight}/dot(g1,d1)^2")),
    ];
    for (at, (name, typed)) in formulas.iter().enumerate() {
        let solver = ["cg", "g3tcg", "ntmg"][at % 3];
        let [named, typed] =
            [name, typed.as_str()].map(|formula| trace(&user, &format!("{solver} --set formula={formula}")));
        assert_eq!(named, typed, "{solver}, {name}");
    }
}

#[test]
fn each_key_changes_the_run_and_matches_its_plain_form() {
    let user = User::new();
    let backtracking = "lbfgs --set search=backtracking";
    let cases = [
        ("cg", "--set formula=c*fr --let c=0", "--set direction=-g"),
        ("cg", "--set formula=k*fr --let k=1", "--set formula=fr"),
        ("cg", "--set 'direction=-g + hs*d1'", "--set formula=hs"),
        ("g3tcg", "--set 'psi=1 - gamma_bar*abs(beta_plus*dot(g, d1))'", "--set psi=5"),
        ("g3tcg", "--set psi=(1)", "--set psi=0"),
        ("cg", "--set 'restart=abs(dot(g, g1)) >= 0.2*dot(g, g)'", "--set restart=powell"),
        ("cg --set formula=fr", "--set 'restart=since_restart >= 3'", "--set 'restart=mod(k, 3) == 0'"),
        ("cg --set search=armijo", "--set initial=1", "--set search=backtracking --set sigma=0.38 --set beta=0.87"),
        ("cg", "--set initial=alpha*norm(d1)/norm(d)", "--set initial=same-length"),
        (backtracking, "--set 'accept=decrease >= -0.49*a*slope'", "--set sigma=0.49"),
        (backtracking, "--set 'accept=f - fa >= -0.49*a*dot(g, d)'", "--set sigma=0.49"),
        ("descent", "--set reference=max(m) --let m=10", "--set reference=max(10)"),
        ("descent", "--set reference=max(2)", "--set 'reference=max(f, f1)'"),
    ];
    for (solver, typed, plain) in cases {
        let [default, with_typed, with_plain] =
            ["", typed, plain].map(|settings| trace(&user, &format!("{solver} {settings}")));
        assert_eq!(with_typed, with_plain, "{solver} {typed}");
        assert_ne!(with_typed, default, "{solver} {typed}");
    }
    for monotone in ["max(1)", "average(0)"] {
        assert_eq!(trace(&user, &format!("descent --set reference={monotone}")), trace(&user, "descent"));
    }
}

#[test]
fn an_average_reference_is_zhang_and_hager_s() {
    let rows = trace(&User::new(), "descent --set reference=average(0.85)");
    let values: Vec<f64> = rows[1..].iter().map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect();
    let mut average = values[0];
    let mut weight = 1.0;
    for &f in &values[1..] {
        assert!(f < average, "{f} is not below {average}");
        average = (0.85 * weight * average + f) / (0.85 * weight + 1.0);
        weight = 0.85 * weight + 1.0;
    }
    assert!(values.windows(2).any(|pair| pair[1] > pair[0]), "f never rose");
}

#[test]
fn a_stop_rule_replaces_the_gradient_test() {
    let user = User::new();
    let typed = user.json("run cg mgh01 --stop 'gnorm_inf <= 1e-2'");
    assert_eq!(bits(&typed), bits(&user.json("run cg mgh01 --norm inf --gtol 1e-2")));
    assert_ne!(bits(&typed), bits(&user.json("run cg mgh01")));
}

#[test]
fn a_parameter_that_only_the_stop_rule_reads_is_kept() {
    let user = User::new();
    let plain = user.json("run cg mgh01 --gtol 1e-8");
    let output = user.run("run cg mgh01 --set t=1e-8 --stop 'gnorm <= t' --save s.ron --json");
    assert_eq!((bits(&output.json()), output.stderr.contains("no effect")), (bits(&plain), false));
    assert_has(&user.run("replay s.ron --verify").expect(0).stdout, &["verified"]);
    user.write("mine.toml", "solver = 'cg'\nset = { t = 1e-8 }\nlet = { small = 'gnorm <= t' }");
    assert_eq!(bits(&user.json("run mine.toml mgh01 --stop small")), bits(&plain));

    let study =
        "problems = ['mgh01']\nstop = { rule = 'gnorm <= t' }\n[[solver]]\nname = 'cg'\nset = { t = [1e-8, 0.1] }";
    user.write("study.toml", study);
    user.ok("sweep study.toml --out out");
    let row = format!("cg t=1e-8,mgh01,2,converged,{}", plain["iterations"]);
    assert_has(&user.read("out/results.csv"), &[&row, "cg t=0.1,"]);
}

#[test]
fn a_wrong_formula_is_explained_under_a_caret() {
    let user = User::new();
    let cases = [
        ("cg --set 'formula=max(hs, 0'", "column"),
        ("cg --set formula=c*hs", "--let c=1"),
        ("cg --set formula=g", "a number is needed"),
        ("cg --set formula=dot(g)", "dot(a, b)"),
        ("cg --set formula=dot(g,d)", "not known until the search"),
        ("cg --set formula=g[1]", "single elements"),
        ("cg --set direction=hs", "a vector is needed"),
        ("cg --set direction=g*d1", "scaled by a number"),
        ("g3tcg --set psi=tanhh(beta_plus)", "tanh"),
        ("cg --set restart=dot(g,g1)", "must be a condition"),
        ("cg --set initial=norm(d2)", "no longer kept"),
        ("ntmg --set 'accept=decrese > 0'", "decrease"),
        ("ntmg --set accept=decrease", "must be a condition"),
        ("cg --set reference=max(0)", "whole number"),
        ("cg --set reference=average(2)", "[0, 1]"),
        ("cg --stop gnorm", "must be a condition"),
    ];
    for (arguments, words) in cases {
        assert_has(&user.refused(&format!("run {arguments} mgh01")), &[words, "^", "fix:"]);
    }
}

#[test]
fn ln_is_log_as_in_a_problem_file() {
    let user = User::new();
    let [ln, log] = ["ln", "log"].map(|name| user.json(&format!("run cg mgh01 --set 'formula={name}(1 + abs(hs))'")));
    assert_eq!(bits(&ln), bits(&log));
}

#[test]
fn a_method_that_would_be_misread_is_not_run_in_silence() {
    let user = User::new();
    let [plain, beside_a_let] =
        ["", "--let sigma=0.09"].map(|more| user.json(&format!("run cg mgh01 --set search=bracket {more}")));
    assert_eq!(plain["f"], beside_a_let["f"]);
    let [greek, latin] =
        ["σ", "sigma"].map(|name| user.json(&format!("run cg mgh01 --let sigma=0.9 --set formula={name}*hs")));
    assert_eq!(greek["f"], latin["f"]);

    let refused = |setting: &str| user.refused(&format!("run cg mgh01 --set search=bracket --set '{setting}'"));
    assert_has(&refused("too_long=fa > f + 0.4*alpha*slope"), &["never the trial"]);
    assert_has(&refused("direction=d = -g + hs*d1; z = y - s"), &["never used"]);
    assert_has(&refused("formula=g^T y"), &["dot(g, y)"]);
    user.ok("run cg mgh01 --set 'direction=d = -g + hs*d1; z = 2*d'");
    user.write("both.toml", "name = 'both'\nsolver = 'cg'\n[set]\nformula = 'fr'\ndirection = '-g + hs*d1'");
    assert_has(&user.run("run both.toml mgh01").stderr, &["formula has no effect"]);
}
