//! The rows and cells of a LaTeX table, as plain text.

/// Commands that print nothing in a cell, each with the number of its arguments that go with it. Any argument after
/// those is the cell's text, as in `\textcolor{red}{12}`.
const SILENT_COMMANDS: [(&str, usize); 5] = [
    (
        "hline toprule midrule bottomrule addlinespace endhead endfirsthead endfoot endlastfoot centering tiny \
         scriptsize footnotesize small left right bf it rm tt sc em bfseries itshape boldmath textbf textit textrm \
         texttt textsc textsf textnormal text emph underline uline mathbf mathrm mathit boldsymbol bm num mbox \
         makecell thead shortstack",
        0,
    ),
    ("cline cmidrule hhline noalign rowcolor cellcolor color textcolor colorbox rotatebox", 1),
    ("hspace vspace phantom hphantom cite footnote tnote textsuperscript label caption end", 1),
    ("multirow multicolumn rule begin resizebox", 2),
    ("specialrule", 3),
];
/// No table has more columns, so a larger `\multicolumn` is a mistake.
const MAX_SPAN: usize = 1000;

/// Whether the text has the markup of a LaTeX table: its environment, or a row that ends in `\\`.
pub fn is_table(text: &str) -> bool {
    let is_markup = |line: &str| {
        let ends_row = line.split_once("\\\\").is_some_and(|(cells, rest)| {
            cells.contains('&') && (rest.trim().is_empty() || rest.trim_start().starts_with(['\\', '[', '%']))
        });
        ends_row || ["\\begin{tabular", "\\begin{longtable"].iter().any(|start| line.trim_start().starts_with(start))
    };
    text.contains('&') && text.lines().any(is_markup)
}

/// Calls `take` with the byte offset and the cells of each row that has an `&`, until it returns false.
pub fn rows(text: &str, mut take: impl FnMut(usize, &[&str]) -> bool) {
    let has_row_ends = text.contains("\\\\");
    let mut start = 0;
    while start < text.len() {
        let (written, len) = first_row(&text[start..], has_row_ends);
        if written.len() > 1 {
            let mut cells = Vec::new();
            for cell in &written {
                cells.push(plain_text(cell));
                cells.extend(std::iter::repeat_n(String::new(), span(cell) - 1));
            }
            if !take(start, &Vec::from_iter(cells.iter().map(String::as_str))) {
                return;
            }
        }
        start += len;
    }
}

/// The cells of the first row as they are written, and its length in bytes. A row ends at `\\`, or with its line unless
/// an `&` at the line break shows that it goes on. A line that is only a comment is a row, which the caller leaves out.
fn first_row(text: &str, has_row_ends: bool) -> (Vec<String>, usize) {
    let is_comment_line = text.trim_start_matches(' ').starts_with('%');
    let mut cells = Vec::new();
    let mut cell = String::new();
    let mut depth = 0_usize;
    let mut len = text.len();
    let mut chars = text.char_indices().peekable();
    while let Some((at, c)) = chars.next() {
        match c {
            '\\' if depth == 0 && !is_comment_line && text[at..].starts_with("\\\\") => {
                len = at + 2;
                break;
            }
            '\\' => {
                cell.push(c);
                cell.extend(chars.next_if(|&(_, escaped)| escaped != '\n').map(|(_, escaped)| escaped));
            }
            '%' if has_row_ends && !is_comment_line => while chars.next_if(|&(_, next)| next != '\n').is_some() {},
            '&' => cells.push(std::mem::take(&mut cell)),
            '\n' => {
                let next_line = text[at + 1..].trim_start_matches([' ', '\t']);
                let is_begun = !cells.is_empty() && cell.trim().is_empty();
                // After a rule, a line that starts with `&` is a row whose first cell is empty.
                let is_continued = next_line.starts_with('&') && !(cells.is_empty() && plain_text(&cell).is_empty());
                if is_comment_line || !has_row_ends || !(is_begun || is_continued) {
                    len = at + 1;
                    break;
                }
                cell.push(' ');
            }
            _ => {
                depth = (depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
                cell.push(c);
            }
        }
    }
    cells.push(cell);
    (cells, len)
}

/// The number of columns that a cell takes.
fn span(cell: &str) -> usize {
    let count = cell.split_once("\\multicolumn").and_then(|(_, rest)| rest.trim_start().strip_prefix('{'));
    let count = count.and_then(|rest| rest.split_once('}')?.0.trim().parse::<usize>().ok());
    count.unwrap_or(1).clamp(1, MAX_SPAN)
}

/// What a cell prints. An unknown command is kept, so that it cannot pass for a number.
fn plain_text(cell: &str) -> String {
    let mut text = String::new();
    let mut rest = cell.trim().trim_matches('"');
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '$' | '{' | '}' => {}
            '~' => text.push(' '),
            '\\' => rest = after_command(rest, &mut text),
            _ => text.push(c),
        }
    }
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// `source` follows a backslash. Adds to `text` what the command prints, and returns what follows the command.
fn after_command<'a>(source: &'a str, text: &mut String) -> &'a str {
    let (name, mut rest) = source.split_at(source.bytes().take_while(u8::is_ascii_alphabetic).count());
    if name.is_empty() {
        let mut chars = source.chars();
        match chars.next() {
            Some(',' | ';' | ':' | ' ' | '\\') => text.push(' '),
            Some('!' | '(' | ')') | None => {}
            Some(escaped) => text.push(escaped),
        }
        return chars.as_str();
    }
    let silent = SILENT_COMMANDS.iter().find(|(names, _)| names.split(' ').any(|own| own == name));
    match (name, silent) {
        (_, Some(&(_, arguments))) => {
            rest = after_group(rest.strip_prefix('*').unwrap_or(rest), '[', ']');
            if name == "cmidrule" {
                rest = after_group(rest, '(', ')');
            }
            for _ in 0..arguments {
                // The width of a `\multirow` is often a bare star.
                rest = rest.strip_prefix('*').unwrap_or_else(|| after_group(after_group(rest, '[', ']'), '{', '}'));
            }
        }
        ("times" | "cdot", _) => text.push('×'),
        ("Vert" | "lVert" | "rVert", _) => text.push('‖'),
        ("nabla", _) => text.push('∇'),
        ("infty", _) => text.push('∞'),
        ("quad" | "qquad", _) => text.push(' '),
        ("textendash" | "textemdash", _) => text.push('-'),
        _ => text.extend(["\\", name]),
    }
    rest
}

/// What follows the bracketed group at the start of `source`, or all of it if there is none.
fn after_group(source: &str, open: char, close: char) -> &str {
    let Some(inside) = source.trim_start().strip_prefix(open) else { return source };
    let mut depth = 1;
    for (at, c) in inside.char_indices() {
        depth += i32::from(c == open) - i32::from(c == close);
        if depth == 0 {
            return &inside[at + 1..];
        }
    }
    source
}
