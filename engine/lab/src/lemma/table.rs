//! A sequence of iterates, as a table that a reader can check by hand.

use optlab_host::lemma::Iterate;
use optlab_input::{format_number, format_rounded};
use optlab_sessions::ProblemKind;

/// What is left of 80 columns inside a box.
const TABLE_WIDTH: usize = 76;

/// The column headers of [`rows`].
const COLUMN_HEADERS: [&str; 7] = ["k", "f", "g", "d", "gᵀd", "α", "next"];
const HEADERS_FOR_EQUATIONS: [&str; 7] = ["k", "x", "F", "d", "Fᵀd", "α", "F(x + αd)"];

/// A sequence that a reader can check by hand: the inputs are exact, and the derived values have six digits.
pub fn rows(iterates: &[Iterate], kind: ProblemKind) -> Vec<[String; 7]> {
    let vectors = iterates.iter().flat_map(|iterate| [iterate.g, iterate.d, iterate.at_trial.unwrap_or_default()]);
    let used = (1..3).rfind(|&i| vectors.clone().any(|vector| vector[i] != 0.0)).unwrap_or(0);
    let vector = |v: [f64; 3], digits| {
        format!("({})", v[..=used].iter().map(|&v| format_rounded(v, digits)).collect::<Vec<_>>().join(", "))
    };
    let row = |(k, iterate): (usize, &Iterate)| {
        let (first, next) = if kind == ProblemKind::Equations {
            (vector(iterate.x, 6), iterate.at_trial.map(|value| vector(value, 17)))
        } else {
            (format_number(iterate.f), iterates.get(k + 1).map(|next| format_rounded(next.slope_along(iterate.d), 6)))
        };
        let slope = format_rounded(iterate.slope_along(iterate.d), 6);
        let alpha = iterate.alpha.map(format_number);
        let (g, d) = (vector(iterate.g, 17), vector(iterate.d, 6));
        [k.to_string(), first, g, d, slope, alpha.unwrap_or_default(), next.unwrap_or_default()]
    };
    iterates.iter().enumerate().map(row).collect()
}

/// The [`rows`] in aligned columns. If those are too wide, each vector gets a line of its own.
pub fn table(iterates: &[Iterate], kind: ProblemKind) -> String {
    let headers = if kind == ProblemKind::Equations { HEADERS_FOR_EQUATIONS } else { COLUMN_HEADERS };
    let rows: Vec<_> = [headers.map(String::from)].into_iter().chain(rows(iterates, kind)).collect();
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; 7]| {
        let cells: String = row.iter().enumerate().map(|(at, cell)| format!("  {cell:0$}", width(at))).collect();
        cells.trim_end().to_owned()
    };
    let lines: Vec<_> = rows.iter().map(line).collect();
    if lines.iter().all(|line| line.chars().count() <= TABLE_WIDTH) {
        return lines.join("\n");
    }
    let [_, f_name, g_name, _, slope_name, _, next_name] = headers;
    let stacked = |[k, f, g, d, slope, alpha, next]: &[String; 7]| {
        let step = if alpha.is_empty() { String::new() } else { format!(", α = {alpha}, {next_name} = {next}") };
        format!("  k = {k}, {f_name} = {f}\n    {g_name} = {g}\n    d = {d}\n    {slope_name} = {slope}{step}")
    };
    rows[1..].iter().map(stacked).collect::<Vec<_>>().join("\n")
}
