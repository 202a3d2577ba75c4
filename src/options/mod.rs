//! Each option, declared once: its names, value and help in `table`, and the options that it does not go with in `conflicts`.
//!
//! The library names an option as Rust does, and each front respells that as its own flag or keyword.

mod conflicts;
mod spelling;
mod table;

pub use conflicts::Stated;
pub use spelling::Front;
pub use table::{Declaration, Heading, Kind, Setting};
