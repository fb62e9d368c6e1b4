//! A plan, and the runs that it stands for. This is also its form in a results folder.

use std::collections::{BTreeMap, BTreeSet};

use optlab_base::{Error, Result};
use optlab_lab::builds::Build;
use optlab_lab::workers::Request;
use optlab_sessions::{
    Attachments, Body, ComponentId, Fingerprint, Identity, Notation, ProblemKind, ProblemSpec, SettingKey, Settings,
    Start, Stop, StoredBody,
};
use serde::{Deserialize, Serialize};

use super::{MAX_RUNS, Shard};
use crate::descriptions::MethodDescriptions;
use crate::{FolderClaim, TestedPart};

/// The newest version of a results folder's format.
pub(crate) const FORMAT: u32 = 3;
/// The plain runs are numbered instance by instance (see [`Plan::run`]), and then those of each replicate likewise.
/// A plan needs no other file, and holds no path to load.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub(super) format: u32,
    pub title: Option<String>,
    /// The study, for people to read.
    pub study: String,
    pub repeat_for: f64,
    /// How many times each run is made, the plain one included.
    #[serde(default = "once")]
    pub replicates: usize,
    pub variants: Vec<Variant>,
    pub instances: Vec<Instance>,
    pub skipped: Vec<Skipped>,
    pub warnings: Vec<String>,
    pub(super) sources: Vec<StoredBody>,
    #[serde(default, skip_serializing_if = "Attachments::is_empty")]
    pub(super) data: Attachments,
    #[serde(skip)]
    pub(crate) builds: Vec<Build>,
    /// A folder has it in a file of its own.
    #[serde(skip)]
    pub(crate) descriptions: MethodDescriptions,
    /// Without one, a sweep takes its folder whatever study is there.
    #[serde(skip)]
    pub claim: Option<FolderClaim>,
}

fn once() -> usize {
    1
}

/// A solver with one combination of its settings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Variant {
    /// With the swept settings, as in `g3tcg psi=9`.
    pub label: String,
    /// Which of the study's solvers it comes from.
    pub entry: usize,
    /// The settings that the study gave it, without the keys that have no effect.
    pub given: Vec<(SettingKey, String)>,
    pub solver: String,
    pub settings: Settings,
    #[serde(with = "optlab_sessions::as_stored")]
    pub(crate) components: Vec<ComponentId>,
    pub(crate) arithmetic: u32,
    pub(super) key: String,
    #[serde(default, skip_serializing_if = "Fingerprint::is_empty")]
    pub(super) fingerprint: Fingerprint,
    /// The same solver on the plan's further kinds of problem, where its step rule is another.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) on_other_kinds: BTreeMap<ProblemKind, Variant>,
    /// `Some` for the control of a bench.
    #[serde(skip)]
    pub control: Option<TestedPart>,
}

/// A problem at one size, from one start.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Instance {
    /// Its label, or its id with the data and the parameters that were changed.
    pub name: String,
    pub id: String,
    pub n: usize,
    pub start: Start,
    #[serde(with = "optlab_sessions::as_stored")]
    pub stop: Stop,
    /// What one evaluation costs, with the solver's own passes over the vectors. It is the same on every machine.
    pub work: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub metrics: Vec<String>,
    /// The files that the user gave it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) has_equations: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) obeys_bounds: bool,
    pub(super) asked_n: Option<usize>,
    pub(super) params: BTreeMap<String, String>,
    pub(super) source: usize,
    pub(super) key: String,
    #[serde(default, skip_serializing_if = "Fingerprint::is_empty")]
    pub(super) fingerprint: Fingerprint,
}

/// The sizes that a problem does not allow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skipped {
    pub problem: String,
    pub sizes: Vec<usize>,
    pub reason: String,
}

impl std::fmt::Display for Skipped {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sizes: Vec<_> = self.sizes.iter().map(usize::to_string).collect();
        write!(out, "{} at n = {}: {}", self.problem, sizes.join(", "), self.reason)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Finishes earliest, since no long run is left for one core at the end.
    LongestFirst,
    /// Gives the most results early.
    CheapestFirst,
}

impl Variant {
    pub(super) fn on(&self, kind: ProblemKind) -> &Self {
        self.on_other_kinds.get(&kind).unwrap_or(self)
    }

    pub(super) fn on_mut(&mut self, kind: ProblemKind) -> &mut Self {
        if self.on_other_kinds.contains_key(&kind) { self.on_other_kinds.entry(kind).or_default() } else { self }
    }

    /// Itself, and its forms for other kinds of problem.
    pub(crate) fn forms(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.on_other_kinds.values())
    }

    pub(super) fn identity(&self, problem: ProblemSpec, stop: Stop) -> Identity {
        let solver = self.solver.clone();
        let settings = self.settings.clone();
        let components = self.components.clone();
        Identity { solver, settings, stop, problem, components, arithmetic: self.arithmetic, replicate: 0 }
    }
}

/// As in `apps/denoise (cat.png)`.
pub(super) fn with_files(name: &str, files: &[String]) -> String {
    if files.is_empty() { name.into() } else { format!("{name} ({})", files.join(" ")) }
}

impl Instance {
    /// What its sizes, starts and parameters have in common. Other data makes another problem.
    pub fn family(&self) -> String {
        with_files(&self.id, &self.files)
    }

    pub fn kind(&self) -> ProblemKind {
        ProblemKind::of(self.has_equations, self.obeys_bounds)
    }

    /// How results name it.
    pub fn problem_key(&self) -> optlab_report::ProblemKey {
        optlab_report::ProblemKey::new(&self.name, self.n as u64, &self.start.to_string())
    }

