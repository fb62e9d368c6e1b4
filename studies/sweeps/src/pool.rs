//! Workers that share a list of jobs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::thread;

use optlab_base::{Error, Result};
use optlab_lab::workers::{Control, Worker};

pub fn all_cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// How many workers to use, and a handle on them for another thread. Clones share it. Once stopped it stays so.
#[derive(Clone)]
pub struct WorkerPool {
    size: usize,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    stopped: bool,
    paused: bool,
    /// One for each worker.
    controls: Vec<Control>,
}

impl Default for WorkerPool {
    fn default() -> Self {
        Self::new(all_cores())
    }
}

impl WorkerPool {
    pub fn new(size: usize) -> Self {
        Self { size: size.max(1), state: Arc::default() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// Abandons the runs in progress, and starts no others.
    pub fn stop(&self) {
        let mut state = self.state();
        state.stopped = true;
        state.controls.iter().for_each(Control::stop);
    }

    pub fn is_stopped(&self) -> bool {
        self.state().stopped
    }

    /// Holds the workers, with their clocks stopped.
    pub fn set_paused(&self, paused: bool) {
        let mut state = self.state();
        state.paused = paused;
        for control in state.controls.iter() {
            control.set_paused(paused);
        }
    }

    fn new_controls(&self, count: usize) -> Vec<Control> {
        let mut state = self.state();
        if state.stopped {
            return Vec::new();
        }
        let controls: Vec<_> = (0..count).map(|_| Control::default()).collect();
        for control in controls.iter() {
            control.set_paused(state.paused);
        }
        state.controls.clone_from(&controls);
        controls
    }

    /// Starts the jobs in order, and passes each result to `done` on this thread. The first error from `done` ends the
    /// work. A pool works on one list at a time.
    pub(super) fn each<R: Send>(
        &self,
        jobs: &[usize],
        work: impl Fn(usize, &mut Worker, &Control) -> R + Sync,
        mut done: impl FnMut(usize, R) -> Result<()>,
    ) -> Result<()> {
        let controls = self.new_controls(self.size.min(jobs.len()));
        let next = AtomicUsize::new(0);
        let serve = |index: usize, results: mpsc::Sender<(usize, R)>| {
            let mut worker = Worker::default();
            let control = &controls[index];
            while !control.is_stopped() {
                let Some(&job) = jobs.get(next.fetch_add(1, Ordering::Relaxed)) else { return };
                if results.send((job, work(job, &mut worker, control))).is_err() {
                    return;
                }
            }
        };
        let result = thread::scope(|scope| {
            let (sender, results) = mpsc::channel();
            let spawn = |(index, sender)| thread::Builder::new().spawn_scoped(scope, move || serve(index, sender));
            let spawned: Result<Vec<_>, _> =
                std::iter::repeat_n(sender, controls.len()).enumerate().map(spawn).collect();
            let result = spawned
                .map_err(|error| Error::new("cannot start a thread").cause(error.to_string()).fix("use fewer --jobs"))
                .and_then(|_| results.iter().try_for_each(|(job, result)| done(job, result)));
            controls.iter().for_each(Control::stop);
            result
        });
        self.state().controls.clear();
        result
    }

    /// The result for each item, or else the error of the first item that fails, whatever the size of the pool.
    pub fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T, &mut Worker, &Control) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<Result<R>>> = items.iter().map(|_| None).collect();
        let mut in_order = Vec::with_capacity(items.len());
        let jobs: Vec<_> = (0..items.len()).collect();
        let written_at = self.each(
            &jobs,
            |job, worker, control| work(&items[job], worker, control),
            |job, result| {
                results[job] = Some(result);
                while let Some(result) = results.get_mut(in_order.len()).and_then(Option::take) {
                    in_order.push(result?);
                }
                Ok(())
            },
        );
        if self.is_stopped() { Err(Error::new("it was stopped")) } else { written_at.map(|()| in_order) }
    }
}
