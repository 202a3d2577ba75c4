//! The account of an inversion's input.

use crate::io::{Input, Loaded};

/// What was read, and what the user should check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    /// Each input's role, and how it was read.
    pub read: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
}

impl Log {
    pub fn keep<T>(&mut self, role: &'static str, input: &Input, loaded: Loaded<T>) -> T {
        let name = input.path().display();
        self.read.push((role, format!("{name}: {}", loaded.summary)));
        for warning in loaded.warnings {
            self.warnings.push(format!("{name}: {warning}"));
        }
        loaded.content
    }

    pub fn append(&mut self, other: &Self) {
        self.read.extend_from_slice(&other.read);
        self.warnings.extend_from_slice(&other.warnings);
    }
}
