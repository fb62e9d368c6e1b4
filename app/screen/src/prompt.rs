//! The box that most dialogs are: a line to type in, some words, and choices to pick from.

use optlab_base::{Error, Place};
use ratatui::layout::{Constraint, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::areas::Target;
use crate::line_editor::LineEditor;
use crate::painter::{Painter, below, paragraphs, right_of, top};
use crate::state::Cursor;
use crate::text::{fitted, wrapped};

const WIDTH: u16 = 80;
const MAX_CHOICES: usize = 17;
/// The place of the cursor while no choice is selected.
pub const NO_CHOICE: usize = usize::MAX;

#[derive(Default)]
pub struct Prompt {
    pub input: LineEditor,
    pub choices: Vec<Choice>,
    pub cursor: Cursor,
    /// What is wrong with the input as it stands.
    pub error: Option<Error>,
}

/// What can be picked instead of typed.
pub struct Choice {
    pub value: String,
    pub name: String,
    pub help: String,
}

/// The frame and the explanation of a dialog.
pub struct DialogBox<'a> {
    pub title: &'a str,
    pub lines: Vec<Line<'static>>,
    pub style: Style,
    /// The field that it covers. Without one it is centred.
    pub over: Option<Rect>,
}

impl Choice {
    /// One whose value is its name.
    pub fn new(name: impl Into<String>, help: impl Into<String>) -> Self {
        let name = name.into();
        Self { value: name.clone(), name, help: help.into() }
    }
}

impl DialogBox<'_> {
    /// Leaves `above` rows free above the explanation and `under` rows below it, and returns those two areas.
    pub fn draw(&self, painter: &mut Painter, body: Rect, above: usize, under: usize) -> [Rect; 2] {
        let width = WIDTH.min(body.width);
        let lines = wrapped(&self.lines, width - 4);
        let height = (2 + above + lines.len() + under).min(body.height.into()) as u16;
        let area = match self.over {
            Some(field) => Rect::new(field.x, field.y.min(body.bottom() - height), width, height),
            None => Rect {
                y: body.y + (body.height / 5).min(body.height - height),
                height,
                ..body.centered_horizontally(Constraint::Length(width))
            },
        };
        painter.hit(area, Target::Dialog);
        let inside = painter.frame(area, self.title, self.style);
        let rest = below(inside, above + lines.len());
        painter.lines(below(inside, above), lines);
        [top(inside, above), top(rest, under)]
    }
}

impl Prompt {
    /// With `suggestion` as its text until something is typed.
    pub fn suggesting(suggestion: &str) -> Self {
        Self { input: LineEditor::suggesting(suggestion), ..Self::default() }
    }

    pub fn text(&self) -> &str {
        self.input.text.trim()
    }

    pub fn chosen(&self) -> Option<&str> {
        self.choices.get(self.cursor.at).map(|choice| choice.value.as_str())
    }

    pub fn place_after(&self, by: isize) -> usize {
        if self.cursor.at == NO_CHOICE { 0 } else { self.cursor.at.saturating_add_signed(by) }
    }

    /// Returns the value of the choice, if there are any.
    pub fn select(&mut self, at: usize) -> Option<String> {
        self.cursor.at = at.min(self.choices.len().checked_sub(1)?);
        self.chosen().map(String::from)
    }

    /// Selects a choice, and makes it the text.
    pub fn fill_in(&mut self, at: usize) {
        if let Some(value) = self.select(at) {
            self.input = LineEditor::with_text(&value);
        }
    }

    /// An error takes the place of `words`.
    pub fn draw(&self, painter: &mut Painter, body: Rect, title: &str, words: &str) {
        let theme = painter.theme;
        let (lines, style) = match &self.error {
            Some(error) => (theme.error(error), theme.bad),
            None => (paragraphs(words, theme.muted), theme.accent),
        };
        self.draw_on(painter, body, &DialogBox { title, lines, style, over: None }, None);
    }

    /// `fault` is underlined in the input.
    pub fn draw_on(&self, painter: &mut Painter, body: Rect, dialog_box: &DialogBox, fault: Option<&Place>) {
        let [input, area] = dialog_box.draw(
            painter,
            body,
            self.input.line_count().min(usize::from(body.height) / 2).max(1),
            self.choices.len().min(MAX_CHOICES),
        );
        self.draw_input(painter, input, fault);
        self.draw_choices(painter, area);
    }

    pub fn draw_choices(&self, painter: &mut Painter, area: Rect) {
        let shown = if self.chosen().is_some() { self.cursor.at } else { 0 };
        let window = self.cursor.window(shown, self.choices.len(), area.height);
        let widest = self.choices[window.clone()].iter().map(|choice| choice.name.width()).max().unwrap_or(0);
        for (at, area) in window.zip(area.rows()) {
            let Choice { name, help, .. } = &self.choices[at];
            let help = Span::styled(format!("  {help}").trim_end().to_owned(), painter.theme.muted);
            let room = usize::from(area.width) * if help.content.is_empty() { 5 } else { 3 } / 5;
            self.draw_choice(painter, area, at, vec![fitted(name, widest.min(room)).into(), help]);
        }
    }

    pub fn draw_input(&self, painter: &mut Painter, area: Rect, fault: Option<&Place>) {
        painter.line(area, Span::styled("›", painter.theme.accent));
        self.input.draw(painter, top(right_of(area, 2), self.input.line_count()), fault);
    }

    pub fn draw_choice(&self, painter: &mut Painter, area: Rect, at: usize, mut spans: Vec<Span>) {
        spans.insert(0, if at == self.cursor.at { "▸ " } else { "  " }.into());
        painter.line(area, spans);
        if at == self.cursor.at {
            painter.highlight(area);
        }
        painter.hit(area, Target::Choice(at));
    }
}
