//! MATLAB's MAT-files of level 5, as `save -v6` and `save -v7` write them: numeric arrays, dense or sparse.

mod element;

use super::archive::damaged;
use super::array::Array;
use super::loaded::Loaded;
use super::source::Source;
use super::triplets::{Triplets, expand, indices};
use super::variable::Variable;
use super::{Values, malformed, part, quoted};
use crate::error::Result;
use crate::machine::memory;
use crate::space::Complex;
use element::{COMPRESSED, Elements, MATRIX, UINT8};
use flate2::read::ZlibDecoder;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

pub(super) const NO_NUMBERS: &str =
    "is a struct, a cell array, an object or text: save its numbers as a variable of their own";

const HEADER_BYTES: u64 = 128;
/// Far more than MATLAB's longest name, and than any array's number of dimensions.
const LONGEST_LABEL: usize = 4096;

// The classes of arrays.
const SPARSE: u32 = 5;
const NUMERIC: RangeInclusive<u32> = 6..=15;
/// Strings, tables and other objects. They have no dimensions.
const OPAQUE: u32 = 17;

// The flags beside the class.
const COMPLEX: u32 = 0x800;
const LOGICAL: u32 = 0x200;

/// What comes before a variable's values.
struct Label {
    name: String,
    flags: u32,
    shape: Vec<usize>,
}

impl Label {
    fn read(elements: &mut Elements) -> Result<Self> {
        let flags = *elements.numbers(2)?.first().ok_or_else(|| damaged("a variable has no class"))? as u32;
        let shape = if flags & 0xff == OPAQUE { Vec::new() } else { indices(elements.numbers(LONGEST_LABEL)?)? };
        let name: Vec<u8> = elements.numbers(LONGEST_LABEL)?.into_iter().map(|byte| byte as i32 as u8).collect();
        Ok(Self { name: String::from_utf8_lossy(&name).into_owned(), flags, shape })
    }

    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    fn holds_numbers(&self) -> bool {
        self.class() == SPARSE || NUMERIC.contains(&self.class())
    }
}

/// The elements of the variable that begins at `start`, and where the next begins.
fn open(source: &Source, start: u64, big_endian: bool) -> Result<(Elements<'_>, u64)> {
    let mut pass = source.reader()?;
    pass.seek(SeekFrom::Start(start))?;
    let tag = Elements { stream: Box::new(&mut pass), big_endian }.tag()?;
    let end = start + 8 + tag.length as u64;
    if end > source.size() {
        return Err(damaged("a variable ends after the file"));
    }
    let stored = pass.take(tag.length as u64);
    match tag.kind {
        MATRIX => Ok((Elements { stream: Box::new(BufReader::new(stored)), big_endian }, end)),
        COMPRESSED => {
            let mut elements = Elements { stream: Box::new(ZlibDecoder::new(stored)), big_endian };
            if elements.tag()?.kind == MATRIX { Ok((elements, end)) } else { Err(damaged("a variable is no array")) }
        }
        _ => Err(damaged("an element is no variable")),
    }
}

/// The variable of this name, or else the only one that holds numbers. No other is unpacked.
pub(super) fn read(source: &Source, name: Option<&str>) -> Result<Loaded<Variable>> {
    let big_endian = source.head(HEADER_BYTES)?.ends_with(b"MI");
    let mut variables = Vec::new();
    let mut start = HEADER_BYTES;
    while start < source.size() {
        let (mut elements, end) = open(source, start, big_endian)?;
        let label = Label::read(&mut elements)?;
        // MATLAB keeps the insides of objects in an array without a name.
        if !label.name.is_empty() {
            variables.push((label, start));
        }
        start = end;
    }
    if name.is_none() && variables.iter().any(|(label, _)| label.holds_numbers()) {
        variables.retain(|(label, _)| label.holds_numbers());
    }
    let names: Vec<&str> = variables.iter().map(|(label, _)| label.name.as_str()).collect();
    let (_, start) = variables[part::choose(&names, name, "variable")?];

    let (mut elements, _) = open(source, start, big_endian)?;
    let label = Label::read(&mut elements)?;
    let name = quoted(&label.name);
    if !label.holds_numbers() {
        return Err(malformed(None, format_args!("{name} {NO_NUMBERS}")));
    }
    if label.shape.is_empty() || label.shape.contains(&0) {
        return Err(malformed(None, format_args!("{name} is empty")));
    }
    let variable = match label.class() {
        SPARSE => Variable::Sparse(sparse(&mut elements, &label)?),
        _ => Variable::Dense(dense(&mut elements, &label)?),
    };
    elements.finish()?;
    let sizes: Vec<String> = label.shape.iter().map(usize::to_string).collect();
    Ok(Loaded::new(variable, format!("MATLAB, {name}, {}", sizes.join(" × "))).of_matlab())
}

/// The real parts, joined with the imaginary parts that follow if the variable has any.
fn values(re: Vec<f64>, elements: &mut Elements, label: &Label) -> Result<Values> {
    if label.flags & COMPLEX == 0 {
        return Ok(Values::Real(re));
    }
    let im = elements.numbers(re.len())?;
    if im.len() != re.len() {
        return Err(damaged("a variable has fewer imaginary parts than real ones"));
    }
    memory::fits("the variable", 16.0 * re.len() as f64)?;
    Ok(Values::Complex(re.into_iter().zip(im).map(|(re, im)| Complex::new(re, im)).collect()))
}

fn dense(elements: &mut Elements, label: &Label) -> Result<Array> {
    let count = label.shape.iter().fold(1usize, |count, &length| count.saturating_mul(length));
    let re = elements.numbers(count)?;
    if re.len() != count {
        return Err(damaged("a variable has fewer values than its shape says"));
    }
    Array::by_columns(label.shape.clone(), values(re, elements, label)?)
}

/// Compressed columns.
fn sparse(elements: &mut Elements, label: &Label) -> Result<Triplets> {
    let Ok(shape) = <[usize; 2]>::try_from(&label.shape[..]) else {
        return Err(damaged("a sparse variable does not have two dimensions"));
    };
    let rows = indices(elements.numbers(usize::MAX)?)?;
    let columns = expand(&indices(elements.numbers(shape[1] + 1)?)?, shape[1], rows.len())?;
    let mut tag = elements.tag()?;
    // MATLAB writes a byte for each logical value, and may tag them as doubles.
    if label.flags & LOGICAL != 0 && (columns.len()..=rows.len()).contains(&tag.length) {
        tag.kind = UINT8;
    }
    let re = elements.numbers_of(tag, usize::MAX)?;
    let count = columns.len();
    Triplets { shape, rows, columns, values: values(re, elements, label)? }.first(count)
}
