//! A page as a pgfplots picture, in the data's own coordinates so that an author can edit it.

use super::axis::FittedAxis;
use super::description::{Figure, Shape};
use super::layout::LegendPlace;
use super::page::{Frame, LEGEND_SAMPLE, Page};
use super::plot::{COLUMNS, Plot, Point, thin};
use super::style::{BAND_OPACITY, Colour, GRID, GUIDE, LINE_WIDTH, Style};
use crate::axis_range::Scale;
use crate::latex::{self, escape};

pub fn render(page: &Page, budget: usize) -> String {
    let columns = columns_within(page, budget);
    let mut text = format!("% {}. Needs \\usepackage{{pgfplots}}\n", Figure::SIGNATURE);
    text += "\\begin{tikzpicture}[font=\\footnotesize]\n";
    text += "\\pgfplotsset{compat=1.14,\n";
    text.extend(page.styles.iter().enumerate().map(|(entry, own)| style(entry, own)));
    text += "}\n";
    for (index, frame) in page.frames.iter().enumerate() {
        text += &format!("\\begin{{axis}}[\n{}", options(frame));
        if index == 0 {
            text += &legend_options(page, frame);
        }
        text += "]\n";
        text += &curves(&frame.plot, columns);
        if index == 0 {
            for (entry, (_, lines)) in page.legend.entries.iter().enumerate() {
                text += &format!("\\addlegendimage{{curve {entry}}}\\addlegendentry{{{}}}\n", stacked(lines));
            }
        }
        text += "\\end{axis}\n";
    }
    text + "\\end{tikzpicture}\n"
}

/// The number of columns to [`thin`] the curves to, so that they have at most `budget` points in all.
fn columns_within(page: &Page, budget: usize) -> f64 {
    let traces = || page.frames.iter().flat_map(|frame| &frame.plot.traces);
    let count = |columns| traces().map(|trace| thin(&trace.points, columns).len() + trace.marks.len()).sum::<usize>();
    let mut fewer = std::iter::successors(Some(COLUMNS), |columns| Some((0.9 * columns).floor()));
    fewer.find(|&columns| columns <= 1.0 || count(columns) <= budget).unwrap_or(1.0)
}

fn stacked(lines: &[String]) -> String {
    lines.iter().map(|line| latex::label(line)).collect::<Vec<_>>().join("\\\\")
}

pub fn colour([red, green, blue]: Colour) -> String {
    format!("{{rgb,255:red,{red};green,{green};blue,{blue}}}")
}

fn style(entry: usize, style: &Style) -> String {
    let Style { colour: ink, dash, mark, fill } = *style;
    let pattern: Vec<String> = dash.chunks(2).map(|pair| format!("on {}pt off {}pt", pair[0], pair[1])).collect();
    let dash = if dash.is_empty() { "solid".to_owned() } else { format!("dash pattern={}", pattern.join(" ")) };
    format!(
        "  curve {entry}/.style={{color={}, line width={LINE_WIDTH}pt, line join=round, {dash}, mark={}, mark size={:.1}pt,\n    \
         mark options={{solid, line width=0.6pt, rotate={}, fill={}}}}},\n",
        colour(ink),
        mark.name,
        mark.size(),
        mark.rotation,
        colour(fill),
    )
}

fn options(frame: &Frame) -> String {
    let Frame { left, top, width, height, .. } = frame;
    format!(
        "  at={{({left:.1}pt,-{top:.1}pt)}}, anchor=north west, scale only axis, width={width:.1}pt, height={height:.1}pt,\n  \
         grid=major, grid style={{color={}}}, tick pos=left, scaled ticks=false, label style={{align=center}},\n{}{}",
        colour(GRID),
        axis('x', &frame.plot.x, &frame.x_label),
        axis('y', &frame.plot.y, &frame.y_label),
    )
}

