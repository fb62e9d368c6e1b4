//! Identities, stop rules and outcomes as files hold them.
//!
//! These types only ever gain fields that have defaults, so that old files still open. The text of a stored identity is
//! also the key of a run in a sweep. So a new field of it must be left out while it has its default value, or every
//! resumed sweep would start again.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use optlab_base::{Advice, Blob, hash};
use optlab_problems::{Format, Source};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::{
    Body, ComponentId, Diagnosis, Guarantee, Identity, Norm, Outcome, Probe, ProblemSpec, Replacements, Settings,
    Start, Status, Stop,
};

/// A type that has a separate form for files, so that the type can change while the file format does not.
pub trait Storable {
    type Stored: Serialize + de::DeserializeOwned;

    fn to_stored(&self) -> Self::Stored;

    fn from_stored(stored: Self::Stored) -> Self;
}

impl<T: Storable> Storable for Vec<T> {
    type Stored = Vec<T::Stored>;

    fn to_stored(&self) -> Self::Stored {
        self.iter().map(T::to_stored).collect()
    }

    fn from_stored(stored: Self::Stored) -> Self {
        stored.into_iter().map(T::from_stored).collect()
    }
}

/// Stores a [`Storable`] field of a file's struct: `#[serde(with = "as_stored")]`.
pub mod as_stored {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::Storable;

    pub fn serialize<T: Storable, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        value.to_stored().serialize(serializer)
    }

    pub fn deserialize<'de, T: Storable, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
        T::Stored::deserialize(deserializer).map(T::from_stored)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Stop", deny_unknown_fields)]
pub struct StoredStop {
    gtol: f64,
    norm: Norm,
    max_iter: u64,
    max_evals: Option<u64>,
    max_time: Option<f64>,
    rule: Option<String>,
}

impl Storable for Stop {
    type Stored = StoredStop;

    fn to_stored(&self) -> StoredStop {
        let Self { gtol, norm, max_iter, max_evals, max_time, rule } = self.clone();
        StoredStop { gtol, norm, max_iter, max_evals, max_time, rule }
    }

    fn from_stored(stored: StoredStop) -> Self {
        let StoredStop { gtol, norm, max_iter, max_evals, max_time, rule } = stored;
        Self { gtol, norm, max_iter, max_evals, max_time, rule }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ComponentId", deny_unknown_fields)]
pub struct StoredComponentId {
    name: String,
    version: String,
    hash: String,
    #[serde(default)]
    files: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "is_default")]
    call: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    probed: bool,
}

impl Storable for ComponentId {
    type Stored = StoredComponentId;

    fn to_stored(&self) -> StoredComponentId {
        let Self { name, version, hash, files, call, is_probed } = self.clone();
        StoredComponentId { name, version, hash, files, call, probed: is_probed }
    }

