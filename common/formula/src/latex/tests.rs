//! A printed formula, read back by a reader that shares no code with the printer, has the same value.

use std::collections::HashMap;

use optlab_testing::latex_reader::{read_equations, read_formula};

use super::{Letter, Math, Notation, Value, print_value};
use crate::meaning::{Function, Unary, is_true, operator};
use crate::syntax::{Expr, Kind, parse, parse_method};

const NAMES: [&str; 5] = ["p", "q", "sigma1", "nu_bar", "rate"];

struct Plain {
    stacks_fractions: bool,
    equations: Vec<String>,
}

impl Notation for Plain {
    fn name(&mut self, name: &str) -> Math {
        Letter::of(name).math(None)
    }

    fn call(&mut self, _: &str, _: &[Expr]) -> Option<Value> {
        None
    }

    fn name_part(&mut self, part: Value) -> Math {
        let letter = Letter::of(&format!("A{}", self.equations.len())).math(None);
        self.equations.extend(part.equations(&letter.latex));
        letter
    }

    fn stacks_fractions(&self) -> bool {
        self.stacks_fractions
    }
}

fn equations(text: &str, stacks_fractions: bool) -> Vec<String> {
    let mut notation = Plain { stacks_fractions, equations: Vec::new() };
    let value = print_value(&parse_method(text).unwrap()[0].value, &mut notation);
    notation.equations.extend(value.equations("r"));
    notation.equations
}

fn evaluate(tree: &Expr, names: &HashMap<String, f64>) -> f64 {
    let of = |tree| evaluate(tree, names);
    match &tree.kind {
        Kind::Number(value) => *value,
        Kind::Name(name) => names[name],
        Kind::Negate(operand) => -of(operand),
        Kind::Not(operand) => Unary::Not.of(of(operand)),
        Kind::Chain(first, rest) => rest.iter().fold(of(first), |left, (op, right)| {
            let (function, a, b) = operator(*op, left, of(right));
            function.of(a, b)
        }),
        Kind::Call(name, arguments) => match Function::named(&name.text).unwrap() {
            Function::If => of(&arguments[if is_true(of(&arguments[0])) { 1 } else { 2 }]),
            Function::Unary(function) => function.of(of(&arguments[0])),
            Function::Binary(function) | Function::Variadic(function) => {
                function.of(of(&arguments[0]), of(&arguments[1]))
            }
        },
        other => panic!("{other:?}"),
    }
}

fn random_formula(random: &mut fastrand::Rng, depth: u32) -> String {
    const FORMS: [&str; 24] = [
        "@ + @",
        "@ - @",
        "@ - (@)",
        "(@)*(@)",
        "@*@",
        "@/@",
        "(@)/(@)",
        "@/@*@",
        "@*@/@/@",
        "-@",
        "-(@)",
        "(@)^2",
        "p^(@)",
        "q^-(@)",
        "abs(@)",
        "sqrt(abs(@))",
        "max(@, @)",
        "tanh(@)",
        "if(@ < @, @, @)",
        "if(@, @, @)",
        "(@ >= @)",
        "if(@ > p and (@ < q or @ <= 1), @, 2)",
        "(not @ > 1)",
        "(@ + @ + @)/(@ - @/@ + @)",
    ];
    if depth == 0 || random.u8(..6) == 0 {
        return random.choice([&NAMES[..], &["2", "0.5", "3e-5", "1e6"]].concat()).unwrap().into();
    }
    let mut pieces = random.choice(FORMS).unwrap().split('@');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| text + &random_formula(random, depth - 1) + piece)
}

#[test]
fn a_printed_formula_reads_back_to_the_same_value() {
    let mut random = fastrand::Rng::with_seed(27);
    let mut compared = 0;
    for case in 0..2000 {
        let text = random_formula(&mut random, 3);
        let mut names = HashMap::new();
        for name in NAMES {
            let value = 0.5 + 2.0 * random.f64();
            names.insert(name.to_owned(), value);
            names.insert(read_formula(&Letter::of(name).math(None).latex), value);
        }
        let expected = evaluate(&parse(&text).unwrap(), &names);
        let printed = equations(&text, case % 2 == 0);
        for statement in parse_method(&read_equations(&printed).join("\n")).unwrap() {
            names.insert(statement.name.unwrap().text, evaluate(&statement.value, &names));
        }
        // Products are regrouped, so where a value is lost in rounding, the two need not agree.
        if (1e-6..1e6).contains(&expected.abs()) {
            let read = names["v_r"];
            assert!((read / expected - 1.0).abs() < 1e-6, "{text} = {expected}, but {printed:?} gives {read}");
            compared += 1;
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn brackets_stand_only_where_they_are_needed() {
    let cases = [
        ("(a*b) + (c + d)", "a b + c + d"),
        ("a - (b - c) + -d", "a - (b - c) + (-d)"),
        ("-(a*b)/(c + d)*e", r"-\dfrac{a b}{c + d} e"),
        ("(-a)^2 - a^(b/2)", "(-a)^{2} - a^{b/2}"),
        ("c*dot(u, v) + dot(u, v)*w", "c u^T v + (u^T v) w"),
        ("dot(u, u)^2/dot(u + v, w)^2", r"\dfrac{\|u\|^{4}}{((u + v)^T w)^{2}}"),
        ("a*2*1e-4", r"a \cdot 2 \cdot 10^{-4}"),
    ];
    for (text, latex) in cases {
        assert_eq!(equations(text, true), [format!("r = {latex}")]);
    }
}
