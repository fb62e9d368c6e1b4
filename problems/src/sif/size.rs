//! How the number of variables depends on a file's parameters.

use optlab_base::{Action, Error, RunInput, advice};

use super::fault::{Result, Span};
use super::name::Names;
use super::run::{self, Integers, Listener};
use super::script::{Fact, Script};
use crate::Sizes;
use crate::formula::Form;

/// At how many successive values a parameter is tried: enough to fit a cubic, and to check it.
const PROBES: usize = 5;
/// The first of them. Small sizes are quick to count, but the smallest may be irregular.
const SMALL: i64 = 4;
/// Where a file allows no small size its default is tried, up to this one.
const LARGE: f64 = 1e4;

#[derive(Default)]
struct Counter {
    variables: Names,
    /// Whether an element names a variable that VARIABLES does not.
    undeclared: bool,
}

impl Listener for Counter {
    fn take(&mut self, fact: &Fact, _: f64, _: &Span, integers: &Integers<'_>) -> Result<()> {
        if let Fact::Variable(variable) | Fact::ElementVariable { variable, .. } = fact {
            let new = self.variables.insert(integers.expand(variable)?);
            self.undeclared |= new && !matches!(fact, Fact::Variable(_));
        }
        Ok(())
    }

    fn entries(&self) -> usize {
        self.variables.len()
    }
}

/// The default n. Also finds out how much of the script it takes to count the variables.
pub fn count_at_defaults(script: &mut Script) -> Result<usize> {
    let mut counter = Counter::default();
    run::run(script, &script.steps, &vec![None; script.settings.len()], &mut counter)?;
    if counter.undeclared {
        script.declaring_steps = script.steps.len();
    }
    if counter.variables.is_empty() {
        return Err(Error::new("this problem has no variables").fix("declare them in a VARIABLES section").into());
    }
    Ok(counter.entries())
}

fn count(script: &Script, settings: &[Option<f64>]) -> Option<usize> {
    let mut counter = Counter::default();
    run::run(script, &script.steps[..script.declaring_steps], settings, &mut counter).ok()?;
    Some(counter.entries())
}

/// The unset parameters that change n, each with n as a formula in it where there is a simple one.
fn size_parameters(script: &Script, settings: &[Option<f64>]) -> Vec<(usize, Option<Form>)> {
    let probe = |index: usize, first: i64| {
        let mut settings = settings.to_vec();
        let mut counts = [0; PROBES];
        for (n, value) in counts.iter_mut().zip(first..) {
            settings[index] = Some(value as f64);
            *n = count(script, &settings)? as i128;
        }
        Some((first, counts))
    };
    let relation = |index: usize| {
        let (first, counts) =
            probe(index, SMALL).or_else(|| probe(index, script.settings[index].default.clamp(0.0, LARGE) as i64))?;
        counts.iter().any(|&n| n != counts[0]).then(|| (index, polynomial(first, counts)))
    };
    (0..settings.len())
        .filter(|&index| script.settings[index].whole && settings[index].is_none())
        .filter_map(relation)
        .collect()
}

/// The polynomial in p, of degree 3 at most, that has these values from p = `first` on.
fn polynomial(first: i64, mut differences: [i128; PROBES]) -> Option<Form> {
    /// A cubic with whole values has whole coefficients once it is multiplied by this.
    const SCALE: i128 = 6;
    for order in 1..differences.len() {
        for at in (order..differences.len()).rev() {
            differences[at] -= differences[at - 1];
        }
    }
    if differences[4] != 0 {
        return None;
    }
    // Newton's form, multiplied out by Horner's rule.
    let mut coefficients = [0; 4];
    for (order, factorial) in [(3, 6), (2, 2), (1, 1), (0, 1)] {
        let earlier = coefficients;
        coefficients = std::array::from_fn(|power| {
            power.checked_sub(1).map_or(0, |lower| earlier[lower])
                - (i128::from(first) + order as i128) * earlier[power]
        });
        coefficients[0] += SCALE / factorial * differences[order];
    }
    let common = [6, 3, 2, 1].into_iter().find(|common| coefficients.iter().all(|c| c % common == 0))?;
    let term = |(coefficient, power): (i128, &str)| match (coefficient / common, power) {
        (0, _) => None,
        (coefficient, "") => Some(coefficient.to_string()),
        (1, _) => Some(power.to_owned()),
        (coefficient, _) => Some(format!("{coefficient}*{power}")),
    };
    let terms: Vec<String> = coefficients.into_iter().zip(["", "p", "p^2", "p^3"]).rev().filter_map(term).collect();
    let sum = terms.join(" + ").replace("+ -", "- ");
    Form::typed(&if common == SCALE { sum } else { format!("({sum})/{}", SCALE / common) }).ok()
}

fn sizes_of(form: Form) -> Sizes {
    Sizes { form: Some(form).filter(|form| form.text() != "p"), ..Sizes::ANY }
}

/// The sizes that `--n` can give, where `n` is the default.
pub fn sizes(script: &Script, n: usize) -> Sizes {
    match &size_parameters(script, &vec![None; script.settings.len()])[..] {
        [(index, Some(form))] if form.size(script.settings[*index].default as usize) == Some(n) => {
            sizes_of(form.clone())
        }
        _ => Sizes::fixed(n),
    }
}

/// Sets the parameter that makes the problem `name` have `n` variables, or says which to set.
pub fn choose(script: &Script, name: &str, n: usize, settings: &mut [Option<f64>]) -> optlab_base::Result<()> {
    // If the parameters are at fault, building the problem will say so.
    let Some(present) = count(script, settings).filter(|&present| present != n) else { return Ok(()) };
    let parameters = size_parameters(script, settings);
    if let [(index, Some(form))] = &parameters[..] {
        sizes_of(form.clone()).check(name, n)?;
        settings[*index] = form.solve(n).map(|value| value as f64);
        return Ok(());
    }
    let option = |&(index, _): &(usize, _)| {
        let setting = &script.settings[index];
        format!("{}={}", setting.name, setting.default)
    };
    let error = Error::new(format!("{name} cannot be given n = {n}"));
    Err(match parameters.iter().map(option).collect::<Vec<_>>().join(" ") {
        options if !options.is_empty() => error
            .cause(format!("its size follows from its parameters: {options} gives n = {present}"))
            .fix(advice!["change those parameters instead", Action::in_shell(", with --param NAME=VALUE")]),
        _ if settings.iter().any(Option::is_some) => error
            .cause(format!("with the parameters given it has n = {present}"))
            .fix(advice!["set either ", RunInput::Size, " or the parameters, not both"]),
        _ => error.cause(format!("it takes only n = {present}")).fix(advice!["leave out ", RunInput::Size]),
    })
}
