//! A graph compiled to a sequence of scalar operations and of passes over blocks of elements.
//!
//! An instruction in a pass handles a whole block, so the interpreter's overhead is shared by hundreds of elements, and
//! its inner loop is vectorised. Where the processor allows, simple instructions are fused into one compiled loop.
//! Blocks have a fixed size and their results are always combined in order, so the bits depend on neither the processor
//! nor the number of threads.

mod compiler;
mod cost;
mod emit;
mod fuse;
mod interpreter;
mod locations;
mod pass;
mod registers;
mod scalar;
mod schedule;
mod segment;
mod segment_builder;
mod steps;
mod storage;
pub(crate) mod vector_op;
mod window;
mod workspace;

pub(crate) use compiler::Compiler;
pub(crate) use steps::Program;
pub(crate) use workspace::Workspace;
