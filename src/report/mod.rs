//! An answer, and the forms that it is given in.

mod alternatives;
pub(crate) mod answer;
pub(crate) mod answers;
pub(crate) mod arrays;
mod files;
mod fit_plots;
pub(crate) mod map_peaks;
pub(crate) mod page;
pub(crate) mod parameter;
pub(crate) mod peaks;
mod penalty;
pub(crate) mod picture;
mod sections;
mod solution_plots;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod work;

pub(crate) use answer::{Answer, Eigenvalues, ImageFacts, Picard};
pub(crate) use answers::Answers;
pub(crate) use arrays::check_destination;
pub(crate) use parameter::{Parameter, SetFit};
pub(crate) use work::Work;
