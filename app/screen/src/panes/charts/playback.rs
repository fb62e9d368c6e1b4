//! Speed, pause, single step and replay. They move a playhead over recorded rows, so they never affect a run's time.

use std::time::Duration;

use crate::panes::runs::{RunEntry, Runs};
use crate::query::IfBusy;

/// The fixed speeds, in iterations per second.
const RATES: [f64; 9] = [1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4, 1e5];
/// At the automatic speed, the time in which a new run is drawn.
const NEW_RUN_SECONDS: f64 = 0.6;
/// At the automatic speed, the time that a replay takes.
const REPLAY_SECONDS: f64 = 5.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Speed {
    Rate(f64),
    /// Slow enough to see, whatever the length of the run.
    #[default]
    Auto,
    Instant,
}

impl std::fmt::Display for Speed {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Rate(rate) => write!(out, "{rate} it/s"),
            Self::Auto => out.write_str("auto"),
            Self::Instant => out.write_str("instant"),
        }
    }
}

#[derive(Default)]
pub struct Playback {
    speed: Speed,
    /// The playhead: the iteration up to which the playing runs are drawn. `None` once they are drawn in full.
    head: Option<f64>,
    /// The ids of the runs that the playhead applies to.
    playing: Vec<usize>,
    paused: bool,
    is_replay: bool,
}

impl Playback {
    pub fn head(&self) -> Option<u64> {
        self.head.map(|head| head as u64)
    }

    pub fn speed(&self) -> Speed {
        self.speed
    }

    pub fn is_paused(&self) -> bool {
        self.paused
    }

    pub fn is_replaying(&self) -> bool {
        self.is_replay && self.head.is_some()
    }

    fn is_playing(&self, entry: &RunEntry) -> bool {
        self.playing.contains(&entry.id)
    }

