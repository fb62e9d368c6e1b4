//! A bar chart, drawn with block characters.

use optlab_report::BarChart;
use ratatui::layout::Rect;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use crate::painter::{Painter, right_of, split_bottom};
use crate::text::cost_text;

/// A cell that is filled from one eighth to eight eighths of its height.
const BLOCKS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const WIDEST_SLOT: usize = 12;
/// A bar ends at this many times the median, so that one costly run does not flatten the others.
const OUTLIER_FACTOR: f64 = 4.0;

/// `best` is the index of the bar to mark. If the bars do not fit, those around it are drawn.
pub fn draw(painter: &mut Painter, area: Rect, chart: &BarChart, best: Option<usize>) {
    let theme = painter.theme;
    let (plot, labels) = split_bottom(area, 1);
    if plot.is_empty() {
        return;
    }
    let count = chart.bars.len().min(area.width.into());
    let first = best.unwrap_or(0).saturating_sub(count / 2).min(chart.bars.len() - count);
    let slot = (usize::from(area.width) / count).min(WIDEST_SLOT);
    let width = (slot - 1).max(1) as u16;
    let mut values: Vec<_> = chart.bars.iter().filter_map(|bar| bar.value).collect();
    values.sort_by(f64::total_cmp);
    let top = values.last().map_or(1.0, |highest| highest.min(OUTLIER_FACTOR * values[values.len() / 2]));
    let label_step =
        (chart.bars.iter().map(|bar| bar.label.width()).max().unwrap_or(0).min(WIDEST_SLOT - 1) + 1).div_ceil(slot);
    for (index, bar) in chart.bars.iter().enumerate().skip(first).take(count) {
        let left = plot.x + ((index - first) * slot) as u16;
        let style = if best == Some(index) { theme.good } else { theme.series(0, false) };
        if index % label_step == best.unwrap_or(0) % label_step {
            let room = right_of(labels, usize::from(left - plot.x));
            let room = Rect { width: room.width.min((label_step * slot - 1).max(1) as u16), ..room };
            painter.line(
                room,
                Span::styled(&bar.label, if best == Some(index) { theme.good.bold() } else { theme.muted }),
            );
        }
        let Some(value) = bar.value else {
            painter.cell(left, plot.bottom() - 1, '✗', theme.bad);
            continue;
        };
        let eighths = ((value / top).min(1.0) * 8.0 * f64::from(plot.height)).round().max(1.0) as usize;
        for (y, rest) in (plot.y..plot.bottom()).rev().zip((1..=eighths).rev().step_by(8)) {
            let symbol = if value > top && y == plot.y { '↑' } else { BLOCKS[rest.min(8) - 1] };
            for x in left..left + width {
                painter.cell(x, y, symbol, style);
            }
        }
        let text = cost_text(value);
        if text.width() <= width.into() {
            painter.centred(Rect::new(left, plot.bottom() - 1, width, 1), Span::styled(text, style.reversed()));
        }
    }
}
