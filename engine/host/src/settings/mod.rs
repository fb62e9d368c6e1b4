//! From what the user typed to every setting of a run. The screen, `--set`, studies and workers all come through here.

mod config;
mod formulas;
pub(crate) mod host_parameters;
mod problem_kinds;
mod resolve;
mod value;

pub use config::{Field, SolverConfig, SolverPart};
pub(crate) use formulas::check_limits;
pub use host_parameters::with_implied_settings;
pub use problem_kinds::suited_to;
pub use resolve::{resolve, resolve_leniently, resolve_rule};
pub(crate) use value::checked_value;
