//! Renders a table as LaTeX: in portrait if it fits, else in landscape, and only then split into parts.

use std::ops::Range;

use crate::report_table::{Cell, Format, ReportTable};
use crate::{latex, math};

/// A table of more lines breaks over pages.
const PORTRAIT_LINES: usize = 36;
/// In points, for LaTeX's plain `article`. A landscape table may reach into the empty top margin.
const PORTRAIT_WIDTH: f64 = 345.0;
const LANDSCAPE_WIDTH: f64 = 660.0;
/// A longer name is wrapped, unless the column has the room. Text widths are measured in widths of a digit.
const NAME_WIDTH: f64 = 30.0;
const TITLE_WIDTH: f64 = 13.0;
/// In points, between the columns of two solvers.
const GROUP_GAP: f64 = 3.0;

/// A font size, with its lengths in points.
struct Size {
    command: &'static str,
    digit_width: f64,
    /// At each side of a cell.
    padding: f64,
}

const SIZES: [Size; 4] = [
    Size { command: "\\footnotesize", digit_width: 4.25, padding: 4.0 },
    Size { command: "\\scriptsize", digit_width: 4.0, padding: 2.5 },
    Size { command: "\\fontsize{6}{7}\\selectfont", digit_width: 3.67, padding: 2.0 },
    Size { command: "\\tiny", digit_width: 3.41, padding: 1.5 },
];

/// What only LaTeX needs to know of a grid.
#[derive(Clone, Debug, Default)]
pub struct LatexOptions {
    /// For `\ref`.
    pub label: Option<String>,
    /// If there are any, each column after the keys is split into these, and tabs separate the values in its cells.
    pub subcolumns: Vec<String>,
    /// Never turn the page.
    pub upright: bool,
}

struct Typesetter<'a> {
    table: &'a ReportTable,
    options: &'a LatexOptions,
    keys: usize,
    /// Of each column's text.
    widths: Vec<f64>,
    alignments: Vec<char>,
}

impl ReportTable {
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Text => self.text(),
            Format::Markdown => self.markdown(),
            Format::Csv => self.csv(),
            Format::Latex => self.latex(&LatexOptions::default()),
        }
    }

    /// Its first line names the packages that it needs.
    pub fn latex(&self, options: &LatexOptions) -> String {
        let columns = self.header.len();
        let mut typesetter = Typesetter {
            table: self,
            options,
            keys: self.key_columns.min(columns),
            widths: Vec::new(),
            alignments: Vec::new(),
        };
        typesetter.widths = (0..columns).map(|column| typesetter.column_width(column)).collect();
        let is_words =
            |column| self.rows.iter().filter_map(|row| row.get(column)).all(|cell: &Cell| !is_numeric(&cell.text));
        typesetter.alignments = (0..columns).map(|column| if is_words(column) { 'l' } else { 'r' }).collect();
        typesetter.tables()
    }
}

fn width(text: &str) -> f64 {
    let of = |c: char| match c {
        'A'..='Z' | 'm' | 'w' | '%' | '<' | '=' | '+' | '−' => 1.45,
        '.' | ',' | ' ' | 'i' | 'l' | '-' => 0.6,
        _ => 1.0,
    };
    math::spans(text).iter().map(|span| span.size * span.text.chars().map(of).sum::<f64>()).sum()
}

fn is_numeric(text: &str) -> bool {
    text.starts_with(|c: char| c != 'e') && text.chars().all(|c| c.is_ascii_digit() || "/.e+-−–%<,[] \t".contains(c))
}

/// Names are wrapped, but numbers never.
fn lines(text: &str, room: f64) -> Vec<String> {
    if is_numeric(text) { vec![text.into()] } else { math::wrap(text, |line| width(line) <= room + 1e-9) }
}

/// Typesets a cell. `edge` is the vertical alignment of wrapped text: `b` for a header and `t` for a cell.
fn typeset_cell(text: &str, bold: bool, room: f64, alignment: char, edge: char) -> String {
    let lines = lines(text, room);
    let styled = |line: &String| if bold { format!("\\textbf{{{}}}", latex::label(line)) } else { latex::label(line) };
    let text = lines.iter().map(styled).collect::<Vec<_>>().join("\\\\");
    if lines.len() > 1 {
        format!("\\begin{{tabular}}[{edge}]{{@{{}}{alignment}@{{}}}}{text}\\end{{tabular}}")
    } else {
        text
    }
}

