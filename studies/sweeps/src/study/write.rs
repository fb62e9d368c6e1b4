//! From a [`Study`] to the file that a person would write.

use optlab_input::{format_number, parse_number};
use optlab_sessions::Norm;

use super::parts::{
    FORMAT, ProblemEntry, Setting, SolverEntry, SpannedText, StopOptions, Study, TuneOptions, ValueRange, Values,
};

/// A longer list of problems gets a line for each.
const LINE_WIDTH: usize = 100;

impl Study {
    /// Text that [`Study::parse`] reads back to the same study. Paths stay relative to its `base`.
    pub fn to_toml(&self) -> String {
        let problems: Vec<_> = self.problems.iter().map(problem).collect();
        let problems = match format!("[{}]", problems.join(", ")) {
            line if line.len() <= LINE_WIDTH => line,
            _ => format!("[\n    {},\n]", problems.join(",\n    ")),
        };
        let head = assignments([
            ("format", Some(FORMAT.to_string())),
            ("title", self.title.as_deref().map(quoted)),
            ("plugins", words(&self.plugins)),
            ("problems", Some(problems)),
            ("exclude", words(&self.exclude)),
            ("n", list(self.n.iter().map(u64::to_string))),
            ("starts", words(&self.starts)),
            ("bounds", self.bounds.map(|bounds| quoted(&bounds.to_string()))),
            ("repeat_for", self.repeat_for.map(format_number)),
            ("replicates", self.replicates.map(|count| count.to_string())),
        ]);
        let shared = self.set.iter().map(assignment).collect();
        let tables = [("[stop]", limits(&self.stop)), ("[set]", shared), ("[tune]", tuning(&self.tune))];
        let tables = tables.into_iter().chain(self.solvers.iter().map(|entry| ("[[solver]]", solver(entry))));
        let tables = tables.filter(|(_, lines)| !lines.is_empty());
        tables.fold(head.join("\n") + "\n", |text, (header, lines)| format!("{text}\n{header}\n{}\n", lines.join("\n")))
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A number or a boolean is written without quotes if it reads back as the same text.
fn value(text: &str) -> String {
    let is_number = parse_number(text).is_ok_and(|number| number.is_finite() && format_number(number) == text);
    if is_number || matches!(text, "true" | "false") { text.to_owned() } else { quoted(text) }
}

fn list(items: impl Iterator<Item = String>) -> Option<String> {
    let items: Vec<_> = items.collect();
    (!items.is_empty()).then(|| format!("[{}]", items.join(", ")))
}

fn words(words: &[SpannedText]) -> Option<String> {
    list(words.iter().map(|word| quoted(word)))
}

fn assignments<const N: usize>(pairs: [(&str, Option<String>); N]) -> Vec<String> {
    pairs.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}", value?))).collect()
}

fn inline(assignments: Vec<String>) -> Option<String> {
    (!assignments.is_empty()).then(|| format!("{{ {} }}", assignments.join(", ")))
}

pub(super) fn assignment(Setting { key, values }: &Setting) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    let values = match values {
        Values::One(word) => Some(value(word)),
        Values::List(words) => list(words.iter().map(|word| value(word))),
        &Values::Range(ValueRange { from, to, log, steps }) => inline(assignments([
            ("from", Some(format_number(from))),
            ("to", Some(format_number(to))),
            ("steps", steps.map(|steps| steps.to_string())),
            ("log", log.then(|| log.to_string())),
        ])),
    };
    format!("{} = {}", if is_bare { key.to_string() } else { quoted(key) }, values.as_deref().unwrap_or("[]"))
}

fn problem(entry: &ProblemEntry) -> String {
    let keys = assignments([
        ("name", Some(quoted(&entry.name))),
        ("label", entry.label.as_deref().map(quoted)),
        ("n", list(entry.n.iter().map(u64::to_string))),
        ("starts", words(&entry.starts)),
        ("data", inline(entry.data.iter().map(assignment).collect())),
        ("bounds", entry.bounds.map(|bounds| quoted(&bounds.to_string()))),
        ("call", entry.call.as_deref().map(quoted)),
        ("params", inline(entry.params.iter().map(assignment).collect())),
        ("stop", inline(limits(&entry.stop))),
    ]);
    Some(keys).filter(|keys| keys.len() > 1).and_then(inline).unwrap_or_else(|| quoted(&entry.name))
}

fn solver(entry: &SolverEntry) -> Vec<String> {
    let mut lets = Vec::new();
    let mut set = Vec::new();
    for setting in &entry.set {
        match setting.key.strip_prefix("let.") {
            Some(name) => lets.push(assignment(&Setting { key: name.into(), values: setting.values.clone() })),
            None => set.push(assignment(setting)),
        }
    }
    assignments([
        ("name", Some(quoted(&entry.name))),
        ("label", entry.label.as_deref().map(quoted)),
        ("let", inline(lets)),
        ("set", inline(set)),
    ])
}

fn limits(limits: &StopOptions) -> Vec<String> {
    assignments([
        ("gtol", limits.gtol.map(format_number)),
        ("norm", limits.norm.map(|norm| if norm == Norm::Two { "2".into() } else { quoted("inf") })),
        ("rule", limits.rule.as_deref().map(quoted)),
        ("max_iter", limits.max_iter.map(|count| count.to_string())),
        ("max_evals", limits.max_evals.map(|count| count.to_string())),
        ("max_work", limits.max_work.map(format_number)),
        ("max_time", limits.max_time.map(format_number)),
    ])
}

fn tuning(tuning: &TuneOptions) -> Vec<String> {
    assignments([
        ("seed", tuning.seed.map(|seed| seed.to_string())),
        ("train", tuning.train.map(format_number)),
        ("trials", tuning.trials.map(|count| count.to_string())),
        ("cost", tuning.cost.as_deref().map(quoted)),
    ])
}
