//! Finding the table in the first lines of a file: its delimiter, its shape, its header and its decimal mark.

use super::cell::{self, Kind};
use super::layout::Layout;
use crate::error::Result;
use crate::io::lines::Lines;
use crate::io::source::Source;
use crate::io::{malformed, quoted};
use std::ops::Range;

/// The survey ends after this many lines that begin with a number, or this many bytes. No header may be longer.
const SAMPLE: (usize, usize) = (5000, 8 << 20);
/// How far above the table its header may be.
const HEADER_LINES: usize = 4;

pub(super) struct Line {
    pub number: usize,
    pub text: String,
    /// False for blanks, comments, and lines that the layout leaves out.
    pub counts: bool,
}

pub(super) fn sample(source: &Source, layout: &Layout) -> Result<Vec<Line>> {
    let (mut lines, mut sample, mut numeric, mut bytes) = (Lines::new(source)?, Vec::<Line>::new(), 0, 0);
    while let Some((number, text)) =
        lines.next()?.filter(|_| numeric < SAMPLE.0 && (bytes < SAMPLE.1 || sample.len() < 8))
    {
        let counts = layout.includes(number) && !cell::is_void(text);
        if !counts
            && sample.len() >= HEADER_LINES
            && sample[sample.len() - HEADER_LINES..].iter().all(|line| !line.counts)
        {
            sample.remove(sample.len() - HEADER_LINES);
        }
        numeric += usize::from(counts && text.trim_start().starts_with(|c: char| c.is_ascii_digit()));
        bytes += if counts { text.len() + 16 } else { 0 };
        sample.extend((!text.trim().is_empty()).then(|| Line { number, text: text.into(), counts }));
    }
    Ok(sample)
}

/// A run of lines with numbers and text in the same columns.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub delimiter: char,
    /// Places in the sample.
    pub lines: Range<usize>,
    pub rows: usize,
    /// What each column holds, up to the last that is not empty.
    pub columns: Vec<Kind>,
    /// The most cells in a row, empty ones included.
    pub cells: usize,
    score: f64,
}

fn best_block(sample: &[Line], delimiter: char) -> Block {
    let (mut best, mut block) = (Block::default(), Block::default());
    for (place, line) in sample.iter().enumerate().filter(|line| line.1.counts) {
        let mut kinds: Vec<Kind> = cell::split(&line.text, delimiter).into_iter().map(cell::kind).collect();
        let cells = kinds.len();
        while kinds.pop_if(|kind| *kind == Kind::Missing).is_some() {}
        let numbers = kinds.iter().filter(|&&kind| kind == Kind::Number).count() as f64;
        let clash = kinds.iter().zip(&block.columns).any(|(&a, &b)| a != b && a != Kind::Missing && b != Kind::Missing);
        let same = (kinds.len() == block.columns.len() || cells == block.cells)
            && !clash
            && numbers > 0.0
            && block.score > 0.0;
        if !same {
            let started = Block { delimiter, lines: place..place, columns: kinds.clone(), ..Block::default() };
            best = std::cmp::max_by(std::mem::replace(&mut block, started), best, |a, b| a.score.total_cmp(&b.score));
        }
        // An instrument's header is full of "name: value" lines, which must not outweigh a short table.
        block.score += numbers
            * if !kinds.contains(&Kind::Text) {
                1.0
            } else if numbers > 1.0 {
                0.3
            } else {
                1e-4
            };
        (block.lines.end, block.rows, block.cells) = (place + 1, block.rows + 1, block.cells.max(cells));
        block.columns.resize(block.columns.len().max(kinds.len()), Kind::Missing);
        block
            .columns
            .iter_mut()
            .zip(kinds)
            .filter(|pair| pair.1 != Kind::Missing)
            .for_each(|(column, kind)| *column = kind);
    }
    std::cmp::max_by(block, best, |a, b| a.score.total_cmp(&b.score))
}

