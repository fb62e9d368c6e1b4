//! Tables as spreadsheets, programs and people save them.

mod doubts;
mod layout;
mod reading;
mod sheet;
mod split;
#[cfg(test)]
mod tests;

pub use layout::are_row_numbers;
pub use reading::{Row, Table, spreadsheet_text};
pub use sheet::{Sheet, SheetCell};
