//! Matrix Market: coordinate and array; real, integer, complex and pattern; every symmetry.

use super::lines::Lines;
use super::loaded::{Loaded, Share};
use super::source::Source;
use super::table::cell;
use super::{Matrix, malformed, quoted};
use crate::error::Result;
use crate::operator::{DenseMatrix, Numbering, SparseMatrix};
use crate::space::Scalar;
use std::ops::Range;

/// The format allows lines of this length.
const BANNER_LENGTH: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

struct Header {
    coordinate: bool,
    /// Numbers in a value: 0 for a pattern, 2 if complex.
    parts: usize,
    symmetry: Symmetry,
    rows: usize,
    columns: usize,
    entries: usize,
}

/// Moves on to the next line that is neither blank nor a comment, and gives `read` its number and text.
fn next_line<R>(lines: &mut Lines, read: impl FnOnce(usize, &str) -> Result<R>) -> Result<Option<R>> {
    while let Some((number, line)) = lines.next()? {
        let content = line.split('%').next().unwrap_or(line);
        if !content.trim().is_empty() {
            return read(number, content).map(Some);
        }
    }
    Ok(None)
}

/// The words after `%%MatrixMarket`, in lower case, if the line is a banner. People also write `%% Matrix Market`.
pub(super) fn banner(line: &str) -> Option<Vec<String>> {
    let start: String = line.trim_start().chars().take(BANNER_LENGTH).collect::<String>().to_ascii_lowercase();
    let is_exact = start.trim_start_matches('%').starts_with("matrixmarket");
    // Whatever comes before a proper banner is passed over.
    let start = start.split_once("%%").map_or(&start[..], |(_, rest)| rest);
    let rest = start.trim_start_matches(['%', '#', ' ', '\t']).strip_prefix("matrix")?;
    let words = rest.trim_start().strip_prefix("market")?.split_whitespace();
    let words: Vec<String> = words.map(String::from).collect();
    // Any other comment may well begin with those two words.
    let names_layout = words.iter().take(2).any(|word| word == "coordinate" || word == "array");
    (is_exact || names_layout).then_some(words)
}

impl Header {
    fn read(lines: &mut Lines, file_size: u64) -> Result<Self> {
        let (number, words) = loop {
            let (number, line) = lines.next()?.ok_or_else(|| malformed(None, "the file has no banner"))?;
            if let Some(words) = banner(line) {
                break (number, words);
            }
        };
        let choose = |place: usize, options: &[&str]| {
            let word = words.get(place - 1).map_or("", String::as_str);
            let unknown = || {
                malformed(
                    number,
                    format_args!(
                        "word {} of the banner is {}, and must be one of: {}",
                        place + 1,
                        quoted(word),
                        options.join(", ")
                    ),
                )
            };
            options.iter().position(|&option| option == word).ok_or_else(unknown)
        };
        choose(1, &["matrix"])?;
        let coordinate = choose(2, &["array", "coordinate"])? == 1;
        let parts = [1, 1, 1, 1, 2, 0][choose(
            3,
            &["real", "double", "integer", "unsigned-integer", "complex", "pattern"][..5 + usize::from(coordinate)],
        )?];
        let symmetry = [Symmetry::General, Symmetry::Symmetric, Symmetry::Skew, Symmetry::Hermitian]
            [choose(4, &["general", "symmetric", "skew-symmetric", "hermitian"])?];

        let sized = |number: usize, line: &str| {
            let sizes: Option<Vec<usize>> = line.split_whitespace().take(4).map(|size| size.parse().ok()).collect();
            let (rows, columns, listed) = match (sizes.as_deref(), coordinate) {
                (Some(&[rows, columns, entries]), true) => (rows, columns, Some(entries as u128)),
                (Some(&[rows, columns]), false) => (rows, columns, None),
                _ => {
                    return Err(malformed(
                        number,
                        format_args!(
                            "{} is not the rows, columns{} of a matrix",
                            quoted(line),
                            if coordinate { " and entries" } else { "" }
                        ),
                    ));
                }
            };
            let (m, n) = (rows as u128, columns as u128);
            let entries = match symmetry {
                _ if m * n == 0 => return Err(malformed(number, "the matrix is empty")),
                Symmetry::General => m * n,
                _ if m != n => {
                    return Err(malformed(
                        number,
                        format_args!("a {m} × {n} matrix is not square, so it has no symmetry"),
                    ));
                }
                Symmetry::Skew => n * (n - 1) / 2,
                _ => n * (n - 1) / 2 + n,
            };
            match listed.unwrap_or(entries) {
                entries if entries > u128::from(file_size / 2) => Err(malformed(
                    number,
                    format_args!("the header promises {entries} entries, more than a file of {file_size} bytes holds"),
                )),
                entries => Ok(Self { coordinate, parts, symmetry, rows, columns, entries: entries as usize }),
            }
        };
        next_line(lines, sized)?.ok_or_else(|| malformed(None, "the file ends before the line with the matrix's size"))
    }

