//! The host on its own, with small components that are compiled into the test. No plugin is built or loaded.

mod components;
mod harness;
mod iteration;
mod settings;
