//! Compares `results.csv` with the table that the journal gives.
//!
//! The cells are compared as the file has them, and not as the reader of results understands them. That reader guesses
//! and repairs, so it would hide an added column or an emptied cell.

use std::collections::HashMap;
use std::path::Path;

use csv::StringRecord;
use optlab_input::decode;
use optlab_report::ResultRow;
use optlab_sessions::same_bits;

use crate::Ledger;
use crate::folder::{hashes_file, results_file};
use crate::manifest::{possible_hashes, read_file};

/// The columns that every release has written. This list never grows: older files lack any later column.
const ORIGINAL_COLUMNS: &str =
    "solver,problem,n,status,iterations,f_evals,g_evals,seconds,f,gnorm,start,restarts,gnorm_inf,repeats,settings,stop";
/// The columns that tell which run a row is of.
const KEY_COLUMNS: [&str; 5] = ["solver", "problem", "n", "start", ResultRow::REPLICATE];

struct Table {
    header: Vec<String>,
    rows: Vec<StringRecord>,
}

impl Table {
    fn parse(bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes);
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let unreadable = |error: csv::Error| format!("it is not a table as the sweep wrote it: {error}");
        let header = reader.headers().map_err(unreadable)?.iter().map(String::from).collect();
        Ok(Self { header, rows: reader.records().collect::<Result<_, _>>().map_err(unreadable)? })
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|own| own == name)
    }

    /// For each row, the name of its run. A table without replicates has only plain runs.
    fn run_names(&self) -> Vec<String> {
        let columns = KEY_COLUMNS.map(|name| self.column(name));
        let name = |row: &StringRecord| {
            let [solver, problem, n, start, replicate] = columns.map(|column| column.map_or("0", |at| &row[at]));
            let from = if start == "x0" { String::new() } else { format!(", from {start}") };
            format!("{solver} on {problem} (n = {n}{from}), replicate {replicate}")
        };
        self.rows.iter().map(name).collect()
    }
}

/// The error says how the file differs. `paper_hash` is the file's hash in a paper's manifest.
pub(super) fn check(ledger: &Ledger, folder: &Path, paper_hash: Option<&str>) -> Result<(), String> {
    let bytes = read_file(&results_file(folder))
        .ok_or("it is missing or cannot be read, so a report would read any other tables in the folder instead")?;
    let sweep_hashes = read_file(&hashes_file(folder)).map(|bytes| decode(&bytes));
    let written: Vec<&str> = sweep_hashes.iter().flat_map(|text| text.lines()).chain(paper_hash).collect();
    let is_as_written = possible_hashes(&bytes).iter().any(|hash| written.contains(&hash.as_str()));

    let file = Table::parse(&bytes)?;
    let recorded = Table::parse(ledger.results().to_csv().as_bytes())?;
    let is_metric = |name: &str| ledger.plan.instances.iter().any(|it| it.metrics.iter().any(|own| own == name));
    for (at, name) in recorded.header.iter().enumerate().filter(|(_, name)| file.column(name).is_none()) {
        // An older release did not write the column, if the file has not changed since or the column says nothing.
        let is_required = ORIGINAL_COLUMNS.split(',').any(|own| own == name) || is_metric(name);
        let is_blank = |cell: &str| written.is_empty() && ["", "NaN", "0"].contains(&cell);
        if is_required || !(is_as_written || recorded.rows.iter().all(|row| is_blank(&row[at]))) {
            return Err(format!("its column `{name}` has been removed or renamed"));
        }
    }
    compare_rows(&file, &recorded, &recorded_columns(&file, &recorded)?)?;
    if !ledger.is_complete() && !written.is_empty() && !is_as_written {
        return Err("it has changed since the sweep wrote it, and runs are missing from both it and the journal".into());
    }
    Ok(())
}

/// For each column of the file, its position in the recorded table.
fn recorded_columns(file: &Table, recorded: &Table) -> Result<Vec<usize>, String> {
    let mut columns = Vec::new();
    for name in &file.header {
        let mut same_name = (0..recorded.header.len()).filter(|&at| recorded.header[at] == *name);
        let at = same_name.find(|at| !columns.contains(at));
        columns.push(at.ok_or_else(|| format!("it has a column `{name}` that the sweep did not write"))?);
    }
    if !columns.is_sorted() {
        return Err("its columns are in another order, which decides which of them are read as metrics".into());
    }
    Ok(columns)
}

fn compare_rows(file: &Table, recorded: &Table, columns: &[usize]) -> Result<(), String> {
    let names = file.run_names();
    let recorded_names = recorded.run_names();
    if names != recorded_names {
        return Err(difference_in_runs(&names, &recorded_names));
    }
    for ((row, recorded_row), name) in file.rows.iter().zip(&recorded.rows).zip(&names) {
        for ((cell, &at), column) in row.iter().zip(columns).zip(&file.header) {
            if !is_same_cell(cell, &recorded_row[at]) {
                let [found, expected] = [cell, &recorded_row[at]].map(describe_cell);
                return Err(format!(
                    "its row for {name} is not what the sweep recorded: {column} is {found}, and should be {expected}"
                ));
            }
        }
    }
    Ok(())
}

fn difference_in_runs(names: &[String], recorded_names: &[String]) -> String {
    let mut surplus = HashMap::<&String, i64>::new();
    for name in names {
        *surplus.entry(name).or_default() += 1;
    }
    for name in recorded_names {
        *surplus.entry(name).or_default() -= 1;
    }
    if let Some(name) = recorded_names.iter().find(|name| surplus[name] < 0) {
        return format!("it has no row for {name}");
    }
    match names.iter().find(|name| surplus[name] > 0) {
        Some(name) if recorded_names.contains(name) => format!("it has a second row for {name}"),
        Some(name) => format!("the sweep made no run for its row of {name}"),
        None => "its rows are in another order, which decides the default baseline".into(),
    }
}

/// A number may be spelled in another way, as in `1E-07`.
fn is_same_cell(cell: &str, recorded: &str) -> bool {
    cell == recorded || matches!((cell.parse(), recorded.parse()), (Ok(a), Ok(b)) if same_bits(a, b))
}

fn describe_cell(cell: &str) -> String {
    if cell.is_empty() { "empty".into() } else { format!("`{cell}`") }
}
