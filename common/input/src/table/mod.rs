//! Tables as spreadsheets, programs and people save them.

mod layout;
mod reading;
mod sheet;
mod split;
#[cfg(test)]
mod tests;
mod warnings;

pub use layout::are_row_numbers;
pub use reading::{Row, Table, spreadsheet_text};
pub use sheet::{Sheet, SheetCell};
