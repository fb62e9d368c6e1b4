//! A cost over two parameters, as cells that are darker where it is higher.

use optlab_base::printable;

use super::font::{self, widest};
use super::layout::Layout;
use super::page::{GAP, LINE_HEIGHT, MARGIN};
use super::plot::Point;
use super::scene::{Anchor, Path, Scene};
use super::style::{BLACK, Colour, WHITE};
use crate::axis_range::extent;
use crate::math::wrap;
use crate::prose::significant;

/// Each is darker than the last, so the order survives in grey, and black text can be read on all.
const SHADES: [Colour; 4] = [[255, 253, 225], [199, 233, 180], [96, 190, 196], [70, 130, 200]];
const BAR_STEPS: usize = 32;
const BAR_HEIGHT: f64 = 7.0;
const FLAG_SIZE: f64 = 6.0;

/// Maps over the same rows and columns, and on one scale of colour.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct HeatMap {
    pub x_title: String,
    pub y_title: String,
    /// What the colour stands for.
    pub scale_title: String,
    /// What the remarks mean.
    pub remark_title: String,
    /// What a flag stands for.
    pub flag_title: String,
    /// From the left, and from the bottom.
    pub columns: Vec<String>,
    pub rows: Vec<String>,
    /// Each with its title.
    pub maps: Vec<(String, Vec<HeatCell>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct HeatCell {
    pub column: usize,
    pub row: usize,
    /// Above 0. The lowest is framed.
    pub value: f64,
    /// Shown below the value, if there is room.
    pub remark: String,
    pub flagged: bool,
}

fn shade(fraction: f64) -> Colour {
    let along = fraction.clamp(0.0, 1.0) * (SHADES.len() - 1) as f64;
    let at = (along as usize).min(SHADES.len() - 2);
    let mix =
        |low: u8, high: u8| (f64::from(low) + (along - at as f64) * (f64::from(high) - f64::from(low))).round() as u8;
    std::array::from_fn(|part| mix(SHADES[at][part], SHADES[at + 1][part]))
}

fn flag((right, top): Point, size: f64) -> Path {
    Path {
        closed: true,
        fill: Some(BLACK),
        ..Path::thin([(right - size, top), (right, top), (right, top + size)], BLACK)
    }
}

impl HeatMap {
    fn cells(&self) -> impl Iterator<Item = &HeatCell> {
        self.maps.iter().flat_map(|(_, cells)| cells)
    }

    pub(super) fn scene(&self, layout: &Layout) -> Scene {
        let rows = self.rows.len().max(1) as f64;
        let natural = (rows * 28.0).min(250.0);
        let scene = self.with_height(layout, natural);
        let spare = |wanted: f64| (wanted - scene.height) / self.maps.len().max(1) as f64;
        layout.height.map(|wanted| self.with_height(layout, (natural + spare(wanted)).max(20.0))).unwrap_or(scene)
    }

    fn with_height(&self, layout: &Layout, height: f64) -> Scene {
        let mut scene = Scene { width: layout.width, height: 0.0, paths: Vec::new(), texts: Vec::new() };
        let short = |text: &String| font::shortened(text, layout.width / 3.0);
        let [columns, rows] = [&self.columns, &self.rows].map(|names| names.iter().map(short).collect::<Vec<_>>());
        let y_title = printable(layout.y_titles.first().unwrap_or(&self.y_title));
        let y_title =
            if y_title.is_empty() { Vec::new() } else { wrap(&y_title, |line| font::width(line) <= height.max(60.0)) };
        let left = MARGIN + y_title.len() as f64 * LINE_HEIGHT + widest(&rows) + 2.0 * GAP;
        let width = (layout.width - left - MARGIN).max(layout.width / 4.0);
        let cell_width = width / columns.len().max(1) as f64;
        let cell_height = height / rows.len().max(1) as f64;
        let centred = |scene: &mut Scene, text: &str, top: f64| {
            let lines = wrap(&printable(text), |line| font::width(line) <= width);
            scene.lines(&lines, (left + width / 2.0, top + LINE_HEIGHT / 2.0), Anchor::Middle, false);
            top + lines.len() as f64 * LINE_HEIGHT
        };

        let (low, high) = extent(self.cells().map(|cell| cell.value)).unwrap_or((1.0, 1.0));
        let fraction = |value: f64| if high > low { libm::log(value / low) / libm::log(high / low) } else { 0.0 };
        let value = |cell: &HeatCell| significant(cell.value, 3);
        let fits =
            |text: &str, lines: f64| font::width(text) + 2.0 <= cell_width && lines * font::SIZE * 1.25 <= cell_height;
        let with_values = self.cells().all(|cell| fits(&value(cell), 1.0));
        let with_remarks = self.cells().all(|cell| fits(&cell.remark, 2.0));
        let mut top = MARGIN;
        for (title, cells) in &self.maps {
            top = if title.is_empty() { top } else { centred(&mut scene, title, top) + 2.0 };
            let corner = |cell: &HeatCell| {
                (left + cell.column as f64 * cell_width, top + height - (cell.row + 1) as f64 * cell_height)
            };
            for cell in cells {
                let (x, y) = corner(cell);
                scene.paths.push(Path::rectangle(
                    (x, y),
                    (cell_width, cell_height),
                    WHITE,
                    Some(shade(fraction(cell.value))),
                ));
                if cell.flagged {
                    scene
                        .paths
                        .push(flag((x + cell_width - 0.6, y + 0.6), FLAG_SIZE.min(cell_width.min(cell_height) / 2.5)));
                }
                let mut lines = Vec::new();
                if with_values {
                    lines.push(value(cell));
                    if with_remarks && !cell.remark.is_empty() {
                        lines.push(cell.remark.clone());
                    }
                }
                let first = y + (cell_height - (lines.len() as f64 - 1.0) * LINE_HEIGHT) / 2.0;
                scene.lines(&lines, (x + cell_width / 2.0, first), Anchor::Middle, false);
            }
            scene.paths.push(Path::rectangle((left, top), (width, height), BLACK, None));
            let best = cells.iter().filter(|cell| cell.value == low && high > low);
            scene.paths.extend(best.map(|cell| Path {
                width: 1.6,
                ..Path::rectangle(corner(cell), (cell_width, cell_height), BLACK, None)
            }));
            for (row, name) in rows.iter().enumerate().step_by((LINE_HEIGHT / cell_height).ceil().max(1.0) as usize) {
                let at = (left - GAP, top + height - (row as f64 + 0.5) * cell_height);
                scene.lines(std::slice::from_ref(name), at, Anchor::End, false);
            }
            scene.lines(&y_title, (MARGIN + LINE_HEIGHT / 2.0, top + height / 2.0), Anchor::Middle, true);
            top += height + GAP;
            // Labels that would overlap are rotated.
            let is_rotated = widest(&columns) + GAP > cell_width;
            let stride = if is_rotated { (LINE_HEIGHT / cell_width).ceil().max(1.0) as usize } else { 1 };
            for (column, name) in columns.iter().enumerate().step_by(stride) {
                let (y, anchor) =
                    if is_rotated { (top, Anchor::End) } else { (top + font::SIZE / 2.0, Anchor::Middle) };
                scene.lines(
                    std::slice::from_ref(name),
                    (left + (column as f64 + 0.5) * cell_width, y),
                    anchor,
                    is_rotated,
                );
            }
            top += if is_rotated { widest(&columns) + 2.0 } else { LINE_HEIGHT };
            let x_title = layout.x_title.as_ref().unwrap_or(&self.x_title);
            top = GAP + if x_title.is_empty() { top } else { centred(&mut scene, x_title, top) };
        }

        let step = width / BAR_STEPS as f64;
        for at in 0..BAR_STEPS {
            let colour = shade(if high > low { at as f64 / (BAR_STEPS - 1) as f64 } else { 0.0 });
            scene.paths.push(Path::rectangle((left + at as f64 * step, top), (step, BAR_HEIGHT), colour, Some(colour)));
        }
        scene.paths.push(Path::rectangle((left, top), (width, BAR_HEIGHT), BLACK, None));
        top += BAR_HEIGHT + 2.0;
        for (along, anchor) in [(0.0, Anchor::Start), (0.5, Anchor::Middle), (1.0, Anchor::End)] {
            let name = significant(low * libm::pow(high / low, along), 3);
            scene.lines(&[name], (left + along * width, top + LINE_HEIGHT / 2.0), anchor, false);
        }
        let remarks = if with_values && with_remarks && !self.remark_title.is_empty() {
            format!(", and below it {}", self.remark_title)
        } else {
            String::new()
        };
        top = centred(&mut scene, &(self.scale_title.clone() + &remarks), top + LINE_HEIGHT);
        if self.cells().any(|cell| cell.flagged) {
            scene.paths.push(flag((left + FLAG_SIZE, top + 3.0), FLAG_SIZE));
            let lines = wrap(&printable(&self.flag_title), |line| font::width(line) <= width - FLAG_SIZE - GAP);
            scene.lines(&lines, (left + FLAG_SIZE + GAP, top + LINE_HEIGHT / 2.0), Anchor::Start, false);
            top += lines.len() as f64 * LINE_HEIGHT;
        }
        Scene { height: top + MARGIN, ..scene }
    }
}
