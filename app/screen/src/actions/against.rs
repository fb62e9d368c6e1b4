//! The cost of the runs on show, against the settings in which they differ.

use std::collections::BTreeSet;

use optlab_input::{format_number, parse_number};
use optlab_notebook::cost_against;
use optlab_report::AnyFigure;
use optlab_sessions::{Identity, SettingKey, Settings};

use crate::state::{Key, Workbench};

/// All that the form decides, by the names of its keys.
fn facts(run: &Identity) -> Settings {
    let Identity { problem, stop, .. } = run;
    let own = [
        (Key::Size, problem.n.map(|n| n.to_string())),
        (Key::Start, Some(problem.start.to_string())),
        (Key::Gtol, Some(format_number(stop.gtol))),
        (Key::Norm, Some(format!("{:?}", stop.norm))),
        (Key::MaxIter, Some(stop.max_iter.to_string())),
        (Key::MaxEvals, stop.max_evals.map(|limit| limit.to_string())),
        (Key::MaxTime, stop.max_time.map(format_number)),
        (Key::StopRule, stop.rule.clone()),
    ];
    let params = problem.params.iter().map(|(name, value)| (Key::Param(name.clone()).name(), value.clone()));
    let own = own.into_iter().map(|(key, value)| (key.name(), value.unwrap_or_default()));
    run.settings.clone().into_iter().chain(params).chain(own).collect()
}

impl Workbench {
    /// Of the runs that differ from the chosen one only in the keys that were last swept, or else in the number that
    /// varies most.
    pub fn cost_against(&self) -> Option<AnyFigure> {
        let chosen = self.runs.chosen()?;
        let is_alike = |run: &Identity| {
            let own = chosen.identity();
            (&run.solver, run.components.first(), &run.problem.body)
                == (&own.solver, own.components.first(), &own.problem.body)
        };
        let alike = self.runs.shown().filter(|entry| is_alike(entry.identity()));
        let runs: Vec<_> = alike.map(|entry| (facts(entry.identity()), entry)).collect();
        let own = facts(chosen.identity());
        let family = |names: &[SettingKey]| {
            // A step rule brings its own constants.
            let is_free = |key: &SettingKey| {
                names.iter().any(|name| key == name || key.as_str().starts_with(&format!("{name}.")))
            };
            let fits = |facts: &Settings| {
                facts.iter().all(|(key, value)| is_free(key) || own.get(key).is_none_or(|own| own == value))
            };
            let values =
                |facts: &Settings| names.iter().map(|name| facts.get(name).cloned()).collect::<Option<Vec<_>>>();
            runs.iter()
                .filter(|(facts, _)| fits(facts))
                .filter_map(|(facts, entry)| Some((values(facts)?, *entry)))
                .collect::<Vec<_>>()
        };
        let variety =
            |names: &[SettingKey]| family(names).into_iter().map(|(values, _)| values).collect::<BTreeSet<_>>().len();
        let numbers = own.iter().filter(|(_, value)| parse_number(value).is_ok()).map(|(name, _)| vec![name.clone()]);
        let names = Some(self.view.against.clone()).filter(|names| variety(names) > 1);
        let names = names.or_else(|| numbers.max_by_key(|names| variety(names)).filter(|names| variety(names) > 1))?;

        let family = family(&names);
        let key = |(at, name): (usize, &SettingKey)| {
            let symbol =
                self.form.rows.iter().find(|row| row.key.name() == *name).map_or("", |row| &row.parameter.symbol);
            let values: BTreeSet<_> = family.iter().map(|(values, _)| values[at].clone()).collect();
            optlab_sweeps::SweptSetting::new(name.as_str(), symbol, &Vec::from_iter(values))
        };
        let finished: Vec<_> =
            family.iter().filter_map(|(values, entry)| Some((&values[..], entry.outcome()?))).collect();
        cost_against(&names.iter().enumerate().map(key).collect::<Vec<_>>(), &finished, self.view.cost)
    }
}
