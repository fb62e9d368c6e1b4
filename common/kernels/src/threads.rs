//! The thread pool for large passes. Callers split work into pieces that do not depend on the number of threads, and
//! combine the results in order, so the bits do not depend on it either.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

static ALLOWED: AtomicBool = AtomicBool::new(true);

/// Absent on one core, or where no thread can be started.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let asked = std::env::var("OPTLAB_THREADS").ok().and_then(|text| text.parse::<usize>().ok());
    let count = asked.or(std::thread::available_parallelism().ok().map(usize::from))?.min(256);
    // A thread starts in the mode of its parent, which a plugin may have changed.
    if count <= 1 {
        return None;
    }
    ThreadPoolBuilder::new().num_threads(count).start_handler(|_| crate::float_mode::reset()).build().ok()
});

/// A sweep already fills the cores with runs, so it keeps each run on one thread.
pub fn set_enabled(several: bool) {
    ALLOWED.store(several, Ordering::Relaxed);
}

fn pool() -> Option<&'static ThreadPool> {
    if ALLOWED.load(Ordering::Relaxed) { POOL.as_ref() } else { None }
}

/// How many threads [`for_each`] would use. The first call starts them.
pub fn count() -> usize {
    pool().map_or(1, ThreadPool::current_num_threads)
}

/// Calls `work` once for each item, with its position, on all the threads allowed.
pub fn for_each<T: Send>(items: &mut [T], work: impl Fn(usize, &mut T) + Sync) {
    match (items.len() > 1).then(pool).flatten() {
        Some(pool) => pool.install(|| items.par_iter_mut().enumerate().for_each(|(at, item)| work(at, item))),
        None => items.iter_mut().enumerate().for_each(|(at, item)| work(at, item)),
    }
}
