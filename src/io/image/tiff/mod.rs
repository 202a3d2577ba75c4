//! TIFF: integers and floats, compressed or not, with one page or a stack. Values are read as they are stored.

mod declared;
mod directory;
mod packing;
mod page;
mod write;

pub(super) use write::write;

use super::raster::{TRANSPARENT, drop_extras, shape_in_words};
use crate::error::{Error, Result};
use crate::io::loaded::Loaded;
use crate::io::source::Source;
use crate::io::{malformed, quoted};
use declared::Declared;
use directory::{Directory, File, Tag};
use packing::Kind;
use page::{Layout, Meaning, Page};
use std::collections::HashSet;
use std::fmt::Display;

pub(super) const SIGNATURES: [&[u8]; 4] = [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"];

const EMPTY: &str = "some of its strips or tiles were never written, and are read as 0, or as its value for no data";
const EXTRAS: &str = "its pixels have more samples than red, green and blue, which were left out. If they are planes of a stack, save it as grey";

fn unreadable(why: impl Display) -> Error {
    malformed(None, format_args!("the TIFF file cannot be read: {why}"))
}

fn unsupported(what: impl Display, how: &str) -> Error {
    malformed(None, format_args!("the TIFF file {what}, which is not read: save it {how}"))
}

/// Where the planes of a stack lie.
enum Planes {
    /// Each has a directory, at these places.
    Listed(Vec<u64>),
    /// Only the first has one, and the others follow it at this stride.
    InOneRun { directory: u64, count: usize, stride: u64 },
    /// They are the samples of one grey page's pixels.
    Samples(u64),
}

pub(super) struct Tiff<'a> {
    file: File<'a>,
    layout: Layout,
    planes: Planes,
    /// The samples of a pixel that are no alpha or padding.
    kept: usize,
    calibration: Vec<f64>,
}

impl<'a> Tiff<'a> {
    pub fn open(source: &'a Source) -> Result<Loaded<Self>> {
        let (file, first) = File::open(source)?;
        let mut warnings = Vec::new();
        let places = directories(file, first, &mut warnings)?;
        let directory = file.directory(places[0])?;
        let page = Page::of(file, &directory)?;
        let layout = page.layout;
        for (&place, number) in places.iter().zip(1..).skip(1) {
            if Page::of(file, &file.directory(place)?)?.layout != layout {
                return Err(malformed(None, format_args!("page {number} differs from the first in size or type")));
            }
        }
        let declared = Declared::of(file, &directory, &layout, places.len())?;
        warnings.extend(cautions(&directory, &page, &declared)?);
        let kept = kept_samples(&directory, &page, &declared, places.len())?;
        let planes = match kept {
            None => Planes::Samples(places[0]),
            Some(_) => planes(places, &page, &declared, &mut warnings)?,
        };

        // ImageJ calibrates only its integers.
        let is_float = layout.number.kind == Kind::Float;
        let calibration = if is_float { Vec::new() } else { declared.calibration.clone() };
        let tiff = Self { file, layout, planes, kept: kept.unwrap_or(1), calibration };
        let mut summary = format!("TIFF, {} of {} bits", shape_in_words(&tiff.shape()), layout.number.bits);
        if let Some((_, axis)) = declared.stack().filter(|(_, axis)| *axis != "planes") {
            summary += &format!("; its pages are {axis}");
        }
        if !tiff.calibration.is_empty() {
            summary += "; with ImageJ's calibration";
        }
        Ok(Loaded { warnings, ..Loaded::new(tiff, summary).of_bits(layout.number.bits) })
    }

    pub fn pages(&self) -> usize {
        match &self.planes {
            Planes::Listed(places) => places.len(),
            Planes::InOneRun { count, .. } => *count,
            Planes::Samples(_) => self.layout.samples,
        }
    }

    /// Pages, if there are several; rows; columns; and 3 for colour.
    pub fn shape(&self) -> Vec<usize> {
        let mut shape = vec![self.layout.rows, self.layout.columns];
        if self.pages() > 1 {
            shape.insert(0, self.pages());
        }
        if self.kept > 1 {
            shape.push(self.kept);
        }
        shape
    }

    /// A page's values, and warnings if they are not just what it holds.
    pub fn page(&self, number: usize) -> Result<(Vec<f64>, Vec<&'static str>)> {
        let (directory, shift) = match self.planes {
            Planes::Listed(ref places) => (places[number], 0),
            Planes::InOneRun { directory, stride, .. } => (directory, number as u64 * stride),
            Planes::Samples(directory) => (directory, 0),
        };
        let page = Page::of(self.file, &self.file.directory(directory)?)?;
        if page.layout != self.layout {
            return Err(unreadable("it has changed while it was read"));
        }
        let mut warnings = Vec::from_iter(page.has_empty_pieces().then_some(EMPTY));
        let only = matches!(self.planes, Planes::Samples(_)).then_some(number);
        let mut values = page.values(shift, only)?;
        if only.is_none() && !drop_extras(&mut values, self.layout.samples, self.kept) {
            warnings.push(if self.kept > 1 { EXTRAS } else { TRANSPARENT });
        }
        if !self.calibration.is_empty() {
            values.iter_mut().for_each(|x| *x = self.calibration.iter().rev().fold(0.0, |sum, c| sum * *x + c));
        }
        Ok((values, warnings))
    }
}