    pub(super) fn problem(&self, body: Body) -> ProblemSpec {
        let id = self.id.clone();
        let params = self.params.clone();
        let start = self.start.clone();
        ProblemSpec {
            id,
            n: self.asked_n,
            params,
            start,
            body,
            has_equations: self.has_equations,
            obeys_bounds: self.obeys_bounds,
        }
    }
}

impl Plan {
    /// Whether a plan from a file can be used without a panic.
    pub(crate) fn is_valid(&self) -> bool {
        (1..=MAX_RUNS)
            .contains(&self.variants.len().saturating_mul(self.instances.len()).saturating_mul(self.replicates))
            && self.instances.iter().all(|instance| instance.source < self.sources.len())
    }

    /// How many runs there are: at least one.
    pub fn run_count(&self) -> usize {
        self.plain_runs() * self.replicates
    }

    fn plain_runs(&self) -> usize {
        self.variants.len() * self.instances.len()
    }

    /// Which replicate a run is; 0 if it is plain.
    pub fn replicate(&self, run: usize) -> u32 {
        (run / self.plain_runs()) as u32
    }

    /// A plain run, and then its other replicates.
    pub fn replicates_of(&self, run: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (run..self.run_count()).step_by(self.plain_runs())
    }

    /// The number of the plain run of this variant on this instance.
    pub fn run(&self, variant: usize, instance: usize) -> usize {
        instance * self.variants.len() + variant
    }

    pub fn variant_index(&self, run: usize) -> usize {
        run % self.variants.len()
    }

    pub fn instance_index(&self, run: usize) -> usize {
        run / self.variants.len() % self.instances.len()
    }

    /// With the settings that it has on this run's kind of problem.
    pub fn variant(&self, run: usize) -> &Variant {
        self.variants[self.variant_index(run)].on(self.instance(run).kind())
    }

    /// The kinds of its problems, in order.
    pub fn kinds(&self) -> BTreeSet<ProblemKind> {
        self.instances.iter().map(Instance::kind).collect()
    }

    /// Whether any run can have evaluations of g. Those of F count as evaluations of f.
    pub fn has_gradients(&self) -> bool {
        self.instances.iter().any(|instance| !instance.has_equations)
    }

    pub fn notation(&self) -> Notation {
        Notation::common(self.kinds())
    }

    pub fn instance(&self, run: usize) -> &Instance {
        &self.instances[self.instance_index(run)]
    }

    /// As in "cg on mgh01 (n = 2), replicate 1".
    pub fn run_name(&self, run: usize) -> String {
        let replicate =
            if self.replicates > 1 { format!(", replicate {}", self.replicate(run)) } else { String::new() };
        format!("{} on {}{replicate}", self.variant(run).label, self.instance(run).problem_key())
    }

    pub(crate) fn used_builds(&self) -> impl Iterator<Item = &Build> {
        self.builds.iter().filter(|build| self.plugins().any(|id| id.hash == build.hash))
    }

    pub fn identity(&self, run: usize) -> Identity {
        let instance = self.instance(run);
        let plain = self.variant(run).identity(self.problem(instance), instance.stop.clone());
        Identity { replicate: self.replicate(run), ..plain }
    }

    pub(crate) fn problem(&self, instance: &Instance) -> ProblemSpec {
        instance.problem(self.sources[instance.source].restore(&instance.id, &self.data, &[]))
    }

    /// The builds that its runs use.
    pub fn plugins(&self) -> impl Iterator<Item = &ComponentId> {
        let problems =
            self.sources.iter().filter_map(|body| if let StoredBody::Plugin(id) = body { Some(id) } else { None });
        self.variants.iter().flat_map(Variant::forms).flat_map(|variant| &variant.components).chain(problems)
    }

    /// A hash of the run's whole identity, made from the precomputed keys of its variant and its instance.
    pub(crate) fn key(&self, run: usize) -> u128 {
        let mut parts = format!("{} {}", self.variant(run).key, self.instance(run).key);
        if self.replicate(run) > 0 {
            parts += &format!(" {}", self.replicate(run));
        }
        let hash = blake3::hash(parts.as_bytes());
        u128::from_be_bytes(*hash.as_bytes().first_chunk().expect("a hash has 32 bytes"))
    }

    pub(crate) fn request(&self, run: usize) -> Request {
        let identity = self.identity(run);
        let is_used = |build: &&Build| identity.plugins().any(|id| id.hash == build.hash);
        Request { builds: self.builds.iter().filter(is_used).cloned().collect(), identity }
    }

    /// A shard's runs. They are assigned round-robin, from the costliest down, so that the shards get similar loads.
    pub(crate) fn runs_in(&self, order: Order, shard: Shard) -> Vec<usize> {
        let mut instances: Vec<_> = (0..self.instances.len()).collect();
        instances.sort_by(|&a, &b| self.instances[b].work.total_cmp(&self.instances[a].work));
        let count = self.variants.len();
        // Rotating the variants for each instance keeps a shard from getting the same variant every time.
        let rotated = |(rank, instance)| (0..count).map(move |at| self.run((at + rank) % count, instance));
        let runs = instances.into_iter().enumerate().flat_map(rotated).flat_map(|run| self.replicates_of(run));
        let mut runs: Vec<_> = runs.skip(shard.number() - 1).step_by(shard.count()).collect();
        if order == Order::CheapestFirst {
            runs.reverse();
        }
        runs
    }

    /// The same study on some of its instances.
    pub fn keep_instances(&mut self, keep: impl FnMut(&Instance) -> bool) -> Result<()> {
        self.instances.retain(keep);
        if self.is_valid() { Ok(()) } else { Err(Error::new("no problem is left to run").fix("name more problems")) }
    }
}
