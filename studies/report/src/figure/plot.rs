//! A panel's curves within the unit square, thinned to what can be seen.

use super::axis::FittedAxis;
use super::description::{Curve, Panel, Shape};

/// Each of this many columns keeps its first, lowest, highest and last point, so spikes survive.
pub const COLUMNS: f64 = 500.0;
const MARKS: usize = 6;
const Y_MARGIN: f64 = 0.04;

pub type Point = (f64, f64);

pub struct Plot {
    pub x: FittedAxis,
    pub y: FittedAxis,
    pub traces: Vec<Trace>,
}

pub struct Trace {
    /// Its index in the legend, which gives its style.
    pub entry: usize,
    pub shape: Shape,
    pub points: Vec<Point>,
    pub marks: Vec<Point>,
}

impl Plot {
    pub fn new(panel: &Panel, [x_ticks, y_ticks]: [usize; 2], entry_of: impl Fn(&Curve) -> usize) -> Self {
        let points = || panel.curves.iter().flat_map(|curve| &curve.points);
        let x = FittedAxis::new(&panel.x, points().map(|point| point.0), 0.0, x_ticks);
        let y = FittedAxis::new(&panel.y, points().map(|point| point.1), Y_MARGIN, y_ticks);
        let lies_under = |curve: &&Curve| matches!(curve.shape, Shape::Band | Shape::Guide);
        let (bands, lines): (Vec<_>, Vec<_>) = panel.curves.iter().partition(lies_under);
        // Bands come first, so that they lie under every line.
        let traces = bands.iter().enumerate().chain(lines.iter().enumerate()).map(|(index, &curve)| {
            let shown = curve
                .points
                .iter()
                .filter(|point| x.range.scale.shows(point.0) && (y.range.scale.shows(point.1) || point.1 == 0.0));
            let placed = shown.map(|point| (x.place(point.0), y.place(point.1).clamp(0.0, 1.0)));
            if lies_under(&curve) {
                let outline: Vec<Point> = placed.map(|(x, y)| (x.clamp(0.0, 1.0), y)).collect();
                return Trace {
                    entry: entry_of(curve),
                    shape: curve.shape,
                    points: thin(&outline, COLUMNS),
                    marks: Vec::new(),
                };
            }
            let mut points: Vec<Point> = placed.filter(|point| (0.0..=1.0).contains(&point.0)).collect();
            if let (Shape::Steps, Some(&(_, last))) = (curve.shape, points.last()) {
                points.push((1.0, last));
            }
            let points = thin(&points, COLUMNS);
            // Each curve's marks are shifted, so that curves which coincide can both be seen.
            let marks = if curve.shape == Shape::Points {
                points.clone()
            } else {
                marks(&points, curve.shape, (index as f64 + 0.5) / lines.len() as f64)
            };
            Trace { entry: entry_of(curve), shape: curve.shape, points, marks }
        });
        Self { traces: traces.collect(), x, y }
    }
}

pub fn thin(points: &[Point], columns: f64) -> Vec<Point> {
    let column = |point: &Point| (point.0 * columns).min(columns - 1.0) as usize;
    let mut kept = Vec::new();
    for group in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |a: &usize, b: &usize| group[*a].1.total_cmp(&group[*b].1);
        let extremes = [(0..group.len()).min_by(by_height), (0..group.len()).max_by(by_height)];
        let mut indices: Vec<usize> = extremes.into_iter().flatten().chain([0, group.len() - 1]).collect();
        indices.sort_unstable();
        indices.dedup();
        kept.extend(indices.into_iter().map(|index| group[index]));
    }
    kept
}

/// Evenly spaced points on the curve. A line's end is marked too, so even the shortest has a mark.
fn marks(points: &[Point], shape: Shape, shift: f64) -> Vec<Point> {
    let on_curve = |x: f64| {
        let next = points.partition_point(|point| point.0 <= x);
        let (before, after) = (points.get(next.checked_sub(1)?)?, points.get(next)?);
        let progress = if shape == Shape::Line { (x - before.0) / (after.0 - before.0) } else { 0.0 };
        Some((x, before.1 + progress * (after.1 - before.1)))
    };
    let end = if shape == Shape::Line { points.last().copied() } else { None };
    (0..MARKS).filter_map(|index| on_curve((index as f64 + shift) / MARKS as f64)).chain(end).collect()
}

#[test]
fn thinning_keeps_a_spike_and_both_ends() {
    let points: Vec<Point> = (0..=100_000).map(|k| (f64::from(k) / 1e5, if k == 31_415 { 0.9 } else { 0.5 })).collect();
    let kept = thin(&points, COLUMNS);
    assert!(kept.len() < 1100);
    assert!([0, 31_415, 100_000].iter().all(|&k| kept.contains(&points[k])));
}
