//! A picture or a signal, on its way to a screen or a file.

use serde::{Deserialize, Serialize};

/// The size at which a file shows a signal.
const SIGNAL: (usize, usize) = (256, 1024);
/// Between the pictures of a sheet.
const GAP: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Picture {
    pub title: String,
    /// Whether it depends on the point, as the restored one does.
    pub is_result: bool,
    pub rows: usize,
    /// A signal has one.
    pub cols: usize,
    /// Row by row. In a picture 0 is black, and 255 white.
    pub values: Vec<f64>,
}

/// The elements that make the one at this place, when `len` are shown as `count`.
fn share(at: usize, count: usize, len: usize) -> std::ops::Range<usize> {
    let first = at * len / count;
    first..((at + 1) * len / count).max(first + 1)
}

impl Picture {
    pub fn is_signal(&self) -> bool {
        self.cols == 1
    }

    /// The least and the greatest value of the signals, with 0 between them.
    pub fn signal_range<'a>(all: impl IntoIterator<Item = &'a Self>) -> (f64, f64) {
        let values = all.into_iter().filter(|one| one.is_signal()).flat_map(|one| &one.values);
        values
            .filter(|value| value.is_finite())
            .fold((0.0, 0.0), |(low, high), &value| (value.min(low), value.max(high)))
    }

    /// With at most this many values. A signal keeps its spikes.
    pub fn downsampled(self, most: usize) -> Self {
        if self.values.len() <= most {
            return self;
        } else if self.is_signal() {
            let spike =
                |at| self.values[share(at, most, self.rows)].iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
            return Self { values: (0..most).filter_map(spike).collect(), rows: most, ..self };
        }
        let scale = (most as f64 / self.values.len() as f64).sqrt();
        let rows = ((scale * self.rows as f64) as usize).clamp(1, most / 2);
        self.drawn(rows, ((scale * self.cols as f64) as usize).clamp(2, most / rows), (0.0, 0.0))
    }

    /// As a picture of this size. A signal is drawn black on white, over `range`.
    pub fn drawn(&self, rows: usize, cols: usize, (low, high): (f64, f64)) -> Self {
        let mut values = vec![255.0; rows * cols];
        if self.is_signal() {
            let row = |value: f64| (((high - value) / (high - low) * rows as f64) as usize).min(rows.saturating_sub(1));
            for column in (0..cols).filter(|_| rows > 0) {
                // From the last value before, so that the line has no gaps.
                let own = share(column, cols, self.rows);
                let joined = self.values[own.start.saturating_sub(1)..own.end].iter().map(|&value| row(value));
                let (top, bottom) = joined.fold((rows, 0), |(top, bottom), row| (row.min(top), row.max(bottom)));
                (top..=bottom).for_each(|row| values[row * cols + column] = 0.0);
            }
        } else {
            for (at, value) in values.iter_mut().enumerate() {
                let (down, across) = (share(at / cols, rows, self.rows), share(at % cols, cols, self.cols));
                let count = (down.len() * across.len()) as f64;
                *value = down.flat_map(|row| &self.values[row * self.cols..][across.clone()]).sum::<f64>() / count;
            }
        }
        Self { title: self.title.clone(), is_result: self.is_result, rows, cols, values }
    }

    /// As a file shows it: a picture as it is, and a signal drawn over `range`.
    pub fn for_export(&self, range: (f64, f64)) -> Self {
        if self.is_signal() { self.drawn(SIGNAL.0, SIGNAL.1, range) } else { self.clone() }
    }

    /// Lines of pictures as one, on white.
    pub fn sheet(lines: &[Vec<Self>]) -> Self {
        let height = |line: &Vec<Self>| line.iter().map(|one| one.rows + GAP).max().unwrap_or(0);
        let width = |line: &Vec<Self>| line.iter().map(|one| one.cols + GAP).sum::<usize>();
        let rows = lines.iter().map(height).sum::<usize>().saturating_sub(GAP);
        let cols = lines.iter().map(width).max().unwrap_or(0).saturating_sub(GAP);
        let (mut values, mut top) = (vec![255.0; rows * cols], 0);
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

    /// A PNG file says who wrote it with this, near its start.
    pub const SIGNATURE: &str = "Made by optlab";

    pub fn pgm(&self) -> Vec<u8> {
        [format!("P5\n{} {}\n255\n", self.cols, self.rows).into_bytes(), self.pixels()].concat()
    }

    /// It must not be empty.
    pub fn png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.cols as u32, self.rows as u32);
        encoder.set_color(png::ColorType::Grayscale);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.add_text_chunk("Comment".into(), Self::SIGNATURE.into());
        written
            .and_then(|()| encoder.write_header()?.write_image_data(&self.pixels()))
            .expect("memory takes any picture");
        bytes
    }
}
