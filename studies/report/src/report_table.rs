//! A table to print as text, Markdown or CSV. `latex_table` renders it as LaTeX.

use optlab_base::printable;
use optlab_input::spreadsheet_text;
use unicode_width::UnicodeWidthStr;

use crate::math;
use crate::wrapping::wrap;

/// A cell wider than this does not widen its column.
const WIDEST: usize = 184;
/// In text the caption is wrapped at this width.
const CAPTION_WIDTH: usize = 80;
const GAP: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Markdown,
    Latex,
    Csv,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cell {
    pub text: String,
    /// In plain text this is a `*` after the cell.
    pub bold: bool,
}

impl<T: Into<String>> From<T> for Cell {
    fn from(text: T) -> Self {
        Self { text: text.into(), bold: false }
    }
}

/// The first column is set flush left and the others flush right. Short rows are padded.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReportTable {
    pub caption: String,
    pub header: Vec<Cell>,
    /// How many columns name a row. They are repeated in each part of a wide LaTeX table.
    pub key_columns: usize,
    pub rows: Vec<Vec<Cell>>,
    /// Rows below a rule, such as totals.
    pub footer: Vec<Vec<Cell>>,
}

impl ReportTable {
    /// The header, the rows and the footer, each cell written by `write` and padded to its column's width.
    fn aligned(&self, write: impl Fn(usize, &Cell) -> String) -> Vec<Vec<String>> {
        let empty = Cell::default();
        let written = |row: &Vec<Cell>| -> Vec<String> {
            (0..self.header.len()).map(|column| write(column, row.get(column).unwrap_or(&empty))).collect()
        };
        let mut lines: Vec<_> = [&self.header].into_iter().chain(&self.rows).chain(&self.footer).map(written).collect();
        for column in 0..self.header.len() {
            // One huge cell must not pad every row to its width.
            let widths = lines.iter().map(|line| line[column].width());
            let width = widths.filter(|&width| width <= WIDEST).max().unwrap_or(0);
            for cell in lines.iter_mut().map(|line| &mut line[column]) {
                let padding = " ".repeat(width.saturating_sub(cell.width()));
                cell.insert_str(if column == 0 { cell.len() } else { 0 }, &padding);
            }
        }
        lines
    }

    pub(crate) fn text(&self) -> String {
        let starred = self.rows.iter().flatten().any(|cell| cell.bold);
        let lines = self.aligned(|column, cell| {
            let suffix = if cell.bold {
                "*"
            } else if starred && column >= self.key_columns {
                " "
            } else {
                ""
            };
            printable(&cell.text) + suffix
        });
        let mut lines: Vec<String> = lines.iter().map(|cells| cells.join(&" ".repeat(GAP))).collect();
        let rule = "─".repeat(lines[0].width());
        if !self.footer.is_empty() {
            lines.insert(1 + self.rows.len(), rule.clone());
        }
        lines.insert(1, rule);
        if !self.caption.is_empty() {
            lines.push(String::new());
            lines.extend(wrap(&printable(&self.caption), |line| line.width() <= CAPTION_WIDTH));
        }
        lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }

    pub(crate) fn markdown(&self) -> String {
        let mut lines = self.aligned(|_, cell| {
            let text = escape_markdown(&cell.text);
            if cell.bold { format!("**{text}**") } else { text }
        });
        let dashes = |title: &String| "-".repeat(title.width().max(2) - 1);
        let rule = lines[0].iter().enumerate();
        let rule =
            rule.map(|(column, title)| if column == 0 { format!(":{}", dashes(title)) } else { dashes(title) + ":" });
        lines.insert(1, rule.collect());
        let table: String = lines.iter().map(|cells| format!("| {} |\n", cells.join(" | "))).collect();
        if self.caption.is_empty() { table } else { format!("{table}\n{}\n", escape_markdown(&self.caption)) }
    }

    /// The caption is left out.
    pub(crate) fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [&self.header].into_iter().chain(&self.rows).chain(&self.footer) {
            let cell = |column: usize| match row.get(column).map_or("", |cell| &cell.text) {
                text if text.parse::<f64>().is_ok() => text.to_owned(),
                text => spreadsheet_text(&printable(text)).into_owned(),
            };
            writer.write_record((0..self.header.len()).map(cell)).expect("rows of one width fit in memory");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into_owned()
    }
}

pub fn escape_markdown(text: &str) -> String {
    let guard = |c: char| "\\`*_[]<>|~&$".contains(c).then_some('\\');
    let escaped = |piece: math::Piece| match piece.formula {
        Some(formula) => format!("${}$", formula.latex.trim_end().replace('<', "\\lt ")),
        None => printable(&piece.source).chars().flat_map(|c| guard(c).into_iter().chain([c])).collect(),
    };
    math::pieces(text).into_iter().map(escaped).collect()
}
