//! What a run is, its RON form, its store, and comparing two runs. It does not know how a run is made.

#![forbid(unsafe_code)]

mod checksum;
mod compare;
mod diagnosis;
mod file;
mod folders;
mod identity;
mod lineage;
mod marks;
mod outcome;
mod outcome_check;
mod outcome_fields;
mod probe;
mod run;
mod run_check;
mod session_id;
mod setting_key;
mod store;
mod stored;
mod thin;
mod trace;
pub mod trim;
mod work_measure;

pub use compare::{
    Deviation, Difference, differing_settings, distinguishing_labels, first_deviation, first_difference,
    number_duplicates,
};
pub use diagnosis::Diagnosis;
pub use file::{Arrangement, FORMAT, Session, SessionHeader};
pub use folders::TRASH;
pub use identity::{Body, ComponentId, Identity, Norm, ProblemSpec, Start, Stop};
pub use lineage::{Lineage, UserAction, Version};
pub use marks::{Mark, Marks};
pub use optlab_problems::{Notation, ProblemKind};
pub use outcome::{Guarantee, Outcome, Replacements, Status};
pub use outcome_check::OutcomeCheck;
pub use probe::{Fingerprint, Probe};
pub use run::{Run, Summary, same_bits};
pub use run_check::{Coverage, RunCheck};
pub use session_id::SessionId;
pub use setting_key::{Owner, SettingKey, Settings};
pub use store::{SessionFile, Store};
pub use stored::{Attachments, Storable, StoredBody, as_stored};
pub use thin::{LAST_UNTHINNED_K, MAX_KEPT_ROWS, Thinner};
pub use trace::{Column, MAX_POINT, Row, Trace, running_hash};
pub use work_measure::WorkMeasure;
