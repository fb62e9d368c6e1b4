//! Picking another series to chart.

use optlab_base::{Error, Result};
use optlab_notebook::Series;
use optlab_sessions::Column;

use crate::areas::Areas;
use crate::painter::Painter;
use crate::panes::runs::Runs;
use crate::prompt::{Choice, Prompt};
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog};
use crate::text::matches;
use crate::workbench::Workbench;

#[derive(Default)]
pub struct SeriesPicker {
    prompt: Prompt,
}

impl Dialog for SeriesPicker {
    fn keys(&self) -> Vec<Binding> {
        if self.prompt.choices.is_empty() { vec![ACCEPT, CANCEL] } else { vec![ACCEPT, CHOOSE, CANCEL] }
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, _: &Workbench) {
        self.prompt.draw(painter, areas.body, "Chart a series", "");
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, workbench: &mut Workbench) {
        let fits =
            |(series, _): &(Series, _)| matches(&self.prompt.input.text, &format!("{} {}", series.symbol, series.name));
        let choice = |(Series { name, symbol, .. }, help): (_, &str)| {
            let is_shown = workbench.charts.shows_series(&name);
            Choice {
                value: name, name: symbol, help: if is_shown { "✓ on show; Enter hides it" } else { help }.into()
            }
        };
        self.prompt.choices = all_series(&workbench.runs).into_iter().filter(fits).map(choice).collect();
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        let series = all_series(&workbench.runs)
            .into_iter()
            .map(|(series, _)| series)
            .find(|series| Some(&*series.name) == self.prompt.chosen());
        workbench.charts.toggle_series(series.ok_or(Error::new("no series has that name"))?);
        if !workbench.view.is_wide() {
            workbench.panels.close_all();
        }
        workbench.view.previewing = false;
        Ok(AfterAccept::Close)
    }
}

/// The series that can be charted for the visible runs, each with its description.
fn all_series(runs: &Runs) -> Vec<(Series, &'static str)> {
    let mut all = vec![
        (Series::of(Column::Alpha), "the step length"),
        (Series::angle(), "between −g and d, in degrees"),
        (Series::descent(), "the slope along d"),
        (Series::of(Column::Dnorm), "the length of the direction"),
        (Series::of(Column::GnormInf), "the largest element of g"),
    ];
    for series in runs.visible().flat_map(|entry| Series::reported(entry.trace(), &entry.identity().problem)) {
        if all.iter().all(|(known, _)| known.name != series.name) {
            all.push((series, "as the run reports it"));
        }
    }
    all
}
