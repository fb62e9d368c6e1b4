//! Contour plots of a function of two variables.
//!
//! `values` are f on a square grid, row by row from the bottom. `bounds` are the ranges of x₁ and x₂ that it covers.

use std::collections::BTreeMap;

use optlab_input::format_rounded;
use optlab_problems::FeasibleSet;
use optlab_report::{Axis, Curve, Panel, Scale, Shape, Tone};

const LEVELS_IN_A_FIGURE: usize = 8;
/// The levels are chosen from a sample of the grid's values, taken at this stride.
const SAMPLE_STRIDE: usize = 13;
/// An exponent above 1 moves the levels toward the low values of f, where the paths of the solvers end.
const LEVEL_SKEW: f64 = 1.3;

/// A connected line along which f equals `level`.
pub struct Contour {
    pub level: f64,
    /// Each is [x₁, x₂]. A closed contour ends with its first point.
    pub points: Vec<[f64; 2]>,
}

/// An edge of the grid: the indices of two neighbouring values, the lower index first.
type Edge = (usize, usize);

/// The contours of f at `level_count` levels.
pub fn trace(values: &[f64], bounds: [(f64, f64); 2], level_count: usize) -> Vec<Contour> {
    let interpolate = |(low, high): (f64, f64), fraction: f64| low + fraction * (high - low);
    let [x_range, y_range] = bounds;
    let mut contours = Vec::new();
    for level in choose_levels(values, level_count) {
        for line in marching_squares(values, level) {
            let points = line.into_iter().map(|[x, y]| [interpolate(x_range, x), interpolate(y_range, y)]).collect();
            contours.push(Contour { level, points });
        }
    }
    contours
}

/// The edges of a set, as far as they lie within `bounds`. Each is a pair of points.
pub fn outline(set: &FeasibleSet, bounds: [(f64, f64); 2]) -> Vec<Vec<[f64; 2]>> {
    let (lower, upper) = (set.lower(), set.upper());
    let shown = |axis: usize| (lower[axis].max(bounds[axis].0), upper[axis].min(bounds[axis].1));
    let sum = set.sum_at_most().unwrap_or(f64::INFINITY);
    let mut edges = Vec::new();
    for axis in 0..2 {
        let (from, to) = shown(1 - axis);
        for at in [lower[axis], upper[axis]].into_iter().filter(|at| (bounds[axis].0..=bounds[axis].1).contains(at)) {
            let to = to.min(sum - at);
            if from <= to {
                edges.push([from, to].map(|along| if axis == 0 { [at, along] } else { [along, at] }).into());
            }
        }
    }
    let (from, to) = (shown(0).0.max(sum - shown(1).1), shown(0).1.min(sum - shown(1).0));
    if from < to {
        edges.push(vec![[from, sum - from], [to, sum - to]]);
    }
    edges
}

/// A figure's panel with the labelled `paths` of some runs over the contours of f and the edges of its set.
pub fn panel(
    values: &[f64],
    set: Option<&FeasibleSet>,
    bounds: [(f64, f64); 2],
    paths: Vec<(String, Vec<[f64; 2]>)>,
) -> Panel {
    let mut curves = Vec::new();
    let mut add_curve = |label, shape, points: Vec<[f64; 2]>| {
        curves.push(Curve { tone: Tone::Neutral, label, shape, points: points.into_iter().map(Into::into).collect() });
    };
    for Contour { level, points } in trace(values, bounds, LEVELS_IN_A_FIGURE) {
        add_curve(format!("f = {}", format_rounded(level, 6)), Shape::Guide, points);
    }
    for edge in set.into_iter().flat_map(|set| outline(set, bounds)) {
        add_curve("bound".into(), Shape::Guide, edge);
    }
    for (label, points) in paths {
        add_curve(label, Shape::Line, points);
    }

    let axis = |title, (low, high)| Axis::new(title, Scale::Linear).range(low, high);
    let [x_range, y_range] = bounds;
    Panel { x: axis("$x_1$", x_range), y: axis("$x_2$", y_range), curves }
}

/// Chooses the levels as quantiles of the values. Evenly spaced levels would all lie on the steepest wall of f.
fn choose_levels(values: &[f64], count: usize) -> Vec<f64> {
    let mut sample: Vec<f64> = values.iter().step_by(SAMPLE_STRIDE).copied().filter(|f| f.is_finite()).collect();
    sample.sort_by(f64::total_cmp);
    let level = |number: usize| {
        let quantile = (number as f64 / (count as f64 + 0.5)).powf(LEVEL_SKEW);
        sample.get((quantile * sample.len() as f64) as usize).copied()
    };
    (1..=count).filter_map(level).collect()
}

