//! Drawing ‖g‖, f and any further series of the visible runs, above one another on one x axis.

use optlab_input::format_number;
use optlab_notebook::{Series, SeriesPoint};
use optlab_report::{AxisRange, Scale, extent};
use optlab_sessions::{Column, ProblemKind, WorkMeasure};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

use crate::areas::Target;
use crate::chart::Chart;
use crate::painter::{Painter, row};
use crate::panes::charts::state::Zoom;
use crate::panes::runs::RunEntry;
use crate::panes::sizes::stacked;
use crate::state::{Exportable, Pane};
use crate::text::{head, short};
use crate::workbench::Workbench;

/// The least height of a chart, with its title and its axis.
const MIN_HEIGHT: u16 = 6;
/// A positive series that spans more than this factor gets a log axis.
const LOG_SPAN: f64 = 100.0;

enum Quantity<'a> {
    Gradient,
    F,
    Series(&'a Series),
}

/// One run's part in one chart.
struct Curve<'a> {
    entry: &'a RunEntry,
    series: &'a Series,
    cost: WorkMeasure,
    offset: f64,
}

impl Curve<'_> {
    fn samples(&self) -> impl Iterator<Item = SeriesPoint> {
        let samples = self.series.samples(self.entry.trace(), self.entry.rows(), self.cost).into_iter().flatten();
        samples.map(|sample| SeriesPoint { value: sample.value - self.offset, ..sample })
    }

    /// The last that is not past `k`.
    fn at(&self, k: u64) -> Option<SeriesPoint> {
        self.samples().take_while(|sample| sample.k <= k).last()
    }
}

pub fn draw(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let Some(chosen) = workbench.runs.chosen() else {
        return painter
            .centred(row(area, usize::from(area.height) / 2), painter.theme.key(":show all", "shows the hidden runs"));
    };
    let room = usize::from(area.height / MIN_HEIGHT).max(usize::from(area.height >= 4));
    // Without room for all, the series that the user chose replace f, and then the older series.
    let series = &workbench.charts.series[workbench.charts.series.len().saturating_sub(room.max(2) - 1)..];
    let mut quantities = Vec::from_iter((series.len() < room).then_some(Quantity::Gradient));
    if series.len() + 2 <= room {
        quantities.push(Quantity::F);
    }
    quantities.extend(series.iter().map(Quantity::Series));
    for (quantity, area) in quantities.iter().zip(stacked(area, quantities.len())).take(room) {
        chart(painter, area, workbench, chosen, quantity);
    }
}

/// The least f that is known for a run's problem, and whether that is the problem's own minimum.
fn best_known(workbench: &Workbench, entry: &RunEntry) -> (f64, bool) {
    if entry.identity().problem.kind() == ProblemKind::Equations {
        return (0.0, true);
    }
    let seen = extent(workbench.runs.on_same_problem(entry).flat_map(RunEntry::rows).map(|row| row.get(Column::F)))
        .map_or(0.0, |(least, _)| least);
    entry.minimum().filter(|&minimum| minimum <= seen).map_or((seen, false), |minimum| (minimum, true))
}

fn series_of(workbench: &Workbench, chosen: &RunEntry, quantity: &Quantity) -> Series {
    let notation = chosen.notation();
    match quantity {
        Quantity::Gradient => {
            let norm = Series::of(chosen.norm_column(), notation);
            if workbench.charts.best_so_far { norm.best_so_far() } else { norm }
        }
        Quantity::F => Series::of(Column::F, notation),
        Quantity::Series(series) => series.in_notation(notation),
    }
}

/// The title and the curves. The prominent curves come last, since a cell shows only the last colour drawn.
fn curves<'a>(
    workbench: &'a Workbench,
    chosen: &'a RunEntry,
    series: &'a Series,
    is_above_best: bool,
) -> (String, Vec<Curve<'a>>) {
    let cost = workbench.charts.x_axis();
    let prominent = workbench.runs.prominent(workbench.charts.x_axis());
    let mut entries: Vec<_> = workbench.runs.visible().collect();
    entries.sort_by_key(|entry| (prominent.contains(&entry.id), entry.id == chosen.id));
    let best = is_above_best.then(|| best_known(workbench, chosen));
    let offset = |entry: &RunEntry| {
        best.map_or(
            0.0,
            |(best, _)| if entry.shares_problem_with(chosen) { best } else { best_known(workbench, entry).0 },
        )
    };
    let shifted = best.filter(|_| chosen.identity().problem.kind() != ProblemKind::Equations);
    let title = shifted
        .map_or(series.symbol.clone(), |(_, is_minimum)| format!("f − {}", if is_minimum { "f*" } else { "best" }));
    (title, entries.into_iter().map(|entry| Curve { entry, series, cost, offset: offset(entry) }).collect())
}

