//! How the cost depends on one or two swept parameters.

mod families;
mod views;

pub use families::{Family, SweptSetting};
pub use views::Response;
