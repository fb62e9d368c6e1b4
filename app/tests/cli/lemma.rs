//! `optlab lemma` against the constants of published theorems, and its witnesses against arithmetic of our own.

use serde_json::{Value, json};

use crate::support::{User, assert_has};

/// `method` is a solver, and then its settings.
fn lemma(user: &User, method: &str, sequences: u32) -> Value {
    let output = user.run(&format!("lemma {} --sequences {sequences} --json", method.replace(' ', " --set ")));
    let found = output.json();
    let is_broken = found["promises"].as_array().unwrap().iter().any(|promise| promise["broken"] == true);
    assert_eq!(output.status, Some((found["uphill"] == true || is_broken).into()), "{method}");
    found
}

#[track_caller]
fn assert_constant(found: &Value, constant: f64, method: &str) {
    let descent = found["descent"].as_f64().unwrap();
    assert!((constant * (1.0 - 1e-6)..constant * 1.02).contains(&descent), "{method}: {descent}, not {constant}");
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn the_constants_of_known_lemmas_are_found_and_never_undercut() {
    let user = User::new();
    for (method, constant) in [
        ("cg formula=fr curvature=0.4", (1.0 - 0.8) / (1.0 - 0.4)),
        ("cg formula=fr curvature=0.48", (1.0 - 0.96) / (1.0 - 0.48)),
        ("cg formula=cd curvature=0.9", 1.0 - 0.9),
        ("cg formula=cd search=general-wolfe curvature_upper=0.3", 1.0 - 0.3),
        ("cg formula=dy curvature=0.5", 1.0 / (1.0 + 0.5)),
        ("cg formula=hz phi=0.3", 1.0 - 0.25 / 0.3),
        ("cg formula=dpr phi=0.5", 1.0 - 0.25 / 0.5),
        ("cg formula=dls search=armijo", 1.0 - 0.25 / 2.0),
        // The rule leaves 1e-10 of the slope, and ‖g‖ may shrink by 1e8 in one step.
        ("cg formula=pr+ search=exact", 1.0 - 1e-10 * 1e8),
        // Wei, Yao and Liu's.
        ("cg formula=(dot(g,g)-norm(g)/norm(g1)*dot(g,g1))/dot(g1,g1) curvature=0.2", (1.0 - 0.8) / (1.0 - 0.4)),
    ] {
        assert_constant(&lemma(&user, method, 8000), constant, method);
    }
}

#[test]
fn the_bundled_directions_keep_their_promises() {
    let user = User::new();
    // γ = 1 − γ̄q reaches its floor of 0.1 unless q is a cosine; γ = 1 + γ̄q falls only if q has a sign.
    let gamma = |psi| match psi {
        0 | 2 | 6 | 10 | 14 => 1.0,
        9 | 11 | 12 => 1.0 - 0.8,
        _ => 0.1,
    };
    let g3tcg = (0..=16).map(|psi| (format!("g3tcg psi={psi}"), gamma(psi)));
    let others = [("ntmg", 1.067 / 2.067 * 4.0 / 5.0), ("cg-descent", 7.0 / 8.0)];
    for (method, constant) in g3tcg.chain(others.map(|(method, constant)| (method.into(), constant))) {
        let found = lemma(&user, &method, 1500);
        assert_constant(&found, constant, &method);
        let promises = found["promises"].as_array().unwrap();
        assert!(!promises.is_empty() && promises.iter().all(|promise| promise["broken"] == false), "{method}");
    }
    assert_constant(&lemma(&user, "descent", 100), 1.0, "descent");
    // Its matrix is definite, with no bound on its condition: rounding must not pass for a counterexample.
    assert!((1e-300..1e-3).contains(&lemma(&user, "lbfgs", 4000)["descent"].as_f64().unwrap()));
}

#[test]
fn a_counterexample_is_short_and_holds_when_it_is_worked_out_again() {
    type Beta = fn(&[f64], &[f64], &[f64], f64) -> f64;
    fn hs(g: &[f64], g1: &[f64], d1: &[f64]) -> f64 {
        (dot(g, g) - dot(g, g1)) / (dot(d1, g) - dot(d1, g1))
    }
    let cases: [(&str, f64, Beta); 4] = [
        ("cg formula=pr+", 0.1, |g, g1, _, _| ((dot(g, g) - dot(g, g1)) / dot(g1, g1)).max(0.0)),
        ("cg formula=hs+", 0.1, |g, g1, d1, _| hs(g, g1, d1).max(0.0)),
        ("cg formula=fr", 0.6, |g, g1, _, _| dot(g, g) / dot(g1, g1)),
        // MDL+'s theorem assumes descent.
        ("mdl", 0.1, |g, g1, d1, alpha| {
            hs(g, g1, d1).max(0.0) - 0.05 * alpha * dot(g1, d1) / (dot(d1, g) - dot(d1, g1))
        }),
    ];
    let user = User::new();
    for (method, c, beta) in cases {
        let found = lemma(&user, &format!("{method} curvature={c}"), 8000);
        let witness = found["witness"].as_array().unwrap();
        let vector = |k: usize, key: &str| -> Vec<f64> { serde_json::from_value(witness[k][key].clone()).unwrap() };
        let last = witness.len() - 1;
        let number = |k: usize, key: &str| witness[k][key].as_f64().unwrap();
        let mut d: Vec<_> = vector(0, "g").iter().map(|g| -g).collect();
        for k in 0..last {
            let g1 = vector(k, "g");
            let g = vector(k + 1, "g");
            let alpha = number(k, "alpha");
            assert!(number(k + 1, "f") <= number(k, "f") + 1e-4 * alpha * dot(&g1, &d), "{method}, k = {k}");
            assert!(dot(&g, &d).abs() <= -c * dot(&g1, &d), "{method}, k = {k}");
            assert!(g.iter().all(|g| format!("{g:.3e}").parse() == Ok(*g)), "{method}: {g:?}");
            let beta = beta(&g, &g1, &d, alpha);
            d = g.iter().zip(&d).map(|(g, d)| -g + beta * d).collect();
        }
        let descent = -dot(&vector(last, "g"), &d) / dot(&vector(last, "g"), &vector(last, "g"));
        assert!(descent < -0.01 && (found["descent"].as_f64().unwrap() / descent - 1.0).abs() < 1e-9, "{method}");
        assert!(found["uphill"] == true && last <= 4 && witness[last].get("alpha").is_none(), "{found}");
    }
}

#[test]
fn a_disguise_is_seen_through_only_where_the_rule_makes_it_one() {
    let user = User::new();
    let disguised = "cg formula=max(0,dot(g,y))/abs(dot(d1,y))";
    assert_eq!(lemma(&user, &format!("{disguised} search=wolfe"), 2000)["same_as"], json!(["hs+"]));
    assert_eq!(lemma(&user, &format!("{disguised} search=armijo"), 2000)["same_as"], json!([]));
    assert_eq!(lemma(&user, "mdl", 2000)["same_as"], json!(["mdl+"]));
    assert_eq!(lemma(&user, "cg formula=min(dy,hs_plus)", 2000)["same_as"], json!(["hs-dy"]));
}

#[test]
fn memory_elements_a_restart_on_d_and_a_typed_rule_need_no_special_case() {
    let user = User::new();
    for (method, constant) in [
        // Fletcher–Reeves from its own memory, under strong Wolfe conditions typed with c = 0.3.
        (
            "cg formula=q=sum(g.*g);q/prev(q) search=bracket too_long=(decrease<=0)or(slope_a>-0.3*slope) curvature=0.3",
            0.4 / 0.7,
        ),
        ("cg formula=cd search=bracket too_long=slope_a>-0.75*slope", 0.25),
        ("cg formula=pr restart=dot(g,d)>-0.2*dot(g,g)", 0.2),
    ] {
        assert_constant(&lemma(&user, method, 8000), constant, method);
    }
    assert_eq!(lemma(&user, "cg formula=hz rescale=andrei", 500)["rescale_left_out"], true);
    for probing in ["formula=hs*(value(x-g)<f)", "direction=-gradient(x+s)", "restart=value(x+d)>f"] {
        assert_has(&user.refused(&format!("lemma cg --set {probing}")), &["cannot be judged", "evaluates f"]);
    }
}

#[test]
fn dependence_on_each_scale_is_told_apart() {
    let user = User::new();
    for (method, f, x) in [
        ("cg formula=hz", true, true),
        ("lbfgs", true, true),
        ("cg formula=dl", false, false),
        ("cg formula=hs/(1+norm(s))", true, false),
        ("cg formula=hs/(1+f1-f)", false, true),
    ] {
        assert_eq!(lemma(&user, method, 500)["scale_invariant"], json!({"f": f, "x": x}), "{method}");
    }
}

#[test]
fn it_is_seeded_claims_no_proof_and_writes_latex() {
    let user = User::new();
    let line = "lemma cg --set formula=hz --sequences 2000";
    assert_has(&user.ok(line), &["no counterexample in", "not a proof"]);
    assert_eq!(user.json(line), user.json(line));
    assert_ne!(user.json(line), user.json(&format!("{line} --seed 1")));
    assert_has(&user.run("lemma cg --tex c.tex").expect(1).stdout, &["d is not always a descent direction"]);
    assert_has(&user.read("c.tex"), &["\\begin{tabular}", "d is not always a descent direction"]);
    user.write("paper.tex", "mine");
    assert_has(&user.refused("lemma cg --tex paper.tex"), &["--force"]);
}

#[test]
fn a_formula_that_reads_n_is_tried_at_several_sizes() {
    let user = User::new();
    // Under the strong Wolfe conditions FR has −gᵀd/‖g‖² ≥ 2 − Σ cʲ, which for c = 0.55 is first negative at k = 3.
    let found = lemma(&user, "cg formula=fr curvature=0.55 restart=every-n", 8000);
    assert!(found["uphill"] == true && found["n"] == 10 && found["witness"].as_array().unwrap().len() > 3, "{found}");
    assert_eq!([&found["matches"][0]["name"], &found["same_as"]], [&json!("fr"), &json!([])]);
    assert_eq!(lemma(&user, "cg formula=if(n>50,pr,dy)", 2000)["n"], 100);
    assert_eq!(lemma(&user, "cg formula=dy", 500)["sizes"], json!([3]));
}

#[test]
fn what_was_not_tested_is_named_and_no_sameness_is_claimed() {
    let user = User::new();
    for (settings, words) in [
        ("formula=if(k>30,pr,dy)", "`k>30` in formula was never true"),
        ("formula=(k<=30)*dy", "`k<=30` in formula was never false"),
        ("formula=if(gnorm<1e-40*gnorm0,pr,dy)", "`gnorm<1e-40*gnorm0`"),
        ("formula=min(dy,1e99)", "never took its last argument"),
        ("formula=dy restart=since_restart>=50", "`since_restart>=50` in restart"),
        ("formula=dy+0*sqrt(pr)", "`sqrt(pr)` in formula takes the square root"),
    ] {
        let found = lemma(&user, &format!("cg {settings}"), 2000);
        assert_has(&found["untested"].to_string(), &[words]);
        assert_eq!(found["same_as"], json!([]), "{settings}");
    }
    assert_eq!(lemma(&user, "cg formula=if(gnorm>gnorm0,dy,dy*1)", 2000)["untested"], json!([]));
    assert_has(&user.refused("lemma cg --set formula=hs/0 --sequences 100"), &["never finite", "`hs/0`"]);
}

#[test]
fn a_nearly_exact_search_is_refuted_or_the_limiting_range_is_named() {
    let user = User::new();
    // PR+ points uphill once ‖g‖ shrinks by more than the curvature constant in one step.
    assert_eq!(lemma(&user, "cg formula=pr+ sigma=1e-7 curvature=1e-6", 24_000)["uphill"], true);
    let beyond = lemma(&user, "cg formula=pr+ sigma=1e-11 curvature=1e-10", 24_000);
    assert_has(&beyond["untested"].to_string(), &["the growth of g", "1e-8"]);
}

#[test]
fn a_known_method_is_recognised_up_to_a_factor_and_a_constant() {
    let user = User::new();
    for (setting, name, is_scaled, constants) in [
        ("formula=pr+", "pr+", false, json!({})),
        ("direction=-dot(d1,y)/dot(g1,g1)*g+fr*d1", "dy", true, json!({})),
        ("direction=-2*g", "descent", true, json!({})),
        ("formula=hs-dot(y,y)*dot(g,d1)/dot(d1,y)^2", "hz", false, json!({"phi": 1.0})),
        ("formula=(dot(g,y)-0.1*dot(g,s))/dot(d1,y)", "dl", false, json!({"t": 0.1})),
        ("direction=3*(-g+(dot(g,y)-0.25*dot(g,s))/dot(d1,y)*d1)", "dl", true, json!({"t": 0.25})),
    ] {
        let found = lemma(&user, &format!("cg {setting}"), 2000);
        assert_eq!(found["same_as"], json!([name]), "{setting}");
        let known = &found["matches"][0];
        assert_eq!(known["positive_factor"], is_scaled, "{setting}");
        for key in ["t", "phi"] {
            assert_eq!(known["constants"][key].as_f64(), constants[key].as_f64(), "{setting}");
        }
    }
    assert_eq!(lemma(&user, "cg formula=(hs+dy)/2", 2000)["matches"], json!([]));
}

#[test]
fn the_text_is_short_with_the_verdict_first_and_a_command_last() {
    let user = User::new();
    let accept = "--set search=backtracking --set 'accept=fa <= f + 0.1*a*slope'";
    for (method, verdict) in [
        ("cg --set formula=fr --set curvature=0.52".to_owned(), "d is not always a descent direction"),
        ("cg --set 'formula=if(k > 30, pr, dy)'".to_owned(), "the test is incomplete"),
        (format!("cg --set formula=hz {accept}"), "no counterexample"),
    ] {
        let text = user.run(&format!("lemma {method}")).stdout;
        let lines: Vec<_> = text.lines().collect();
        assert!(lines.len() <= 25 && lines[0].contains(verdict), "{text}");
        assert!(lines[lines.len() - 1].starts_with("  optlab "), "{text}");
        assert!(user.run(&format!("lemma {method} --verbose")).stdout.lines().count() > lines.len());
    }
    let text = user.ok(&format!("lemma descent {accept} --sequences 100"));
    assert!(text.contains("  accept: fa <= f + 0.1*a*slope") && !text.contains("f − f(x + αd)"), "{text}");
}

#[test]
fn a_formula_in_k_is_only_tested_as_far_as_the_sequences_go() {
    let user = User::new();
    // With this search c = 1 − (1 + k/100)/3, which reaches 0 at k = 200.
    let tested = user.json("lemma cg --set 'formula=dy*(1+k/100)' --set curvature=0.5");
    assert!(tested["untested"].to_string().contains("depends on k"), "{tested}");
}