    /// The place and value on one line. `next` is the place of an array's entry.
    fn entry<T: Scalar<Real = f64>>(
        &self,
        number: usize,
        line: &str,
        next: (usize, usize),
    ) -> Result<(usize, usize, T)> {
        let mut words = line.split_ascii_whitespace();
        let wrong = |why: &str| malformed(number, format_args!("{} {why}", quoted(line)));
        let mut index = |size: usize| match words.next().and_then(|word| word.parse::<usize>().ok()) {
            Some(index) if (1..=size).contains(&index) => Ok(index - 1),
            _ => Err(wrong(&format!("names no place in a {} × {} matrix, counted from 1", self.rows, self.columns))),
        };
        let (i, j) = if self.coordinate { (index(self.rows)?, index(self.columns)?) } else { next };
        let mut parts = [1.0, 0.0];
        for part in &mut parts[..self.parts] {
            *part = words.next().and_then(cell::plain).ok_or_else(|| wrong("lacks a number"))?;
        }
        let value = T::from_parts(parts[0], parts[1]);
        match self.symmetry {
            _ if words.next().is_some() => Err(wrong("has more numbers than the banner allows")),
            _ if !value.is_finite() => Err(wrong("is not finite (NaN or infinity)")),
            Symmetry::Skew if i == j && value != T::ZERO => {
                Err(wrong("is on the diagonal of a skew-symmetric matrix, and not zero"))
            }
            Symmetry::Hermitian if i == j && parts[1] != 0.0 => {
                Err(wrong("is on the diagonal of a Hermitian matrix, and not real"))
            }
            _ => Ok((i, j, value)),
        }
    }
}

/// Gives `put` each entry of the wanted rows, mirrored ones included.
fn visit<T: Scalar<Real = f64>>(
    source: &Source,
    wanted: &Range<usize>,
    put: &mut dyn FnMut(usize, usize, T) -> Result<()>,
) -> Result<()> {
    let mut lines = Lines::new(source)?;
    let header = Header::read(&mut lines, source.size())?;
    let top = |column: usize| match header.symmetry {
        Symmetry::General => 0,
        Symmetry::Skew => column + 1,
        _ => column,
    };
    let mut next = (top(0), 0);
    for count in 0..header.entries {
        let short = || {
            malformed(
                None,
                format_args!(
                    "the file is truncated: the header promises {} entries, and it holds {count}",
                    header.entries
                ),
            )
        };
        let (i, j, value): (_, _, T) =
            next_line(&mut lines, |number, line| header.entry(number, line, next))?.ok_or_else(short)?;
        next = if i + 1 < header.rows { (i + 1, j) } else { (top(j + 1), j + 1) };
        let mirrored = match header.symmetry {
            Symmetry::Symmetric if i != j => Some((j, i, value)),
            Symmetry::Skew if i != j => Some((j, i, -value)),
            Symmetry::Hermitian if i != j => Some((j, i, value.conjugate())),
            _ => None,
        };
        let mut both = [(i, j, value)].into_iter().chain(mirrored).filter(|entry| wanted.contains(&entry.0));
        both.try_for_each(|(i, j, value)| put(i - wanted.start, j, value))?;
    }
    let extra = |number, _: &str| {
        Err::<(), _>(malformed(
            number,
            format_args!("there are more entries than the {} that the header promises", header.entries),
        ))
    };
    next_line(&mut lines, extra).map(drop)
}

fn dense<T: Scalar<Real = f64>>(source: &Source, wanted: &Range<usize>, columns: usize) -> Result<DenseMatrix<T>> {
    DenseMatrix::filled(wanted.len(), columns, Numbering::File { skipped_rows: wanted.start }, |entries| {
        visit(source, wanted, &mut |i, j, value| {
            entries[i * columns + j] = value;
            Ok(())
        })
    })
}

pub(super) fn matrix(source: &Source, share: &Share) -> Result<Loaded<Matrix>> {
    let Header { coordinate, parts, rows, columns, entries, .. } =
        Header::read(&mut Lines::new(source)?, source.size())?;
    let wanted = share.of(rows)?;
    let numbering = Numbering::File { skipped_rows: wanted.start };
    let matrix = match (coordinate, parts == 2) {
        (true, false) => Matrix::Sparse(SparseMatrix::from_passes(wanted.len(), columns, numbering, |put| {
            visit(source, &wanted, put)
        })?),
        (true, true) => Matrix::ComplexSparse(SparseMatrix::from_passes(wanted.len(), columns, numbering, |put| {
            visit(source, &wanted, put)
        })?),
        (false, false) => Matrix::Dense(dense(source, &wanted, columns)?),
        (false, true) => Matrix::ComplexDense(dense(source, &wanted, columns)?),
    };
    Ok(Loaded::new(matrix, format!("Matrix Market, {rows} × {columns}, {entries} entries")))
}
