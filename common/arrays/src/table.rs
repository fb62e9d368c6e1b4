//! A table of numbers, or some of its columns.

use std::collections::BTreeSet;

use optlab_base::{Error, Result};
use optlab_input::{Table, is_identifier_header, is_missing_value};

use crate::{Array, Contents, ReadOptions};

/// The columns that a selection such as `2..10`, `age..weight, height` or `3..` names.
fn selected_columns(table: &Table, part: &str) -> Result<Vec<usize>> {
    let width = table.headers().len();
    let find = |word: &str, unnamed: usize| match (word.trim(), word.trim().parse::<usize>()) {
        ("", _) => Ok(unnamed),
        (_, Ok(number)) if (1..=width).contains(&number) => Ok(number - 1),
        (_, Ok(number)) => {
            Err(table.missing_error(&format!("column {number}")).fix(format!("count them from 1 to {width}")))
        }
        (name, _) => table.require(name),
    };
    let mut columns = Vec::new();
    for item in part.split(',') {
        let (from, to) = item.split_once("..").or(item.split_once(':')).unwrap_or((item, item));
        let range = find(from, 0)?..=find(to, width.saturating_sub(1))?;
        if range.is_empty() || item.trim().is_empty() {
            return Err(
                Error::new(format!("`{item}` names no column")).fix("write the first and the last, as in 2..10")
            );
        }
        columns.extend(range);
        Array::check_size(table.rows().len(), columns.len(), None)?;
    }
    Ok(columns)
}

/// The selection that names these columns.
fn selection_of(columns: &[usize]) -> String {
    let range = |run: &[usize]| format!("{}..{}", run[0] + 1, run[run.len() - 1] + 1);
    Vec::from_iter(columns.chunk_by(|a, b| a + 1 == *b).map(range)).join(",")
}

/// Whether the column has each of the numbers 0, 1, 2, … or 1, 2, 3, … once, in any order.
fn numbers_the_rows(table: &Table, column: usize) -> bool {
    let numbers: Option<BTreeSet<usize>> = table.rows().map(|row| row.text(column).parse().ok()).collect();
    let count = table.rows().len();
    numbers.is_some_and(|numbers| {
        let is_gapless = |(&first, &last): (&usize, &usize)| first <= 1 && last - first == count - 1;
        count > 2 && numbers.len() == count && numbers.first().zip(numbers.last()).is_some_and(is_gapless)
    })
}

/// Warns of those of the `columns` that identify the rows, and so are probably no data.
fn identifier_warning(table: &Table, columns: &[usize], file: &str) -> Option<String> {
    let headers = table.headers();
    let (identifiers, others): (Vec<usize>, Vec<usize>) = columns.iter().partition(|&&column| {
        is_identifier_header(&headers[column]) || (column == 0 && numbers_the_rows(table, column))
    });
    if identifiers.is_empty() || others.is_empty() {
        return None;
    }
    let names = Vec::from_iter(identifiers.iter().map(|&column| format!("`{}`", headers[column]))).join(" and ");
    Some(format!(
        "{file}: {names} may only identify the rows, but will be read as data; write {file}:{} to leave that out, or \
         {file}:{} to keep it",
        selection_of(&others),
        selection_of(columns)
    ))
}

/// Reads a column with exactly two distinct words, such as `B` and `M`, as 0 and 1.
fn two_classes(table: &Table, column: usize, file: &str) -> Option<Contents> {
    table.rows().next()?.finite_number(column).err()?;
    let words = table
        .rows()
        .map(|row| Some(row.text(column)).filter(|word| row.try_number(column).is_none() && !is_missing_value(word)));
    let words: BTreeSet<&str> = words.collect::<Option<_>>()?;
    let [low, high] = Vec::from_iter(words).try_into().ok()?;
    let values: Vec<f64> = table.rows().map(|row| f64::from(row.text(column) == high)).collect();
    let warnings = vec![format!("{file}: `{low}` is read as 0, and `{high}` as 1")];
    Some(Contents { warnings, ..Array::dense(values.len(), 1, values).into() })
}

pub(crate) fn read(text: String, options: ReadOptions) -> Result<Contents> {
    let named = options
        .part
        .into_iter()
        .chain(options.labels)
        .flat_map(|part| part.split([',', ':']))
        .flat_map(|item| item.split(".."));
    let named: Vec<&str> = named.map(str::trim).filter(|word| word.starts_with(char::is_alphabetic)).collect();
    let table = Table::parse(options.file, text, &named)?;
    let headers = table.headers();
    let mut warnings = Vec::new();
    // pandas and R write no name above the labels of the rows.
    let has_labels = headers.len() > 1 && headers[0].is_empty();
    let label_columns = options.labels.map_or(Ok(Vec::new()), |part| selected_columns(&table, part))?;
    let all = || Ok((has_labels.into()..headers.len()).filter(|column| !label_columns.contains(column)).collect());
    let columns = options.part.map_or_else(all, |part| selected_columns(&table, part))?;
    if let Some(&column) = columns.iter().find(|column| label_columns.contains(column)) {
        let file = options.file;
        let header = &headers[column];
        let name = options.name;
        warnings.push(format!("{file}: `{header}` holds the labels, and is also among the columns of {name}"));
    }
    if let [column] = columns[..]
        && let Some(classes) = two_classes(&table, column, options.file)
    {
        return Ok(classes);
    }
    if options.part.is_none() && table.has_header() && columns.len() > 1 {
        warnings.extend(identifier_warning(&table, &columns, options.file));
    }
    Array::check_size(table.rows().len(), columns.len(), None)?;
    let suggest_columns = |error: Error| {
        let is_numeric = |column: &&usize| table.rows().take(1).all(|row| row.finite_number(**column).is_ok());
        let numeric: Vec<usize> = columns.iter().filter(is_numeric).copied().collect();
        match &error.fix {
            Some(fix) if options.part.is_none() && (1..columns.len()).contains(&numeric.len()) => {
                let fix = format!("{fix}; or choose columns, as in {}:{}", options.file, selection_of(&numeric));
                error.fix(fix)
            }
            _ => error,
        }
    };
    let values = table.rows().flat_map(|row| columns.iter().map(move |&column| row.finite_number(column)));
    let array =
        Array::dense(table.rows().len(), columns.len(), values.collect::<Result<Vec<f64>>>().map_err(suggest_columns)?);
    Ok(Contents { warnings: [warnings, table.warnings(), table.row_warnings(&columns)].concat(), ..array.into() })
}
