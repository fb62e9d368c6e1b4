//! The panel for two variables: the paths of the runs over the contours of f.

use optlab_base::Result;
use optlab_lab::workers::ProblemQuery;
use optlab_problems::FeasibleSet;
use optlab_report::{AnyFigure, AxisRange, Figure, extent};
use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::chart::Chart;
use crate::event::Sender;
use crate::painter::Painter;
use crate::panes::panels::{PanelContext, PanelKind, SidePanel};
use crate::panes::runs::RunEntry;
use crate::query::{IfBusy, Query};
use crate::state::Exportable;
use crate::text::short;
use crate::theme::Theme;

/// The number of points along each side of the grid on which f is evaluated.
const GRID: usize = 200;

#[derive(Clone, Debug, PartialEq)]
struct GridRequest {
    /// The id of the first run on the problem.
    run: usize,
    /// The range of x₁, then that of x₂.
    bounds: [(f64, f64); 2],
}

struct Grid {
    /// The values of f, row by row.
    values: Vec<f64>,
    set: Option<FeasibleSet>,
}

pub struct ContoursPanel {
    grid: Query<GridRequest, Grid>,
}

impl ContoursPanel {
    pub fn new(events: &Sender) -> Result<Self> {
        Ok(Self { grid: Query::new(events)? })
    }

    /// Whether it may open by itself. That must not run a problem plugin that the user has not loaded.
    pub fn is_safe(context: &PanelContext) -> bool {
        let plugin = context.runs.chosen().and_then(|entry| entry.identity().problem.plugin());
        plugin.is_none_or(|id| context.catalog.is_loaded(id))
    }
}

/// The grid that covers the paths, as far as they lie within the zoom.
fn wanted_grid(PanelContext { runs, charts, .. }: &PanelContext) -> Option<GridRequest> {
    let chosen = runs.chosen()?;
    let paths =
        runs.on_same_problem(chosen).filter_map(|entry| Some(charts.visible_rows(runs, entry).map(entry.point()?)));
    let points: Vec<_> = paths.flatten().collect();
    let range = |axis: usize| {
        let (low, high) = extent(points.iter().map(|point| point[axis].clamp(-1e150, 1e150)))?;
        let span = if high > low { (high - low).max(high.abs() * 1e-9).max(1e-100) } else { high.abs().max(1.0) };
        // The margin is an eighth of the span, rounded outwards, so that a path that grows a little needs no new grid.
        let step = (span / 8.0).log2().floor().exp2();
        Some((((low - span / 8.0) / step).floor() * step, ((high + span / 8.0) / step).ceil() * step))
    };
    Some(GridRequest { run: runs.on_same_problem(chosen).map(|entry| entry.id).min()?, bounds: [range(0)?, range(1)?] })
}

impl SidePanel for ContoursPanel {
    fn applies(&self, context: &PanelContext) -> bool {
        context.runs.chosen().is_some_and(|entry| entry.n() == 2)
    }

    fn update(&mut self, context: &PanelContext, is_visible: bool) {
        let wanted = if is_visible { wanted_grid(context) } else { None };
        let Some((request, entry)) = self.grid.next_request(wanted, IfBusy::Wait).zip(context.runs.chosen()) else {
            return;
        };
        let problem = entry.identity().problem.clone();
        let bounds = request.bounds;
        self.grid.send(request, move |worker, control| {
            let along = |(low, high): (f64, f64), at: usize| low + (high - low) * at as f64 / (GRID - 1) as f64;
            let points = (0..GRID * GRID).flat_map(|at| [along(bounds[0], at % GRID), along(bounds[1], at / GRID)]);
            let answer = worker.query(&problem, ProblemQuery::Values(points.collect()), control)?;
            Ok(Grid { values: answer.values, set: answer.set })
        });
    }

    fn figure(&self, context: &PanelContext) -> Option<AnyFigure> {
        let PanelContext { runs, charts, .. } = context;
        let request = wanted_grid(context)?;
        let Grid { values, set } = self.grid.answer_to(&request)?.as_ref().ok()?;
        let chosen = runs.chosen()?;
        let mut paths = Vec::new();
        for ((entry, _), name) in runs.finished().into_iter().zip(runs.legend()) {
            if let Some(point) = entry.point()
                && entry.shares_problem_with(chosen)
            {
                paths.push((name, charts.visible_rows(runs, entry).map(point).collect()));
            }
        }
        if paths.is_empty() {
            return None;
        }
        let panel = optlab_notebook::contours::panel(values, set.as_ref(), request.bounds, paths);
        Some(AnyFigure::Curves(Figure { panels: vec![panel] }))
    }

    fn draw(&self, painter: &mut Painter, area: Rect, context: &PanelContext) {
        let PanelContext { runs, charts, .. } = context;
        painter.exportables.push(Exportable::Panel(PanelKind::Contours));
        let theme = painter.theme;
        let Some(chosen) = runs.chosen() else { return };
        let place = |entry: &RunEntry| Some(entry.point()?(entry.row_at(charts.displayed_k(entry))?));
        let note =
            place(chosen).map_or(String::new(), |[first, second]| format!("x = ({}, {})", short(first), short(second)));
        let inside =
            painter.heading(area, "Path", Span::styled(note, theme.series(chosen.number, true)), context.is_focused);
        let is_of_this_problem =
            |run: usize| runs.entries.iter().any(|entry| entry.id == run && entry.shares_problem_with(chosen));
        let Some((request, grid)) = self.grid.answered.as_ref().filter(|(request, _)| is_of_this_problem(request.run))
        else {
            return;
        };
        let Grid { values, set } = match grid {
            Ok(grid) => grid,
            Err(error) => return painter.paragraph(inside, &theme.error(error)),
        };
        let [x, y] = request.bounds.map(|(low, high)| AxisRange::linear(low, high));
        let mut chart = Chart::new(inside, x, y);
        contours(&mut chart, values, request.bounds, &theme);
        for edge in set.iter().flat_map(|set| optlab_notebook::contours::outline(set, request.bounds)) {
            chart.path(edge, theme.warning);
        }
        // Only the prominent runs are drawn: the others would be grey, like the contours.
        let prominent = runs.prominent(charts.x_axis());
        let others =
            runs.on_same_problem(chosen).filter(|entry| entry.id != chosen.id && prominent.contains(&entry.id));
        let entries: Vec<_> = others.chain([chosen]).collect();
        let style = |entry: &RunEntry| theme.series(entry.number, entry.id == chosen.id);
        for entry in &entries {
            let last = charts.playback.drawn_to(entry);
            if let Some(point) = entry.point() {
                chart.path(entry.rows().take_while(|row| row.k() <= last).map(point), style(entry));
            }
        }
        chart.paint(painter);
        for entry in entries {
            let start = entry.point().zip(entry.rows().next()).map(|(point, row)| point(row));
            if let Some(point) = start {
                chart.mark(painter, point, Span::styled("○", style(entry)));
            }
            let sign = if entry.id == chosen.id { "●".into() } else { entry.letter() };
            if let Some(point) = place(entry) {
                chart.mark(painter, point, Span::styled(sign.clone(), style(entry)));
            }
        }
    }
}

/// A larger chart gets more levels.
fn contours(chart: &mut Chart, values: &[f64], bounds: [(f64, f64); 2], theme: &Theme) {
    let [width, height] = chart.dots.size();
    let level_count = (width.min(height) / 16).clamp(2, 8);
    for contour in optlab_notebook::contours::trace(values, bounds, level_count) {
        chart.path(contour.points, theme.rule);
    }
}
