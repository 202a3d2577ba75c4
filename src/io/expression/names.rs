//! Names in a formula that stand for parameters, or for the data's columns.

use super::Expression;
use super::parser::Op;

/// What every formula knows, so that nothing else can be called so.
const TAKEN: [&str; 7] = ["x", "s", "i", "e", "pi", "π", "if"];

impl Expression {
    /// The variables that occur in it, from the one at this place on.
    pub(crate) fn names_from(&self, first: usize) -> Vec<String> {
        (first..self.variables.len())
            .filter(|&place| self.uses(place))
            .map(|place| self.variables[place].clone())
            .collect()
    }

    /// The same formula, with a constant in the place of each variable that has a value.
    pub(crate) fn with_values(&self, value_of: &dyn Fn(&str) -> Option<f64>) -> Self {
        let bind = |&op: &Op| match op {
            Op::Variable(place) => value_of(&self.variables[place]).map_or(op, Op::Constant),
            _ => op,
        };
        Self { program: self.program.iter().map(bind).collect(), variables: self.variables.clone(), ..*self }
    }
}

/// Whether a parameter or a column can be called so in a formula.
pub(crate) fn is_free_name(name: &str) -> bool {
    name.starts_with(char::is_alphabetic) && name.chars().all(is_in_a_name) && !TAKEN.contains(&name)
}

/// The words of a formula that are neither called as functions nor known to every formula.
pub(crate) fn free_names(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut rest = text;
    while let Some(start) = rest.find(is_in_a_name) {
        let length = rest[start..].find(|letter| !is_in_a_name(letter)).unwrap_or(rest.len() - start);
        let (word, after) = rest[start..].split_at(length);
        if is_free_name(word) && !after.trim_start().starts_with('(') && !names.contains(&word) {
            names.push(word);
        }
        rest = after;
    }
    names
}

fn is_in_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}
