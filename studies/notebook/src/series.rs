//! The per-iteration quantities of a run that can be plotted.

use optlab_base::{Result, unknown};
use optlab_report::{Scale, spell_out_greek};
use optlab_sessions::{Column, Notation, ProblemKind, ProblemSpec, Row, Run, Trace, WorkMeasure};

/// A column of the trace, or a function of one.
#[derive(Clone, Debug)]
pub struct Series {
    /// Its name on the command line.
    pub name: String,
    column: String,
    /// For a small screen.
    pub symbol: String,
    /// For a figure's axis.
    pub title: String,
    pub scale: Scale,
    convert: fn(f64) -> f64,
    /// Whether each value is the least up to there.
    is_best_so_far: bool,
    /// Whether it belongs to a step. A trace has the step from x_k in row k + 1; a chart has it at k, as papers do.
    is_of_step: bool,
    /// Whether NaN means "not sampled at this iteration".
    has_gaps: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct SeriesPoint {
    pub k: u64,
    /// The work done so far, in the chosen measure.
    pub x: f64,
    pub value: f64,
}

const GREEK: [(&str, &str); 8] = [
    ("beta", "β"),
    ("gamma", "γ"),
    ("delta", "δ"),
    ("eta", "η"),
    ("theta", "θ"),
    ("lambda", "λ"),
    ("mu", "μ"),
    ("tau", "τ"),
];

impl Series {
    pub fn of(column: Column, notation: Notation) -> Self {
        use Scale::{Linear, Log10};
        let Notation { vector, norm, value, value_title, function, .. } = notation;
        let norm_title = notation.norm_title();
        let (symbol, title, scale, is_of_step): (&str, &str, _, _) = match column {
            Column::K => ("k", "Iterations", Linear, false),
            Column::F => (value, value_title, Linear, false),
            Column::Gnorm => (norm, &format!("{norm_title} ${norm}$"), Log10, false),
            Column::GnormInf => (&notation.norm_inf(), &format!("{norm_title} ${norm}_∞$"), Log10, false),
            Column::Alpha => ("α alpha", "Step length $α$", Log10, true),
            Column::Slope => (&format!("{vector}ᵀd"), &format!("Slope ${vector}^Td$"), Linear, true),
            Column::FEvals => (&format!("{function} evals"), &format!("Evaluations of ${function}$"), Linear, false),
            Column::GEvals => ("g evals", "Evaluations of $g$", Linear, false),
            Column::Dnorm => ("‖d‖", "Norm of the direction $‖d‖$", Log10, true),
            Column::Restart => ("restart", "Restart (1 for yes)", Linear, true),
            Column::Cosine => ("cosine", &format!("Cosine between $-{vector}$ and $d$"), Linear, true),
            Column::Seconds => ("seconds", "Time in seconds", Linear, false),
            Column::Hash => ("hash", "Hash", Linear, false),
        };
        let plain = Self::plain(Column::NAMES[column as usize], is_of_step);
        Self { symbol: symbol.into(), title: title.into(), scale, ..plain }
    }

    fn plain(name: &str, is_of_step: bool) -> Self {
        let letter = GREEK.iter().find(|(spelt, _)| *spelt == name);
        Self {
            name: name.into(),
            column: name.into(),
            symbol: letter.map_or(name.into(), |(_, letter)| format!("{letter} {name}")),
            title: name.into(),
            scale: Scale::Linear,
            convert: |value| value,
            is_best_so_far: false,
            is_of_step,
            has_gaps: false,
        }
    }

    pub fn angle(notation: Notation) -> Self {
        let name = "angle".into();
        let symbol = "angle".into();
        let title = format!("Angle between $-{}$ and $d$, in degrees", notation.vector);
        let convert = |cosine: f64| cosine.clamp(-1.0, 1.0).acos().to_degrees();
        Self { name, symbol, title, convert, ..Self::of(Column::Cosine, notation) }
    }

    pub fn descent(notation: Notation) -> Self {
        let name = "descent".into();
        let symbol = format!("−{}ᵀd", notation.vector);
        let title = format!("Descent $-{}^Td$", notation.vector);
        Self { name, symbol, title, scale: Scale::Log10, convert: |slope| -slope, ..Self::of(Column::Slope, notation) }
    }

