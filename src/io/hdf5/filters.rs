//! The filters that the reader lacks: h5py's LZF, and the names of those that are refused.

use hdf5_reader::FilterRegistry;
use hdf5_reader::error::{Error, Result};

const LZF: u16 = 32000;
const REFUSED: [(u16, &str); 9] = [
    (307, "bzip2"),
    (32001, "Blosc"),
    (32003, "Snappy"),
    (32008, "Bitshuffle"),
    (32013, "ZFP"),
    (32015, "Zstandard"),
    (32017, "SZ"),
    (32019, "JPEG"),
    (32026, "Blosc2"),
];

pub(super) fn all() -> FilterRegistry {
    let mut filters = FilterRegistry::new();
    filters.register(LZF, Box::new(|_, packed, _| unpack_lzf(packed)));
    for (id, name) in REFUSED {
        filters.register(id, Box::new(move |_, _, _| Err(Error::UnsupportedFilter(name.into()))));
    }
    filters
}

/// Each run is either so many bytes as they are, or a copy of earlier ones. The crate for this is no longer kept.
fn unpack_lzf(mut packed: &[u8]) -> Result<Vec<u8>> {
    let damaged = || Error::from(std::io::Error::other("a chunk's LZF is cut short"));
    let mut take = |count: usize| packed.split_off(..count).ok_or_else(damaged);
    let mut bytes = Vec::new();
    while let Ok(&[control]) = take(1) {
        let (kind, low) = (usize::from(control >> 5), usize::from(control & 31));
        if kind == 0 {
            bytes.extend(take(low + 1)?);
            continue;
        }
        let length = 2 + kind + if kind == 7 { usize::from(take(1)?[0]) } else { 0 };
        let first = bytes.len().checked_sub(1 + (low << 8) + usize::from(take(1)?[0])).ok_or_else(damaged)?;
        // A copy may run into itself.
        (first..first + length).for_each(|k| bytes.push(bytes[k]));
    }
    Ok(bytes)
}
