//! A study and its parts, as plain data.

use std::ops::{Deref, Range};
use std::path::PathBuf;

use optlab_input::TomlFile;
use optlab_lab::problems::Bounds;
use optlab_sessions::{Norm, SettingKey, Stop};

use crate::{FolderClaim, TestedPart};

/// The newest version of the file's format.
pub(super) const FORMAT: u64 = 1;
pub const MAX_REPLICATES: u32 = 1000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Study {
    pub title: Option<String>,
    /// Libraries, or folders of them, to load first.
    pub plugins: Vec<SpannedText>,
    pub problems: Vec<ProblemEntry>,
    /// Ids and patterns to leave out.
    pub exclude: Vec<SpannedText>,
    /// For the problems whose size is free.
    pub n: Vec<u64>,
    pub starts: Vec<SpannedText>,
    /// `None` leaves it to each problem.
    pub bounds: Option<Bounds>,
    /// A shorter run is repeated until it has taken this many seconds.
    pub repeat_for: Option<f64>,
    /// How many times each run is made, the plain one included.
    pub replicates: Option<u32>,
    pub stop: StopOptions,
    /// For every solver that has these keys, unless it sets them itself.
    pub set: Vec<Setting>,
    pub solvers: Vec<SolverEntry>,
    pub tune: TuneOptions,
    /// What paths are relative to.
    pub base: PathBuf,
    pub origin: Origin,
    /// Set by a command that writes to a folder which the user chose.
    pub claim: Option<FolderClaim>,
}

/// The file that a study was read from, if any. It has no part in comparing studies.
#[derive(Clone, Debug, Default)]
pub struct Origin(pub(super) Option<TomlFile>);

impl PartialEq for Origin {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// Text with its position in the study file.
#[derive(Clone, Debug, Default)]
pub struct SpannedText {
    pub(super) text: String,
    pub(super) span: Option<Range<usize>>,
}

impl SpannedText {
    /// Other text, from the same place.
    pub fn with_text(&self, text: impl Into<String>) -> Self {
        Self { text: text.into(), span: self.span.clone() }
    }
}

impl<T: Into<String>> From<T> for SpannedText {
    fn from(text: T) -> Self {
        Self { text: text.into(), span: None }
    }
}

impl Deref for SpannedText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.text
    }
}

impl PartialEq for SpannedText {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

/// What is left empty here is taken from the study.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProblemEntry {
    /// A set, an id, a pattern or a path.
    pub name: SpannedText,
    /// What the results call it, in place of its id and parameters.
    pub label: Option<String>,
    pub n: Vec<u64>,
    pub starts: Vec<SpannedText>,
    pub params: Vec<Setting>,
    /// Other files, or patterns of files, for its data. An empty name leaves it its own.
    pub data: Vec<Setting>,
    pub bounds: Option<Bounds>,
    /// How an `.m` file is called.
    pub call: Option<SpannedText>,
    pub stop: StopOptions,
}

