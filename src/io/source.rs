//! Bytes that can be read more than once.

use crate::error::{Result, at_most};
use crate::machine::memory;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// A pipe is held in memory, up to this size.
const PIPE_BYTES: u64 = 1 << 30;
const CHUNK: usize = 1 << 16;

#[derive(Clone)]
pub(super) enum Source {
    /// One handle serves every pass. Opened again, the name may lead to other bytes, or share this handle's offset.
    File {
        file: Arc<Mutex<File>>,
        start: u64,
        size: u64,
    },
    Bytes(Arc<Vec<u8>>),
}

impl Source {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() {
            let start = file.stream_position()?;
            let size = metadata.len().saturating_sub(start);
            return Ok(Self::File { file: Arc::new(Mutex::new(file)), start, size });
        }
        let mut bytes = Vec::new();
        loop {
            memory::reserve("input from a pipe", &mut bytes, CHUNK)?;
            if (&file).take(CHUNK as u64).read_to_end(&mut bytes)? == 0 {
                break;
            }
            at_most("input from a pipe", bytes.len() as f64, PIPE_BYTES as f64, "bytes or more")?;
        }
        Ok(Self::from_bytes(bytes))
    }

    pub(super) fn from_bytes(bytes: Vec<u8>) -> Self {
        Self::Bytes(Arc::new(bytes))
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Self::File { size, .. } => *size,
            Self::Bytes(bytes) => bytes.len() as u64,
        }
    }

    /// A pass from the start, which no other pass disturbs.
    pub(super) fn reader(&self) -> Result<Pass<'_>> {
        Ok(Pass { source: self, position: 0 })
    }

    /// Up to `count` bytes from the start.
    pub(super) fn head(&self, count: u64) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.reader()?.take(count).read_to_end(&mut head)?;
        Ok(head)
    }
}

/// A place in a source.
pub(super) struct Pass<'a> {
    source: &'a Source,
    position: u64,
}

impl Read for Pass<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = match self.source {
            Source::File { file, start, .. } => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(start.saturating_add(self.position)))?;
                file.read(buffer)?
            }
            Source::Bytes(bytes) => {
                let first = self.position.min(bytes.len() as u64) as usize;
                (&bytes[first..]).read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Pass<'_> {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.source.size().checked_add_signed(offset),
        };
        self.position = position.ok_or(std::io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
