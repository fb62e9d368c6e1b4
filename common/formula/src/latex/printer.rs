//! The one printer of a syntax tree.

use super::letter::Letter;
use super::math::{Math, Precedence};
use super::value::Value;
use crate::syntax::{Expr, Fold, Kind, Loop, Op};

/// The widest fraction or root, in em, that still fits on the continued line of a narrow column.
const MAX_UNBREAKABLE_WIDTH: f64 = 18.0;
const MAX_EXPONENT_WIDTH: f64 = 6.0;
const NAMES_IN_A_LONG_SUM: usize = 6;
const BRACKETS: [&str; 2] = ["(", ")"];
/// The functions that TeX has a command for.
const OPERATORS: [(&str, &str); 13] = [
    ("exp", r"\exp"),
    ("log", r"\ln"),
    ("ln", r"\ln"),
    ("log10", r"\log_{10}"),
    ("sin", r"\sin"),
    ("cos", r"\cos"),
    ("tan", r"\tan"),
    ("asin", r"\arcsin"),
    ("acos", r"\arccos"),
    ("atan", r"\arctan"),
    ("sinh", r"\sinh"),
    ("cosh", r"\cosh"),
    ("tanh", r"\tanh"),
];

/// What the printer cannot know from the syntax.
pub trait Notation {
    fn name(&mut self, name: &str) -> Math;

    /// A call that only this kind of formula has. `name` is in lower case.
    fn call(&mut self, name: &str, arguments: &[Expr]) -> Option<Value>;

    /// Defines a new letter as a part that cannot be printed where it stands, and returns the letter.
    fn name_part(&mut self, part: Value) -> Math;

    /// Whether fractions are stacked, as in a display. In running text they have a slash.
    fn stacks_fractions(&self) -> bool;
}

pub fn print(tree: &Expr, notation: &mut dyn Notation) -> Math {
    Printer::new(notation).math(tree)
}

/// Like [`print`], but an `if` that is the whole formula stays as cases.
pub fn print_value(tree: &Expr, notation: &mut dyn Notation) -> Value {
    Printer::new(notation).value(tree)
}

struct Printer<'a> {
    notation: &'a mut dyn Notation,
    stacks_fractions: bool,
}

impl<'a> Printer<'a> {
    fn new(notation: &'a mut dyn Notation) -> Self {
        Self { stacks_fractions: notation.stacks_fractions(), notation }
    }

    fn value(&mut self, tree: &Expr) -> Value {
        Value::Plain(match &tree.kind {
            Kind::Number(value) => Math::number(*value),
            Kind::Name(name) => self.notation.name(name),
            Kind::Call(name, arguments) => return self.call(&name.text.to_ascii_lowercase(), arguments),
            Kind::Index(name, indices) => {
                let indices: Vec<_> = indices.iter().map(|index| self.on_one_line(index).latex).collect();
                Letter::of(&name.text).math(Some(&indices.join(",")))
            }
            Kind::Loop(looped) => self.fold(looped),
            Kind::Negate(operand) => self.number(operand).negated(),
            Kind::Not(operand) => {
                let operand = self.math(operand).into_condition().between("(", ")");
                Math::new(format!(r"\text{{not }} {}", operand.latex), Precedence::Comparison)
            }
            Kind::Chain(first, rest) => self.chain(first, rest),
        })
    }

    fn math(&mut self, tree: &Expr) -> Math {
        match self.value(tree) {
            Value::Plain(math) => math,
            cases => self.notation.name_part(cases),
        }
    }

    fn number(&mut self, tree: &Expr) -> Math {
        self.math(tree).into_number()
    }

    /// A number whose fractions have a slash, for a script or a part of a fraction.
    fn on_one_line(&mut self, tree: &Expr) -> Math {
        let outer = std::mem::replace(&mut self.stacks_fractions, false);
        let math = self.number(tree);
        self.stacks_fractions = outer;
        math
    }

    /// A long sum with fractions of its own would be hard to read inside a fraction, so it gets a letter.
    fn part_of_fraction(&mut self, tree: &Expr) -> Math {
        if self.stacks_fractions && is_long_sum_of_fractions(tree) {
            let sum = self.number(tree);
            return self.notation.name_part(Value::Plain(sum));
        }
        self.on_one_line(tree)
    }

