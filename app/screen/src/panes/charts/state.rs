//! The state of the charts: what they plot, the visible range of x, and the cursor.

use optlab_notebook::Series;
use optlab_sessions::{Row, WorkMeasure};

use crate::panes::charts::playback::Playback;
use crate::panes::runs::{RunEntry, Runs};

/// The automatic zoom cuts off runs that are more than this many times as long as the median.
const OUTLIER_FACTOR: f64 = 8.0;
const OUTLIER_FACTOR_IN_A_CROWD: f64 = 1.5;

/// The visible part of the x axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Zoom {
    /// All of it, unless one very long run would squeeze the others into a corner.
    #[default]
    Auto,
    Whole,
    Window(f64, f64),
}

#[derive(Default)]
pub struct Charts {
    pub playback: Playback,
    x_axis: WorkMeasure,
    /// Whether the chart of f shows f itself, instead of its distance from the best known value.
    pub plain_f: bool,
    /// Whether the chart of ‖g‖ shows its running minimum.
    pub best_so_far: bool,
    pub(super) zoom: Zoom,
    /// The iteration that the user points at.
    pub(super) cursor: Option<u64>,
    /// The series that are charted below ‖g‖ and f. The newest is last.
    pub(super) series: Vec<Series>,
}

impl Charts {
    pub fn x_axis(&self) -> WorkMeasure {
        self.x_axis
    }

    pub fn set_x_axis(&mut self, measure: WorkMeasure) {
        self.x_axis = measure;
    }

    /// Changes the measure of work. A ranking of the runs follows it.
    pub fn change_x_axis(&mut self, measure: WorkMeasure, runs: &mut Runs) {
        self.x_axis = measure;
        self.reset_zoom();
        if runs.ranking.is_some() {
            runs.ranking = Some(self.x_axis);
        }
        runs.arrange();
    }

    pub fn shows_series(&self, name: &str) -> bool {
        self.series.iter().any(|shown| shown.name == name)
    }

    pub fn toggle_series(&mut self, series: Series) {
        if self.shows_series(&series.name) {
            self.series.retain(|shown| shown.name != series.name);
        } else {
            self.series.push(series);
        }
    }

    /// The x at which a run ends.
    fn length(&self, entry: &RunEntry) -> Option<f64> {
        entry.rows().next_back().map(|row| self.x_axis.of(row))
    }

    /// The greatest length of a visible run that does not exceed `limit`.
    fn longest(&self, runs: &Runs, limit: f64) -> f64 {
        let lengths = runs.visible().filter_map(|entry| self.length(entry));
        lengths.filter(|&length| length <= limit).fold(self.min_span(), f64::max)
    }

    fn x_end(&self, runs: &Runs) -> f64 {
        self.longest(runs, f64::MAX)
    }

    fn min_span(&self) -> f64 {
        if self.x_axis == WorkMeasure::Seconds { 1e-6 } else { 4.0 }
    }

    pub fn is_zoomed(&self, runs: &Runs) -> bool {
        self.x_range(runs) != (0.0, self.x_end(runs))
    }

    pub fn x_range(&self, runs: &Runs) -> (f64, f64) {
        let mut lengths: Vec<_> = runs.visible().filter_map(|entry| self.length(entry)).collect();
        lengths.sort_by(f64::total_cmp);
        match self.zoom {
            Zoom::Window(low, high) => (low, high),
            Zoom::Auto if !lengths.is_empty() => {
                let chosen = runs.chosen().and_then(|entry| self.length(entry)).unwrap_or(0.0);
                let factor = if runs.is_crowded() { OUTLIER_FACTOR_IN_A_CROWD } else { OUTLIER_FACTOR };
                let median = lengths[lengths.len() / 2];
                let end = self.longest(runs, chosen.max(factor * median));
                let cursor = self.cursor_x(runs).unwrap_or(0.0).min(self.x_end(runs));
                (0.0, end.max(cursor))
            }
            _ => (0.0, self.x_end(runs)),
        }
    }

