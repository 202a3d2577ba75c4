//! From text to postfix, by precedence climbing.

use super::functions::{Binary, FUNCTIONS, Function, NEGATE, PAIRS};
use crate::error::{Error, Result, at_most};

/// One step of a formula in postfix order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Op {
    Constant(f64),
    /// By its place among the formula's variables.
    Variable(usize),
    I,
    Unary(&'static Function),
    Binary(Binary),
    If,
}

impl Op {
    /// How many values it takes from the stack. It puts one back.
    pub(super) fn operands(self) -> usize {
        match self {
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::If => 3,
            _ => 0,
        }
    }
}

const LENGTH: usize = 100_000;
const NESTING: usize = 100;
/// A sign binds tighter than * and looser than ^.
const SIGN: u8 = 4;

/// Each operator's spelling, and how tightly it binds on its left and on its right. Longer spellings come first.
const OPERATORS: [(&str, Binary, u8, u8); 11] = [
    ("**", Binary::Power, 5, SIGN),
    ("^", Binary::Power, 5, SIGN),
    ("*", Binary::Multiply, 3, 4),
    ("/", Binary::Divide, 3, 4),
    ("+", Binary::Add, 2, 3),
    ("-", Binary::Subtract, 2, 3),
    ("−", Binary::Subtract, 2, 3),
    ("<=", Binary::AtMost, 1, 2),
    (">=", Binary::AtLeast, 1, 2),
    ("<", Binary::Less, 1, 2),
    (">", Binary::Greater, 1, 2),
];

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [&'a str],
    program: Vec<Op>,
}

pub(super) fn parse(text: &str, variables: &[&str]) -> Result<Vec<Op>> {
    at_most("the formula", text.chars().count() as f64, LENGTH as f64, "characters")?;
    let mut parser = Parser { text, rest: text.trim_start(), variables, program: Vec::new() };
    parser.expression(0, 0)?;
    match parser.rest.chars().next() {
        None => Ok(parser.program),
        Some(')') => Err(parser.fault("this bracket closes nothing")),
        Some(_) => Err(parser.fault("an operator is missing here; a product needs its *")),
    }
}

impl Parser<'_> {
    /// An error that points at the rest, with up to 40 characters on each side.
    fn fault(&self, why: impl std::fmt::Display) -> Error {
        let at = self.text[..self.text.len() - self.rest.len()].chars().count();
        let shown =
            self.text.chars().skip(at.saturating_sub(40)).take(80).map(|c| if c.is_control() { ' ' } else { c });
        Error::Expression {
            text: shown.collect(),
            position: at.min(40),
            why: format!("character {} of the formula: {why}", at + 1),
        }
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.rest.starts_with(token);
        self.skip(if found { token.len() } else { 0 });
        found
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.fault(format_args!("`{token}` is missing here"))) }
    }

    /// An operand, and the operators after it that bind at least as tightly as `least`.
    fn expression(&mut self, least: u8, depth: usize) -> Result<()> {
        if depth > NESTING {
            return Err(self.fault(format_args!("the formula nests deeper than {NESTING} levels")));
        }
        self.operand(depth + 1)?;
        let mut compared = false;
        while let Some(&(token, binary, left, right)) =
            OPERATORS.iter().find(|op| self.rest.starts_with(op.0)).filter(|op| op.2 >= least)
        {
            if left == 1 && std::mem::replace(&mut compared, true) {
                return Err(self.fault("comparisons do not chain; write (a<b)*(b<c)"));
            }
            self.skip(token.len());
            // Only ^ can recurse without bound from here.
            self.expression(right, depth + usize::from(binary == Binary::Power))?;
            self.program.push(Op::Binary(binary));
        }
        Ok(())
    }

    fn operand(&mut self, depth: usize) -> Result<()> {
        if self.eat("-") || self.eat("−") {
            self.expression(SIGN, depth)?;
            self.program.push(Op::Unary(&NEGATE));
            return Ok(());
        }
        if self.eat("+") {
            return self.expression(SIGN, depth);
        }
        if self.eat("(") {
            return self.expression(0, depth).and_then(|()| self.expect(")"));
        }
        let op = match self.rest.chars().next() {
            Some('0'..='9' | '.') => self.number()?,
            Some(letter) if letter.is_alphabetic() => self.name(depth)?,
            _ => return Err(self.fault("a number, a name or a bracket is missing here")),
        };
        self.program.push(op);
        Ok(())
    }

    fn number(&mut self) -> Result<Op> {
        let run = |text: &str, part: fn(char) -> bool| text.find(|c| !part(c)).unwrap_or(text.len());
        let mut end = run(self.rest, |c| c.is_ascii_digit() || c == '.');
        if let Some(signed) = self.rest[end..].strip_prefix(['e', 'E']) {
            let exponent = signed.strip_prefix(['+', '-']).unwrap_or(signed);
            let digits = run(exponent, |c| c.is_ascii_digit());
            end = if digits > 0 { self.rest.len() - exponent.len() + digits } else { end };
        }
        let value = self.rest[..end]
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| self.fault("this is no finite number"))?;
        self.skip(end);
        Ok(Op::Constant(value))
    }

    fn name(&mut self, depth: usize) -> Result<Op> {
        let name = self.rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
        let unary = FUNCTIONS.iter().find(|function| function.name == name).map(|function| (Op::Unary(function), 1));
        // A parameter may be called gamma.
        let is_called = self.rest[name.len()..].trim_start().starts_with('(') && unary.is_some();
        if let Some(place) = self.variables.iter().position(|variable| *variable == name).filter(|_| !is_called) {
            self.skip(name.len());
            return Ok(Op::Variable(place));
        }
        let (op, arguments) = match name {
            "i" => (Op::I, 0),
            "if" => (Op::If, 3),
            "pi" | "π" => (Op::Constant(std::f64::consts::PI), 0),
            "e" => (Op::Constant(std::f64::consts::E), 0),
            _ => unary
                .or_else(|| PAIRS.iter().find(|pair| pair.0 == name).map(|pair| (Op::Binary(pair.1), 2)))
                .ok_or_else(|| {
                    let known: Vec<&str> =
                        FUNCTIONS.iter().map(|function| function.name).chain(PAIRS.map(|pair| pair.0)).collect();
                    self.fault(format_args!(
                        "{} is unknown; there are {} and the functions if, {}",
                        crate::io::quoted(name),
                        [self.variables, &["pi", "e", "i"]].concat().join(", "),
                        known.join(", ")
                    ))
                })?,
        };
        self.skip(name.len());
        for opener in &["(", ",", ","][..arguments] {
            self.expect(opener).and_then(|()| self.expression(0, depth))?;
        }
        if arguments > 0 { self.expect(")").map(|()| op) } else { Ok(op) }
    }
}
