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

    /// The runs in flight are dropped, and no other is started.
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

    fn enlist(&self, count: usize) -> Vec<Control> {
        let mut state = self.state();
        let controls: Vec<_> = (0..count).filter(|_| !state.stopped).map(|_| Control::default()).collect();
        for control in controls.iter() {
            control.set_paused(state.paused);
        }
        state.controls.clone_from(&controls);
        controls
    }

    /// Starts the jobs in order, and hands each result to `done` on this thread. Its first error ends the work.
    /// A crew works on one list at a time.
    pub(super) fn each<R: Send>(
        &self,
        jobs: &[usize],
        work: impl Fn(usize, &mut Worker, &Control) -> R + Sync,
        mut done: impl FnMut(usize, R) -> Result<()>,
    ) -> Result<()> {
        let controls = self.enlist(self.size.min(jobs.len()));
        let next = AtomicUsize::new(0);
        let serve = |hand: usize, results: mpsc::Sender<(usize, R)>| {
            let mut worker = Worker::default();
            let control = &controls[hand];
            loop {
                let job = jobs.get(next.fetch_add(1, Ordering::Relaxed)).copied().filter(|_| !control.is_stopped());
                if job.is_none_or(|job| results.send((job, work(job, &mut worker, control))).is_err()) {
                    return;
                }
            }
        };
        let result = thread::scope(|scope| {
            let (sender, results) = mpsc::channel();
            let spawn = |(hand, sender)| thread::Builder::new().spawn_scoped(scope, move || serve(hand, sender));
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

    /// The result for each item, or an error, which is the same whatever the size of the crew.
    pub(super) fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T, &mut Worker, &Control) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results: Vec<Option<Result<R>>> = items.iter().map(|_| None).collect();
        let mut in_order = Vec::with_capacity(items.len());
        let jobs: Vec<_> = (0..items.len()).collect();
        let gathered = self.each(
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
        if self.is_stopped() { Err(Error::new("it was stopped")) } else { gathered.map(|()| in_order) }
    }
}