    /// The same series with the symbols of another kind of problem.
    pub fn in_notation(&self, notation: Notation) -> Self {
        let mut all = Self::of_columns(notation).into_iter().chain(Self::derived(notation));
        all.find(|series| series.name == self.name).unwrap_or_else(|| self.clone())
    }

    fn of_columns(notation: Notation) -> [Self; 12] {
        use Column::*;
        let columns = [K, F, Gnorm, GnormInf, Alpha, Slope, FEvals, GEvals, Dnorm, Restart, Cosine, Seconds];
        columns.map(|column| Self::of(column, notation))
    }

    fn derived(notation: Notation) -> [Self; 4] {
        let best = |column| Self::of(column, notation).best_so_far();
        [Self::angle(notation), Self::descent(notation), best(Column::Gnorm), best(Column::GnormInf)]
    }

    pub fn best_so_far(self) -> Self {
        Self {
            name: format!("best_{}", self.name),
            symbol: format!("{} best so far", self.symbol),
            title: format!("{}, best so far", self.title),
            is_best_so_far: true,
            ..self
        }
    }

    /// What the method reported of each step, and the problem's metrics and active bounds at each iterate.
    pub fn reported<'a>(trace: &'a Trace, problem: &ProblemSpec) -> impl Iterator<Item = Self> + use<'a> {
        // A metric's column has a prefix if its name is also the name of another series.
        let column_name = |name: String| {
            let prefixed = format!("{}{name}", Column::METRIC);
            if trace.column(&prefixed).is_some() { prefixed } else { name }
        };
        let metrics: Vec<_> = problem.metrics().into_iter().map(column_name).collect();
        let is_bounded = problem.kind() == ProblemKind::Bounded;
        trace.series().map(move |(_, name)| {
            if is_bounded && name == Column::ACTIVE {
                return Self { title: "Active bounds".into(), ..Self::plain(name, false) };
            }
            let is_metric = metrics.iter().any(|metric| metric == name);
            Self { has_gaps: is_metric, ..Self::plain(name, !is_metric) }
        })
    }

    /// The series of that name, or Greek letter, in any of the runs.
    pub fn named<'a>(word: &str, runs: impl Iterator<Item = &'a Run> + Clone) -> Result<Self> {
        let notation = Notation::common(runs.clone().map(|run| run.identity.problem.kind()));
        let mut all = Vec::from(Self::of_columns(notation));
        for Run { trace, identity, .. } in runs {
            let point = Column::POINT.into_iter().filter(|name| trace.column(name).is_some());
            let new = Self::reported(trace, &identity.problem).chain(point.map(|name| Self::plain(name, false)));
            let new: Vec<_> = new.filter(|new| all.iter().all(|old| old.name != new.name)).collect();
            all.extend(new);
        }
        all.extend(Self::derived(notation));
        let alike =
            || all.iter().find(|series| spell_out_greek(&series.name).eq_ignore_ascii_case(&spell_out_greek(word)));
        let found = all.iter().find(|series| series.name == word).or_else(alike);
        found.cloned().ok_or_else(|| unknown("series", word, all.iter().map(|series| &series.name)))
    }

    /// Its values in these rows of a trace, or `None` if the trace does not have it.
    pub fn samples<'a, Rows: Iterator<Item = Row<'a>> + Clone>(
        &self,
        trace: &Trace,
        rows: Rows,
        work_measure: WorkMeasure,
    ) -> Option<impl Iterator<Item = SeriesPoint> + Clone + use<'a, Rows>> {
        let at = trace.column(&self.column)?;
        let &Self { convert, is_best_so_far, is_of_step, has_gaps, .. } = self;
        let mut before = None::<Row>;
        let mut best = f64::NAN;
        Some(rows.filter_map(move |row| {
            let value = convert(row.0[at]);
            if has_gaps && value.is_nan() {
                return None;
            }
            best = best.min(value);
            if !is_of_step {
                return Some(SeriesPoint {
                    k: row.k(),
                    x: work_measure.of(row),
                    value: if is_best_so_far { best } else { value },
                });
            }
            // If row k was thinned out, row k + 1 stands in for it: the difference is too small to see.
            let from = before.replace(row).filter(|before| before.k() + 1 == row.k()).unwrap_or(row);
            let k = row.k().checked_sub(1)?;
            Some(SeriesPoint {
                k,
                x: if work_measure == WorkMeasure::Iterations { k as f64 } else { work_measure.of(from) },
                value,
            })
        }))
    }
}
