//! Which columns to read.

use super::cell::Kind;
use crate::error::{Error, Result};
use crate::io::{malformed, quoted};
use crate::words::counted;

/// One column of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// By its number from 1, or by its name in the header. Case and a unit in brackets may be left out.
    Given(String),
    /// Number k from 0 of the columns that hold numbers.
    Numeric(usize),
}

/// The columns to read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pick {
    /// The only column, or the only row.
    Only,
    /// A solution as the command writes it: the column `q`, or `re` and `im`, or else the only one.
    Solution,
    /// Every column of numbers.
    All,
    /// These, in this order.
    These(Vec<Column>),
}

impl Pick {
    /// The columns of these names or numbers.
    pub fn named(columns: &[&str]) -> Self {
        Self::These(columns.iter().map(|&name| Column::Given(name.into())).collect())
    }

    pub(in crate::io) fn wants_one(&self) -> bool {
        matches!(self, Self::Only | Self::Solution)
    }

    /// The places from 0 of the columns picked.
    pub(super) fn resolve(&self, kinds: &[Kind], headers: &[Vec<String>]) -> Result<Vec<usize>> {
        let numeric: Vec<usize> = (0..kinds.len()).filter(|&j| kinds[j] == Kind::Number).collect();
        let names = headers.first().map_or(String::new(), |names| {
            format!(" ({})", names.iter().take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", "))
        });
        let size = counted(kinds.len(), "column");
        let fail = |why: String| malformed(None, format_args!("{why}: the table has {size}{names}"));
        let find = |column: &Column| {
            let place = match column {
                Column::Numeric(k) => {
                    *numeric.get(*k).ok_or_else(|| fail(format!("{} columns of numbers are needed", k + 1)))?
                }
                Column::Given(given) => match given.trim().parse::<usize>() {
                    Ok(number) => number.wrapping_sub(1),
                    Err(_) => {
                        by_name(given, headers)?.ok_or_else(|| fail(format!("no column is named {}", quoted(given))))?
                    }
                },
            };
            match kinds.get(place) {
                Some(Kind::Number | Kind::Index) => Ok(place),
                Some(_) => Err(fail(format!("column {} holds no numbers", place + 1))),
                None => Err(fail(format!("there is no column {}, counting from 1", place.wrapping_add(1)))),
            }
        };
        match self {
            Self::These(columns) => columns.iter().map(find).collect(),
            Self::All => match kinds.iter().skip(1).position(|&kind| kind == Kind::Text) {
                Some(place) => {
                    Err(fail(format!("column {} holds text, and only the first may label the rows", place + 2)))
                }
                None => Ok(numeric),
            },
            _ if numeric.len() == 1 => Ok(numeric),
            Self::Solution => [&["q"][..], &["re", "im"]]
                .iter()
                .find_map(|names| Self::named(names).resolve(kinds, headers).ok())
                .ok_or_else(|| fail("a start needs one column, or `q`, or `re` and `im`".into())),
            Self::Only => Err(fail(
                "say which column holds the data with --y (or --decimal comma, if that is what the commas are)".into(),
            )),
        }
    }
}

fn by_name(given: &str, headers: &[Vec<String>]) -> Result<Option<usize>, Error> {
    let (given, lower) = (given.trim(), given.trim().to_lowercase());
    // A header in another code page was decoded as Windows-1252.
    let recoded = |name: &str| {
        let bytes = encoding_rs::WINDOWS_1252.encode(name).0;
        (1250..=1258)
            .filter_map(|page| encoding_rs::Encoding::for_label(format!("windows-{page}").as_bytes()))
            .any(|page| page.decode(&bytes).0 == given)
    };
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == given,
        &|name| name.to_lowercase() == lower,
        &|name| name.split(['(', '[']).next().is_some_and(|bare| bare.trim().to_lowercase() == lower),
        &recoded,
    ];
    for (test, names) in tests.iter().flat_map(|test| headers.iter().map(move |names| (test, names))) {
        match (0..names.len()).filter(|&j| test(&names[j])).collect::<Vec<_>>()[..] {
            [] => {}
            [place] => return Ok(Some(place)),
            [first, second, ..] => {
                return Err(malformed(
                    None,
                    format_args!(
                        "columns {} and {} are both named {}: give the number",
                        first + 1,
                        second + 1,
                        quoted(given)
                    ),
                ));
            }
        }
    }
    Ok(None)
}

/// The places that `pick` names in an array without a header.
pub(crate) fn numbered_columns(pick: &Pick, width: usize) -> Result<Vec<usize>> {
    pick.resolve(&vec![Kind::Number; width], &[])
}
