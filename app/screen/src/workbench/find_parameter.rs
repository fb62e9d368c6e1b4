//! Jumping to a parameter of any method, and filling the form from a paper.

use optlab_base::{Error, Result, current_folder};
use optlab_host::{Kind, Parameter, SolverPart};
use optlab_lab::catalog::Catalog;
use optlab_lab::problems;
use optlab_papers::Paper;
use optlab_problems::collections;
use optlab_sessions::SettingKey;
use optlab_sweeps::{Study, Values};

use crate::state::{Experiment, FieldKey, Pane};
use crate::workbench::Workbench;

/// A parameter, with the solver or step rule that declares it.
#[derive(Clone)]
pub struct FoundParameter {
    pub parameter: Parameter,
    pub key: FieldKey,
    pub owner: String,
    pub is_in_form: bool,
}

impl Workbench {
    /// The parameters of the form, then those of every other solver and step rule.
    pub fn parameters(&self) -> Vec<FoundParameter> {
        let owner_of = |key: &FieldKey, section: &str| {
            let part = self
                .experiment
                .resolved
                .parts()
                .find(|part| part.fields.iter().any(|field| FieldKey::Setting(field.key.clone()) == *key));
            part.map_or(section.into(), |part| part.declaration.name.clone())
        };
        let in_form = self.form.rows().iter().map(|row| FoundParameter {
            parameter: row.parameter.clone(),
            key: row.key.clone(),
            owner: owner_of(&row.key, &row.section),
            is_in_form: true,
        });
        let mut all: Vec<_> = in_form.collect();
        let mut add = |owner: &str, key: String, parameter: &Parameter| {
            let key = FieldKey::Setting(key.into());
            if !all.iter().any(|found| found.owner == owner && found.key == key) {
                all.push(FoundParameter { parameter: parameter.clone(), key, owner: owner.into(), is_in_form: false });
            }
        };
        let (compiled, typed): (Vec<_>, Vec<_>) = self.catalog.solvers().partition(|entry| entry.saved.is_none());
        let resolved = |name: &String| self.catalog.resolve(name, &[]).ok();
        let compiled: Vec<_> = compiled.into_iter().filter_map(|entry| resolved(&entry.declaration.name)).collect();
        let mut fields: Vec<_> =
            compiled.iter().flat_map(|it| it.solver.fields.iter().map(|field| (&it.solver, field))).collect();
        // The constants of the named β formulas are listed only for methods that take a β.
        let takes_beta = |part: &SolverPart| part.fields.iter().any(|field| field.parameter.is_beta());
        fields.retain(|(part, field)| field.applies || !field.from_host || takes_beta(part));
        // The current solver comes first, and then the methods that use the parameter with their default settings.
        fields.sort_by_key(|(part, field)| (part.declaration.name != self.experiment.solver(), !field.applies));
        for (part, field) in fields {
            add(&part.declaration.name, field.key.clone().to_string(), &field.parameter);
        }
        for rule in self.catalog.rules() {
            for parameter in rule.parameters.iter() {
                add(&rule.name, format!("search.{}", parameter.key), parameter);
            }
        }
        // A text method's other parameters are those of its base solver, which are listed already.
        for name in typed.into_iter().map(|entry| &entry.declaration.name) {
            for field in resolved(name).iter().flat_map(|resolved| &resolved.lets) {
                add(name, field.key.clone().to_string(), &field.parameter);
            }
        }
        all
    }

