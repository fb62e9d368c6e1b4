//! A page as paths and text, which is all that SVG, PDF, EPS and pixels need.

use ttf_parser::GlyphId;

use super::description::Shape;
use super::font;
use super::layout::LegendPlace;
use super::page::{Frame, GAP, LEGEND_SAMPLE, LINE_HEIGHT, Legend, Page};
use super::plot::Point;
pub use super::style::Colour;
use super::style::{BLACK, GRID, GUIDE, LINE_WIDTH, Style, WHITE};
use crate::{math, steps};

const TICK: f64 = 3.0;
const THIN: f64 = 0.6;
/// From the middle of a line of text down to its baseline.
pub(super) const BASELINE: f64 = 0.36 * font::SIZE;

/// Paths are drawn in order, and then the texts.
pub struct Scene {
    pub width: f64,
    pub height: f64,
    pub paths: Vec<Path>,
    pub texts: Vec<Text>,
}

pub struct Path {
    pub points: Vec<Point>,
    pub closed: bool,
    pub colour: Colour,
    pub width: f64,
    pub dash: &'static [f64],
    pub fill: Option<Colour>,
    /// A band is translucent and has no outline.
    pub is_band: bool,
}

pub struct Text {
    pub text: String,
    /// A point on the baseline.
    pub at: Point,
    pub anchor: Anchor,
    /// Rotated by 90°, to be read from the bottom up.
    pub is_rotated: bool,
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// A glyph of a text, in points from the text's anchor.
pub(super) struct PlacedGlyph {
    pub glyph: GlyphId,
    pub along: f64,
    /// Above the baseline.
    pub rise: f64,
    /// The length of a unit of the glyph's outline.
    pub unit: f64,
}

impl Text {
    pub(super) fn glyphs(&self) -> Vec<PlacedGlyph> {
        let mut along = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -font::width(&self.text) / 2.0,
            Anchor::End => -font::width(&self.text),
        };
        let mut placed = Vec::new();
        for span in math::spans(&self.text) {
            let size = font::SIZE * span.size;
            for glyph in span.text.chars().map(font::glyph) {
                placed.push(PlacedGlyph { glyph, along, rise: font::SIZE * span.rise, unit: size * font::ems(1) });
                along += size * font::advance(glyph);
            }
        }
        placed
    }
}

impl Path {
    pub fn rectangle((x, y): Point, (width, height): Point, colour: Colour, fill: Option<Colour>) -> Self {
        let corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)];
        Self { closed: true, fill, ..Self::thin(corners, colour) }
    }

    pub fn thin(points: impl Into<Vec<Point>>, colour: Colour) -> Self {
        Self { points: points.into(), closed: false, colour, width: THIN, dash: &[], fill: None, is_band: false }
    }

    fn curve(points: Vec<Point>, style: &Style) -> Self {
        Self { width: LINE_WIDTH, dash: style.dash, ..Self::thin(points, style.colour) }
    }

    fn band(outline: Vec<Point>, style: &Style) -> Self {
        Self { closed: true, fill: Some(style.colour), is_band: true, ..Self::thin(outline, style.colour) }
    }

    fn mark(centre: Point, style: &Style) -> Self {
        Self { closed: true, fill: Some(style.fill), ..Self::thin(style.mark.outline(centre), style.colour) }
    }
}

impl Scene {
    pub(super) fn of(page: &Page) -> Self {
        let mut scene = Self { width: page.width, height: page.height, paths: Vec::new(), texts: Vec::new() };
        for frame in &page.frames {
            scene.axes(frame);
            scene.curves(frame, &page.styles);
        }
        let Legend { corner, size, place, .. } = page.legend;
        if matches!(place, LegendPlace::Inside { .. }) {
            scene.paths.push(Path::rectangle(
                (corner.0 - 2.0, corner.1 - 1.0),
                (size.0 + 4.0, size.1 + 2.0),
                GRID,
                Some(WHITE),
            ));
        }
        for (entry, ((left, top), lines)) in page.legend.entries.iter().enumerate() {
            let style = &page.styles[entry];
            let middle = top + LINE_HEIGHT / 2.0;
            scene.paths.push(Path::curve(vec![(*left, middle), (left + LEGEND_SAMPLE, middle)], style));
            scene.paths.push(Path::mark((left + LEGEND_SAMPLE / 2.0, middle), style));
            scene.lines(lines, (left + LEGEND_SAMPLE + GAP, middle), Anchor::Start, false);
        }
        scene
    }

    /// Lines of text, the first with its middle at `at`.
    pub fn lines(&mut self, lines: &[String], at: Point, anchor: Anchor, is_rotated: bool) {
        self.texts.extend(lines.iter().enumerate().map(|(index, line)| {
            let down = BASELINE + index as f64 * LINE_HEIGHT;
            Text {
                text: line.clone(),
                at: if is_rotated { (at.0 + down, at.1) } else { (at.0, at.1 + down) },
                anchor,
                is_rotated,
            }
        }));
    }

    fn axes(&mut self, frame: &Frame) {
        let (left, bottom) = frame.at((0.0, 0.0));
        let (right, top) = frame.at((1.0, 1.0));
        let below = bottom + GAP + font::SIZE / 2.0;
        for (place, label) in &frame.plot.x.ticks {
            let (x, _) = frame.at((*place, 0.0));
            self.paths.extend([
                Path::thin([(x, bottom), (x, top)], GRID),
                Path::thin([(x, bottom), (x, bottom - TICK)], BLACK),
            ]);
            self.lines(std::slice::from_ref(label), (x, below), Anchor::Middle, false);
        }
        for (place, label) in &frame.plot.y.ticks {
            let (_, y) = frame.at((0.0, *place));
            self.paths
                .extend([Path::thin([(left, y), (right, y)], GRID), Path::thin([(left, y), (left + TICK, y)], BLACK)]);
            self.lines(std::slice::from_ref(label), (left - GAP, y), Anchor::End, false);
        }
        let corners = [(left, bottom), (right, bottom), (right, top), (left, top)];
        self.paths.push(Path { closed: true, ..Path::thin(corners, BLACK) });
        self.lines(&frame.x_label, ((left + right) / 2.0, below + LINE_HEIGHT + 1.0), Anchor::Middle, false);
        let outside = left - 2.0 * GAP - frame.y_tick_width - (frame.y_label.len() as f64 - 0.5) * LINE_HEIGHT;
        self.lines(&frame.y_label, (outside, (top + bottom) / 2.0), Anchor::Middle, true);
    }

    fn curves(&mut self, frame: &Frame, styles: &[Style]) {
        for trace in frame.plot.traces.iter().filter(|trace| trace.points.len() > 1) {
            let mut points: Vec<Point> = trace.points.iter().map(|&point| frame.at(point)).collect();
            if trace.shape == Shape::Steps {
                points = steps::polyline(&points);
            }
            self.paths.push(match trace.shape {
                Shape::Band => Path::band(points, &styles[trace.entry]),
                Shape::Guide => Path::thin(points, GUIDE),
                _ => Path::curve(points, &styles[trace.entry]),
            });
        }
        for trace in &frame.plot.traces {
            self.paths.extend(trace.marks.iter().map(|&mark| Path::mark(frame.at(mark), &styles[trace.entry])));
        }
    }
}
