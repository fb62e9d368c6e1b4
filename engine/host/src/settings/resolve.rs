//! Matches the keys that the user gave with the declared parameters, and fills in the defaults.

use optlab_base::{Error, Result, RunInput, advice, unknown};
use optlab_formula::syntax::is_name;
use optlab_sessions::{Owner, SettingKey};

use super::value::checked_definition;
use super::{Field, SolverConfig, SolverPart, checked_value, host_parameters};
use crate::trace_buffer::MAX_PARTS;
use crate::{Declaration, Kind, Parameter, ParameterKind};

/// Keys and values as the user typed them, in order.
type Given = [(SettingKey, String)];

/// Checks `given` against the solver and the step rule that it names, one of `rules`. Of a repeated key the last counts.
/// `let.NAME` declares a parameter for typed formulas.
pub fn resolve(solver: &Declaration, rules: &[&Declaration], given: &Given) -> Result<SolverConfig> {
    Resolver { rules, given, ignores_unknown_keys: false }.resolve(solver)
}

/// Like [`resolve`], but a key that nothing declares is only listed as ignored. The screen needs that when the step
/// rule has just changed, and so does a sweep over several rules.
pub fn resolve_leniently(solver: &Declaration, rules: &[&Declaration], given: &Given) -> Result<SolverConfig> {
    Resolver { rules, given, ignores_unknown_keys: true }.resolve(solver)
}

/// A step rule by itself, with its defaults, for a listing.
pub fn resolve_rule(rule: &Declaration, rules: &[&Declaration]) -> Result<SolverPart> {
    Resolver { rules, given: &[], ignores_unknown_keys: false }.part(Owner::StepRule.prefix(), rule, &[])
}

struct Resolver<'a> {
    rules: &'a [&'a Declaration],
    given: &'a Given,
    ignores_unknown_keys: bool,
}

/// Removes the differences that keyboards make: letter case, `-` for `_`, subscripts and look-alike Greek letters.
fn normalised(key: &str) -> String {
    let letter = |c| match c {
        '₀'..='₉' => char::from(b'0' + (c as u32 - '₀' as u32) as u8),
        'µ' => 'μ',
        'ϕ' => 'φ',
        'ϵ' => 'ε',
        '-' => '_',
        other => other,
    };
    key.trim().to_lowercase().chars().map(letter).collect()
}

impl Field {
    fn declared(prefix: &str, parameter: Parameter) -> Self {
        Self {
            key: SettingKey::new(prefix, &parameter.key),
            value: parameter.default.clone(),
            parameter,
            applies: true,
            from_host: false,
            inactive_value: None,
        }
    }

    fn added_by_host(prefix: &str, parameter: Parameter) -> Self {
        let mut field = Self { from_host: true, ..Self::declared(prefix, parameter) };
        if field.names_a_rule() {
            field.key = SettingKey::SEARCH;
        }
        field
    }

    /// Whether `typed` is its key or its symbol, with or without the prefix.
    pub fn matches(&self, typed: &SettingKey) -> bool {
        let typed = SettingKey::from(normalised(typed.as_str()));
        let is_typed_name = |name: &str| !name.is_empty() && (name == typed.name() || normalised(name) == typed.name());
        // Only `search` has no prefix, and it is a setting of the direction.
        let prefix = self.key.prefix().unwrap_or(Owner::Direction.prefix());
        (is_typed_name(&self.parameter.key) || is_typed_name(&self.parameter.symbol))
            && typed.prefix().is_none_or(|typed_prefix| typed_prefix == prefix)
    }

    fn names_a_rule(&self) -> bool {
        self.parameter.kind == ParameterKind::Rule
    }

    /// Whether it is a constant of the named β formulas, which applies only while a formula reads it.
    fn is_formula_constant(&self) -> bool {
        self.from_host && self.parameter.kind == ParameterKind::Real && self.key.belongs_to(Owner::Direction)
    }
}

