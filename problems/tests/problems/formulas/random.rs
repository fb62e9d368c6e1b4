//! Random formulas against an interpreter that does only what the text says.

use optlab_formula::syntax::{Expr, Fold, Kind, Op, parse};
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;

const INDICES: [&str; 3] = ["i", "j", "k"];

struct Writer {
    random: TestRng,
    /// How many loops are open, and how many more of them may be as long as n.
    depth: usize,
    long_loops: usize,
}

impl Writer {
    /// One of the `forms`, with E for a formula, I for an index, C for a condition, L for a loop and # for an open index.
    fn write(&mut self, forms: &[&str], size: u32) -> String {
        let form = forms[self.random.random_range(0..forms.len())];
        let piece = |letter| match letter {
            'E' if size == 0 => {
                self.write(&["x[I]", "x[I]", "x[I]", "x[#]", "x[#]", "#/n", "0.7", "y[mod(#, 3) + 1]"], 0)
            }
            'E' => self.write(&FORMULAS, size - 1),
            'I' => self.write(&PLACES, 0),
            'C' => self.write(
                &["# > 2", "# == #", "2*# <= n", "# != n - 1", "mod(#, 2) == 0", "x[#] < 0.1", "# > 1 and # < n"],
                0,
            ),
            'L' => self.looped(size),
            '#' if self.depth == 0 => "1".to_owned(),
            '#' => INDICES[self.random.random_range(0..self.depth)].to_owned(),
            other => other.to_string(),
        };
        form.chars().map(piece).collect()
    }

    fn looped(&mut self, size: u32) -> String {
        let Some(index) = INDICES.get(self.depth) else { return self.write(&["E"], size) };
        let long = self.long_loops > 0 && self.random.random_ratio(if self.depth == 0 { 9 } else { 6 }, 10);
        let ranges: &[&str] = if long {
            &["1..n", "1..n", "2..n-1", "1..n/2", "1..#", "#+1..n", "1..#-1", "#..#", "#/2+1..#", "n-#+1..n"]
        } else {
            &["1..2", "1..min(n, 6)", "n..n", "max(1, n-17)..n", "max(1, @-2)..min(n, @+3)", "@..min(n, @+mod(@, 7))"]
        };
        let range = self.write(ranges, 0).replace('@', &self.write(&["#"], 0));
        self.depth += 1;
        self.long_loops -= usize::from(long);
        let text =
            self.write(&["sum(@, E)", "sum(@, E)", "sum(@, E*E)", "sum(@, sin(E))", "prod(@, 1 + sin(E)/n)"], size);
        self.depth -= 1;
        self.long_loops += usize::from(long);
        text.replace('@', &format!("{index} = {range}"))
    }
}

const FORMULAS: [&str; 18] = [
    "L",
    "L",
    "L",
    "L",
    "(E + E)",
    "(E - 3*E + E)",
    "E*E",
    "(-E)",
    "(E)^2",
    "(0.5*E)^3",
    "E/(2 + cos(x[#]))",
    "exp(sin(x[I]))",
    "if(C, E, E)",
    "if(C, E, 0)",
    "max(E, 0.3)",
    "x[I]",
    "if(# > 1, x[#-1], 0)",
    "if(x[#] > 0, sqrt(x[#]^2), E)",
];
const PLACES: [&str; 12] = [
    "#",
    "#",
    "#",
    "1",
    "n",
    "n+1-#",
    "min(#+1, n)",
    "(#+1)/2",
    "mod(3*#, n)+1",
    "mod(#*#, n)+1",
    "max(1, #-#)",
    "min(2*#-1, n)",
];

/// A value, and its derivative along one direction.
type Dual = [f64; 2];

struct Interpreter<'a> {
    x: &'a [f64],
    direction: &'a [f64],
    indices: Vec<(&'a str, f64)>,
}

fn product([a, da]: Dual, [b, db]: Dual) -> Dual {
    [a * b, a * db + da * b]
}

