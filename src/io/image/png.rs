//! PNG, whose integers are taken as they are.

use super::raster::{Image, TRANSPARENT, drop_extras, shape_in_words};
use crate::error::{Error, Result};
use crate::io::loaded::Loaded;
use crate::io::malformed;
use crate::io::source::Source;
use crate::machine::memory::fits;
use png::{BitDepth, ColorType, Decoder, Encoder, Limits, Transformations};
use std::io::{BufReader, Write};

pub(super) const SIGNATURE: &[u8] = b"\x89PNG";
/// A pixel's four channels as f64, twice, and its bytes.
const PIXEL_BYTES: f64 = 72.0;

fn unreadable(why: png::DecodingError) -> Error {
    malformed(None, format_args!("the PNG file cannot be read: {why}"))
}

pub(super) fn read(source: &Source) -> Result<Loaded<Image>> {
    let mut decoder = Decoder::new_with_limits(BufReader::new(source.reader()?), Limits::default());
    decoder.set_ignore_text_chunk(true);
    decoder.set_transformations(Transformations::EXPAND);
    let header = decoder.read_header_info().map_err(unreadable)?;
    let (rows, columns) = (header.height as usize, header.width as usize);
    let stored_bits = header.bit_depth as u32;
    // The decoder stretches greys of 1, 2 and 4 bits to 8.
    let is_stretched = header.color_type == ColorType::Grayscale && stored_bits < 8;
    let stretch = if is_stretched { f64::from(255 / ((1u32 << stored_bits) - 1)) } else { 1.0 };
    fits("the image", PIXEL_BYTES * rows as f64 * columns as f64)?;

    let mut reader = decoder.read_info().map_err(unreadable)?;
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err(malformed(None, "the PNG file is an animation: save its frames as a TIFF stack"));
    }
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut bytes).map_err(unreadable)?;
    let mut values: Vec<f64> = match frame.bit_depth {
        BitDepth::Sixteen => bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair).into()).collect(),
        _ => bytes.iter().map(|&byte| f64::from(byte) / stretch).collect(),
    };
    let is_colour = matches!(frame.color_type, ColorType::Rgb | ColorType::Rgba);
    let opaque = drop_extras(&mut values, frame.color_type.samples(), if is_colour { 3 } else { 1 });
    let shape = if is_colour { vec![rows, columns, 3] } else { vec![rows, columns] };
    let summary = format!("PNG, {} of {stored_bits} bits", shape_in_words(&shape));
    let mut loaded = Loaded::new(Image::new(shape, values)?, summary).of_bits(stored_bits as usize);
    loaded.warnings.extend((!opaque).then(|| TRANSPARENT.into()));
    Ok(loaded)
}

/// The values that a PNG's darkest and brightest integers stand for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Levels {
    pub black: f64,
    pub white: f64,
    /// The brightest integer: 255 or 65535.
    pub top: u16,
}

impl Levels {
    /// 16 bits, from the least value to the greatest.
    pub fn spanning(values: &[f64]) -> Self {
        let black = values.iter().copied().fold(f64::INFINITY, f64::min);
        let white = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self { black, white, top: u16::MAX }
    }

    /// Each integer for itself, if the `data` are all integers of 8 or of 16 bits. They keep the `bits` that they were stored
    /// with, and otherwise get as many as the `answer` needs, unless they end at 255.
    #[cfg(feature = "inversion")]
    pub fn holding(data: &[f64], bits: Option<usize>, answer: &[f64]) -> Option<Self> {
        let holds = |&top: &u16| data.iter().all(|&v| v.fract() == 0.0 && (0.0..=f64::from(top)).contains(&v));
        let is_narrow = match bits {
            Some(bits @ ..=16) => bits <= 8,
            _ => data.contains(&255.0) || answer.iter().all(|value| value.round() <= 255.0),
        };
        let tops: &[u16] = if is_narrow { &[255, u16::MAX] } else { &[u16::MAX] };
        tops.iter().copied().find(holds).map(|top| Self { black: 0.0, white: top.into(), top })
    }

    /// The nearest integer, which may lie past black or white.
    pub fn integer(&self, value: f64) -> f64 {
        if self.white == self.black {
            return 0.0;
        }
        ((value - self.black) / (self.white - self.black) * f64::from(self.top)).round()
    }
}

/// Writes rows × columns values, or three times as many in colour. A comment in the file gives the levels.
pub(super) fn write(file: &mut dyn Write, shape: &[usize], values: &[f64], levels: Levels) -> std::io::Result<()> {
    let mut encoder = Encoder::new(file, shape[1] as u32, shape[0] as u32);
    encoder.set_color(if shape.len() == 3 { ColorType::Rgb } else { ColorType::Grayscale });
    let is_wide = levels.top == u16::MAX;
    encoder.set_depth(if is_wide { BitDepth::Sixteen } else { BitDepth::Eight });
    let comment = format!("0 stands for {:?}, and {} for {:?}", levels.black, levels.top, levels.white);
    encoder.add_text_chunk("Comment".into(), comment)?;
    let integers = values.iter().map(|&value| levels.integer(value).clamp(0.0, levels.top.into()) as u16);
    let bytes: Vec<u8> =
        if is_wide { integers.flat_map(u16::to_be_bytes).collect() } else { integers.map(|byte| byte as u8).collect() };
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}