    fn from_stored(stored: StoredComponentId) -> Self {
        let StoredComponentId { name, version, hash, files, call, probed } = stored;
        Self { name, version, hash, files, call, is_probed: probed }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Outcome", deny_unknown_fields)]
pub struct StoredOutcome {
    status: Status,
    /// The diagnosis as text. Its first line says what happened.
    message: Option<String>,
    n: usize,
    iterations: u64,
    #[serde(default, skip_serializing_if = "is_default")]
    hides_iterations: bool,
    f_evals: u64,
    g_evals: u64,
    restarts: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    steepest_steps: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    replacements: Option<Replacements>,
    f: f64,
    gnorm: f64,
    gnorm_inf: f64,
    seconds: f64,
    minimum: Option<f64>,
    promises: Vec<Guarantee>,
    #[serde(default)]
    cautions: Vec<String>,
    #[serde(default)]
    metrics: Vec<(String, f64)>,
    #[serde(default, skip_serializing_if = "Probe::is_empty")]
    probe: Probe,
}

impl Storable for Outcome {
    type Stored = StoredOutcome;

    fn to_stored(&self) -> StoredOutcome {
        StoredOutcome {
            status: self.status,
            message: self.diagnosis.as_ref().map(Diagnosis::to_string),
            n: self.n,
            iterations: self.iterations,
            hides_iterations: self.hides_iterations,
            f_evals: self.f_evals,
            g_evals: self.g_evals,
            restarts: self.restarts,
            steepest_steps: self.steepest_steps,
            replacements: self.replacements.clone(),
            f: self.f,
            gnorm: self.gnorm,
            gnorm_inf: self.gnorm_inf,
            seconds: self.seconds,
            minimum: self.minimum,
            promises: self.guarantees.clone(),
            cautions: self.cautions.iter().map(Advice::to_string).collect(),
            metrics: self.metrics.clone(),
            probe: self.probe.clone(),
        }
    }

    fn from_stored(stored: StoredOutcome) -> Self {
        let diagnosis = stored.message.map(|message| match message.split_once('\n') {
            Some((what, rest)) => Diagnosis::new(what).reason(rest),
            None => Diagnosis::new(message),
        });
        Self {
            status: stored.status,
            diagnosis,
            n: stored.n,
            iterations: stored.iterations,
            hides_iterations: stored.hides_iterations,
            f_evals: stored.f_evals,
            g_evals: stored.g_evals,
            restarts: stored.restarts,
            steepest_steps: stored.steepest_steps,
            replacements: stored.replacements,
            f: stored.f,
            gnorm: stored.gnorm,
            gnorm_inf: stored.gnorm_inf,
            seconds: stored.seconds,
            minimum: stored.minimum,
            guarantees: stored.promises,
            cautions: stored.cautions.into_iter().map(Advice::from).collect(),
            metrics: stored.metrics,
            probe: stored.probe,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename = "Identity", deny_unknown_fields)]
pub(crate) struct StoredIdentity {
    solver: String,
    settings: Settings,
    #[serde(with = "as_stored")]
    stop: Stop,
    problem: StoredProblem,
    #[serde(with = "as_stored")]
    components: Vec<ComponentId>,
    arithmetic: u32,
    #[serde(default, skip_serializing_if = "is_default")]
    replicate: u32,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename = "Problem", deny_unknown_fields)]
struct StoredProblem {
    id: String,
    n: Option<usize>,
    params: BTreeMap<String, String>,
    start: Start,
    source: StoredBody,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_equations: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    obeys_bounds: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum StoredBody {
    Toml {
        text: Arc<str>,
        /// Format 1 had the whole table here.
        #[serde(default, skip_serializing, deserialize_with = "embedded_table")]
        data: Option<Blob>,
        /// The hash for each key under `[data]`.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        files: BTreeMap<String, String>,
        /// The names of those that the user gave.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        given: BTreeMap<String, String>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        corrected_reading: bool,
    },
    Sif {
        text: Arc<str>,
    },
    Plugin(#[serde(with = "as_stored")] ComponentId),
}

fn embedded_table<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Blob>, D::Error> {
    Ok(Option::<String>::deserialize(from)?.map(Blob::new))
}

/// The data that is embedded in a file, each blob once, by hash.
#[derive(Clone, Debug, Default)]
pub struct Attachments(BTreeMap<String, Blob>);

#[derive(Serialize, Deserialize)]
enum Attached {
    Text(String),
    Base64(String),
}

impl Attachments {
    pub fn add(&mut self, blob: &Blob) {
        self.0.insert(blob.hash().into(), blob.clone());
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl Serialize for Attachments {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let attached = |blob: &Blob| {
            let bytes = blob.bytes().map_err(ser::Error::custom)?;
            let binary = |_| Attached::Base64(BASE64_STANDARD.encode(&*bytes));
            Ok(str::from_utf8(&bytes).map_or_else(binary, |text| Attached::Text(text.into())))
        };
        out.collect_seq(self.0.values().map(attached).collect::<Result<Vec<_>, S::Error>>()?)
    }
}

impl<'de> Deserialize<'de> for Attachments {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let mut attachments = Self::default();
        for attached in Vec::deserialize(from)? {
            attachments.add(&match attached {
                Attached::Text(text) => Blob::new(text),
                Attached::Base64(text) => Blob::new(BASE64_STANDARD.decode(text).map_err(de::Error::custom)?),
            });
        }
        Ok(attachments)
    }
}

impl From<&Body> for StoredBody {
    fn from(body: &Body) -> Self {
        match body {
            Body::Text(Source { format: Format::Sif, text, .. }) => Self::Sif { text: text.clone() },
            Body::Text(Source { format: Format::Toml, text, data, overrides: given, corrected_reading, .. }) => {
                let files = data.iter().map(|(key, blob)| (key.clone(), blob.hash().into())).collect();
                Self::Toml {
                    text: text.clone(),
                    data: None,
                    files,
                    given: given.clone(),
                    corrected_reading: *corrected_reading,
                }
            }
            Body::Plugin(id) => Self::Plugin(id.clone()),
        }
    }
}

impl StoredBody {
    /// Data that is not `attached` is looked for in `folders`, when it is needed.
    pub fn restore(&self, id: &str, attached: &Attachments, folders: &[PathBuf]) -> Body {
        match self {
            Self::Toml { text, data, files, given, corrected_reading } => {
                let find = |hash: &String| attached.0.get(hash).cloned().unwrap_or_else(|| Blob::stored(hash, folders));
                let table = data.clone().map(|table| (Source::TABLE.into(), table));
                let data = files.iter().map(|(key, hash)| (key.clone(), find(hash))).chain(table).collect();
                let corrected_reading = *corrected_reading;
                Body::Text(Source {
                    data,
                    overrides: given.clone(),
                    corrected_reading,
                    ..Source::toml(id, text.clone())
                })
            }
            Self::Sif { text } => Body::Text(Source::new(Format::Sif, id, text.clone())),
            Self::Plugin(id) => Body::Plugin(id.clone()),
        }
    }
}

impl From<&Identity> for StoredIdentity {
    fn from(identity: &Identity) -> Self {
        let Identity { solver, settings, stop, problem, components, arithmetic, replicate } = identity.clone();
        let ProblemSpec { id, n, params, start, body, has_equations, obeys_bounds } = problem;
        let problem = StoredProblem { id, n, params, start, source: (&body).into(), has_equations, obeys_bounds };
        Self { solver, settings, stop, problem, components, arithmetic, replicate }
    }
}

impl StoredIdentity {
    pub fn restore(self, attached: &Attachments, folders: &[PathBuf]) -> Identity {
        let Self { solver, settings, stop, problem, components, arithmetic, replicate } = self;
        let StoredProblem { id, n, params, start, source, has_equations, obeys_bounds } = problem;
        let problem = ProblemSpec {
            body: source.restore(&id, attached, folders),
            id,
            n,
            params,
            start,
            has_equations,
            obeys_bounds,
        };
        Identity { solver, settings, stop, problem, components, arithmetic, replicate }
    }
}

impl Identity {
    /// A hash of the whole identity, in hex.
    pub fn key(&self) -> String {
        hash(ron::to_string(&StoredIdentity::from(self)).expect("an identity is plain data").as_bytes())
    }
}
