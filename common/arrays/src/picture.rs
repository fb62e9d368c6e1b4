//! Images and one-dimensional signals, prepared for the screen or for a file.

use serde::{Deserialize, Serialize};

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
    /// Row by row. In a picture 0 is black, and 255 white.
    #[serde(with = "as_bytes")]
    pub values: Vec<f64>,
}

/// The source elements that are merged into element `at`, when `len` elements are resampled to `count`.
fn source_range(at: usize, count: usize, len: usize) -> std::ops::Range<usize> {
    let first = at * len / count;
    first..((at + 1) * len / count).max(first + 1)
}

impl Picture {
    pub fn is_signal(&self) -> bool {
        self.cols == 1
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
        let rows = ((scale * self.rows as f64) as usize).clamp(1, most / 2);
        self.resampled(rows, ((scale * self.cols as f64) as usize).clamp(2, most / rows), (0.0, 0.0))
    }

    /// Resamples to an image of this size. A signal is plotted in black on white, over the range from `low` to `high`.
    pub fn resampled(&self, rows: usize, cols: usize, (low, high): (f64, f64)) -> Self {
        let mut values = vec![255.0; rows * cols];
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
                let down = source_range(at / cols, rows, self.rows);
                let across = source_range(at % cols, cols, self.cols);
                let count = (down.len() * across.len()) as f64;
                *value = down.flat_map(|row| &self.values[row * self.cols..][across.clone()]).sum::<f64>() / count;
            }
        }
        Self { title: self.title.clone(), is_result: self.is_result, rows, cols, values }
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
        let mut values = vec![255.0; rows * cols];
        let mut top = 0;
        for line in lines {
            let mut left = 0;
            for one in line {
                for (row, pixels) in one.values.chunks(one.cols).enumerate() {
                    values[(top + row) * cols + left..][..one.cols].copy_from_slice(pixels);
                }
                left += one.cols + GAP;
            }
            top += height(line);
        }
        Self { rows, cols, values, ..Self::default() }
    }

    /// Rounded to 8 bits.
    pub fn pixels(&self) -> Vec<u8> {
        self.values.iter().map(|value| (value + 0.5).floor() as u8).collect()
    }

    /// The comment that marks a PNG file as written by optlab.
    pub const SIGNATURE: &str = "Made by optlab";

    pub fn pgm(&self) -> Vec<u8> {
        [format!("P5\n{} {}\n255\n", self.cols, self.rows).into_bytes(), self.pixels()].concat()
    }

    /// Encodes as PNG. The picture must not be empty.
    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.cols as u32, self.rows as u32);
        encoder.set_color(png::ColorType::Grayscale);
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
