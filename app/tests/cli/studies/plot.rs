//! `optlab plot`, and Moré and Wild's data profile.

use std::collections::BTreeMap;

use crate::support::{User, assert_has};

type Row = BTreeMap<String, String>;

fn swept(study: &str) -> User {
    let user = User::new();
    user.write("study.toml", study);
    user.ok("sweep study.toml --out out");
    user
}

fn rows(text: &str) -> Vec<Row> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[test]
fn each_point_is_the_mean_cost_with_a_price_on_failures() {
    let user = swept(
        r#"problems = ["mgh0[1-9]"]
        replicates = 2
        stop = { max_iter = 30 }
        solver = [{ name = "cg", set = { curvature = [0.9, 0.01, 0.1] } }, "lbfgs"]"#,
    );
    let plot = user.json("plot out --against c");
    let rows = rows(&user.read("out/results.csv"));
    let cost = |row: &Row| (row["status"] == "converged").then(|| number(row, "f_evals") + number(row, "g_evals"));
    assert!(rows.iter().any(|row| cost(row).is_none()));
    let costliest =
        |of: &Row| rows.iter().filter(|row| row["problem"] == of["problem"]).filter_map(cost).reduce(f64::max);
    let points = plot["points"].as_array().unwrap();
    assert_eq!(
        points.iter().map(|point| point["at"]["curvature"].as_f64().unwrap()).collect::<Vec<_>>(),
        [0.01, 0.1, 0.9]
    );
    for point in points.iter().chain([&plot["references"][0]]) {
        let own = rows.iter().filter(|row| point["label"] == row["solver"]);
        let logs: Vec<_> = own.filter_map(|row| Some(cost(row).unwrap_or(10.0 * costliest(row)?).ln())).collect();
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        assert!((point["cost"].as_f64().unwrap() / mean - 1.0).abs() < 1e-12, "{point}: {mean}");
        assert!(point["band"][0].as_f64().unwrap() < mean && mean < point["band"][1].as_f64().unwrap(), "{point}");
    }
    assert_has(&user.ok("plot out --against curvature --svg c.svg"), &["0.01", "lbfgs", "●"]);
    assert_has(&user.read("c.svg"), &["fill-opacity", "Problems solved (of 9)"]);
    assert_has(&user.refused("plot out --against curvatur"), &["did you mean `curvature`?"]);
    assert_has(&user.refused("plot out --against c,curvature"), &["two different ones"]);
}

#[test]
fn two_keys_make_a_heat_map_by_any_of_their_spellings() {
    let user = swept(
        r#"problems = ["mgh01", "mgh05"]
        solver = [{ name = "cg", set = { formula = ["dl", "hs"], t = [0.1, 1, 3], "σ" = [0.001, 0.01] } }]"#,
    );
    let map = user.json("plot out --against sigma,t --svg map.svg");
    assert_eq!(map, user.json("plot out --against search.σ,T"));
    assert_eq!((map["points"].as_array().unwrap().len(), &map["points"][0]["solver"]), (6, &"cg formula=dl".into()));
    assert_has(&user.read("map.svg"), &["Parameter σ of the step rule", "Parameter t"]);
    // `hs` has no t, and so is the rival of `dl` at each t.
    let by_formula = user.json("plot out --against formula");
    assert_eq!(by_formula["points"].as_array().unwrap().len(), 12);
}

#[test]
fn more_and_wilds_profile_counts_up_to_the_first_iterate_that_is_low_enough() {
    let user = swept("problems = [\"mgh05\"]\nstop = { max_iter = 12 }\nsolver = [\"descent\", \"cg\", \"lbfgs\"]");
    let trace = |solver: &str| {
        user.run(&format!("run {solver} mgh05 --max-iter 12 --trace trace.csv"));
        rows(&user.read("trace.csv"))
    };
    for (tolerance, solvers, flags) in [
        (1e-2, &["descent", "cg", "lbfgs"][..], ""),
        (1e-7, &["descent", "cg", "lbfgs"], ""),
        (1e-7, &["descent"], "--hide cg --hide lbfgs"),
    ] {
        let traces: Vec<_> = solvers.iter().map(|solver| trace(solver)).collect();
        let f0 = number(&traces[0][0], "f");
        let lowest = traces.iter().flatten().map(|row| number(row, "f")).fold(f64::MAX, f64::min);
        let profile = user.json(&format!("profile out --decrease {tolerance} --cost f_evals {flags}"));
        for (solver, trace) in solvers.iter().zip(&traces) {
            let passed = trace.iter().find(|row| f0 - number(row, "f") >= (1.0 - tolerance) * (f0 - lowest));
            let corners: Vec<_> = passed.map(|row| [number(row, "f_evals") / 3.0, 1.0]).into_iter().collect();
            assert_eq!(profile["curves"][solver], serde_json::json!(corners), "{solver} at {tolerance}");
        }
    }
    assert_has(&user.refused("profile out/results.csv --decrease 0.1"), &["the folder of one sweep"]);
    assert_has(&user.refused("profile out --decrease 1"), &["between 0 and 1"]);
}
