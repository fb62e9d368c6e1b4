//! NumPy's `.npy` format, versions 1 to 3: a header that is a Python dictionary, and then the numbers.

use std::sync::Arc;

use optlab_base::{Error, Result};

use crate::Array;
use crate::array::{complex_data_error, corrupt_file_error};
use crate::number_type::NumberType;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// Splits the file into its header and its data.
fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let width = if *bytes.get(MAGIC.len())? == 1 { 2 } else { 4 };
    let (length, rest) = bytes.get(MAGIC.len() + 2..)?.split_at_checked(width)?;
    let (header, body) = rest.split_at_checked(length.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)))?;
    Some((str::from_utf8(header).ok()?, body))
}

pub(crate) fn read(bytes: &[u8]) -> Result<Array> {
    let unreadable = || corrupt_file_error("its header cannot be read");
    let (header, body) = split(bytes).ok_or_else(unreadable)?;
    let after = |key: &str| Some(header.split_once(key)?.1.split_once(':')?.1.trim_start());
    let shape = after("shape").and_then(|rest| rest.strip_prefix('(')?.split_once(')')).ok_or_else(unreadable)?.0;
    // Python 2 wrote 3L for 3.
    let sizes = shape.split(',').map(|size| size.trim().trim_end_matches('L')).filter(|size| !size.is_empty());
    let (rows, cols) = match *sizes.map(str::parse).collect::<Result<Vec<usize>, _>>().map_err(|_| unreadable())? {
        [] => (1, 1),
        [rows] => (rows, 1),
        [rows, cols] => (rows, cols),
        ref sizes => {
            return Err(Error::new(format!("its array has {} dimensions", sizes.len()))
                .fix("save a list or a matrix, as with a.reshape(len(a), -1)"));
        }
    };
    let kind = after("descr").ok_or_else(unreadable)?.split(['\'', '"']).nth(1).ok_or_else(unreadable)?;
    let number_type = match *kind.as_bytes() {
        [_, b'c', ..] => return Err(complex_data_error()),
        [b'|', b'b', b'1'] => NumberType::new(b'u', 1, false),
        [order @ (b'<' | b'>' | b'|'), kind, size @ b'1'..=b'8'] => {
            NumberType::new(kind, (size - b'0').into(), order == b'>')
        }
        _ => None,
    };
    let number_type = number_type.ok_or_else(|| {
        Error::new("its array does not hold plain numbers")
            .fix("save a.astype(float); a sparse matrix goes in a .mtx file")
    })?;
    if body.len() != rows.saturating_mul(cols).saturating_mul(number_type.size) {
        return Err(corrupt_file_error(format!(
            "{rows} × {cols} numbers do not take the {} bytes that it has",
            body.len()
        )));
    }
    Array::check_size(rows, cols, None)?;
    Ok(if after("fortran_order").ok_or_else(unreadable)?.starts_with("True") {
        Array::from_column_major(rows, cols, &Vec::from_iter(number_type.numbers(body)))
    } else {
        Array::dense(rows, cols, Arc::from_iter(number_type.numbers(body)))
    })
}
