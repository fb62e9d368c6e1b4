//! Compiles the typed formulas of a run, each with the names that it can see.

use optlab_base::{Error, Result};
use optlab_formula::machine::Infinity;
use optlab_input::parse_number;
use optlab_sessions::{Owner, SettingKey, Stop};

use super::config::AssignedSeries;
use super::{Field, SolverConfig, SolverPart};
use crate::trace_buffer::{MAX_PARTS, MAX_SERIES};
use crate::typed::{Assigned, Binding, Program, Scalar, Scope, Stage, Wanted, compile};
use crate::{Kind, Parameter, ParameterKind};

pub(crate) struct CompiledFormula {
    pub program: Program,
    /// The settings that it reads.
    pub reads: Vec<SettingKey>,
}

/// The settings that a formula can read by name. Of two with the same name, the first wins.
#[derive(Default)]
struct VisibleSettings<'a> {
    bindings: Vec<(&'a str, Binding<'a>)>,
    /// The key behind each binding.
    keys: Vec<&'a SettingKey>,
}

impl<'a> VisibleSettings<'a> {
    /// `fields` are in order of precedence. They are visible under their keys, and then under their Greek symbols.
    fn new(fields: &[&'a Field]) -> Self {
        let mut visible = Self::default();
        for field in fields {
            visible.add(&field.parameter.key, field);
        }
        for field in fields.iter().filter(|field| !field.parameter.symbol.is_ascii()) {
            // A symbol means whatever its key means, which may be a namesake of higher precedence.
            let meant = fields.iter().find(|other| other.parameter.key == field.parameter.key).unwrap_or(field);
            visible.add(&field.parameter.symbol, meant);
        }
        visible
    }

    fn add(&mut self, name: &'a str, field: &'a Field) {
        if let Some(binding) = field.binding() {
            self.bindings.push((name, binding));
            self.keys.push(&field.key);
        }
    }

    fn read_by(&self, program: &Program) -> Vec<SettingKey> {
        program.parameters().filter_map(|index| self.keys.get(index).copied().cloned()).collect()
    }
}

impl SolverConfig {
    /// The order in which a formula of `part` looks for a name: the `let`s, then the part's settings, then the rest.
    fn lookup_order<'a>(&'a self, part: &'a SolverPart) -> impl Iterator<Item = &'a Field> {
        self.lets.iter().chain(&part.fields).chain(self.fields())
    }

    /// Compiles a field of `part`, if it has a formula.
    pub(crate) fn program(&self, part: &SolverPart, field: &Field) -> Result<Option<CompiledFormula>> {
        let Some(text) = field.formula() else { return Ok(None) };
        let parameter = &field.parameter;
        let stage = stage_of(part, field);
        if stage == Stage::Reference && parse_number(text).is_ok() {
            return Err(Error::new(format!("reference = {text} would compare every trial with one fixed number"))
                .fix("write max(M) for the largest of the last M values of f, or average(η)"));
        }

        let mut fields = Vec::new();
        // A step rule wrote its named choices for its own parameters, so no `let` may hide those.
        if stage == Stage::Search && field.choice().is_some() {
            fields.extend(&part.fields);
        }
        fields.extend(self.lookup_order(part));
        let visible = VisibleSettings::new(&fields);
        refuse_last_step_for_trial(parameter, text, &visible)?;

        let wanted = wanted_result(parameter, stage);
        let infinity = if parameter.sees_trial() { Infinity::IsANumber } else { Infinity::IsAFailure };
        let scope = Scope { stage, wanted, infinity, locals: &parameter.locals, parameters: &visible.bindings };
        let mut program =
            compile(&parameter.key, text, &scope).map_err(|error| suggest_choice(error, parameter, text))?;
        program.bind_series(|assigned| {
            let series = AssignedSeries::new(field, assigned);
            self.assigned_series.iter().position(|other| *other == series)
        });
        Ok(Some(CompiledFormula { reads: visible.read_by(&program), program }))
    }

