//! A request to a worker that is repeated as the screen changes, such as for the line search at the cursor.

use std::sync::mpsc;

use optlab_base::Result;
use optlab_lab::workers::{Control, Worker};

use crate::event::{Event, Sender};
use crate::job_queue::{JobQueue, WhenIdle};

/// What to do with a request that is still running when another one is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IfBusy {
    Cancel,
    /// For wishes that change faster than a worker answers. If each cancelled the last, no answer would ever arrive.
    Wait,
}

/// At most one request runs at a time. The last answer stays available until the next one arrives.
pub struct Query<Request, Answer> {
    /// It is `None` only while the query is dropped.
    queue: Option<JobQueue>,
    pending: Option<Pending<Request, Answer>>,
    pub answered: Option<(Request, Result<Answer>)>,
}

struct Pending<Request, Answer> {
    request: Request,
    control: Control,
    answer: mpsc::Receiver<Result<Answer>>,
}

impl<Request: PartialEq, Answer: Send + 'static> Query<Request, Answer> {
    pub fn new(events: &Sender) -> Result<Self> {
        Ok(Self { queue: Some(JobQueue::new(events, WhenIdle::Keep)?), pending: None, answered: None })
    }

    pub fn is_waiting(&self) -> bool {
        self.pending.is_some()
    }

    /// The last answer, if it is the answer to this request.
    pub fn answer_to(&self, request: &Request) -> Option<&Result<Answer>> {
        let (answered, answer) = self.answered.as_ref()?;
        (answered == request).then_some(answer)
    }

    /// Receives the answer if it has arrived, and returns whether there is a new one. That of a cancelled request is
    /// dropped.
    pub fn poll(&mut self) -> bool {
        let Some(answer) = self.pending.as_ref().and_then(|pending| pending.answer.try_recv().ok()) else {
            return false;
        };
        match self.pending.take() {
            Some(Pending { request, control, .. }) if !control.is_stopped() => {
                self.answered = Some((request, answer));
                true
            }
            _ => false,
        }
    }

    /// Polls, and returns `wanted` if it must be [sent](Self::send) now: no request is running, and it is not answered.
    pub fn next_request(&mut self, wanted: Option<Request>, if_busy: IfBusy) -> Option<Request> {
        self.poll();
        let Some(pending) = &self.pending else { return wanted.filter(|wanted| self.answer_to(wanted).is_none()) };
        if if_busy == IfBusy::Cancel && wanted.as_ref() != Some(&pending.request) {
            pending.control.stop();
        }
        None
    }

    /// Runs `job` in the background. The screen is woken when it ends.
    pub fn send(
        &mut self,
        request: Request,
        job: impl FnOnce(&mut Worker, &Control) -> Result<Answer> + Send + 'static,
    ) {
        let Some(queue) = &self.queue else { return };
        let control = Control::default();
        let (sender, answer) = mpsc::channel();
        self.pending = Some(Pending { request, control: control.clone(), answer });
        queue.push(move |worker, events| {
            // The receiver is gone only if the screen is closing.
            let _ = sender.send(job(worker, &control));
            events.send(Event::QueryAnswered);
        });
    }
}

impl<Request, Answer> Drop for Query<Request, Answer> {
    fn drop(&mut self) {
        if let Some(pending) = &self.pending {
            pending.control.stop();
        }
        if let Some(queue) = self.queue.take() {
            queue.finish();
        }
    }
}
