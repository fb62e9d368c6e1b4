//! The cost on one problem, against the one or two settings that were swept.

use optlab_report::{
    AnyFigure, Axis, Bar, BarChart, Curve, FAILED_LABEL, Figure, HeatCell, HeatMap, Panel, Scale, Shape, Tone, extent,
};
use optlab_sessions::{Notation, Outcome, Status, WorkMeasure};
use optlab_sweeps::SweptSetting;

use crate::convergence::title_of;

/// Costs that span at least this factor get a log scale.
const LOG_SCALE_SPAN: f64 = 20.0;

/// Each run is its value of each key, and its outcome. Two keys give a heat map. One gives a curve, or bars if its values
/// are words or `is_choice` says that they only number some alternatives.
pub fn cost_against(
    keys: &[SweptSetting],
    is_choice: bool,
    runs: &[(&[String], &Outcome)],
    work_measure: WorkMeasure,
    notation: Notation,
) -> Option<AnyFigure> {
    let title = title_of(work_measure, notation);
    let place = |key: usize, values: &[String]| keys[key].values.iter().position(|own| *own == values[key]);
    let (solved, failed): (Vec<(&[String], &Outcome)>, Vec<_>) =
        runs.iter().partition(|(_, outcome)| outcome.status == Status::Converged);
    match keys {
        [key @ SweptSetting { numbers: Some(numbers), .. }] if !is_choice => {
            let point = |(values, outcome): &(&[String], &Outcome)| {
                Some((numbers[place(0, values)?], work_measure.of_outcome(outcome)?))
            };
            let mut points: Vec<_> = solved.iter().filter_map(point).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let curve = |label: &str, tone, points| Curve { label: label.into(), tone, shape: Shape::Points, points };
            let failures = failed.iter().filter_map(point).map(|point| curve(FAILED_LABEL, Tone::Bad, vec![point]));
            let curves: Vec<_> = [curve("converged", Tone::Neutral, points)].into_iter().chain(failures).collect();
            let (low, high) = extent(curves.iter().flat_map(|curve| &curve.points).map(|point| point.1))?;
            let scale = if low > 0.0 && high >= LOG_SCALE_SPAN * low { Scale::Log10 } else { Scale::Linear };
            let x = key.axis().range(numbers[0], numbers[numbers.len() - 1]);
            Some(AnyFigure::Curves(Figure { panels: vec![Panel { x, y: Axis::new(title, scale), curves }] }))
        }
        [key] => {
            let bar = |label: &String| {
                let outcome = solved.iter().find(|(values, _)| values[0] == *label).map(|(_, outcome)| outcome);
                Bar { label: label.clone(), value: outcome.and_then(|outcome| work_measure.of_outcome(outcome)) }
            };
            let has_ended = |label: &&String| runs.iter().any(|(values, _)| values[0] == **label);
            let bars: Vec<_> = key.values.iter().filter(has_ended).map(bar).collect();
            (!bars.is_empty()).then(|| AnyFigure::Bars(BarChart { x_title: key.title(), y_title: title, bars }))
        }
        [x_key, y_key] => {
            let cell = |(values, outcome): &(&[String], &Outcome)| {
                let value = work_measure.of_outcome(outcome)?.max(if work_measure == WorkMeasure::Seconds {
                    1e-9
                } else {
                    1.0
                });
                Some(HeatCell {
                    column: place(0, values)?,
                    row: place(1, values)?,
                    value,
                    remark: String::new(),
                    flagged: false,
                })
            };
            let cells: Vec<_> = solved.iter().filter_map(cell).collect();
            let blanks = if failed.is_empty() { String::new() } else { format!(" (blank: {FAILED_LABEL})") };
            (!cells.is_empty()).then(|| {
                AnyFigure::Heat(HeatMap {
                    x_title: x_key.title(),
                    y_title: y_key.title(),
                    scale_title: format!("{title}{blanks}"),
                    columns: x_key.values.clone(),
                    rows: y_key.values.clone(),
                    maps: vec![(String::new(), cells)],
                    ..HeatMap::default()
                })
            })
        }
        _ => None,
    }
}
