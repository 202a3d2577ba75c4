//! TIFF: integers and floats, compressed or not, with one page or a stack.

use super::raster::{TRANSPARENT, drop_alpha, shape_in_words};
use crate::error::{Error, Result, ensure};
use crate::io::loaded::Loaded;
use crate::io::malformed;
use crate::io::source::{Pass, Source};
use crate::machine::memory::{fits, room};
use std::io::{BufReader, Seek, Write};
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::encoder::colortype::{Gray32Float, RGB32Float};
use tiff::encoder::{TiffEncoder, TiffKind};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

pub(super) const SIGNATURES: [&[u8]; 4] = [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];
/// A sample as it is stored, and twice as f64.
const SAMPLE_BYTES: f64 = 24.0;
/// What the decoder makes of one byte of a tag.
const TAG_VALUE_BYTES: f64 = 32.0;
/// Plain TIFF has offsets of 32 bits. This leaves room for the pages' directories.
const PLAIN_BYTES: f64 = 4e9;

fn unreadable(why: TiffError) -> Error {
    malformed(None, format_args!("the TIFF file cannot be read: {why}"))
}

/// What all pages of a stack have in common.
#[derive(Clone, Copy, PartialEq)]
struct Layout {
    rows: usize,
    columns: usize,
    colour: ColorType,
}

pub(super) struct Tiff<'a> {
    decoder: Decoder<BufReader<Pass<'a>>>,
    layout: Layout,
    /// The place in the file of each page that is no thumbnail.
    pages: Vec<usize>,
}

impl<'a> Tiff<'a> {
    pub fn open(source: &'a Source) -> Result<Loaded<Self>> {
        let mut decoder = Decoder::new(BufReader::new(source.reader()?)).map_err(unreadable)?;
        let layout = Layout::of(&mut decoder)?;
        let page_bytes = SAMPLE_BYTES * layout.rows as f64 * layout.columns as f64 * layout.channels()?.0 as f64;
        fits("a page", page_bytes)?;
        // The decoder allocates whatever a tag claims to hold, up to these limits.
        let mut limits = Limits::default();
        limits.decoding_buffer_size = page_bytes.max(TAG_VALUE_BYTES * source.size() as f64).min(room()) as usize;
        limits.intermediate_buffer_size = limits.decoding_buffer_size;
        let mut decoder = decoder.with_limits(limits);
        let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
        let mut tiff = Self { decoder, layout, pages: vec![0] };
        let warnings = tiff.cautions();
        tiff.find_pages()?;
        check_imagej(&description, tiff.pages.len())?;
        let summary = format!("TIFF, {} of {} bits", shape_in_words(&tiff.shape()), layout.colour.bit_depth());
        Ok(Loaded { warnings, ..Loaded::new(tiff, summary) })
    }

    fn tag(&mut self, tag: Tag) -> Option<u32> {
        self.decoder.find_tag_unsigned(tag).ok().flatten()
    }

    fn cautions(&mut self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.tag(Tag::Orientation).is_some_and(|orientation| orientation != 1) {
            warnings.push("it asks viewers to turn or mirror it, and was read as it is stored".into());
        }
        if self.tag(Tag::PhotometricInterpretation) == Some(0) {
            warnings.push("it stores white as 0, so its values were inverted".into());
        }
        warnings
    }

    fn find_pages(&mut self) -> Result<()> {
        let mut place = 0;
        while self.decoder.more_images() {
            self.decoder.next_image().map_err(unreadable)?;
            place += 1;
            let is_thumbnail = self.tag(Tag::NewSubfileType).is_some_and(|kind| kind & 1 == 1);
            if is_thumbnail {
                continue;
            }
            if Layout::of(&mut self.decoder)? != self.layout {
                return Err(malformed(None, format_args!("page {} differs from the first in size or type", place + 1)));
            }
            self.pages.push(place);
        }
        Ok(())
    }

    pub fn pages(&self) -> usize {
        self.pages.len()
    }

    /// Pages, if there are several; rows; columns; and 3 for colour.
    pub fn shape(&self) -> Vec<usize> {
        let mut shape = vec![self.layout.rows, self.layout.columns];
        if self.pages.len() > 1 {
            shape.insert(0, self.pages.len());
        }
        if matches!(self.layout.colour, ColorType::RGB(_) | ColorType::RGBA(_)) {
            shape.push(3);
        }
        shape
    }

