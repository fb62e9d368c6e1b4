//! Charts with log axes, in braille and as images. ratatui's own chart has no log axis, and misplaces labels.

mod braille;

use std::ops::Range;

use braille::BrailleCanvas;
use optlab_report::{AxisRange, TickStyle};
use ratatui::layout::{Margin, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use crate::graphics::{Image, ImageContent, Label, Plot, Polyline};
use crate::painter::{Painter, right_of, split_bottom};
use crate::text::fitted;

/// The room for the labels of y. It is the same for all charts, so that those above one another line up.
const GUTTER: usize = 6;
/// From this height on, the labels of x get a row of their own.
const TALL: u16 = 12;
/// A curve is thinned to this many columns for each braille dot, which is about one for each pixel of an image.
const COLUMNS_PER_DOT: usize = 5;

/// Draw the curves, then [`paint`](Self::paint), then add any marks.
pub struct Chart {
    pub x: AxisRange,
    pub y: AxisRange,
    /// Inside the axes.
    pub plot: Rect,
    pub dots: BrailleCanvas,
    /// The same as `dots`, for an image.
    drawing: Plot,
    /// The rows of the dotted lines, which labels avoid.
    dotted_rows: Vec<u16>,
    area: Rect,
    y_ticks: Vec<(f64, String)>,
    x_counts: bool,
}

impl Chart {
    pub fn new(area: Rect, x: AxisRange, y: AxisRange) -> Self {
        let above_axis = split_bottom(area, if area.height >= TALL { 2 } else { 1 }).0;
        let y_ticks = y.ticks((usize::from(above_axis.height) / 2).min(7), false, TickStyle::Terminal);
        let gutter = y_ticks.iter().map(|(_, label)| label.len()).fold(GUTTER, usize::max);
        let plot = right_of(above_axis, gutter + 1);
        Self {
            x,
            y,
            plot,
            dots: BrailleCanvas::new(plot),
            drawing: Plot::default(),
            dotted_rows: Vec::new(),
            area,
            y_ticks,
            x_counts: false,
        }
    }

    /// For an x axis of whole numbers: no tick falls between them.
    pub fn counting(self, x_counts: bool) -> Self {
        Self { x_counts, ..self }
    }

    fn dot_of_fractions(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [width, height] = self.dots.size().map(|size| size.saturating_sub(1) as f64);
        [x * width, (1.0 - y) * height].map(|dot| dot.clamp(-1e12, 1e12))
    }

    fn dot(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        self.dot_of_fractions([self.x.fraction(x), self.y.fraction(y)])
    }

    fn cell_of_dot(&self, dot: [f64; 2]) -> Option<(u16, u16)> {
        let [x, y] = dot.map(f64::round);
        let [width, height] = self.dots.size();
        let inside = (0.0..width as f64).contains(&x) && (0.0..height as f64).contains(&y);
        inside.then(|| (self.plot.x + (x / 2.0) as u16, self.plot.y + (y / 4.0) as u16))
    }

    fn cell_at(&self, point: [f64; 2]) -> Option<(u16, u16)> {
        if is_finite(&point) { self.cell_of_dot(self.dot(point)) } else { None }
    }

    fn column(&self, x: f64) -> Option<u16> {
        self.cell_of_dot(self.dot_of_fractions([self.x.fraction(x), 0.0])).map(|(column, _)| column)
    }

    /// Joins the points in order, leaving out those that are not finite.
    pub fn path(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        let mut before = None;
        for point in points.into_iter().filter(is_finite) {
            let dot = self.dot(point);
            let Some(segment @ [from, to]) = self.dots.clip(before.replace(dot).unwrap_or(dot), dot) else { continue };
            self.dots.line(segment, style);
            match self.drawing.lines.last_mut() {
                Some(line) if line.style == style && line.points.last() == Some(&from) => line.points.push(to),
                _ => self.drawing.lines.push(Polyline { points: segment.into(), style }),
            }
        }
    }

    /// A path whose x never falls. Of each narrow column it keeps the first, lowest, highest and last point,
    /// so that a long run draws fast and its spikes survive. For a step curve, give both corners of each step.
    pub fn curve(&mut self, points: impl IntoIterator<Item = [f64; 2]>, style: Style) {
        let across = (COLUMNS_PER_DOT * self.dots.size()[0].saturating_sub(1).max(1)) as f64;
        let mut kept: Vec<[[f64; 2]; 4]> = Vec::new();
        let mut column_end = f64::NEG_INFINITY;
        for point @ [x, y] in points.into_iter().filter(is_finite) {
            match kept.last_mut() {
                Some([_, lowest, highest, last]) if x < column_end => {
                    lowest[1] = lowest[1].min(y);
                    highest[1] = highest[1].max(y);
                    *last = point;
                }
                _ => {
                    column_end = self.x.value(((self.x.fraction(x) * across).round() + 0.5) / across);
                    kept.push([point; 4]);
                }
            }
        }
        self.path(kept.into_iter().flatten(), style);
    }

    /// Draws a dotted horizontal line.
    pub fn horizontal_line(&mut self, y: f64, style: Style) {
        let ends = [0.0, 1.0].map(|across| self.dot_of_fractions([across, self.y.fraction(y)]));
        let Some((_, row)) = self.cell_of_dot(ends[0]) else { return };
        for across in (0..self.dots.size()[0]).step_by(4) {
            self.dots.set([across, ends[0][1].round() as usize], style);
        }
        self.drawing.dotted_lines.push(Polyline { points: ends.into(), style });
        self.dotted_rows.push(row);
    }

    pub fn paint(&self, painter: &mut Painter) {
        let (plot, theme) = (self.plot, painter.theme);
        if plot.is_empty() {
            return;
        }
        let left = plot.x - 1;
        let bottom = plot.bottom();
        for y in plot.y..bottom {
            painter.cell(left, y, '│', theme.rule);
        }
        for x in plot.x..plot.right() {
            painter.cell(x, bottom, '─', theme.rule);
        }
        painter.cell(left, bottom, '╰', theme.rule);
        let mut taken = None;
        for (fraction, label) in &self.y_ticks {
            let place = self.cell_of_dot(self.dot_of_fractions([0.0, *fraction]));
            if let Some((_, y)) = place.filter(|place| taken.replace(place.1) != Some(place.1)) {
                painter.right(Rect::new(self.area.x, y, left - self.area.x, 1), Span::styled(label, theme.muted));
                painter.cell(left, y, '┤', theme.rule);
            }
        }
        self.paint_x_labels(painter);
        self.dots.paint(painter);
        if let Some(images) = &mut painter.images {
            images.push(Image { area: plot, content: ImageContent::Plot(self.drawing.clone()) });
        }
    }

    /// The image that [`paint`](Self::paint) has added, if the terminal shows images.
    fn image<'p>(&self, painter: &'p mut Painter) -> Option<&'p mut Plot> {
        match painter.images.as_mut()?.last_mut()? {
            Image { area, content: ImageContent::Plot(plot) } if *area == self.plot => Some(plot),
            _ => None,
        }
    }

    /// In an image, the text is centred on the dot `exact` if there is one.
    fn write(&self, painter: &mut Painter, place: Rect, exact: Option<[f64; 2]>, text: Span) {
        if let Some(image) = self.image(painter) {
            let middle = [
                f64::from(2 * (place.x - self.plot.x) + place.width) - 0.5,
                f64::from(4 * (place.y - self.plot.y)) + 1.5,
            ];
            let shown = fitted(&text.content, place.width.into());
            image.labels.push(Label { centre: exact.unwrap_or(middle), text: shown, style: text.style });
        }
        painter.line(place, text);
    }

    fn paint_x_labels(&self, painter: &mut Painter) {
        let plot = self.plot;
        let mut free = self.area.x;
        for (fraction, label) in self.x.ticks(usize::from(plot.width) / 8, self.x_counts, TickStyle::Terminal) {
            let Some((x, _)) = self.cell_of_dot(self.dot_of_fractions([fraction, 0.0])) else { continue };
            let width = label.len() as u16;
            let start = x.saturating_sub(width / 2).max(plot.x).min(plot.right().saturating_sub(width));
            if start >= free {
                painter.cell(x, plot.bottom(), '┬', painter.theme.rule);
                painter
                    .line(Rect::new(start, self.area.bottom() - 1, width, 1), Span::styled(label, painter.theme.muted));
                free = start + width + 1;
            }
        }
    }

    /// Writes text at a point, if that is on the chart.
    pub fn mark(&self, painter: &mut Painter, point: [f64; 2], text: Span) {
        if let Some((x, y)) = self.cell_at(point) {
            let width = (text.width() as u16).min(self.plot.width);
            let is_inside = self.plot.x < x && x + 1 < self.plot.right();
            let exact = (width == 1 && is_inside).then(|| self.dot(point));
            self.write(painter, Rect::new(x.min(self.plot.right() - width), y, width, 1), exact, text);
        }
    }

    /// Labels a curve beside the first of its `points` where there is room. The label overlaps no dotted line, and none
    /// of the labels in `taken`.
    pub fn name(
        &self,
        painter: &mut Painter,
        points: impl IntoIterator<Item = [f64; 2]>,
        text: Span,
        taken: &mut Vec<Rect>,
    ) {
        let width = (text.width() as u16).min(self.plot.width / 2);
        let is_free = |place: &Rect| {
            (self.plot.y..self.plot.bottom()).contains(&place.y)
                && !self.dotted_rows.contains(&place.y)
                && taken.iter().all(|other| !other.outer(Margin::new(1, 0)).intersects(*place))
        };
        let beside = |(x, y): (u16, u16)| {
            [y, y.saturating_sub(1)].map(|y| Rect::new((x + 1).min(self.plot.right() - width), y, width, 1))
        };
        if let Some(place) = points.into_iter().filter_map(|point| self.cell_at(point)).flat_map(beside).find(is_free) {
            self.write(painter, place, None, text);
            taken.push(place);
        }
    }

    /// Shades the area between a curve and y = 0, and thickens the axis under it. Its points are in order of x.
    pub fn shade(&self, painter: &mut Painter, points: &[[f64; 2]], style: Style) {
        let (Some(first), Some(last)) = (points.first(), points.last()) else { return };
        let Some((from, to)) = self.column(first[0]).zip(self.column(last[0].min(self.x.value(1.0)))) else { return };
        if let Some(image) = self.image(painter) {
            let floor = [[last[0], 0.0], [first[0], 0.0]];
            let within = |&[x, y]: &[f64; 2]| {
                self.dot_of_fractions([self.x.fraction(x), self.y.fraction(y)].map(|it| it.clamp(0.0, 1.0)))
            };
            image.areas.push(Polyline { points: points.iter().chain(&floor).map(within).collect(), style });
        }
        let row = |y: f64| {
            self.cell_of_dot(self.dot_of_fractions([0.0, self.y.fraction(y).clamp(0.0, 1.0)]))
                .map_or(self.plot.y, |cell| cell.1)
        };
        for column in from..=to {
            let x = self.x.value((f64::from(column - self.plot.x) + 0.5) / f64::from(self.plot.width));
            let curve = row(points[points.partition_point(|point| point[0] < x).min(points.len() - 1)][1]);
            let zero = row(0.0);
            fill(painter, column, curve.min(zero) + 1..curve.max(zero), '░', style);
            self.mark_column(painter, column, '━', style);
        }
    }

    /// Puts a mark on the x axis, or just above it where the axis has a label.
    pub fn mark_axis(&self, painter: &mut Painter, x: f64, sign: char, style: Style) {
        if let Some(column) = self.column(x)
            && !self.mark_column(painter, column, sign, style)
        {
            self.write(
                painter,
                Rect::new(column, self.plot.bottom() - 1, 1, 1),
                None,
                Span::styled(sign.to_string(), style),
            );
        }
    }

    /// Returns whether the axis was free there.
    fn mark_column(&self, painter: &mut Painter, column: u16, sign: char, style: Style) -> bool {
        let is_free = painter.buffer.cell((column, self.plot.bottom())).is_some_and(|cell| !cell.symbol().is_ascii());
        if is_free {
            painter.cell(column, self.plot.bottom(), sign, style);
        }
        is_free
    }

    /// Draws a vertical line behind the curves.
    pub fn cursor(&self, painter: &mut Painter, x: f64) {
        if let Some(column) = self.column(x) {
            let style = painter.theme.muted;
            fill(painter, column, self.plot.y..self.plot.bottom(), '┊', style);
            if let Some(image) = self.image(painter) {
                let points = [0.0, 1.0].map(|up| self.dot_of_fractions([self.x.fraction(x), up])).into();
                image.dotted_lines.push(Polyline { points, style });
            }
        }
    }
}