/// The range of the values within the zoom.
struct Spread {
    least: f64,
    least_positive: f64,
    greatest: f64,
    not_finite: usize,
}

fn spread(workbench: &Workbench, curves: &[Curve]) -> Spread {
    let (low, high) = workbench.charts.x_range(&workbench.runs);
    let mut not_finite = 0;
    let mut least = f64::INFINITY;
    let mut least_positive = f64::INFINITY;
    let mut greatest = f64::NEG_INFINITY;
    for curve in curves {
        for SeriesPoint { value, .. } in curve.samples().filter(|sample| (low..=high).contains(&sample.x)) {
            if value.is_finite() {
                least = least.min(value);
                greatest = greatest.max(value);
                least_positive = if value > 0.0 { least_positive.min(value) } else { least_positive };
            } else {
                not_finite += 1;
            }
        }
    }
    Spread { least, least_positive, greatest, not_finite }
}

fn chart(painter: &mut Painter, area: Rect, workbench: &Workbench, chosen: &RunEntry, quantity: &Quantity) {
    let (theme, cost) = (painter.theme, workbench.charts.x_axis());
    let series = series_of(workbench, chosen, quantity);
    let is_above_best = matches!(quantity, Quantity::F) && !workbench.charts.plain_f;
    let (title, curves) = curves(workbench, chosen, &series, is_above_best);
    let Spread { least, least_positive, greatest, not_finite } = spread(workbench, &curves);
    let scale = match quantity {
        Quantity::F if workbench.charts.plain_f && (least < 0.0 || greatest <= LOG_SPAN * least_positive) => {
            Scale::Linear
        }
        Quantity::Series(_) if least <= 0.0 || greatest <= LOG_SPAN * least => Scale::Linear,
        _ => Scale::Log10,
    };
    let exported =
        optlab_notebook::ChartSpec { series: series.clone(), scale: (!is_above_best).then_some(scale), is_above_best };
    painter.exportables.push(Exportable::Chart(exported));
    let stop = &chosen.identity().stop;
    let is_gradient = matches!(quantity, Quantity::Gradient);
    let gtol = Some(stop.gtol).filter(|&gtol| is_gradient && stop.rule.is_none() && gtol > 0.0);

    let mut heading = Line::from(title);
    let mut remark = |text: String, style| heading.push_span(Span::styled(format!(" {text}"), style));
    if is_gradient {
        remark(format!("by {}", cost.name()), theme.muted.not_bold());
    } else if matches!(quantity, Quantity::F) && workbench.charts.is_zoomed(&workbench.runs) {
        remark("(zoomed; v shows all)".into(), theme.muted.not_bold());
    }
    if let Some(gtol) = gtol {
        remark(format!("┄ gtol {gtol:e}"), theme.muted.not_bold());
    }
    if scale == Scale::Linear && matches!(quantity, Quantity::F) {
        remark("linear".into(), theme.muted.not_bold());
    }
    if not_finite > 0 {
        remark(format!("{not_finite} not finite"), theme.warning.not_bold());
    }
    let restart = Series::of(Column::Restart, chosen.notation());
    let restart = Curve { entry: chosen, series: &restart, cost, offset: 0.0 };
    let restarts =
        restart.samples().take_while(|sample| is_gradient && sample.k < workbench.charts.playback.drawn_to(chosen));
    let restarts: Vec<_> = restarts.filter(|sample| sample.value != 0.0).map(|sample| sample.x).collect();
    if !restarts.is_empty() {
        remark("▴ restarts".into(), theme.muted.not_bold());
    }
    let own = curves.last().and_then(|curve| curve.at(workbench.charts.displayed_k(chosen)));
    let note =
        own.map(|own| readout(workbench, chosen, own, matches!(quantity, Quantity::F), painter)).unwrap_or_default();
    // The readout matters more than the remarks.
    while heading.spans.len() > 1 && heading.width() + note.width() + 2 > area.width.into() {
        heading.spans.pop();
    }
    let inside = painter.heading(area, heading, note, workbench.focus == Pane::Charts);

    let (low, high) = workbench.charts.x_range(&workbench.runs);
    // A zoomed chart fits the visible values, and may leave out the tolerance.
    let tolerance = if matches!(workbench.charts.zoom, Zoom::Window(..)) { None } else { gtol };
    let y = AxisRange::covering(scale, [least, least_positive, greatest].into_iter().chain(tolerance));
    let mut chart = Chart::new(inside, AxisRange::linear(low, high), y).counting(cost != WorkMeasure::Seconds);
    if let Some(gtol) = gtol {
        chart.horizontal_line(gtol, theme.muted);
    }
    let prominent = workbench.runs.prominent(cost);
    let stands_out = |curve: &&Curve| prominent.contains(&curve.entry.id);
    let style = |curve: &Curve| {
        if stands_out(&curve) { theme.series(curve.entry.number, curve.entry.id == chosen.id) } else { theme.rule }
    };
    for curve in &curves {
        let last = workbench.charts.playback.drawn_to(curve.entry);
        chart.curve(curve.samples().take_while(|it| it.k <= last).map(|it| [it.x, it.value]), style(curve));
    }
    chart.paint(painter);

    for x in restarts {
        chart.mark_axis(painter, x, '▴', theme.series(chosen.number, true));
    }
    if curves.len() > 1 {
        let mut taken = Vec::new();
        for curve in curves.iter().rev().filter(stands_out) {
            label_curve(painter, &chart, workbench, curve, style(curve), &mut taken);
        }
    }
    if let Some(x) = workbench.charts.cursor_x(&workbench.runs)
        && workbench.charts.resting_cursor_k().is_some()
    {
        chart.cursor(painter, x);
        if let Some(SeriesPoint { x, value, .. }) = own {
            chart.mark(painter, [x, value], Span::styled("●", theme.series(chosen.number, true)));
        }
    }
    painter.hit(chart.plot, Target::Plot(chart.x));
}

