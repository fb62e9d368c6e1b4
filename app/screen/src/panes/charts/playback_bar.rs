//! The line that shows the playhead during a replay.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::areas::Target;
use crate::painter::{Painter, right_of, split_bottom};
use crate::workbench::Workbench;

/// Takes the last row of `area` while the user controls the playhead. Returns the remaining area.
pub fn draw_playback_bar(painter: &mut Painter, area: Rect, workbench: &Workbench) -> Rect {
    let theme = painter.theme;
    let playback = &workbench.charts.playback;
    if !playback.is_scrubbable() {
        return area;
    }
    let (rest, area) = split_bottom(area, 1);
    let legend = Line::styled(format!("  speed {}", playback.speed()), theme.muted);
    let bar = Rect { width: area.width.saturating_sub(legend.width() as u16), ..area };
    painter.right(area, legend);

    let (sign, style) = if playback.is_paused() { ("‖", theme.warning) } else { ("▸", theme.accent) };
    painter.line(bar, Span::styled(sign, style));
    let bar = right_of(bar, 2);
    let done = playback
        .head()
        .map_or(1.0, |head| (head as f64 / workbench.charts.playback.end(&workbench.runs).max(1) as f64).min(1.0));
    let knob = (done * f64::from(bar.width.saturating_sub(1))).round() as u16;
    for place in bar.positions() {
        let (symbol, style) = match (place.x - bar.x).cmp(&knob) {
            std::cmp::Ordering::Less => ('━', style),
            std::cmp::Ordering::Equal => ('●', style),
            _ => ('╌', theme.rule),
        };
        painter.cell(place.x, place.y, symbol, style);
    }
    painter.hit(bar, Target::Scrubber);
    rest
}
