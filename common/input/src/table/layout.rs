//! Detects a table's separator and header from the positions of its numbers.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};

use super::split::Separator::{self, Byte, Space, WideSpace};
use super::split::{is_comment, marked_up_separator};
use crate::normalize_name;
use crate::number::{is_missing_value, is_number};

/// In order of preference: `1,5;2,5` splits evenly at commas too.
const SEPARATORS: [Separator; 7] = [Byte(b'\t'), Byte(b';'), Byte(b','), Byte(b'|'), Byte(b'&'), Space, WideSpace];
/// The header is searched for in this many rows. A wide table stops earlier, at `SAMPLE_CELLS` cells or `FEW_ROWS`
/// rows.
const SAMPLE_ROWS: usize = 300;
const SAMPLE_CELLS: usize = 50_000;
const FEW_ROWS: usize = 10;

pub struct Layout {
    pub separator: Separator,
    /// The byte at which the header starts, and its names.
    pub header: Option<(usize, Vec<String>)>,
    /// The cells of the upper row, if the header has two.
    pub upper_header: Vec<String>,
    /// No row starts before this byte.
    pub body: usize,
    /// The number of cells in a usual row.
    pub width: usize,
}

struct Line {
    start: usize,
    /// Without trailing empty cells.
    cells: Vec<String>,
    numbers: usize,
    /// How many of the expected column names the line has.
    known: usize,
    is_comment: bool,
}

impl Line {
    fn is_data(&self) -> bool {
        self.numbers > 0 && !self.is_comment
    }

    /// Whether the line has only a label and failure marks, as in `wood,F,F`.
    fn is_failure_row(&self) -> bool {
        self.cells.len() > 1 && self.cells[1..].iter().all(|cell| is_missing_value(cell))
    }

    /// Whether the line is several numbers that were not split, because the separator is wrong.
    fn is_unsplit_numbers(&self) -> bool {
        let mut parts = self.cells.iter().flat_map(|cell| cell.split([',', ';', '|', ' ', '\t']));
        self.cells.len() == 1 && parts.all(|part| part.is_empty() || is_number(part))
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// The first rows of the text, split with one candidate separator.
struct Sample<'a> {
    text: &'a str,
    separator: Separator,
    lines: Vec<Line>,
    /// The index of the first line that has the most common shape.
    usual: Option<usize>,
    width: usize,
}

/// How well a separator fits the text. Scores are compared field by field, in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    /// Whether the markup declares this separator, and it leaves each number in a cell of its own.
    is_declared: bool,
    expected_names: usize,
    has_numbers: bool,
    has_header: bool,
    numbers_per_row: usize,
    is_regular: bool,
    header_names: usize,
}

/// Chooses the separator with the best [`Score`].
pub fn find(text: &str, expected: &[&str]) -> Option<Layout> {
    let stated = text.trim_start_matches('"').as_bytes().split_at_checked(4);
    let stated = stated.filter(|(key, _)| key.eq_ignore_ascii_case(b"sep=")).and_then(|(_, rest)| rest.first());
    let stated = stated.filter(|byte| byte.is_ascii()).map(|&byte| [Byte(byte)]);
    let expected: HashSet<String> = expected.iter().map(|name| normalize_name(name)).collect();
    let separators = stated.as_ref().map_or(&SEPARATORS[..], |stated| stated);
    let marked_up = marked_up_separator(text);
    let candidates = separators.iter().filter_map(|&separator| {
        let sample = Sample::new(text, separator, usize::from(stated.is_some()), &expected);
        let header = sample.header();
        let layout = sample.layout(header)?;
        let header = header.map(|index| &sample.lines[index]);
        let numbers = sample.usual.map_or(0, |index| sample.lines[index].numbers);
        let is_headed = header
            .is_some_and(|line| (!line.is_comment || line.known > 0 || sample.width > 1) && !line.is_unsplit_numbers());
        let names = layout.header.as_ref().map_or(0, |(_, names)| names.len());
        let mut rows = sample.lines.iter().filter(|line| line.start >= layout.body && line.is_data());
        let is_regular = rows.all(|line| line.cells.len() <= names.max(sample.width));
        let known = header.map(|line| line.known).filter(|&known| known > 1 || numbers > 0).unwrap_or(0);
        let score = Score {
            is_declared: marked_up == Some(separator) && numbers > 0 && !sample.has_unsplit_numbers(),
            expected_names: known,
            has_numbers: numbers > 0,
            has_header: is_headed,
            numbers_per_row: numbers,
            is_regular: is_regular || !separator.is_whitespace(),
            header_names: names,
        };
        Some((score, layout))
    });
    candidates.min_by_key(|(score, layout)| (Reverse(*score), layout.width)).map(|(_, layout)| layout)
}

