//! The test of the descent lemma of the form's method. It follows the method when its file is saved.

use ratatui::style::Style;
use ratatui::text::Line;

use super::page::Page;
use crate::painter::{Painter, paragraphs};
use crate::places::Places;
use crate::screen::{Binding, Dialog};
use crate::state::Workbench;
use crate::theme::Theme;

pub struct LemmaPage(Page);

impl Default for LemmaPage {
    fn default() -> Self {
        Self(Page::new(text))
    }
}

fn text(bench: &Workbench, theme: &Theme, _width: u16) -> (String, Vec<Line<'static>>) {
    let question = bench.lemma_question();
    let answer = bench.inquiries.lemma.answered.as_ref().filter(|(asked, _)| Some(asked) == question.as_ref());
    let mut lines = match answer {
        None => paragraphs("Looking for the worst case of gᵀd ≤ −c‖g‖²…", theme.muted),
        Some((_, Err(error))) => theme.error(error),
        Some((_, Ok(tested))) => {
            let mut lines = paragraphs(&tested.to_string(), Style::new());
            lines[0].style = if tested.lemma.holds() { theme.good } else { theme.bad };
            lines
        }
    };
    // The page covers the error of a save that did not load.
    if let Some(fault) = bench.messages.faults.last() {
        lines = [theme.error(&fault.error), vec![Line::default()], lines].concat();
    }
    (format!("The descent lemma of {}", bench.experiment.solver()), lines)
}

impl Dialog for LemmaPage {
    fn keys(&self) -> Vec<Binding> {
        self.0.keys()
    }

    fn draw(&self, painter: &mut Painter, places: Places, bench: &Workbench) {
        self.0.draw(painter, places, bench);
    }

    fn step(&mut self, bench: &mut Workbench, by: isize) {
        self.0.step(bench, by);
    }
}
