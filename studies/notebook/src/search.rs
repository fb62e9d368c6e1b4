//! One line search as a picture: φ(α) − φ(0), the steps that the rule accepts, and the trials.

use optlab_host::{Sample, SearchReport};
use optlab_report::{Axis, AxisRange, Curve, Panel, Scale, Shape, Tone, extent};

pub struct LineSearchPlot<'a> {
    search: &'a SearchReport,
    scale: Scale,
    pub x: AxisRange,
    /// The ends of the y axis.
    pub low: f64,
    pub top: f64,
    /// Each α with its change of f, and whether the rule accepts it.
    samples: Vec<([f64; 2], bool)>,
}

impl<'a> LineSearchPlot<'a> {
    /// A failed search has α on a log scale, and a successful one on a linear scale. `flipped` swaps the two.
    pub fn new(search: &'a SearchReport, flipped: bool) -> Self {
        let scale = if search.accepted.is_none() != flipped { Scale::Log10 } else { Scale::Linear };
        let x = match scale {
            Scale::Linear => AxisRange::linear(0.0, search.reach),
            _ => AxisRange::covering(scale, search.samples.iter().map(|sample| sample.alpha)),
        };
        let sample = |sample: &Sample| ([sample.alpha, sample.f - search.f], sample.acceptable == Some(true));
        let origin = (scale == Scale::Linear).then_some(([0.0; 2], false));
        let samples: Vec<_> = origin.into_iter().chain(search.samples.iter().map(sample)).collect();
        let within = samples.iter().filter(|([alpha, _], _)| x.fraction(*alpha) <= 1.0);
        let (low, high) = extent(within.map(|([_, change], _)| *change).chain([0.0])).unwrap_or_default();
        // Cut off large increases of f, which would make the decrease too small to see.
        let top = if low < 0.0 { high.min((-low).max(search.reference - search.f)) } else { high };
        Self { search, scale, x, low, top, samples }
    }

    pub fn curve(&self) -> impl Iterator<Item = [f64; 2]> {
        self.samples.iter().map(|(point, _)| *point)
    }

    /// The parts of the curve that the rule accepts.
    pub fn accepted(&self) -> impl Iterator<Item = Vec<[f64; 2]>> {
        let stretches = self.samples.chunk_by(|a, b| a.1 == b.1).filter(|stretch| stretch[0].1);
        stretches.map(|stretch| stretch.iter().map(|(point, _)| *point).collect())
    }

    /// The position of each trial, and whether it is the accepted one. A trial at which f was not evaluated is put on
    /// the curve.
    pub fn trials(&self) -> impl Iterator<Item = ([f64; 2], bool)> {
        let SearchReport { trials, accepted, f, .. } = self.search;
        let taken = trials.iter().rposition(|trial| Some(trial.alpha) == *accepted);
        trials.iter().enumerate().map(move |(at, trial)| {
            let nearest = self.curve().min_by(|a, b| (a[0] - trial.alpha).abs().total_cmp(&(b[0] - trial.alpha).abs()));
            let change = trial.f.map(|own| own - f).or(nearest.map(|point| point[1])).unwrap_or(0.0);
            ([trial.alpha, change], taken == Some(at))
        })
    }

    pub fn panel(&self) -> Panel {
        const ACCEPTED: &str = "steps that the rule accepts";
        let is_within = |point: &[f64; 2]| self.x.fraction(point[0]) <= 1.0;
        let curve = |label: &str, shape, tone, points: Vec<[f64; 2]>| Curve {
            label: label.into(),
            shape,
            tone,
            points: points.into_iter().map(Into::into).collect(),
        };
        let mut curves =
            vec![curve("φ(α) − φ(0)", Shape::Guide, Tone::Neutral, self.curve().filter(is_within).collect())];
        for mut stretch in self.accepted() {
            stretch.retain(is_within);
            let floor = stretch.last().into_iter().chain(stretch.first()).map(|point| [point[0], 0.0]);
            curves.push(curve(ACCEPTED, Shape::Band, Tone::Good, stretch.iter().copied().chain(floor).collect()));
            curves.push(curve(ACCEPTED, Shape::Line, Tone::Good, stretch));
        }
        for (point, is_taken) in self.trials() {
            let (label, tone) =
                if is_taken { ("the step taken", Tone::Good) } else { ("a trial that failed", Tone::Bad) };
            curves.push(curve(label, Shape::Points, tone, vec![point]));
        }
        let x = Axis::new(format!("Step $α$ from $k$ = {}", self.search.k), self.scale);
        let margin = (self.top - self.low) / 25.0;
        let y = Axis::new("$φ(α) - φ(0)$", Scale::Linear).range(self.low - margin, self.top + margin);
        Panel { x: x.range(self.x.value(0.0), self.x.value(1.0)), y, curves }
    }
}
