//! Name resolution: a name is an assignment, a local, a parameter or a built-in name, in that order.

use std::collections::HashSet;

use optlab_base::{Error, Result, RunInput, Unknown, advice, unknown};
use optlab_formula::meaning;
use optlab_formula::syntax::{self, Expr, Kind, Op, Span};
use optlab_plugin::abi::{OPTLAB_D, OPTLAB_G, OPTLAB_G1, OPTLAB_VECTORS};

use super::compiler::{Block, Compiler, Owner, Place, Value};
use super::input::{Atom, Elements, Input, VectorStep};
use super::named::NAMED_FORMULAS;
use super::scope::{Binding, Stage};
use super::values::Scalar;

/// In the order of the ABI's numbering.
pub(super) const VECTORS: [&str; OPTLAB_VECTORS] = ["x", "g", "g1", "d1", "d2", "s", "y", "d"];
pub(super) const SCALARS: [(&str, Scalar); 13] = [
    ("f", Scalar::F),
    ("f1", Scalar::F1),
    ("f0", Scalar::F0),
    ("alpha", Scalar::Alpha),
    ("k", Scalar::K),
    ("n", Scalar::N),
    ("since_restart", Scalar::SinceRestart),
    ("gnorm", Scalar::Gnorm),
    ("gnorm_inf", Scalar::GnormInf),
    ("gnorm0", Scalar::Gnorm0),
    ("gnorm_inf0", Scalar::GnormInf0),
    ("active", Scalar::Active),
    ("active_changed", Scalar::ActiveChanged),
];
pub(super) const OTHERS: [&str; 7] = ["ones", "inf", "slope", "reference", "F", "F1", "Fz1"];
/// Those of the `OTHERS` that are vectors.
const OTHER_VECTORS: [&str; 4] = ["ones", "F", "F1", "Fz1"];
/// The calls that reduce vectors to a number.
const REDUCTIONS: [&str; 5] = ["dot", "norm", "sum", "value", "f"];

/// A meaning that the user or the component gave.
enum Declared {
    Statement(Place),
    Local(usize),
    Number(usize, f64),
    Definition(usize),
}

