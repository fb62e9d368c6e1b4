//! Everything that decides a run's bits. It is what a worker is asked for, and what keys a sweep's results.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use optlab_base::{Blob, Error, Result};
use optlab_input::format_number;
use optlab_problems::{Definition, ProblemKind, Source};
use serde::{Deserialize, Serialize};

use crate::Settings;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    /// The name of the direction or whole solver.
    pub solver: String,
    /// Every setting that applies, defaults included.
    pub settings: Settings,
    pub stop: Stop,
    pub problem: ProblemSpec,
    /// The solver, then its step rules.
    pub components: Vec<ComponentId>,
    /// The version of the host's arithmetic.
    pub arithmetic: u32,
    /// 0 for the plain run. Any other number seeds a slightly different rounding of the gradient.
    pub replicate: u32,
}

impl Identity {
    /// Whether they are equal, apart from naming the same build `mine` in one and `mine@v2` in the other.
    pub fn is_same_run(&self, other: &Self) -> bool {
        let plain = |run: &Self| {
            let mut run = run.clone();
            let names = run.components.iter_mut().map(|id| &mut id.name).chain(run.settings.values_mut());
            for name in names.chain([&mut run.solver]) {
                *name = crate::Version::base_name(name).into();
            }
            run
        };
        let names_a_version =
            |run: &Self| run.solver.contains('@') || run.components.iter().any(|id| id.name.contains('@'));
        self == other || ((names_a_version(self) || names_a_version(other)) && plain(self) == plain(other))
    }

    /// The solver, its step rules, and the problem if that is a plugin.
    pub fn plugins(&self) -> impl Iterator<Item = &ComponentId> {
        self.components.iter().chain(self.problem.plugin())
    }

    /// Whether a part of it is a script. Its time then includes the calls to the interpreter.
    pub fn uses_script(&self) -> bool {
        self.plugins().any(ComponentId::is_script)
    }

    /// A stem for the name of a file that holds this run.
    pub fn file_stem(&self) -> String {
        let words = format!("{}-{}", self.solver, self.problem.id);
        let stem: String = words.chars().map(|c| if c.is_alphanumeric() { c } else { '-' }).take(60).collect();
        // A file's name is limited in bytes.
        stem[..stem.floor_char_boundary(180)].to_owned()
    }
}

/// One build of one component. Files hold it in its [`Storable`](crate::Storable) form.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ComponentId {
    pub name: String,
    pub version: String,
    /// Of the library's bytes, or of a script with all its files, in hex.
    pub hash: String,
    /// The hash of each file that it reads, by its name.
    pub files: BTreeMap<String, String>,
    /// How an `.m` problem is called, if the user said so outside the file.
    pub call: Option<String>,
    /// Whether it is a script that is probed before each run. Release 2 did not probe, and its runs must be repeated
    /// without that, since a probe can change the state of a script.
    pub is_probed: bool,
}

