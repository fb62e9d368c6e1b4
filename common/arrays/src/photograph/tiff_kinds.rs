//! TIFF. `image` does not decode a palette, grey of 2 or 4 bits, or grey with an alpha channel, although many of the
//! standard test pictures are saved so. Those are taken from the `tiff` crate, which `image` itself uses.

use std::io::Cursor;

use image::ImageFormat;
use image::metadata::Orientation;
use optlab_base::{Error, Result};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::{ByteOrder, PhotometricInterpretation, Tag};
use tiff::{ColorType, TiffError};

use super::decoding::{self, Samples, real_samples_error, too_large_error, unsupported_error};
use crate::Array;
use crate::array::corrupt_file_error;

type TiffDecoder<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn decode(bytes: &[u8]) -> Result<Samples> {
    let mut decoder = open(bytes)?;
    let mut samples = match decoder.colortype() {
        _ if tag(&mut decoder, Tag::SampleFormat)?.iter().any(|&format| format != 1) => {
            return Err(real_samples_error());
        }
        _ if tag(&mut decoder, Tag::PhotometricInterpretation)? == [PhotometricInterpretation::RGBPalette.to_u16()] => {
            with_palette(bytes, &mut decoder)?
        }
        Ok(ColorType::Gray(bits @ (2 | 4))) => grey(&mut decoder, bits, 1)?,
        Ok(ColorType::Multiband { bit_depth: bits @ (8 | 16), num_samples: 2 }) => {
            let mut samples = grey(&mut decoder, bits, 2)?;
            let is_alpha = matches!(tag(&mut decoder, Tag::ExtraSamples)?[..], [1 | 2]);
            if !is_alpha {
                samples.values = samples.values.into_iter().step_by(2).collect();
                samples.channels = 1;
                samples.remarks.push("has a second channel, which is not read");
            }
            samples
        }
        _ => decoding::decode(bytes, ImageFormat::Tiff)?,
    };
    if decoder.more_images() {
        samples.remarks.push("holds several pictures, and only the first is read");
    }
    Ok(samples)
}

fn open(bytes: &[u8]) -> Result<TiffDecoder<'_>> {
    Decoder::new(Cursor::new(bytes)).map_err(tiff_error)
}

/// Empty if the file does not have it.
fn tag(decoder: &mut TiffDecoder, tag: Tag) -> Result<Vec<u16>> {
    Ok(decoder.find_tag_unsigned_vec(tag).map_err(tiff_error)?.unwrap_or_default())
}

fn grey(decoder: &mut TiffDecoder, bits: u8, channels: usize) -> Result<Samples> {
    let (cols, rows) = decoder.dimensions().map_err(tiff_error)?;
    let (rows, cols) = (rows as usize, cols as usize);
    Array::check_size(rows, cols, None)?;
    let white = u16::MAX >> (16 - bits);
    let values: Vec<u16> = match decoder.read_image().map_err(tiff_error)? {
        DecodingResult::U16(values) => values,
        DecodingResult::U8(bytes) => {
            // Each row starts at a new byte, and the first sample of a byte is in its high bits.
            let bits = usize::from(bits);
            let sample = |row: &[u8], bit: usize| Some(u16::from(row.get(bit / 8)? >> (8 - bits - bit % 8)) & white);
            let rows = bytes.chunks((cols * channels * bits).div_ceil(8));
            rows.flat_map(|row| (0..cols * channels).map_while(move |at| sample(row, at * bits))).collect()
        }
        _ => return Err(real_samples_error()),
    };
    if values.len() != rows * cols * channels {
        return Err(unsupported_error("its channels are stored one after the other".into()));
    }
    let orientation = tag(decoder, Tag::Orientation)?.first().and_then(|&code| Orientation::from_exif(code as u8));
    let samples = Samples { rows, cols, channels, white, values, remarks: Vec::new() };
    Ok(samples.oriented(orientation.unwrap_or(Orientation::NoTransforms)))
}

/// The indices are decoded from a copy of the file that calls them grey.
fn with_palette(bytes: &[u8], decoder: &mut TiffDecoder) -> Result<Samples> {
    let palette = tag(decoder, Tag::ColorMap)?;
    let copy = relabelled_as_grey(bytes, decoder).ok_or_else(|| unsupported_error("it has a palette".into()))?;
    let mut decoder = open(&copy)?;
    let indices = match decoder.colortype().map_err(tiff_error)? {
        ColorType::Gray(bits @ (1 | 2 | 4 | 8)) if palette.len() == 3 << bits => grey(&mut decoder, bits, 1)?,
        _ => return Err(unsupported_error("it has an unusual palette".into())),
    };
    // The palette has all the reds, then the greens and the blues. Programs widen 8 bits to 16 in different ways, and
    // some not at all, but the highest byte that is used is always the level.
    let shift = if palette.iter().all(|&level| level < 256) { 0 } else { 8 };
    let colours = palette.len() / 3;
    let colour = |&index: &u16| [0, 1, 2].map(|channel| palette[channel * colours + usize::from(index)] >> shift);
    let values = indices.values.iter().flat_map(colour).collect();
    Ok(Samples { channels: 3, white: 255, values, ..indices })
}

fn relabelled_as_grey(bytes: &[u8], decoder: &mut TiffDecoder) -> Option<Vec<u8>> {
    // The tag 262, the type SHORT and the count 1, and then the value 3 for a palette. The value 1 is grey.
    let (entry, low_byte) = match decoder.byte_order() {
        ByteOrder::LittleEndian => (b"\x06\x01\x03\0\x01\0\0\0\x03\0", 8),
        ByteOrder::BigEndian => (b"\x01\x06\0\x03\0\0\0\x01\0\x03", 9),
    };
    let directory = usize::try_from(decoder.ifd_pointer()?.0).ok()?;
    let offset = bytes.get(directory..)?.windows(entry.len()).position(|window| window == entry)?;
    let mut copy = bytes.to_vec();
    copy[directory + offset + low_byte] = 1;
    Some(copy)
}

fn tiff_error(error: TiffError) -> Error {
    match error {
        TiffError::LimitsExceeded => too_large_error(),
        TiffError::UnsupportedError(error) => unsupported_error(error.to_string()),
        other => corrupt_file_error(other.to_string()),
    }
}
