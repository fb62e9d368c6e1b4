//! What an area of the screen shows as an image, and its pixels.

use image::{DynamicImage, RgbImage, RgbaImage};
use optlab_lab::workers::Picture;
use optlab_report::Raster;
use optlab_report::scene::{Colour, Path, Scene};
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};

use super::detection::{Protocol, TerminalGraphics};
use crate::theme::rgb;

/// The height of a cell in the points of a scene. Its 8-point text is then about as large as the terminal's.
const CELL_POINTS: f64 = 10.0;
const LINE_WIDTH: f64 = 0.85;
const BOLD_LINE_WIDTH: f64 = 1.35;
const DOTTED: &[f64] = &[1.5, 2.5];

#[derive(Clone, PartialEq)]
pub struct Image {
    pub area: Rect,
    pub content: ImageContent,
}

#[derive(Clone, PartialEq)]
pub enum ImageContent {
    Plot(Plot),
    Picture(Picture),
}

/// The inside of a chart's axes. Positions are in braille dots from the top left, but are not rounded.
#[derive(Clone, Default, PartialEq)]
pub struct Plot {
    /// The outlines of shaded areas.
    pub areas: Vec<Polyline>,
    pub dotted_lines: Vec<Polyline>,
    pub lines: Vec<Polyline>,
    pub labels: Vec<Label>,
}

#[derive(Clone, PartialEq)]
pub struct Polyline {
    pub points: Vec<[f64; 2]>,
    pub style: Style,
}

#[derive(Clone, PartialEq)]
pub struct Label {
    pub centre: [f64; 2],
    pub text: String,
    pub style: Style,
}

impl Image {
    pub fn pixels(&self, terminal: &TerminalGraphics) -> Option<DynamicImage> {
        let width = u32::from(self.area.width) * u32::from(terminal.cell.0);
        let height = u32::from(self.area.height) * u32::from(terminal.cell.1);
        match &self.content {
            ImageContent::Plot(plot) => {
                let raster = plot.raster(self.area, terminal);
                let (width, height) = raster.size();
                RgbaImage::from_raw(width, height, raster.into_rgba()).map(Into::into)
            }
            // The nearest pixel is taken, because averaging would hide the noise.
            ImageContent::Picture(picture) => {
                let pixel = |x: u32, y: u32| {
                    let row = y as usize * picture.rows / height as usize;
                    let column = x as usize * picture.cols / width as usize;
                    picture.rgb(row, column).into()
                };
                Some(RgbImage::from_fn(width, height, pixel).into())
            }
        }
    }
}

impl Plot {
    fn raster(&self, area: Rect, terminal: &TerminalGraphics) -> Raster {
        let scale = f64::from(terminal.cell.1) / CELL_POINTS;
        let cell_width = f64::from(terminal.cell.0) / scale;
        let in_points = |[x, y]: [f64; 2]| ((x + 0.5) * cell_width / 2.0, (y + 0.5) * CELL_POINTS / 4.0);
        let colour = |style: Style| style.fg.and_then(rgb).unwrap_or(foreground(terminal.background));
        let path = |Polyline { points, style }: &Polyline| Path {
            width: if style.add_modifier.contains(Modifier::BOLD) { BOLD_LINE_WIDTH } else { LINE_WIDTH },
            ..Path::thin(points.iter().copied().map(in_points).collect::<Vec<_>>(), colour(*style))
        };
        let areas = self.areas.iter().map(|area| Path {
            closed: true,
            fill: Some(colour(area.style)),
            is_band: true,
            ..path(area)
        });
        let dotted = self.dotted_lines.iter().map(|line| Path { dash: DOTTED, ..path(line) });
        let scene = Scene {
            width: f64::from(area.width) * cell_width,
            height: f64::from(area.height) * CELL_POINTS,
            paths: areas.chain(dotted).chain(self.lines.iter().map(path)).collect(),
            texts: Vec::new(),
        };
        // kitty blends an image with what lies under it, which may be a translucent window.
        let background = if terminal.protocol == Protocol::Kitty { None } else { terminal.background };
        let mut raster = Raster::of(&scene, scale, background);
        for Label { centre, text, style } in &self.labels {
            let (x, y) = in_points(*centre);
            let y = y.max(CELL_POINTS / 2.0).min(scene.height - CELL_POINTS / 2.0);
            // A name interrupts the curves under it. A mark such as ● belongs on its curve.
            raster.draw_label(text, (x, y), colour(*style), text.chars().any(char::is_alphanumeric));
        }
        raster
    }
}

/// A grey that stands out on the background.
fn foreground(background: Option<Colour>) -> Colour {
    match background.map(|colour| colour.into_iter().map(u32::from).sum::<u32>() / 3) {
        Some(..128) => [220; 3],
        Some(_) => [30; 3],
        None => [128; 3],
    }
}
