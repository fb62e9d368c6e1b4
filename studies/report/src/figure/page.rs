//! Where the panels and the legend go, in points from the top left corner.

use std::collections::HashMap;

use optlab_base::printable;

use super::description::{Axis, Curve, Figure, Panel, Shape};
use super::font;
use super::layout::{Layout, LegendPlace};
use super::plot::{Plot, Point};
use super::style::Style;
use crate::math::wrap;

/// A panel's height divided by its width: for a panel that is alone in its column, and for stacked panels.
const LONE_ASPECT: f64 = 190.0 / 340.0;
const ASPECT: f64 = 130.0 / 340.0;
const LEAST_HEIGHT: f64 = 40.0;
/// The room that a tick's label takes along each axis.
const TICK_ROOM: Point = (42.0, 18.0);
pub const MARGIN: f64 = 5.0;
pub const LINE_HEIGHT: f64 = 1.4 * font::SIZE;
/// Between a frame and its tick labels, and between those and the axis's label.
pub const GAP: f64 = 4.0;
/// The length of the sample line before a label in the legend.
pub const LEGEND_SAMPLE: f64 = 30.0;
const COLUMN_GAP: f64 = 12.0;
/// Between a frame and a legend inside it.
const INSET: f64 = 7.0;

pub struct Page {
    pub width: f64,
    pub height: f64,
    pub frames: Vec<Frame>,
    /// One for each distinct curve label.
    pub styles: Vec<Style>,
    pub legend: Legend,
}

pub struct Frame {
    pub plot: Plot,
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
    /// The lines of the axes' labels.
    pub x_label: Vec<String>,
    pub y_label: Vec<String>,
    /// How far the y axis's tick labels reach to the left.
    pub y_tick_width: f64,
}

pub struct Legend {
    pub place: LegendPlace,
    pub corner: Point,
    pub size: Point,
    pub columns: usize,
    /// The top left corner and the lines of each entry, row by row.
    pub entries: Vec<(Point, Vec<String>)>,
}

impl Page {
    pub fn of(figure: &Figure, layout: &Layout) -> Self {
        let columns = layout.columns.clamp(1, figure.panels.len().max(1));
        let rows = figure.panels.len().div_ceil(columns).max(1);
        let aspect = if rows == 1 || columns > 1 { LONE_ASPECT } else { ASPECT };
        let mut height = (aspect * layout.width / columns as f64).max(2.5 * LEAST_HEIGHT);
        let mut page = Self::with_panels(figure, layout, columns, height);
        if let Some(wanted) = layout.height {
            // A new height may change how a title wraps, so the correction is made twice.
            for _ in 0..2 {
                height = (height + (wanted - page.height) / rows as f64).max(LEAST_HEIGHT);
                page = Self::with_panels(figure, layout, columns, height);
            }
        }
        page
    }

    fn with_panels(figure: &Figure, layout: &Layout, columns: usize, height: f64) -> Self {
        let mut labels = Vec::new();
        let mut styles = Vec::new();
        let mut entries = HashMap::new();
        for curve in figure.panels.iter().flat_map(|panel| &panel.curves).filter(|curve| curve.shape != Shape::Guide) {
            entries.entry(&curve.label).or_insert_with(|| {
                let listed = layout.style_order.iter().position(|label| *label == curve.label);
                styles.push(Style::of(listed.unwrap_or(layout.style_order.len() + labels.len()), curve.tone));
                labels.push(printable(&curve.label));
                labels.len() - 1
            });
        }
        let mut legend = Legend::new(&labels, layout);
        let beside = if legend.place == LegendPlace::Right { legend.size.0 + 2.0 * GAP } else { 0.0 };
        let room = (layout.width - beside) / columns as f64;
        let ticks =
            [(room / TICK_ROOM.0).clamp(4.0, 8.0), (height / TICK_ROOM.1).clamp(3.0, 7.0)].map(|count| count as usize);
        let frame = |(at, panel): (usize, &Panel)| {
            let titled = |axis: &Axis, title: Option<&String>| Axis {
                label: title.unwrap_or(&axis.label).clone(),
                ..axis.clone()
            };
            let x = titled(&panel.x, layout.x_title.as_ref());
            let y = titled(&panel.y, layout.y_titles.get(at));
            let entry = |curve: &Curve| entries.get(&curve.label).copied().unwrap_or(0);
            Frame::new(Plot::new(&Panel { x, y, ..panel.clone() }, ticks, entry), room, height)
        };
        let mut frames: Vec<Frame> = figure.panels.iter().enumerate().map(frame).collect();
        // The frames are aligned, so that panels with the same x axis can be compared.
        let left = frames.iter().map(|frame| frame.left).fold(0.0, f64::max);
        let right = frames.iter().map(|frame| frame.left + frame.width).fold(room, f64::min);
        let mut top = MARGIN;
        for row in frames.chunks_mut(columns) {
            for (column, frame) in row.iter_mut().enumerate() {
                frame.left = left + column as f64 * room;
                frame.top = top;
                frame.width = (right - left).max(room / 4.0);
            }
            top = row.iter().map(Frame::bottom).fold(top, f64::max) + 2.0 * GAP;
        }
        legend.move_to(match (legend.place, frames.first()) {
            (LegendPlace::Right, _) => (layout.width - MARGIN - legend.size.0, MARGIN),
            (LegendPlace::Inside { top, left }, Some(frame)) => (
                frame.left + if left { INSET } else { (frame.width - INSET - legend.size.0).max(0.0) },
                frame.top + if top { INSET } else { (frame.height - INSET - legend.size.1).max(0.0) },
            ),
            _ => ((layout.width - legend.size.0) / 2.0, top),
        });
        let bottom =
            (top - 2.0 * GAP).max(if legend.entries.is_empty() { 0.0 } else { legend.corner.1 + legend.size.1 });
        Self { width: layout.width, height: bottom + MARGIN, frames, styles, legend }
    }
}

