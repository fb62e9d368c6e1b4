//! The parameters that the host adds to every direction and every step rule.

use optlab_sessions::{SettingKey, Settings};

use crate::{Choice, Declaration, Parameter, ParameterKind, Range};

/// What `rescale` sees of the accepted trial.
pub(crate) const RESCALE_LOCALS: [&str; 4] = ["a", "fa", "decrease", "slope_a"];
/// The values of `runaway`.
pub(crate) const RUNAWAY_RETRY: &str = "retry";
const RUNAWAY_STOP: &str = "stop";
/// For a direction that names no step rule of its own.
const DEFAULT_RULE: &str = "strong-wolfe";

pub(super) fn for_directions() -> Vec<Parameter> {
    let search = Parameter::new(ParameterKind::Rule, SettingKey::SEARCH.name(), DEFAULT_RULE, "the step rule");
    vec![dai_liao_t(), descent_phi(), restart(), search]
}

/// An inner rule does not get these.
pub(super) fn for_step_rules() -> Vec<Parameter> {
    vec![initial(), reference(), rescale(), runaway()]
}

/// A parameter that takes a formula or one of its `choices`. The first choice is the default.
fn formula(key: SettingKey, help: &str, choices: Vec<Choice>) -> Parameter {
    let parameter = Parameter::new(ParameterKind::Formula, key.name(), &choices[0].name, help);
    Parameter { choices, ..parameter }
}

/// A constant of the named β formulas. It applies only while a formula reads it.
fn dai_liao_t() -> Parameter {
    Parameter {
        range: Range { low: 0.0, low_included: true, ..Range::FINITE },
        ..Parameter::new(ParameterKind::Real, "t", "1", "the weight of s in the Dai–Liao conjugacy condition")
    }
}

/// Another such constant. The descent bound gᵀd ≤ −(1 − 1/4φ)‖g‖² needs φ > 1/4.
fn descent_phi() -> Parameter {
    Parameter {
        symbol: "φ".into(),
        range: Range { low: 0.25, ..Range::FINITE },
        ..Parameter::new(ParameterKind::Real, "phi", "2", "the weight of the term that makes d point downhill")
    }
}

fn restart() -> Parameter {
    let choices = vec![
        Choice::new("none", "only when the direction or the host needs it", ""),
        Choice::new("powell", "Powell's test: |gᵀg₁| ≥ 0.2‖g‖²", "abs(dot(g, g1)) >= 0.2*dot(g, g)"),
        Choice::new("every-n", "after every n steps", "since_restart >= n"),
    ];
    Parameter { is_condition: true, ..formula(SettingKey::RESTART, "a further condition on which d = −g", choices) }
}

fn initial() -> Parameter {
    let choices = vec![
        Choice::new("auto", "the rule's own first trial", ""),
        Choice::new("same-length", "as long a step as the last: α‖d₁‖ / ‖d‖", "alpha*norm(d1)/norm(d)"),
        Choice::new("same-decrease", "the last first-order decrease: α·g₁ᵀd₁ / gᵀd", "alpha*dot(g1, d1)/slope"),
    ];
    formula(SettingKey::INITIAL, "the first trial step", choices)
}

fn reference() -> Parameter {
    let choices = vec![
        Choice::new("f", "f itself: a monotone search", ""),
        Choice::new("max(10)", "the largest of the last ten (Grippo, Lampariello and Lucidi)", "max(10)"),
        Choice::new("average(0.85)", "a decaying average (Zhang and Hager)", "average(0.85)"),
    ];
    formula(SettingKey::REFERENCE, "what a trial's f is compared with", choices)
}

fn rescale() -> Parameter {
    let help = "the step to take once the rule has accepted a; it sees fa and slope_a";
    let andrei = "Andrei's acceleration: where the secant of the slope is zero";
    let choices = vec![Choice::new("none", "a itself", ""), Choice::new("andrei", andrei, "a*slope/(slope - slope_a)")];
    Parameter { locals: RESCALE_LOCALS.map(String::from).into(), ..formula(SettingKey::RESCALE, help, choices) }
}

fn runaway() -> Parameter {
    let help = "what follows a search that fails after a first trial that was too long";
    let choices = vec![
        Choice::new(RUNAWAY_RETRY, "search again, from a step as long as the last", ""),
        Choice::new(RUNAWAY_STOP, "the run ends", ""),
    ];
    Parameter { choices, ..Parameter::new(ParameterKind::Choice, SettingKey::RUNAWAY.name(), RUNAWAY_RETRY, help) }
}

/// The settings of a stored run, ready to be resolved. A run stores every setting that applies, so one that it lacks
/// did not exist yet, and gets the value that gives the behaviour of that time.
pub fn with_implied_settings(stored: &Settings) -> Vec<(SettingKey, String)> {
    let mut settings = Vec::from_iter(stored.clone());
    if stored.contains_key(&SettingKey::SEARCH) && !stored.contains_key(&SettingKey::RUNAWAY) {
        settings.push((SettingKey::RUNAWAY, RUNAWAY_STOP.into()));
    }
    settings
}

pub(super) fn rule_choices(rules: &[&Declaration]) -> Vec<Choice> {
    rules.iter().map(|rule| Choice::new(&rule.name, &rule.summary, "")).collect()
}
