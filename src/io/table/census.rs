//! Files with several tables: listing them, and letting the names of the columns choose one.

use super::cell::{self, Kind};
use super::layout::Layout;
use super::names;
use super::pick::Pick;
use super::records::Records;
use super::survey::{self, Block, HEADER_LINES, Line};
use crate::error::{Error, Result};
use crate::io::source::Source;
use crate::io::{malformed, quoted};
use crate::words::counted;
use std::collections::VecDeque;

/// Fewer rows than this may be chance.
const LEAST_ROWS: usize = 3;
/// A file with more tables than this is not searched further.
const MOST_TABLES: usize = 1000;
/// How many tables, and how many names of each, a message lists.
const SHOWN: usize = 10;

/// Rows alike, one after another.
struct Table {
    first: usize,
    last: usize,
    rows: usize,
    columns: Vec<Kind>,
    headers: Vec<Vec<String>>,
}

impl Table {
    /// Whether the line above has a different word for each column, as a broken row would not.
    fn has_names(&self) -> bool {
        self.headers.first().is_some_and(|names| {
            let words: Vec<&String> = names.iter().filter(|name| cell::kind(name) == Kind::Text).collect();
            let distinct: std::collections::HashSet<_> = words.iter().collect();
            words.len() > 1 && distinct.len() == words.len()
        })
    }

    fn describe(&self) -> String {
        let columns = match self.headers.first() {
            Some(names) if self.has_names() => {
                let names = names.iter().filter(|name| !name.is_empty());
                names.take(SHOWN).map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
            }
            _ => counted(self.columns.len(), "column"),
        };
        format!("lines {}-{} ({columns})", self.first, self.last)
    }
}

/// The one table of a file that was meant.
pub(super) struct Choice {
    /// Its lines and those around it, up to its neighbours, so that a broken row is still noticed.
    pub layout: Layout,
    pub remark: String,
    pub warning: Option<String>,
}

/// After `failure` to read a file as one table: the table that `pick` names, or else the best account of what is wrong.
pub(super) fn choose(source: &Source, layout: &Layout, pick: &Pick, failure: Error) -> Result<Choice> {
    let tables = match (&failure, tables(source, layout)) {
        (Error::Format { .. }, Ok(tables)) if tables.len() > 1 => tables,
        _ => return Err(failure),
    };
    let fits = |table: &Table| {
        pick.has_names() && pick.resolve(&table.columns, &names::respelled(table.headers.clone(), pick)).is_ok()
    };
    let fitting: Vec<usize> = (0..tables.len()).filter(|&k| fits(&tables[k])).collect();
    let [k] = fitting[..] else {
        let mut list: Vec<String> = tables.iter().take(SHOWN).map(Table::describe).collect();
        list.extend((tables.len() > SHOWN).then(|| "…".into()));
        let lines = layout.way_to_lines.to("FIRST-LAST");
        let advice = format!("Choose one by names that only its columns have, or with {lines}");
        let why = format_args!("a second table begins here. The file has {}. {advice}", list.join("; "));
        return Err(malformed(tables[1].first, why));
    };
    let from = if k == 0 { 1 } else { tables[k - 1].last + 1 };
    let to = tables.get(k + 1).map_or(usize::MAX, |next| next.first - 1);
    let alike = tables.get(k + 1).filter(|next| next.columns == tables[k].columns);
    Ok(Choice {
        layout: layout.within(from..=to),
        remark: format!("the names chose it among {}", counted(tables.len(), "table")),
        warning: alike.map(|next| format!("{} look like more of its rows, and were not read", next.describe())),
    })
}

/// All tables of the file whose rows are mostly numbers, under the delimiter of the largest.
fn tables(source: &Source, layout: &Layout) -> Result<Vec<Table>> {
    let delimiter = Block::find(&survey::sample(source, layout)?.lines, layout, false, &mut Vec::new())?.delimiter;
    let mut lines = Records::new(source, layout)?;
    let mut tables = Vec::new();
    let mut current: Option<Table> = None;
    let mut above = VecDeque::new();
    while let Some((number, text)) = lines.next()?.filter(|_| tables.len() < MOST_TABLES) {
        if text.trim().is_empty() {
            continue;
        }
        let counts = layout.includes(number) && !cell::is_void(text);
        let kinds: Vec<Kind> = cell::split(text, delimiter).into_iter().map(cell::kind).collect();
        if !(counts && is_row(&kinds)) {
            if counts {
                close(current.take(), &mut tables);
            }
            above.push_back(Line { number, text: text.into(), counts });
            if above.len() > HEADER_LINES {
                above.pop_front();
            }
            continue;
        }
        match &mut current {
            Some(table) if table.columns.len() == kinds.len() => {
                table.last = number;
                table.rows += 1;
                for (column, kind) in table.columns.iter_mut().zip(kinds).filter(|pair| pair.1 == Kind::Number) {
                    *column = kind;
                }
            }
            _ => {
                let headers = Block::of_row(delimiter, &kinds).headers(above.make_contiguous());
                let started = Table { first: number, last: number, rows: 1, columns: kinds, headers };
                close(current.replace(started), &mut tables);
            }
        }
        above.clear();
    }
    close(current, &mut tables);
    Ok(tables)
}

fn is_row(kinds: &[Kind]) -> bool {
    let count = |wanted| kinds.iter().filter(|&&kind| kind == wanted).count();
    let first = kinds.iter().find(|&&kind| kind != Kind::Missing);
    first == Some(&Kind::Number) && count(Kind::Number) > count(Kind::Text)
}

/// Adds `table` to the list. One with the shape of the last is its rest after a broken row, unless both have names.
fn close(table: Option<Table>, tables: &mut Vec<Table>) {
    let Some(table) = table else { return };
    match tables.last_mut() {
        Some(last) if last.columns.len() == table.columns.len() && !(last.has_names() && table.has_names()) => {
            last.last = table.last
        }
        _ if table.rows >= LEAST_ROWS => tables.push(table),
        _ => {}
    }
}
