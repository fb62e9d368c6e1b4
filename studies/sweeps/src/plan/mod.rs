//! A study, checked and expanded: every variant of a solver runs on every instance of a problem.

mod build;
mod instances;
mod limits;
mod names;
mod probes;
pub(super) mod product;
mod runs;
mod shard;
mod variants;

pub use limits::MAX_RUNS;
pub(crate) use limits::{MAX_VARIANTS, too_many};
pub(crate) use names::{bundled_ids, matches};
pub use names::{group, with_nearest_set};
pub(crate) use runs::FORMAT;
pub use runs::{Instance, Order, Plan, Skipped, Variant};
pub use shard::Shard;
