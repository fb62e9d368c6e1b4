//! Tests whether a direction equals a known one, up to a positive factor and a constant, and whether it is scale
//! invariant.

use fastrand::Rng;
use optlab_base::Result;
use optlab_input::{format_number, format_rounded};
use optlab_sessions::{Owner, SettingKey};

use super::adversary::random_genes;
use super::branches::Branches;
use super::findings::{Effort, Iterate, KnownMatch, ScaleInvariance};
use super::runner::{Method, Scaling, SequenceRunner};
use super::space::{DIMENSIONS, add_scaled, distance, dot, norm, unit};
use crate::{Field, ParameterKind, SolverConfig, TraceBuffer};

/// The share of the effort that goes into samples, and the steps in each.
const SHARE: u64 = 40;
const STEPS: usize = 6;
/// If rounding moves d by less than `STABLE` of its length, it can be compared to within `TOLERANCE`.
const STABLE: f64 = 1e-10;
const TOLERANCE: f64 = 1e-7;
/// Scaling by a power of four is exact, even under a square root.
const FACTORS: [f64; 2] = [4096.0, 1.0 / 4096.0];

/// How many samples a constant is fitted to.
const FITTED_SAMPLES: usize = 25;

/// The `given` sequences and some random ones of each size, each truncated where rounding starts to affect d.
pub(super) fn samples(
    runner: &SequenceRunner,
    given: Vec<Vec<Iterate>>,
    sizes: &[usize],
    effort: Effort,
) -> Result<Vec<Vec<Iterate>>> {
    let mut random = Rng::with_seed(effort.seed);
    let mut samples = given;
    for &n in sizes {
        let count = if n == DIMENSIONS { effort.sequences / SHARE } else { 0 };
        for _ in 0..count.max(100) {
            samples.push(runner.run_genes(n, &random_genes(runner, STEPS, &mut random), &[])?);
        }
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
    // Every method starts with d = −g, so only the later directions tell methods apart.
    samples.retain(|sample| sample.len() > 1);
    Ok(samples)
}

/// The branches that the samples take.
pub(super) fn branches_of(samples: &[Vec<Iterate>]) -> Branches {
    samples.iter().flatten().fold(Branches::default(), |all, iterate| all.union(iterate.branches))
}

/// The `known` methods that give the directions of the samples, as they are or with one constant fitted.
pub(super) fn matches(known: &[(&str, Method)], samples: &[Vec<Iterate>], buffer: TraceBuffer) -> Vec<KnownMatch> {
    if samples.is_empty() {
        return Vec::new();
    }
    let matching = |&(name, method): &(&str, Method)| {
        compare(name, method, samples, buffer).or_else(|| {
            let mut constants = method.0.fields().filter(|field| is_free_constant(field));
            constants.find_map(|constant| compare_fitted(name, method, constant, samples, buffer))
        })
    };
    let mut matches: Vec<_> = known.iter().filter_map(matching).collect();
    // Once it has a name, a family that contains it or a method that agrees in part adds nothing.
    if matches.iter().any(|found| found.constant.is_none() && found.is_same()) {
        matches.retain(|found| found.constant.is_none() && found.is_same());
    }
    matches
}

/// A method that cannot be run on the samples counts as different.
fn compare(name: &str, other: Method, samples: &[Vec<Iterate>], buffer: TraceBuffer) -> Option<KnownMatch> {
    let runner = SequenceRunner::new(other, buffer);
    let mut is_scaled = false;
    let mut branches = Branches::default();
    for sample in samples {
        let replayed = runner.replay(sample, Scaling::NONE).ok().filter(|it| it.len() == sample.len())?;
        for (ours, theirs) in sample.iter().zip(&replayed) {
            if !(distance(unit(ours.d), unit(theirs.d)) <= TOLERANCE) {
                return None;
            }
            is_scaled |= (norm(ours.d) / norm(theirs.d) - 1.0).abs() > TOLERANCE;
            branches = branches.union(theirs.branches);
        }
    }
    let is_partial = !branches.is_all_of(runner.describe_branches().ok()?.len());
    Some(KnownMatch { name: name.into(), is_scaled, constant: None, is_without_restart: false, is_partial })
}

/// Only formulas read `t`, `phi` and the `let`s, so any value is safe to try. A plugin may rely on the range of its
/// own.
fn is_free_constant(field: &Field) -> bool {
    field.applies
        && field.parameter.kind == ParameterKind::Real
        && ((field.from_host && field.key.belongs_to(Owner::Direction)) || field.key.belongs_to(Owner::Let))
}

fn compare_fitted(
    name: &str,
    (config, components): Method,
    constant: &Field,
    samples: &[Vec<Iterate>],
    buffer: TraceBuffer,
) -> Option<KnownMatch> {
    let estimate = estimate_constant((config, components), constant, samples, buffer)?;
    // A short value is tried first, so that 0.1 is not reported as 0.0999999999999.
    [4, 12].into_iter().find_map(|digits| {
        let value = format_rounded(estimate, digits);
        let found = compare(name, (&with_setting(config, &constant.key, &value), components), samples, buffer)?;
        Some(KnownMatch { constant: Some((constant.parameter.key.clone(), value.parse().ok()?)), ..found })
    })
}

/// The value of `constant` that makes the second direction of `other` parallel to that of the samples.
///
/// In most families that direction is affine in the constant: d(v + tv) = d(v) + t·(d(2v) − d(v)). Each sample gives
/// the t that minimises the part of it that is orthogonal to the sample's d, and the median of those is taken. The
/// caller checks the result, so a family that is not affine is only missed.
fn estimate_constant(other: Method, constant: &Field, samples: &[Vec<Iterate>], buffer: TraceBuffer) -> Option<f64> {
    let value = constant.number()?;
    let doubled = with_setting(other.0, &constant.key, &format_number(2.0 * value));
    let runners = [SequenceRunner::new(other, buffer), SequenceRunner::new((&doubled, other.1), buffer)];
    let estimate = |sample: &Vec<Iterate>| {
        let wanted = unit(sample[1].d);
        let [at_value, at_double] = runners.each_ref().map(|runner| {
            let d = runner.replay(&sample[..2], Scaling::NONE).ok()?.get(1)?.d;
            Some(add_scaled(d, -dot(d, wanted), wanted))
        });
        let change = add_scaled(at_double?, -1.0, at_value?);
        Some(value * (1.0 - dot(at_value?, change) / dot(change, change))).filter(|estimate| estimate.is_finite())
    };
    let mut estimates: Vec<_> = samples.iter().rev().take(FITTED_SAMPLES).filter_map(estimate).collect();
    estimates.sort_by(f64::total_cmp);
    // With a constant of 0 the family is a simpler formula, which has a name of its own.
    estimates.get(estimates.len() / 2).copied().filter(|median| median.abs() > 1e-9 * value.abs())
}

/// The value is not checked.
pub(super) fn with_setting(config: &SolverConfig, key: &SettingKey, value: &str) -> SolverConfig {
    let mut config = config.clone();
    for field in config.fields_mut().filter(|field| field.key == *key) {
        field.value = value.into();
    }
    config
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