    fn playing<'a>(&self, runs: &'a Runs) -> impl Iterator<Item = &'a RunEntry> {
        runs.visible().filter(|entry| self.is_playing(entry) || self.head.is_none())
    }

    /// The last iteration that the playhead or the cursor can reach.
    pub fn end(&self, runs: &Runs) -> u64 {
        self.playing(runs).map(RunEntry::last_k).max().unwrap_or(0)
    }

    /// The last iteration of this run that is drawn.
    pub fn drawn_to(&self, entry: &RunEntry) -> u64 {
        match self.head() {
            Some(head) if self.is_playing(entry) => head,
            _ => u64::MAX,
        }
    }

    /// Whether the user controls the playhead, which then replaces the cursor. It is false while a new run is being
    /// drawn.
    pub fn is_scrubbable(&self) -> bool {
        self.head.is_some() && (self.paused || self.is_replay || matches!(self.speed, Speed::Rate(_)))
    }

    /// Starts to draw a new run from its first iteration.
    pub fn play_new_run(&mut self, id: usize) {
        self.play(vec![id], false);
    }

    pub fn replay(&mut self, runs: &Runs) {
        self.play(runs.entries.iter().map(|entry| entry.id).collect(), true);
    }

    fn play(&mut self, playing: Vec<usize>, is_replay: bool) {
        *self = Self { speed: self.speed, head: Some(0.0), playing, paused: false, is_replay };
    }

    /// Ends the playback, so that every run is drawn in full.
    pub fn show_whole(&mut self) {
        self.head = None;
        self.paused = false;
    }

    /// Pauses or resumes. If nothing is playing or being solved, it starts a replay.
    pub fn toggle_pause(&mut self, runs: &mut Runs) {
        if self.head.is_some() {
            self.paused = !self.paused;
        } else if let Some(solving) = runs.solving() {
            let id = solving.id;
            self.play(runs.entries.iter().map(|entry| entry.id).filter(|&other| other >= id).collect(), false);
            self.seek(runs, solving.last_k());
            runs.select(id);
        } else {
            self.replay(runs);
        }
    }

    /// Pauses, and moves the playhead by some iterations. If nothing is playing, it starts a replay at `cursor`.
    pub fn single_step(&mut self, runs: &mut Runs, by: i64, cursor: Option<u64>) {
        let end = self.end(runs);
        if let Some(head) = self.head() {
            // Seeking one past the last row lets a paused solver take one step.
            let limit = if self.is_awaiting_rows(runs) { end + 1 } else { end };
            self.seek(runs, head.saturating_add_signed(by).min(limit));
        } else if runs.solving().is_some() {
            self.toggle_pause(runs);
        } else if let Some(k) = cursor {
            self.seek(runs, k.saturating_add_signed(by).min(end));
        } else {
            self.seek(runs, if by < 0 { end } else { 0 });
        }
    }

    pub fn seek(&mut self, runs: &Runs, k: u64) {
        if self.head.is_none() {
            self.replay(runs);
        }
        self.head = Some(k as f64);
        self.paused = true;
    }

    pub fn change_speed(&mut self, runs: &Runs, faster: bool) {
        let automatic = self.end(runs).max(50) as f64 / REPLAY_SECONDS;
        let below = |rate: f64| Speed::Rate(RATES.into_iter().rfind(|&slower| slower < rate).unwrap_or(RATES[0]));
        let above = |rate: f64| RATES.into_iter().find(|&faster| faster > rate).map_or(Speed::Auto, Speed::Rate);
        self.speed = match (self.speed, faster) {
            (Speed::Rate(rate), true) => above(rate),
            (Speed::Rate(rate), false) => below(rate),
            (Speed::Auto, true) if self.is_replaying() => above(automatic),
            (Speed::Auto | Speed::Instant, true) => Speed::Instant,
            (Speed::Auto, false) => below(automatic),
            (Speed::Instant, false) => Speed::Auto,
        };
    }

    /// While the playhead moves, a panel's requests change with every frame, so each must be left to finish.
    pub fn if_busy(&self, runs: &Runs) -> IfBusy {
        if self.is_scrubbable() && self.is_moving(runs) { IfBusy::Wait } else { IfBusy::Cancel }
    }

    fn is_awaiting_rows(&self, runs: &Runs) -> bool {
        self.playing(runs).any(|entry| entry.outcome().is_none())
    }

    /// Whether the solver must wait: the user has paused, and the solver has reached the playhead.
    fn pauses_solver(&self, runs: &Runs) -> bool {
        let has_reached_head = |entry: &RunEntry| !entry.trace().is_empty() && Some(entry.last_k()) >= self.head();
        self.paused && runs.solving().is_none_or(|entry| !self.is_playing(entry) || has_reached_head(entry))
    }

    /// Whether the screen changes without an event.
    pub fn is_moving(&self, runs: &Runs) -> bool {
        (self.head.is_some() || runs.solving().is_some()) && !self.pauses_solver(runs)
    }

    /// Moves the playhead on by the time that has passed, and pauses or resumes the solver.
    pub fn advance(&mut self, runs: &Runs, passed: Duration) {
        let pauses_solver = self.pauses_solver(runs);
        for control in runs.entries.iter().filter_map(RunEntry::control) {
            control.set_paused(pauses_solver);
        }
        let Some(head) = self.head else { return };
        if self.paused {
            return;
        }
        let end = self.end(runs) as f64;
        let rate = match self.speed {
            Speed::Rate(rate) => rate,
            Speed::Auto if self.is_replay => (end / REPLAY_SECONDS).max(3.0),
            Speed::Auto if !self.is_awaiting_rows(runs) => end.max(10.0) / NEW_RUN_SECONDS,
            // A run that is still going is slow enough to watch as it is.
            Speed::Auto | Speed::Instant => f64::INFINITY,
        };
        let head = (head + rate * passed.as_secs_f64()).min(end);
        self.head = (head < end || self.is_awaiting_rows(runs)).then_some(head);
    }
}
