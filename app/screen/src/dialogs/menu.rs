//! Choosing one of a few things to do.

use optlab_base::Result;
use optlab_papers::{PAPERS, Paper};
use optlab_sessions::Stop;
use optlab_sweeps::Study;

use crate::areas::Areas;
use crate::painter::Painter;
use crate::prompt::{Choice, Prompt};
use crate::screen::{ACCEPT, AfterAccept, Binding, CANCEL, CHOOSE, Dialog, Screen};
use crate::text::matches;
use crate::workbench::Workbench;

pub struct Menu {
    title: &'static str,
    about: &'static str,
    /// The name and the help of each item.
    all: Vec<[String; 2]>,
    prompt: Prompt,
    /// It is called with the chosen item's index in `all`.
    act: fn(&mut Workbench, usize) -> Result<()>,
}

impl Dialog for Menu {
    fn keys(&self) -> Vec<Binding> {
        vec![ACCEPT, CHOOSE, CANCEL]
    }

    fn draw(&self, painter: &mut Painter, areas: Areas, _: &Workbench) {
        self.prompt.draw(painter, areas.body, self.title, self.about);
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn on_edit(&mut self, _: &mut Workbench) {
        let fitting = self.all.iter().filter(|words| matches(&self.prompt.input.text, &words.join(" ")));
        let mut choices: Vec<_> = fitting.map(|[name, help]| Choice::new(name, help)).collect();
        choices.sort_by_key(|choice| !matches(&self.prompt.input.text, &choice.name));
        self.prompt.choices = choices;
    }

    fn accept(&mut self, workbench: &mut Workbench) -> Result<AfterAccept> {
        let chosen = self.all.iter().position(|[name, _]| Some(&**name) == self.prompt.chosen());
        chosen.map_or(Ok(AfterAccept::Stay), |at| (self.act)(workbench, at).map(|()| AfterAccept::Close))
    }
}

pub fn title_of(paper: &Paper) -> String {
    Study::parse(paper.key, paper.study, "".as_ref()).ok().and_then(|study| study.title).unwrap_or_default()
}

pub fn papers() -> Menu {
    Menu {
        title: "Start from a paper",
        about: "The form gets its method, the values that it tries, its first problem and its stop.",
        all: PAPERS.map(|paper| [paper.key.into(), title_of(paper)]).into(),
        prompt: Prompt::default(),
        act: |workbench, at| workbench.start_from(PAPERS[at]),
    }
}

/// Starts a benchmark. The form's stop rule may have come from a session or a paper, so it asks before using that.
pub fn benchmark(screen: &mut Screen) {
    let stop = &screen.workbench.experiment.stop;
    if *stop == Stop::default() {
        return screen.workbench.when_current(|workbench| workbench.start_bench(Stop::default()));
    }
    screen.open(Menu {
        title: "Bench with which stop?",
        about: "The form's is not the usual one.",
        all: vec![["the usual".into(), Stop::default().to_string()], ["the form's".into(), stop.to_string()]],
        prompt: Prompt::default(),
        act: |workbench, at| {
            workbench.start_bench(if at == 0 { Stop::default() } else { workbench.experiment.stop.clone() });
            Ok(())
        },
    });
}
