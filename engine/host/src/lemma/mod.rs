//! Searches for a counterexample to a descent lemma: the gradients, values and steps, among those that the step rule
//! accepts, for which a direction is worst. It runs plugin code, so only workers call it.

mod adversary;
mod branches;
mod coverage;
mod equivalence;
mod findings;
mod monotone;
mod objective;
mod runner;
mod search;
mod space;

pub use adversary::SEARCHED_DECADES;
use branches::Branches;
pub use findings::{Effort, Iterate, KnownMatch, LemmaFindings, ScaleInvariance, WorstCase};
use optlab_base::{Error, ErrorKind, Result};
use optlab_sessions::{ProblemKind, SettingKey};
pub use runner::Method;
use runner::SequenceRunner;
use search::Search;

use crate::{Field, Kind, TraceBuffer};

/// The names of the β formulas that the host knows.
pub fn named_formulas() -> impl Iterator<Item = &'static str> {
    crate::typed::NAMED_FORMULAS.iter().map(|named| named.name)
}

/// Tests `method`, and compares it with each of the `known` ones.
pub fn test(method: Method, known: &[(&str, Method)], effort: Effort, buffer: TraceBuffer) -> Result<LemmaFindings> {
    let solver = &method.0.solver.declaration;
    if solver.kind != Kind::Direction {
        return Err(Error::new(format!("{} cannot be judged: it is a {}, not a direction", solver.name, solver.kind))
            .cause("the test feeds gradients to a direction, and reads each d")
            .fix("name a direction from optlab solvers")
            .kind(ErrorKind::LemmaNotApplicable));
    }
    let runner = SequenceRunner::new(method, buffer);
    let branches = runner.describe_branches()?;
    let sizes = search::sizes(method.0)?;
    let search = Search::run(&runner, &sizes, branches.len(), effort)?;

    let given = search.examples.iter().chain([&search.witness]).cloned().collect();
    let samples = equivalence::samples(&runner, given, &sizes, effort)?;
    let compared = equivalence::branches_of(&samples);
    let mut matches = equivalence::matches(known, &samples, buffer);
    for found in &mut matches {
        found.is_partial |= !compared.is_all_of(branches.len());
    }
    if matches.is_empty() {
        matches = matches_without_restart(method, known, &sizes, effort, buffer)?;
    }

    let reached = search.reached.union(compared);
    let unreached =
        branches.into_iter().take(Branches::MAX).enumerate().filter(|(branch, _)| !reached.contains(*branch));
    let mut untested: Vec<_> = unreached.map(|(_, clause)| clause).collect();
    untested.extend(search.untested);
    let has_inertia = |field: &Field| field.key == SettingKey::INERTIA && field.number().is_some_and(|it| it > 0.0);
    if runner.has_equations() && method.0.fields().any(has_inertia) {
        untested.push("the inertia was left out, so each direction was formed at an iterate".into());
    }
    if method.0.depends_on_iteration()? {
        untested.push(format!("a formula depends on k, and no sequence had more than {} steps", search.longest));
    }
    Ok(LemmaFindings {
        kind: ProblemKind::of(runner.has_equations(), false),
        descent: search.witness.last().map_or(f64::NAN, Iterate::descent),
        witness: search.witness,
        guarantees: search.guarantees,
        matches,
        untested,
        sizes: search.sizes,
        scale_invariant: equivalence::scale_invariance(&runner, &samples)?,
        sequences: search.sequences + samples.len() as u64,
        longest: search.longest,
    })
}

/// A known direction is not new just because it is restarted.
fn matches_without_restart(
    (config, components): Method,
    known: &[(&str, Method)],
    sizes: &[usize],
    effort: Effort,
    buffer: TraceBuffer,
) -> Result<Vec<KnownMatch>> {
    let mut restarts = config.fields().filter(|field| field.from_host && field.key == SettingKey::RESTART);
    if !restarts.any(|field| field.formula().is_some()) {
        return Ok(Vec::new());
    }
    let config = equivalence::with_setting(config, &SettingKey::RESTART, "none");
    let runner = SequenceRunner::new((&config, components), buffer);
    let samples = equivalence::samples(&runner, Vec::new(), sizes, effort)?;
    let is_partial = !equivalence::branches_of(&samples).is_all_of(runner.describe_branches()?.len());
    let mut matches = equivalence::matches(known, &samples, buffer);
    for found in &mut matches {
        found.is_without_restart = true;
        found.is_partial |= is_partial;
    }
    Ok(matches)
}
