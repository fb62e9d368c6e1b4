//! The performance profile. The leaderboard is its legend.

use optlab_report::{AxisRange, counted, steps};
use optlab_sweeps::Ledger;
use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::chart::Chart;
use crate::painter::Painter;
use crate::panes::runs::{BEST_FEW, CROWD};
use crate::panes::study::StudyView;

/// The axis ends here at the latest, so that a few bad ratios do not squeeze the rest.
const LAST_LOG_RATIO: f64 = 8.0;

pub fn draw(painter: &mut Painter, area: Rect, study: &StudyView, ledger: &Ledger, focused: bool) {
    let problems = study.analysis.as_ref().map_or(0, |analysis| analysis.problems);
    let note = Span::styled(counted(problems, "problem"), painter.theme.muted);
    let title = if area.width >= 66 {
        "Performance profile: the fraction solved, by log₂ τ"
    } else {
        "Performance profile, by log₂ τ"
    };
    let area = painter.heading(area, title, note, focused);
    let Some(analysis) = study.analysis.as_ref().filter(|analysis| analysis.problems > 0) else { return };

    let mut curves: Vec<_> = analysis
        .standings
        .iter()
        .enumerate()
        .filter_map(|(at, standing)| Some((at, &standing.as_ref()?.corners)))
        .collect();
    // A cell has one colour, so the selected curve is drawn last.
    let few = if curves.len() > CROWD { &analysis.ranking[..BEST_FEW] } else { &analysis.ranking };
    let stands_out = |at: usize| at == study.column.at || few.contains(&at);
    curves.sort_by_key(|&(at, _)| (stands_out(at), at == study.column.at));
    let widest =
        curves.iter().filter_map(|(_, corners)| corners.last()).map(|(ratio, _)| ratio.log2()).fold(1.0, f64::max);
    let end = (widest * 1.05).min(LAST_LOG_RATIO);
    let mut chart = Chart::new(area, AxisRange::linear(0.0, end), AxisRange::linear(0.0, 1.0));
    for &(at, corners) in &curves {
        let points = steps::polyline_to(corners, end.exp2()).into_iter().map(|(tau, fraction)| [tau.log2(), fraction]);
        chart.curve(
            points,
            if stands_out(at) { painter.theme.series(at, at == study.column.at) } else { painter.theme.rule },
        );
    }
    chart.paint(painter);
    curves.retain(|&(at, _)| stands_out(at));
    let mut taken = Vec::new();
    for (place, &(at, corners)) in curves.iter().rev().enumerate() {
        // The names are staggered, since curves often end at one height.
        let first = 0.9 * (place as f64 + 0.3) / curves.len() as f64;
        let along = (0..20).map(|step| end * (first + f64::from(step) / 20.0).fract());
        let points = along.map(|x| [x, steps::value_at(corners, x.exp2())]);
        let name = Span::styled(&ledger.plan.variants[at].label, painter.theme.series(at, true));
        chart.name(painter, points, name, &mut taken);
    }
}