impl Typesetter<'_> {
    fn is_group(&self, column: usize) -> bool {
        column >= self.keys && !self.options.subcolumns.is_empty()
    }

    fn span(&self, column: usize) -> usize {
        if self.is_group(column) { self.options.subcolumns.len() } else { 1 }
    }

    /// Whether only the first key cell of a row has text, which may then span all the key columns.
    fn is_titled(&self, row: &[Cell]) -> bool {
        self.keys > 1 && row.iter().take(self.keys).skip(1).all(|cell| cell.text.is_empty())
    }

    /// A title wraps to the width of what is below it.
    fn column_width(&self, column: usize) -> f64 {
        let footer = self.table.footer.iter().filter(|row| column > 0 || !self.is_titled(row));
        let cells = self.table.rows.iter().chain(footer).filter_map(|row| row.get(column));
        let title = &self.table.header[column].text;
        let longest_word = title.split(' ').map(width).fold(0.0, f64::max).min(NAME_WIDTH);
        let title = width(title).min(TITLE_WIDTH.max(longest_word));
        if !self.is_group(column) {
            let of = |cell: &Cell| width(&cell.text).min(if is_numeric(&cell.text) { f64::MAX } else { NAME_WIDTH });
            return cells.map(of).fold(title, f64::max);
        }
        let mut widths: Vec<f64> = self.options.subcolumns.iter().map(|title| width(title)).collect();
        for cell in cells.filter(|cell| cell.text.split('\t').count() == self.span(column)) {
            for (most, text) in widths.iter_mut().zip(cell.text.split('\t')) {
                *most = most.max(width(text));
            }
        }
        widths.iter().sum::<f64>().max(title)
    }

    /// In points, with the keys.
    fn extent(&self, part: Range<usize>, &Size { digit_width: digit, padding, .. }: &Size) -> f64 {
        let gaps =
            |column| 2.0 * padding * self.span(column) as f64 + if self.is_group(column) { GROUP_GAP } else { 0.0 };
        (0..self.keys).chain(part).map(|column| digit * self.widths[column] + gaps(column)).sum::<f64>() - 2.0 * padding
    }

    /// The columns after the keys, in runs that each fit.
    fn parts(&self, room: f64, size: &Size) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut first = self.keys;
        for column in self.keys + 1..self.widths.len() {
            if self.extent(first..column + 1, size) > room {
                parts.push(first..column);
                first = column;
            }
        }
        parts.push(first..self.widths.len());
        parts
    }

    fn tables(&self) -> String {
        let upright = self.parts(PORTRAIT_WIDTH, &SIZES[2]);
        let is_landscape = upright.len() > 1 && !self.options.upright;
        let parts = if is_landscape { self.parts(LANDSCAPE_WIDTH, &SIZES[3]) } else { upright };
        let height =
            |row: &Vec<Cell>| row.iter().zip(&self.widths).map(|(cell, &room)| lines(&cell.text, room).len()).max();
        let long = is_landscape
            || self.table.rows.iter().chain(&self.table.footer).filter_map(height).sum::<usize>() > PORTRAIT_LINES;
        let tables: String = parts.into_iter().map(|part| self.table(part, long)).collect();
        match (is_landscape, long) {
            (true, _) => format!(
                "% Needs \\usepackage{{booktabs,longtable,pdflscape}}\n\\begin{{landscape}}\n{tables}\\end{{landscape}}\n"
            ),
            (_, true) => format!("% Needs \\usepackage{{booktabs,longtable}}\n{tables}"),
            _ => format!("% Needs \\usepackage{{booktabs}}\n{tables}"),
        }
    }

    fn row(&self, row: &[Cell], part: &Range<usize>) -> String {
        let cell = |column: usize| {
            let (text, bold) = row.get(column).map_or(("", false), |cell| (&cell.text, cell.bold));
            let room = self.widths[column];
            let span = self.span(column);
            match text.split('\t').count() {
                _ if span == 1 => typeset_cell(text, bold, room, self.alignments[column], 't'),
                count if count == span => text
                    .split('\t')
                    .map(|text| typeset_cell(text, bold, f64::MAX, 'r', 't'))
                    .collect::<Vec<_>>()
                    .join(" & "),
                _ => format!("\\multicolumn{{{span}}}{{c}}{{{}}}", typeset_cell(text, bold, room, 'c', 't')),
            }
        };
        let keys = match row.first() {
            Some(title) if self.is_titled(row) => {
                vec![format!("\\multicolumn{{{}}}{{@{{}}l}}{{{}}}", self.keys, latex::label(&title.text))]
            }
            _ => (0..self.keys).map(cell).collect(),
        };
        keys.into_iter().chain(part.clone().map(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n"
    }

    fn head(&self, part: &Range<usize>) -> String {
        let title = |column: usize, alignment| {
            typeset_cell(&self.table.header[column].text, false, self.widths[column], alignment, 'b')
        };
        let plain = |column: usize| title(column, self.alignments[column]);
        let count = self.options.subcolumns.len();
        if count <= 1 {
            let titles: Vec<_> = (0..self.keys).chain(part.clone()).map(plain).collect();
            return format!("\\toprule\n{} \\\\\n\\midrule\n", titles.join(" & "));
        }
        let groups = part.clone().map(|column| format!("\\multicolumn{{{count}}}{{c}}{{{}}}", title(column, 'c')));
        let groups: Vec<_> = std::iter::repeat_n(String::new(), self.keys).chain(groups).collect();
        let rule =
            |at: usize| format!("\\cmidrule(lr){{{}-{}}}", self.keys + at * count + 1, self.keys + (at + 1) * count);
        let below = part.clone().flat_map(|_| self.options.subcolumns.iter().map(|title| latex::label(title)));
        format!(
            "\\toprule\n{} \\\\\n{}\n{} \\\\\n\\midrule\n",
            groups.join(" & "),
            (0..part.len()).map(rule).collect::<String>(),
            (0..self.keys).map(plain).chain(below).collect::<Vec<_>>().join(" & ")
        )
    }

    /// Commands with which TeX picks the largest font at which the table fits the document's line width.
    fn size(&self, part: &Range<usize>) -> String {
        let command =
            |&Size { command: font, padding, .. }: &Size| format!("{font}\\setlength{{\\tabcolsep}}{{{padding}pt}}");
        let smaller = SIZES.windows(2).map(|pair| {
            // TeX has no length above 16384pt.
            let needed = self.extent(part.clone(), &pair[0]).min(9999.0);
            format!("\\ifdim\\linewidth<{needed:.0}pt {}\\fi\n", command(&pair[1]))
        });
        // The series `b` is bold without being wider, so digits still line up.
        format!("\\renewcommand{{\\bfdefault}}{{b}}{}\n{}", command(&SIZES[0]), smaller.collect::<String>())
    }

    fn table(&self, part: Range<usize>, long: bool) -> String {
        let table = self.table;
        let head = self.head(&part);
        let size = self.size(&part);
        let mut body: String = table.rows.iter().map(|row| self.row(row, &part)).collect();
        if !table.footer.is_empty() {
            body += "\\midrule\n";
            // A page does not end among the totals.
            body.extend(table.footer.iter().map(|row| self.row(row, &part).replace("\\\\\n", "\\\\*\n")));
        }
        let column = |column: usize| {
            if self.is_group(column) {
                format!("@{{\\hspace{{\\dimexpr2\\tabcolsep+{GROUP_GAP}pt}}}}{}", "r".repeat(self.span(column)))
            } else {
                self.alignments[column].into()
            }
        };
        let layout = format!("@{{}}{}@{{}}", (0..self.keys).chain(part.clone()).map(column).collect::<String>());
        let is_first = part.start == self.keys;
        let label = match &self.options.label {
            Some(label) if is_first => format!("\\label{{{label}}}"),
            _ => String::new(),
        };
        let caption = match if is_first { &*table.caption } else { "Further columns of the table before." } {
            "" => String::new(),
            words => {
                format!("\\caption{{{}}}{label}{}\n", latex::label(words), if long { "\\\\" } else { "\\medskip" })
            }
        };
        if long {
            format!(
                "{{{size}\\setlength{{\\LTcapwidth}}{{\\linewidth}}\\setlength{{\\LTright}}{{0pt plus 1fill minus 1fill}}\n\
                 \\begin{{longtable}}{{{layout}}}\n{caption}{head}\\endfirsthead\n{head}\\endhead\n\
                 \\bottomrule\n\\endfoot\n{body}\\end{{longtable}}}}\n"
            )
        } else {
            format!(
                "\\begin{{table}}[htbp]\n\\centering\n{caption}{size}\\begin{{tabular}}{{{layout}}}\n\
                 {head}{body}\\bottomrule\n\\end{{tabular}}\n\\end{{table}}\n"
            )
        }
    }
}
