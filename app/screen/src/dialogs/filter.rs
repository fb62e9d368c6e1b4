//! Narrowing the focused list, by typing into its heading.

use crossterm::event::KeyCode::Tab;
use optlab_base::Result;
use ratatui::text::Span;

use crate::areas::Areas;
use crate::painter::{Painter, right_of};
use crate::prompt::Prompt;
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog, Screen, key};
use crate::state::{Experiment, Pane};
use crate::workbench::Workbench;

const NEXT_PANE: Binding = key(&[Tab], "Tab", |screen, _| {
    screen.accept();
    screen.workbench.next_pane(true);
});

pub struct Filter {
    prompt: Prompt,
    /// The experiment to restore on cancel. Typing changes the selection at once.
    before: Experiment,
}

pub fn filter(screen: &mut Screen) {
    let workbench = &mut screen.workbench;
    workbench.focus_on(if workbench.focus.is_list() { workbench.focus } else { Pane::Problems });
    screen.open(Filter { prompt: Prompt::default(), before: screen.workbench.experiment.clone() });
}

impl Dialog for Filter {
    fn keys(&self) -> Vec<Binding> {
        vec![ACCEPT, NEXT_PANE, CHOOSE, CANCEL]
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, _: &Workbench) {
        let Some(area) = areas.heading else { return };
        painter.line(area, Span::styled("/", painter.theme.accent));
        self.prompt.input.draw(painter, right_of(area, 1), None);
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, workbench: &mut Workbench) {
        workbench.filter_list(&self.prompt.input.text);
    }

    fn refresh(&mut self, workbench: &mut Workbench) {
        self.before = workbench.experiment.clone();
    }

    fn step(&mut self, workbench: &mut Workbench, by: isize) {
        workbench.move_in_list(by);
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        workbench.refresh_lists();
        Ok(AfterAccept::Close)
    }

    fn cancel(self: Box<Self>, workbench: &mut Workbench) {
        workbench.set_experiment(Ok(self.before));
        workbench.refresh_lists();
    }
}
