//! A canvas of braille dots, two across and four down in each cell.

use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::painter::Painter;

const BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

pub struct BrailleCanvas {
    area: Rect,
    cells: Vec<(u8, Style)>,
}

impl BrailleCanvas {
    pub fn new(area: Rect) -> Self {
        Self { area, cells: vec![(0, Style::new()); area.area() as usize] }
    }

    /// How many dots there are across and down.
    pub fn size(&self) -> [usize; 2] {
        [usize::from(self.area.width) * 2, usize::from(self.area.height) * 4]
    }

    /// A cell has only one style, so a dot in another style erases the cell's other dots.
    pub fn set(&mut self, [x, y]: [usize; 2], style: Style) {
        let [width, height] = self.size();
        if x < width && y < height {
            let cell = &mut self.cells[y / 4 * (width / 2) + x / 2];
            *cell = (if cell.1 == style { cell.0 } else { 0 } | BITS[y % 4][x % 2], style);
        }
    }

    /// The part of a line that is on the canvas. Its ends are in dots, from the top left.
    pub fn clip(&self, from: [f64; 2], to: [f64; 2]) -> Option<[[f64; 2]; 2]> {
        let delta = [to[0] - from[0], to[1] - from[1]];
        let mut enter = 0f64;
        let mut leave = 1f64;
        // Liang–Barsky clipping: the segment is inside for parameters from `enter` to `leave`.
        for (axis, size) in self.size().into_iter().enumerate() {
            let [a, b] = [-0.49, size as f64 - 0.51].map(|edge| (edge - from[axis]) / delta[axis]);
            enter = enter.max(a.min(b));
            leave = leave.min(a.max(b));
        }
        let at = |along: f64| [0, 1].map(|axis| (1.0 - along) * from[axis] + along * to[axis]);
        (enter <= leave && delta.iter().all(|delta| delta.is_finite())).then(|| [at(enter), at(leave)])
    }

    /// Draws a line that has been [clipped](Self::clip).
    pub fn line(&mut self, [from, to]: [[f64; 2]; 2], style: Style) {
        let delta = [to[0] - from[0], to[1] - from[1]];
        let steps = delta[0].abs().max(delta[1].abs()).ceil().clamp(1.0, 1e4);
        for step in 0..=steps as usize {
            let along = step as f64 / steps;
            self.set([0, 1].map(|axis| (from[axis] + along * delta[axis]).round() as usize), style);
        }
    }

    pub fn paint(&self, painter: &mut Painter) {
        for (place, &(bits, style)) in self.area.positions().zip(&self.cells).filter(|(_, cell)| cell.0 != 0) {
            painter.cell(place.x, place.y, char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' '), style);
        }
    }
}
