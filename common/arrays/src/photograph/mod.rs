//! Pictures, as matrices of levels from 0 (black) to 255, with the top row first. The `image` crate decodes them.

mod decoding;
mod levels;
mod netpbm;
mod tiff_kinds;

use image::ImageFormat;
use optlab_base::Result;

use crate::{Contents, ReadOptions};
pub(crate) use decoding::AS_PNG;
use levels::Wanted;
pub(crate) use levels::luma;

/// The format of the picture that starts with these bytes.
pub(crate) fn format_of(bytes: &[u8]) -> Option<ImageFormat> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some(ImageFormat::Png),
        [0xff, 0xd8, 0xff, ..] => Some(ImageFormat::Jpeg),
        [b'I', b'I', b'*' | b'+', 0, ..] | [b'M', b'M', 0, b'*' | b'+', ..] => Some(ImageFormat::Tiff),
        // A table may start with `BMI`, but has no zero bytes. They end the length of the second header.
        [b'B', b'M', ..] if bytes.get(15..18) == Some(&[0; 3]) => Some(ImageFormat::Bmp),
        [b'P', b'2' | b'3' | b'5' | b'6', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => Some(ImageFormat::Pnm),
        _ => None,
    }
}

pub(crate) fn read(bytes: &[u8], format: ImageFormat, options: ReadOptions) -> Result<Contents> {
    let wanted = Wanted::from_part(options.part)?;
    let samples = match format {
        ImageFormat::Pnm => netpbm::decode(bytes)?,
        ImageFormat::Tiff => tiff_kinds::decode(bytes)?,
        _ => decoding::decode(bytes, format)?,
    };
    levels::to_matrix(&samples, wanted, options.file)
}