fn axis(name: char, fitted: &FittedAxis, label: &[String]) -> String {
    let mode = if fitted.range.scale == Scale::Linear { "linear" } else { "log" };
    let ticks: Vec<String> = fitted.ticks.iter().map(|(place, _)| number(fitted, *place)).collect();
    let labels: Vec<String> = fitted.ticks.iter().map(|(_, label)| format!("{{{}}}", escape(label))).collect();
    format!(
        "  {name}mode={mode}, {name}min={}, {name}max={}, {name}label={{{}}},\n  {name}tick={{{}}}, {name}ticklabels={{{}}},\n",
        number(fitted, 0.0),
        number(fitted, 1.0),
        stacked(label),
        ticks.join(","),
        labels.join(","),
    )
}

/// The legend belongs to the first axis, wherever it stands.
fn legend_options(page: &Page, first: &Frame) -> String {
    let ((left, top), (width, height)) = (page.legend.corner, page.legend.size);
    let (x, y, anchor) = match page.legend.place {
        LegendPlace::Below | LegendPlace::None => (left + width / 2.0, top, "north"),
        LegendPlace::Right | LegendPlace::Inside { top: true, left: true } => (left - 3.0, top - 3.0, "north west"),
        LegendPlace::Inside { top: true, left: false } => (left + width + 3.0, top - 3.0, "north east"),
        LegendPlace::Inside { top: false, left: true } => (left - 3.0, top + height + 3.0, "south west"),
        LegendPlace::Inside { top: false, left: false } => (left + width + 3.0, top + height + 3.0, "south east"),
    };
    let x = (x - first.left) / first.width;
    let y = 1.0 - (y - first.top) / first.height;
    let is_inside = matches!(page.legend.place, LegendPlace::Inside { .. });
    let paint = if is_inside { format!("draw={}, fill=white", colour(GRID)) } else { "draw=none, fill=none".into() };
    format!(
        "  legend columns={}, legend cell align=left,\n  \
         legend style={{at={{({x:.3},{y:.3})}}, anchor={anchor}, {paint}, cells={{align=left}}, column sep=3pt}},\n  \
         legend image code/.code={{\\draw[mark repeat=2, mark phase=2, #1] plot coordinates {{(0pt,0pt) ({}pt,0pt) ({LEGEND_SAMPLE}pt,0pt)}};}},\n",
        page.legend.columns,
        LEGEND_SAMPLE / 2.0,
    )
}

fn curves(plot: &Plot, columns: f64) -> String {
    let add = |entry: usize, options: &str, points: &[Point]| {
        let point = |&(x, y): &Point| format!("({},{})", number(&plot.x, x), number(&plot.y, y));
        let lines: String = points
            .chunks(5)
            .map(|line| format!("  {}\n", line.iter().map(point).collect::<Vec<_>>().join(" ")))
            .collect();
        format!("\\addplot[curve {entry}, {options}, forget plot] coordinates {{\n{lines}}};\n")
    };
    let traces = plot.traces.iter().filter(|trace| !trace.points.is_empty());
    let curves = traces.map(|trace| {
        if trace.shape == Shape::Band {
            let paint = format!("draw=none, mark=none, fill, fill opacity={BAND_OPACITY}");
            return add(trace.entry, &paint, &thin(&trace.points, columns));
        }
        if trace.shape == Shape::Guide {
            let paint = format!("color={}, thin, solid, mark=none", colour(GUIDE));
            return add(trace.entry, &paint, &thin(&trace.points, columns));
        }
        let line = if trace.shape == Shape::Steps { "const plot, mark=none" } else { "mark=none" };
        add(trace.entry, line, &thin(&trace.points, columns)) + &add(trace.entry, "only marks", &trace.marks)
    });
    curves.collect()
}

/// The value at a place, to the seven digits that TeX can use.
fn number(fitted: &FittedAxis, place: f64) -> String {
    optlab_input::format_number(format!("{:.6e}", fitted.range.value(place)).parse().unwrap_or(0.0))
}
