//! Performance profiles (Dolan and Moré, 2002) and data profiles.
//!
//! A data profile is that of Moré and Wild (2009) only if the results were judged by their test of the decrease in f.

use serde_json::{Map, Value, json};

use crate::comparison::ProblemRuns;
use crate::{Axis, Comparison, Curve, Figure, Panel, Scale, Shape, Tone, steps};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProfileKind {
    /// The fraction of problems solved within τ times the lowest cost.
    Performance,
    /// The fraction of problems solved within a cost of κ(n + 1).
    Data,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    pub kind: ProfileKind,
    /// The cost, in words.
    pub cost: String,
    pub problems: usize,
    /// The corners of each solver's step function. In a performance profile the first is at τ = 1.
    pub curves: Vec<Curve>,
    /// One for each curve if there are replicates, and otherwise none.
    pub bands: Vec<Band>,
}

/// The least and the greatest height of a solver's curve among the replicates, as the corners of two step functions.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    pub low: Vec<(f64, f64)>,
    pub high: Vec<(f64, f64)>,
}

impl Comparison<'_> {
    pub fn profile(&self, kind: ProfileKind) -> Profile {
        Profile { bands: self.bands(kind), ..self.plain_profile(kind) }
    }

    pub(crate) fn plain_profile(&self, kind: ProfileKind) -> Profile {
        let problems = self.by_problem.len();
        let curves = self.solvers.iter().zip(self.measures(kind, &self.by_problem)).map(|(solver, measures)| Curve {
            tone: Tone::Neutral,
            label: (*solver).to_owned(),
            shape: Shape::Steps,
            points: corners(kind, &measures, problems),
        });
        Profile {
            kind,
            cost: self.cost.description().to_owned(),
            problems,
            curves: curves.collect(),
            bands: Vec::new(),
        }
    }

    /// For each solver, the τ or κ of each problem that it solved, in ascending order.
    fn measures(&self, kind: ProfileKind, by_problem: &[ProblemRuns]) -> Vec<Vec<f64>> {
        let mut measures = vec![Vec::new(); self.solvers.len()];
        for group in by_problem {
            for entry in group.entries.iter().filter(|entry| entry.converged()) {
                measures[entry.solver].push(match kind {
                    ProfileKind::Performance => group.ratio(entry),
                    ProfileKind::Data => entry.cost / (group.problem.n as f64 + 1.0),
                });
            }
        }
        for measures in measures.iter_mut() {
            measures.sort_unstable_by(f64::total_cmp);
        }
        measures
    }

    /// The lowest curve reaches each height when the last replicate does, and the highest when the first does.
    fn bands(&self, kind: ProfileKind) -> Vec<Band> {
        let replicates = self.replicates();
        let problems = self.by_problem.len();
        if replicates == 1 {
            return Vec::new();
        }
        let mut edges: Vec<_> =
            self.measures(kind, &self.by_problem).into_iter().map(|plain| (plain.clone(), plain)).collect();
        for place in 1..replicates {
            let by_problem: Vec<_> = self.by_problem.iter().map(|group| group.replicate(place)).collect();
            for ((last, first), measures) in edges.iter_mut().zip(self.measures(kind, &by_problem)) {
                last.truncate(measures.len());
                for (last, measure) in last.iter_mut().zip(&measures) {
                    *last = last.max(*measure);
                }
                first.resize(first.len().max(measures.len()), f64::INFINITY);
                for (first, measure) in first.iter_mut().zip(&measures) {
                    *first = first.min(*measure);
                }
            }
        }
        let band = |(last, first): &(Vec<f64>, Vec<f64>)| Band {
            low: corners(kind, last, problems),
            high: corners(kind, first, problems),
        };
        edges.iter().map(band).collect()
    }

    /// What `profile --json` prints. The caller gives the warnings, since it may know of more than this crate does.
    pub fn profile_json(&self, kind: ProfileKind, baseline: usize, warnings: &[String]) -> Value {
        let profile = self.profile(kind);
        let edges = profile.bands.iter().map(|band| json!({ "low": band.low, "high": band.high }));
        let bands: Map<_, _> = profile.curves.iter().map(|curve| curve.label.clone()).zip(edges).collect();
        let curves: Map<_, _> = profile.curves.into_iter().map(|curve| (curve.label, json!(curve.points))).collect();
        json!({
            "problems": profile.problems,
            "curves": curves,
            "cost": self.cost.text(),
            "notes": self.notes(),
        "warnings": warnings,
            "baseline": self.solvers.get(baseline),
            "leaderboard": self.leaderboard_json(baseline),
            "replicates": self.replicates(),
            "bands": bands,
            "conditions": self.conditions(),
        })
    }
}

fn corners(kind: ProfileKind, measures: &[f64], problems: usize) -> Vec<(f64, f64)> {
    let mut solved = 0;
    let corner = |equal: &[f64]| {
        solved += equal.len();
        (equal[0], solved as f64 / problems as f64)
    };
    let starts_empty = kind == ProfileKind::Performance && measures.first().is_none_or(|&tau| tau > 1.0);
    starts_empty.then_some((1.0, 0.0)).into_iter().chain(measures.chunk_by(|a, b| a == b).map(corner)).collect()
}

impl Band {
    /// Along the lower edge to `end`, and back along the upper.
    fn outline(&self, end: f64) -> Vec<(f64, f64)> {
        let edge = |corners: &[(f64, f64)]| {
            let mut points = steps::polyline_to(corners, end);
            // Each edge rises from 0 at its first corner.
            if let [(first_x, _), _, ..] = points[..] {
                points.insert(0, (first_x, 0.0));
            }
            points
        };
        edge(&self.low).into_iter().chain(edge(&self.high).into_iter().rev()).collect()
    }
}

impl Profile {
    /// The height of a solver's curve at this τ or κ.
    pub fn fraction(&self, solver: usize, at: f64) -> f64 {
        steps::value_at(&self.curves[solver].points, at)
    }

    /// The figure, up to `limit` on its x axis or else a little past the last corner.
    pub fn figure(&self, limit: Option<f64>) -> Figure {
        let corners = self.curves.iter().flat_map(|curve| &curve.points).map(|&(x, _)| x);
        let (label, scale, low) = match self.kind {
            ProfileKind::Performance => (format!("τ: ratio to the best, in {}", self.cost), Scale::Log2, 1.0),
            ProfileKind::Data => {
                let first = corners.clone().reduce(f64::min).unwrap_or(1.0).min(limit.unwrap_or(f64::MAX));
                (format!("κ: {}, in units of n + 1", self.cost), Scale::Log10, first / 1.25)
            }
        };
        let last = corners.fold(2.0 * low, f64::max);
        let high = limit.unwrap_or((last * libm::pow(last / low, 0.06)).min(f64::MAX));
        let mut curves = self.curves.clone();
        if self.kind == ProfileKind::Data {
            for curve in curves.iter_mut() {
                curve.points.insert(0, (low, 0.0));
            }
        }
        let shaded = |(curve, band): (&Curve, &Band)| Curve {
            tone: Tone::Neutral,
            label: curve.label.clone(),
            shape: Shape::Band,
            points: band.outline(high),
        };
        curves.extend(self.curves.iter().zip(&self.bands).map(shaded));
        // The room above 1 keeps a curve that reaches it clear of the frame.
        let y =
            Axis::new(format!("Fraction of problems solved (of {})", self.problems), Scale::Linear).range(0.0, 1.03);
        Figure { panels: vec![Panel { x: Axis::new(label, scale).range(low, high), y, curves }] }
    }
}
