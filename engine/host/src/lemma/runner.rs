//! Feeds one sequence to new instances of the real direction and the real step rule.

use std::cell::{Cell, OnceCell};

use libm::{cos, exp10, sin, sinh};
use optlab_base::{Error, ErrorKind, Result};
use optlab_sessions::Stop;

use super::branches::Branches;
use super::findings::Iterate;
use super::objective::{ObjectiveState, Ray, SyntheticObjective};
use super::space::{DIMENSIONS, Vector, add_scaled, dot, norm, orthogonal_basis, times};
use crate::run::{LinePoint, Stepper, StepperStop};
use crate::{Component, PreparedRun, SolverConfig, TraceBuffer};

/// A sequence is encoded as genes in [−1, 1]. The first two give ‖g₀‖ and f₀. Each step then has five: α, the decrease,
/// the new slope, and the length and angle of the new gradient's component orthogonal to d. Zeros give the simplest
/// numbers.
pub(super) const START_GENES: usize = 2;
pub(super) const GENES_PER_STEP: usize = 5;
/// ‖g₀‖, α and the growth of g change by this many powers of ten when their genes change by 1.
pub(super) const DECADES: f64 = 4.0;
/// A sequence ends where the relative rounding error in a number that the lemma or the rule reads may exceed this.
const MAX_RELATIVE_ERROR: f64 = 1e-7;
const BISECTIONS: usize = 22;
/// The relative size of a perturbation: about fifty rounding errors.
const PERTURBATION: f64 = 1e-14;

/// A solver with its settings, and a component for each of its parts.
pub type Method<'a> = (&'a SolverConfig, &'a [Component]);

pub(super) struct SequenceRunner<'a> {
    config: &'a SolverConfig,
    components: Vec<&'a Component>,
    buffer: TraceBuffer<'a>,
    stop: Stop,
    /// The first value that was found not to be finite.
    pub defect: OnceCell<String>,
}

/// If the gene at this position is a power of ten, the quantity that it gives.
pub(super) fn magnitude_name(position: usize) -> Option<&'static str> {
    match position.checked_sub(START_GENES).map(|position| position % GENES_PER_STEP) {
        None if position == 0 => Some("‖g₀‖"),
        Some(0) => Some("α"),
        Some(3) => Some("the growth of g in one step"),
        _ => None,
    }
}

/// A run that is stepped by hand, with its iterates so far.
struct Sequence<'g, 'r, 'a> {
    run: &'g mut Stepper<'r, 'a>,
    state: &'g Cell<ObjectiveState>,
    iterates: &'g mut Vec<Iterate>,
    x: Vector,
    /// All n elements of the latest direction.
    d: Vec<f64>,
    defect: &'g OnceCell<String>,
}

/// A step in relative terms, where m is the slope gᵀd at α = 0.
#[derive(Clone, Copy)]
struct RelativeStep {
    alpha: f64,
    /// The decrease of f, divided by −αm.
    decrease: f64,
    /// The new slope, divided by −m.
    slope: f64,
}

/// A step with the values of f and g at its end.
#[derive(Clone, Copy)]
struct Candidate {
    alpha: f64,
    f: f64,
    g: Vector,
}

/// The factors by which f and x are multiplied.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Scaling {
    pub f: f64,
    pub x: f64,
}

impl Scaling {
    pub const NONE: Self = Self { f: 1.0, x: 1.0 };
}

fn rounded(value: f64, digits: Option<usize>) -> f64 {
    digits.and_then(|digits| format!("{value:.*e}", digits - 1).parse().ok()).unwrap_or(value)
}

impl<'a> SequenceRunner<'a> {
    pub fn new((config, components): Method<'a>, buffer: TraceBuffer<'a>) -> Self {
        let stop = Stop { gtol: 0.0, ..Stop::default() };
        Self { config, components: components.iter().collect(), buffer, stop, defect: OnceCell::new() }
    }

    /// For each branch of the direction's formulas, a clause that says that it was never reached.
    pub fn describe_branches(&self) -> Result<Vec<String>> {
        let mut branches = Vec::new();
        self.sequence(DIMENSIONS, 0.0, [1.0, 0.0, 0.0], |sequence| {
            branches = sequence.run.describe_branches();
            Ok(())
        })?;
        Ok(branches)
    }

    fn sequence(
        &self,
        n: usize,
        f: f64,
        g: Vector,
        moves: impl FnOnce(&mut Sequence) -> Result<(), StepperStop>,
    ) -> Result<Vec<Iterate>> {
        let state = Cell::new(ObjectiveState::Point(f, g));
        let mut iterates = Vec::with_capacity(8);
        let mut objective = SyntheticObjective(&state);
        self.buffer.clear_rows();
        let solve =
            PreparedRun::new(self.config, &self.components, &self.stop, &mut objective, vec![0.0; n], self.buffer)?;
        let end = solve.step_through(|run| {
            let mut sequence = Sequence {
                run,
                state: &state,
                iterates: &mut iterates,
                x: [0.0; 3],
                d: vec![0.0; n],
                defect: &self.defect,
            };
            sequence.iterate(f, g)?;
            moves(&mut sequence)
        })?;

        match end {
            Err(StepperStop::EvaluatedExtraPoint) => Err(Error::new(
                "the method cannot be judged: it evaluates f at points of its own",
            )
            .cause("the test chooses f and g only along each step, and the step rule says nothing of them elsewhere")
            .fix("run it on problems instead; the trace's column cosine shows how steeply each d points downhill")
            .kind(ErrorKind::LemmaNotApplicable)),
            Err(StepperStop::Crashed(diagnosis)) => Err((*diagnosis).into()),
            _ => Ok(iterates),
        }
    }

