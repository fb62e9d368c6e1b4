//! The line below the charts: the playhead, the speed, and what the x axis measures.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::areas::Target;
use crate::painter::{Painter, right_of};
use crate::workbench::Workbench;

pub fn draw_playback_bar(painter: &mut Painter, area: Rect, workbench: &Workbench) {
    let theme = painter.theme;
    let playback = &workbench.charts.playback;
    let mut legend = Line::from("  ");
    if workbench.charts.is_zoomed(&workbench.runs) {
        legend.extend(theme.key("0", "all  "));
    }
    legend.extend(theme.key("x", &format!("{}  ", workbench.charts.x_axis().name())));
    legend.extend(theme.key("[]", &format!("pace {}", playback.speed())));
    let bar = Rect { width: area.width.saturating_sub(legend.width() as u16), ..area };
    painter.right(area, legend);

    let (sign, style) = match playback.head() {
        Some(_) if playback.is_paused() => ("‖", theme.warning),
        Some(_) => ("▸", theme.accent),
        None => ("▸", theme.rule),
    };
    painter.line(bar, Span::styled(sign, style));
    let bar = right_of(bar, 2);
    let done = playback
        .head()
        .map_or(1.0, |head| (head as f64 / workbench.charts.playback.end(&workbench.runs).max(1) as f64).min(1.0));
    let knob = (done * f64::from(bar.width.saturating_sub(1))).round() as u16;
    for place in bar.positions() {
        let (symbol, style) = match (place.x - bar.x).cmp(&knob) {
            std::cmp::Ordering::Less if playback.head().is_some() => ('━', style),
            std::cmp::Ordering::Equal => ('●', style),
            _ => ('╌', theme.rule),
        };
        painter.cell(place.x, place.y, symbol, style);
    }
    painter.hit(bar, Target::Scrubber);
}
