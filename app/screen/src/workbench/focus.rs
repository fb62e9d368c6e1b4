//! The focus, and which panes are visible.

use crate::state::{Maximised, Pane};
use crate::workbench::Workbench;

impl Workbench {
    pub fn next_pane(&mut self, forward: bool) {
        let count = if self.runs.is_empty() { Pane::Charts as usize } else { Pane::ALL.len() };
        self.focus_on(Pane::ALL[(self.focus as usize + if forward { 1 } else { count - 1 }) % count]);
    }

    pub fn focus_on(&mut self, pane: Pane) {
        self.focus = pane;
        if pane != Pane::Charts && self.view.maximised.is_some() {
            self.view.maximised = Some(Maximised::Pane);
        }
    }

    /// Maximises the focused pane, or restores the layout. In the charts, it first cycles through the side panels.
    pub fn cycle_maximised(&mut self) {
        let panels = if self.focus == Pane::Charts { self.visible_panels() } else { Vec::new() };
        let (asked, unasked): (Vec<_>, Vec<_>) = panels.into_iter().partition(|side| self.panels.is_open(*side));
        let of_sides = |panels: Vec<_>| panels.into_iter().map(Maximised::Panel);
        let turns: Vec<_> = of_sides(asked).chain([Maximised::Pane]).chain(of_sides(unasked)).collect();
        let next = self
            .view
            .maximised
            .map_or(0, |maximised| turns.iter().position(|&turn| turn == maximised).map_or(turns.len(), |at| at + 1));
        self.view.maximised = turns.get(next).copied();
    }

    /// Moves the selection of the study, or else of the focused pane.
    pub fn move_by(&mut self, by: isize) {
        if let Some(study) = self.shown_study_mut() {
            return study.step_down(by);
        }
        match self.focus {
            Pane::Solvers | Pane::Problems => self.move_in_list(by),
            Pane::Form => self.form.cursor.step(by, self.form.rows().len()),
            Pane::Charts | Pane::Runs => self.runs.step(by),
        }
    }
}
