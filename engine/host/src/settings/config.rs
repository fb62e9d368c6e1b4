//! A solver with every one of its settings, after they have been checked.

use optlab_input::{format_number, parse_number};
use optlab_sessions::{Column, Owner, SettingKey, Settings};

use crate::typed::{Binding, joined_line_warning};
use crate::{Choice, Declaration, Parameter, ParameterKind};

#[derive(Clone, Debug)]
pub struct SolverConfig {
    /// The direction, or the whole solver. A plugin problem with its parameters is configured in the same way.
    pub solver: SolverPart,
    /// The direction's step rule, followed by any rule that this one runs. It is empty for a whole solver.
    pub step_rules: Vec<SolverPart>,
    /// The parameters that the user declared, under `let.NAME`.
    pub lets: Vec<Field>,
    /// The keys, as they were typed, that have no effect with the other settings.
    pub ignored: Vec<SettingKey>,
    /// The numbers that the formulas assign, as many as fit in a row of the trace.
    pub(super) assigned_series: Vec<AssignedSeries>,
    /// How many vectors the formulas allocate.
    pub(crate) typed_vectors: usize,
}

/// A number that a typed formula assigns to a name. The trace records it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct AssignedSeries {
    /// The parameter whose formula assigns it, or `let` for a shared definition.
    pub owner: String,
    pub name: String,
}

/// One component of a run, with its settings.
#[derive(Clone, Debug)]
pub struct SolverPart {
    /// What its keys start with: the prefix of an [`Owner`], or for an inner rule the key that names it.
    pub prefix: String,
    pub declaration: Declaration,
    /// The component's own parameters in their declared order, and then those that the host adds.
    pub fields: Vec<Field>,
}

/// One setting: a parameter with its value.
#[derive(Clone, Debug)]
pub struct Field {
    /// It is always qualified.
    pub key: SettingKey,
    /// Its `default` is the one that holds for this solver.
    pub parameter: Parameter,
    pub value: String,
    /// Whether it has an effect with the other settings. Only then does the screen show it and a session store it.
    pub applies: bool,
    /// Whether the host added it to the component's own parameters.
    pub from_host: bool,
    /// The value that the user gave it, while it does not apply and so `value` is the default.
    pub inactive_value: Option<String>,
}

impl Field {
    pub fn choice(&self) -> Option<&Choice> {
        self.parameter.choices.iter().find(|choice| choice.name == self.value)
    }

    /// The formula that the host evaluates for it: the typed one, or that of the named choice.
    pub fn formula(&self) -> Option<&str> {
        if !self.parameter.kind.is_formula() {
            return None;
        }
        match self.choice() {
            None => Some(&self.value),
            Some(choice) if choice.formula.is_empty() => None,
            Some(choice) => Some(&choice.formula),
        }
    }

    /// The formula that the user typed in place of a named choice.
    pub fn typed_formula(&self) -> Option<&str> {
        self.formula().filter(|_| self.applies && self.choice().is_none())
    }

    /// Makes it apply, with the value that the user gave it.
    pub(super) fn activate(&mut self) {
        self.applies = true;
        if let Some(value) = self.inactive_value.take() {
            self.value = value;
        }
    }

    /// What its name stands for in a formula.
    pub(super) fn binding(&self) -> Option<Binding<'_>> {
        if self.is_definition() { Some(Binding::Formula(&self.value)) } else { self.number().map(Binding::Number) }
    }

    /// Whether it is a shared definition: a `let` whose value is a formula.
    pub fn is_definition(&self) -> bool {
        self.parameter.kind.is_formula() && self.key.belongs_to(Owner::Let)
    }

    /// The value of a real, an integer or a flag.
    pub fn number(&self) -> Option<f64> {
        match self.parameter.kind {
            ParameterKind::Real | ParameterKind::Integer => parse_number(&self.value).ok(),
            ParameterKind::Flag => Some((self.value == "true").into()),
            _ => None,
        }
    }

    /// The value as a statement shows it: a number to six digits, or a condition written out.
    fn value_in_statement(&self) -> String {
        if let Some(rounded) = self.number().and_then(|value| format!("{value:.5e}").parse().ok()) {
            return format_number(rounded);
        }
        match self.formula() {
            Some(condition) if self.parameter.is_condition => condition.to_owned(),
            _ => self.value.clone(),
        }
    }
}

impl SolverPart {
    /// Its update formula or its inequalities, with the values of the parameters filled in.
    pub fn statement(&self) -> String {
        let mut statement = self.declaration.statement.clone();
        for field in self.fields.iter().filter(|field| !field.from_host && field.parameter.is_condition) {
            if field.typed_formula().is_some() {
                statement = with_place_for_condition(&statement, &field.parameter.key);
            }
        }
        for field in &self.fields {
            statement = statement.replace(&format!("{{{}}}", field.parameter.key), &field.value_in_statement());
        }
        statement
    }

