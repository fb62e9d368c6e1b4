//! A cost for each of some choices, as bars. A line would suggest values between the choices.

use optlab_base::printable;

use super::axis::FittedAxis;
use super::description::{Axis, FAILED_LABEL, Tone};
use super::font;
use super::layout::Layout;
use super::page::{GAP, LINE_HEIGHT, MARGIN};
use super::scene::{Anchor, Path, Scene};
use super::style::{BLACK, GRID, Style, WHITE};
use crate::axis_range::Scale;
use crate::math::wrap;

const PLOT_HEIGHT: f64 = 150.0;
/// The share of its slot that a bar fills.
const BAR_WIDTH: f64 = 0.7;

#[derive(Clone, Debug, PartialEq)]
pub struct BarChart {
    pub x_title: String,
    pub y_title: String,
    pub bars: Vec<Bar>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bar {
    pub label: String,
    /// `None` for a run that did not converge, which gets a cross.
    pub value: Option<f64>,
}

impl BarChart {
    pub(super) fn scene(&self, layout: &Layout) -> Scene {
        let mut scene = Scene { width: layout.width, height: 0.0, paths: Vec::new(), texts: Vec::new() };
        let highest = self.bars.iter().filter_map(|bar| bar.value).fold(0.0, f64::max);
        let y = FittedAxis::new(
            &Axis::new(&self.y_title, Scale::Linear).range(0.0, 1.05 * highest),
            [0.0].into_iter(),
            0.0,
            6,
        );
        let left = MARGIN + LINE_HEIGHT + font::widest(y.ticks.iter().map(|(_, label)| label)) + 2.0 * GAP;
        let width = layout.width - left - MARGIN;
        let bottom = MARGIN + PLOT_HEIGHT;
        for (place, label) in &y.ticks {
            let height = bottom - place * PLOT_HEIGHT;
            scene.paths.push(Path::thin([(left, height), (left + width, height)], GRID));
            scene.lines(std::slice::from_ref(label), (left - GAP, height), Anchor::End, false);
        }
        let y_title = wrap(&y.label, |_| true);
        scene.lines(&y_title, (MARGIN + LINE_HEIGHT / 2.0, bottom - PLOT_HEIGHT / 2.0), Anchor::Middle, true);

        let slot = width / self.bars.len().max(1) as f64;
        let labels: Vec<_> = self.bars.iter().map(|bar| font::shortened(&bar.label, PLOT_HEIGHT)).collect();
        let is_rotated = font::widest(&labels) + GAP > slot;
        for (index, (bar, label)) in self.bars.iter().zip(&labels).enumerate() {
            let middle = left + (index as f64 + 0.5) * slot;
            if let Some(value) = bar.value {
                let height = y.place(value) * PLOT_HEIGHT;
                let corner = (middle - BAR_WIDTH * slot / 2.0, bottom - height);
                let fill = Style::of(1, Tone::Neutral).colour;
                scene.paths.push(Path::rectangle(corner, (BAR_WIDTH * slot, height), WHITE, Some(fill)));
            } else {
                scene.lines(&["×".into()], (middle, bottom - LINE_HEIGHT / 2.0), Anchor::Middle, false);
            }
            let (down, anchor) = if is_rotated { (0.0, Anchor::End) } else { (font::SIZE / 2.0, Anchor::Middle) };
            scene.lines(std::slice::from_ref(label), (middle, bottom + GAP + down), anchor, is_rotated);
        }
        scene.paths.push(Path::rectangle((left, MARGIN), (width, PLOT_HEIGHT), BLACK, None));

        let top = bottom + GAP + if is_rotated { font::widest(&labels) + 2.0 } else { LINE_HEIGHT };
        let failures = if self.bars.iter().any(|bar| bar.value.is_none()) {
            format!(" (×: {FAILED_LABEL})")
        } else {
            String::new()
        };
        scene.lines(
            &[printable(&self.x_title) + &failures],
            (left + width / 2.0, top + LINE_HEIGHT / 2.0),
            Anchor::Middle,
            false,
        );
        Scene { height: top + LINE_HEIGHT + MARGIN, ..scene }
    }
}
