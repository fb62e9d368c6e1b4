//! Whether a direction is another in disguise, or is itself in other units.

use fastrand::Rng;
use optlab_base::Result;

use super::adversary::random_genes;
use super::findings::{Effort, Iterate, ScaleInvariance};
use super::player::Player;
use super::space::{distance, norm, unit};

/// The share of the effort that goes into samples, and the steps in each.
const SHARE: u64 = 40;
const STEPS: usize = 6;
/// A d that wobbles by no more than the first share of its length can be compared to within the second.
const STEADY: f64 = 1e-10;
const ALIKE: f64 = 1e-7;
/// Powers of four change no digit, even under a root.
const FACTORS: [f64; 2] = [4096.0, 1.0 / 4096.0];

/// The witness and some random sequences, each as far as rounding has no say in d.
pub(super) fn samples(player: &Player, witness: &[Iterate], effort: Effort) -> Result<Vec<Vec<Iterate>>> {
    let (mut random, mut samples) = (Rng::with_seed(effort.seed), vec![witness.to_vec()]);
    for _ in 0..(effort.sequences / SHARE).max(100) {
        samples.push(player.play(&random_genes(STEPS, &mut random), &[])?);
    }
    for sample in &mut samples {
        for _ in 0..2 {
            let again = if sample.is_empty() { Vec::new() } else { player.wobble(sample, &mut random)? };
            let is_steady = |(a, b): &(&Iterate, &Iterate)| {
                distance(a.d, b.d).max(a.blur * norm(a.g)) <= STEADY * norm(a.d) && a.blur < STEADY
            };
            sample.truncate(sample.iter().zip(&again).take_while(is_steady).count());
        }
    }
    samples.retain(|sample| !sample.is_empty());
    Ok(samples)
}

/// A rival that cannot be played is not the same.
pub(super) fn is_same(rival: &Player, samples: &[Vec<Iterate>]) -> bool {
    samples.iter().all(|sample| {
        let agree = |(a, b): (&Iterate, &Iterate)| distance(a.d, b.d) <= ALIKE * norm(a.d);
        rival.replay(sample, [1.0; 2]).is_ok_and(|own| own.len() == sample.len() && sample.iter().zip(&own).all(agree))
    })
}

pub(super) fn scale_invariance(player: &Player, samples: &[Vec<Iterate>]) -> Result<ScaleInvariance> {
    let holds = |scales: fn(f64) -> [f64; 2]| -> Result<bool> {
        for (sample, factor) in samples.iter().flat_map(|sample| FACTORS.map(|factor| (sample, factor))) {
            // The step rule makes up for the length of d.
            let scaled = player.replay(sample, scales(factor))?;
            if !sample.iter().zip(&scaled).all(|(a, b)| distance(unit(a.d), unit(b.d)) <= ALIKE) {
                return Ok(false);
            }
        }
        Ok(true)
    };
    Ok(ScaleInvariance { f: holds(|factor| [factor, 1.0])?, x: holds(|factor| [1.0, factor])? })
}