    /// As in "the step rule armijo".
    pub(crate) fn title(&self) -> String {
        format!("the {} {}", self.declaration.kind, self.declaration.name)
    }
}

/// Makes sure that a statement shows the typed condition `key`. A line that only mentions the key describes the test
/// that the condition replaces, so it is left out.
fn with_place_for_condition(statement: &str, key: &str) -> String {
    let placeholder = format!("{{{key}}}");
    if statement.contains(&placeholder) {
        return statement.into();
    }
    let condition = format!("{key}: {placeholder}");
    let others = statement.lines().filter(|line| line.split_whitespace().all(|word| word != key));
    std::iter::once(condition.as_str()).chain(others).collect::<Vec<_>>().join("\n")
}

impl SolverConfig {
    /// Warnings about typed formulas that probably do not mean what the user intended.
    pub fn warnings(&self) -> Vec<String> {
        self.fields().filter_map(|field| joined_line_warning(&field.parameter.key, field.typed_formula()?)).collect()
    }

    /// The name of the direction or the whole solver.
    pub fn name(&self) -> &str {
        &self.solver.declaration.name
    }

    /// `None` for a whole solver.
    pub fn step_rule(&self) -> Option<&SolverPart> {
        self.step_rules.first()
    }

    /// The solver, and then its step rules.
    pub fn parts(&self) -> impl Iterator<Item = &SolverPart> + Clone {
        std::iter::once(&self.solver).chain(&self.step_rules)
    }

    pub fn parts_mut(&mut self) -> impl Iterator<Item = &mut SolverPart> {
        std::iter::once(&mut self.solver).chain(&mut self.step_rules)
    }

    /// The step rule that `field` names, if it is such a field.
    pub fn rule_named_by(&self, field: &Field) -> Option<&SolverPart> {
        self.step_rules.iter().find(|rule| rule.prefix == field.key.as_str())
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> + Clone {
        self.parts().flat_map(|part| &part.fields).chain(&self.lets)
    }

    pub(crate) fn fields_mut(&mut self) -> impl Iterator<Item = &mut Field> {
        let of_rules = self.step_rules.iter_mut().flat_map(|rule| &mut rule.fields);
        self.solver.fields.iter_mut().chain(of_rules).chain(&mut self.lets)
    }

    pub(crate) fn declared_series_count(&self) -> usize {
        self.parts().map(|part| part.declaration.series.len()).sum()
    }

    /// The columns that a trace adds: the components' series, and then the numbers that the formulas assign.
    ///
    /// If two have the same name, an assigned number keeps it, or else the earlier one does. The other gets its owner's
    /// name in front.
    pub fn series_names(&self) -> Vec<String> {
        let mut taken: Vec<_> = Column::NAMES.iter().chain(&Column::POINT).map(|name| name.to_string()).collect();
        let mut make_unique = |owner: &str, name: &String| {
            let mut name = name.clone();
            while taken.contains(&name) {
                name = format!("{owner}.{name}");
            }
            taken.push(name.clone());
            name
        };
        let assigned: Vec<_> = self.assigned_series.iter().map(|it| make_unique(&it.owner, &it.name)).collect();
        let mut names = Vec::new();
        for part in self.parts() {
            names.extend(part.declaration.series.iter().map(|name| make_unique(&part.prefix, name)));
        }
        names.extend(assigned);
        names
    }

    /// A qualified key without its prefix, unless it would then be ambiguous or is a `let`.
    pub fn shortest_key(&self, key: &SettingKey) -> SettingKey {
        let short = SettingKey::from(key.name());
        let is_unique = self.fields().filter(|field| field.matches(&short)).count() == 1;
        if is_unique && !key.belongs_to(Owner::Let) { short } else { key.clone() }
    }

    /// The settings that differ from their defaults, and then the `let`s, each under its shortest key.
    pub fn non_default_settings(&self) -> Vec<(SettingKey, String)> {
        let declared = self.parts().flat_map(|part| &part.fields);
        let changed = declared.filter(|field| field.applies && field.value != field.parameter.default);
        changed.chain(&self.lets).map(|field| (self.shortest_key(&field.key), field.value.clone())).collect()
    }

    /// The settings that apply. Resolving them again gives the same run.
    pub fn settings(&self) -> Settings {
        self.fields().filter(|field| field.applies).map(|field| (field.key.clone(), field.value.clone())).collect()
    }
}
