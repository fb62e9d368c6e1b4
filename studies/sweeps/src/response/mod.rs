//! How the cost answers to one parameter, or to two.

mod places;
mod views;

pub use places::{Family, SweptSetting};
pub use views::Response;
