//! Reads the sheets of an Excel or OpenDocument workbook.

use std::path::Path;

use calamine::{Data, Reader, open_workbook_auto};
use optlab_base::{Error, Result};
use optlab_input::{Sheet, SheetCell};

const EXTENSIONS: [&str; 5] = ["xlsx", "xlsm", "xlsb", "xls", "ods"];

pub(super) fn is_workbook(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|name| extension.eq_ignore_ascii_case(name)))
}

/// The sheets that are not empty, each with its name.
pub(super) fn sheets(path: &Path) -> Result<Vec<(String, Sheet)>> {
    // A missing file must not be reported as a damaged one.
    path.metadata().map_err(|error| Error::io("read", path, &error))?;
    let damaged = |error: calamine::Error| {
        Error::new(format!("cannot read {} as a spreadsheet", path.display()))
            .cause(error.to_string())
            .fix("save it again, as .xlsx or as CSV")
    };

    let mut workbook = open_workbook_auto(path).map_err(damaged)?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        let range = workbook.worksheet_range(&name).map_err(damaged)?;
        let Some((first_row, _)) = range.start() else { continue };
        let mut rows = vec![Vec::new(); first_row as usize];
        rows.extend(range.rows().map(|row| row.iter().map(convert_cell).collect()));
        sheets.push((name, Sheet { rows }));
    }
    // optlab's own workbook has its leaderboard beside the runs.
    if sheets.len() > 1 {
        sheets.retain(|(name, _)| name != "Leaderboard");
    }
    Ok(sheets)
}

fn convert_cell(data: &Data) -> SheetCell {
    match data {
        Data::Float(value) => SheetCell::Number(*value),
        Data::Int(value) => SheetCell::Number(*value as f64),
        Data::Error(_) => SheetCell::Number(f64::NAN),
        other => SheetCell::Text(other.to_string()),
    }
}
