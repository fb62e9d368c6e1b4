//! The calls that differ between operating systems. The rest of optlab uses them only through this module.

mod crash;
mod files;
mod libraries;
mod pipes;
mod processes;
mod signals;
mod system;

pub use crash::{on_crash, out_of_memory_text};
pub use files::*;
pub use libraries::*;
pub use pipes::*;
pub use processes::*;
pub use signals::*;
pub use system::*;
