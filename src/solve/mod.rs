//! The driver: one loop for every method, with stop rules, restarts, observers and a typed outcome.

mod continuation;
mod outcome;
mod progress;
mod restart;
mod rule;
mod run;
mod solver;
mod tolerance;

pub use continuation::{double_lipschitz, refine_grid};
pub use outcome::Outcome;
pub use progress::Progress;
pub use restart::Restart;
pub use rule::{Both, Rule, StopRule};
pub use run::Run;
pub use solver::Solver;
pub(crate) use tolerance::default_tolerance;
