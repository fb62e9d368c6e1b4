//! Which reader understands a file.

use optlab_base::{Error, Result};
use optlab_input::{decode, format_number};

use crate::{Contents, ReadOptions, libsvm, market, matlab, npy, photograph, table};

const AS_PNG: &str = "save it as PNG, with any picture viewer";
const AS_V7: &str = "save it again with save('-v7', 'data.mat', 'A')";
const UNPACK: &str = "unpack it first";
/// How a file that cannot be read begins, what it is, and the fix.
const FOREIGN: [(&[u8], &str, &str); 14] = [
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

/// The array in a file, of any kind that is known. It is not empty, and all its numbers are finite.
pub fn read(bytes: &[u8], wanted: ReadOptions) -> Result<Contents> {
    let named = |error: Error| if error.place.is_some() { error } else { error.within(wanted.file) };
    let contents = by_kind(bytes, wanted).map_err(named)?;
    for array in [&contents.array].into_iter().chain(&contents.labels) {
        if array.rows == 0 || array.cols == 0 {
            return Err(named(Error::new("it holds no numbers").fix("check that this is the file you meant")));
        }
        if let Some((row, column, value)) = array.first_not_finite() {
            let what = format!("row {}, column {} is {}", row + 1, column + 1, format_number(value));
            return Err(named(Error::new(what).cause("data must be finite numbers").fix("remove or fill in that row")));
        }
    }
    Ok(contents)
}

fn by_kind(bytes: &[u8], wanted: ReadOptions) -> Result<Contents> {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    if let Some((_, kind, fix)) = FOREIGN.iter().find(|foreign| bytes.starts_with(foreign.0)) {
        return Err(Error::new(format!("it is {kind}")).fix(*fix));
    }
    let whole = |contents: Result<Contents>| match wanted.part {
        None => contents,
        Some(part) => Err(Error::new(format!("it has no part `{part}`"))
            .cause("only a table has columns to choose, and only a .mat file has variables")
            .fix("name the file alone")),
    };
    let is_utf16 = bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff");
    match bytes {
        _ if bytes.starts_with(npy::MAGIC) => whole(npy::read(bytes).map(Contents::from)),
        [0x89, b'P', b'N', b'G', ..] => whole(photograph::read_png(bytes, wanted.file)),
        [b'P', b'2' | b'3' | b'5' | b'6', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => {
            whole(photograph::read_netpbm(bytes, wanted.file))
        }
        _ if matlab::is_one(bytes) => matlab::read(bytes, wanted),
        _ if bytes.iter().take(4096).any(|&byte| byte == 0) && !is_utf16 => Err(Error::new("its format is not known")
            .cause("data may be a table, .npy, .mtx, .mat of version 5 to 7, LIBSVM, PNG or PGM")
            .fix("save it as one of those")),
        _ => match decode(bytes) {
            text if market::is_one(&text) => whole(market::read(&text, wanted.file).map(Contents::from)),
            text if libsvm::is_one(&text) => whole(libsvm::read(&text, wanted.file)),
            text => table::read(text, wanted),
        },
    }
}
