//! The zoom, the cursor and the panels beside the charts.

use optlab_notebook::Series;
use optlab_sessions::{Column, Row, WorkMeasure};

use crate::state::{Full, Pane, ShownRun, Side, Workbench, Zoom};

/// Below this many columns, the choices and the charts take turns.
const NARROW: u16 = 66;
/// From this many columns on, the search and the contours stand beside the charts.
const WIDE: u16 = 130;
/// From this many rows on, pictures come unasked, below the charts.
const ROOM_FOR_PICTURES: u16 = 30;
/// A run is a straggler past this many times the median length; in a crowd, sooner.
const STRAGGLER: f64 = 8.0;
const STRAGGLER_IN_A_CROWD: f64 = 1.5;

impl Workbench {
    pub fn is_narrow(&self) -> bool {
        self.view.size.width < NARROW
    }

    pub fn is_wide(&self) -> bool {
        self.view.size.width >= WIDE
    }

    pub fn has_room_for_pictures(&self) -> bool {
        self.view.size.height >= ROOM_FOR_PICTURES
    }

    /// The panels that are on show besides the charts.
    pub fn sides(&self) -> Vec<Side> {
        let is_plane = self.runs.chosen().is_some_and(|entry| entry.n() == 2);
        let mut sides: Vec<_> =
            self.view.sides.iter().copied().filter(|&side| side != Side::Contours || is_plane).collect();
        // Contours that nobody asked for must not run a plugin that is not loaded.
        let plugin = self.runs.chosen().and_then(|entry| entry.identity().problem.plugin());
        let is_harmless = plugin.is_none_or(|id| self.catalog.is_loaded(id));
        if self.is_wide() && is_plane && is_harmless && !self.view.declines_contours && !sides.contains(&Side::Contours)
        {
            sides.insert(0, Side::Contours);
        }
        let has_pictures = self.has_pictures();
        sides.retain(|&side| side != Side::Gallery || has_pictures);
        let has_room = self.has_room_for_pictures() && !self.view.declines_gallery;
        if has_pictures && has_room && sides.is_empty() && self.are_pictures_at_hand() {
            sides.push(Side::Gallery);
        }
        let room =
            if self.shows_preview() { 0 } else { 1 + usize::from(self.is_wide() && self.view.size.height >= 44) };
        sides.split_off(sides.len().saturating_sub(room))
    }

    pub fn toggle_side(&mut self, side: Side) {
        let was_shown = self.sides().contains(&side);
        self.view.sides.retain(|&other| other != side);
        if !was_shown {
            self.view.sides.push(side);
        }
        self.view.declines_contours |= side == Side::Contours;
        self.view.declines_gallery |= side == Side::Gallery;
        self.view.previewing = false;
        self.view.full = self.view.full.map(|_| if was_shown { Full::Pane } else { Full::Side(side) });
        if (side == Side::Search || self.view.full.is_some()) && !was_shown {
            self.focus = Pane::Charts;
        }
    }

    /// Every series that a run on show has, with what it is.
    pub fn all_series(&self) -> Vec<(Series, &'static str)> {
        let mut all = vec![
            (Series::of(Column::Alpha), "the step length"),
            (Series::angle(), "between −g and d, in degrees"),
            (Series::descent(), "the slope along d"),
            (Series::of(Column::Dnorm), "the length of the direction"),
            (Series::of(Column::GnormInf), "the largest element of g"),
        ];
        for series in self.runs.shown().flat_map(|entry| Series::reported(entry.trace(), &entry.identity().problem)) {
            if all.iter().all(|(known, _)| known.name != series.name) {
                all.push((series, "as the run reports it"));
            }
        }
        all
    }

    pub fn toggle_series(&mut self, series: Series) {
        match self.view.series.iter().position(|shown| shown.name == series.name) {
            Some(at) => drop(self.view.series.remove(at)),
            None => self.view.series.push(series),
        }
        if !self.is_wide() {
            self.view.sides.clear();
        }
    }

    pub fn next_cost(&mut self) {
        self.view.cost =
            [WorkMeasure::Evaluations, WorkMeasure::Seconds, WorkMeasure::Iterations][self.view.cost as usize];
        self.view.zoom = Zoom::Auto;
        self.runs.ranking = self.runs.ranking.and(Some(self.view.cost));
        self.runs.arrange();
    }

    /// Where a run ends on the x axis.
    fn length(&self, entry: &ShownRun) -> Option<f64> {
        entry.rows().next_back().map(|row| self.view.cost.of(row))
    }