    /// Runs the sequence that the genes encode, adjusted to what the rule accepts. It ends early at a d that points
    /// uphill. `digits[k]`, if present, is the number of significant digits to round to at iteration k.
    pub fn run_genes(&self, n: usize, genes: &[f64], digits: &[usize]) -> Result<Vec<Iterate>> {
        let length = rounded(exp10(DECADES * genes[0]), digits.first().copied());
        let f = rounded(length * length * sinh(8.0 * genes[1]), digits.first().copied());
        self.sequence(n, f, [length, 0.0, 0.0], |sequence| {
            let mut steps = genes[START_GENES..].chunks_exact(GENES_PER_STEP).zip(1..);
            steps.try_for_each(|(genes, k)| sequence.choose(genes, digits.get(k).copied()))
        })
    }

    /// Runs the same gradients and values again with this `scaling`. Each α is adjusted to the length of the new d, so
    /// that the steps keep their lengths. The step rule is not consulted.
    pub fn replay(&self, iterates: &[Iterate], scaling: Scaling) -> Result<Vec<Iterate>> {
        self.replay_with(iterates, scaling, |old_d, new_d| scaling.x * norm(old_d) / norm(new_d))
    }

    /// `alpha_factor` gets the original d and the new one.
    fn replay_with(
        &self,
        iterates: &[Iterate],
        scaling: Scaling,
        alpha_factor: impl Fn(Vector, Vector) -> f64,
    ) -> Result<Vec<Iterate>> {
        let point = |iterate: &Iterate| (scaling.f * iterate.f, times(scaling.f / scaling.x, iterate.g));
        let (f, g) = point(&iterates[0]);
        self.sequence(iterates[0].n, f, g, |sequence| {
            iterates.windows(2).try_for_each(|pair| {
                let ray = sequence.ray()?;
                let (f, g) = point(&pair[1]);
                sequence.step(pair[0].alpha.ok_or(StepperStop::Ended)? * alpha_factor(pair[0].d, ray.d), f, g)
            })
        })
    }

    /// Runs the sequence again with its last digits perturbed. Whatever changes was due to rounding.
    pub fn perturb(&self, iterates: &[Iterate], random: &mut fastrand::Rng) -> Result<Vec<Iterate>> {
        let mut shake = |value: f64| value * (1.0 + PERTURBATION * (2.0 * random.f64() - 1.0));
        let shaken = |iterate: &Iterate| Iterate {
            f: shake(iterate.f),
            g: iterate.g.map(&mut shake),
            alpha: iterate.alpha.map(&mut shake),
            ..*iterate
        };
        self.replay_with(&iterates.iter().map(shaken).collect::<Vec<_>>(), Scaling::NONE, |_, _| 1.0)
    }
}