impl ProblemEntry {
    pub fn new(name: impl Into<SpannedText>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SolverEntry {
    /// A name, or the path of a plugin.
    pub name: SpannedText,
    pub label: Option<SpannedText>,
    /// A parameter of a typed formula is `let.NAME`.
    pub set: Vec<Setting>,
    /// `Some` for the control of a bench. A study file cannot set it.
    pub control: Option<TestedPart>,
}

impl SolverEntry {
    /// With nothing swept. `given` is what `Catalog::resolve` takes.
    pub fn new(name: impl Into<SpannedText>, given: &[(SettingKey, String)]) -> Self {
        Self {
            name: name.into(),
            label: None,
            control: None,
            set: given.iter().map(|(key, value)| Setting::one(key.as_str(), value)).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub key: SpannedText,
    pub values: Values,
}

impl Setting {
    /// Its key, if it is a setting of a solver and not a parameter of a problem.
    pub fn setting_key(&self) -> SettingKey {
        SettingKey::from(&*self.key)
    }

    pub fn one(key: impl Into<SpannedText>, value: impl Into<SpannedText>) -> Self {
        Self { key: key.into(), values: Values::One(value.into()) }
    }

    pub fn swept(key: impl Into<SpannedText>, values: impl IntoIterator<Item: Into<SpannedText>>) -> Self {
        Self { key: key.into(), values: Values::List(values.into_iter().map(Into::into).collect()) }
    }

    pub fn is_swept(&self) -> bool {
        !matches!(self.values, Values::One(_))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    One(SpannedText),
    List(Vec<SpannedText>),
    Range(ValueRange),
}

impl Values {
    /// The values that are written out. A range has none.
    pub fn words(&self) -> &[SpannedText] {
        match self {
            Self::One(word) => std::slice::from_ref(word),
            Self::List(words) => words,
            Self::Range(_) => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ValueRange {
    pub from: f64,
    pub to: f64,
    /// Whether values are spread evenly in their logarithm.
    pub log: bool,
    /// How many values a sweep takes, both ends included. Without it, only `tune` can use the range.
    pub steps: Option<u64>,
}

impl ValueRange {
    /// The value at this fraction of the range, rounded to `digits` digits because it goes into a label.
    pub fn at(&self, fraction: f64, digits: usize) -> f64 {
        let between = |from: f64, to: f64| from * (1.0 - fraction) + to * fraction;
        let value = if self.log {
            libm::exp(between(libm::log(self.from), libm::log(self.to)))
        } else {
            between(self.from, self.to)
        };
        // A range that is narrow for its size needs more digits to tell its values apart.
        let size = self.from.abs().max(self.to.abs());
        let digits = digits + libm::log10(size / (self.to - self.from)).clamp(0.0, 12.0) as usize;
        let is_zero = !self.log && value.abs() < 4.0 * f64::EPSILON * size;
        let rounded = if is_zero { 0.0 } else { format!("{value:.*e}", digits - 1).parse().unwrap_or(value) };
        rounded.clamp(self.from, self.to)
    }
}

/// The parts of a stop rule that are given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StopOptions {
    pub gtol: Option<f64>,
    pub norm: Option<Norm>,
    pub max_iter: Option<u64>,
    pub max_evals: Option<u64>,
    pub max_time: Option<f64>,
    /// Limits each run to as many evaluations as this much work allows: see `Instance::work`.
    pub max_work: Option<f64>,
    pub rule: Option<SpannedText>,
}

impl StopOptions {
    /// These options, with the missing ones taken from `others`.
    pub fn or(&self, others: &Self) -> Self {
        let has_own_test = self.gtol.is_some() || self.norm.is_some();
        Self {
            gtol: self.gtol.or(others.gtol),
            norm: self.norm.or(others.norm),
            max_iter: self.max_iter.or(others.max_iter),
            max_evals: self.max_evals.or(others.max_evals),
            max_time: self.max_time.or(others.max_time),
            max_work: self.max_work.or(others.max_work),
            rule: if has_own_test { self.rule.clone() } else { self.rule.clone().or(others.rule.clone()) },
        }
    }

    /// The rule for a problem whose evaluations each cost this much work.
    pub fn stop(&self, work: f64) -> Stop {
        let usual = Stop::default();
        let affordable = self.max_work.map(|budget| ((budget / work) as u64).max(1));
        Stop {
            gtol: self.gtol.unwrap_or(usual.gtol),
            norm: self.norm.unwrap_or(usual.norm),
            max_iter: self.max_iter.unwrap_or(usual.max_iter),
            max_evals: self.max_evals.into_iter().chain(affordable).min(),
            max_time: self.max_time,
            rule: self.rule.as_deref().map(str::to_owned),
        }
    }
}

impl From<Stop> for StopOptions {
    fn from(Stop { gtol, norm, max_iter, max_evals, max_time, rule }: Stop) -> Self {
        let gtol = Some(gtol);
        let norm = Some(norm);
        let max_iter = Some(max_iter);
        Self { gtol, norm, max_iter, max_evals, max_time, max_work: None, rule: rule.map(SpannedText::from) }
    }
}

/// The `[tune]` table, which a sweep has no use for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TuneOptions {
    pub seed: Option<u64>,
    /// The fraction of the problems to search on.
    pub train: Option<f64>,
    /// The most settings to try.
    pub trials: Option<u64>,
    pub cost: Option<SpannedText>,
}
