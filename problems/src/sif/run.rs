//! Runs the data part: its parameters and loops, within limits.

use optlab_base::Error;

use super::data::MAX_WHOLE;
use super::fault::{Result, SifError, Span};
use super::limits::{self, Forecast};
use super::name::{Name, Names, Pattern};
use super::script::{Action, Fact, IntegerOperand, Loop, Operator, Real, Script, Slot, Step};

/// Receives the facts that the cards state.
pub trait Listener {
    fn take(&mut self, fact: &Fact, value: f64, span: &Span, integers: &Integers<'_>) -> Result<()>;

    /// How many names and coefficients it holds.
    fn entries(&self) -> usize;
}

pub struct Integers<'s> {
    names: &'s Names,
    values: Vec<Option<i64>>,
}

impl Integers<'_> {
    fn get(&self, index: usize) -> Result<i64> {
        self.values[index].ok_or_else(|| no_value("integer", self.names[index]))
    }

    pub fn expand(&self, pattern: &Pattern) -> Result<Name> {
        pattern.expand(|index| self.get(index))
    }
}

struct CardInterpreter<'s, L> {
    /// The user's value for each of the script's settings.
    settings: &'s [Option<f64>],
    integers: Integers<'s>,
    real_names: Names,
    reals: Vec<Option<f64>>,
    cards: u64,
    /// How many entries are known to fit in memory.
    room: u64,
    /// `None` in a dry run, which only counts. It skips the real cards, and runs one pass of each innermost loop.
    listener: Option<&'s mut L>,
    /// The number of entries that a dry run has predicted.
    predicted: u64,
}

pub fn run<L: Listener>(script: &Script, steps: &[Step], settings: &[Option<f64>], listener: &mut L) -> Result<()> {
    // A dry run has no real values, so only its limit errors are reliable.
    match CardInterpreter::<L>::new(script, settings, None).steps(steps) {
        Err(fault) if fault.is_limit => Err(fault),
        _ => CardInterpreter::new(script, settings, Some(listener)).steps(steps),
    }
}

impl<'s, L: Listener> CardInterpreter<'s, L> {
    fn new(script: &'s Script, settings: &'s [Option<f64>], listener: Option<&'s mut L>) -> Self {
        let values = script.integers.iter().map(|name| name.as_integer()).collect();
        let integers = Integers { names: &script.integers, values };
        let real_names = script.reals.clone();
        let reals = vec![None; script.reals.len()];
        Self { settings, integers, real_names, reals, cards: 0, room: 0, listener, predicted: 0 }
    }

    fn steps(&mut self, steps: &[Step]) -> Result<()> {
        self.cards += steps.len() as u64 + 1;
        if self.listener.is_none() {
            self.predicted += steps.chunk_by(|a, b| a.span == b.span).map(new_entries).sum::<u64>();
        }
        steps.iter().try_for_each(|step| self.step(step).map_err(|fault| fault.or_at(&step.span)))
    }

    fn step(&mut self, step: &Step) -> Result<()> {
        match &step.action {
            Action::Integer(target, operator, left, right) => {
                self.integers.values[*target] = Some(integer(*operator, self.whole(left)?, self.whole(right)?)?);
                Ok(())
            }
            Action::Real(..) | Action::Function(..) | Action::Fact(..) if self.listener.is_none() => Ok(()),
            Action::Real(target, operator, left, right) => {
                let (left, right) = (self.real(left)?, self.real(right)?);
                let value = match operator {
                    Operator::Add => left + right,
                    Operator::Subtract => left - right,
                    Operator::Multiply => left * right,
                    Operator::Divide => left / right,
                };
                self.set(target, value)
            }
            Action::Function(target, function, argument) => {
                let argument = self.real(argument)?;
                let value = function.of(argument);
                if value.is_nan() || value == f64::NEG_INFINITY && argument == 0.0 {
                    let error = Error::new(format!("this function is not defined at {argument}"));
                    return Err(error.fix("check the cards and parameters that lead to this value").into());
                }
                self.set(target, value)
            }
            Action::Loop(body) => self.repeat(body),
            Action::Fact(fact, value) => {
                let value = self.real(value)?;
                self.listener.as_mut().map_or(Ok(()), |listener| listener.take(fact, value, &step.span, &self.integers))
            }
        }
    }

