//! What stands above a table's rows: the names of its columns, and the lack of one over an index.

use super::cell::{self, Kind};
use super::pick::Pick;
use super::survey::{Block, HEADER_LINES, Line};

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

    fn rises(&self, sample: &[Line], column: usize) -> bool {
        let value = |text: &str| cell::number(text, '.').or_else(|| cell::number(text, ',')).map(|(real, _)| real);
        self.cells(sample, column).into_iter().filter_map(value).is_sorted_by(|a, b| a < b)
    }

    fn is_whole(&self, sample: &[Line], column: usize) -> bool {
        self.cells(sample, column).iter().all(|text| text.parse::<i64>().is_ok())
    }

    /// Takes a first line such as ",0,1" or ",280,300" out of the rows: pandas writes it for columns that are named by numbers.
    /// Returns a warning unless they count the columns.
    fn take_a_header_of_numbers(&mut self, sample: &mut [Line], pick: &Pick) -> Option<String> {
        let start = self.lines.start;
        let top = cell::split(&sample[start].text, self.delimiter);
        let mut below = self.clone();
        below.lines.start = (start + 1..self.lines.end).find(|&place| sample[place].counts)?;
        below.rows -= 1;
        if self.columns.len() < 2 || !top[0].is_empty() || below.cells(sample, 0).contains(&"") {
            return None;
        }
        let counts_the_columns = count(&top[1..]) && below.is_whole(sample, 0);
        // In an image, or where x is not read, it may well be a row with a gap.
        let has_names = !self.headers(&sample[..start]).is_empty();
        if !counts_the_columns && (!pick.has_x_first() || has_names || self.columns[0] != Kind::Number) {
            return None;
        }
        *self = below;
        sample[start].counts = false;
        if counts_the_columns {
            self.columns[0] = Kind::Index;
            return None;
        }
        Some(format!(
            "line {} has no first cell, so its numbers were taken for the columns' names",
            sample[start].number
        ))
    }

    /// Tells the rows from a header of numbers above them and an index beside them. Returns a warning if that is in doubt.
    pub(super) fn trim(&mut self, sample: &mut [Line], pick: &Pick) -> Option<String> {
        let rows = self.rows;
        let doubt = self.take_a_header_of_numbers(sample, pick);
        if self.rows < rows { doubt } else { self.find_index(sample).filter(|_| pick.is_open()) }
    }

    /// Marks the first columns that have no name and hold whole numbers, as pandas and R write an index.
    fn find_index(&mut self, sample: &[Line]) -> Option<String> {
        /// The levels of an index that are looked for.
        const MOST_LEVELS: usize = 8;

        let top = cell::split(&sample[self.lines.start].text, self.delimiter);
        let mut upwards = sample[..self.lines.start].iter().rev().filter(|line| !cell::is_a_rule(&line.text));
        let above = upwards.next().filter(|line| line.counts)?;
        let mut names = cell::split(&above.text, self.delimiter);
        // R leaves out even the cell, and so does pandas in print. Without R's quotes it may be the last name that is missing.
        let is_one_short = names.len() + 1 == top.len();
        let ends_in_notes = self.cells(sample, names.len()).contains(&"");
        let has_quotes = sample[self.lines.start].text.starts_with('"');
        let is_a_guess = is_one_short
            && !has_quotes
            && !ends_in_notes
            && names.len() > 1
            && count(&self.cells(sample, 0))
            && (top[0] == "1" || above.text.starts_with(' '));
        if is_a_guess || (is_one_short && has_quotes) {
            names.insert(0, "");
        }
        // That line may be one of units, under the names. An index has no unit.
        let farther = upwards.next().filter(|line| line.counts);
        let farther = farther.map_or(Vec::new(), |line| cell::split(&line.text, self.delimiter));
        let has_no_unit =
            names.first().is_some_and(|unit| is_unnamed(unit) || unit.chars().all(|c| "-–[]() ".contains(c)));
        if has_no_unit
            && farther.len() >= self.columns.len()
            && !farther[1..self.columns.len()].iter().any(|name| is_unnamed(name))
        {
            names = farther;
        }
        let unnamed = names.iter().take_while(|name| is_unnamed(name)).count();
        if names.len() < self.columns.len() || unnamed >= self.columns.len() || unnamed > MOST_LEVELS {
            return None;
        }
        let levels: Vec<usize> = (0..unnamed).filter(|&j| self.columns[j] == Kind::Number).collect();
        let others: Vec<usize> = (unnamed..self.columns.len()).filter(|&j| self.columns[j] == Kind::Number).collect();
        let is_plain = levels.iter().all(|&j| count(&self.cells(sample, j)));
        // Times or wavelengths may be whole numbers with no name too. They rise, and the signal beside them as a rule does not.
        let has_a_better_x =
            others.len() > 1 && (self.rises(sample, others[0]) || !levels.iter().any(|&j| self.rises(sample, j)));
        let is_index = is_plain || (has_a_better_x && levels.iter().all(|&j| self.is_whole(sample, j)));
        if is_index {
            levels.iter().for_each(|&j| self.columns[j] = Kind::Index);
        }
        let first = levels.first()? + 1;
        let verdict = if is_index { "was taken for an index" } else { "may be an index, but was taken for data" };
        ((is_a_guess || !is_plain) && !others.is_empty())
            .then(|| format!("column {first} has no name, and {verdict}. Naming the columns settles it"))
    }

    /// Counts a column with a name and no values among those of numbers, if it stands to the right of one.
    pub(super) fn take_empty_columns(&mut self, sample: &[Line], names: &[String]) {
        let narrowest = self.rows(sample).map(|line| cell::split(&line.text, self.delimiter).len()).min().unwrap_or(0);
        let Some(first) = self.columns.iter().position(|&kind| kind == Kind::Number) else { return };
        for (j, name) in names.iter().enumerate().take(narrowest).skip(first) {
            if !name.is_empty() && self.columns.get(j).is_none_or(|&kind| kind == Kind::Missing) {
                self.columns.resize(self.columns.len().max(j + 1), Kind::Missing);
                self.columns[j] = Kind::Number;
            }
        }
    }

    /// A warning if the first column of numbers counts the rows and no header says what it is. Channels are numbered so too,
    /// so a curve has it only if the next column could be its x.
    pub(super) fn doubt_the_first_column(&self, sample: &[Line], names: &[String], pick: &Pick) -> Option<String> {
        let numeric: Vec<usize> = (0..self.columns.len()).filter(|&j| self.columns[j] == Kind::Number).collect();
        let [first, second, _, ..] = numeric[..] else { return None };
        let has_a_name = names.get(first).is_some_and(|name| name.contains(char::is_alphanumeric));
        if has_a_name || !pick.is_open() || self.rows <= FOLLOWING || !count(&self.cells(sample, first)) {
            return None;
        }
        // In a matrix or an image, a column like its neighbour is part of a ramp.
        let next_rises = self.rises(sample, second);
        let is_in_doubt = if *pick == Pick::All { !next_rises } else { next_rises };
        is_in_doubt.then(|| format!("column {} counts the rows, as an index does, but was taken for data", first + 1))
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
        let next_rises = rows[1].iter().filter_map(|text| text.parse::<i64>().ok()).is_sorted();
        let is_unlike = (0..rows[0].len()).any(leaps) || ((has_fractions || !next_rises) && rows[0].len() > 2);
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
        above
            .iter()
            .rev()
            .take(HEADER_LINES)
            .filter(|line| !cell::is_a_rule(&line.text))
            .filter_map(names)
            .filter(|names| !is_row(names))
            .collect()
    }

    /// A name for each place, if the line has them.
    fn names(&self, line: &str) -> Option<Vec<String>> {
        let owned = |names: Vec<&str>| names.into_iter().map(String::from).collect::<Vec<_>>();
        let own = cell::split(line, self.delimiter);
        let numeric = self.columns.iter().rposition(|&kind| kind == Kind::Number).map_or(0, |last| last + 1);
        // R writes no cell above its index, or above its names of the rows.
        let has_row_names = self.columns[0] == Kind::Index || (self.columns[0] == Kind::Text && line.starts_with('"'));
        if has_row_names && own.len() + 1 == self.cells {
            return Some(owned([&[""], &own[..]].concat()));
        }
        // A line that is parted as the rows are has each name at its column's place, whatever else is empty or typed in.
        if self.delimiter != ' ' && own.iter().skip(1).any(|name| !name.is_empty()) {
            let named = own.iter().take(numeric).filter(|name| !name.is_empty()).count();
            if own.len() >= numeric && (named > 1 || !own[numeric.max(1) - 1].is_empty()) {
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
        cuts.into_iter().find(|cut| [numeric, self.columns.len(), self.cells].contains(&length(cut)))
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
