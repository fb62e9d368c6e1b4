//! Plays one sequence to the real direction and the real step rule, each created afresh.

use std::cell::Cell;

use libm::{cos, exp10, sin, sinh};
use optlab_base::{Error, ErrorKind, Result};
use optlab_sessions::Stop;

use super::findings::Iterate;
use super::landscape::{Landscape, Ray, Scene};
use super::space::{Vector, across, along, dot, norm, times};
use crate::run::{LinePoint, Stepper, StepperStop};
use crate::{Component, PreparedRun, SolverConfig, TraceBuffer};

/// A sequence is spelt in genes, each in [−1, 1]: ‖g₀‖ and f₀; then for each step α, the decrease, the new slope, and
/// the length and the angle of the new gradient's part across d. Zeros give the plainest numbers.
pub(super) const OPENING: usize = 2;
pub(super) const PER_STEP: usize = 5;
/// ‖g₀‖, α and the growth of g range over this many powers of ten, up and down.
const DECADES: f64 = 4.0;
/// A sequence ends where rounding may be this share of a number that the lemma or the rule reads.
const COARSE: f64 = 1e-7;
const BISECTIONS: usize = 22;
/// Some fifty times a rounding error.
const WOBBLE: f64 = 1e-14;

pub(super) struct Player<'a> {
    resolved: &'a SolverConfig,
    components: Vec<&'a Component>,
    board: TraceBuffer<'a>,
    stop: Stop,
}

/// A rehearsal, with the sequence so far.
struct Game<'g, 'r, 'a> {
    run: &'g mut Stepper<'r, 'a>,
    scene: &'g Cell<Scene>,
    turns: &'g mut Vec<Iterate>,
    x: Vector,
}

/// A step: α, then the decrease as a share of −αm, and the slope as a share of −m.
type Shares = [f64; 3];

fn rounded(value: f64, digits: Option<usize>) -> f64 {
    digits.and_then(|digits| format!("{value:.*e}", digits - 1).parse().ok()).unwrap_or(value)
}

impl<'a> Player<'a> {
    pub fn new((resolved, components): (&'a SolverConfig, &'a [Component]), board: TraceBuffer<'a>) -> Self {
        Self { resolved, components: components.iter().collect(), board, stop: Stop { gtol: 0.0, ..Stop::default() } }
    }

    fn game(
        &self,
        f: f64,
        g: Vector,
        moves: impl FnOnce(&mut Game) -> Result<(), StepperStop>,
    ) -> Result<Vec<Iterate>> {
        let (scene, mut turns) = (Cell::new(Scene::Point(f, g)), Vec::with_capacity(8));
        let mut landscape = Landscape(&scene);
        self.board.clear_rows();
        let solve =
            PreparedRun::new(self.resolved, &self.components, &self.stop, &mut landscape, vec![0.0; 3], self.board)?;
        let end = solve.step_through(|run| {
            let mut game = Game { run, scene: &scene, turns: &mut turns, x: [0.0; 3] };
            game.turn(f, g)?;
            moves(&mut game)
        })?;

        match end {
            Err(StepperStop::EvaluatedExtraPoint) => Err(Error::new(
                "the method cannot be judged: it evaluates f at points of its own",
            )
            .cause("the test chooses f and g only along each step, and the step rule says nothing of them elsewhere")
            .fix("run it on problems instead; the trace's column cosine shows how steeply each d points downhill")
            .kind(ErrorKind::LemmaNotApplicable)),
            Err(StepperStop::Crashed(diagnosis)) => Err((*diagnosis).into()),
            _ => Ok(turns),
        }
    }

    /// The sequence that the genes spell, bent to what the rule accepts. It ends early at a d that points uphill.
    /// `digits` has the significant digits of the numbers at each k, as far as they are to be rounded.
    pub fn play(&self, genes: &[f64], digits: &[usize]) -> Result<Vec<Iterate>> {
        let length = rounded(exp10(DECADES * genes[0]), digits.first().copied());
        let f = rounded(length * length * sinh(8.0 * genes[1]), digits.first().copied());
        self.game(f, [length, 0.0, 0.0], |game| {
            let mut steps = genes[OPENING..].chunks_exact(PER_STEP).zip(1..);
            steps.try_for_each(|(genes, k)| game.choose(genes, digits.get(k).copied()))
        })
    }

    /// The same gradients, values and steps again, with f multiplied by `of_f` and x by `of_x`. No rule is asked.
    pub fn replay(&self, turns: &[Iterate], [of_f, of_x]: [f64; 2]) -> Result<Vec<Iterate>> {
        let point = |turn: &Iterate| (of_f * turn.f, times(of_f / of_x, turn.g));
        let (f, g) = point(&turns[0]);
        self.game(f, g, |game| {
            turns.windows(2).try_for_each(|pair| {
                let (ray, (f, g)) = (game.ray()?, point(&pair[1]));
                let same_step = if [of_f, of_x] == [1.0; 2] { 1.0 } else { of_x * norm(pair[0].d) / norm(ray.d) };
                game.step(pair[0].alpha.ok_or(StepperStop::Ended)? * same_step, f, g)
            })
        })
    }

    /// The sequence again with its last digits changed. What this alters was only rounding.
    pub fn wobble(&self, turns: &[Iterate], random: &mut fastrand::Rng) -> Result<Vec<Iterate>> {
        let mut shake = |value: f64| value * (1.0 + WOBBLE * (2.0 * random.f64() - 1.0));
        let shaken = |turn: &Iterate| Iterate {
            f: shake(turn.f),
            g: turn.g.map(&mut shake),
            alpha: turn.alpha.map(&mut shake),
            ..*turn
        };
        self.replay(&turns.iter().map(shaken).collect::<Vec<_>>(), [1.0; 2])
    }
}

