//! What a run is, its RON form, its store, and comparing two runs. It does not know how a run is made.

#![forbid(unsafe_code)]

mod compare;
mod diagnosis;
mod file;
mod identity;
mod lineage;
mod marks;
mod outcome;
mod places;
mod run;
mod setting_key;
mod spent;
mod store;
mod stored;
mod thin;
mod trace;
pub mod trim;

pub use compare::{
    Difference, Parting, differing_settings, distinct, first_difference, outcome_difference, parting, telling_apart,
};
pub use diagnosis::Diagnosis;
pub use file::{Arrangement, FORMAT, Head, Session};
pub use identity::{Body, ComponentId, Identity, Norm, ProblemSpec, Start, Stop};
pub use lineage::{Action, Lineage, Version};
pub use marks::{Mark, Marks};
pub use outcome::{Guarantee, Outcome, Status};
pub use run::{Run, Summary, same_bits};
pub use setting_key::{Owner, SettingKey, Settings};
pub use spent::Spent;
pub use store::{SessionFile, Store};
pub use stored::{Attachments, Storable, StoredBody, as_stored};
pub use thin::{MAX_KEPT_ROWS, Thinner, WHOLE_ROWS};
pub use trace::{Column, MAX_POINT, Row, Trace, running_hash};
