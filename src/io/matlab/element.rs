//! The elements of a MAT-file: a type, a length, and that many bytes, padded to a multiple of 8.

use crate::error::Result;
use crate::io::archive::damaged;
use crate::machine::memory;
use std::io::Read;

pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;
pub(super) const UINT8: u32 = 2;

/// How many numbers are read at once.
const CHUNK: usize = 1 << 13;

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub kind: u32,
    pub length: usize,
    /// Up to four bytes share the tag's own eight.
    is_small: bool,
}

pub(super) struct Elements<'a> {
    pub stream: Box<dyn Read + 'a>,
    pub big_endian: bool,
}

impl Elements<'_> {
    fn word(&mut self) -> Result<u32> {
        let mut bytes = [0; 4];
        self.stream.read_exact(&mut bytes).map_err(damaged)?;
        Ok(if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    pub(super) fn tag(&mut self) -> Result<Tag> {
        let first = self.word()?;
        match first >> 16 {
            0 => Ok(Tag { kind: first, length: self.word()? as usize, is_small: false }),
            length @ 1..=4 => Ok(Tag { kind: first & 0xffff, length: length as usize, is_small: true }),
            _ => Err(damaged("an element has no valid tag")),
        }
    }

    /// The next element, which holds at most `most` numbers.
    pub(super) fn numbers(&mut self, most: usize) -> Result<Vec<f64>> {
        let tag = self.tag()?;
        self.numbers_of(tag, most)
    }

    pub(super) fn numbers_of(&mut self, tag: Tag, most: usize) -> Result<Vec<f64>> {
        let (width, decode) = decoder(tag.kind).ok_or_else(|| damaged("an element holds no numbers"))?;
        let count = tag.length / width;
        if count > most || !tag.length.is_multiple_of(width) {
            return Err(damaged("an element's length does not fit its array"));
        }
        memory::fits("the variable", 8.0 * count as f64)?;
        // It grows with what is really there, since a length is only a claim.
        let mut numbers = Vec::new();
        let mut buffer = vec![0; width * count.min(CHUNK)];
        while numbers.len() < count {
            let bytes = &mut buffer[..width * (count - numbers.len()).min(CHUNK)];
            self.stream.read_exact(bytes).map_err(damaged)?;
            if self.big_endian {
                bytes.chunks_mut(width).for_each(<[u8]>::reverse);
            }
            if numbers.len() == numbers.capacity() {
                numbers.reserve_exact(numbers.len().max(CHUNK).min(count - numbers.len()));
            }
            numbers.extend(bytes.chunks(width).map(decode));
        }
        let padding = if tag.is_small { 4 - tag.length } else { tag.length.next_multiple_of(8) - tag.length };
        // Some writers leave out the last padding of a file.
        std::io::copy(&mut self.stream.by_ref().take(padding as u64), &mut std::io::sink()).map_err(damaged)?;
        Ok(numbers)
    }

    /// Reads to the end, where a compressed variable has its checksum.
    pub(super) fn finish(mut self) -> Result<()> {
        match self.stream.read(&mut [0]).map_err(damaged)? {
            0 => Ok(()),
            _ => Err(damaged("more follows a variable's values")),
        }
    }
}

/// Reads one little-endian number.
type Decoder = fn(&[u8]) -> f64;

/// The width of a type of element, and how to read it.
fn decoder(kind: u32) -> Option<(usize, Decoder)> {
    macro_rules! of {
        ($T:ty) => {
            (size_of::<$T>(), |bytes| bytes.try_into().map_or(f64::NAN, |bytes| <$T>::from_le_bytes(bytes) as f64))
        };
    }
    Some(match kind {
        1 => of!(i8),
        // The second is UTF-8, in which some writers give a name.
        UINT8 | 16 => of!(u8),
        3 => of!(i16),
        4 => of!(u16),
        5 => of!(i32),
        6 => of!(u32),
        7 => of!(f32),
        9 => of!(f64),
        12 => of!(i64),
        13 => of!(u64),
        _ => return None,
    })
}
