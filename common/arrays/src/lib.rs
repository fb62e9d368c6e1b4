//! Lists, matrices and pictures, from the files that other programs write. It knows nothing of optimisation, and
//! touches no disk. A file's kind is told from its bytes. Its name only matters if it promises MatrixMarket.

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

pub use array::{Array, Colour, Contents, Entries, MAX_ENTRIES, ReadOptions};
pub use kinds::{has_corrected_reading, is_plain_text, read, read_colour};
pub use picture::Picture;