    /// Selects the parameter in the form, after changing as few other settings as are needed to make it apply.
    pub fn go_to(&mut self, FoundParameter { key, owner, is_in_form, parameter }: &FoundParameter) -> Result<()> {
        if !is_in_form {
            let with_rule =
                |next: Experiment| next.with(&self.catalog, &FieldKey::Setting(SettingKey::SEARCH), Some(owner)).ok();
            let next = if self.catalog.find(owner)?.declaration.kind == Kind::StepRule {
                let solvers = self.catalog.solvers().map(|entry| &*entry.declaration.name);
                let ruled = [self.experiment.solver()]
                    .into_iter()
                    .chain(solvers)
                    .filter_map(|name| with_rule(self.with_solver(name).ok()?));
                ruled.into_iter().find_map(|next| made_to_apply(next, key, &self.catalog))
            } else {
                self.with_solver(owner).ok().and_then(|next| made_to_apply(next, key, &self.catalog))
            };
            let next = next.ok_or_else(|| {
                Error::new(format!("{} of {owner} applies only to a formula that uses it", parameter.key))
                    .fix(format!("choose {owner}, and type such a formula"))
            })?;
            let changed = next
                .resolved
                .non_default_settings()
                .into_iter()
                .filter(|pair| !self.experiment.resolved.non_default_settings().contains(pair));
            let method = changed.fold(next.solver().to_owned(), |words, (key, value)| format!("{words} {key}={value}"));
            self.messages.say(format!("the method is now {method}; u undoes that"));
            self.switch_to(Ok(next));
        }
        self.form.select(key);
        self.focus_on(Pane::Form);
        Ok(())
    }

    /// Fills the form with the paper's method and its lists of values, its first problem, and its stop rule.
    pub fn start_from(&mut self, paper: &Paper) -> Result<()> {
        let study = Study::parse(paper.key, paper.study, current_folder())?;
        let method = study.solvers.iter().find(|entry| entry.label.as_deref() == Some(paper.method));
        let (method, problem) = method.zip(study.problems.first()).ok_or(Error::new("the paper's study is empty"))?;
        let id = paper.first_problem.or(collections::ids(&problem.name).first().copied()).unwrap_or(&problem.name);
        let named = problems::load(id, current_folder(), &mut Catalog::default())?;
        let mut next = Experiment::new(&self.catalog, &method.name, named)?;
        next.stop = problem.stop.or(&study.stop).stop(1.0);
        let sizes = problem.n.iter().chain(&study.n);
        next = sizes
            .into_iter()
            .find_map(|n| next.with(&self.catalog, &FieldKey::Size, Some(&n.to_string())).ok())
            .unwrap_or(next);
        let mut last = FieldKey::Size;
        for setting in &method.set {
            let field = next.resolved.fields().find(|field| field.matches(&setting.setting_key()));
            let key = FieldKey::Setting(field.map_or(setting.key.to_string().into(), |field| field.key.clone()));
            next = match &setting.values {
                Values::One(value) => next.with(&self.catalog, &key, Some(value))?,
                Values::List(values) => {
                    let values: Vec<_> = values.iter().map(|value| value.to_string()).collect();
                    next.sweeping(&self.catalog, &key, &values.join(", "), values)?
                }
                Values::Range(_) => continue,
            };
            last = key;
        }
        self.switch_to(Ok(next));
        self.form.select(self.experiment.swept.first().map_or(&last, |swept| &swept.key));
        self.focus_on(Pane::Form);
        self.messages.say(format!(
            "these are the paper's settings; r runs them, and optlab reproduce {} runs it all",
            paper.key
        ));
        Ok(())
    }
}

/// The experiment, if the key applies in it; or else with the first other choice that makes it apply.
fn made_to_apply(experiment: Experiment, key: &FieldKey, catalog: &Catalog) -> Option<Experiment> {
    let applies = |it: &Experiment| it.resolved.fields().any(|field| field.applies && field.key == key.name());
    if applies(&experiment) {
        return Some(experiment);
    }
    let owner = key.name().prefix().map(|owner| format!("{owner}.")).unwrap_or_default();
    let mut siblings =
        experiment.resolved.fields().filter(|field| field.applies && field.key.as_str().starts_with(&owner));
    siblings.find_map(|field| {
        let with = |name: &str| experiment.with(catalog, &FieldKey::Setting(field.key.clone()), Some(name)).ok();
        let names = field.parameter.choices.iter().map(|choice| &*choice.name).chain(["true", "false"]);
        names.filter_map(with).find(applies)
    })
}
