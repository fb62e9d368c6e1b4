//! From the samples of a picture to a matrix: grey, one channel, or the three channels one below the other.

use std::sync::Arc;

use optlab_base::{Error, Result};

use super::decoding::Samples;
use crate::{Array, Colour, Contents};

/// What the part after a picture's name asks for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// Grey, with a warning if colour is lost.
    Unstated,
    Grey,
    Colour,
    /// Red, green or blue, counted from 0.
    Channel(usize),
}

impl Wanted {
    pub fn from_part(part: Option<&str>) -> Result<Self> {
        let Some(part) = part else { return Ok(Self::Unstated) };
        match part.to_lowercase().as_str() {
            "grey" | "gray" => Ok(Self::Grey),
            "colour" | "color" | "rgb" => Ok(Self::Colour),
            "red" => Ok(Self::Channel(0)),
            "green" => Ok(Self::Channel(1)),
            "blue" => Ok(Self::Channel(2)),
            _ => Err(Error::new(format!("a picture has no part `{part}`"))
                .fix("write colour, grey, red, green or blue after the colon, or name the file alone")),
        }
    }
}

/// The luma weights of ITU-R BT.601 in 16-bit fixed point, so that the result equals Pillow's.
pub(crate) fn luma(red: u16, green: u16, blue: u16) -> u16 {
    ((19595 * u32::from(red) + 38470 * u32::from(green) + 7471 * u32::from(blue) + 0x8000) >> 16) as u16
}

pub(super) fn to_matrix(samples: &Samples, wanted: Wanted, file: &str) -> Result<Contents> {
    let Samples { rows, cols, channels, white, .. } = *samples;
    let pixels = || samples.values.chunks_exact(channels);
    let grey = |pixel: &[u16]| match *pixel {
        [red, green, blue, ..] => luma(red, green, blue),
        _ => pixel[0],
    };
    let level = move |sample: u16| f64::from(sample) * 255.0 / f64::from(white);
    let channel = |channel: usize| pixels().map(move |pixel| level(pixel[channel]));
    let greys = || Array::dense(rows, cols, Arc::from_iter(pixels().map(|pixel| level(grey(pixel)))));
    let has_colour = channels > 2 && pixels().any(|pixel| pixel[0] != pixel[1] || pixel[1] != pixel[2]);
    let (colour, array) = match wanted {
        _ if !has_colour => (Colour::Grey, greys()),
        Wanted::Unstated | Wanted::Grey => (Colour::TurnedGrey, greys()),
        Wanted::Channel(one) => (Colour::OneChannel, Array::dense(rows, cols, Arc::from_iter(channel(one)))),
        Wanted::Colour => {
            Array::check_size(3 * rows, cols, None)?;
            let stacked = channel(0).chain(channel(1)).chain(channel(2));
            (Colour::ByChannel, Array::dense(3 * rows, cols, Arc::from_iter(stacked)))
        }
    };

    let mut warnings: Vec<String> = samples.remarks.iter().map(|remark| format!("{file} {remark}")).collect();
    if white == u16::MAX && pixels().all(|pixel| grey(pixel) < 1 << 14) {
        warnings.push(format!(
            "{file} uses at most 14 of its 16 bits, so it is read as a very dark picture; scale it to fill them"
        ));
    }
    if has_colour && wanted == Wanted::Unstated {
        warnings.push(format!(
            "{file} is in colour, and is read as grey; write {file}:colour to keep its three channels, or {file}:grey"
        ));
    }
    if channels.is_multiple_of(2) && pixels().any(|pixel| pixel[channels - 1] < white) {
        warnings.push(format!("{file} has transparent parts, which are read as opaque"));
    }
    Ok(Contents { warnings, colour: Some(colour), ..array.into() })
}
