//! The keys that restrict x, and the projection onto the set.

use optlab_base::Result;
use optlab_problems::{Definition, FeasibleSet, Source};

const INF: f64 = f64::INFINITY;

fn set_of(lines: &str) -> Result<FeasibleSet> {
    let function = if lines.contains("objective") { "" } else { "equations = 'x[i]'" };
    let text = format!("n = 4\nstart = 0\n{function}\n{lines}");
    let set = Definition::parse(&Source::toml("test", text))?.instantiate(None, &[])?.feasible_set()?;
    Ok((*set.unwrap()).clone())
}

#[test]
fn a_bound_is_a_number_a_list_or_a_formula_and_may_be_infinite() {
    let cases = [
        ("lower = 1", [1.0; 4]),
        ("lower = -inf", [-INF; 4]),
        ("upper = 1", [-INF; 4]),
        ("lower = [0, '-inf']", [0.0, -INF, 0.0, -INF]),
        ("lower = [-inf, 1, 2.5, '1/2']", [-INF, 1.0, 2.5, 0.5]),
        ("lower = 'if(i < 3, i/n, -inf)'", [0.25, 0.5, -INF, -INF]),
        ("lower = 'c*i'\n[params]\nc = 2", [2.0, 4.0, 6.0, 8.0]),
    ];
    for (lines, lower) in cases {
        assert_eq!(set_of(lines).unwrap().lower(), lower, "{lines}");
    }
}

#[test]
fn a_set_that_is_empty_or_malformed_is_refused_with_its_index() {
    let cases = [
        ("lower = 'i'\nupper = 2.5", "x[3]"),
        ("lower = [0, inf]", "x[2]"),
        ("upper = 'sqrt(3 - i)'", "x[4]"),
        ("lower = 1\nsum_at_most = 'n - 1'", "x[1] to x[4] sum to 4"),
        ("lower = [0, 0, 0]", "3 numbers"),
        ("lower = 'x[i]'", "cannot depend on x"),
        ("objective = 'x[1]'\nsum_at_most = 1", "only for equations"),
        ("objective = 'x[1]'\nequations = 'x[i]'\nlower = 0", "not both"),
    ];
    for (lines, expected) in cases {
        let message = set_of(lines).unwrap_err().to_string();
        assert!(message.contains(expected), "{lines}: {message}");
    }
}

#[test]
fn a_bound_under_a_heading_gets_a_warning() {
    let text = "n = 1\nstart = 0\nobjective = 'c*x[1]^2'\n[params]\nc = 1\nlower = 0";
    let problem = Definition::parse(&Source::toml("test", text)).unwrap().instantiate(None, &[]).unwrap();
    assert!(problem.warnings()[0].contains("above the first heading"));
}

/// p is the projection of x if and only if p is in the set and (x − p)ᵀ(v − p) ≤ 0 for each v of the set.
#[test]
fn the_projection_is_in_the_set_and_makes_an_obtuse_angle_with_it() {
    let mut random = fastrand::Rng::with_seed(26);
    for case in 0..3000 {
        let n = random.usize(1..30);
        let scale = 10f64.powi(random.i32(-3..12));
        let lower: Vec<f64> = (0..n).map(|_| if random.u8(..9) == 0 { -INF } else { random.f64() - 1.0 }).collect();
        let width = |random: &mut fastrand::Rng| [0.0, 1.0, 3.0, INF][random.usize(..4)];
        let upper: Vec<f64> = lower.iter().map(|low| low.max(-1.0) + width(&mut random)).collect();
        let least = lower.iter().map(|low| low.max(-1.0)).sum::<f64>();
        let set = FeasibleSet::new(lower, upper, Some(least + [0.0, 0.1, 5.0][case % 3])).unwrap();

        let mut draw = |scale: f64| Vec::from_iter((0..n).map(|_| scale * (2.0 * random.f64() - 0.7)));
        let projected = |x: &[f64]| {
            let mut p = x.to_vec();
            set.project(&mut p);
            p
        };
        let x = draw(scale);
        let p = projected(&x);
        assert!(set.contains(&p) && projected(&p) == p, "case {case}");
        let v = projected(&draw(2.0));
        let angle: f64 = (0..n).map(|i| (x[i] - p[i]) * (v[i] - p[i])).sum();
        assert!(angle <= 1e-11 * (1.0 + scale).powi(2), "case {case}: {angle:e}");
    }
}