/// Names a curve near its last visible point. An arrow shows that it goes on beyond the chart.
fn label_curve(
    painter: &mut Painter,
    chart: &Chart,
    workbench: &Workbench,
    curve: &Curve,
    style: Style,
    taken: &mut Vec<Rect>,
) {
    let (_, high) = workbench.charts.x_range(&workbench.runs);
    let mut drawn =
        curve.samples().take_while(|sample| sample.k <= workbench.charts.playback.drawn_to(curve.entry)).peekable();
    let visible: Vec<_> = std::iter::from_fn(|| drawn.next_if(|sample| sample.x <= high))
        .map(|sample| [sample.x, sample.value])
        .collect();
    let letter = curve.entry.letter();
    let name = workbench.runs.short_name(curve.entry);
    let label = if !workbench.runs.is_crowded() {
        letter
    } else if head(name, usize::from(chart.plot.width) / 3) == name {
        name.into()
    } else {
        let without_settings: Vec<_> = name.split(' ').take_while(|word| !word.contains('=')).collect();
        format!("{letter} {}", without_settings.join(" "))
    };
    let arrow = if drawn.peek().is_some() { "→" } else { "" };
    chart.name(painter, visible.into_iter().rev(), Span::styled(label + arrow, style), taken);
}

/// The chosen run's value, with all its digits when it is under the cursor.
fn readout(
    workbench: &Workbench,
    chosen: &RunEntry,
    sample: SeriesPoint,
    is_f: bool,
    painter: &Painter,
) -> Line<'static> {
    let is_exact = workbench.charts.resting_cursor_k().is_some();
    let f = if is_f { chosen.row_at(sample.k).map(|row| row.get(Column::F)) } else { None };
    let (name, value) = f.map_or((String::new(), sample.value), |f| (format!("{} = ", chosen.notation().value), f));
    let place = if is_exact { format!("k {}  {name}", sample.k) } else { name };
    let value = if is_exact { format_number(value) } else { short(value) };
    vec![Span::styled(place, painter.theme.muted), Span::styled(value, painter.theme.series(chosen.number, true))]
        .into()
}
