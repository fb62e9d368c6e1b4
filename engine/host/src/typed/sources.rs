//! Where each register of a typed formula was written, so that a message can quote the operation.

use optlab_formula::machine::{Decision, Instruction, Register, ScalarInterpreter};
use optlab_formula::meaning::{Binary, Unary};
use optlab_formula::syntax::Span;

use super::input::Input;

/// A longer expression is quoted by its start.
const MAX_QUOTED_CHARS: usize = 60;

#[derive(Default)]
pub(super) struct Sources {
    /// The setting's own formula, and then each shared definition that it reads.
    pub formulas: Vec<SourceFormula>,
    /// By register.
    pub locations: Vec<Location>,
}

pub(super) struct SourceFormula {
    pub key: String,
    pub text: String,
}

#[derive(Clone)]
pub(super) struct Location {
    /// An index into [`Sources::formulas`].
    pub formula: usize,
    pub span: Span,
}

impl Sources {
    /// As in "`hs/0` in formula".
    fn quote(&self, register: Register) -> String {
        let Some(Location { formula, span }) = self.locations.get(register) else {
            return format!("the setting {}", self.formulas[0].key);
        };
        let SourceFormula { key, text } = &self.formulas[*formula];
        let mut expression =
            with_balanced_brackets(&text[span.clone()].split_whitespace().collect::<Vec<_>>().join(" "));
        if let Some((end, _)) = expression.char_indices().nth(MAX_QUOTED_CHARS) {
            expression.replace_range(end.., "…");
        }
        format!("`{expression}` in {key}")
    }

    /// Says how the operation that writes `register` made a value that is not finite, in the machine's last run.
    pub fn describe_fault(&self, machine: &ScalarInterpreter<Input>, register: Register) -> String {
        let values = machine.registers();
        let fault = match machine.instruction(register) {
            Some(&Instruction::Binary(Binary::Divide, _, divisor)) if values[divisor] == 0.0 => "divides by zero",
            Some(&Instruction::Binary(Binary::Power, base, _)) if values[base] < 0.0 && values[register].is_nan() => {
                "raises a negative number to a fractional power"
            }
            Some(Instruction::Unary(Unary::Sqrt, _)) => "takes the square root of a negative number",
            Some(Instruction::Unary(Unary::Log | Unary::Log10 | Unary::Log1p, _)) => {
                "takes the logarithm of a number that is not positive"
            }
            Some(Instruction::Input(Input::Vector(_))) => "has elements that are not finite",
            _ if values[register].is_nan() => "is NaN",
            _ => "is infinite",
        };
        format!("{} {fault}", self.quote(register))
    }

    /// For each way that a decision can go, a clause that says that it never went that way.
    pub fn describe_unreached(&self, decision: Decision) -> [String; 2] {
        let ways = match decision {
            Decision::Condition(_) => ["was never true", "was never false"],
            Decision::Extreme { .. } => ["never took its first argument", "never took its last argument"],
        };
        ways.map(|way| format!("{} {way}", self.quote(decision.register())))
    }
}

/// The span of `(a + b)/(c + d)` runs from a to d, because an operand's own brackets are no part of its span.
fn with_balanced_brackets(expression: &str) -> String {
    let mut unopened = 0;
    let mut unclosed = 0;
    for c in expression.chars() {
        match c {
            '(' => unclosed += 1,
            ')' if unclosed > 0 => unclosed -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    format!("{}{expression}{}", "(".repeat(unopened), ")".repeat(unclosed))
}