impl<'a> Sample<'a> {
    fn new(text: &'a str, separator: Separator, skip: usize, expected: &HashSet<String>) -> Self {
        let mut lines = Vec::new();
        let mut seen = 0;
        separator.rows(text, |start, cells| {
            let cells = &cells[..cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)];
            let words: Vec<_> = cells.iter().filter(|cell| !cell.split('/').all(is_number)).collect();
            let known: HashSet<_> = words.iter().filter_map(|word| expected.get(&normalize_name(word))).collect();
            lines.push(Line {
                start,
                cells: cells.iter().map(|&cell| cell.to_owned()).collect(),
                numbers: cells.len() - words.len(),
                known: known.len(),
                is_comment: is_comment(&text[start..]),
            });
            seen += cells.len();
            lines.len() < SAMPLE_ROWS && (seen < SAMPLE_CELLS || lines.len() < FEW_ROWS)
        });
        lines.drain(..skip.min(lines.len()));

        // A row that is all numbers counts for more than a sentence with a number in it.
        let mut shapes = BTreeMap::<(usize, usize), (f64, usize)>::new();
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.is_data()) {
            let weight = line.numbers.pow(2) as f64 / line.cells.len() as f64;
            shapes.entry((line.cells.len(), line.numbers)).or_insert((0.0, index)).0 += weight;
        }
        let usual = shapes.into_values().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, first)| first);
        let width = usual.map_or(0, |index| lines[index].cells.len());
        Self { text, separator, lines, usual, width }
    }

    /// Whether a cell holds several numbers, as where bars only group the columns of a table with spaces.
    fn has_unsplit_numbers(&self) -> bool {
        let is_several =
            |cell: &String| !is_number(cell) && cell.contains(' ') && cell.split_whitespace().all(is_number);
        self.lines.iter().filter(|line| !line.is_comment).any(|line| line.cells.iter().any(is_several))
    }

    /// The names that a line gives the columns, if it can be their header.
    fn names(&self, line: &Line) -> Option<Vec<String>> {
        let mut names = line.cells.clone();
        if line.is_comment {
            names[0] = names[0].trim_start_matches(['#', '%']).trim().to_owned();
        }
        // As in `# t y`, and NIST's `Data: y x`.
        while self.separator.is_whitespace()
            && names.len() > self.width.max(1)
            && (names[0].is_empty() || names[0].ends_with(':'))
        {
            names.remove(0);
        }
        if names.len() + 1 == self.width && self.has_row_names(line) {
            names.insert(0, String::new());
        }
        let fits = match self.separator {
            _ if self.usual.is_none() => true,
            Byte(_) => names.len() >= self.width || line.known > 0 || (names.len() > 1 && !line.is_comment),
            _ => names.len() == self.width,
        };
        fits.then_some(names)
    }

    /// R and pandas write no name above the labels of the rows.
    fn has_row_names(&self, header: &Line) -> bool {
        let rows = || self.lines.iter().filter(|line| line.start > header.start && line.is_data());
        let is_quoted = |line: &Line| self.text[line.start..].starts_with('"');
        let is_counted = || are_row_numbers(rows().map(|line| line.cells[0].as_str()));
        rows().all(|line| line.cells.len() == self.width)
            && (rows().all(is_quoted)
                || (self.separator != Byte(b',')
                    && self.width > 1 + usize::from(header.known == 0)
                    && (is_counted() || rows().all(|line| !is_number(&line.cells[0])))))
    }

    fn header(&self) -> Option<usize> {
        let lines = &self.lines;
        let fitting = |index: &usize| self.names(&lines[*index]).is_some();
        let above = (0..self.usual.unwrap_or(lines.len())).filter(|&index| lines[index].numbers == 0).filter(fitting);
        let above = above.filter(|&index| !lines[index].is_failure_row() || lines[index].cells.len() == 2);
        let rank = |&index: &usize| (!lines[index].is_failure_row(), lines[index].filled(), !lines[index].is_comment);
        let of_words = if self.usual.is_some() { above.max_by_key(rank) } else { above.rev().max_by_key(rank) };

        // A data row, a title or a comment may contain one of the expected names by chance.
        let is_title = |index: usize| {
            (lines[index].is_comment || lines[index].filled() == 1)
                && of_words.is_some_and(|words| words > index && !lines[words].is_comment)
        };
        let may_name = |index: &usize| match lines[*index].known {
            0 => false,
            1 if is_title(*index) => false,
            1 => lines[*index].numbers == 0 || of_words.is_none_or(|words| words > *index),
            _ => true,
        };
        let named = (0..lines.len()).filter(may_name).filter(fitting).min_by_key(|&index| {
            let line = &lines[index];
            Reverse((line.known, line.cells.len() >= self.width, !line.is_comment, line.is_comment.then_some(index)))
        });
        let found = named.or(of_words).or_else(|| self.header_with_numbers())?;
        // Files that were joined repeat their header.
        lines.iter().position(|line| line.cells == lines[found].cells)
    }

    /// Finds a header that contains numbers, such as `t,0.1,0.2` or pandas' `,0,1`. It has a name or an empty cell
    /// above a column of numbers.
    fn header_with_numbers(&self) -> Option<usize> {
        let first = self.first_row()?;
        let (line, below) = (&self.lines[first], &self.lines[first + 1..]);
        let is_name = |column: usize| {
            let cell = &line.cells[column];
            let mut rows = below.iter().filter(|line| line.is_data());
            let has_number = |row: &Line| row.cells.get(column).is_some_and(|cell| is_number(cell));
            if cell.is_empty() {
                column == 0 && line.cells[1..].iter().enumerate().all(|(at, cell)| *cell == at.to_string())
            } else {
                cell.starts_with(char::is_alphabetic) && !is_missing_value(cell) && rows.all(has_number)
            }
        };
        (below.iter().any(Line::is_data) && (0..line.cells.len()).any(is_name)).then_some(first)
    }

    fn first_row(&self) -> Option<usize> {
        let is_row = |line: &Line| line.cells.len() == self.width || is_number(&line.cells[0]);
        let has_failed = |line: &Line| line.is_failure_row() && !line.is_comment && line.cells.len() == self.width;
        self.lines.iter().position(|line| (line.is_data() && is_row(line)) || has_failed(line))
    }

    fn layout(&self, header: Option<usize>) -> Option<Layout> {
        let (separator, width) = (self.separator, self.width);
        let Some(index) = header else {
            let body = self.lines[self.first_row()?].start;
            return Some(Layout { separator, header: None, upper_header: Vec::new(), body, width });
        };
        let stacked = [index.checked_sub(1), Some(index)].into_iter().flatten().find_map(|upper| {
            let [top, bottom] = self.lines.get(upper..upper + 2)? else { return None };
            if separator.is_whitespace() {
                return None;
            }
            Some((upper + 1, join_header_rows(top, bottom)?))
        });
        let upper_header = stacked.as_ref().map_or(Vec::new(), |(last, _)| self.lines[last - 1].cells.clone());
        let (last, names) = stacked.or_else(|| Some((index, self.names(&self.lines[index])?)))?;
        let start = self.lines[last].start;
        Some(Layout { separator, header: Some((start, names)), upper_header, body: start + 1, width })
    }
}