impl Game<'_, '_, '_> {
    /// Asks for d.
    fn turn(&mut self, f: f64, g: Vector) -> Result<(), StepperStop> {
        let mut d = [0.0; 3];
        let offer = self.run.direction(&mut d)?;
        let blur = offer.rounding_error / norm(g);
        if !(blur < COARSE) {
            return Err(StepperStop::Ended);
        }
        // Adding 0 turns −0 into 0.
        let (g, d) = (g.map(|g| g + 0.0), d.map(|d| d + 0.0));
        self.turns.push(Iterate { f, g, d, alpha: None, promised: [offer.descent, offer.length], blur });
        Ok(())
    }

    /// The line to search, if d points downhill.
    fn ray(&self) -> Result<Ray, StepperStop> {
        let ray = self.turns.last().map(|&Iterate { f, g, d, .. }| Ray { x: self.x, d, f, m: dot(g, d) });
        ray.filter(|ray| ray.m < 0.0).ok_or(StepperStop::Ended)
    }

    fn step(&mut self, alpha: f64, f: f64, g: Vector) -> Result<(), StepperStop> {
        self.scene.set(Scene::Point(f, g));
        self.run.take_step(alpha)?;
        if let Some(last) = self.turns.last_mut() {
            (last.alpha, self.x) = (Some(alpha), along(self.x, alpha, last.d));
        }
        self.turn(f, g)
    }

    /// Takes the step that the genes wish for if the rule does, and otherwise the nearest that the rule accepts.
    fn choose(&mut self, genes: &[f64], digits: Option<usize>) -> Result<(), StepperStop> {
        let (ray, g) = (self.ray()?, self.turns[self.turns.len() - 1].g);
        let ([first, second], angle) = (across(ray.d, g), std::f64::consts::PI * genes[4]);
        let aside = times(norm(g) * exp10(DECADES * genes[3]), along(times(cos(angle), first), sin(angle), second));
        let point = |[alpha, decrease, slope]: Shares, digits| {
            let (alpha, g) = (rounded(alpha, digits), along(aside, 1.0, ray.gradient(-slope * ray.m)));
            let tidy = |element: f64| if element.abs() < 1e-12 * norm(g) { 0.0 } else { rounded(element, digits) };
            let f = rounded(ray.f + decrease * alpha * ray.m, digits.map(|digits| digits + 1));
            (alpha, f, if digits.is_some() { g.map(tidy) } else { g })
        };
        let is_legible = |(alpha, _, g): (f64, f64, Vector)| {
            let errors =
                [(ray.f.abs(), -alpha * ray.m), (norm(ray.x), alpha * norm(ray.d)), (norm(g) * norm(ray.d), -ray.m)];
            errors.iter().all(|(large, small)| 8.0 * f64::EPSILON * large < COARSE * small)
        };
        let wish = [exp10(DECADES * genes[0]), 0.5 + 0.1 * sinh(7.0 * genes[1]), 0.01 * sinh(12.0 * genes[2])];
        let mut chosen = point(wish, digits);
        if !is_legible(chosen) {
            return Err(StepperStop::Ended);
        }
        self.scene.set(Scene::Line(ray, [chosen.0, chosen.1, dot(chosen.2, ray.d)]));
        let LinePoint { alpha, f, slope } = self.run.search(chosen.0)?;
        // It must pass whichever way f and the slope were rounded.
        let verdict = |(alpha, f, g): (f64, f64, Vector)| {
            let (slope, error) = (dot(g, ray.d), 4.0 * f64::EPSILON);
            self.run.accepts(LinePoint {
                alpha,
                f: f + error * f.abs(),
                slope: slope + (error * norm(g) * norm(ray.d)).copysign(slope),
            })
        };
        if alpha != chosen.0 {
            let found = [alpha, (f - ray.f) / (alpha * ray.m), -slope / ray.m];
            // A rule that minimises accepts its own answer at any slope, so it is asked about another α.
            let beside = [alpha * (1.0 - 1e-9), found[1], found[2]];
            let passes = |shares| verdict(point(shares, digits)) == Some(true);
            chosen = if passes(beside) { point(nearest(beside, wish, passes), digits) } else { point(found, None) };
        }
        // For the same reason a slope that is nearly 0 must pass at another α too, or it is only the rule's inaccuracy.
        let is_nearly_level = dot(chosen.2, ray.d).abs() < -1e-3 * ray.m;
        let asked = (chosen.0 * if is_nearly_level { 1.0 - 1e-9 } else { 1.0 }, chosen.1, chosen.2);
        if !is_legible(chosen) || verdict(asked) == Some(false) || verdict(chosen) == Some(false) {
            return Err(StepperStop::Ended);
        }
        self.step(chosen.0, chosen.1, chosen.2)
    }
}

/// From a step that passes, moves α, the slope and the decrease in turn as far towards `wish` as still passes.
fn nearest(mut step: Shares, wish: Shares, passes: impl Fn(Shares) -> bool) -> Shares {
    for which in [0, 2, 1] {
        let (mut tried, mut refused) = (step, wish[which]);
        tried[which] = refused;
        for _ in 0..=BISECTIONS {
            if passes(tried) {
                step = tried
            } else {
                refused = tried[which]
            }
            if step[which] == refused {
                break;
            }
            tried[which] = step[which].midpoint(refused);
        }
    }
    step
}