    fn no_wider_than(&mut self, limit: f64, part: Math) -> Math {
        if part.width() > limit { self.notation.name_part(Value::Plain(part)) } else { part }
    }

    fn chain(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Math {
        let (op, second) = &rest[0];
        let relation = match op {
            Op::Add | Op::Subtract => return self.sum(first, rest),
            Op::Multiply | Op::Divide => return self.product(first, rest),
            Op::Power => return self.power(first, second),
            Op::And => return self.joined("and", first, rest),
            Op::Or => return self.joined("or", first, rest),
            Op::Less => "<",
            Op::LessEqual => r"\le",
            Op::Greater => ">",
            Op::GreaterEqual => r"\ge",
            Op::Equal => "=",
            Op::NotEqual => r"\ne",
        };
        let [left, right] = [first, second].map(|side| self.number(side).latex);
        Math::new(format!("{left} {relation} {right}"), Precedence::Comparison)
    }

    fn joined(&mut self, word: &str, first: &Expr, rest: &[(Op, Expr)]) -> Math {
        let operands = std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand));
        let conditions: Vec<_> = operands
            .map(|operand| self.math(operand).into_condition().at_least(Precedence::Comparison).latex)
            .collect();
        Math::new(conditions.join(&format!(r" \text{{ {word} }}\penalty0 ")), Precedence::Logical)
    }

    fn sum(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Math {
        let mut sum = self.number(first);
        for (op, term) in rest {
            let term = self.number(term);
            sum = if *op == Op::Add { sum.plus(term) } else { sum.minus(term) };
        }
        sum
    }

    /// `a*b/c*d` is the fraction of ab and c, times d. A sign in front belongs to the whole product.
    fn product(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Math {
        if let Kind::Negate(operand) = &first.kind {
            return self.product(operand, rest).negated();
        }
        let is_plain = |operand: &Expr| !operand.strip_elementwise().1;
        if let Some(last) = rest.iter().rposition(|(_, operand)| !is_plain(operand)) {
            let left = if last == 0 { self.number(first) } else { self.product(first, &rest[..last]) };
            let (op, operand) = &rest[last];
            let right = self.number(operand.strip_elementwise().0).at_least(Precedence::Fraction);
            let sign = if *op == Op::Multiply { r"\odot" } else { r"\oslash" };
            let latex = format!("{} {sign} {}", left.at_least(Precedence::Product).latex, right.latex);
            let mut product = Math::new(latex, Precedence::Quotient);
            for (op, operand) in &rest[last + 1..] {
                product = match op {
                    Op::Multiply => Math::product(vec![product, self.number(operand)]),
                    _ => {
                        let divisor = self.on_one_line(operand);
                        self.quotient(product, divisor)
                    }
                };
            }
            return product;
        }

        let steps: Vec<_> = std::iter::once((Op::Multiply, first)).chain(rest.iter().map(|(op, e)| (*op, e))).collect();
        let mut factors = Vec::new();
        // Each group is some factors and then their divisors.
        for group in steps.chunk_by(|(before, _), (after, _)| !(*before == Op::Divide && *after == Op::Multiply)) {
            let (above, below) = group.split_at(group.partition_point(|(op, _)| *op == Op::Multiply));
            if below.is_empty() {
                factors.extend(above.iter().map(|(_, factor)| self.number(factor)));
                continue;
            }
            let [above, below] = [above, below].map(|operands| {
                Math::product(operands.iter().map(|(_, operand)| self.part_of_fraction(operand)).collect())
            });
            factors.push(self.quotient(above, below));
        }
        Math::product(factors)
    }

    fn quotient(&mut self, above: Math, below: Math) -> Math {
        if !self.stacks_fractions {
            let [above, below] = [above.at_least(Precedence::InnerProduct), below.at_least(Precedence::Power)];
            // TeX does not break a line at a slash by itself.
            let slash = if above.width() + below.width() > MAX_UNBREAKABLE_WIDTH { r"/\allowbreak " } else { "/" };
            return Math::new(format!("{}{slash}{}", above.latex, below.latex), Precedence::Quotient);
        }
        let [above, below] = [above, below].map(|part| self.no_wider_than(MAX_UNBREAKABLE_WIDTH, part).latex);
        Math::new(format!(r"\dfrac{{{above}}}{{{below}}}"), Precedence::Fraction)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr) -> Math {
        let (exponent, is_elementwise) = exponent.strip_elementwise();
        let base = self.number(base);
        // The power of a squared norm is a power of the norm.
        if let (Some(norm), Kind::Number(power)) = (base.latex.strip_suffix(r"\|^{2}"), &exponent.kind)
            && base.precedence == Precedence::Power
        {
            return Math::atom(format!(r"{norm}\|")).raised(&Math::number(2.0 * power).latex);
        }
        let exponent = self.on_one_line(exponent);
        let exponent = self.no_wider_than(MAX_EXPONENT_WIDTH, exponent);
        if is_elementwise {
            base.raised(&format!(r"\odot {}", exponent.at_least(Precedence::Product).latex))
        } else {
            base.raised(&exponent.latex)
        }
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> Value {
        if let Some(value) = self.notation.call(name, arguments) {
            return value;
        }
        if let ("if", [condition, value, otherwise]) = (name, arguments) {
            let [condition, value] = [condition, value].map(|part| self.math(part));
            return self.value(otherwise).unless(condition, value);
        }
        let arguments: Vec<_> = arguments.iter().map(|argument| self.number(argument)).collect();
        Value::Plain(match (name, &arguments[..]) {
            ("abs", [operand]) => operand.between("|", "|"),
            ("floor", [operand]) => operand.between(r"\lfloor ", r"\rfloor "),
            ("sqrt", [operand]) => {
                let operand = self.no_wider_than(MAX_UNBREAKABLE_WIDTH - 1.0, operand.clone());
                Math::new(format!(r"\sqrt{{{}}}", operand.latex), Precedence::Power)
            }
            ("min" | "max", _) => Math::function(&format!(r"\{name}"), &arguments, [r"\{", r"\}"]),
            ("dot", [left, right]) => left.clone().inner_product(right.clone()),
            ("norm", [vector]) => vector.between(r"\|", r"\|"),
            ("norm", [vector, order]) => {
                Math::atom(format!("{}_{{{}}}", vector.between(r"\|", r"\|").latex, order.latex))
            }
            _ => match OPERATORS.iter().find(|(known, _)| *known == name) {
                Some((_, command)) => Math::function(command, &arguments, BRACKETS),
                None => Math::function(&Letter::of(name).math(None).latex, &arguments, BRACKETS),
            },
        })
    }

    fn fold(&mut self, looped: &Loop) -> Math {
        let operator = match looped.fold {
            Fold::Sum => r"\sum",
            Fold::Product => r"\prod",
            Fold::Min => r"\min",
            Fold::Max => r"\max",
            Fold::LogSumExp => r"\operatorname*{logsumexp}",
            Fold::First => r"\operatorname*{first}",
        };
        let index = self.notation.name(&looped.index.text).latex;
        let [from, to] = [&looped.from, &looped.to].map(|end| self.on_one_line(end).latex);
        let body = self.math(&looped.body).at_least(Precedence::InnerProduct).latex;
        Math::new(format!(r"{operator}_{{{from} \le {index} \le {to}}} {body}"), Precedence::Sum)
    }
}

fn is_long_sum_of_fractions(tree: &Expr) -> bool {
    let Kind::Chain(first, rest) = &tree.kind else { return false };
    let divides =
        |term: &Expr| matches!(&term.kind, Kind::Chain(_, rest) if rest.iter().any(|(op, _)| *op == Op::Divide));
    let mut names = 0;
    tree.free_names(&mut |_, _| names += 1);
    matches!(rest[0].0, Op::Add | Op::Subtract)
        && names >= NAMES_IN_A_LONG_SUM
        && (divides(first) || rest.iter().any(|(_, term)| divides(term)))
}
