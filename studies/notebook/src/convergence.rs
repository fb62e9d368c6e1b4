//! The figure of some runs' convergence: a panel for each series that is asked for.

use optlab_base::{Error, Result};
use optlab_report::{Axis, Curve, Figure, Panel, Scale, Shape, Tone, extent};
use optlab_sessions::{Column, Notation, ProblemKind, Row, Run, WorkMeasure};

use crate::series::Series;

pub struct Convergence<'a> {
    /// At least one, each with its name.
    pub runs: Vec<(&'a Run, String)>,
    pub work_measure: WorkMeasure,
    /// The part of the x axis to show.
    pub window: Option<(f64, f64)>,
}

/// What one panel shows.
#[derive(Clone, Debug)]
pub struct ChartSpec {
    pub series: Series,
    /// Overrides the default scale of the series.
    pub scale: Option<Scale>,
    /// Whether to plot f minus the least known value of f.
    pub is_above_best: bool,
}

impl Convergence<'_> {
    pub fn is_of_one_problem(&self) -> bool {
        let first = self.runs[0].0;
        let is_same = |run: &Run| run.identity.problem.is_defined_like(&first.identity.problem);
        self.runs.iter().all(|(run, _)| run.outcome.n == first.outcome.n && is_same(run))
    }

    pub fn notation(&self) -> Notation {
        Notation::common(self.runs.iter().map(|(run, _)| run.identity.problem.kind()))
    }

    /// `word` is `NAME`, `NAME:log` or `NAME:linear`.
    pub fn chart_named(&self, word: &str) -> Result<ChartSpec> {
        let (name, scale) = match word.rsplit_once(':') {
            Some((name, "log")) => (name, Some(Scale::Log10)),
            Some((name, "linear")) => (name, Some(Scale::Linear)),
            _ => (word, None),
        };
        let series = Series::named(name, self.runs.iter().map(|(run, _)| *run))?;
        Ok(ChartSpec { is_above_best: series.name == "f" && scale != Some(Scale::Linear), series, scale })
    }

    pub fn figure(&self, charts: &[ChartSpec]) -> Result<Figure> {
        Ok(Figure { panels: charts.iter().map(|chart| self.panel(chart)).collect::<Result<_>>()? })
    }

    fn panel(&self, ChartSpec { series, scale, is_above_best }: &ChartSpec) -> Result<Panel> {
        let plain = (Axis::new(&series.title, series.scale), 0.0);
        let (mut y, shift) = if *is_above_best { self.axis_of_f().unwrap_or(plain) } else { plain };
        y.scale = scale.unwrap_or(y.scale);
        let curve = |(run, label): &(&Run, String)| {
            let samples = series.samples(&run.trace, run.trace.rows(), self.work_measure)?;
            let within = samples.filter(|it| self.window.is_none_or(|(low, high)| (low..=high).contains(&it.x)));
            let points = within.map(|sample| (sample.x, sample.value - shift)).collect();
            Some(Curve { tone: Tone::Neutral, label: label.clone(), shape: Shape::Line, points })
        };
        let curves: Vec<Curve> = self.runs.iter().filter_map(curve).collect();
        if *scale == Some(Scale::Log10) && curves.iter().flat_map(|curve| &curve.points).any(|point| point.1 < 0.0) {
            return Err(Error::new(format!("{} falls below 0, which a log scale cannot show", series.name))
                .fix(format!("write {}:linear", series.name)));
        }
        let x = Axis::new(title_of(self.work_measure, self.notation()), Scale::Linear);
        Ok(Panel { x: Axis { range: self.window, ..x }, y, curves })
    }

    /// A log axis for f minus its least known value, and that value: the problem's minimum, or else the lowest that any
    /// run reached.
    fn axis_of_f(&self) -> Option<(Axis, f64)> {
        if self.runs.iter().all(|(run, _)| run.identity.problem.kind() == ProblemKind::Equations) {
            return Some((Axis::new(self.notation().value_title, Scale::Log10), 0.0));
        }
        let values = self.runs.iter().flat_map(|(run, _)| run.trace.rows()).map(|row: Row| row.get(Column::F));
        let lowest = extent(values)?.0;
        let one_problem = self.is_of_one_problem();
        let (title, shift) = match self.runs[0].0.outcome.minimum.filter(|&minimum| one_problem && minimum <= lowest) {
            Some(0.0) => ("Objective $f$", 0.0),
            Some(minimum) => ("Error in the objective, $f - f^*$", minimum),
            None if one_problem => ("Objective $f$ above the lowest value reached", lowest),
            None if lowest > 0.0 => ("Objective $f$", 0.0),
            None => return None,
        };
        Some((Axis::new(title, Scale::Log10), shift))
    }
}

pub(crate) fn title_of(work_measure: WorkMeasure, notation: Notation) -> String {
    let Notation { function, vector, .. } = notation;
    match work_measure {
        WorkMeasure::Iterations => "Iterations".into(),
        WorkMeasure::Evaluations if function == vector => format!("Evaluations of ${function}$"),
        WorkMeasure::Evaluations => format!("Evaluations of ${function}$ and ${vector}$"),
        WorkMeasure::Seconds => "Time in seconds".into(),
    }
}
