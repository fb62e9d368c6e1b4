//! A sequence of iterates, as a table that a reader can check by hand.

use optlab_host::lemma::Iterate;
use optlab_input::{format_number, format_rounded};

/// What is left of 80 columns inside a box.
const TABLE_WIDTH: usize = 76;

/// The column headers of [`rows`].
const COLUMN_HEADERS: [&str; 7] = ["k", "f", "g", "d", "gᵀd", "α", "next"];

/// A sequence that a reader can check by hand: the inputs are exact, and the derived values have six digits.
pub fn rows(iterates: &[Iterate]) -> Vec<[String; 7]> {
    let used =
        (1..3).rfind(|&i| iterates.iter().any(|iterate| iterate.g[i] != 0.0 || iterate.d[i] != 0.0)).unwrap_or(0);
    let vector = |v: [f64; 3], digits| {
        format!("({})", v[..=used].iter().map(|&v| format_rounded(v, digits)).collect::<Vec<_>>().join(", "))
    };
    let row = |(k, iterate): (usize, &Iterate)| {
        let next = iterates.get(k + 1).map(|next| format_rounded(next.slope_along(iterate.d), 6));
        let slope = format_rounded(iterate.slope_along(iterate.d), 6);
        let alpha = iterate.alpha.map(format_number);
        let (g, d) = (vector(iterate.g, 17), vector(iterate.d, 6));
        [k.to_string(), format_number(iterate.f), g, d, slope, alpha.unwrap_or_default(), next.unwrap_or_default()]
    };
    iterates.iter().enumerate().map(row).collect()
}

/// The [`rows`] in aligned columns. If those are too wide, each vector gets a line of its own.
pub fn table(iterates: &[Iterate]) -> String {
    let rows: Vec<_> = [COLUMN_HEADERS.map(String::from)].into_iter().chain(rows(iterates)).collect();
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; 7]| {
        let cells: String = row.iter().enumerate().map(|(at, cell)| format!("  {cell:0$}", width(at))).collect();
        cells.trim_end().to_owned()
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    if lines.iter().all(|line| line.chars().count() <= TABLE_WIDTH) {
        return lines.join("\n");
    }
    let stacked = |[k, f, g, d, slope, alpha, next]: &[String; 7]| {
        let step = if alpha.is_empty() { String::new() } else { format!(", α = {alpha}, next = {next}") };
        format!("  k = {k}, f = {f}\n    g = {g}\n    d = {d}\n    gᵀd = {slope}{step}")
    };
    rows[1..].iter().map(stacked).collect::<Vec<_>>().join("\n")
}
