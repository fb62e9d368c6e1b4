//! What a panel needs from a worker: one line search laid open, f on a grid, pictures, or the test of a lemma.

use optlab_base::Result;
use optlab_host::SearchReport;
use optlab_lab::lemma::LemmaReport;
use optlab_lab::workers::{Control, Method, Picture, Worker};

use super::gallery::PictureQuestion;
use crate::event::Event;
use crate::lane::Lane;

/// The points on each side of the grid under the contours.
pub const GRID: usize = 200;

pub struct Inquiries {
    pub search: Inquiry<SearchQuestion, Option<SearchReport>>,
    pub survey: Inquiry<SurveyQuestion, Vec<f64>>,
    pub pictures: Inquiry<PictureQuestion, Vec<Picture>>,
    pub lemma: Inquiry<Method, LemmaReport>,
}

/// One question at a time. The last answer stays on show until the next one comes.
pub struct Inquiry<Q, A> {
    lane: Lane,
    asked: Option<(Q, Control)>,
    pub answered: Option<(Q, Result<A>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SearchQuestion {
    pub run: usize,
    pub k: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SurveyQuestion {
    /// The first run of the problem.
    pub run: usize,
    /// The least and greatest x₁, then x₂.
    pub bounds: [(f64, f64); 2],
}

impl<Q: PartialEq, A> Inquiry<Q, A> {
    pub fn new(lane: Lane) -> Self {
        Self { lane, asked: None, answered: None }
    }

    pub fn is_waiting(&self) -> bool {
        self.asked.is_some()
    }

    /// Whether `wanted` is to be asked now. An earlier question is given up, unless the screen is to be `patient`.
    pub fn is_due(&self, wanted: Option<&Q>, patient: bool) -> bool {
        match &self.asked {
            Some((asked, control)) if Some(asked) != wanted && !patient => control.stop(),
            Some(_) => {}
            None => return wanted.is_some() && wanted != self.answered.as_ref().map(|(question, _)| question),
        }
        false
    }

    pub fn ask(&mut self, question: Q, job: impl FnOnce(&mut Worker, &Control) -> Event + Send + 'static) {
        let control = Control::default();
        self.asked = Some((question, control.clone()));
        self.lane.push(move |worker, events| events.send(job(worker, &control)));
    }

    pub fn answer(&mut self, answer: Result<A>) {
        if let Some((question, _)) = self.asked.take().filter(|(_, control)| !control.is_stopped()) {
            self.answered = Some((question, answer));
        }
    }

    pub fn close(self) {
        self.is_due(None, false);
        self.lane.finish();
    }
}
