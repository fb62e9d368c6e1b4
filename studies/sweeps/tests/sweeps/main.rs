//! Studies planned and run in this process, with threads as workers.

mod harness;
mod planning;
mod running;