impl<'a> Interpreter<'a> {
    /// None if an index is out of range.
    fn run(&mut self, expr: &'a Expr, whole: bool) -> Option<Dual> {
        Some(match &expr.kind {
            Kind::Number(value) => [*value, 0.0],
            Kind::Name(name) => [self.indices.iter().rfind(|index| index.0 == name).unwrap().1, 0.0],
            Kind::Index(name, index) => {
                match (name.text.as_str(), (self.run(&index[0], true)?[0] as usize).checked_sub(1)?) {
                    ("x", at) => [*self.x.get(at)?, self.direction[at]],
                    (_, at) => [[0.5, -1.0, 2.0][at], 0.0],
                }
            }
            Kind::Call(name, arguments) if name.text == "if" => {
                let mut reads_x = false;
                arguments[0].free_names(&mut |name, _| reads_x |= name == "x");
                let taken = if self.run(&arguments[0], whole)?[0] != 0.0 { 1 } else { 2 };
                if reads_x {
                    self.run(&arguments[3 - taken], whole)?;
                }
                self.run(&arguments[taken], whole)?
            }
            Kind::Call(name, arguments) => {
                let first @ [a, da] = self.run(&arguments[0], whole)?;
                let second = arguments.get(1).map_or(Some(first), |second| self.run(second, whole))?;
                match name.text.as_str() {
                    "sin" => [a.sin(), da * a.cos()],
                    "cos" => [a.cos(), -da * a.sin()],
                    "exp" => [a.exp(), da * a.exp()],
                    "sqrt" => [a.sqrt(), 0.5 * da / a.sqrt()],
                    "mod" => [a.rem_euclid(second[0]), 0.0],
                    "min" if a <= second[0] => first,
                    "max" if a >= second[0] => first,
                    _ => second,
                }
            }
            Kind::Loop(looped) => {
                let mut total = [f64::from(looped.fold == Fold::Product), 0.0];
                for index in self.run(&looped.from, true)?[0] as i64..=self.run(&looped.to, true)?[0] as i64 {
                    self.indices.push((&looped.index.text, index as f64));
                    let term = self.run(&looped.body, whole)?;
                    self.indices.pop();
                    total = if looped.fold == Fold::Sum {
                        [total[0] + term[0], total[1] + term[1]]
                    } else {
                        product(total, term)
                    };
                }
                total
            }
            Kind::Negate(operand) => self.run(operand, whole)?.map(|part| -part),
            Kind::Not(_) => unreachable!("it is never written"),
            Kind::Chain(first, rest) => {
                let mut left = self.run(first, whole)?;
                for (op, right) in rest {
                    left = operate(*op, left, self.run(right, whole)?, whole);
                }
                left
            }
        })
    }
}

fn operate(op: Op, [a, da]: Dual, [b, db]: Dual, whole: bool) -> Dual {
    let truth = |holds: bool| [f64::from(holds), 0.0];
    match op {
        Op::Add => [a + b, da + db],
        Op::Subtract => [a - b, da - db],
        Op::Multiply => product([a, da], [b, db]),
        Op::Divide if whole => [(a / b).floor(), 0.0],
        Op::Divide => [a / b, (da - a / b * db) / b],
        Op::Power => [a.powf(b), b * a.powf(b - 1.0) * da],
        Op::Less => truth(a < b),
        Op::LessEqual => truth(a <= b),
        Op::Greater => truth(a > b),
        Op::GreaterEqual => truth(a >= b),
        Op::Equal => truth(a == b),
        Op::NotEqual => truth(a != b),
        Op::And => truth(a * b != 0.0),
        Op::Or => truth(a + b != 0.0),
    }
}

#[test]
fn the_engine_accepts_refuses_and_computes_what_a_plain_interpreter_does() {
    let cases = std::env::var("PROPTEST_CASES").map_or(1500, |cases| cases.parse().unwrap());
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut compared = 0;
    for (n, long_loops) in [(1, 3), (2, 3), (5, 3), (19, 3), (70, 2), (2100, 1)].into_iter().cycle().take(cases) {
        let mut writer = Writer { random, depth: 0, long_loops };
        let text = writer.write(&["L", "L + L", "L*E"], 3);
        random = writer.random;
        let x = wave(n, 1.3);
        let direction = wave(n, 0.7);
        let expr = parse(&text).unwrap();
        let expected = Interpreter { x: &x, direction: &direction, indices: vec![("n", n as f64)] }.run(&expr, false);
        match (problem(n, &text, "[params]\ny = [0.5, -1, 2]"), expected) {
            (Ok(mut problem), Some([value, slope])) => {
                let (f, g) = evaluate(&mut problem, &x);
                // A huge argument of a sine leaves few digits, and shows itself in g.
                let tolerance = 1e-9 * (1.0 + value.abs() + g.iter().map(|g| g.abs()).sum::<f64>());
                let tame = g.iter().all(|g| !(g.abs() > 1e5)) && !(f.abs() > 1e9);
                let agrees = (f - value).abs() <= tolerance && (dot(&g, &direction) - slope).abs() <= 100.0 * tolerance;
                assert!(agrees || !tame, "n = {n}: {text}\n{f} and {}, not {value} and {slope}", dot(&g, &direction));
                compared += usize::from(tame);
            }
            (Err(error), None) => assert!(error.what.contains("out of range"), "n = {n}: {text}\n{error}"),
            (result, _) => panic!("n = {n}: {text}\nexpected {expected:?}, found {:?}", result.err()),
        }
    }
    assert!(compared > cases / 2, "only {compared} were compared");
}
