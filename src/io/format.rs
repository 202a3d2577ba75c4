//! What kind of file some bytes are, told from how they begin.

use super::lines::Lines;
use super::malformed;
use super::source::Source;
use crate::error::Result;

pub(super) enum Format {
    Npy,
    MatrixMarket,
    Text,
}

impl Format {
    pub(super) fn of(source: &Source) -> Result<Self> {
        let head = source.head(8)?;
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
            return Ok(Self::Npy);
        }
        let mut lines = Lines::new(source)?;
        while let Some((_, line)) = lines.next()? {
            let banner = line
                .trim_start()
                .trim_start_matches('%')
                .get(..12)
                .is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"));
            if !line.trim().is_empty() {
                return Ok(if banner { Self::MatrixMarket } else { Self::Text });
            }
        }
        Err(malformed(None, "the file is empty"))
    }
}