/// Puts a symbol in those cells of a column that are empty.
fn fill(painter: &mut Painter, column: u16, rows: Range<u16>, symbol: char, style: Style) {
    for y in rows {
        if painter.buffer.cell((column, y)).is_some_and(|cell| cell.symbol() == " ") {
            painter.cell(column, y, symbol, style);
        }
    }
}

fn is_finite(point: &[f64; 2]) -> bool {
    point[0].is_finite() && point[1].is_finite()
}

#[cfg(test)]
mod tests {
    use optlab_report::Scale;
    use ratatui::buffer::Buffer;

    use super::*;
    use crate::theme::Theme;

    /// The cells that a curve inks, as (column, row) inside the plot.
    fn inked(points: Vec<[f64; 2]>) -> Vec<(u16, u16)> {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 47, 9));
        let mut chart =
            Chart::new(buffer.area, AxisRange::linear(0.0, 1e5), AxisRange::covering(Scale::Log10, [1e-8, 1.0]));
        chart.curve(points, Style::new());
        chart.dots.paint(&mut Painter::new(&mut buffer, Theme::new(false)));
        chart
            .plot
            .positions()
            .filter(|&place| buffer[place].symbol() != " ")
            .map(|place| (place.x - chart.plot.x, place.y))
            .collect()
    }

    #[test]
    fn one_spike_among_many_points_reaches_the_top() {
        let cells = inked((0..100_000).map(|k| [k.into(), if k == 51_234 { 1.0 } else { 1e-8 }]).collect());
        assert_eq!(cells.iter().filter(|cell| cell.1 == 0).collect::<Vec<_>>(), [&(20, 0)]);
    }

    #[test]
    fn zero_is_on_the_bottom_edge_and_bad_points_leave_no_dot() {
        assert_eq!(inked(vec![[0.0, f64::NAN], [5e4, 0.0], [6e4, f64::INFINITY]]), [(20, 7)]);
        assert_eq!(inked(vec![[-1e300, 1e300], [-5e4, 1.0]]), []);
    }
}
