//! What the checks find, and how it is told.

use optlab_base::Error;
use optlab_host::Declaration;
use optlab_sessions::{ProblemSpec, SettingKey, Start};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Passed,
    /// Odd, and perhaps meant.
    Warning,
    Failed,
}

impl Grade {
    pub fn name(self) -> &'static str {
        match self {
            Self::Passed => "ok",
            Self::Warning => "warning",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Check {
    pub name: &'static str,
    /// `None` for a check of the whole library.
    pub component: Option<String>,
    pub grade: Grade,
    /// What was found, and on further lines what to try.
    pub detail: String,
}

/// What the user asks to be tried, besides the standard runs.
#[derive(Default)]
pub struct CheckOptions {
    /// Each component takes the keys that it knows.
    pub settings: Vec<(SettingKey, String)>,
    pub problem: Option<ProblemSpec>,
    /// For the plugin's own problems, which may have no size or start.
    pub n: Option<usize>,
    pub start: Start,
}

/// The checks of one component, as they are made.
pub(super) struct Report<'a> {
    pub component: Option<&'a str>,
    pub checks: &'a mut Vec<Check>,
}

/// A fault, something odd, or something worth knowing.
pub(super) type Finding = (Grade, String);

impl Report<'_> {
    /// Reports the first of the worst findings, or else what is known to hold. Returns whether it did not fail.
    pub(super) fn add(
        &mut self,
        name: &'static str,
        findings: impl IntoIterator<Item = Finding>,
        holds: impl Into<String>,
    ) -> bool {
        let worst = findings.into_iter().min_by_key(|(grade, _)| std::cmp::Reverse(*grade));
        let (grade, detail) = worst.unwrap_or_else(|| (Grade::Passed, holds.into()));
        self.checks.push(Check { name, component: self.component.map(String::from), grade, detail });
        grade != Grade::Failed
    }
}

pub(super) fn failure(error: &Error) -> Finding {
    let mut parts = error.parts();
    parts.splice(1..1, error.place.iter().map(ToString::to_string));
    (Grade::Failed, parts.join("\n"))
}

/// What loads, but would leave a gap in the form or the help.
pub(super) fn gaps(declaration: &Declaration) -> Vec<Finding> {
    let Declaration { summary, statement, parameters, .. } = declaration;
    let unexplained = parameters.iter().filter(|parameter| parameter.help.is_empty());
    let blanks = statement.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let is_stray = |blank: &&str| {
        blank.len() > 1 && optlab_formula::syntax::is_name(blank) && parameters.iter().all(|own| own.key != *blank)
    };
    let gaps = summary.is_empty().then(|| "it has no summary for lists to show".to_owned()).into_iter();
    gaps.chain(unexplained.map(|parameter| format!("the parameter {} has no help", parameter.key)))
        .chain(
            blanks
                .filter(is_stray)
                .map(|blank| format!("its statement has {{{blank}}}, which is not one of its parameters")),
        )
        .map(|gap| (Grade::Warning, gap))
        .collect()
}

pub(super) fn declared_well(declaration: &Declaration) -> String {
    let keys: Vec<_> = declaration.parameters.iter().map(|parameter| parameter.key.as_str()).collect();
    format!(
        "a {} that takes {}",
        declaration.kind,
        if keys.is_empty() { "no parameters".into() } else { keys.join(", ") }
    )
}
