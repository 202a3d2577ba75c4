//! Bytes that can be read more than once, and what they are.

use super::lines::Lines;
use super::malformed;
use crate::error::{Result, at_most};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A pipe is held in memory, up to this size.
const PIPE_BYTES: u64 = 1 << 30;

pub(super) enum Source {
    File(PathBuf, u64),
    Bytes(Vec<u8>),
}

pub(super) enum Format {
    Npy,
    MatrixMarket,
    Text,
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Ok(Self::File(path.into(), file.metadata()?.len()));
        }
        let mut bytes = Vec::new();
        file.take(PIPE_BYTES + 1).read_to_end(&mut bytes)?;
        at_most("input from a pipe", bytes.len() as f64, PIPE_BYTES as f64, "bytes").map(|()| Self::Bytes(bytes))
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Self::File(_, size) => *size,
            Self::Bytes(bytes) => bytes.len() as u64,
        }
    }

    pub(super) fn reader(&self) -> Result<Box<dyn Read + '_>> {
        Ok(match self {
            Self::File(path, _) => Box::new(File::open(path)?),
            Self::Bytes(bytes) => Box::new(&bytes[..]),
        })
    }

    /// Up to `count` bytes from the start.
    pub(super) fn head(&self, count: u64) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.reader()?.take(count).read_to_end(&mut head)?;
        Ok(head)
    }

    pub(super) fn format(&self) -> Result<Format> {
        let head = self.head(8)?;
        let foreign: [(&[u8], &str); 7] = [
            (b"PK\x03\x04", "a zip archive (.npz or .xlsx?): save one array as .npy, or one sheet as CSV"),
            (b"\x1f\x8b", "compressed with gzip: unpack it first"),
            (b"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"),
            (b"\x89HDF", "HDF5: save the array as .npy"),
            (b"MATLAB 5", "a MATLAB file: save the array as text"),
            (b"\xff\xfe\0\0", "UTF-32: save it as UTF-8"),
            (b"\0\0\xfe\xff", "UTF-32: save it as UTF-8"),
        ];
        if let Some((_, what)) = foreign.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(malformed(None, format_args!("the file is {what}")));
        }
        if head.starts_with(b"\x93NUMPY") {
            return Ok(Format::Npy);
        }
        let mut lines = Lines::new(self)?;
        while let Some((_, line)) = lines.next()? {
            let banner = line
                .trim_start()
                .trim_start_matches('%')
                .get(..12)
                .is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"));
            if !line.trim().is_empty() {
                return Ok(if banner { Format::MatrixMarket } else { Format::Text });
            }
        }
        Err(malformed(None, "the file is empty"))
    }
}
