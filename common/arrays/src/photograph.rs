//! PNG, PGM and PPM pictures, as matrices of grey from 0 (black) to 255, with the top row first.

use std::io::Cursor;
use std::sync::Arc;

use optlab_base::Result;
use png::{BitDepth, Decoder, Limits, Transformations};

use crate::array::corrupt_file_error;
use crate::{Array, Contents};

/// Converts to grey. Each pixel has `channels` samples: grey or RGB, and then an optional alpha.
fn grey(rows: usize, cols: usize, channels: usize, white: u32, samples: &[u16], file: &str) -> Contents {
    let pixels = || samples.chunks_exact(channels);
    // The luma weights of ITU-R BT.601 in 16-bit fixed point, so that the result equals Pillow's.
    let level = |pixel: &[u16]| match *pixel {
        [r, g, b, ..] => (19595 * u32::from(r) + 38470 * u32::from(g) + 7471 * u32::from(b) + 0x8000) >> 16,
        _ => pixel[0].into(),
    };
    let values = Arc::from_iter(pixels().map(|pixel| f64::from(level(pixel)) * 255.0 / f64::from(white)));
    let has_colour = channels > 2 && pixels().any(|pixel| pixel[0] != pixel[1] || pixel[1] != pixel[2]);
    let has_transparency = channels.is_multiple_of(2) && pixels().any(|pixel| u32::from(pixel[channels - 1]) < white);
    let is_dim = white == 65535 && pixels().all(|pixel| level(pixel) < 1 << 14);
    let checks = [
        (is_dim, "uses at most 14 of its 16 bits, so it is read as a very dark picture; scale it to fill them"),
        (has_colour, "is in colour, and is read as grey"),
        (has_transparency, "has transparent parts, which are read as opaque"),
    ];
    let warnings = checks.iter().filter(|doubt| doubt.0).map(|doubt| format!("{file} {}", doubt.1)).collect();
    Contents { warnings, ..Array::dense(rows, cols, values).into() }
}

fn samples(bytes: &[u8], is_16_bit: bool) -> Vec<u16> {
    match is_16_bit {
        true => bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect(),
        false => bytes.iter().map(|&byte| byte.into()).collect(),
    }
}

pub(crate) fn read_png(bytes: &[u8], file: &str) -> Result<Contents> {
    let fault = |error: png::DecodingError| corrupt_file_error(error.to_string());
    let mut decoder = Decoder::new_with_limits(Cursor::new(bytes), Limits { bytes: 1 << 30 });
    decoder.set_transformations(Transformations::EXPAND);
    let (cols, rows) = decoder.read_header_info().map_err(fault)?.size();
    Array::check_size(rows as usize, cols as usize, None)?;
    let mut reader = decoder.read_info().map_err(fault)?;
    let mut buffer = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut buffer).map_err(fault)?;
    let is_16_bit = frame.bit_depth == BitDepth::Sixteen;
    let samples = samples(&buffer[..frame.buffer_size()], is_16_bit);
    let white = if is_16_bit { 65535 } else { 255 };
    Ok(grey(frame.height as usize, frame.width as usize, frame.color_type.samples(), white, &samples, file))
}

/// The next whole number, after any spaces and comments.
fn number(rest: &mut &[u8]) -> Option<usize> {
    while let [b'#', comment @ ..] = rest.trim_ascii_start() {
        *rest = &comment[comment.iter().position(|byte| b"\r\n".contains(byte))?..];
    }
    let text = rest.trim_ascii_start();
    let digits;
    (digits, *rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    str::from_utf8(digits).ok()?.parse().ok()
}

pub(crate) fn read_netpbm(bytes: &[u8], file: &str) -> Result<Contents> {
    let mut rest = &bytes[2..];
    let is_text = bytes[1] < b'4';
    let channels = if b"36".contains(&bytes[1]) { 3 } else { 1 };
    let [Some(cols), Some(rows), Some(white @ 1..=65535)] = [(); 3].map(|()| number(&mut rest)) else {
        return Err(corrupt_file_error("it does not start with a width, a height and a white from 1 to 65535"));
    };
    let count = rows.saturating_mul(cols).saturating_mul(channels);
    // Each number takes at least a byte. A file with fewer is reported below as cut short, whatever size it announces.
    if rest.len() >= count {
        Array::check_size(rows, cols, None)?;
    }
    let mut samples = match rest {
        _ if is_text => std::iter::from_fn(|| u16::try_from(number(&mut rest)?).ok()).collect(),
        // One whitespace byte separates the header from the pixels, unless a Windows program wrote CR LF.
        [b'\r', b'\n', pixels @ ..] if pixels.len() == count << usize::from(white > 255) => {
            samples(pixels, white > 255)
        }
        _ => samples(rest.get(1..).unwrap_or_default(), white > 255),
    };
    if samples.len() < count || is_text && samples.len() > count {
        return Err(corrupt_file_error(format!(
            "it should have {count} numbers for its pixels, and has {}",
            samples.len()
        )));
    }
    samples.truncate(count);
    if samples.iter().any(|&sample| usize::from(sample) > white) {
        return Err(corrupt_file_error(format!("a pixel is above {white}, which is its white")));
    }
    Ok(grey(rows, cols, channels, white as u32, &samples, file))
}
