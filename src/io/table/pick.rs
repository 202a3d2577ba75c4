//! Which columns to read.

use super::cell::Kind;
use crate::error::{Error, Result};
use crate::io::{malformed, quoted};
use crate::options::Setting;
use crate::words::counted;

/// One column of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// By its number from 1, or by its name in the header. Case and a unit in brackets may be left out.
    Given(String),
    /// Number k from 0 of the columns that hold numbers.
    Numeric(usize),
    /// A list of numbers, names and ranges, such as `2-9`, `3-` or `2,5-7,echo`. `all` is every column of numbers that
    /// is not picked beside it.
    Several(String),
}

impl Column {
    pub(super) fn is_all(&self) -> bool {
        matches!(self, Self::Several(list) if list.trim() == "all")
    }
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

    /// Whether it has a list of curves, other than `all`.
    pub(super) fn lists_curves(&self) -> bool {
        let Self::These(columns) = self else { return false };
        columns.iter().any(|column| matches!(column, Column::Several(_)) && !column.is_all())
    }

    /// Whether it reads the first column, and then others.
    pub(super) fn has_x_first(&self) -> bool {
        let Self::These(columns) = self else { return false };
        columns.len() > 1 && [Column::Numeric(0), Column::Given("1".into())].contains(&columns[0])
    }

    /// The curves of a list among the places that were `picked`. The first place is never one, since it may be x.
    pub(super) fn listed_curves<'a>(&self, picked: &'a [usize]) -> &'a [usize] {
        let Self::These(columns) = self else { return &[] };
        let after = columns.iter().rev().position(|column| matches!(column, Column::Several(_)));
        after.and_then(|after| picked.get(1..picked.len() - after)).unwrap_or(&[])
    }

    /// The names that it asks for.
    fn names(&self) -> impl Iterator<Item = &str> {
        let columns = if let Self::These(columns) = self { &columns[..] } else { &[] };
        let texts = columns.iter().flat_map(|column| match column {
            Column::Given(name) => vec![name.as_str()],
            Column::Several(list) if !column.is_all() => list.split(',').collect(),
            _ => Vec::new(),
        });
        texts.filter(|text| !text.trim().chars().all(|c| c.is_ascii_digit() || c == '-'))
    }

    pub(super) fn has_names(&self) -> bool {
        self.names().next().is_some()
    }

    pub(super) fn names_are_in(&self, headers: &[Vec<String>]) -> bool {
        self.names().all(|name| !matches!(by_name(name, headers), Ok(None)))
    }

    /// The places from 0 of the columns picked.
    pub(super) fn resolve(&self, kinds: &[Kind], headers: &[Vec<String>]) -> Result<Vec<usize>> {
        let numeric: Vec<usize> = (0..kinds.len()).filter(|&j| kinds[j] == Kind::Number).collect();
        let table = Table { kinds, headers, numeric: &numeric };
        let fail = |why: String| table.fault(why);
        match self {
            Self::These(columns) => table.find_all(columns),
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
                .ok_or_else(|| fail("values of q need one column, or `q`, or `re` and `im`".into())),
            Self::Only => Err(fail(format!(
                "say which column holds the data with {} (or {}, if that is what the commas are)",
                Setting::Y,
                Setting::Decimal.with("comma")
            ))),
        }
    }
}

/// The columns to choose from.
struct Table<'a> {
    kinds: &'a [Kind],
    headers: &'a [Vec<String>],
    /// The places of those that hold numbers.
    numeric: &'a [usize],
}

impl Table<'_> {
    fn fault(&self, why: String) -> Error {
        let names = self.headers.first().map_or(String::new(), |names| {
            format!(" ({})", names.iter().take(20).map(|name| quoted(name)).collect::<Vec<_>>().join(", "))
        });
        malformed(None, format_args!("{why}: the table has {}{names}", counted(self.kinds.len(), "column")))
    }

    fn find_all(&self, columns: &[Column]) -> Result<Vec<usize>> {
        let mut taken = Vec::new();
        for column in columns.iter().filter(|column| !column.is_all()) {
            taken.extend(self.find(column)?);
        }
        let mut places = Vec::new();
        for column in columns {
            if !column.is_all() {
                places.extend(self.find(column)?);
                continue;
            }
            let before = places.len();
            places.extend(self.numeric.iter().filter(|place| !taken.contains(place)));
            if places.len() == before {
                return Err(self.fault("no column of numbers is left for `all`".into()));
            }
        }
        Ok(places)
    }

    fn find(&self, column: &Column) -> Result<Vec<usize>> {
        match column {
            Column::Numeric(k) => match self.numeric.get(*k) {
                Some(&place) => Ok(vec![place]),
                None => Err(self.fault(format!("{} columns of numbers are needed", k + 1))),
            },
            Column::Given(given) => Ok(vec![self.given(given)?]),
            Column::Several(list) => {
                let mut places = Vec::new();
                for item in list.split(',') {
                    places.extend(self.range_or_given(item)?);
                }
                Ok(places)
            }
        }
    }

    fn range_or_given(&self, item: &str) -> Result<Vec<usize>> {
        let end = |text: &str| if text.trim().is_empty() { Ok(self.kinds.len()) } else { text.trim().parse() };
        let ends = item.split_once('-').map(|(first, last)| (first.trim().parse::<usize>(), end(last)));
        let Some((Ok(first), Ok(last))) = ends else { return Ok(vec![self.given(item)?]) };
        if first > last {
            return Err(self.fault(format!("the range {} holds no column", quoted(item))));
        }
        (first..=last).map(|number| self.checked(number.wrapping_sub(1))).collect()
    }

    fn given(&self, given: &str) -> Result<usize> {
        let place = match given.trim().parse::<usize>() {
            Ok(number) if number <= self.kinds.len() => Some(number.wrapping_sub(1)),
            // A number that is no column's may be its name, as a wavelength is.
            Ok(number) => by_name(given, self.headers)?.or(Some(number - 1)),
            Err(_) => by_name(given, self.headers)?,
        };
        self.checked(place.ok_or_else(|| self.fault(format!("no column is named {}", quoted(given))))?)
    }

    fn checked(&self, place: usize) -> Result<usize> {
        match self.kinds.get(place) {
            Some(Kind::Number | Kind::Index) => Ok(place),
            Some(_) => Err(self.fault(format!("column {} holds no numbers", place + 1))),
            None => Err(self.fault(format!("there is no column {}, counting from 1", place.wrapping_add(1)))),
        }
    }
}

fn by_name(given: &str, headers: &[Vec<String>]) -> Result<Option<usize>, Error> {
    let (given, lower) = (given.trim(), given.trim().to_lowercase());
    let tests: [&dyn Fn(&str) -> bool; 3] = [&|name| name == given, &|name| name.to_lowercase() == lower, &|name| {
        name.split(['(', '[', '（']).next().is_some_and(|bare| bare.trim().to_lowercase() == lower)
    }];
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
    crate::machine::memory::fits("the list of columns", 32.0 * width as f64)?;
    pick.resolve(&vec![Kind::Number; width], &[])
}
