//! An option's name in a message, as each front spells it.

use super::Setting;
use std::fmt::{self, Display};

/// Who reads a message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Front {
    /// A Rust program, which calls methods.
    #[default]
    Rust,
    /// The command, which has flags.
    Command,
    /// The Python package, which has keywords.
    Python,
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.in_rust() {
            words if self.flag().is_none() => f.write_str(words),
            path if path.contains("::") => write!(f, "`{path}`"),
            method => write!(f, "`{method}()`"),
        }
    }
}

impl Setting {
    /// The option with a value, for a message.
    pub fn with(self, value: impl Display) -> String {
        format!("`{}({value})`", self.in_rust())
    }
}

impl Front {
    /// The library's `message`, with each option in it spelled as this front's users know it.
    pub fn spell(self, message: &str) -> String {
        if self == Self::Rust {
            return message.into();
        }
        Setting::OPTIONS.iter().fold(message.into(), |message, &setting| self.respell(&message, setting))
    }

    fn respell(self, message: &str, setting: Setting) -> String {
        let message = message.replace(&setting.to_string(), &self.name(setting, None));
        let opening = format!("`{}(", setting.in_rust());
        let mut pieces = message.split(&opening);
        let mut spelled = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            spelled += &match piece.split_once(")`") {
                Some((value, rest)) => self.name(setting, Some(value)) + rest,
                None => format!("{opening}{piece}"),
            };
        }
        spelled
    }

    fn name(self, setting: Setting, value: Option<&str>) -> String {
        let flag = setting.flag().unwrap_or_default();
        let keyword = flag.replace('-', "_");
        match (self, value) {
            (Self::Python, None) => format!("`{keyword}`"),
            (Self::Python, Some(number)) if number.parse::<f64>().is_ok() => format!("`{keyword}={number}`"),
            (Self::Python, Some(text)) => format!("`{keyword}=\"{text}\"`"),
            (_, None) => format!("--{flag}"),
            (_, Some(value)) => format!("--{flag} {value}"),
        }
    }
}
