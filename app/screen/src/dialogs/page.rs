//! A long text that scrolls.

use std::cell::Cell;

use crossterm::event::KeyCode::{Char, Enter, Esc};
use ratatui::layout::Constraint;
use ratatui::text::{Line, Span};

use crate::areas::{Areas, Target};
use crate::painter::{Painter, split_bottom};
use crate::screen::{Binding, Dialog, MOVES, key, move_selection};
use crate::text::wrapped;
use crate::theme::Theme;
use crate::workbench::Workbench;

const WIDTH: u16 = 100;

/// Makes the page's title and lines, for a width in columns.
type Text = Box<dyn Fn(&Workbench, &Theme, u16) -> (String, Vec<Line<'static>>)>;

pub struct Page {
    text: Text,
    /// The first visible line. Drawing clamps it to the text.
    scroll: Cell<usize>,
}

impl Page {
    pub fn new(text: impl Fn(&Workbench, &Theme, u16) -> (String, Vec<Line<'static>>) + 'static) -> Self {
        Self { text: Box::new(text), scroll: Cell::new(0) }
    }
}

impl Dialog for Page {
    fn keys(&self) -> Vec<Binding> {
        vec![
            key(MOVES, "↑↓", move_selection).footer("scroll"),
            key(&[Esc, Enter, Char('q'), Char('?'), Char('i')], "Esc", |screen, _| screen.cancel()).footer("close"),
        ]
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, workbench: &Workbench) {
        let (theme, body) = (painter.theme, areas.body);
        let width = WIDTH.min(body.width);
        let (title, lines) = (self.text)(workbench, &theme, width - 4);
        let lines = wrapped(&lines, width - 4);
        let area = body
            .centered(Constraint::Length(width), Constraint::Length((lines.len() + 2).min(body.height.into()) as u16));
        painter.hit(area, Target::Dialog);
        let inside = painter.frame(area, &title, theme.accent);
        let last_start = lines.len().saturating_sub(inside.height.into());
        self.scroll.set(self.scroll.get().min(last_start));
        if self.scroll.get() < last_start {
            painter.centred(split_bottom(area, 1).1, Span::styled(" ↓ more ", theme.accent));
        }
        painter.lines(inside, lines.into_iter().skip(self.scroll.get()));
    }

    fn step(&mut self, _: &mut Workbench, by: isize) {
        self.scroll.set(self.scroll.get().saturating_add_signed(by));
    }
}
