//! An answer, and the forms that it is given in.

pub(crate) mod answer;
pub(crate) mod answers;
pub(crate) mod arrays;
pub(crate) mod history;
pub(crate) mod page;
pub(crate) mod peaks;
mod penalty;
pub(crate) mod picture;
pub(crate) mod pictures;
pub(crate) mod plots;
pub(crate) mod save;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod tables;
