//! Pace, pause, single step and replay. They play back recorded rows, so they never enter a run's time.

use std::time::Duration;

use crate::state::{Pace, Playback, ShownRun, Workbench};

/// In iterations a second.
const RATES: [f64; 9] = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4, 1e5];
/// At the automatic pace, the seconds that a new run takes to unfold, and that a replay takes.
const UNFOLDING: f64 = 0.6;
const REPLAYING: f64 = 5.0;

impl Workbench {
    fn playing(&self) -> impl Iterator<Item = &ShownRun> {
        self.runs.shown().filter(|entry| entry.playing || self.playback.head.is_none())
    }

    /// The last iteration that the playhead or the cursor can reach.
    pub fn end(&self) -> u64 {
        self.playing().map(ShownRun::last_k).max().unwrap_or(0)
    }

    /// The last iteration of a run that is drawn.
    pub fn drawn_to(&self, entry: &ShownRun) -> u64 {
        self.playback.head().filter(|_| entry.playing).unwrap_or(u64::MAX)
    }

    /// Whether the playhead is the user's to move, and stands for the cursor. It is not while a run merely unfolds.
    pub fn is_scrubbable(&self) -> bool {
        let Playback { pace, head, paused, is_replay } = self.playback;
        head.is_some() && (paused || is_replay || matches!(pace, Pace::Rate(_)))
    }

    /// The iteration that the playhead or the cursor is at.
    pub fn reading(&self) -> Option<u64> {
        if self.is_scrubbable() { self.playback.head() } else { self.view.cursor }
    }

    /// The same, unless it is on the move.
    pub fn still_reading(&self) -> Option<u64> {
        self.reading().filter(|_| self.playback.paused || !self.is_scrubbable())
    }

    /// The iteration at which a run's values are shown.
    pub fn reading_of(&self, entry: &ShownRun) -> u64 {
        self.still_reading().unwrap_or(self.drawn_to(entry))
    }

    pub fn play_from_start(&mut self, plays: impl Fn(&ShownRun) -> bool, is_replay: bool) {
        for entry in self.runs.entries.iter_mut() {
            entry.playing = plays(entry);
        }
        self.playback = Playback { head: Some(0.0), paused: false, is_replay, ..self.playback };
    }

    pub fn replay(&mut self) {
        self.view.previewing = false;
        self.messages.notice = None;
        self.play_from_start(|_| true, true);
    }

    pub fn show_whole(&mut self) {
        self.playback.head = None;
        self.playback.paused = false;
    }

    /// With nothing to pause or resume, it replays.
    pub fn toggle_pause(&mut self) {
        let solving = self.runs.solving().map(|entry| (entry.id, entry.last_k()));
        match (self.playback.head, solving) {
            (Some(_), _) => self.playback.paused ^= true,
            (None, Some((id, k))) => {
                self.play_from_start(|entry| entry.id >= id, false);
                self.playback.head = Some(k as f64);
                self.playback.paused = true;
                self.runs.select(id);
            }
            (None, None) => self.replay(),
        }
    }

    /// Pauses, and moves the playhead. With nothing playing it starts a replay, at the cursor if there is one.
    pub fn single_step(&mut self, by: i64) {
        match self.playback.head() {
            // One past the end is what makes a held solver take a step.
            Some(head) => {
                self.seek(head.saturating_add_signed(by).min(self.end() + u64::from(self.is_awaiting_rows())))
            }
            None if self.runs.solving().is_some() => self.toggle_pause(),
            None => self.seek(
                self.view
                    .cursor
                    .map_or(if by < 0 { self.end() } else { 0 }, |k| k.saturating_add_signed(by).min(self.end())),
            ),
        }
    }

    pub fn seek(&mut self, k: u64) {
        if self.playback.head.is_none() {
            self.replay();
        }
        self.playback.head = Some(k as f64);
        self.playback.paused = true;
    }

    pub fn change_pace(&mut self, faster: bool) {
        let automatic = self.end().max(50) as f64 / REPLAYING;
        let below = |rate: f64| Pace::Rate(RATES.into_iter().rfind(|&slower| slower < rate).unwrap_or(RATES[0]));
        let above = |rate: f64| RATES.into_iter().find(|&faster| faster > rate).map_or(Pace::Auto, Pace::Rate);
        self.playback.pace = match (self.playback.pace, faster) {
            (Pace::Rate(rate), true) => above(rate),
            (Pace::Rate(rate), false) => below(rate),
            (Pace::Auto, true) if self.playback.is_replay && self.playback.head.is_some() => above(automatic),
            (Pace::Auto | Pace::Instant, true) => Pace::Instant,
            (Pace::Auto, false) => below(automatic),
            (Pace::Instant, false) => Pace::Auto,
        };
        if self.shows_preview() {
            self.messages.say(format!("pace: {}", self.playback.pace));
        }
    }

    fn is_awaiting_rows(&self) -> bool {
        self.playing().any(|entry| entry.outcome().is_none())
    }

    /// Whether the solver is held: the user has paused, and has seen no further than it has got.
    fn is_holding(&self) -> bool {
        let has_shown_row =
            |entry: &ShownRun| !entry.trace().is_empty() && Some(entry.last_k()) >= self.playback.head();
        self.playback.paused && self.runs.solving().is_none_or(|entry| !entry.playing || has_shown_row(entry))
    }

    /// Whether the screen changes without an event.
    pub fn is_moving(&self) -> bool {
        (self.playback.head.is_some() || self.runs.solving().is_some()) && !self.is_holding()
    }

    pub fn advance(&mut self, passed: Duration) {
        self.read_live();
        let is_holding = self.is_holding();
        for control in self.runs.entries.iter().filter_map(ShownRun::control) {
            control.set_paused(is_holding);
        }
        let Some(head) = self.playback.head.filter(|_| !self.playback.paused) else { return };
        let end = self.end() as f64;
        let rate = match self.playback.pace {
            Pace::Rate(rate) => rate,
            Pace::Auto if self.playback.is_replay => (end / REPLAYING).max(3.0),
            Pace::Auto if !self.is_awaiting_rows() => end.max(10.0) / UNFOLDING,
            // A run that is still going is slow enough to watch as it is.
            Pace::Auto | Pace::Instant => f64::INFINITY,
        };
        let head = (head + rate * passed.as_secs_f64()).min(end);
        self.playback.head = (head < end || self.is_awaiting_rows()).then_some(head);
    }
}