    /// Where the longest run that is within `limit` ends.
    fn longest(&self, limit: f64) -> f64 {
        let lengths = self.runs.shown().filter_map(|entry| self.length(entry));
        lengths.filter(|&length| length <= limit).fold(self.least_range(), f64::max)
    }

    pub fn is_zoomed(&self) -> bool {
        self.x_range() != (0.0, self.longest(f64::MAX))
    }

    fn least_range(&self) -> f64 {
        if self.view.cost == WorkMeasure::Seconds { 1e-6 } else { 4.0 }
    }

    pub fn x_range(&self) -> (f64, f64) {
        let mut lengths: Vec<_> = self.runs.shown().filter_map(|entry| self.length(entry)).collect();
        lengths.sort_by(f64::total_cmp);
        match self.view.zoom {
            Zoom::Window(low, high) => (low, high),
            Zoom::Auto if !lengths.is_empty() => {
                let wanted = self.runs.chosen().and_then(|entry| self.length(entry)).unwrap_or(0.0);
                let factor = if self.runs.is_crowded() { STRAGGLER_IN_A_CROWD } else { STRAGGLER };
                let end = self.longest(wanted.max(factor * lengths[lengths.len() / 2]));
                (0.0, self.reading_x().map_or(end, |x| end.max(x.min(self.longest(f64::MAX)))))
            }
            _ => (0.0, self.longest(f64::MAX)),
        }
    }

    /// Where the chosen run is at the iteration that is read out.
    pub fn reading_x(&self) -> Option<f64> {
        let k = self.reading()?;
        if self.view.cost == WorkMeasure::Iterations {
            Some(k as f64)
        } else {
            self.runs.chosen()?.row_at(k).map(|row| self.view.cost.of(row))
        }
    }

    /// Narrows the x axis by `factor` round `centre`, or else round the cursor.
    pub fn zoom(&mut self, factor: f64, centre: Option<f64>) {
        let (low, high) = self.x_range();
        let centre = centre.or(self.reading_x()).unwrap_or(low.midpoint(high)).max(low).min(high);
        let span = ((high - low) / factor).max(self.least_range());
        self.set_window(centre - (centre - low) / (high - low) * span, span);
    }

    fn set_window(&mut self, low: f64, span: f64) {
        let end = self.longest(f64::MAX);
        let low = low.min(end - span).max(0.0);
        self.view.zoom = if span < end { Zoom::Window(low, low + span) } else { Zoom::Whole };
    }

    /// Moves the cursor, or the playhead, by whole rows of the chosen run.
    pub fn move_cursor(&mut self, rows: isize) {
        let Some(entry) = self.runs.chosen() else { return };
        let k = match self.reading() {
            Some(k) if k > entry.last_k() || (k == entry.last_k() && rows > 0) => k.saturating_add_signed(rows as i64),
            Some(k) => {
                entry.trace().row(entry.trace().position(k).saturating_add_signed(rows)).map_or(entry.last_k(), Row::k)
            }
            None => return self.point_at(if rows < 0 { self.x_range().1 } else { self.x_range().0 }),
        };
        self.put_cursor(k);
    }

    /// Moves it by a fraction of the x axis.
    pub fn jump_cursor(&mut self, fraction: f64) {
        let (low, high) = self.x_range();
        let before = self.reading();
        self.point_at(self.reading_x().unwrap_or(if fraction < 0.0 { high } else { low }) + fraction * (high - low));
        if self.reading() == before {
            self.move_cursor(fraction.signum() as isize);
        }
    }

    /// Puts it on the row nearest to `x`.
    pub fn point_at(&mut self, x: f64) {
        let cost = self.view.cost;
        let nearest = |entry: &ShownRun| {
            entry.rows().min_by(|&a, &b| (cost.of(a) - x).abs().total_cmp(&(cost.of(b) - x).abs())).map(Row::k)
        };
        let Some(chosen) = self.runs.chosen() else { return };
        let is_past_it = cost == WorkMeasure::Iterations && x > chosen.last_k() as f64;
        self.put_cursor(if is_past_it { x.round() as u64 } else { nearest(chosen).unwrap_or(0) });
    }

    /// The window follows.
    pub fn put_cursor(&mut self, k: u64) {
        let k = k.min(self.end());
        if self.is_scrubbable() {
            self.seek(k)
        } else {
            self.view.cursor = Some(k)
        }
        if let (Zoom::Window(low, high), Some(x)) = (self.view.zoom, self.reading_x()) {
            self.set_window(low.min(x).max(x - (high - low)), high - low);
        }
    }
}
