//! From the bytes of a strip or a tile to its samples: compression, prediction and the kinds of number.

use super::directory::{Directory, Tag};
use super::{unreadable, unsupported};
use crate::error::Result;
use std::io::Read;
use weezl::{BitOrder, LzwStatus};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How one sample is stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Number {
    pub kind: Kind,
    pub bits: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
}

#[derive(Clone, Copy, PartialEq)]
enum Predictor {
    None,
    /// Each sample less the one on its left.
    Horizontal,
    /// The same byte by byte, once a row's bytes are sorted by their significance (Adobe's *Technical Note 3*).
    FloatingPoint,
}

pub(super) struct Packing {
    pub number: Number,
    compression: Compression,
    predictor: Predictor,
    is_big_endian: bool,
    /// Whether each byte has its lowest bit first.
    is_mirrored: bool,
}

impl Number {
    fn of(directory: &Directory) -> Result<Self> {
        let bits = directory.number(Tag::BitsPerSample)?.unwrap_or(1);
        let kind = match (directory.number(Tag::SampleFormat)?.unwrap_or(1), bits) {
            (1 | 4, 1..=32 | 64) => Kind::Unsigned,
            (2, 1..=32 | 64) => Kind::Signed,
            (3, 16 | 32 | 64) => Kind::Float,
            (5 | 6, _) => return Err(unsupported("holds complex numbers", "as its real part")),
            _ => return Err(unsupported(format_args!("has numbers of {bits} bits"), "with 8, 16, 32 or 64")),
        };
        Ok(Self { kind, bits: bits as usize })
    }

    /// The value of the lowest bits of a `word`.
    fn value(self, word: u64) -> f64 {
        let spare = 64 - self.bits;
        match (self.kind, self.bits) {
            (Kind::Unsigned, _) => (word << spare >> spare) as f64,
            (Kind::Signed, _) => ((word << spare) as i64 >> spare) as f64,
            (Kind::Float, 16) => npyz::half::f16::from_bits(word as u16).into(),
            (Kind::Float, 32) => f32::from_bits(word as u32).into(),
            (Kind::Float, _) => f64::from_bits(word),
        }
    }
}

impl Compression {
    fn of(code: u64) -> Result<Self> {
        let name = match code {
            1 => return Ok(Self::None),
            5 => return Ok(Self::Lzw),
            8 | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            2..=4 | 32771 => "CCITT's fax codes",
            6 | 7 | 34892 => "JPEG",
            33003..=33005 | 34712 => "JPEG 2000",
            22610 | 34934 => "JPEG XR",
            50002 | 52546 => "JPEG XL",
            34887 => "LERC",
            34925 => "LZMA",
            34933 => "PNG",
            34926 | 50000 => "Zstandard",
            34927 | 50001 => "WebP",
            _ => &format!("method {code}"),
        };
        Err(unsupported(format_args!("is compressed by {name}"), "with Deflate, LZW or no compression"))
    }
}

impl Packing {
    pub fn of(directory: &Directory, is_big_endian: bool) -> Result<Self> {
        let number = Number::of(directory)?;
        let compression = Compression::of(directory.number(Tag::Compression)?.unwrap_or(1))?;
        let predictor = match (directory.number(Tag::Predictor)?.unwrap_or(1), number.bits % 8) {
            (1, _) => Predictor::None,
            (2, 0) => Predictor::Horizontal,
            (3, 0) => Predictor::FloatingPoint,
            (code, _) => {
                return Err(unsupported(format_args!("has predictor {code} for {} bits", number.bits), "without one"));
            }
        };
        Ok(Self {
            number,
            compression,
            predictor,
            is_big_endian,
            is_mirrored: directory.number(Tag::FillOrder)? == Some(2),
        })
    }

    pub fn is_compressed(&self) -> bool {
        self.compression != Compression::None
    }

    /// The first `length` bytes that the `stored` ones stand for.
    pub fn unpacked(&self, mut stored: Vec<u8>, length: usize) -> Result<Vec<u8>> {
        if self.is_mirrored {
            stored.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        let mut bytes = match self.compression {
            Compression::None => stored,
            Compression::Lzw => from_lzw(&stored, length)?,
            Compression::Deflate => {
                // One byte more takes the decoder to the checksum.
                let mut bytes = Vec::new();
                flate2::read::ZlibDecoder::new(&stored[..])
                    .take(length as u64 + 1)
                    .read_to_end(&mut bytes)
                    .map_err(unreadable)?;
                bytes
            }
            Compression::PackBits => from_pack_bits(&stored, length),
        };
        if bytes.len() < length {
            return Err(unreadable("a strip or a tile holds too few bytes"));
        }
        bytes.truncate(length);
        Ok(bytes)
    }

    /// The `count` samples of one row, whose pixels have so many each.
    pub fn samples(&self, row: &mut [u8], count: usize, per_pixel: usize) -> Vec<f64> {
        let (bits, width) = (self.number.bits, self.number.bits / 8);
        let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        let mut words: Vec<u64> = if self.predictor == Predictor::FloatingPoint {
            (per_pixel..row.len()).for_each(|k| row[k] = row[k].wrapping_add(row[k - per_pixel]));
            (0..count).map(|k| row[k..].iter().step_by(count).fold(0, append)).collect()
        } else if bits % 8 != 0 {
            let bit = |at: usize| u64::from(row[at / 8] >> (7 - at % 8) & 1);
            (0..count).map(|k| (k * bits..(k + 1) * bits).fold(0, |word, at| word << 1 | bit(at))).collect()
        } else if self.is_big_endian {
            row.chunks(width).map(|bytes| bytes.iter().fold(0, append)).collect()
        } else {
            row.chunks(width).map(|bytes| bytes.iter().rev().fold(0, append)).collect()
        };
        if self.predictor == Predictor::Horizontal {
            (per_pixel..count).for_each(|k| words[k] = words[k].wrapping_add(words[k - per_pixel]));
        }
        words.into_iter().map(|word| self.number.value(word)).collect()
    }
}

fn from_lzw(mut stored: &[u8], length: usize) -> Result<Vec<u8>> {
    // Before revision 5.0 the lowest bit came first, which shows in the code that begins the stream.
    let mut decoder = match stored {
        [0, second, ..] if second & 1 == 1 => weezl::decode::Decoder::new(BitOrder::Lsb, 8),
        _ => weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let (mut bytes, mut filled) = (vec![0; length], 0);
    while filled < length {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        stored = &stored[step.consumed_in..];
        filled += step.consumed_out;
        // Some writers leave out the code for the end, so what follows the last sample is no fault.
        if filled < length && !matches!(step.status.map_err(unreadable)?, LzwStatus::Ok) {
            break;
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

/// A byte n from 0 to 127 says to copy n + 1 bytes, and one from −127 to −1 to repeat the next 1 − n times.
fn from_pack_bits(stored: &[u8], length: usize) -> Vec<u8> {
    let (mut bytes, mut stored) = (Vec::new(), stored.iter());
    while let Some(&code) = stored.next().filter(|_| bytes.len() < length) {
        match code as i8 {
            i8::MIN => {}
            0.. => bytes.extend(stored.by_ref().take(usize::from(code) + 1)),
            _ => {
                let Some(&repeated) = stored.next() else { break };
                bytes.resize(bytes.len() + 257 - usize::from(code), repeated);
            }
        }
    }
    bytes
}
