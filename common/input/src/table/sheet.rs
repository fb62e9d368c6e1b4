//! A sheet of a workbook, whose cells have types.

use crate::format_number;

#[derive(Clone, Debug, PartialEq)]
pub enum SheetCell {
    Number(f64),
    Text(String),
}

/// The rows start at the sheet's first, so that a line number in an error is a row number.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    pub rows: Vec<Vec<SheetCell>>,
}

impl Sheet {
    /// Tab-separated text with a line for each row. The header is searched for in it, and errors quote it.
    pub fn to_text(&self) -> String {
        let line = |row: &Vec<SheetCell>| row.iter().map(SheetCell::to_text).collect::<Vec<_>>().join("\t") + "\n";
        self.rows.iter().map(line).collect()
    }

    /// The number in a cell, if the cell has that type and appears as `text` in [`Sheet::to_text`].
    ///
    /// The text differs if a table was pasted into a single column, and was then split at another separator.
    pub(super) fn number(&self, row: usize, column: usize, text: &str) -> Option<f64> {
        match self.rows.get(row)?.get(column)? {
            SheetCell::Number(value) if format_number(*value) == text => Some(*value),
            _ => None,
        }
    }
}

impl SheetCell {
    fn to_text(&self) -> String {
        match self {
            Self::Number(value) => format_number(*value),
            Self::Text(text) if text.contains('"') => format!("\"{}\"", text.replace('"', "\"\"").replace('\n', " ")),
            Self::Text(text) => text.replace(['\n', '\r', '\t'], " "),
        }
    }
}

#[test]
fn a_typed_number_keeps_its_value_among_texts_with_decimal_commas() {
    let text = |text: &str| SheetCell::Text(text.into());
    let rows = vec![
        vec![],
        vec![text("t"), text("y")],
        vec![text("0,5"), text("2,25")],
        vec![SheetCell::Number(0.125), SheetCell::Number(1.234)],
    ];
    let table = super::Table::from_sheet("sheet", &Sheet { rows }, &[]).unwrap();
    assert_eq!(table.rows().map(|row| row.number(1).unwrap()).collect::<Vec<_>>(), [2.25, 1.234]);

    let last = table.rows().last().unwrap();
    assert_eq!(last.text(0), "0.125");
    assert_eq!(last.line(), 4);
    assert!(last.count(1).is_err());
}
