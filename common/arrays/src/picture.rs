//! Images and one-dimensional signals, prepared for the screen or for a file.

use serde::{Deserialize, Serialize};

use crate::photograph::luma;

/// The height and width, in pixels, at which a signal is exported.
const SIGNAL: (usize, usize) = (256, 1024);
/// The pixels between the pictures of a contact sheet.
const GAP: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub title: String,
    /// Whether the picture depends on the current point, as a restored image does.
    pub is_result: bool,
    pub rows: usize,
    /// A signal has one column.
    pub cols: usize,
    /// Whether `values` has a red, a green and a blue channel, one after the other.
    pub is_colour: bool,
    /// Row by row. In a picture 0 is black, and 255 white.
    #[serde(with = "as_bytes")]
    pub values: Vec<f64>,
}

/// The source elements that are merged into element `at`, when `len` elements are resampled to `count`.
fn source_range(at: usize, count: usize, len: usize) -> std::ops::Range<usize> {
    let first = at * len / count;
    first..((at + 1) * len / count).max(first + 1)
}

fn rounded(value: f64) -> u8 {
    (value + 0.5).floor() as u8
}

impl Picture {
    pub fn is_signal(&self) -> bool {
        self.cols == 1
    }

    pub fn channels(&self) -> usize {
        if self.is_colour { 3 } else { 1 }
    }

    /// The values of the red (0), green (1) or blue (2) channel. A grey picture has the same in all three.
    fn channel(&self, channel: usize) -> &[f64] {
        let len = self.rows * self.cols;
        &self.values[channel % self.channels() * len..][..len]
    }

    /// The red, green and blue of a pixel, rounded to 8 bits.
    pub fn rgb(&self, row: usize, column: usize) -> [u8; 3] {
        [0, 1, 2].map(|channel| rounded(self.channel(channel)[row * self.cols + column]))
    }

    /// The brightness of a pixel, rounded to 8 bits.
    pub fn grey(&self, row: usize, column: usize) -> u8 {
        let [red, green, blue] = self.rgb(row, column).map(u16::from);
        luma(red, green, blue) as u8
    }