    /// The rows of a run that lie within the visible range of x.
    pub fn visible_rows<'a>(&self, runs: &Runs, entry: &'a RunEntry) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let (low, high) = self.x_range(runs);
        let x_axis = self.x_axis;
        entry.rows().filter(move |&row| (low..=high).contains(&x_axis.of(row)))
    }

    /// The part of the x axis that the user has zoomed into.
    pub fn zoom_window(&self) -> Option<(f64, f64)> {
        if let Zoom::Window(low, high) = self.zoom { Some((low, high)) } else { None }
    }

    pub fn show_whole_axis(&mut self) {
        self.zoom = Zoom::Whole;
    }

    /// Drops the cursor and the zoom, which refer to the runs that were shown.
    pub fn reset(&mut self) {
        self.cursor = None;
        self.reset_zoom();
    }

    pub fn reset_zoom(&mut self) {
        self.zoom = Zoom::Auto;
    }

    /// Narrows the x axis by `factor` around `centre`, or else around the cursor.
    pub fn zoom(&mut self, runs: &Runs, factor: f64, centre: Option<f64>) {
        let (low, high) = self.x_range(runs);
        let centre = centre.or(self.cursor_x(runs)).unwrap_or(low.midpoint(high)).max(low).min(high);
        let span = ((high - low) / factor).max(self.min_span());
        self.set_window(runs, centre - (centre - low) / (high - low) * span, span);
    }

    fn set_window(&mut self, runs: &Runs, low: f64, span: f64) {
        let end = self.x_end(runs);
        let low = low.min(end - span).max(0.0);
        self.zoom = if span < end { Zoom::Window(low, low + span) } else { Zoom::Whole };
    }

    /// The iteration of the playhead while the user controls it, and otherwise that of the cursor.
    pub fn cursor_k(&self) -> Option<u64> {
        if self.playback.is_scrubbable() { self.playback.head() } else { self.cursor }
    }

    /// Like [`cursor_k`](Self::cursor_k), but `None` while the playhead moves.
    pub fn resting_cursor_k(&self) -> Option<u64> {
        if self.playback.is_scrubbable() && !self.playback.is_paused() { None } else { self.cursor_k() }
    }

    /// The iteration whose values are displayed for this run.
    pub fn displayed_k(&self, entry: &RunEntry) -> u64 {
        self.resting_cursor_k().unwrap_or(self.playback.drawn_to(entry))
    }

    /// The x of the chosen run at [`cursor_k`](Self::cursor_k).
    pub(super) fn cursor_x(&self, runs: &Runs) -> Option<f64> {
        let k = self.cursor_k()?;
        if self.x_axis == WorkMeasure::Iterations {
            Some(k as f64)
        } else {
            runs.chosen()?.row_at(k).map(|row| self.x_axis.of(row))
        }
    }

    /// Moves the cursor, or the playhead, by whole rows of the chosen run.
    pub fn move_cursor(&mut self, runs: &mut Runs, rows: isize) {
        if self.playback.is_paused() {
            return self.single_step(runs, rows as i64);
        }
        let Some(entry) = runs.chosen() else { return };
        let Some(k) = self.cursor_k() else {
            let (low, high) = self.x_range(runs);
            return self.point_at(runs, if rows < 0 { high } else { low });
        };
        let is_past_the_end = k > entry.last_k() || (k == entry.last_k() && rows > 0);
        let k = if is_past_the_end {
            k.saturating_add_signed(rows as i64)
        } else {
            let trace = entry.trace();
            trace.row(trace.position(k).saturating_add_signed(rows)).map_or(entry.last_k(), Row::k)
        };
        self.put_cursor(runs, k);
    }

    /// Moves the cursor by a fraction of the x axis, and by at least one row.
    pub(super) fn jump_cursor(&mut self, runs: &mut Runs, fraction: f64) {
        let (low, high) = self.x_range(runs);
        let before = self.cursor_k();
        let from = self.cursor_x(runs).unwrap_or(if fraction < 0.0 { high } else { low });
        self.point_at(runs, from + fraction * (high - low));
        if self.cursor_k() == before {
            self.move_cursor(runs, fraction.signum() as isize);
        }
    }

    /// Puts the cursor on the chosen run's row that is nearest to `x`.
    pub fn point_at(&mut self, runs: &Runs, x: f64) {
        let Some(chosen) = runs.chosen() else { return };
        if self.x_axis == WorkMeasure::Iterations && x > chosen.last_k() as f64 {
            return self.put_cursor(runs, x.round() as u64);
        }
        let distance = |row: Row| (self.x_axis.of(row) - x).abs();
        let nearest = chosen.rows().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        self.put_cursor(runs, nearest.map_or(0, Row::k));
    }

    /// Puts the cursor on an iteration, and scrolls a zoomed chart to keep it in view.
    pub(super) fn put_cursor(&mut self, runs: &Runs, k: u64) {
        let k = k.min(self.playback.end(runs));
        if self.playback.is_scrubbable() {
            self.playback.seek(runs, k);
        } else {
            self.cursor = Some(k);
        }
        if let (Zoom::Window(low, high), Some(x)) = (self.zoom, self.cursor_x(runs)) {
            self.set_window(runs, low.min(x).max(x - (high - low)), high - low);
        }
    }

    pub fn single_step(&mut self, runs: &mut Runs, by: i64) {
        self.playback.single_step(runs, by, self.cursor);
    }
}
