//! Refuses a problem that would not fit in memory, before anything is allocated.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Error, ErrorKind, Result, os};

/// Asking the system for its free memory is slow, so it is asked once per this many requested bytes. As many are kept
/// in reserve, for the requests in between.
const CHECK_INTERVAL_BYTES: f64 = 32e6;
/// The free memory that is assumed where the system does not report it.
const ASSUMED_FREE_BYTES: f64 = 64e9;

static REQUESTED_SINCE_CHECK: AtomicU64 = AtomicU64::new(0);

/// Checks that there is room for `numbers` more `f64` values. `purpose` names their use in the error.
pub fn check(numbers: usize, purpose: &str) -> Result<()> {
    let bytes = 8.0 * numbers as f64;
    let earlier = REQUESTED_SINCE_CHECK.fetch_add(bytes.min(CHECK_INTERVAL_BYTES) as u64, Relaxed);
    if earlier as f64 + bytes < CHECK_INTERVAL_BYTES {
        return Ok(());
    }
    REQUESTED_SINCE_CHECK.store(0, Relaxed);
    let free = (os::available_memory().unwrap_or(ASSUMED_FREE_BYTES) - CHECK_INTERVAL_BYTES).max(0.0);
    // Only this request must fit. The earlier ones are already allocated, or have been freed.
    if bytes <= free {
        return Ok(());
    }
    Err(Error::new("the problem is too large for this machine's memory")
        .cause(format!("{purpose} would take {:.2} GB, and {:.2} GB are free", bytes / 1e9, free / 1e9))
        .fix("choose a smaller n")
        .kind(ErrorKind::Memory))
}
