//! Lists, matrices and pictures, from the files that other programs write. It knows nothing of optimisation, and
//! touches no disk. A file's kind is told from its bytes, never from its name.

#![forbid(unsafe_code)]

mod array;
mod kinds;
mod libsvm;
mod market;
mod matlab;
mod npy;
mod number_type;
mod photograph;
mod picture;
mod table;

pub use array::{Array, Contents, Entries, MAX_ENTRIES, ReadOptions};
pub use kinds::read;
pub use picture::Picture;