/// Joins a two-row header, in which each upper name spans the same lower names: `FR iter`, `FR time`, `PR iter`.
fn join_header_rows(top: &Line, bottom: &Line) -> Option<Vec<String>> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for cell in bottom.cells.iter().filter(|cell| !is_missing_value(cell)) {
        *counts.entry(cell).or_default() += 1;
    }
    let repeats = |cell: &str| counts.get(cell).is_some_and(|&count| count > 1);
    if top.numbers + bottom.numbers > 0 || top.filled() < 2 || top.is_comment {
        return None;
    }
    let mut group = "";
    let name = |(column, below): (usize, &String)| {
        let above = top.cells.get(column).map_or("", String::as_str);
        group = if above.is_empty() { group } else { above };
        if repeats(below) {
            format!("{group} {below}")
        } else if below.is_empty() {
            above.to_owned()
        } else {
            below.clone()
        }
    };
    let names: Vec<String> = bottom.cells.iter().enumerate().map(name).collect();
    let spans = bottom.cells.iter().filter(|cell| repeats(cell)).collect::<HashSet<_>>().len() > 1
        || bottom.cells.iter().any(|cell| repeats(cell) && cell.contains('/'))
        || bottom.cells.first().is_some_and(String::is_empty);
    (spans && bottom.cells.iter().any(|cell| repeats(cell))).then_some(names)
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …
pub fn are_row_numbers<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut offsets = cells.enumerate().map(|(at, cell)| cell.parse::<usize>().ok()?.checked_sub(at));
    offsets.next().flatten().is_some_and(|first| first <= 1 && offsets.all(|offset| offset == Some(first)))
}