    /// A page's values, and a warning if they are not all that it holds.
    pub fn page(&mut self, page: usize) -> Result<(Vec<f64>, Option<&'static str>)> {
        self.decoder.seek_to_image(self.pages[page]).map_err(unreadable)?;
        let mut stored = DecodingResult::U8(Vec::new());
        let planes = self.decoder.read_image_to_buffer(&mut stored).map_err(unreadable)?.planes;
        let mut values = widened(stored);
        let (channels, kept) = self.layout.channels()?;
        let pixels = self.layout.rows * self.layout.columns;
        if values.len() != pixels * channels {
            return Err(malformed(None, "its samples are not of 8, 16, 32 or 64 bits: save it with one of those"));
        }
        if planes > 1 {
            values = (0..values.len()).map(|k| values[k % channels * pixels + k / channels]).collect();
        }
        let opaque = drop_alpha(&mut values, channels, kept);
        Ok((values, (!opaque).then_some(TRANSPARENT)))
    }
}

impl Layout {
    fn of(decoder: &mut Decoder<BufReader<Pass>>) -> Result<Self> {
        let (columns, rows) = decoder.dimensions().map_err(unreadable)?;
        Ok(Self { rows: rows as usize, columns: columns as usize, colour: decoder.colortype().map_err(unreadable)? })
    }

    /// Those that are stored, and those that are not alpha.
    fn channels(&self) -> Result<(usize, usize)> {
        match self.colour {
            ColorType::Gray(_) => Ok((1, 1)),
            ColorType::GrayA(_) => Ok((2, 1)),
            ColorType::RGB(_) => Ok((3, 3)),
            ColorType::RGBA(_) => Ok((4, 3)),
            other => Err(malformed(None, format_args!("its pixels are {other:?}: save it as grey or as RGB"))),
        }
    }
}

/// ImageJ says in words what its pages are, and writes only the first directory of a very large stack.
fn check_imagej(description: &str, pages: usize) -> Result<()> {
    let count = |key: &str| description.lines().find_map(|line| line.strip_prefix(key)?.parse::<usize>().ok());
    if !description.starts_with("ImageJ") {
        return Ok(());
    }
    if let Some(images) = count("images=").filter(|&images| images > pages) {
        return Err(malformed(None, format_args!("it lists only {pages} of its {images} pages: save it as BigTIFF")));
    }
    let axes = ["channels=", "slices=", "frames="].into_iter().filter(|key| count(key).is_some_and(|n| n > 1)).count();
    if axes > 1 {
        return Err(malformed(None, "it is a hyperstack, whose pages mix channels, slices or times: split it first"));
    }
    Ok(())
}

fn widened(stored: DecodingResult) -> Vec<f64> {
    macro_rules! from {
        ($($Kind:ident),*) => {
            match stored {
                $(DecodingResult::$Kind(values) => values.into_iter().map(|value| value as f64).collect(),)*
                DecodingResult::F16(values) => values.into_iter().map(f64::from).collect(),
                DecodingResult::F64(values) => values,
            }
        };
    }
    from!(U8, U16, U32, U64, I8, I16, I32, I64, F32)
}

/// Writes pages of 32-bit floats. `page_shape` is rows and columns, and then 3 for colour.
pub(super) fn write(
    file: impl Write + Seek,
    pages: usize,
    page_shape: &[usize],
    page: &mut dyn FnMut(usize) -> Result<Vec<f64>>,
) -> Result<()> {
    let bytes = 4.0 * pages as f64 * page_shape.iter().product::<usize>() as f64;
    if bytes < PLAIN_BYTES {
        write_pages(TiffEncoder::new(file).map_err(unwritable)?, pages, page_shape, page)
    } else {
        write_pages(TiffEncoder::new_big(file).map_err(unwritable)?, pages, page_shape, page)
    }
}

fn write_pages<K: TiffKind>(
    mut encoder: TiffEncoder<impl Write + Seek, K>,
    pages: usize,
    page_shape: &[usize],
    page: &mut dyn FnMut(usize) -> Result<Vec<f64>>,
) -> Result<()> {
    let (height, width) = (page_shape[0] as u32, page_shape[1] as u32);
    for k in 0..pages {
        let values = page(k)?;
        let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let holds = largest == 0.0 || (largest as f32).is_normal();
        ensure(holds, "a TIFF", format_args!("cannot hold values of {largest:e} in its 32 bits: write .npy"))?;
        let narrow: Vec<f32> = values.iter().map(|&value| value as f32).collect();
        let written = match page_shape.len() {
            2 => encoder.write_image::<Gray32Float>(width, height, &narrow),
            _ => encoder.write_image::<RGB32Float>(width, height, &narrow),
        };
        written.map_err(unwritable)?;
    }
    Ok(())
}

fn unwritable(why: TiffError) -> Error {
    match why {
        TiffError::IoError(why) => why.into(),
        other => Error::invalid("the TIFF file", other),
    }
}
