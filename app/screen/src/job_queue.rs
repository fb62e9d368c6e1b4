//! A thread that does slow jobs in order, so that the screen never waits for them.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use optlab_base::{Error, Result};
use optlab_lab::workers::Worker;

use crate::event::Sender;

type Job = Box<dyn FnOnce(&mut Worker, &Sender) + Send>;

/// What a queue does with its worker when no job is waiting.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WhenIdle {
    Keep,
    /// The user may edit a script's data before the next job, and a script may have read that when it was loaded.
    CloseScripts,
}

pub struct JobQueue {
    jobs: mpsc::Sender<Job>,
    thread: JoinHandle<()>,
}

impl JobQueue {
    pub fn new(events: &Sender, when_idle: WhenIdle) -> Result<Self> {
        let (jobs, waiting) = mpsc::channel::<Job>();
        let events = events.clone();
        let thread = spawn(move || {
            let mut worker = Worker::default();
            while let Ok(first) = waiting.recv() {
                for job in std::iter::once(first).chain(waiting.try_iter()) {
                    job(&mut worker, &events);
                }
                if when_idle == WhenIdle::CloseScripts {
                    worker.close_scripts();
                }
            }
        })?;
        Ok(Self { jobs, thread })
    }

    /// The job gets the queue's own worker, and reports by sending events.
    pub fn push(&self, job: impl FnOnce(&mut Worker, &Sender) + Send + 'static) {
        // The thread ends only by `finish`, or by a panic, which ends the program.
        let _ = self.jobs.send(Box::new(job));
    }

    /// Waits for the jobs that are queued now.
    pub fn wait(&self) {
        let (done, waiting) = mpsc::channel::<()>();
        self.push(move |_, _| drop(done));
        let _ = waiting.recv();
    }

    /// Waits for all its jobs, and ends it.
    pub fn finish(self) {
        drop(self.jobs);
        let _ = self.thread.join();
    }
}

pub fn spawn(work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    thread::Builder::new().spawn(work).map_err(|error| Error::new("cannot start a thread").cause(error.to_string()))
}
