//! A thread that does slow jobs in order, so that the screen never waits for them.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use optlab_base::{Error, Result};
use optlab_lab::workers::Worker;

use crate::event::Sender;

type Job = Box<dyn FnOnce(&mut Worker, &Sender) + Send>;

pub struct JobQueue {
    jobs: mpsc::Sender<Job>,
    thread: JoinHandle<()>,
}

impl JobQueue {
    pub fn new(events: &Sender) -> Result<Self> {
        let (jobs, waiting) = mpsc::channel::<Job>();
        let events = events.clone();
        let thread = spawn(move || {
            let mut worker = Worker::default();
            for job in waiting {
                job(&mut worker, &events);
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
