//! What a figure shows, whatever its format.

use crate::axis_range::Scale;

/// Panels, one above the other, over one legend. Curves with the same label share a style and an entry.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub panels: Vec<Panel>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
    /// If absent, it is fitted to the curves.
    pub range: Option<(f64, f64)>,
}

/// Points in order of x. Those that an axis cannot show are left out, but y = 0 lies on a log axis's bottom edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub label: String,
    pub shape: Shape,
    pub tone: Tone,
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Line,
    /// A line through a few measured values, each of which is marked.
    Points,
    /// Each value holds until the next point, and the last until the end of the axis.
    Steps,
    /// A pale area in the colour of the curve with the same label. Its points are its outline: along the lower edge, and
    /// back along the upper. What lies beyond an axis is moved to its end.
    Band,
    /// A thin grey line under the others, such as a contour. Its points are in any order, and it has no label.
    Guide,
}

/// The label of the runs whose cost is only what they had spent when they ended.
pub const FAILED_LABEL: &str = "did not converge";

/// A curve that stands for success or failure is green or red, wherever it comes in the legend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Neutral,
    Good,
    Bad,
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale, range: None }
    }

    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }
}

impl Figure {
    /// Near the start of a file in each format, so that an earlier figure can be told from any other file.
    pub const SIGNATURE: &str = "A figure by optlab";
}
