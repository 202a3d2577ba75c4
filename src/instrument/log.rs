//! The account of an inversion's input, and its warnings.

use crate::diagnose::Warning;
use crate::io::{Input, Loaded};
use crate::options::Front;
use crate::space::host::Host;

/// What was read, and what the user should check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Log {
    /// Each input's role, and how it was read.
    pub read: Vec<(&'static str, String)>,
    warnings: Vec<Warning>,
    /// The words for each of those.
    texts: Vec<String>,
}

impl Log {
    pub fn keep<T>(&mut self, role: &'static str, input: &Input, loaded: Loaded<T>) -> T {
        self.keep_from(role, input.path(), loaded)
    }

    pub fn keep_from<T>(&mut self, role: &'static str, path: &std::path::Path, loaded: Loaded<T>) -> T {
        let name = path.display();
        self.read.push((role, format!("{name}: {}", loaded.summary)));
        for warning in loaded.warnings {
            self.warn_that(Warning::Input, format!("{name}: {warning}"));
        }
        loaded.content
    }

    /// A warning in its own words, unless there is one of its kind already.
    pub fn warn(&mut self, warning: Warning) {
        if self.warnings.iter().all(|known| known.kind() != warning.kind()) {
            self.warn_that(warning, warning.to_string());
        }
    }

    /// A warning whose `text` has particulars.
    pub fn warn_that(&mut self, warning: Warning, text: impl Into<String>) {
        self.warnings.push(warning);
        self.texts.push(text.into());
    }

    /// Gives new `words` to the warnings from the `first` on, and drops those that get none.
    pub fn reword_from(&mut self, first: usize, words: impl Fn(Warning, &str) -> Option<String>) {
        for (warning, text) in self.warnings.split_off(first).into_iter().zip(self.texts.split_off(first)) {
            if let Some(text) = words(warning, &text) {
                self.warn_that(warning, text);
            }
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.read.extend_from_slice(&other.read);
        self.warnings.extend_from_slice(&other.warnings);
        self.texts.extend_from_slice(&other.texts);
    }

    /// Adds the warnings that the other ranks have after their `shared` first ones. All ranks must call it.
    pub fn gather(&mut self, shared: usize, host: &Host) {
        let mine: Vec<f64> =
            self.texts[shared..].iter().flat_map(|text| text.bytes().chain([0])).map(f64::from).collect();
        let all: Vec<u8> = host.concatenate(&mine).iter().map(|&byte| byte as u8).collect();
        for text in String::from_utf8_lossy(&all).split_terminator('\0') {
            if self.texts.iter().all(|known| known != text) {
                self.warn_that(Warning::OnAnotherRank, text);
            }
        }
    }

    /// Names the options as the users of this `front` know them.
    pub fn spell(&mut self, front: Front) {
        let accounts = self.read.iter_mut().map(|(_, account)| account);
        accounts.chain(&mut self.texts).for_each(|text| *text = front.spell(text));
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub fn texts(&self) -> &[String] {
        &self.texts
    }
}
