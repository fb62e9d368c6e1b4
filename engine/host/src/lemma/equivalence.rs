//! Tests whether a direction equals a known one, and whether it is scale invariant.

use fastrand::Rng;
use optlab_base::Result;

use super::adversary::random_genes;
use super::findings::{Effort, Iterate, ScaleInvariance};
use super::runner::{Scaling, SequenceRunner};
use super::space::{distance, norm, unit};

/// The share of the effort that goes into samples, and the steps in each.
const SHARE: u64 = 40;
const STEPS: usize = 6;
/// If rounding moves d by less than `STABLE` of its length, it can be compared to within `TOLERANCE`.
const STABLE: f64 = 1e-10;
const TOLERANCE: f64 = 1e-7;
/// Scaling by a power of four is exact, even under a square root.
const FACTORS: [f64; 2] = [4096.0, 1.0 / 4096.0];

/// The witness and some random sequences, each truncated where rounding starts to affect d.
pub(super) fn samples(runner: &SequenceRunner, witness: &[Iterate], effort: Effort) -> Result<Vec<Vec<Iterate>>> {
    let mut random = Rng::with_seed(effort.seed);
    let mut samples = vec![witness.to_vec()];
    for _ in 0..(effort.sequences / SHARE).max(100) {
        samples.push(runner.run_genes(&random_genes(STEPS, &mut random), &[])?);
    }
    for sample in &mut samples {
        for _ in 0..2 {
            let again = if sample.is_empty() { Vec::new() } else { runner.perturb(sample, &mut random)? };
            let is_stable = |(a, b): &(&Iterate, &Iterate)| {
                distance(a.d, b.d).max(a.rounding_error * norm(a.g)) <= STABLE * norm(a.d) && a.rounding_error < STABLE
            };
            sample.truncate(sample.iter().zip(&again).take_while(is_stable).count());
        }
    }
    samples.retain(|sample| !sample.is_empty());
    Ok(samples)
}

/// A method that cannot be run on the samples counts as different.
pub(super) fn is_same(other: &SequenceRunner, samples: &[Vec<Iterate>]) -> bool {
    samples.iter().all(|sample| {
        let agree = |(a, b): (&Iterate, &Iterate)| distance(a.d, b.d) <= TOLERANCE * norm(a.d);
        other
            .replay(sample, Scaling::NONE)
            .is_ok_and(|own| own.len() == sample.len() && sample.iter().zip(&own).all(agree))
    })
}

pub(super) fn scale_invariance(runner: &SequenceRunner, samples: &[Vec<Iterate>]) -> Result<ScaleInvariance> {
    let holds = |scales: fn(f64) -> Scaling| -> Result<bool> {
        for (sample, factor) in samples.iter().flat_map(|sample| FACTORS.map(|factor| (sample, factor))) {
            // Only the direction of d matters, because the step rule compensates for its length.
            let scaled = runner.replay(sample, scales(factor))?;
            if !sample.iter().zip(&scaled).all(|(a, b)| distance(unit(a.d), unit(b.d)) <= TOLERANCE) {
                return Ok(false);
            }
        }
        Ok(true)
    };
    Ok(ScaleInvariance { f: holds(|f| Scaling { f, x: 1.0 })?, x: holds(|x| Scaling { f: 1.0, x })? })
}
