//! How curves are told apart: by colour, and without it by dashes and marks.

use super::description::Tone;
use super::plot::Point;

pub type Colour = [u8; 3];

pub const BLACK: Colour = [0, 0, 0];
pub const WHITE: Colour = [255, 255, 255];
pub const GRID: Colour = [225, 225, 225];
pub const GUIDE: Colour = [160, 160, 160];
pub const LINE_WIDTH: f64 = 1.0;
pub const BAND_OPACITY: f64 = 0.16;
pub const MARK_RADIUS: f64 = 2.3;

/// Dark enough to print in grey, and distinct to colour-blind readers.
const COLOURS: [Colour; 7] =
    [BLACK, [0, 114, 178], [213, 94, 0], [0, 138, 100], [170, 68, 153], [166, 118, 0], [100, 100, 100]];
const RED: Colour = COLOURS[2];
const GREEN: Colour = COLOURS[3];
const DASHES: [&[f64]; 5] = [&[], &[5.0, 2.0], &[1.2, 1.6], &[6.0, 1.6, 1.2, 1.6], &[2.8, 2.8]];

/// A mark's name in pgfplots, and its outline within a circle of radius 1 or so.
pub struct Mark {
    pub name: &'static str,
    pub rotation: f64,
    corners: usize,
    first_angle: f64,
    radii: Point,
}

const MARKS: [Mark; 6] = [
    Mark { name: "*", rotation: 0.0, corners: 24, first_angle: 0.0, radii: (1.0, 1.0) },
    Mark { name: "square*", rotation: 0.0, corners: 4, first_angle: 45.0, radii: (1.25, 1.25) },
    Mark { name: "triangle*", rotation: 0.0, corners: 3, first_angle: 90.0, radii: (1.3, 1.3) },
    Mark { name: "diamond*", rotation: 0.0, corners: 4, first_angle: 90.0, radii: (1.0, 1.35) },
    Mark { name: "triangle*", rotation: 180.0, corners: 3, first_angle: 90.0, radii: (1.3, 1.3) },
    Mark { name: "triangle*", rotation: 270.0, corners: 3, first_angle: 90.0, radii: (1.3, 1.3) },
];

impl Mark {
    /// The corners round `centre`, on a page whose y runs downwards.
    pub fn outline(&self, centre: Point) -> Vec<Point> {
        let corner = |index: usize| {
            let degrees = self.first_angle + self.rotation + 360.0 * index as f64 / self.corners as f64;
            let (sin, cos) = libm::sincos(degrees.to_radians());
            (centre.0 + MARK_RADIUS * self.radii.0 * cos, centre.1 - MARK_RADIUS * self.radii.1 * sin)
        };
        (0..self.corners).map(corner).collect()
    }

    /// The `mark size` at which pgfplots draws it as large as [`Mark::outline`].
    pub fn size(&self) -> f64 {
        MARK_RADIUS * if self.name == "square*" { 0.88 } else { self.radii.1 }
    }
}

pub struct Style {
    pub colour: Colour,
    pub dash: &'static [f64],
    pub mark: &'static Mark,
    pub fill: Colour,
}

impl Style {
    /// The first 60 differ in black and white.
    pub fn of(entry: usize, tone: Tone) -> Self {
        let colour = match tone {
            Tone::Neutral => COLOURS[entry % COLOURS.len()],
            Tone::Good => GREEN,
            Tone::Bad => RED,
        };
        let filled = (entry + entry / MARKS.len()) % 2 == 1;
        let dash = DASHES[entry % DASHES.len()];
        let mark = &MARKS[entry % MARKS.len()];
        Self { colour, dash, mark, fill: if filled { colour } else { WHITE } }
    }
}

#[test]
fn sixty_styles_differ_without_colour() {
    let plain = |style: Style| format!("{:?} {:?} {}", style.dash, style.mark.outline((0.0, 0.0)), style.fill == WHITE);
    assert_eq!(
        (0..60).map(|entry| Style::of(entry, Tone::Neutral)).map(plain).collect::<std::collections::HashSet<_>>().len(),
        60
    );
}
