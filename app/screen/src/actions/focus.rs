//! Moving between the panes, and in the focused one.

use crate::state::{Full, Pane, Workbench};

impl Workbench {
    pub fn next_pane(&mut self, forward: bool) {
        let count = if self.runs.is_empty() { Pane::Charts as usize } else { Pane::ALL.len() };
        self.focus_on(Pane::ALL[(self.focus as usize + if forward { 1 } else { count - 1 }) % count]);
    }

    pub fn focus_on(&mut self, pane: Pane) {
        self.focus = pane;
        self.view.previewing = pane.is_list();
        self.view.full = self.view.full.map(|full| if pane == Pane::Charts { full } else { Full::Pane });
    }

    /// Gives the focused pane the whole screen, or takes that back. In the charts, each panel beside them has its turn.
    pub fn next_full(&mut self) {
        let sides = if self.focus == Pane::Charts { self.sides() } else { Vec::new() };
        let (asked, unasked): (Vec<_>, Vec<_>) =
            sides.into_iter().rev().partition(|side| self.view.sides.contains(side));
        let of_sides = |sides: Vec<_>| sides.into_iter().map(Full::Side);
        let turns: Vec<_> = of_sides(asked).chain([Full::Pane]).chain(of_sides(unasked)).collect();
        let next = self
            .view
            .full
            .map_or(0, |full| turns.iter().position(|&turn| turn == full).map_or(turns.len(), |at| at + 1));
        self.view.full = turns.get(next).copied();
    }

    /// Moves the selection of the study, or else of the focused pane.
    pub fn move_by(&mut self, by: isize) {
        match self.focus {
            _ if self.shown_study().is_some() => self.in_study(|study| study.step_down(by)),
            Pane::Solvers | Pane::Problems => self.move_in_list(by),
            Pane::Form => self.form.cursor.step(by, self.form.rows.len()),
            Pane::Charts | Pane::Runs => self.runs.step(by),
        }
    }

    /// Whether the charts give way to a description of the solver and the problem.
    pub fn shows_preview(&self) -> bool {
        self.runs.is_empty() || (self.view.previewing && self.focus.is_list())
    }
}
