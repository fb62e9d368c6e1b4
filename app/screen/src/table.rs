//! Rows in columns. Where room is short, the columns of lowest priority are dropped.

use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use crate::text::fitted;

pub const GAP: usize = 2;

#[derive(Clone, Copy)]
pub enum Column<'a> {
    /// A title and a minimum width. It takes the room that the others leave, and is never dropped.
    Name(&'a str, usize),
    /// A title and a priority, for text that is aligned left.
    Left(&'a str, u8),
    /// The same for text that is aligned right.
    Right(&'a str, u8),
}

impl<'a> Column<'a> {
    pub fn title(&self) -> &'a str {
        let (Self::Name(title, _) | Self::Left(title, _) | Self::Right(title, _)) = self;
        title
    }

    fn priority(&self) -> Option<u8> {
        match *self {
            Self::Name(..) => None,
            Self::Left(_, priority) | Self::Right(_, priority) => Some(priority),
        }
    }
}

/// A column that fits.
struct Placed<'a> {
    column: Column<'a>,
    /// The index of its cell in a row.
    index: usize,
    width: usize,
}

impl Placed<'_> {
    fn min_width(&self) -> usize {
        match self.column {
            Column::Name(_, min_width) => self.width.min(min_width),
            _ => self.width,
        }
    }
}

pub struct Table<'a> {
    columns: Vec<Placed<'a>>,
}

impl<'t> Table<'t> {
    /// Chooses the columns and their widths for `room` cells. An empty column is left out.
    pub fn fitting<const N: usize>(columns: &[Column<'t>], rows: &[[Span; N]], room: usize) -> Self {
        let mut placed = Vec::new();
        for (index, &column) in columns.iter().enumerate() {
            let width = rows.iter().map(|row| row[index].width()).fold(column.title().width(), usize::max);
            if width > 0 {
                placed.push(Placed { column, index, width });
            }
        }
        while total_width(placed.iter().map(Placed::min_width)) > room {
            let droppable = placed.iter().enumerate().filter_map(|(at, placed)| Some((placed.column.priority()?, at)));
            let Some((_, lowest)) = droppable.min() else { break };
            placed.remove(lowest);
        }
        let spare = room.saturating_sub(total_width(placed.iter().map(Placed::min_width)));
        for Placed { column, width, .. } in &mut placed {
            if let Column::Name(_, min_width) = column {
                *width = (*width).min(*min_width + spare);
            }
        }
        Self { columns: placed }
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub fn width(&self) -> usize {
        total_width(self.columns.iter().map(|placed| placed.width))
    }

    pub fn header(&self, style: Style) -> Vec<Span<'static>> {
        self.join(|placed| Span::styled(placed.column.title().to_owned(), style))
    }

    pub fn line(&self, cells: &[Span]) -> Vec<Span<'static>> {
        self.join(|placed| cells[placed.index].clone())
    }

    fn join<'a>(&self, cell: impl Fn(&Placed) -> Span<'a>) -> Vec<Span<'static>> {
        let mut spans = Vec::new();
        for placed in &self.columns {
            let Span { content, style } = cell(placed);
            let gap = if spans.is_empty() { 0 } else { GAP };
            let indent =
                if let Column::Right(..) = placed.column { placed.width.saturating_sub(content.width()) } else { 0 };
            spans.push(Span::raw(" ".repeat(gap + indent)));
            spans.push(Span::styled(fitted(&content, placed.width - indent), style));
        }
        spans
    }
}

fn total_width(widths: impl Iterator<Item = usize>) -> usize {
    widths.map(|width| width + GAP).sum::<usize>().saturating_sub(GAP)
}