impl Resolver<'_> {
    fn resolve(&self, solver: &Declaration) -> Result<SolverConfig> {
        let solver = self.solver_part(solver)?;
        let mut config = SolverConfig {
            step_rules: self.step_rules(&solver)?,
            solver,
            lets: self.lets()?,
            ignored: Vec::new(),
            assigned_series: Vec::new(),
            typed_vectors: 0,
        };
        let mut assigned = Vec::new();
        for (typed, text) in self.given {
            match self.qualify(&config, typed)? {
                Some(key) => {
                    assign(&mut config, &key, text).map_err(|error| error.about(typed.as_str()))?;
                    assigned.push((typed, key));
                }
                None => config.ignored.push(typed.clone()),
            }
        }
        mark_what_applies(&mut config)?;
        for (typed, key) in assigned {
            if config.fields().any(|field| field.key == key && !field.applies) {
                config.ignored.push(typed.clone());
            }
        }
        Ok(config)
    }

    fn solver_part(&self, solver: &Declaration) -> Result<SolverPart> {
        let owner = match solver.kind {
            Kind::Direction => Owner::Direction,
            Kind::Solver => Owner::Solver,
            Kind::Problem => Owner::Problem,
            Kind::StepRule => {
                let use_as_rule = RunInput::setting(SettingKey::SEARCH).set_to(&solver.name);
                return Err(Error::new(format!("{} is a step rule, not a solver", solver.name))
                    .fix(advice!["run it with a direction, as in: descent ", use_as_rule]));
            }
        };
        self.part(owner.prefix(), solver, &solver.defaults)
    }

    /// The step rule that the solver names, then those that this rule names, and so on.
    fn step_rules(&self, solver: &SolverPart) -> Result<Vec<SolverPart>> {
        let mut rules = self.rules_named_in(solver)?;
        let mut next = 0;
        while let Some(rule) = rules.get(next) {
            if rules.len() >= MAX_PARTS {
                return Err(Error::new(format!("step rules are nested more than {} deep", MAX_PARTS - 1))
                    .fix("give the innermost one a rule that runs no other"));
            }
            let inner = self.rules_named_in(rule)?;
            rules.extend(inner);
            next += 1;
        }
        Ok(rules)
    }

    fn rules_named_in(&self, part: &SolverPart) -> Result<Vec<SolverPart>> {
        let mut rules = Vec::new();
        for field in part.fields.iter().filter(|field| field.names_a_rule()) {
            let given = self.given.iter().rfind(|(key, _)| field.matches(key));
            let name = checked_value(&field.parameter, given.map_or(&field.value, |(_, text)| text), &part.title())?;
            // The constants that a component prefers are meant for the rule that it prefers.
            let defaults = if name == field.parameter.default { &part.declaration.defaults[..] } else { &[] };
            if let Some(rule) = self.rules.iter().find(|rule| rule.name == name) {
                rules.push(self.part(field.key.as_str(), rule, defaults)?);
            }
        }
        Ok(rules)
    }

    /// A part with every setting at its default. `defaults` come from the component that runs it, or from itself.
    fn part(&self, prefix: &str, declaration: &Declaration, defaults: &Given) -> Result<SolverPart> {
        let mut fields: Vec<_> =
            declaration.parameters.iter().map(|parameter| Field::declared(prefix, parameter.clone())).collect();
        let added = match declaration.kind {
            Kind::Direction => host_parameters::for_directions(),
            Kind::StepRule if prefix == Owner::StepRule.prefix() => host_parameters::for_step_rules(declaration),
            _ => Vec::new(),
        };
        for parameter in added {
            // A component may declare one of the host's keys for itself, except the one that names the step rule.
            let is_taken = declaration.parameters.iter().any(|declared| declared.key == parameter.key);
            if !is_taken || parameter.kind == ParameterKind::Rule {
                fields.push(Field::added_by_host(prefix, parameter));
            }
        }

        let mut part = SolverPart { prefix: prefix.into(), declaration: declaration.clone(), fields };
        let title = part.title();
        for field in &mut part.fields {
            if field.names_a_rule() {
                field.parameter.choices = host_parameters::rule_choices(self.rules);
            }
            // A solver's `defaults` are for keys that it does not declare itself.
            if (field.from_host || declaration.kind == Kind::StepRule)
                && let Some((_, text)) = defaults.iter().rfind(|(key, _)| field.matches(key))
            {
                // A default rule is not checked here, since it may be missing while the user names another.
                field.value =
                    if field.names_a_rule() { text.clone() } else { checked_value(&field.parameter, text, &title)? };
                field.parameter.default.clone_from(&field.value);
            }
        }
        Ok(part)
    }

    fn lets(&self) -> Result<Vec<Field>> {
        let mut lets = Vec::<Field>::new();
        for (key, text) in self.given {
            let Some(name) = key.let_name() else { continue };
            if !is_name(name) {
                return Err(Error::new(format!("\"{name}\" cannot be the name of a parameter"))
                    .fix("use letters, digits and underscores, starting with a letter"));
            }
            if lets.iter().all(|field| field.key != *key) {
                let mut parameter = Parameter::new(ParameterKind::Real, name, "1", "a parameter of your formulas");
                parameter.default =
                    checked_definition(&mut parameter, text).map_err(|error| error.about(key.as_str()))?;
                lets.push(Field::declared(Owner::Let.prefix(), parameter));
            }
        }
        Ok(lets)
    }

    /// The qualified key that `typed` stands for. `None` if it is unknown and such keys are ignored.
    fn qualify(&self, config: &SolverConfig, typed: &SettingKey) -> Result<Option<SettingKey>> {
        let is_exact = |field: &&Field| field.key == *typed || field.key.let_name() == Some(typed.as_str());
        if let Some(field) = config.fields().find(is_exact) {
            return Ok(Some(field.key.clone()));
        }
        let mut candidates: Vec<_> = config.fields().filter(|field| field.matches(typed)).collect();
        if candidates.iter().any(|field| !field.is_formula_constant()) {
            candidates.retain(|field| !field.is_formula_constant());
        }
        match candidates[..] {
            [field] => Ok(Some(field.key.clone())),
            [] if self.ignores_unknown_keys => Ok(None),
            [] => Err(self.unknown_key(config, typed)),
            _ => {
                let keys: Vec<_> = candidates.iter().map(|field| field.key.as_str()).collect();
                Err(Error::new(format!("the key {typed} is ambiguous"))
                    .cause("more than one part of the solver declares it")
                    .fix(format!("write {}", keys.join(" or "))))
            }
        }
    }

    fn unknown_key(&self, config: &SolverConfig, typed: &SettingKey) -> Error {
        let is_qualified = typed.prefix().is_some();
        let keys: Vec<_> =
            config.fields().map(|field| if is_qualified { field.key.as_str() } else { &field.parameter.key }).collect();
        let names: Vec<_> = config.parts().map(|part| part.declaration.name.as_str()).collect();
        let list = if keys.is_empty() { "no keys".into() } else { keys.join(", ") };
        let error = unknown("key", typed.as_str(), &keys).cause(format!("{} takes {list}", names.join(" with ")));

        if keys.is_empty()
            && let Some(line) = config.solver.declaration.script_parameters_line(typed.name())
        {
            return error
                .fix(format!("declare it in the script with {line}, and give the function an input of that name"));
        }
        let name = normalised(typed.name());
        if name == "beta" && config.solver.fields.iter().any(|field| field.parameter.key == "formula") {
            return error.fix(
                "the direction's β is the key formula; beta is the factor of a backtracking step rule, such as \
                 search=armijo",
            );
        }
        let has_name = |parameter: &Parameter| parameter.key == name || parameter.symbol == name;
        match self.rules.iter().find(|rule| rule.parameters.iter().any(has_name)) {
            Some(rule) if config.step_rule().is_some() && !is_qualified => error.fix(advice![
                format!("{typed} belongs to another step rule: add "),
                RunInput::setting(SettingKey::SEARCH).set_to(&rule.name)
            ]),
            _ => error,
        }
    }
}

