//! What every pane draws with. All text passes through here, so it is clipped to its area and has no escape codes.

use optlab_base::{Error, printable};
use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Clear, Widget};

use crate::areas::{HitMap, Target};
use crate::graphics::Image;
use crate::state::Exportable;
use crate::text::{on_screen, wrapped};
use crate::theme::Theme;

pub struct Painter<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
    /// What the mouse would find where.
    pub hits: HitMap,
    /// The figures that have been drawn and can be exported.
    pub exportables: Vec<Exportable>,
    /// The charts and pictures that have been drawn, if the terminal can show them as images.
    pub images: Option<Vec<Image>>,
}

/// The row of `area` at this offset; empty past its end.
pub fn row(area: Rect, offset: usize) -> Rect {
    top(below(area, offset), 1)
}

pub fn top(area: Rect, height: usize) -> Rect {
    Rect { height: height.min(area.height.into()) as u16, ..area }
}

/// `area` without its first rows.
pub fn below(area: Rect, rows: usize) -> Rect {
    let rows = top(area, rows).height;
    Rect { y: area.y + rows, height: area.height - rows, ..area }
}

/// `area` without its first columns.
pub fn right_of(area: Rect, columns: usize) -> Rect {
    let columns = columns.min(area.width.into()) as u16;
    Rect { x: area.x + columns, width: area.width - columns, ..area }
}

/// `area` split above its last rows.
pub fn split_bottom(area: Rect, rows: usize) -> (Rect, Rect) {
    let kept = usize::from(area.height).saturating_sub(rows);
    (top(area, kept), below(area, kept))
}

impl<'a> Painter<'a> {
    pub fn new(buffer: &'a mut Buffer, theme: Theme) -> Self {
        Self { buffer, theme, hits: HitMap::new(), exportables: Vec::new(), images: None }
    }

    /// Writes on the first row of `area`, with an ellipsis if it is cut.
    pub fn line<'t>(&mut self, area: Rect, line: impl Into<Line<'t>>) {
        let area = area.intersection(self.buffer.area);
        let line = line.into();
        if area.is_empty() {
            return;
        }
        let mut x = area.x;
        for span in &line.spans {
            let room = usize::from(area.right() - x);
            let style = Style::reset().patch(line.style).patch(span.style);
            x = self.buffer.set_stringn(x, area.y, printable(&span.content), room, style).0;
        }
        if line.width() > area.width.into() {
            self.buffer[(area.right() - 1, area.y)].set_symbol("…");
        }
    }

    /// One on each row, as far as they fit.
    pub fn lines<'t>(&mut self, area: Rect, lines: impl IntoIterator<Item = Line<'t>>) {
        for (line, area) in lines.into_iter().zip(area.rows()) {
            self.line(area, line);
        }
    }

    pub fn right<'t>(&mut self, area: Rect, line: impl Into<Line<'t>>) {
        let line = line.into();
        self.line(right_of(area, usize::from(area.width).saturating_sub(line.width())), line);
    }

    pub fn centred<'t>(&mut self, area: Rect, line: impl Into<Line<'t>>) {
        let line = line.into();
        self.line(right_of(area, usize::from(area.width).saturating_sub(line.width()) / 2), line);
    }

    pub fn cell(&mut self, x: u16, y: u16, symbol: char, style: Style) {
        if let Some(cell) = self.buffer.cell_mut((x, y)) {
            cell.set_char(symbol).set_style(Style::reset().patch(style));
        }
    }

    /// Wraps `lines` into `area`. If they do not fit, the last row names the key that shows them all.
    pub fn paragraph(&mut self, area: Rect, lines: &[Line]) {
        let lines = wrapped(lines, area.width);
        let is_cut = lines.len() > area.height.into();
        self.lines(area, lines);
        if is_cut && !area.is_empty() {
            self.right(
                split_bottom(area, 1).1,
                vec![Span::raw("… "), Span::styled("i", self.theme.accent), Span::styled(" more", self.theme.muted)],
            );
        }
    }

    /// A pane's title on a rule, with a `note` at its right end if there is room. Returns the area below.
    pub fn heading<'t>(
        &mut self,
        area: Rect,
        title: impl Into<Line<'t>>,
        note: impl Into<Line<'t>>,
        focused: bool,
    ) -> Rect {
        let (rule, style) = if focused { ("━", self.theme.accent) } else { ("─", self.theme.rule) };
        self.line(area, Span::styled(rule.repeat(area.width.into()), style));
        let mut title = title.into();
        let mut note = note.into();
        title.style = if focused { self.theme.accent } else { self.theme.strong }.patch(title.style);
        title.push_span(" ");
        if note.width() > 0 && title.width() + note.width() < area.width.into() {
            note.spans.insert(0, " ".into());
            self.right(area, note);
        }
        self.line(area, title);
        below(area, 1)
    }

    /// Clears `area` and draws a box on it. Returns the inside.
    pub fn frame(&mut self, area: Rect, title: &str, style: Style) -> Rect {
        let area = area.intersection(self.buffer.area);
        Clear.render(area, self.buffer);
        Block::bordered().border_type(BorderType::Rounded).border_style(style).render(area, self.buffer);
        self.line(area.inner(Margin::new(2, 0)), Span::styled(format!(" {title} "), style.bold()));
        area.inner(Margin::new(2, 1))
    }

    /// Makes a row the selected one of a list.
    pub fn highlight(&mut self, area: Rect) {
        self.buffer.set_style(area, Style::reset().patch(self.theme.selected));
    }

    pub fn hit(&mut self, area: Rect, target: Target) {
        self.hits.push((area, target));
    }
}

impl Theme {
    /// An error's what, where, why and fix.
    pub fn error(&self, error: &Error) -> Vec<Line<'static>> {
        let mut lines = paragraphs(&error.what, self.bad);
        if let Some(place) = &error.place {
            lines.extend(paragraphs(&place.to_string(), Style::new()));
        }
        lines.extend(error.cause.iter().flat_map(|cause| paragraphs(cause, Style::new())));
        lines.extend(error.fix.iter().flat_map(|fix| paragraphs(&fix.spell(on_screen), self.good)));
        lines
    }

    /// A key and what it does.
    pub fn key(&self, key: &str, meaning: &str) -> Line<'static> {
        Line::from(vec![Span::styled(key.to_owned(), self.accent), Span::styled(format!(" {meaning}"), self.muted)])
    }
}

pub fn paragraphs(text: &str, style: Style) -> Vec<Line<'static>> {
    text.lines().map(|line| Line::styled(line.to_owned(), style)).collect()
}
