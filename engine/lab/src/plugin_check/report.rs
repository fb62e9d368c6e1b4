//! The results of the checks.

use optlab_base::Error;
use optlab_host::Declaration;
use optlab_sessions::{ProblemSpec, SettingKey, Start};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Passed,
    /// Unusual, but possibly intended.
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

/// What the user wants tried, besides the standard runs.
#[derive(Default)]
pub struct CheckOptions {
    /// Each component takes the keys that it knows.
    pub settings: Vec<(SettingKey, String)>,
    pub problem: Option<ProblemSpec>,
    /// How to call the file, if it is an `.m` problem.
    pub call: Option<String>,
    /// For the plugin's own problems, which may have no size or start.
    pub n: Option<usize>,
    pub start: Start,
}

/// The checks of one component, as they are made.
pub(super) struct Report<'a> {
    pub component: Option<&'a str>,
    pub checks: &'a mut Vec<Check>,
}

/// A grade with its explanation.
pub(super) type Finding = (Grade, String);

impl Report<'_> {
    /// Records the first finding of the worst grade, or `holds` if there is none. Returns `false` if the check failed.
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

/// Warns of missing summaries and help texts, and of unknown placeholders in the statement.
pub(super) fn documentation_gaps(declaration: &Declaration) -> Vec<Finding> {
    let Declaration { summary, statement, parameters, .. } = declaration;
    let unexplained = parameters.iter().filter(|parameter| parameter.help.is_empty());
    let placeholders = statement.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let is_unknown = |placeholder: &&str| {
        placeholder.len() > 1
            && optlab_formula::syntax::is_name(placeholder)
            && parameters.iter().all(|own| own.key != *placeholder)
    };
    let mut warnings = Vec::new();
    if summary.is_empty() {
        warnings.push("it has no summary for lists to show".to_owned());
    }
    for parameter in unexplained {
        warnings.push(format!("the parameter {} has no help", parameter.key));
    }
    for placeholder in placeholders.filter(is_unknown) {
        warnings.push(format!("its statement has {{{placeholder}}}, which is not one of its parameters"));
    }
    warnings.into_iter().map(|warning| (Grade::Warning, warning)).collect()
}

pub(super) fn declaration_summary(declaration: &Declaration) -> String {
    let keys: Vec<_> = declaration.parameters.iter().map(|parameter| parameter.key.as_str()).collect();
    format!(
        "a {} that takes {}",
        declaration.kind,
        if keys.is_empty() { "no parameters".into() } else { keys.join(", ") }
    )
}
