//! What kind of file some bytes are, told from how they begin.

use super::lines::Lines;
use super::source::Source;
use super::table::cell;
use super::{foreign, malformed, matrix_market};
use crate::error::Result;

pub(super) enum Format {
    Npy,
    MatrixMarket,
    Text,
    Gzip,
    Zip,
    Matlab,
    Hdf5,
}

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";
/// HDF5 may begin after a block of this size for the writer's own use, as in MATLAB's v7.3.
const USER_BLOCK: usize = 512;

impl Format {
    pub(super) fn of(source: &Source) -> Result<Self> {
        let head = source.head((USER_BLOCK + HDF5.len()) as u64)?;
        let refusal = |what| Err(malformed(None, format_args!("the file is {what}")));
        if let Some(what) = foreign::by_its_beginning(&head) {
            return refusal(what);
        }
        match head[..] {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Ok(Self::Npy),
            [0x1f, 0x8b, ..] => Ok(Self::Gzip),
            [b'P', b'K', 3, 4, ..] => Ok(Self::Zip),
            _ if head.starts_with(HDF5) || head.get(USER_BLOCK..) == Some(HDF5) => Ok(Self::Hdf5),
            // The version, and a mark of the byte order.
            _ if matches!(head.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI")) && head.starts_with(b"MATLAB") => {
                Ok(Self::Matlab)
            }
            _ if head.starts_with(b"MATLAB 5") || head.starts_with(b"MATLAB 7.3") => {
                refusal("a MATLAB file whose header is damaged or cut short")
            }
            _ => foreign::by_its_header(&head).map_or_else(|| Self::of_text(source), refusal),
        }
    }

    /// Matrix Market has its banner among the comments at the top.
    fn of_text(source: &Source) -> Result<Self> {
        let mut lines = Lines::new(source)?;
        let mut is_empty = true;
        while let Some((_, line)) = lines.next()? {
            if line.trim().is_empty() {
                continue;
            }
            if matrix_market::banner(line).is_some() {
                return Ok(Self::MatrixMarket);
            }
            if let Some(what) = foreign::by_a_line(line) {
                return Err(malformed(None, format_args!("the file is {what}")));
            }
            is_empty = false;
            if cell::comment(line).is_none() {
                break;
            }
        }
        if is_empty { Err(malformed(None, "the file is empty")) } else { Ok(Self::Text) }
    }
}
