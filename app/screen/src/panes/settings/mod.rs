//! The form with the settings of the problem, the solver and the stop rule.

mod draw;
mod keys;
mod state;
mod stepping;

pub use draw::draw;
pub use keys::{KEYS, edit_field, step_field};
pub use state::{Form, FormRow};
