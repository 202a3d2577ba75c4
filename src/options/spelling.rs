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
            words if self.is_described() => f.write_str(words),
            path if path.starts_with(char::is_uppercase) => write!(f, "`{path}`"),
            method => write!(f, "`{method}()`"),
        }
    }
}

impl Setting {
    /// The option with a value, for a message.
    pub fn with(self, value: impl Display) -> String {
        let (opening, closing) = self.around_value();
        format!("{opening}{value}{closing}")
    }

    /// Python's keyword.
    pub fn keyword(self) -> Option<String> {
        self.flag().map(|flag| flag.replace('-', "_"))
    }

    /// Whether Rust has no item for it, so that a message must use words.
    fn is_described(self) -> bool {
        self.flag().is_none() || self.in_rust().contains(' ')
    }

    fn around_value(self) -> (String, &'static str) {
        if self.is_described() { (format!("{self} (`"), "`)") } else { (format!("`{}(", self.in_rust()), ")`") }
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
        let (opening, closing) = setting.around_value();
        let mut pieces = message.split(&opening);
        let mut spelled = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            spelled += &match piece.split_once(closing) {
                Some((value, rest)) if !value.is_empty() => self.name(setting, Some(value)) + rest,
                _ => format!("{opening}{piece}"),
            };
        }
        spelled.replace(&setting.to_string(), &self.name(setting, None))
    }

    fn name(self, setting: Setting, value: Option<&str>) -> String {
        let flag = setting.flag().unwrap_or_default();
        let keyword = setting.keyword().unwrap_or_default();
        match (self, value) {
            (Self::Python, None) => format!("`{keyword}`"),
            (Self::Python, Some(number)) if number.parse::<f64>().is_ok() => format!("`{keyword}={number}`"),
            (Self::Python, Some(text)) => format!("`{keyword}=\"{text}\"`"),
            (_, None) => format!("--{flag}"),
            (_, Some(value)) => format!("--{flag} {value}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_is_respelled_as_itself() {
        for &setting in Setting::OPTIONS {
            let (flag, keyword) = (setting.flag().unwrap(), setting.keyword().unwrap());
            let message = format!("{setting}, or {}, or {setting}", setting.with("f(x)"));
            assert_eq!(Front::Command.spell(&message), format!("--{flag}, or --{flag} f(x), or --{flag}"));
            assert_eq!(Front::Python.spell(&message), format!("`{keyword}`, or `{keyword}=\"f(x)\"`, or `{keyword}`"));
        }
    }
}