impl Block {
    /// The block with the most numbers, under any delimiter.
    pub(super) fn find(sample: &[Line], layout: &Layout, wants_one: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let allowed = |&delimiter: &char| layout.delimiter.is_none_or(|given| given == delimiter);
        let blocks =
            ['\t', ';', ' ', ',', '|'].into_iter().filter(allowed).map(|delimiter| best_block(sample, delimiter));
        let best = blocks
            .reduce(|best, next| if next.score > best.score { next } else { best })
            .filter(|best| best.score > 0.0);
        let first = || {
            sample
                .iter()
                .find(|line| line.counts)
                .map(|line| format!(": line {} reads {}", line.number, quoted(&line.text)))
        };
        let best = best.ok_or_else(|| {
            malformed(None, format_args!("no table of numbers was found{}", first().unwrap_or_default()))
        })?;

        // A tab or a semicolon at the same places in every row is the delimiter, though blanks may cut out more numbers.
        let parts_every_row = |&delimiter: &char| {
            let mut rows = best.rows(sample).map(|line| cell::split(&line.text, delimiter));
            let width = best.rows(sample).next().map_or(0, |line| cell::split(&line.text, delimiter).len());
            width > 1 && rows.all(|cells| cells.len() == width && !cells.iter().any(|text| cell::is_several(text)))
        };
        let firm = ['\t', ';']
            .into_iter()
            .filter(allowed)
            .find(parts_every_row)
            .map(|delimiter| best_block(sample, delimiter));
        let best =
            firm.filter(|firm| best.delimiter == ' ' && firm.score > 0.0 && firm.rows >= best.rows).unwrap_or(best);
        if let Some(line) = best.rows(sample).next().filter(|line| {
            layout.delimiter.is_none() && cell::split(&line.text, best.delimiter).into_iter().any(cell::is_several)
        }) {
            return Err(malformed(
                line.number,
                "its numbers are parted in two ways: put one row on each line, or say --delimiter",
            ));
        }

        // "0,5, 9,1" is four integers or two numbers.
        let words = |line: &Line| -> Vec<String> {
            line.text.split_whitespace().map(|word| word.strip_suffix(',').unwrap_or(word).into()).collect()
        };
        let spaced =
            |line: &Line| words(line).len() > 1 && words(line).iter().all(|word| cell::number(word, ',').is_some());
        let tight = |line: &&Line| words(line).iter().any(|word| word.contains(','));
        let unsaid = layout.delimiter.is_none() && layout.decimal != Some('.');
        let in_doubt = best.delimiter == ',' && unsaid && best.rows(sample).all(spaced);
        if let Some(line) = best.rows(sample).take_while(|_| in_doubt).find(tight) {
            return Err(malformed(
                line.number,
                "its commas may mark both decimals and columns: part the columns by semicolons, or say --delimiter comma if all are whole numbers",
            ));
        }

        // "1,5" is two integers or one number.
        let (single, pair) = (best_block(sample, ' '), best_block(sample, ','));
        let open = single.columns == [Kind::Number]
            && pair.columns.len() == 2
            && single.rows >= pair.rows.max(best.rows)
            && best.columns.len() <= 2;
        if !open || layout.delimiter.is_some() || layout.decimal == Some('.') {
            return Ok(best);
        }
        let parts: Vec<(&str, &str)> =
            single.rows(sample).map(|line| line.text.trim().split_once(',').unwrap_or((&line.text, ""))).collect();
        let only_decimal = parts.iter().any(|(_, fraction)| fraction.len() > 1 && fraction.starts_with('0'));
        let wholes: Vec<f64> = parts.iter().filter_map(|(whole, _)| cell::plain(whole)).collect();
        let counting = wholes.len() == parts.len()
            && parts.iter().all(|part| !part.1.is_empty())
            && wholes.windows(2).all(|pair| pair[1] != pair[0] && pair[1] - pair[0] == wholes[1] - wholes[0]);
        let two_names = sample[..single.lines.start]
            .last()
            .is_some_and(|line| line.counts && cell::split(&line.text, ',').len() == 2);
        if layout.decimal == Some(',') || (only_decimal && !two_names) {
            return Ok(single);
        }
        if wants_one && !counting && !two_names {
            warnings.push("its commas were read as decimal marks; --delimiter comma reads two columns".into());
            return Ok(single);
        }
        Ok(pair)
    }