impl Sequence<'_, '_, '_> {
    /// Asks the direction for d, and records the iterate.
    fn iterate(&mut self, f: f64, g: Vector) -> Result<(), StepperStop> {
        let offer = self.run.direction(&mut self.d)?;
        let rounding_error = offer.rounding_error / norm(g);
        let leaves_the_space = self.d[DIMENSIONS..].iter().any(|&element| element != 0.0);
        if !(rounding_error < MAX_RELATIVE_ERROR) || leaves_the_space {
            return Err(StepperStop::Ended);
        }
        let defect = self.run.defect();
        let is_fallback = defect.is_some();
        if let Some(defect) = defect {
            self.defect.get_or_init(|| defect);
        }
        // Adding 0 turns −0 into 0.
        let g = g.map(|g| g + 0.0);
        let d = std::array::from_fn(|i| self.d[i] + 0.0);
        self.iterates.push(Iterate {
            f,
            g,
            d,
            alpha: None,
            declared_descent: offer.descent,
            declared_length: offer.length,
            rounding_error,
            n: self.d.len(),
            branches: Branches::from_flags(&self.run.take_branches()),
            is_fallback,
        });
        Ok(())
    }

    /// The line to search, if d points downhill.
    fn ray(&self) -> Result<Ray, StepperStop> {
        let ray = self.iterates.last().map(|&Iterate { f, g, d, .. }| Ray { x: self.x, d, f, m: dot(g, d) });
        ray.filter(|ray| ray.m < 0.0).ok_or(StepperStop::Ended)
    }

    fn step(&mut self, alpha: f64, f: f64, g: Vector) -> Result<(), StepperStop> {
        self.state.set(ObjectiveState::Point(f, g));
        self.run.take_step(alpha)?;
        if let Some(last) = self.iterates.last_mut() {
            last.alpha = Some(alpha);
            self.x = add_scaled(self.x, alpha, last.d);
        }
        self.iterate(f, g)
    }

    /// Takes the step that the genes encode if the rule accepts it, and otherwise the nearest step that it accepts.
    fn choose(&mut self, genes: &[f64], digits: Option<usize>) -> Result<(), StepperStop> {
        let ray = self.ray()?;
        let g = self.iterates[self.iterates.len() - 1].g;
        let [first, second] = orthogonal_basis(ray.d, g);
        let angle = std::f64::consts::PI * genes[4];
        let orthogonal_part =
            times(norm(g) * exp10(DECADES * genes[3]), add_scaled(times(cos(angle), first), sin(angle), second));
        let point = |RelativeStep { alpha, decrease, slope }, digits| {
            let alpha = rounded(alpha, digits);
            let g = add_scaled(orthogonal_part, 1.0, ray.gradient(-slope * ray.m));
            let tidy = |element: f64| if element.abs() < 1e-12 * norm(g) { 0.0 } else { rounded(element, digits) };
            let f = rounded(ray.f + decrease * alpha * ray.m, digits.map(|digits| digits + 1));
            Candidate { alpha, f, g: if digits.is_some() { g.map(tidy) } else { g } }
        };
        // The changes in f, x and the slope must all be well above the rounding errors of those quantities.
        let is_above_rounding = |Candidate { alpha, g, .. }| {
            let errors =
                [(ray.f.abs(), -alpha * ray.m), (norm(ray.x), alpha * norm(ray.d)), (norm(g) * norm(ray.d), -ray.m)];
            errors.iter().all(|(large, small)| 8.0 * f64::EPSILON * large < MAX_RELATIVE_ERROR * small)
        };
        let target = RelativeStep {
            alpha: exp10(DECADES * genes[0]),
            decrease: 0.5 + 0.1 * sinh(7.0 * genes[1]),
            slope: 0.01 * sinh(12.0 * genes[2]),
        };
        let mut chosen = point(target, digits);
        if !is_above_rounding(chosen) {
            return Err(StepperStop::Ended);
        }
        self.state.set(ObjectiveState::Line(
            ray,
            LinePoint { alpha: chosen.alpha, f: chosen.f, slope: dot(chosen.g, ray.d) },
        ));
        let LinePoint { alpha, f, slope } = self.run.search(chosen.alpha)?;
        // It must pass whichever way f and the slope were rounded.
        let verdict = |Candidate { alpha, f, g }| {
            let slope = dot(g, ray.d);
            let error = 4.0 * f64::EPSILON;
            self.run.accepts(LinePoint {
                alpha,
                f: f + error * f.abs(),
                slope: slope + (error * norm(g) * norm(ray.d)).copysign(slope),
            })
        };
        if alpha != chosen.alpha {
            let found = RelativeStep { alpha, decrease: (f - ray.f) / (alpha * ray.m), slope: -slope / ray.m };
            // An exact search accepts its own α at any slope, so it is asked about a slightly different α.
            let beside = RelativeStep { alpha: alpha * (1.0 - 1e-9), ..found };
            let passes = |shares| verdict(point(shares, digits)) == Some(true);
            chosen = if passes(beside) { point(nearest(beside, target, passes), digits) } else { point(found, None) };
        }
        // For the same reason a slope that is nearly 0 must pass at another α too, or it is only the rule's inaccuracy.
        let is_nearly_level = dot(chosen.g, ray.d).abs() < -1e-3 * ray.m;
        let asked = Candidate { alpha: chosen.alpha * if is_nearly_level { 1.0 - 1e-9 } else { 1.0 }, ..chosen };
        if !is_above_rounding(chosen) || verdict(asked) == Some(false) || verdict(chosen) == Some(false) {
            return Err(StepperStop::Ended);
        }
        self.step(chosen.alpha, chosen.f, chosen.g)
    }
}

/// Starting from an accepted step, moves α, the slope and the decrease in turn towards `target`, by bisection, as far
/// as the step is still accepted.
fn nearest(mut step: RelativeStep, mut target: RelativeStep, passes: impl Fn(RelativeStep) -> bool) -> RelativeStep {
    let fields: [fn(&mut RelativeStep) -> &mut f64; 3] =
        [|step| &mut step.alpha, |step| &mut step.slope, |step| &mut step.decrease];
    for field in fields {
        let mut tried = step;
        let mut refused = *field(&mut target);
        *field(&mut tried) = refused;
        for _ in 0..=BISECTIONS {
            if passes(tried) {
                step = tried;
            } else {
                refused = *field(&mut tried);
            }
            let accepted = *field(&mut step);
            if accepted == refused {
                break;
            }
            *field(&mut tried) = accepted.midpoint(refused);
        }
    }
    step
}
