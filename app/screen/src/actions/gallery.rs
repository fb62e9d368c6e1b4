//! Which pictures of a run are on show. A run keeps no iterates, so an earlier one is found by running again.

use optlab_base::Result;
use optlab_lab::pictures;
use optlab_lab::workers::Picture;
use optlab_problems::Source;

use crate::event::Event;
use crate::state::{Gallery, PictureQuestion, ShownRun, Workbench};

/// A run that took more seconds is made again only if the user asks for its pictures.
const QUICK: f64 = 5.0;

impl Workbench {
    pub fn has_pictures(&self) -> bool {
        self.runs.chosen().and_then(|entry| entry.identity().problem.source()).is_some_and(Source::has_pictures)
    }

    /// Whether the chosen run's pictures may come unasked: they take little time, and no plugin that is not loaded.
    pub fn are_pictures_at_hand(&self) -> bool {
        let Some(entry) = self.runs.chosen() else { return false };
        let mut components = entry.identity().components.iter();
        let is_harmless = components.all(|id| self.catalog.is_loaded(id));
        self.gallery.of(entry.id).is_some() || entry.outcome().is_none_or(|it| is_harmless && it.seconds < QUICK)
    }

    fn picture_question(&self, entry: &ShownRun) -> Option<PictureQuestion> {
        let last = entry.outcome()?.iterations;
        Some(PictureQuestion { run: entry.id, k: self.reading().filter(|&k| k < last) })
    }

    pub fn inquire_pictures(&mut self, is_on_show: bool, is_playing: bool) {
        // Making a run again would take a core from a solve.
        let chosen = self.runs.chosen().filter(|_| is_on_show && !(self.runs.solving().is_some() && self.is_moving()));
        let wanted = chosen.and_then(|entry| self.picture_question(entry));
        let wanted = wanted.filter(|question| question.k.is_some() || self.gallery.of(question.run).is_none());
        let is_due = self.inquiries.pictures.is_due(wanted.as_ref(), is_playing);
        if let Some((run, question)) = chosen.and_then(ShownRun::run).cloned().zip(wanted).filter(|_| is_due) {
            let catalog = self.catalog.clone();
            self.inquiries.pictures.ask(question, move |worker, control| {
                Event::Pictured(pictures::of_run(&catalog, worker, &run, question.k, control).map(Gallery::fitted))
            });
        }
    }

    pub fn pictured(&mut self, answer: Result<Vec<Picture>>) {
        self.inquiries.pictures.answer(answer);
        if let Some((PictureQuestion { run, k: None }, Ok(pictures))) = &self.inquiries.pictures.answered {
            self.gallery.add(*run, pictures.clone());
        }
    }

    /// The nearest that there are to the wanted ones, and their k unless they are of the returned point.
    pub fn pictures_of<'a>(&'a self, entry: &'a ShownRun) -> Option<(Result<&'a [Picture]>, Option<u64>)> {
        let Some(wanted) = self.picture_question(entry) else {
            return entry.live().map(|live| (Ok(&*live.pictures), Some(live.picture_k)));
        };
        let returned = self.gallery.of(entry.id).map(|pictures| (Ok(pictures), None));
        let answered = self.inquiries.pictures.answered.as_ref().filter(|(question, _)| question.run == entry.id);
        let answered = answered.map(|(question, answer)| (answer.as_deref().map_err(Clone::clone), question.k));
        if wanted.k.is_some() { answered.or(returned) } else { returned.or(answered) }
    }
}
