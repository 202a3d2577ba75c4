//! What stands above a table's rows: the names of its columns, and the lack of one over an index.

use super::cell::{self, Kind};
use super::survey::{Block, HEADER_LINES, Line};
use crate::words::listing;

/// The rows below the first that show how the table goes on.
const FOLLOWING: usize = 5;
/// A first step that is so many times any of theirs does not go on in that way.
const LEAP: f64 = 3.0;

/// Whether these cells count from 0 or from 1.
fn count(cells: &[&str]) -> bool {
    (0..2).any(|from| !cells.is_empty() && cells.iter().zip(from..).all(|(text, k)| text.parse() == Ok(k as usize)))
}

/// pandas calls it so once it has read its own index back.
fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ")
}

impl Block {
    fn cells<'a>(&self, sample: &'a [Line], column: usize) -> Vec<&'a str> {
        self.rows(sample)
            .map(|line| cell::split(&line.text, self.delimiter).get(column).copied().unwrap_or(""))
            .collect()
    }

    /// Marks the first columns that have no name and hold whole numbers, as pandas and R write an index, and takes pandas's
    /// header ",0,1,…" out of the rows. Returns a warning if the choice is in doubt.
    pub(super) fn find_index(&mut self, sample: &mut [Line]) -> Option<String> {
        /// The levels of an index that are looked for.
        const MOST_LEVELS: usize = 8;

        let is_whole = |cells: &[&str]| !cells.is_empty() && cells.iter().all(|text| text.parse::<i64>().is_ok());
        let top = cell::split(&sample[self.lines.start].text, self.delimiter);
        if self.columns.len() > 1 && top[0].is_empty() && count(&top[1..]) && is_whole(&self.cells(sample, 0)[1..]) {
            self.columns[0] = Kind::Index;
            sample[self.lines.start].counts = false;
            self.lines.start += 1;
            self.rows -= 1;
            return None;
        }
        let above = sample[..self.lines.start].last().filter(|line| line.counts)?;
        let mut names = cell::split(&above.text, self.delimiter);
        // R leaves out even the cell.
        let is_of_r = sample[self.lines.start].text.starts_with('"') && names.len() + 1 == top.len();
        if is_of_r {
            names.insert(0, "");
        }
        let unnamed = names.iter().take_while(|name| is_unnamed(name)).count();
        if names.len() < self.columns.len() || unnamed >= self.columns.len() || unnamed > MOST_LEVELS {
            return None;
        }
        // That line may be one of units, under the names.
        let farther = sample[..self.lines.start - 1].last().filter(|line| line.counts);
        let farther = farther.map_or(Vec::new(), |line| cell::split(&line.text, self.delimiter));
        if farther.len() >= self.columns.len() && !farther[..self.columns.len()].iter().any(|name| is_unnamed(name)) {
            return None;
        }
        let levels: Vec<usize> = (0..unnamed).filter(|&j| self.columns[j] == Kind::Number).collect();
        let others = self.columns[unnamed..].iter().filter(|&&kind| kind == Kind::Number).count();
        let is_plain = levels.iter().all(|&j| count(&self.cells(sample, j)));
        // Beside a single column it can only be meant as x.
        let is_index = is_plain || (others > 1 && levels.iter().all(|&j| is_whole(&self.cells(sample, j))));
        if is_index {
            levels.iter().for_each(|&j| self.columns[j] = Kind::Index);
        }
        let numbers = listing(levels.iter().map(|j| (j + 1).to_string()));
        let verdict = if is_index { "was taken for an index" } else { "may be an index, but was taken for data" };
        (!is_plain && others > 0)
            .then(|| format!("column {numbers} has no name, and {verdict}. Naming the columns settles it"))
    }

    /// A warning if the first row is 0, 1, 2, …, as pandas names its columns, and does not lead up to the next rows.
    pub(super) fn doubt_the_first_row(&self, sample: &[Line], decimal: char) -> Option<String> {
        let rows: Vec<Vec<&str>> =
            self.rows(sample).take(1 + FOLLOWING).map(|line| cell::split(&line.text, self.delimiter)).collect();
        if rows.len() <= FOLLOWING || rows[0].len() < 2 || rows[0][0] != "0" || !count(&rows[0]) {
            return None;
        }
        let leaps = |column: usize| {
            let value = |row: &Vec<&str>| {
                row.get(column).and_then(|text| cell::number(text, decimal)).map_or(f64::NAN, |n| n.0)
            };
            let steps: Vec<f64> = rows.windows(2).map(|pair| (value(&pair[1]) - value(&pair[0])).abs()).collect();
            steps[1..].iter().all(|step| steps[0] > LEAP * step)
        };
        let has_fractions = rows[1..].iter().flatten().any(|text| text.parse::<i64>().is_err());
        // The rows of a matrix need not lead up to each other, and more than two such cells are no chance.
        let is_unlike = (0..rows[0].len()).any(leaps) || (has_fractions && rows[0].len() > 2);
        let line = &sample[self.lines.start];
        is_unlike.then(|| {
            let text = crate::io::quoted(&line.text);
            format!(
                "line {} was read as a row, but {text} may be a header, as pandas writes it for columns with no names",
                line.number
            )
        })
    }

    /// The rows of names at the end of `above`, nearest first. Units often have a row of their own.
    pub(super) fn headers(&self, above: &[Line]) -> Vec<Vec<String>> {
        let is_row = |names: &Vec<String>| {
            names.len() >= self.columns.len()
                && names.iter().zip(&self.columns).all(|(name, &column)| cell::kind(name) == column)
        };
        let names = |line: &Line| {
            let text = cell::comment(&line.text).unwrap_or(&line.text);
            // A spreadsheet quotes the whole line if it took it for one cell.
            let inner =
                text.trim().strip_prefix('"').and_then(|rest| rest.trim_end_matches([',', ';']).strip_suffix('"'));
            let text = inner.filter(|inner| self.columns.len() > 1 && !inner.contains('"')).unwrap_or(text);
            Some(self.names(text)?.into_iter().map(|name| unescaped(&name, text)).collect())
        };
        above.iter().rev().take(HEADER_LINES).filter_map(names).filter(|names| !is_row(names)).collect()
    }

    /// A name for each place, if the line has them.
    fn names(&self, line: &str) -> Option<Vec<String>> {
        let owned = |names: Vec<&str>| names.into_iter().map(String::from).collect::<Vec<_>>();
        let own = cell::split(line, self.delimiter);
        let numeric = self.columns.iter().rposition(|&kind| kind == Kind::Number).map_or(0, |last| last + 1);
        // A line that is parted as the rows are has each name at its column's place, whatever else is empty or typed in.
        if self.delimiter != ' ' && own.iter().skip(1).any(|name| !name.is_empty()) {
            let lacks_the_index = own.len() + 1 == numeric && matches!(self.columns[0], Kind::Index | Kind::Text);
            if lacks_the_index && (self.columns[0] == Kind::Index || line.starts_with('"')) {
                return Some(owned([&[""], &own[..]].concat()));
            }
            let named = own.iter().take(numeric).filter(|name| !name.is_empty()).count();
            let has_room = own.len() >= numeric && (own.len() <= self.cells + 1 || own.contains(&""));
            if has_room && (named > 1 || !own[numeric.max(1) - 1].is_empty()) {
                return Some(owned(own));
            }
        }
        // Otherwise the names must be just as many as the columns.
        let wide: Vec<&str> = line.split("  ").map(str::trim).filter(|name| !name.is_empty()).collect();
        let whole = line.trim_end_matches(self.delimiter).trim();
        let is_one_cell = self.delimiter == ' ' || !whole.contains(self.delimiter);
        let words = with_their_units(cell::split(whole, ' '));
        let by_marks = ['\t', ',', ';'].map(|delimiter| owned(cell::split(line, delimiter)));
        let by_blanks =
            [words, owned(wide), vec![whole.into()]].into_iter().filter(|_| is_one_cell || self.columns.len() == 1);
        let mut cuts: Vec<Vec<String>> = by_marks.into_iter().chain(by_blanks).collect();
        if self.delimiter == ' ' {
            cuts.rotate_left(3);
        }
        let length = |cut: &Vec<String>| cut.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let fitting = cuts.into_iter().find(|cut| [numeric, self.columns.len(), self.cells].contains(&length(cut)));
        let lacks_the_index = self.columns[0] == Kind::Index && own.len() + 1 == self.cells;
        fitting.or_else(|| lacks_the_index.then(|| owned([&[""], &own[..]].concat())))
    }
}

/// A word in brackets is the unit of the name before it, unless the whole line is one of units.
fn with_their_units(words: Vec<&str>) -> Vec<String> {
    let is_unit = |word: &str| word.starts_with(['(', '[']);
    let mut names: Vec<String> = Vec::new();
    for word in words {
        match names.last_mut().filter(|name| is_unit(word) && !is_unit(name)) {
            Some(name) => *name += &format!(" {word}"),
            None => names.push(word.into()),
        }
    }
    names
}

/// Within quotes, a quote is written twice.
fn unescaped(name: &str, line: &str) -> String {
    if name.contains("\"\"") && line.contains(&format!("\"{name}\"")) {
        name.replace("\"\"", "\"")
    } else {
        name.into()
    }
}