    pub(super) fn rows<'a>(&self, sample: &'a [Line]) -> impl Iterator<Item = &'a Line> {
        sample[self.lines.clone()].iter().filter(|line| line.counts)
    }

    /// Marks a first column without a name that counts from 0 or 1, and takes pandas's header ",0,1,…" out of the rows.
    pub(super) fn find_index(&mut self, sample: &mut [Line]) {
        let counts = |cells: &[&str]| {
            (0..2).any(|from| {
                !cells.is_empty() && cells.iter().zip(from..).all(|(text, k)| text.parse() == Ok(k as usize))
            })
        };
        let firsts: Vec<&str> = self.rows(sample).map(|line| cell::split(&line.text, self.delimiter)[0]).collect();
        let top = cell::split(&sample[self.lines.start].text, self.delimiter);
        let numbered_header = top[0].is_empty() && counts(&top[1..]) && counts(&firsts[1..]);
        let above = sample[..self.lines.start]
            .last()
            .filter(|line| line.counts)
            .map(|line| cell::split(&line.text, self.delimiter));
        let quoted_rows = sample[self.lines.start].text.starts_with('"');
        let unnamed = above.is_some_and(|names| {
            if names.len() == top.len() { names[0].is_empty() } else { quoted_rows && names.len() + 1 == top.len() }
        });
        if self.columns.len() > 1 && (numbered_header || (unnamed && counts(&firsts))) {
            self.columns[0] = Kind::Index;
            sample[self.lines.start].counts = !numbered_header;
            (self.lines.start, self.rows) =
                (self.lines.start + usize::from(numbered_header), self.rows - usize::from(numbered_header));
        }
    }

    /// The rows of names above the place `first`, nearest first. Units often have a row of their own.
    pub(super) fn headers(&self, sample: &[Line], first: usize) -> Vec<Vec<String>> {
        let names = |line: &Line| {
            let text = cell::comment(&line.text).unwrap_or(&line.text);
            let wide: Vec<&str> = text.split("  ").map(str::trim).filter(|name| !name.is_empty()).collect();
            let mut cuts = [self.delimiter, '\t', ',', ';', ' ']
                .map(|delimiter| cell::split(text, delimiter))
                .into_iter()
                .chain([wide, vec![text.trim()]]);
            let fits = |cut: &Vec<&str>| {
                (self.columns.len()..=self.cells)
                    .contains(&(cut.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1)))
            };
            // LabVIEW names a last column that no row has, and R does not name its index.
            let (own, index) = (cell::split(text, self.delimiter), self.columns[0] == Kind::Index);
            let longer = (self.delimiter != ' ' && own.len() == self.cells + 1).then(|| own.clone());
            let shorter = (index && own.len() + 1 == self.cells).then(|| [&[""], &own[..]].concat());
            cuts.find(fits).or(longer).or(shorter).map(|cut| cut.into_iter().map(String::from).collect())
        };
        sample[..first].iter().rev().take(HEADER_LINES).filter_map(names).collect()
    }

    /// The mark that more cells of these columns can be read with, or if they cannot tell, of all columns.
    pub(super) fn decimal(&self, sample: &[Line], columns: &[usize]) -> Result<char> {
        let (mut votes, mut doubt) = ([0; 2], None);
        for line in self.rows(sample) {
            let cells = cell::split(&line.text, self.delimiter);
            for &text in columns.iter().filter_map(|&column| cells.get(column)) {
                match (cell::number(text, '.'), cell::number(text, ',')) {
                    (Some(_), None) => votes[0] += 1,
                    (None, Some(_)) => votes[1] += 1,
                    (point, comma) if point != comma && text.contains(',') => {
                        doubt = doubt.or(Some((line.number, text)))
                    }
                    _ => {}
                }
            }
        }
        let all: Vec<usize> = (0..self.columns.len()).collect();
        if let Some(Ok(mark)) = (votes == [0, 0] && columns.len() < all.len()).then(|| self.decimal(sample, &all)) {
            return Ok(mark);
        }
        match doubt.filter(|_| votes == [0, 0]) {
            Some(_) if self.delimiter == ';' => Ok(','),
            Some((line, text)) => Err(malformed(
                line,
                format_args!(
                    "the comma in {} may mark decimals or thousands: say --decimal comma or --decimal point",
                    quoted(text)
                ),
            )),
            None => Ok(if votes[1] > votes[0] { ',' } else { '.' }),
        }
    }
}
