//! Sizes that several panes share.

use ratatui::layout::Rect;

use crate::painter::{below, top};

/// From this height on, both lists stay open.
pub const TALL: u16 = 36;
/// The columns between panes that stand side by side.
pub const GAP: usize = 2;

/// Splits `area` into `count` parts of equal height, with a gap between tall ones.
pub fn stacked(area: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let edge = move |at: usize| (usize::from(area.height) * at).div_ceil(count);
    let padding = move |at: usize| usize::from(at + 1 < count && usize::from(area.height) >= 15 * count);
    (0..count).map(move |at| below(top(area, edge(at + 1) - padding(at)), edge(at)))
}
