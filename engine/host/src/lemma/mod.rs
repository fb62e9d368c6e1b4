//! Searches for a counterexample to a descent lemma: the gradients, values and steps, among those that the step rule
//! accepts, for which a direction is worst. It runs plugin code, so only workers call it.

mod adversary;
mod equivalence;
mod findings;
mod objective;
mod runner;
mod space;

use adversary::Adversary;
use findings::Claim;
pub use findings::{Effort, Iterate, LemmaFindings, ScaleInvariance, WorstCase};
use optlab_base::{Error, ErrorKind, Result};
use runner::SequenceRunner;

use crate::{Component, Kind, SolverConfig, TraceBuffer};

/// A solver with its settings, and a component for each of its parts.
pub type Method<'a> = (&'a SolverConfig, &'a [Component]);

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
    let mut adversary = Adversary::new(&runner, effort);
    let witness = match adversary.worst(Claim::Descent)? {
        Some(witness) if adversary.has_moved() => witness,
        _ => return Err(no_step_accepted()),
    };
    let mut guarantees = Vec::new();
    for claim in [Claim::SufficientDescent, Claim::LengthBound] {
        guarantees.extend(adversary.worst(claim)?.and_then(|witness| WorstCase::new(claim, witness)));
    }
    let samples = equivalence::samples(&runner, &witness, effort)?;
    let mut same_as = Vec::<String>::new();
    for &(name, other) in known {
        if !same_as.iter().any(|same| same == name)
            && equivalence::is_same(&SequenceRunner::new(other, buffer), &samples)
        {
            same_as.push(name.into());
        }
    }
    Ok(LemmaFindings {
        descent: witness.last().map_or(f64::NAN, Iterate::descent),
        witness,
        guarantees,
        same_as,
        scale_invariant: equivalence::scale_invariance(&runner, &samples)?,
        sequences: adversary.sequences + samples.len() as u64,
        longest: adversary.longest,
    })
}

fn no_step_accepted() -> Error {
    Error::new("the method cannot be judged: its step rule accepted no step that was offered")
        .fix("check the rule's conditions, or choose another search")
        .kind(ErrorKind::LemmaNotApplicable)
}
