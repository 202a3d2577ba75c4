//! A TIFF file's directories of tags, as in *TIFF Revision 6.0* and its extension BigTIFF.

use super::unreadable;
use crate::error::Result;
use crate::io::source::Source;
use crate::machine::memory::fits;
use std::io::{Read, Seek, SeekFrom};

/// The tags that are read, by their numbers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Tag {
    NewSubfileType = 254,
    SubfileType = 255,
    ImageWidth = 256,
    ImageLength = 257,
    BitsPerSample = 258,
    Compression = 259,
    Photometric = 262,
    FillOrder = 266,
    Description = 270,
    StripOffsets = 273,
    Orientation = 274,
    SamplesPerPixel = 277,
    RowsPerStrip = 278,
    StripByteCounts = 279,
    PlanarConfiguration = 284,
    Predictor = 317,
    TileWidth = 322,
    TileLength = 323,
    TileOffsets = 324,
    TileByteCounts = 325,
    SubDirectories = 330,
    ExtraSamples = 338,
    SampleFormat = 339,
    ImageDepth = 32997,
    /// It has an entry for each plane of a MetaMorph stack.
    MetaMorphPlanes = 33629,
    ZeissLsm = 34412,
    GdalNoData = 42113,
}

#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    source: &'a Source,
    pub is_big_endian: bool,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    word: usize,
}

pub(super) struct Directory<'a> {
    file: File<'a>,
    entries: Vec<u8>,
    /// The place of the next one, or 0.
    pub next: u64,
}

impl<'a> File<'a> {
    /// The file, and the place of its first directory.
    pub fn open(source: &'a Source) -> Result<(Self, u64)> {
        let head = source.head(4)?;
        let file =
            Self { source, is_big_endian: head.starts_with(b"MM"), word: if head.contains(&b'+') { 8 } else { 4 } };
        Ok((file, file.number(&file.bytes(file.word as u64, file.word as u64)?)))
    }

    pub fn size(&self) -> u64 {
        self.source.size()
    }

    pub fn bytes(&self, first: u64, count: u64) -> Result<Vec<u8>> {
        if first.saturating_add(count) > self.size() {
            return Err(unreadable("it is cut short, or points past its end"));
        }
        fits("a part of the TIFF file", count as f64)?;
        let (mut pass, mut bytes) = (self.source.reader()?, vec![0; count as usize]);
        pass.seek(SeekFrom::Start(first))?;
        pass.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// An unsigned integer of up to eight bytes.
    pub fn number(&self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    }

    /// An entry has a tag and a type of two bytes each, a count, and its values or their place.
    fn entry_bytes(&self) -> usize {
        4 + 2 * self.word
    }

    pub fn directory(&self, place: u64) -> Result<Directory<'a>> {
        let count_bytes = if self.word == 8 { 8 } else { 2 };
        let length = self.number(&self.bytes(place, count_bytes)?).saturating_mul(self.entry_bytes() as u64);
        let entries = self.bytes(place + count_bytes, length)?;
        let next = self.number(&self.bytes(place + count_bytes + length, self.word as u64)?);
        Ok(Directory { file: *self, entries, next })
    }
}

impl Directory<'_> {
    fn entry(&self, tag: Tag) -> Option<&[u8]> {
        self.entries.chunks(self.file.entry_bytes()).find(|entry| self.file.number(&entry[..2]) == tag as u64)
    }

    /// How many values a tag has.
    pub fn count(&self, tag: Tag) -> Option<u64> {
        self.entry(tag).map(|entry| self.file.number(&entry[4..][..self.file.word]))
    }

    /// The bytes of a tag's values, and those of one value. There are none if the tag is absent.
    pub fn values(&self, tag: Tag) -> Result<(Vec<u8>, usize)> {
        let Some((entry, count)) = self.entry(tag).zip(self.count(tag)) else { return Ok((Vec::new(), 1)) };
        let width = match self.file.number(&entry[2..4]) {
            1 | 2 | 6 | 7 => 1,
            3 | 8 => 2,
            4 | 9 | 13 => 4,
            16..=18 => 8,
            _ => return Err(unreadable(format_args!("its tag {tag:?} holds no whole numbers"))),
        };
        let (length, field) = (count.saturating_mul(width as u64), &entry[4 + self.file.word..]);
        match field.get(..length as usize) {
            Some(inline) => Ok((inline.to_vec(), width)),
            None => Ok((self.file.bytes(self.file.number(field), length)?, width)),
        }
    }

    pub fn numbers(&self, tag: Tag) -> Result<Vec<u64>> {
        let (bytes, width) = self.values(tag)?;
        fits("a tag of the TIFF file", 8.0 * (bytes.len() / width) as f64)?;
        Ok(bytes.chunks(width).map(|bytes| self.file.number(bytes)).collect())
    }

    /// The one value of a tag, which it may repeat for each sample.
    pub fn number(&self, tag: Tag) -> Result<Option<u64>> {
        let numbers = self.numbers(tag)?;
        if numbers.iter().any(|&number| number != numbers[0]) {
            return Err(unreadable(format_args!("its samples differ in {tag:?}: save them all alike")));
        }
        Ok(numbers.first().copied())
    }

    pub fn text(&self, tag: Tag) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.values(tag)?.0).trim_end_matches('\0').into())
    }
}