    /// Compiles a setting that the host adds to `part`. `None` if it has no formula, or the component took the key.
    pub(crate) fn host_program(&self, part: &SolverPart, key: &SettingKey) -> Result<Option<Program>> {
        match part.fields.iter().find(|field| field.from_host && field.key == *key) {
            Some(field) => Ok(self.program(part, field)?.map(|compiled| compiled.program)),
            None => Ok(None),
        }
    }

    /// Whether any formula that applies reads n.
    pub(crate) fn reads_size(&self) -> Result<bool> {
        self.reads(Scalar::N, |_| true)
    }

    /// Whether a formula reads k. A restart condition does not count, since a restart gives −g at any k.
    pub(crate) fn depends_on_iteration(&self) -> Result<bool> {
        self.reads(Scalar::K, |key| *key != SettingKey::RESTART)
    }

    fn reads(&self, scalar: Scalar, is_wanted: impl Fn(&SettingKey) -> bool) -> Result<bool> {
        for part in self.parts() {
            for field in part.fields.iter().filter(|field| field.applies && is_wanted(&field.key)) {
                if self.program(part, field)?.is_some_and(|compiled| compiled.program.reads_scalar(scalar)) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Compiles, and so checks, every formula that applies. It notes the series and the vectors that they need, and
    /// returns the keys that they read.
    pub(super) fn check_formulas(&mut self) -> Result<Vec<SettingKey>> {
        let mut keys_read = Vec::new();
        let mut all_series = Vec::new();
        let mut vectors = 0;
        // The host has one slot for a vector that is no combination of its own.
        let mut slot_user = None;
        for part in self.parts() {
            for field in part.fields.iter().filter(|field| field.applies) {
                let Some(CompiledFormula { program, reads }) = self.program(part, field)? else { continue };
                if program.has_own_result()
                    && let Some(other) = slot_user.replace(&field.key)
                {
                    return Err(Error::new(format!("{other} and {} both give a vector of their own", field.key))
                        .fix("in one of them, only add, subtract and scale x, g, g1, d1, d2, s and y"));
                }
                let series = program.assigned().map(|assigned| AssignedSeries::new(field, assigned));
                let new_series: Vec<_> = series.filter(|series| !all_series.contains(series)).collect();
                all_series.extend(new_series);
                vectors += program.vectors();
                keys_read.extend(reads);
            }
        }
        all_series.truncate(MAX_PARTS * MAX_SERIES - self.declared_series_count());
        self.assigned_series = all_series;
        self.typed_vectors = vectors;
        Ok(keys_read)
    }

    /// Compiles the stop rule, if there is one. Its locals are the problem's `metrics`.
    /// It sees the value that the user gave a setting, even if that setting does not otherwise apply.
    pub(crate) fn stop_program(&self, stop: &Stop, metrics: &[String]) -> Result<Option<CompiledFormula>> {
        let Some(text) = &stop.rule else { return Ok(None) };
        let mut all_active = self.clone();
        for field in all_active.fields_mut() {
            field.activate();
        }
        let fields: Vec<_> = all_active.lookup_order(&all_active.solver).collect();
        let mut visible = VisibleSettings::new(&fields);
        visible.bindings.push(("gtol", Binding::Number(stop.gtol)));
        let wanted = Wanted::Condition("gnorm_inf <= 1e-6*(1 + abs(f))");
        let scope = Scope {
            stage: Stage::Direction,
            wanted,
            infinity: Infinity::IsAFailure,
            locals: metrics,
            parameters: &visible.bindings,
        };
        let program = compile("stop", text, &scope)?;
        Ok(Some(CompiledFormula { reads: visible.read_by(&program), program }))
    }

    /// Checks `stop`, and returns this configuration with the settings that the stop rule reads made to apply.
    pub fn with_stop(&self, stop: &Stop, metrics: &[String]) -> Result<Self> {
        check_limits(stop)?;
        let keys_read = self.stop_program(stop, metrics)?.map(|compiled| compiled.reads).unwrap_or_default();
        let mut config = self.clone();
        for field in config.fields_mut().filter(|field| keys_read.contains(&field.key)) {
            field.activate();
        }
        let activated: Vec<_> = self.fields().filter(|field| keys_read.contains(&field.key)).collect();
        config.ignored.retain(|typed| !activated.iter().any(|field| field.key == *typed || field.matches(typed)));
        Ok(config)
    }
}

fn stage_of(part: &SolverPart, field: &Field) -> Stage {
    match part.declaration.kind {
        Kind::StepRule if field.from_host && field.key == SettingKey::REFERENCE => Stage::Reference,
        Kind::StepRule => Stage::Search,
        _ if field.from_host && field.key == SettingKey::RESTART => Stage::Restart,
        _ => Stage::Direction,
    }
}

/// A condition comes with an example that suits it, for the error message.
fn wanted_result(parameter: &Parameter, stage: Stage) -> Wanted<'static> {
    if parameter.kind == ParameterKind::VectorFormula {
        Wanted::Vector
    } else if !parameter.is_condition {
        Wanted::Number
    } else if stage == Stage::Restart {
        Wanted::Condition("since_restart >= 10")
    } else if parameter.locals.iter().any(|local| local == "decrease") {
        Wanted::Condition("decrease > 0")
    } else {
        Wanted::Condition("f < f1")
    }
}

/// Papers call the trial step α, but `alpha` is the last iteration's step. A test of a trial that reads only `alpha`
/// is almost surely that mistake.
fn refuse_last_step_for_trial(parameter: &Parameter, text: &str, visible: &VisibleSettings) -> Result<()> {
    let mentions = |name: &str| text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name);
    let reads_last_step = mentions("alpha") && visible.bindings.iter().all(|(name, _)| *name != "alpha");
    let reads_trial_step = mentions("a") || text.contains('α');
    if parameter.is_condition && parameter.sees_trial() && reads_last_step && !reads_trial_step {
        let key = &parameter.key;
        return Err(Error::new(format!("{key} reads alpha, which is the last iteration's step, and never the trial"))
            .fix("write a, or α, for the trial; if the last step is meant, write norm(s)/norm(d1)")
            .about(key));
    }
    Ok(())
}

/// A single word that does not compile is more likely a misspelt choice than a formula.
fn suggest_choice(error: Error, parameter: &Parameter, text: &str) -> Error {
    let is_one_word = text.chars().all(|c| c.is_alphanumeric() || "_-+".contains(c));
    match optlab_base::nearest(text, parameter.choices.iter().map(|choice| &choice.name)) {
        Some(choice) if is_one_word => error.fix(format!("did you mean {choice}?")),
        _ => error,
    }
}

impl AssignedSeries {
    fn new(field: &Field, assigned: &Assigned) -> Self {
        let owner = if assigned.is_shared { Owner::Let.prefix() } else { &field.parameter.key };
        Self { owner: owner.into(), name: assigned.name.clone() }
    }
}

/// Refuses limits that make no sense.
pub(crate) fn check_limits(stop: &Stop) -> Result<()> {
    let refuse = |what: &str, fix: &str| Err(Error::new(what).fix(fix));
    if !(stop.gtol >= 0.0 && stop.gtol.is_finite()) {
        return refuse("gtol must be a finite number, 0 or more", "try 1e-6, which is the default");
    }
    if stop.max_evals == Some(0) {
        return refuse("max_evals must be at least 1, for the starting point", "raise it, or leave it out");
    }
    if stop.max_time.is_some_and(|seconds| !(seconds > 0.0)) {
        return refuse("max_time must be a positive number of seconds", "raise it, or leave it out");
    }
    Ok(())
}
