//! Chooses the reader for a file from its first bytes.

use optlab_base::{Error, Result};
use optlab_input::{decode, format_number};

use crate::{Contents, ReadOptions, libsvm, market, matlab, npy, photograph, table};

const AS_PNG: &str = "save it as PNG, with any picture viewer";
const AS_V7: &str = "save it again with save('-v7', 'data.mat', 'A')";
const UNPACK: &str = "unpack it first";
/// The magic bytes of formats that are not supported, each with its description and the fix.
const UNSUPPORTED: [(&[u8], &str, &str); 14] = [
    (b"\xff\xd8\xff", "a JPEG picture", AS_PNG),
    (b"II*\0", "a TIFF picture", AS_PNG),
    (b"MM\0*", "a TIFF picture", AS_PNG),
    (b"GIF8", "a GIF picture", AS_PNG),
    (b"RIFF", "a WebP picture or a sound", AS_PNG),
    (b"MATLAB 7.3", "a .mat file of version 7.3, which is HDF5", AS_V7),
    (b"\x89HDF", "an HDF5 file", "save the array with numpy.save, or with save('-v7', …)"),
    (b"# Created by Octave", "in Octave's own text format", AS_V7),
    (b"Octave-1-", "in Octave's own binary format", AS_V7),
    (
        b"PK\x03\x04",
        "a zip archive, as .npz and .xlsx are",
        "save one array with numpy.save, scipy.io.mmwrite or as CSV",
    ),
    (b"\x1f\x8b", "compressed with gzip", UNPACK),
    (b"BZh9", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\xd0\xcf\x11\xe0", "an old Excel workbook", "save the sheet as CSV"),
];

/// Reads an array in any supported format. The result is not empty, and all its numbers are finite.
pub fn read(bytes: &[u8], options: ReadOptions) -> Result<Contents> {
    let name_the_file = |error: Error| if error.place.is_some() { error } else { error.within(options.file) };
    let contents = read_by_format(bytes, options).map_err(name_the_file)?;
    for array in [&contents.array].into_iter().chain(&contents.labels) {
        if array.rows == 0 || array.cols == 0 {
            return Err(name_the_file(Error::new("it holds no numbers").fix("check that this is the file you meant")));
        }
        if let Some((row, column, value)) = array.first_not_finite() {
            let what = format!("row {}, column {} is {}", row + 1, column + 1, format_number(value));
            return Err(name_the_file(
                Error::new(what).cause("data must be finite numbers").fix("remove or fill in that row"),
            ));
        }
    }
    Ok(contents)
}

fn read_by_format(bytes: &[u8], options: ReadOptions) -> Result<Contents> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    if let Some((_, kind, fix)) = UNSUPPORTED.iter().find(|(magic, ..)| bytes.starts_with(magic)) {
        return Err(Error::new(format!("it is {kind}")).fix(*fix));
    }
    let refuse_named_part = |contents: Result<Contents>| match options.part {
        None => contents,
        Some(part) => Err(Error::new(format!("it has no part `{part}`"))
            .cause("only a table has columns to choose, and only a .mat file has variables")
            .fix("name the file alone")),
    };
    let is_utf16 = bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff");
    let looks_binary = !is_utf16 && bytes.iter().take(4096).any(|&byte| byte == 0);
    match bytes {
        _ if bytes.starts_with(npy::MAGIC) => refuse_named_part(npy::read(bytes).map(Contents::from)),
        [0x89, b'P', b'N', b'G', ..] => refuse_named_part(photograph::read_png(bytes, options.file)),
        [b'P', b'2' | b'3' | b'5' | b'6', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => {
            refuse_named_part(photograph::read_netpbm(bytes, options.file))
        }
        _ if matlab::is_format(bytes) => matlab::read(bytes, options),
        _ if looks_binary => Err(Error::new("its format is not known")
            .cause("data may be a table, .npy, .mtx, .mat of version 5 to 7, LIBSVM, PNG or PGM")
            .fix("save it as one of those")),
        _ => match decode(bytes) {
            text if market::is_format(&text) => {
                refuse_named_part(market::read(&text, options.file).map(Contents::from))
            }
            text if libsvm::is_format(&text) => refuse_named_part(libsvm::read(&text, options.file)),
            text => table::read(text, options),
        },
    }
}
