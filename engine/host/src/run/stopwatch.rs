//! Times a run. It pauses while the host allocates memory, computes metrics or waits for the user.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use optlab_kernels::Aligned;

/// It holds the start time, which each pause moves forward. Its clones share that time.
#[derive(Clone)]
pub(super) struct Stopwatch(Rc<Cell<Instant>>);

impl Default for Stopwatch {
    fn default() -> Self {
        Self(Rc::new(Cell::new(Instant::now())))
    }
}

impl Stopwatch {
    pub fn start(&self) {
        self.0.set(Instant::now());
    }

    pub fn seconds(&self) -> f64 {
        self.0.get().elapsed().as_secs_f64()
    }

    /// Does `work` without adding its time to the run's.
    #[cold]
    pub fn untimed<R>(&self, work: impl FnOnce() -> R) -> R {
        let paused_at = Instant::now();
        let result = work();
        self.0.set(self.0.get() + paused_at.elapsed());
        result
    }

    /// Gives `vector` n elements, untimed, unless it has them already. A vector that few runs need starts empty.
    #[inline]
    pub fn allocate<'v>(&self, vector: &'v mut Aligned, n: usize) -> &'v mut Aligned {
        if vector.len() != n {
            self.untimed(|| *vector = Aligned::zeros(n));
        }
        vector
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_pause_of_one_clone_pauses_them_all() {
        let before = Instant::now();
        let stopwatch = Stopwatch::default();
        let pause = Duration::from_millis(20);
        stopwatch.clone().untimed(|| std::thread::sleep(pause));
        assert!(stopwatch.seconds() <= (before.elapsed() - pause).as_secs_f64());
    }
}
