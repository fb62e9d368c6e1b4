//! Splits text into rows and cells.

use std::ops::Range;

use csv::{ReaderBuilder, StringRecord};

use super::latex;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Space,
    /// A tab or several spaces, so that a name may hold one space.
    WideSpace,
}

impl Separator {
    pub fn is_whitespace(self) -> bool {
        !matches!(self, Self::Byte(_))
    }

    /// Calls `take` with the byte offset and the cells of each non-empty row, until it returns false.
    pub fn rows(self, text: &str, mut take: impl FnMut(usize, &[&str]) -> bool) {
        let mut offer = |start: usize, cells: &[&str]| is_rule_or_blank(cells) || take(start, cells);
        if self == Self::Byte(b'&') {
            // Without this test, every line would be read and skipped as markup.
            if text.contains('&') {
                latex::rows(text, offer);
            }
            return;
        }
        if let Self::Byte(byte) = self {
            let plain = if byte == b'|' { without_markdown } else { str::trim };
            let mut reader =
                ReaderBuilder::new().delimiter(byte).has_headers(false).flexible(true).from_reader(text.as_bytes());
            let mut record = StringRecord::new();
            let mut has_border = false;
            while reader.read_record(&mut record).unwrap_or(false) {
                let after = record.position().map_or(0, |position| position.byte() as usize);
                let start = text.len() - text[text.floor_char_boundary(after)..].trim_start_matches(['\n', '\r']).len();
                // Below a Markdown table, a line without a bar is prose.
                has_border |= byte == b'|' && text[start..].trim_start_matches(' ').starts_with('|');
                if has_border && record.len() == 1 {
                    continue;
                }
                if !offer(start, &record.iter().map(plain).collect::<Vec<_>>()) {
                    return;
                }
            }
            return;
        }
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let cells: Vec<&str> = self.spans(line).into_iter().map(|span| line[span].trim_matches('"')).collect();
            if !offer(start, &cells) {
                return;
            }
            start += line.len();
        }
    }

    /// The byte ranges of the cells in the first row of `text`.
    pub fn spans(self, text: &str) -> Vec<Range<usize>> {
        let bytes = text.as_bytes();
        let mut spans = Vec::new();
        let mut start = 0;
        let mut quoted = false;
        let is_space = |at: usize| matches!(bytes.get(at), Some(b' ' | b'\t'));
        for (at, &byte) in bytes.iter().chain(b"\n").enumerate() {
            if byte == b'"' {
                quoted = !quoted && at == start;
            }
            let is_remark =
                self.is_whitespace() && byte == b'#' && at == start && !spans.is_empty() && is_space(at + 1);
            let ends = at == bytes.len() || is_remark || (byte == b'\n' && (!quoted || self.is_whitespace()));
            let parts = match self {
                Self::Byte(separator) => byte == separator,
                Self::Space => is_space(at),
                Self::WideSpace => is_space(at) && (byte == b'\t' || at == start || is_space(at + 1)),
            };
            if ends || (parts && !quoted) {
                if !self.is_whitespace() || start < at {
                    spans.push(start..at);
                }
                start = at + 1;
            }
            if ends {
                break;
            }
        }
        spans
    }
}

/// Whether the row at the start of `text` is a comment. A spreadsheet's `#N/A` and `#DIV/0!` are not.
pub fn is_comment(text: &str) -> bool {
    let text = text.trim_start_matches(' ');
    text.starts_with(['#', '%'])
        && !["#N/A", "#DIV/0!", "#NUM!", "#REF!", "#VALUE!"].iter().any(|e| text.starts_with(e))
}

/// Whether the row is empty, a horizontal rule, or a Markdown code fence.
fn is_rule_or_blank(cells: &[&str]) -> bool {
    cells.split_first().is_some_and(|(first, rest)| first.starts_with("```") && rest.iter().all(|cell| cell.is_empty()))
        || cells.iter().all(|cell| cell.chars().all(|c| "-=:+|─┼ ".contains(c)))
}

/// The cell without the marks of bold, italic or code around it.
fn without_markdown(cell: &str) -> &str {
    let mut cell = cell.trim();
    for mark in ["**", "__", "*", "`"] {
        cell = cell.strip_prefix(mark).and_then(|rest| rest.strip_suffix(mark)).unwrap_or(cell);
    }
    cell
}

/// The separator that the text's own markup declares: that of a LaTeX table, or the bars of a Markdown one. A table
/// with the same mark in every line counts as one of those.
pub fn marked_up_separator(text: &str) -> Option<Separator> {
    let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
    let is_in_every_line = |mark: &str| lines().all(|line| line.contains(mark) || is_rule_or_blank(&[line]));
    let is_markdown = |line: &str| {
        (line.contains('|') && line.contains("--") && is_rule_or_blank(&[line]))
            || (line.len() > 1 && line.starts_with('|') && line.ends_with('|'))
    };
    if latex::is_table(text) || is_in_every_line(" & ") {
        Some(Separator::Byte(b'&'))
    } else if text.contains('|') && (lines().any(is_markdown) || is_in_every_line(" | ")) {
        Some(Separator::Byte(b'|'))
    } else {
        None
    }
}
