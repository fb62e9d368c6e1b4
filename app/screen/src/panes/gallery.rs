//! Where x is a picture or a signal: the chosen run's, beside the problem's data.

use optlab_lab::workers::Picture;
use optlab_report::{AxisRange, significant};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::layout::{GAP, stacked};
use crate::chart::Chart;
use crate::graphics::{HALF_BLOCK, Image};
use crate::painter::{Painter, below, beside};
use crate::state::{Pane, ShownRun, Workbench};

/// From black to white, where there are no colours.
const SHADES: [char; 5] = [' ', '░', '▒', '▓', '█'];
/// With fewer rows for each, only the first signal and the result are drawn.
const SIGNAL_HEIGHT: usize = 5;

pub fn draw(painter: &mut Painter, area: Rect, bench: &Workbench) {
    let theme = painter.theme;
    let is_focused = bench.focus == Pane::Charts;
    let Some(chosen) = bench.runs.chosen() else { return };
    let shown = bench.pictures_of(chosen);
    let style = theme.series(chosen.number, true);
    let note = shown.as_ref().map_or(String::new(), |(_, k)| note(chosen, *k));
    let inside =
        painter.heading(area, format!("Picture of {}", chosen.letter()), Span::styled(note, style), is_focused);
    let pictures = match shown {
        Some((Ok(pictures), _)) if !pictures.is_empty() => pictures,
        Some((Err(error), _)) => return painter.paragraph(inside, &theme.error(&error)),
        _ => return painter.line(inside, Span::styled("working it out…", theme.muted)),
    };
    let style = |picture: &Picture| if picture.is_result { style } else { theme.muted };
    if pictures.iter().all(Picture::is_signal) {
        let is_roomy = usize::from(inside.height) >= SIGNAL_HEIGHT * pictures.len();
        let shown = pictures.iter().enumerate().filter(|&(at, picture)| is_roomy || at == 0 || picture.is_result);
        for ((_, picture), area) in shown.clone().zip(stacked(inside, shown.count())) {
            signal(painter, area, picture, Picture::signal_range(pictures), style(picture));
        }
        return;
    }
    let (across, tile) = tiling(inside, pictures);
    let step = (usize::from(tile.width) + GAP, usize::from(tile.height));
    let inside = beside(inside, (usize::from(inside.width) + GAP).saturating_sub(across * step.0) / 2);
    for (at, picture) in pictures.iter().enumerate() {
        let corner = below(beside(inside, at % across * step.0), at / across * step.1);
        let area = Rect { x: corner.x, y: corner.y, ..tile }.intersection(corner);
        if picture.is_signal() {
            signal(painter, area, picture, Picture::signal_range(pictures), style(picture));
        } else {
            painter.centred(area, Span::styled(&*picture.title, style(picture)));
            blocks(painter, below(area, 1), picture);
        }
    }
}

/// Which point it is, and its metrics.
fn note(entry: &ShownRun, k: Option<u64>) -> String {
    let names = entry.identity().problem.metrics();
    let value = |name: &String| match k {
        None => entry.outcome()?.metrics.iter().find(|metric| metric.0 == *name).map(|metric| metric.1),
        Some(k) => Some(entry.row_at(k).filter(|row| row.k() == k)?.0[entry.trace().column(name)?]),
    };
    let known = names.iter().filter_map(|name| Some((name, value(name).filter(|value| !value.is_nan())?)));
    let point = k.map_or("returned".into(), |k| format!("k = {k}"));
    known.fold(point, |note, (name, value)| format!("{note}  {name} {}", significant(value, 4)))
}

/// The columns and rows of cells that the picture fills, at most these. A cell is twice as high as wide.
fn fitted(picture: &Picture, width: usize, height: usize) -> (usize, usize) {
    let scale = (width as f64 / picture.cols as f64).min(2.0 * height as f64 / picture.rows as f64);
    let cells = |pixels: f64, most: usize| ((scale * pixels).round() as usize).max(1).min(most);
    (cells(picture.cols as f64, width), cells(picture.rows as f64 / 2.0, height))
}

/// How many stand side by side to be largest, and the size of each with its title.
fn tiling(area: Rect, pictures: &[Picture]) -> (usize, Rect) {
    let tile = |across: usize| {
        let width = ((usize::from(area.width) + GAP) / across).saturating_sub(GAP);
        let height = (usize::from(area.height) / pictures.len().div_ceil(across)).saturating_sub(1);
        let sizes = pictures.iter().map(|it| if it.is_signal() { (width, height) } else { fitted(it, width, height) });
        let (width, height) = sizes.fold((0, 0), |most, size| (size.0.max(most.0), size.1.max(most.1)));
        (across, Rect::new(0, 0, width as u16, height as u16 + 1))
    };
    (1..=pictures.len()).map(tile).max_by_key(|(_, tile)| tile.area()).unwrap_or((1, Rect::ZERO))
}

/// Each half of a cell shows one pixel. A mean of many would hide the noise.
fn blocks(painter: &mut Painter, area: Rect, picture: &Picture) {
    let (width, height) = fitted(picture, area.width.into(), area.height.into());
    let area = Rect { width: width as u16, height: height as u16, ..area };
    let middle = |at: usize, count: usize, len: usize| (2 * at + 1) * len / (2 * count);
    for place in area.positions() {
        let column = middle((place.x - area.x).into(), width, picture.cols);
        let row = usize::from(place.y - area.y);
        let [upper, lower] = [2 * row, 2 * row + 1]
            .map(|half| picture.values[middle(half, 2 * height, picture.rows) * picture.cols + column] as u8);
        match painter.theme.greys(upper, lower) {
            Some(style) => painter.cell(place.x, place.y, HALF_BLOCK, style),
            None => painter.cell(place.x, place.y, SHADES[usize::from(upper) * SHADES.len() / 256], Style::new()),
        }
    }
    if let Some(images) = painter.images.as_mut().filter(|_| !area.is_empty()) {
        images.push(Image { area, picture: picture.clone() });
    }
}

fn signal(painter: &mut Painter, area: Rect, signal: &Picture, (low, high): (f64, f64), style: Style) {
    painter.centred(area, Span::styled(&*signal.title, style));
    let along = AxisRange::linear(1.0, signal.rows.max(2) as f64);
    let mut chart =
        Chart::new(below(area, 1), along, AxisRange::linear(low, if high > low { high } else { 1.0 })).counting(true);
    chart.curve(signal.values.iter().zip(1..).map(|(&value, at)| [f64::from(at), value]), style);
    chart.paint(painter);
}
