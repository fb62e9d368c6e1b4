//! The columns of a CSV file, as lists.

use std::collections::BTreeSet;

use optlab_base::{Error, Result};
use optlab_formula::meaning::constant;
use optlab_formula::syntax::{Expr, Kind, is_name};
use optlab_input::Table;

use super::names::{List, Symbol, Symbols, is_function};
use super::text::Formula;

/// Defines a list for each column that the `formulas` use, and returns the file's warnings. Other columns may hold
/// anything.
pub(super) fn add_columns(
    symbols: &mut Symbols,
    formulas: &[(&Formula, &[String])],
    origin: &str,
    text: &str,
) -> Result<Vec<String>> {
    let mut used = BTreeSet::new();
    for (formula, arguments) in formulas {
        formula.expr.free_names(&mut |name, _| {
            if !arguments.iter().any(|argument| argument == name) {
                used.insert(name.to_owned());
            }
        });
    }
    let wanted = used.iter().map(String::as_str).filter(|&name| !symbols.0.contains_key(name));
    // A column may have the name of a function, because square brackets distinguish the two.
    let is_indexed = |name: &str| formulas.iter().any(|(formula, _)| formula.text().contains(&format!("{name}[")));
    let wanted: Vec<&str> = wanted.filter(|name| !is_function(name) || is_indexed(name)).collect();
    let table = Table::parse(origin, text, &wanted)?;
    if table.rows().len() == 0 {
        return Err(Error::new(format!("{origin} has no rows below its header")).fix("add the data"));
    }
    for header in table.headers().iter().filter(|header| used.contains(*header) && symbols.0.contains_key(*header)) {
        // `x` always means the variables, so a column of that name is read as `X`.
        if header != "x" && header != "n" {
            return Err(Error::new(format!("`{header}` is both a column of {origin} and a name in the problem file"))
                .fix("rename one of them"));
        }
    }
    let mut lists = BTreeSet::new();
    for (formula, _) in formulas.iter() {
        add_lists(&formula.expr, &mut lists);
    }
    lists.retain(|name| !symbols.0.contains_key(*name));
    let mut columns = Vec::new();
    let mut warnings = Vec::new();
    for name in lists.iter().chain(wanted.iter().filter(|name| !lists.contains(*name))).copied() {
        let is_only_choice = !table.has_header() && table.headers().len() == 1 && lists.len() == 1;
        let column = match table.column(name) {
            // A name that is not used as a list is either a constant, or gets its error from the formula.
            _ if !lists.contains(name) && constant(name).is_some() => continue,
            Some(column) => column,
            None if !lists.contains(name) => continue,
            None if is_only_choice => 0,
            None => table.require(name)?,
        };
        let header = &table.headers()[column];
        if header.contains(['|', '‖', '\'', '′', '*', '^']) || header.starts_with('-') {
            warnings.push(format!("{origin}: the column `{header}` is read as `{name}`; if that is meant, rename it"));
        }
        let values = table.rows().map(|row| row.finite_number(column)).collect::<Result<Vec<f64>>>()?;
        symbols.0.insert(name.to_owned(), Symbol::List(List { shape: vec![values.len()], values: values.into() }));
        columns.push(column);
    }
    // Unused columns are known by name, so that a misspelt one can be suggested.
    for header in table.headers().iter().filter(|header| is_name(header)) {
        let name = if header == "x" { "X" } else { header };
        if !used.contains(name) {
            symbols.0.entry(name.to_owned()).or_insert(Symbol::List(List { shape: vec![0], values: [].into() }));
        }
    }
    Ok([warnings, table.warnings(), table.row_warnings(&columns)].concat())
}

/// The names that `expr` indexes or takes the length of.
fn add_lists<'a>(expr: &'a Expr, lists: &mut BTreeSet<&'a str>) {
    match &expr.kind {
        Kind::Number(_) | Kind::Name(_) => {}
        Kind::Index(name, operands) => {
            lists.insert(&name.text);
            for operand in operands.iter() {
                add_lists(operand, lists);
            }
        }
        Kind::Call(name, operands) => match &operands[..] {
            [Expr { kind: Kind::Name(list), .. }] if ["len", "rows"].contains(&&*name.text) => _ = lists.insert(list),
            _ => operands.iter().for_each(|operand| add_lists(operand, lists)),
        },
        Kind::Loop(looped) => {
            [&looped.from, &looped.to, &looped.body].into_iter().for_each(|part| add_lists(part, lists))
        }
        Kind::Negate(operand) | Kind::Not(operand) => add_lists(operand, lists),
        Kind::Chain(first, rest) => {
            add_lists(first, lists);
            for (_, operand) in rest.iter() {
                add_lists(operand, lists);
            }
        }
    }
}