/// The lines along which f equals `level`, with the grid as the unit square.
fn marching_squares(values: &[f64], level: f64) -> Vec<Vec<[f64; 2]>> {
    let side = values.len().isqrt();
    // Where the line crosses an edge, by linear interpolation of f.
    let crossing = |(a, b): Edge| {
        let fraction = (level - values[a]) / (values[b] - values[a]);
        let coordinate = |from: usize, to: usize| (from as f64 + fraction * (to - from) as f64) / (side - 1) as f64;
        [coordinate(a % side, b % side), coordinate(a / side, b / side)]
    };

    // An open line must be followed from one of its ends. Those edges have only one neighbour, so they come first.
    let mut neighbours = link_crossed_edges(values, side, level);
    let mut starts: Vec<Edge> = neighbours.keys().copied().collect();
    starts.sort_by_key(|edge| neighbours[edge].len());

    let mut lines = Vec::new();
    for start in starts {
        let mut line = vec![crossing(start)];
        let mut edge = start;
        while let Some(next) = neighbours.get_mut(&edge).and_then(Vec::pop) {
            neighbours.entry(next).or_default().retain(|&other| other != edge);
            line.push(crossing(next));
            edge = next;
        }
        if line.len() > 1 {
            lines.push(line);
        }
    }
    lines
}

/// For each edge that a contour crosses, the one or two edges that it crosses next.
/// A cell with a corner where f is not finite has no contour.
fn link_crossed_edges(values: &[f64], side: usize, level: f64) -> BTreeMap<Edge, Vec<Edge>> {
    let is_crossed = |&(a, b): &Edge| (values[a] < level) != (values[b] < level);
    let mut neighbours = BTreeMap::<Edge, Vec<Edge>>::new();
    for row in 1..side {
        for column in 1..side {
            let top_right = row * side + column;
            let top_left = top_right - 1;
            let bottom_right = top_right - side;
            let bottom_left = bottom_right - 1;
            if ![bottom_left, bottom_right, top_left, top_right].iter().all(|&corner| values[corner].is_finite()) {
                continue;
            }
            let edges = [
                (bottom_left, bottom_right),
                (bottom_right, top_right),
                (top_left, top_right),
                (bottom_left, top_left),
            ];
            // Two edges are crossed, or all four at a saddle.
            let crossed: Vec<Edge> = edges.into_iter().filter(is_crossed).collect();
            for pair in crossed.chunks_exact(2) {
                neighbours.entry(pair[0]).or_default().push(pair[1]);
                neighbours.entry(pair[1]).or_default().push(pair[0]);
            }
        }
    }
    neighbours
}

#[test]
fn the_contour_of_a_bowl_is_one_closed_circle() {
    let radius = |[x, y]: [f64; 2]| (x - 0.5).hypot(y - 0.5);
    let grid_point = |index: u32| [f64::from(index % 50) / 49.0, f64::from(index / 50) / 49.0];
    let values: Vec<_> = (0..2500).map(|index| radius(grid_point(index)).powi(2)).collect();

    let [circle] = &marching_squares(&values, 0.09)[..] else { panic!("not one line") };
    assert!(circle.len() > 100 && circle.first() == circle.last());
    assert!(circle.iter().all(|&point| (radius(point) - 0.3).abs() < 1e-3));
    assert_eq!(marching_squares(&values, 0.36).len(), 4, "the sides of the grid cut this circle into four arcs");
}

#[test]
fn the_outline_of_a_set_is_clipped_to_the_view() {
    let view = [(-1.0, 3.0), (-1.0, 3.0)];
    let strip = FeasibleSet::new(vec![0.0, f64::NEG_INFINITY], vec![5.0, 2.0], None).unwrap();
    assert_eq!(outline(&strip, view), [[[0.0, -1.0], [0.0, 2.0]], [[0.0, 2.0], [3.0, 2.0]]]);
    let triangle = FeasibleSet::new(vec![0.0; 2], vec![f64::INFINITY; 2], Some(2.0)).unwrap();
    assert_eq!(
        outline(&triangle, view),
        [[[0.0, 0.0], [0.0, 2.0]], [[0.0, 0.0], [2.0, 0.0]], [[0.0, 2.0], [2.0, 0.0]]]
    );
}
