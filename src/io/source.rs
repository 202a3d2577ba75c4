//! Bytes that can be read more than once.

use crate::error::{Result, at_most};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A pipe is held in memory, up to this size.
const PIPE_BYTES: u64 = 1 << 30;

#[derive(Clone)]
pub(super) enum Source {
    File(PathBuf, u64),
    Bytes(Vec<u8>),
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
}