/// The places of the pages that are no reduced copies or masks. There is one at least.
fn directories(file: File, first: u64, warnings: &mut Vec<String>) -> Result<Vec<u64>> {
    /// The bits of `NewSubfileType` for those two, and the old tag's value for the first.
    const REDUCED_OR_MASK: u64 = 0b101;
    const REDUCED: u64 = 2;

    let is_whole = |directory: &Directory| -> Result<bool> {
        let kind = directory.number(Tag::NewSubfileType)?.unwrap_or(0);
        Ok(kind & REDUCED_OR_MASK == 0 && directory.number(Tag::SubfileType)? != Some(REDUCED))
    };
    let mut whole = Vec::new();
    let mut seen = HashSet::new();
    let mut place = first;
    while place != 0 {
        if !seen.insert(place) {
            return Err(unreadable("its pages run in a circle"));
        }
        let directory = file.directory(place)?;
        if is_whole(&directory)? {
            whole.push(place);
        } else {
            // Cameras keep the image under its thumbnail.
            for below in directory.numbers(Tag::SubDirectories)? {
                whole.extend((seen.insert(below) && is_whole(&file.directory(below)?)?).then_some(below));
            }
        }
        place = directory.next;
    }
    if whole.is_empty() && first != 0 {
        warnings.push("it holds only reduced copies of an image, of which the first was read".into());
        whole.push(first);
    }
    if whole.is_empty() { Err(unreadable("it has no page")) } else { Ok(whole) }
}

/// None if a pixel's samples are the planes of a stack.
fn kept_samples(directory: &Directory, page: &Page, declared: &Declared, pages: usize) -> Result<Option<usize>> {
    /// The values of `ExtraSamples` for alpha.
    const ALPHA: [u64; 2] = [1, 2];

    let has_alpha = directory.numbers(Tag::ExtraSamples)?.last().is_some_and(|kind| ALPHA.contains(kind));
    let could_be_a_stack = page.is_planar && pages == 1 && declared.stack().is_none();
    match (page.layout.meaning, page.layout.samples) {
        _ if could_be_a_stack && declared.has_planes_for_samples => Ok(None),
        (Meaning::Rgb, 3..) => Ok(Some(3)),
        (Meaning::Rgb, _) => Err(unreadable("it is in colour, with fewer than three samples in a pixel")),
        (_, 1) => Ok(Some(1)),
        (_, 2) if has_alpha => Ok(Some(1)),
        _ if could_be_a_stack && !has_alpha => Ok(None),
        (_, samples) => {
            Err(unsupported(format_args!("has {samples} grey samples in each pixel"), "with a page for each"))
        }
    }
}

fn planes(places: Vec<u64>, first: &Page, declared: &Declared, warnings: &mut Vec<String>) -> Result<Planes> {
    let listed = places.len();
    let Some((count, axis)) = declared.stack().filter(|&(count, _)| count != listed) else {
        return Ok(Planes::Listed(places));
    };
    if count < listed || !declared.may_be_one_run {
        warnings.push(format!("it declares {count} {axis}, but has {listed} pages, which were all read as one stack"));
        return Ok(Planes::Listed(places));
    }
    match first.stride(count).filter(|_| listed == 1) {
        Some(stride) => Ok(Planes::InOneRun { directory: places[0], count, stride }),
        None => Err(unreadable(format_args!("it holds only {listed} of the {count} {axis} that it declares"))),
    }
}

fn cautions(directory: &Directory, page: &Page, declared: &Declared) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if directory.number(Tag::Orientation)?.is_some_and(|orientation| orientation > 1) {
        warnings.push("it asks viewers to turn or mirror it, and was read as it is stored".into());
    }
    if let Some(order) = &declared.odd_order {
        warnings.push(format!(
            "it names its axes {}, but was read as it is stored: save it with Y and X last",
            quoted(order)
        ));
    }
    match page.layout.meaning {
        _ if declared.is_imagej => {}
        Meaning::Inverted => warnings.push("it asks viewers to show 0 as white, and was read as it is stored".into()),
        Meaning::Indexed => {
            warnings.push("it has a table of colours, and was read as the numbers in that table".into())
        }
        _ => {}
    }
    if let Some(blank) = page.blank.filter(|blank| !blank.is_nan()) {
        warnings.push(format!("it says that {blank} stands for no data, and that was read as any other value"));
    }
    Ok(warnings)
}
