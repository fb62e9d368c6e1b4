//! The panel with the quick check of each version of the user's method.

use ratatui::layout::Rect;
use ratatui::text::Span;

use crate::painter::{Painter, below};
use crate::panes::panels::{PanelContext, SidePanel};
use crate::state::CheckedVersion;
use crate::table::{Column, Table};

const COLUMNS: [Column; 4] =
    [Column::Name("★ best", 6), Column::Right("evals", 3), Column::Right("solved", 2), Column::Left("descent", 1)];

pub struct VersionsPanel;

impl SidePanel for VersionsPanel {
    fn applies(&self, context: &PanelContext) -> bool {
        !context.checks.versions.is_empty()
    }

    fn draw(&self, painter: &mut Painter, area: Rect, PanelContext { checks, is_focused, .. }: &PanelContext) {
        let theme = painter.theme;
        let baseline = checks.versions.last().map_or("", CheckedVersion::baseline);
        let note = Span::styled(format!("against {baseline}"), theme.muted);
        let inside = painter.heading(area, "Versions", note, *is_focused);
        let mut versions: Vec<_> = checks.versions.iter().zip(&checks.standings).rev().collect();
        // The newest come first. The best stays in view, however old it is.
        while versions.len() > usize::from(inside.height).saturating_sub(1) {
            versions.remove(versions.iter().rposition(|(_, standing)| !standing.is_best).unwrap_or(0));
        }
        let mut rows = Vec::new();
        for (version, standing) in versions {
            let (sign, style) = if standing.is_best { ('★', theme.good) } else { (' ', theme.strong) };
            rows.push([
                Span::styled(format!("{sign} {}", version.label), style),
                standing.ratio.map_or(String::new(), |ratio| format!("{ratio:.2}×")).into(),
                format!("{}/{}", standing.solved, standing.problems).into(),
                Span::styled(version.lemma.clone().unwrap_or_default(), theme.muted),
            ]);
        }
        let table = Table::fitting(&COLUMNS, &rows, area.width.into());
        painter.line(inside, table.header(theme.muted));
        painter.lines(below(inside, 1), rows.iter().map(|row| table.line(row).into()));
    }
}
