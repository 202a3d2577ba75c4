//! gzip and zip. What they hold is measured before any of it is kept.

use super::malformed;
use super::source::{Pass, Source};
use crate::error::{Error, Result};
use crate::machine::memory;
use flate2::read::MultiGzDecoder;
use std::io::{BufReader, Read};
use zip::ZipArchive;

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    malformed(None, format_args!("the file is damaged or cut short: {cause}"))
}

/// The length of a stream, if memory can hold it. No header is trusted for this.
fn measure(stream: impl Read) -> Result<usize> {
    let room = memory::room();
    let length = std::io::copy(&mut stream.take(room as u64 + 1), &mut std::io::sink()).map_err(damaged)?;
    crate::error::at_most("what it unpacks to", length as f64, room, "bytes or more")?;
    Ok(length as usize)
}

fn keep(mut stream: impl Read, length: usize) -> Result<Source> {
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).map_err(damaged)?;
    Ok(Source::from_bytes(bytes))
}

pub(super) fn gunzip(source: &Source) -> Result<Source> {
    let length = measure(MultiGzDecoder::new(source.reader()?))?;
    keep(MultiGzDecoder::new(source.reader()?), length)
}

pub(super) struct Zip<'a> {
    archive: ZipArchive<BufReader<Pass<'a>>>,
    pub names: Vec<String>,
}

impl<'a> Zip<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self> {
        let archive = ZipArchive::new(BufReader::new(source.reader()?)).map_err(damaged)?;
        let names =
            archive.file_names().map(|name| name.map(String::from)).collect::<Result<_, _>>().map_err(damaged)?;
        Ok(Self { archive, names })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.iter().any(|held| held == name)
    }

    /// The unpacked length of a member, if memory can hold it.
    pub(super) fn measure(&mut self, name: &str) -> Result<usize> {
        let member = self.archive.by_name(name).map_err(damaged)?;
        memory::fits("what it unpacks to", member.size() as f64)?;
        measure(member)
    }

    pub(super) fn unpack(&mut self, name: &str) -> Result<Source> {
        let length = self.measure(name)?;
        keep(self.archive.by_name(name).map_err(damaged)?, length)
    }
}
