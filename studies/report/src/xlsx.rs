//! Tables as an Excel workbook. A cell is a number or a text, and never a formula.

use std::io::{Cursor, Write};

use optlab_base::{Error, Result, printable};
use serde_json::Value;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{Cell, Comparison, Cost, ReportTable};

/// A workbook ends with this comment until a spreadsheet program saves it again.
pub const WORKBOOK_SIGNATURE: &str = "A table by optlab";
/// The limits of Excel.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;
const MAX_CHARACTERS: usize = 32_767;
/// In characters.
const COLUMN_WIDTHS: (usize, usize) = (8, 40);

/// Each column of the leaderboard, with its place in the JSON.
const LEADERBOARD: [(&str, &str); 12] = [
    ("solver", "/solver"),
    ("solved", "/solved"),
    ("ratio", "/ratio"),
    ("interval low", "/interval/0"),
    ("interval high", "/interval/1"),
    ("wins", "/wins"),
    ("ties", "/ties"),
    ("losses", "/losses"),
    ("poor", "/poor"),
    ("p_value", "/p_value"),
    ("p_holm", "/p_holm"),
    ("verdict", "/verdict"),
];

const DECLARATION: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
const SPREADSHEET: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const MEDIA_TYPE: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

struct Sheet {
    name: &'static str,
    table: ReportTable,
    /// The columns of names. They stay text even if they look like numbers, as `007` does.
    name_columns: &'static [usize],
}

impl Comparison<'_> {
    /// A workbook with a sheet of the runs, whose columns are those of the table as CSV, and one of the leaderboard.
    pub fn workbook(&self, parts: &[Cost], baseline: usize) -> Result<Vec<u8>> {
        workbook(&[
            Sheet { name: "Results", table: self.numbers(parts)?, name_columns: &[0, 2] },
            Sheet { name: "Leaderboard", table: self.leaderboard_numbers(baseline), name_columns: &[0] },
        ])
    }

    /// The leaderboard of the JSON output, with one number in each cell.
    fn leaderboard_numbers(&self, baseline: usize) -> ReportTable {
        let row = |entry: &Value| {
            let cell = |(_, pointer): &(&str, &str)| match entry.pointer(pointer) {
                None | Some(Value::Null) => Cell::default(),
                Some(Value::String(text)) => text.into(),
                Some(number) => number.to_string().into(),
            };
            LEADERBOARD.iter().map(cell).collect()
        };
        let rows = self.leaderboard_json(baseline).as_array().into_iter().flatten().map(row).collect();
        ReportTable { header: LEADERBOARD.map(|(title, _)| title.into()).into(), rows, ..ReportTable::default() }
    }
}

fn workbook(sheets: &[Sheet]) -> Result<Vec<u8>> {
    let mut files = Vec::new();
    let [mut types, mut listed, mut links] = [const { String::new() }; 3];
    for (number, sheet) in (1..).zip(sheets) {
        let path = format!("worksheets/sheet{number}.xml");
        types += &format!(r#"<Override PartName="/xl/{path}" ContentType="{MEDIA_TYPE}.worksheet+xml"/>"#);
        listed += &format!(r#"<sheet name="{}" sheetId="{number}" r:id="rId{number}"/>"#, sheet.name);
        links += &relationship(number, "worksheet", &path);
        files.push((format!("xl/{path}"), sheet.xml()?));
    }
    let relationships =
        |links: &str| format!(r#"<Relationships xmlns="{PACKAGE}/relationships">{links}</Relationships>"#);
    let types = format!(
        r#"<Types xmlns="{PACKAGE}/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/><Override PartName="/xl/workbook.xml" ContentType="{MEDIA_TYPE}.sheet.main+xml"/>{types}</Types>"#
    );
    let book =
        format!(r#"<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONSHIPS}"><sheets>{listed}</sheets></workbook>"#);
    let index = [
        ("[Content_Types].xml", types),
        ("_rels/.rels", relationships(&relationship(1, "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml", book),
        ("xl/_rels/workbook.xml.rels", relationships(&links)),
    ];
    files.splice(..0, index.map(|(name, xml)| (name.to_owned(), xml)));
    archive(&files).map_err(|error| Error::new("the workbook cannot be made").cause(error.to_string()))
}

fn relationship(number: usize, kind: &str, target: &str) -> String {
    format!(r#"<Relationship Id="rId{number}" Type="{RELATIONSHIPS}/{kind}" Target="{target}"/>"#)
}

fn archive(files: &[(String, String)]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.set_comment(WORKBOOK_SIGNATURE)?;
    for (name, xml) in files {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Deflated))?;
        archive.write_all(DECLARATION.as_bytes())?;
        archive.write_all(xml.as_bytes())?;
    }
    Ok(archive.finish()?.into_inner())
}

impl Sheet {
    fn xml(&self) -> Result<String> {
        let ReportTable { header, rows, footer, .. } = &self.table;
        let rows: Vec<_> = std::iter::once(header).chain(rows).chain(footer).collect();
        if rows.len() > MAX_ROWS || header.len() > MAX_COLUMNS {
            return Err(Error::new(format!("a sheet holds at most {MAX_ROWS} rows and {MAX_COLUMNS} columns"))
                .fix("hide some solvers, or use --format csv"));
        }
        let mut columns = String::new();
        for (column, number) in (0..header.len()).zip(1..) {
            let widest = rows.iter().filter_map(|row| Some(row.get(column)?.text.chars().count())).max();
            let width = (widest.unwrap_or(0) + 2).clamp(COLUMN_WIDTHS.0, COLUMN_WIDTHS.1);
            columns += &format!(r#"<col min="{number}" max="{number}" width="{width}" customWidth="1"/>"#);
        }
        let mut data = String::new();
        for (row, number) in rows.iter().zip(1..) {
            data += &format!(r#"<row r="{number}">"#);
            for (column, cell) in row.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
                let place = format!("{}{number}", column_name(column));
                let is_name = number == 1 || self.name_columns.contains(&column);
                data += &match cell.text.parse::<f64>() {
                    Ok(value) if value.is_finite() && !is_name => format!(r#"<c r="{place}"><v>{value:e}</v></c>"#),
                    _ => format!(
                        r#"<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#,
                        xml_text(&cell.text)
                    ),
                };
            }
            data += "</row>";
        }
        Ok(format!(
            r#"<worksheet xmlns="{SPREADSHEET}"><cols>{columns}</cols><sheetData>{data}</sheetData></worksheet>"#
        ))
    }
}

/// A, B, …, Z, AA, AB, …
fn column_name(column: usize) -> String {
    let before = if column < 26 { String::new() } else { column_name(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

fn xml_text(text: &str) -> String {
    let text: String = printable(text).chars().take(MAX_CHARACTERS).collect();
    let mut xml = String::new();
    for (at, c) in text.char_indices() {
        match c {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            // XML forbids these two, even as references.
            '\u{fffe}' | '\u{ffff}' => xml.push(char::REPLACEMENT_CHARACTER),
            // Excel would read `_x0041_` as the letter A.
            '_' if text[at..].starts_with("_x") && text.as_bytes().get(at + 6) == Some(&b'_') => xml += "_x005F_",
            _ => xml.push(c),
        }
    }
    xml
}
