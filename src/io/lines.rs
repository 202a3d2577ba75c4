//! The one place where bytes become text: any line end, and UTF-8, UTF-16 or a code page.

use super::malformed;
use super::source::{Pass, Source};
use crate::error::Result;
use crate::machine::memory;
use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;

/// The longest line: a matrix row of about ten million numbers.
const LINE_BYTES: usize = 256 << 20;
/// A line is copied and cut into cells, which takes about this many times its own memory.
const COPIES: f64 = 4.0;
const CHUNK: u64 = 1 << 16;

/// A stream of numbered lines, so that a large file is never held whole.
pub(super) struct Lines<'a> {
    reader: Pass<'a>,
    utf16: Option<Decoder>,
    buffer: Vec<u8>,
    position: usize,
    number: usize,
    recoded: String,
}

impl<'a> Lines<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self> {
        let head = source.head(256)?;
        // Without a mark, UTF-16 shows by the zero byte in each ASCII character.
        let zeros =
            |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 6 > head.len();
        let encoding = match (Encoding::for_bom(&head), zeros(0), zeros(1)) {
            (Some((encoding, _)), ..) => Some(encoding).filter(|&encoding| encoding != encoding_rs::UTF_8),
            (None, false, true) => Some(UTF_16LE),
            (None, true, false) => Some(UTF_16BE),
            _ => None,
        };
        let utf16 = encoding.map(Encoding::new_decoder_with_bom_removal);
        Ok(Self { reader: source.reader()?, utf16, buffer: Vec::new(), position: 0, number: 0, recoded: String::new() })
    }

    /// Whether more bytes came.
    fn refill(&mut self) -> Result<bool> {
        self.buffer.drain(..std::mem::take(&mut self.position));
        let before = self.buffer.len();
        // Decoding UTF-16 can make a chunk half as long again.
        memory::reserve("the line", &mut self.buffer, 2 * CHUNK as usize)?;
        let count = self.reader.by_ref().take(CHUNK).read_to_end(&mut self.buffer)?;
        if let Some(mut decoder) = self.utf16.take() {
            let mut text = String::with_capacity(2 * count + 16);
            let _ = decoder.decode_to_string(&self.buffer.split_off(before), &mut text, count == 0);
            self.buffer.extend(text.bytes());
            self.utf16 = (count > 0).then_some(decoder);
        }
        Ok(count > 0 || self.buffer.len() > before)
    }

    /// The next line and its number, counted from 1.
    pub(super) fn next(&mut self) -> Result<Option<(usize, &str)>> {
        let mut length = 0;
        loop {
            let rest = &self.buffer[self.position + length..];
            length += rest.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0)).unwrap_or(rest.len());
            if length > LINE_BYTES {
                return Err(malformed(self.number + 1, "the line is longer than 256 MiB"));
            }
            // One byte past the line's end is needed, to tell CR from CR LF.
            if self.position + length + 1 < self.buffer.len() || !self.refill()? {
                break;
            }
        }
        memory::fits(format_args!("line {}", self.number + 1), COPIES * length as f64)?;
        let (line, end) = self.buffer[self.position..].split_at(length);
        self.number += 1;
        self.position += length
            + match end {
                [] if line.is_empty() => return Ok(None),
                [] => 0,
                [0, ..] => return Err(malformed(self.number, "a zero byte: this is not text, Matrix Market or .npy")),
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
        // Numbers are the same in every code page, so a wrong guess can only garble a name.
        let text = std::str::from_utf8(line).unwrap_or_else(|_| {
            self.recoded = WINDOWS_1252.decode_without_bom_handling(line).0.into_owned();
            &self.recoded
        });
        Ok(Some((self.number, text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'))))
    }
}
