//! Finding the table in the first lines of a file: its delimiter, its shape, its header and its decimal mark.

use super::cell::{self, Kind};
use super::layout::Layout;
use super::records::Records;
use crate::error::Result;
use crate::io::source::Source;
use crate::io::{malformed, quoted};
use crate::machine::memory;
use crate::options::Setting;
use std::ops::Range;

/// The survey ends after this many lines that begin with a digit, or this many bytes. No header may be longer.
const SAMPLE_LINES: usize = 5000;
pub(super) const SAMPLE_BYTES: usize = 8 << 20;
pub(super) const TOO_LONG: &str = "a header may have no more than 8 MiB, or 5,000 lines that begin with a digit";
/// So many lines are surveyed however long they are.
const LEAST_LINES: usize = 8;
/// A factor on a score that changes no other comparison.
const LOSES_A_TIE: f64 = 0.999;
/// How far above the table its header may be.
pub(super) const HEADER_LINES: usize = 4;

pub(super) struct Line {
    pub number: usize,
    pub text: String,
    /// False for blanks, comments, and lines that the layout leaves out.
    pub counts: bool,
}

/// The first lines of a file that are not blank.
pub(super) struct Sample {
    pub lines: Vec<Line>,
    /// The first line that it had no room for.
    pub cut_at: Option<usize>,
}

pub(super) fn sample(source: &Source, layout: &Layout) -> Result<Sample> {
    let mut lines = Records::new(source, layout)?;
    let mut sample: Vec<Line> = Vec::new();
    let mut numeric = 0;
    let mut bytes = 0;
    while let Some((number, text)) = lines.next()? {
        // The table must still show a few rows below the longest header.
        if numeric >= SAMPLE_LINES + LEAST_LINES || (bytes >= SAMPLE_BYTES && sample.len() >= LEAST_LINES) {
            return Ok(Sample { lines: sample, cut_at: Some(number) });
        }
        // A row that is left out must not push the header out of reach.
        if text.trim().is_empty() || (!layout.includes(number) && is_mostly_numbers(text)) {
            continue;
        }
        let counts = layout.includes(number) && !cell::is_void(text);
        if counts {
            numeric += usize::from(text.trim_start().starts_with(|c: char| c.is_ascii_digit()));
            bytes += text.len() + 1;
        } else if let Some(farthest) = sample.len().checked_sub(HEADER_LINES)
            && sample[farthest..].iter().all(|line| !line.counts)
        {
            sample.remove(farthest);
        }
        memory::reserve("the header", &mut sample, 1)?;
        sample.push(Line { number, text: text.into(), counts });
    }
    Ok(Sample { lines: sample, cut_at: None })
}

/// Whether a line looks like a row, whatever its delimiter: it begins with a digit, and half of its words are numbers.
fn is_mostly_numbers(text: &str) -> bool {
    let words = text.split([',', ';', '|', '"', '\t', ' ']).filter(|word| !word.is_empty()).take(8);
    let kinds: Vec<Kind> = words.map(cell::kind).collect();
    let numbers = kinds.iter().filter(|&&kind| kind == Kind::Number).count();
    let leads =
        text.trim_start_matches(['"', ' ', '\t', '-', '+']).starts_with(|c: char| c.is_ascii_digit() || c == '.');
    leads && 2 * numbers >= kinds.len()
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
        let texts = cell::split(&line.text, delimiter);
        let mut kinds: Vec<Kind> = texts.iter().map(|text| cell::kind(text)).collect();
        let cells = kinds.len();
        while kinds.pop_if(|kind| *kind == Kind::Missing).is_some() {}
        let numbers = kinds.iter().filter(|&&kind| kind == Kind::Number).count() as f64;
        // Blanks cut as many numbers out of "1, 7.312" as its comma does, but would make that a decimal mark.
        let is_second_best = [' ', '\t'].contains(&delimiter) && texts.iter().any(|text| text.ends_with(','));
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
            * if is_second_best { LOSES_A_TIE } else { 1.0 }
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
    /// A block with the shape of one row.
    pub(super) fn of_row(delimiter: char, kinds: &[Kind]) -> Self {
        let width = kinds.iter().rposition(|&kind| kind != Kind::Missing).map_or(1, |last| last + 1);
        Self { delimiter, columns: kinds[..width].to_vec(), cells: kinds.len(), ..Self::default() }
    }

    /// How much its rows look like a table's.
    pub(super) fn score_of_a_row(&self) -> f64 {
        self.score / self.rows as f64
    }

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
                format_args!(
                    "its numbers are parted in two ways: put one row on each line, or say {}",
                    Setting::Delimiter
                ),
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
                format_args!(
                    "its commas may mark both decimals and columns: part the columns by semicolons, \
                     or say {} if all are whole numbers",
                    Setting::Delimiter.with("comma")
                ),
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
            let remedy = Setting::Delimiter.with("comma");
            warnings.push(format!("its commas were read as decimal marks; {remedy} reads two columns"));
            return Ok(single);
        }
        Ok(pair)
    }

    pub(super) fn rows<'a>(&self, sample: &'a [Line]) -> impl Iterator<Item = &'a Line> {
        sample[self.lines.clone()].iter().filter(|line| line.counts)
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
                    "the comma in {} may mark decimals or thousands: say {} or {}",
                    quoted(text),
                    Setting::Decimal.with("comma"),
                    Setting::Decimal.with("point")
                ),
            )),
            None => Ok(if votes[1] > votes[0] { ',' } else { '.' }),
        }
    }
}
