//! Each option, declared once: its names, value and help in `table`, and the options that it does not go with in `conflicts`.
//!
//! The library names an option as Rust does, and each front respells that as its own flag or keyword.

mod conflicts;
mod heading;
mod spelling;
mod table;

pub use conflicts::Stated;
pub use heading::Heading;
pub use spelling::Front;
pub use table::{Declaration, Kind, Setting};