    fn repeat(&mut self, spec: &Loop) -> Result<()> {
        let [first, last, stride] = [self.whole(&spec.first)?, self.whole(&spec.last)?, self.whole(&spec.stride)?];
        if stride == 0 {
            let error = Error::new("this loop would never end").cause("its increment is 0");
            return Err(error.fix("give its DI card a parameter that is not 0").into());
        }
        let [first, last, stride] = [first, last, stride].map(i128::from);
        let passes = (last - first + stride) / stride;
        let mut cards = Forecast::new(self.cards);
        let mut entries = Forecast::new(self.entries());
        let innermost = || !spec.body.iter().any(|step| matches!(step.action, Action::Loop(_)));
        let skipped = if self.listener.is_none() && innermost() { (passes - 1).max(0) } else { 0 };
        let clamped = |count: i128| u64::try_from(count).unwrap_or(u64::MAX);
        for pass in skipped..passes {
            let before = (self.cards, self.predicted);
            self.integers.values[spec.index] = Some((first + pass * stride) as i64);
            self.steps(&spec.body)?;
            for (count, before) in [(&mut self.cards, before.0), (&mut self.predicted, before.1)] {
                *count = count.saturating_add((*count - before).saturating_mul(clamped(skipped)));
            }
            let left = clamped(passes - pass - 1);
            self.make_room(entries.after(self.entries(), left))?;
            limits::check_cards(cards.after(self.cards, left))?;
        }
        Ok(())
    }

    fn make_room(&mut self, entries: u64) -> Result<()> {
        if self.listener.is_none() { limits::check_stated(entries) } else { limits::check_stored(entries) }?;
        if entries > self.room {
            let stored = self.entries() - self.predicted;
            self.room = entries + entries / 4;
            limits::check_room(self.room - stored)?;
        }
        Ok(())
    }

    fn entries(&self) -> u64 {
        let stored = self.reals.len() + self.listener.as_ref().map_or(0, |listener| listener.entries());
        self.predicted.saturating_add(stored as u64)
    }

    fn whole(&self, whole: &IntegerOperand) -> Result<i64> {
        match *whole {
            IntegerOperand::Literal(value) => Ok(value),
            IntegerOperand::Parameter(index) => self.integers.get(index),
            IntegerOperand::Setting(setting, default) => {
                Ok(self.settings[setting].map_or(default, |value| value as i64))
            }
            IntegerOperand::Truncated(index) => match self.scalar(index)? {
                value if value.abs() <= MAX_WHOLE => Ok(value as i64),
                _ => Err(overflow()),
            },
        }
    }

    fn real(&self, real: &Real) -> Result<f64> {
        match real {
            Real::Literal(value) => Ok(*value),
            Real::Setting(setting, default) => Ok(self.settings[*setting].unwrap_or(*default)),
            Real::Integer(index) => Ok(self.integers.get(*index)? as f64),
            Real::Parameter(Slot::Scalar(index)) => self.scalar(*index),
            Real::Parameter(Slot::Array(pattern)) => {
                let name = self.integers.expand(pattern)?;
                self.scalar(self.real_names.get_index_of(&name).ok_or_else(|| no_value("real", name))?)
            }
        }
    }

    fn scalar(&self, index: usize) -> Result<f64> {
        self.reals[index].ok_or_else(|| no_value("real", self.real_names[index]))
    }

    fn set(&mut self, slot: &Slot, value: f64) -> Result<()> {
        let index = match slot {
            Slot::Scalar(index) => *index,
            Slot::Array(pattern) => self.real_names.insert_full(self.integers.expand(pattern)?).0,
        };
        self.reals.resize(self.real_names.len(), None);
        self.reals[index] = Some(value);
        Ok(())
    }
}

/// Estimates how many entries the steps of one card add. A group or a variable that comes with terms may exist already.
fn new_entries(steps: &[Step]) -> u64 {
    let adds = |step: &&Step| match &step.action {
        Action::Fact(Fact::Variable(_) | Fact::Group { .. }, _) => steps.len() == 1,
        Action::Fact(
            Fact::Scale(_) | Fact::Constant(_) | Fact::Bound(..) | Fact::Start(_) | Fact::GroupType(..),
            _,
        ) => false,
        action => matches!(action, Action::Fact(..)),
    };
    steps.iter().filter(adds).count() as u64
}

fn integer(operator: Operator, left: i64, right: i64) -> Result<i64> {
    let value = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide if right == 0 => {
            return Err(Error::new("an integer is divided by 0").fix("check the values of the parameters").into());
        }
        Operator::Divide => left.checked_div(right),
    };
    value.ok_or_else(overflow)
}

fn overflow() -> SifError {
    Error::new("an integer parameter is too large").fix("check the values of the parameters").into()
}

fn no_value(kind: &str, name: Name) -> SifError {
    let error = Error::new(format!("the {kind} parameter `{name}` has no value"));
    error.cause("no card that ran before this one sets it").fix("check its spelling, and the size asked for").into()
}