/// Checks `text`, and makes it the value of the field `key`.
fn assign(config: &mut SolverConfig, key: &SettingKey, text: &str) -> Result<()> {
    for part in config.parts_mut() {
        let title = part.title();
        if let Some(field) = part.fields.iter_mut().find(|field| field.key == *key) {
            let is_fraction = text.trim().parse().is_ok_and(|number: f64| number.fract() != 0.0);
            let Parameter { key, kind, default, .. } = &field.parameter;
            let may_be_meant_as_real =
                is_fraction && *kind == ParameterKind::Integer && !field.from_host && part.declaration.is_python();
            field.value = checked_value(&field.parameter, text, &title).map_err(|error| {
                if may_be_meant_as_real {
                    error.fix(format!("to allow any number, write the default of {key} in the script as {default}.0"))
                } else {
                    error
                }
            })?;
        }
    }
    if let Some(field) = config.lets.iter_mut().find(|field| field.key == *key) {
        field.value = checked_definition(&mut field.parameter, text)?;
    }
    Ok(())
}

/// A field applies if its declared condition holds, or if a formula reads it. Compiling the formulas also checks them.
fn mark_what_applies(config: &mut SolverConfig) -> Result<()> {
    for part in config.parts_mut() {
        for index in 0..part.fields.len() {
            let field = &part.fields[index];
            part.fields[index].applies = condition_holds(field, &part.fields[..index]) && !field.is_formula_constant();
        }
    }
    let keys_read = config.check_formulas()?;
    for field in config.parts_mut().flat_map(|part| &mut part.fields) {
        field.applies |= keys_read.contains(&field.key) || field.names_a_rule();
        if !field.applies && field.value != field.parameter.default {
            field.inactive_value = Some(std::mem::replace(&mut field.value, field.parameter.default.clone()));
        }
    }
    let unread = config.lets.iter().filter(|field| field.is_definition() && !keys_read.contains(&field.key));
    config.ignored.extend(unread.map(|field| field.key.clone()));
    Ok(())
}

/// A declared condition, such as `floor=nu`, looks at one of the `earlier` fields of the same part.
fn condition_holds(field: &Field, earlier: &[Field]) -> bool {
    let Some(condition) = field.parameter.condition() else { return true };
    let other = earlier.iter().find(|other| other.parameter.key == condition.key);
    other.is_some_and(|other| other.applies && condition.allows(&other.value))
}
