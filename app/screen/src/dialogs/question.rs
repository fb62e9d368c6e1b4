//! Asking for one line of text.

use optlab_base::Result;

use crate::painter::Painter;
use crate::places::Places;
use crate::prompt::Prompt;
use crate::screen::{ACCEPT, Binding, CANCEL, Dialog, Next};
use crate::state::Workbench;

type About = Box<dyn Fn(&Workbench, &str) -> String>;
type Answer = Box<dyn FnMut(&mut Workbench, &str) -> Result<Next>>;

pub struct Question {
    title: &'static str,
    prompt: Prompt,
    /// The words under the text.
    about: About,
    answer: Answer,
}

impl Question {
    pub fn new(
        title: &'static str,
        offer: &str,
        about: impl Fn(&Workbench, &str) -> String + 'static,
        answer: impl FnMut(&mut Workbench, &str) -> Result<Next> + 'static,
    ) -> Self {
        Self { title, prompt: Prompt::offering(offer), about: Box::new(about), answer: Box::new(answer) }
    }
}

impl Dialog for Question {
    fn keys(&self) -> Vec<Binding> {
        vec![ACCEPT, CANCEL]
    }

    fn draw(&self, painter: &mut Painter, places: Places, bench: &Workbench) {
        self.prompt.draw(painter, places.body, self.title, &(self.about)(bench, &self.prompt.input.text));
    }

    fn prompt(&mut self) -> Option<&mut Prompt> {
        Some(&mut self.prompt)
    }

    fn accept(&mut self, bench: &mut Workbench) -> Result<Next> {
        (self.answer)(bench, self.prompt.text())
    }
}

pub fn rename(bench: &Workbench) -> Question {
    Question::new(
        "Name the run",
        bench.runs.selected().map_or("", |run| &run.label),
        |_, _| "With no name, it is called by the settings that differ.".into(),
        |bench, name| {
            bench.rename_run(name);
            Ok(Next::Close)
        },
    )
}

pub const ABOUT_NOTES: &str = "The history finds it by its words. A run with a note or a star is never trimmed.";

pub fn note(bench: &Workbench) -> Question {
    Question::new(
        "A note on the run",
        bench.runs.selected().map_or("", |run| &run.mark.note),
        |_, _| ABOUT_NOTES.into(),
        |bench, note| bench.mark_run(|mark| mark.note = note.into()).map(|()| Next::Close),
    )
}

pub fn study(bench: &Workbench) -> Question {
    let methods = bench.study_solvers().1;
    let stop = &bench.experiment.stop;
    let about = format!(
        "Sets, ids, patterns or files, parted by commas, on which to run\n{methods}.\nThe stop is the form's: {stop}"
    );
    Question::new(
        "Start a study",
        bench.collection(),
        move |_, _| about.clone(),
        |bench, words| bench.start_study(words).map(|()| Next::Close),
    )
}

pub fn filter_problems(bench: &Workbench) -> Question {
    Question::new(
        "Only the problems called",
        bench.study.as_ref().map_or("", |study| &study.filter),
        |_, _| "Any part of a name. The leaderboard still counts them all.".into(),
        |bench, words| {
            bench.in_study(|study| {
                study.filter = words.into();
                study.show_grid();
            });
            Ok(Next::Close)
        },
    )
}