impl ComponentId {
    pub fn is_script(&self) -> bool {
        // The adapters of the bridge give each script the version of its interpreter.
        ["Python ", "Octave ", "MATLAB "].iter().any(|interpreter| self.version.starts_with(interpreter))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProblemSpec {
    /// Its name in lists and tables. It is never opened as a path.
    pub id: String,
    /// The size asked for; `None` leaves it to a SIF file or a plugin.
    pub n: Option<usize>,
    /// The parameters that the user changed.
    pub params: BTreeMap<String, String>,
    pub start: Start,
    pub body: Body,
    /// Whether its body gives F, in place of an objective.
    pub has_equations: bool,
    /// Whether it has bounds, and the run keeps to them. Release 2 ignored the bounds of SIF files.
    pub obeys_bounds: bool,
}

impl ProblemSpec {
    /// With its standard start and parameters.
    pub fn new(id: &str, n: Option<usize>, mut body: Body) -> Self {
        let id = optlab_base::printable(id);
        if let Body::Text(source) = &mut body {
            source.origin.clone_from(&id);
        }
        Self {
            id,
            n,
            params: Default::default(),
            start: Start::Standard,
            body,
            has_equations: false,
            obeys_bounds: false,
        }
    }

    pub fn kind(&self) -> ProblemKind {
        ProblemKind::of(self.has_equations, self.obeys_bounds)
    }

    /// The component that evaluates it, unless it is text.
    pub fn plugin(&self) -> Option<&ComponentId> {
        if let Body::Plugin(id) = &self.body { Some(id) } else { None }
    }

    pub fn source(&self) -> Option<&Source> {
        if let Body::Text(source) = &self.body { Some(source) } else { None }
    }

    /// Parses its text. `None` for a plugin.
    pub fn definition(&self) -> Result<Option<Definition>> {
        self.source().map(Definition::parse).transpose()
    }

    pub fn metrics(&self) -> Vec<String> {
        self.source().map(Source::metrics).unwrap_or_default()
    }

    /// The files that the user gave it, as in `image=cat.png`.
    pub fn given_data(&self) -> impl Iterator<Item = String> {
        self.source().into_iter().flat_map(|source| &source.overrides).map(|(name, file)| format!("{name}={file}"))
    }

    pub fn data(&self) -> impl Iterator<Item = &Blob> {
        self.source().into_iter().flat_map(|source| source.data.values())
    }

    /// Whether both are the same function wherever their sizes agree.
    pub fn is_defined_like(&self, other: &Self) -> bool {
        self.params == other.params && self.body == other.body && self.obeys_bounds == other.obeys_bounds
    }
}

/// The problem itself, so that a run needs no other file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Body {
    Text(Source),
    Plugin(ComponentId),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Start {
    #[default]
    Standard,
    /// In `i`, `n` and `x0`.
    Formula(String),
    /// Repeated to length n.
    Point(Vec<f64>),
}

impl fmt::Display for Start {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Standard => out.write_str("x0"),
            Self::Formula(text) => out.write_str(text),
            Self::Point(x) if x.len() <= 6 => {
                write!(out, "[{}]", x.iter().map(|&value| format_number(value)).collect::<Vec<_>>().join(", "))
            }
            Self::Point(x) => {
                let bytes: Vec<u8> = x.iter().flat_map(|value| value.to_le_bytes()).collect();
                write!(out, "point {}", &optlab_base::hash(&bytes)[..8])
            }
        }
    }
}

/// The convergence test and the limits of a run. Files hold it in its [`Storable`](crate::Storable) form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stop {
    pub gtol: f64,
    pub norm: Norm,
    pub max_iter: u64,
    /// Evaluations of f.
    pub max_evals: Option<u64>,
    /// Seconds.
    pub max_time: Option<f64>,
    /// A typed condition that replaces the gradient test.
    pub rule: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Norm {
    Two,
    Inf,
}

impl FromStr for Norm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "2" => Ok(Self::Two),
            "inf" | "∞" => Ok(Self::Inf),
            _ => Err(Error::new("the norm is 2 or inf")),
        }
    }
}

impl Default for Stop {
    fn default() -> Self {
        Self { gtol: 1e-6, norm: Norm::Two, max_iter: 100_000, max_evals: None, max_time: None, rule: None }
    }
}

impl Stop {
    /// The convergence test, as a formula.
    pub fn convergence_test(&self) -> String {
        let norm = if self.norm == Norm::Two { "gnorm" } else { "gnorm_inf" };
        self.rule.clone().unwrap_or_else(|| format!("{norm} <= {}", format_number(self.gtol)))
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}; max_iter={}", self.convergence_test(), self.max_iter)?;
        self.max_evals.map_or(Ok(()), |limit| write!(out, " max_evals={limit}"))?;
        self.max_time.map_or(Ok(()), |limit| write!(out, " max_time={}", format_number(limit)))
    }
}