    /// The smallest range that contains 0 and every finite value of the signals.
    pub fn signal_range<'a>(all: impl IntoIterator<Item = &'a Self>) -> (f64, f64) {
        let values = all.into_iter().filter(|one| one.is_signal()).flat_map(|one| &one.values);
        values
            .filter(|value| value.is_finite())
            .fold((0.0, 0.0), |(low, high), &value| (value.min(low), value.max(high)))
    }

    /// Resamples to at most `most` values. A signal keeps its spikes.
    pub fn downsampled(self, most: usize) -> Self {
        if self.values.len() <= most {
            return self;
        } else if self.is_signal() {
            let spike = |at| {
                self.values[source_range(at, most, self.rows)]
                    .iter()
                    .copied()
                    .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            };
            return Self { values: (0..most).filter_map(spike).collect(), rows: most, ..self };
        }
        let scale = (most as f64 / self.values.len() as f64).sqrt();
        let most = most / self.channels();
        let rows = ((scale * self.rows as f64) as usize).clamp(1, most / 2);
        self.resampled(rows, ((scale * self.cols as f64) as usize).clamp(2, most / rows), (0.0, 0.0))
    }

    /// Resamples to an image of this size. A signal is plotted in black on white, over the range from `low` to `high`.
    pub fn resampled(&self, rows: usize, cols: usize, (low, high): (f64, f64)) -> Self {
        let mut values = vec![255.0; self.channels() * rows * cols];
        if self.is_signal() && rows > 0 {
            let row = |value: f64| (((high - value) / (high - low) * rows as f64) as usize).min(rows.saturating_sub(1));
            for column in 0..cols {
                // Includes the previous value, so that the line has no gaps.
                let own = source_range(column, cols, self.rows);
                let joined = self.values[own.start.saturating_sub(1)..own.end].iter().map(|&value| row(value));
                let (top, bottom) = joined.fold((rows, 0), |(top, bottom), row| (row.min(top), row.max(bottom)));
                for row in top..=bottom {
                    values[row * cols + column] = 0.0;
                }
            }
        } else {
            for (at, value) in values.iter_mut().enumerate() {
                let channel = self.channel(at / (rows * cols));
                let down = source_range(at / cols % rows, rows, self.rows);
                let across = source_range(at % cols, cols, self.cols);
                let count = (down.len() * across.len()) as f64;
                *value = down.flat_map(|row| &channel[row * self.cols..][across.clone()]).sum::<f64>() / count;
            }
        }
        Self { title: self.title.clone(), rows, cols, values, ..*self }
    }

    /// The image to export: an image is unchanged, and a signal is plotted over `range`.
    pub fn for_export(&self, range: (f64, f64)) -> Self {
        if self.is_signal() { self.resampled(SIGNAL.0, SIGNAL.1, range) } else { self.clone() }
    }

    /// A contact sheet: rows of pictures joined into one image on a white background.
    pub fn sheet(lines: &[Vec<Self>]) -> Self {
        let height = |line: &Vec<Self>| line.iter().map(|one| one.rows + GAP).max().unwrap_or(0);
        let width = |line: &Vec<Self>| line.iter().map(|one| one.cols + GAP).sum::<usize>();
        let rows = lines.iter().map(height).sum::<usize>().saturating_sub(GAP);
        let cols = lines.iter().map(width).max().unwrap_or(0).saturating_sub(GAP);
        let channels = lines.iter().flatten().map(Self::channels).max().unwrap_or(1);
        let mut values = vec![255.0; channels * rows * cols];
        let mut top = 0;
        for line in lines {
            let mut left = 0;
            for one in line {
                for channel in 0..channels {
                    for (row, pixels) in one.channel(channel).chunks(one.cols).enumerate() {
                        values[(channel * rows + top + row) * cols + left..][..one.cols].copy_from_slice(pixels);
                    }
                }
                left += one.cols + GAP;
            }
            top += height(line);
        }
        Self { rows, cols, is_colour: channels > 1, values, ..Self::default() }
    }

    /// Rounded to 8 bits, with the channels of each pixel side by side.
    fn pixels(&self) -> Vec<u8> {
        if self.is_colour {
            (0..self.rows * self.cols).flat_map(|at| self.rgb(at / self.cols, at % self.cols)).collect()
        } else {
            self.values.iter().copied().map(rounded).collect()
        }
    }

    /// The comment that marks a PNG file as written by optlab.
    pub const SIGNATURE: &str = "Made by optlab";

    /// Encodes as PGM, or as PPM if it is in colour.
    pub fn netpbm(&self) -> Vec<u8> {
        let magic = if self.is_colour { "P6" } else { "P5" };
        [format!("{magic}\n{} {}\n255\n", self.cols, self.rows).into_bytes(), self.pixels()].concat()
    }

    /// Encodes as PNG. The picture must not be empty.
    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.cols as u32, self.rows as u32);
        encoder.set_color(if self.is_colour { png::ColorType::Rgb } else { png::ColorType::Grayscale });
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.add_text_chunk("Comment".into(), Self::SIGNATURE.into());
        written
            .and_then(|()| encoder.write_header()?.write_image_data(&self.pixels()))
            .expect("writing to memory cannot fail");
        bytes
    }
}

/// Sends the values from a worker as one block of bytes, which is several times faster than one number at a time.
mod as_bytes {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(values: &[f64], out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(to_bytes(values).as_flattened())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<f64>, D::Error> {
        <&[u8]>::deserialize(from).map(from_bytes)
    }

    // These are not generic, so they are compiled in this crate, which is optimised for speed.
    fn to_bytes(values: &[f64]) -> Vec<[u8; 8]> {
        values.iter().map(|value| value.to_le_bytes()).collect()
    }

    fn from_bytes(bytes: &[u8]) -> Vec<f64> {
        bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
    }
}