impl Frame {
    fn new(plot: Plot, room: f64, height: f64) -> Self {
        let y_label = wrap(&plot.y.label, |line| font::width(line) <= height);
        let y_tick_width = plot.y.ticks.iter().map(|(_, label)| font::width(label)).fold(0.0, f64::max);
        let left = MARGIN + y_label.len() as f64 * LINE_HEIGHT + y_tick_width + 2.0 * GAP;
        let overhang = plot.x.ticks.last().map_or(0.0, |(_, label)| font::width(label) / 2.0);
        let width = (room - left - overhang - MARGIN).max(room / 4.0);
        let x_label = wrap(&plot.x.label, |line| font::width(line) <= width);
        Self { plot, left, top: MARGIN, width, height, x_label, y_label, y_tick_width }
    }

    /// From the unit square to the page.
    pub fn at(&self, (x, y): Point) -> Point {
        (self.left + x * self.width, self.top + (1.0 - y) * self.height)
    }

    fn bottom(&self) -> f64 {
        self.top + self.height + GAP + (1 + self.x_label.len()) as f64 * LINE_HEIGHT
    }
}

impl Legend {
    /// Below the panels it has as many columns as fit, and elsewhere one. A label that is too long is wrapped.
    fn new(labels: &[String], layout: &Layout) -> Self {
        let (place, whole) = (layout.legend, layout.width - 2.0 * MARGIN);
        let (labels, room) = match place {
            LegendPlace::Below => (labels, whole),
            LegendPlace::Right => (labels, (0.4 * whole).max(2.0 * LEGEND_SAMPLE)),
            LegendPlace::Inside { .. } => {
                (labels, (0.7 * whole / layout.columns.max(1) as f64).max(2.0 * LEGEND_SAMPLE))
            }
            LegendPlace::None => (&[][..], whole),
        };
        let wrapped: Vec<_> =
            labels.iter().map(|label| wrap(label, |line| font::width(line) <= room - LEGEND_SAMPLE - GAP)).collect();
        let widest = wrapped.iter().flatten().map(|line| font::width(line)).fold(0.0, f64::max);
        let pitch = LEGEND_SAMPLE + GAP + widest + COLUMN_GAP;
        let fitting = if place == LegendPlace::Below { (((room + COLUMN_GAP) / pitch) as usize).max(1) } else { 1 };
        let rows = labels.len().div_ceil(fitting).max(1);
        let columns = labels.len().div_ceil(rows).max(1);
        let mut entries = Vec::new();
        let mut height = 0.0;
        for row in wrapped.chunks(columns) {
            entries
                .extend(row.iter().enumerate().map(|(column, lines)| ((column as f64 * pitch, height), lines.clone())));
            height += LINE_HEIGHT * row.iter().map(Vec::len).max().unwrap_or(1) as f64;
        }
        Self { place, corner: (0.0, 0.0), size: (columns as f64 * pitch - COLUMN_GAP, height), columns, entries }
    }

    fn move_to(&mut self, corner: Point) {
        self.corner = corner;
        for ((x, y), _) in self.entries.iter_mut() {
            *x += corner.0;
            *y += corner.1;
        }
    }
}
