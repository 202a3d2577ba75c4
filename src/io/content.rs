//! What a file holds once it is unpacked and its part is chosen.

use super::archive::{Zip, gunzip};
use super::array::Array;
use super::format::Format;
use super::loaded::Loaded;
use super::source::Source;
use super::triplets::Triplets;
use super::variable::Variable;
use super::{foreign, hdf5, malformed, matlab, npz, quoted, workbook};
use crate::error::Result;
use std::path::Path;

/// The first four are read from their bytes when it is known what is wanted of them.
pub(super) enum Content {
    Npy(Source),
    MatrixMarket(Source),
    Text(Source),
    /// As text: a line for each row, and tabs between the cells.
    Sheet(Source),
    Array(Array),
    Sparse(Triplets),
}

impl Content {
    /// The summary names the wrappings. `decimal` is the mark for a sheet's numbers.
    pub(super) fn of(source: &Source, path: &Path, part: Option<&str>, decimal: char) -> Result<Loaded<Self>> {
        let format = Format::of(source);
        if let Some(what) = foreign::by_its_name(path)
            && is_binary(&format, &source.head(512)?)
        {
            return Err(malformed(None, format_args!("the file seems to be {what}")));
        }
        match format? {
            Format::Gzip => {
                let source = gunzip(source)?;
                Ok(Self::unpacked(Format::of(&source)?, &source, path, part, decimal)?.within("gzip"))
            }
            format => Self::unpacked(format, source, path, part, decimal),
        }
    }

    fn unpacked(
        format: Format,
        source: &Source,
        path: &Path,
        part: Option<&str>,
        decimal: char,
    ) -> Result<Loaded<Self>> {
        let whole = |content| match part {
            None => Ok(Loaded::bare(content)),
            Some(name) => Err(malformed(
                None,
                format_args!("the file has no part {}: only .mat, .npz, .xlsx and HDF5 have parts", quoted(name)),
            )),
        };
        match format {
            Format::Npy => whole(Self::Npy(source.clone())),
            Format::MatrixMarket => whole(Self::MatrixMarket(source.clone())),
            Format::Text => whole(Self::Text(source.clone())),
            Format::Gzip => Err(malformed(None, "the file is compressed with gzip twice: unpack it once")),
            Format::Matlab => Self::variables(part, |name| matlab::read(source, name)),
            Format::Hdf5 => {
                let file = hdf5::File::open(source, path)?;
                Self::variables(part, |name| file.variable(name))
            }
            Format::Zip => {
                let mut zip = Zip::new(source)?;
                if zip.has("xl/workbook.xml") {
                    workbook::sheet(source, &mut zip, part, decimal)?.and_then(|text| Ok(Self::Sheet(text)))
                } else {
                    Self::variables(part, |name| npz::read(&mut zip, name))
                }
            }
        }
    }

    /// The variable that `part` names, or for `t,y` those vectors side by side.
    fn variables(
        part: Option<&str>,
        mut read: impl FnMut(Option<&str>) -> Result<Loaded<Variable>>,
    ) -> Result<Loaded<Self>> {
        let Some(names) = part.filter(|names| names.contains(',')) else {
            return read(part)?.and_then(|variable| match variable {
                Variable::Dense(array) => Ok(Self::Array(array)),
                Variable::Sparse(triplets) => Ok(Self::Sparse(triplets)),
            });
        };
        let mut vectors = Vec::new();
        let mut summaries = Vec::new();
        for name in names.split(',') {
            let Loaded { content, summary, .. } = read(Some(name))?;
            match content {
                Variable::Dense(array) if array.is_vector() => vectors.push(array.values),
                _ => return Err(malformed(None, format_args!("{} is no dense vector, so no column", quoted(name)))),
            }
            summaries.push(summary);
        }
        Ok(Loaded::new(Self::Array(Array::side_by_side(&vectors)?), summaries.join("; ")))
    }
}

/// Whether a file is of no known format, and no text. Text has no control characters but blanks, and in UTF-16 zeros.
fn is_binary(format: &Result<Format>, head: &[u8]) -> bool {
    let mut controls = head.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    match format {
        Ok(Format::Text) => controls.any(|&byte| byte != 0),
        Ok(_) => false,
        Err(_) => controls.next().is_some(),
    }
}