impl Compiler<'_> {
    fn declared(&mut self, name: &str, from: Place) -> Result<Option<Declared>> {
        let Block { statements, owner, .. } = &self.blocks[from.block];
        let before = &statements[..from.statement.min(statements.len())];
        if let Some(statement) = before.iter().rposition(|line| line.name.as_ref().is_some_and(|own| own.text == name))
        {
            return Ok(Some(Declared::Statement(Place { statement, ..from })));
        } else if let Some(at) = self.scope.locals.iter().position(|local| local == name) {
            return Ok(Some(Declared::Local(at)));
        }
        // Inside its own definition a name keeps its previous meaning, except within `prev`.
        let is_own = |at| *owner == Owner::Definition(at) && from != from.at_end();
        let found = self.scope.parameters.iter().enumerate().find(|&(at, (key, _))| *key == name && !is_own(at));
        Ok(match found {
            None => None,
            Some((at, &(_, Binding::Number(value)))) => Some(Declared::Number(at, value)),
            Some((at, &(key, Binding::Formula(text)))) => {
                let owner = Owner::Definition(at);
                if self.blocks.iter().all(|block| block.owner != owner) {
                    self.blocks.push(Block::parse(key, text, owner)?);
                    self.used.insert(at);
                }
                self.blocks.iter().position(|block| block.owner == owner).map(Declared::Definition)
            }
        })
    }

    /// The statement that gives a name its value, if one does.
    fn statement_of(&mut self, name: &str, from: Place) -> Option<Place> {
        match self.declared(name, from).ok()?? {
            Declared::Statement(place) => Some(place),
            Declared::Definition(block) => Some(Place { block, statement: self.blocks[block].statements.len() - 1 }),
            Declared::Local(_) | Declared::Number(..) => None,
        }
    }

    pub(super) fn name(&mut self, name: &str, span: &Span) -> Result<Value> {
        if let Some(value) = self.known_name(name, span)? {
            return Ok(value);
        }
        // In a paper a Greek letter directly precedes what it multiplies, as in βd₁.
        let (letter, rest) = name.split_at(name.ceil_char_boundary(1));
        if letter.starts_with(|c| ('α'..='ω').contains(&c))
            && let Some((a, b)) = self.known_name(letter, span)?.zip(self.known_name(rest, span)?)
        {
            return self.operate(Op::Multiply, false, a, b).map_err(|error| self.at(error, span));
        }
        Err(self.at(self.unknown_name(name), span))
    }

    fn known_name(&mut self, name: &str, span: &Span) -> Result<Option<Value>> {
        // A named formula means the same whatever names the user has declared.
        let sees_user = self.inside.is_none() || ["t", "phi"].contains(&name);
        Ok(Some(match if sees_user { self.declared(name, self.place)? } else { None } {
            Some(Declared::Statement(Place { block, statement })) => self.blocks[block].values[statement].clone(),
            Some(Declared::Local(at)) => Value::Number(self.code.input(Input::Local(at))),
            Some(Declared::Number(at, value)) => {
                self.used.insert(at);
                Value::Number(self.code.constant(value))
            }
            Some(Declared::Definition(block)) if self.blocks[block].is_open => {
                let error = Error::new(format!("{name} is defined in terms of itself"));
                return Err(self.at(error.fix(format!("for its value one iteration ago, write prev({name})")), span));
            }
            Some(Declared::Definition(block)) => self.block(block)?,
            None if name == "α" => {
                let has_trial = self.scope.locals.iter().any(|local| local == "a");
                return self.known_name(if has_trial { "a" } else { "alpha" }, span);
            }
            None => return self.built_in(name, span),
        }))
    }

    fn built_in(&mut self, name: &str, span: &Span) -> Result<Option<Value>> {
        let stage = self.scope.stage;
        let register = if let Some((_, which)) = SCALARS.iter().find(|(key, _)| *key == name) {
            self.code.input(Input::Scalar(*which))
        } else if name == "inf" {
            self.code.input(Input::Infinity)
        } else if let Some(value) = meaning::constant(name) {
            self.code.constant(value)
        } else if stage == Stage::Direction && ["d", "slope"].contains(&name)
            || stage != Stage::Search && name == "reference"
        {
            let fix = if name == "reference" { "use f" } else { "the previous direction is d1" };
            return Err(self.at(Error::new(format!("{name} is not known until the search")).fix(fix), span));
        } else if matches!(stage, Stage::Search | Stage::Reference) && name == "d2" {
            return Err(
                self.at(Error::new("d2 is no longer kept during the search").fix("use d, d1 or prev(d1)"), span)
            );
        } else if name == "slope" {
            self.code.input(Input::Dot(OPTLAB_G, OPTLAB_D))
        } else if name == "reference" {
            self.code.input(Input::Scalar(Scalar::Reference))
        } else if name == "ones" {
            return Ok(Some(Value::Vector(Elements::Constant(self.code.constant(1.0)))));
        } else if name == "F" || name == "F1" {
            return Ok(Some(Value::Vector(self.single(Atom::Host(if name == "F" { OPTLAB_G } else { OPTLAB_G1 })))));
        } else if name == "Fz1" {
            let step = self.step(VectorStep::LastTrialGradient);
            return Ok(Some(Value::Vector(self.single(Atom::Own(step)))));
        } else if let Some(vector) = (0..).zip(VECTORS).find(|(_, key)| *key == name) {
            return Ok(Some(Value::Vector(self.single(Atom::Host(vector.0)))));
        } else if let Some(named) = NAMED_FORMULAS.iter().find(|named| named.in_expressions() == name) {
            let tree = syntax::parse(named.formula).map_err(|error| error.into_error(named.name, named.formula))?;
            let outer = self.inside.clone();
            self.inside.get_or_insert(span.clone());
            let register = self.number(&tree)?;
            self.inside = outer;
            register
        } else {
            return Ok(None);
        };
        Ok(Some(Value::Number(register)))
    }

    fn unknown_name(&self, name: &str) -> Error {
        let block = &self.blocks[self.place.block];
        let assigned = block.statements.iter().filter_map(|line| Some(&line.name.as_ref()?.text[..]));
        if assigned.clone().any(|own| own == name) || block.owner != Owner::Key && block.origin == name {
            return Error::new(format!("{name} is read before it has a value"))
                .fix(format!("assign it first; for its value one iteration ago, write prev({name}, 0)"));
        }
        let declared =
            self.scope.locals.iter().map(String::as_str).chain(self.scope.parameters.iter().map(|pair| pair.0));
        let others = assigned.chain(declared).chain(VECTORS).chain(SCALARS.map(|(key, _)| key)).chain(OTHERS);
        let names: Vec<_> =
            NAMED_FORMULAS.iter().map(|named| named.in_expressions()).chain(others.map(String::from)).collect();
        let Error { kind, .. } = unknown(Unknown::NAME, name, &names);
        let error = Error::new(format!("unknown name {name}")).kind(kind);
        let near = error.unknown(Unknown::NAME).and_then(|unknown| unknown.nearest.as_ref());
        let guess = near.map_or(String::new(), |near| format!("did you mean {near}? Or "));
        error.fix(advice![guess + "declare it as a parameter: ", RunInput::Let(name.into()).set_to(1)])
    }

    /// Whether an expression is a vector, before the names that it reads have been compiled.
    pub(super) fn is_vector(&mut self, tree: &Expr, place: Place) -> bool {
        let mut waiting = Vec::new();
        let mut seen = HashSet::new();
        let mut found = self.is_vector_locally(tree, place, &mut waiting);
        while !found && let Some(place) = waiting.pop() {
            let statements = self.blocks[place.block].statements.clone();
            found =
                seen.insert(place) && self.is_vector_locally(&statements[place.statement].value, place, &mut waiting);
        }
        found
    }

    /// As `is_vector`, but it does not follow names: their statements are added to `waiting`.
    fn is_vector_locally(&mut self, tree: &Expr, place: Place, waiting: &mut Vec<Place>) -> bool {
        let parts: Vec<&Expr> = match &tree.kind {
            Kind::Name(name) => {
                waiting.extend(self.statement_of(name, place));
                let is_built_in = matches!(self.declared(name, place), Ok(None));
                return is_built_in && (OTHER_VECTORS.contains(&name.as_str()) || VECTORS.contains(&name.as_str()));
            }
            Kind::Call(name, arguments) => match name.text.to_ascii_lowercase().as_str() {
                "gradient" | "∇f" => return true,
                name if REDUCTIONS.contains(&name) => return false,
                "prev" if self.is_vector_locally(&arguments[0], place.at_end(), waiting) => return true,
                name => arguments.iter().skip(usize::from(name == "prev")).collect(),
            },
            Kind::Negate(operand) | Kind::Not(operand) => vec![operand],
            Kind::Chain(first, rest) => rest.iter().map(|step| &step.1).chain([&**first]).collect(),
            Kind::Number(_) | Kind::Index(..) | Kind::Loop(_) => return false,
        };
        parts.into_iter().any(|part| self.is_vector_locally(part, place, waiting))
    }

    /// Whether the expression is a condition. A number in place of one would nearly always count as true.
    pub(super) fn is_condition(&mut self, tree: &Expr, place: Place) -> bool {
        match &tree.kind {
            Kind::Chain(_, rest) => {
                !matches!(rest[0].0, Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Power)
            }
            Kind::Call(name, _) => ["if", "prev"].iter().any(|call| name.text.eq_ignore_ascii_case(call)),
            Kind::Name(name) if name == "active_changed" && matches!(self.declared(name, place), Ok(None)) => true,
            Kind::Name(name) => self.statement_of(name, place).is_some_and(|place| {
                let statements = self.blocks[place.block].statements.clone();
                self.is_condition(&statements[place.statement].value, place)
            }),
            other => matches!(other, Kind::Not(_)),
        }
    }
}
