//! Watching, pausing and stopping a job from another thread.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use optlab_arrays::Picture;
use optlab_sessions::Trace;

use super::protocol::Started;
use super::shared::SharedMemory;

/// A handle on one run. Clones share it. Once stopped it stays so.
#[derive(Clone, Default)]
pub struct Control(Arc<Mutex<ControlState>>);

#[derive(Default)]
pub(super) struct ControlState {
    pub stopped: bool,
    pub paused: bool,
    pub stalled: Option<Duration>,
    /// Set while a run is in progress.
    pub running: Option<(Arc<SharedMemory>, Started)>,
}

/// A run in progress, as far as it has got.
#[derive(Clone, Debug, Default)]
pub struct LiveRun {
    /// It has no columns until the run has started.
    pub trace: Trace,
    /// The latest row of a long run, which thinning may not keep.
    pub newest: Option<Vec<f64>>,
    /// The problem's pictures, if they were asked for.
    pub pictures: Vec<Picture>,
    /// The iteration of the picture that shows x.
    pub picture_k: u64,
    pub n: usize,
    pub minimum: Option<f64>,
    /// How long it has made no evaluation, if that is long enough to report.
    pub stalled: Option<Duration>,
}

impl Control {
    pub(super) fn lock(&self) -> MutexGuard<'_, ControlState> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    /// The run ends as `stopped`; its worker is killed if it does not answer within a second.
    pub fn stop(&self) {
        self.change(|state| state.stopped = true);
    }

    pub fn is_stopped(&self) -> bool {
        self.lock().stopped
    }

    /// Whether it has made no evaluation for long enough to say so.
    pub fn is_stalled(&self) -> bool {
        self.lock().stalled.is_some()
    }

    /// Holds the worker, with its clock stopped.
    pub fn set_paused(&self, paused: bool) {
        self.change(|state| state.paused = paused);
    }

    pub(super) fn change(&self, change: impl FnOnce(&mut ControlState)) {
        let mut state = self.lock();
        change(&mut state);
        if let Some((shared, _)) = &state.running {
            shared.trace_buffer().set_paused(state.paused);
            if state.stopped {
                shared.trace_buffer().ask_to_stop();
            }
        }
    }

    /// Adds to `live` the rows made since the last call. The solver does not wait for this.
    pub fn update(&self, live: &mut LiveRun) {
        let state = self.lock();
        live.stalled = state.stalled;
        if let Some((shared, started)) = &state.running {
            if live.trace.columns().is_empty() {
                live.trace = Trace::new(started.columns.clone());
                live.n = started.n;
                live.minimum = started.minimum;
                live.pictures = started.pictures.clone();
                live.picture_k = 0;
            }
            if let Some(picture) = live.pictures.iter_mut().find(|picture| picture.is_result)
                && let Some(k) = shared.trace_buffer().read_picture(picture)
            {
                live.picture_k = k;
            }
            shared.trace_buffer().read_into(&mut live.trace);
            live.newest = shared.trace_buffer().newest(&live.trace);
        }
    }
}
