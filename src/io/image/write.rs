//! Images to files.

use super::png::{self, Levels};
use super::raster::{Image, shape_in_words};
use super::tiff;
use crate::error::{Error, Result, ensure};
use crate::io::Output;
use npyz::WriterBuilder;
use std::io::{BufWriter, Write};
use std::path::Path;

/// The formats that keep a shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ImageFormat {
    Npy,
    Tiff,
    Png,
}

impl ImageFormat {
    /// The one that a file's name asks for, if any.
    pub fn named(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "npy" => Some(Self::Npy),
            "tif" | "tiff" => Some(Self::Tiff),
            "png" => Some(Self::Png),
            _ => None,
        }
    }

    /// An error unless it can hold an array of this shape.
    pub fn check(self, shape: &[usize]) -> Result<()> {
        let is_colour = matches!(shape, [_, _, 3] | [_, _, _, 3]);
        let axes = shape.len() - usize::from(is_colour);
        let (name, holds, others) = match self {
            Self::Npy => return Ok(()),
            Self::Tiff => ("a TIFF", axes == 2 || axes == 3, ".npy"),
            Self::Png => ("a PNG", axes == 2, if axes == 3 { ".tif or .npy" } else { ".npy" }),
        };
        ensure(holds, name, format_args!("cannot hold an array of {}: write {others}", shape_in_words(shape)))
    }
}

impl Image {
    /// Writes the image as the file's name asks. `.npy` keeps every bit, and `.tif` holds 32-bit floats. `.png` holds
    /// 16-bit integers that span the values, and a comment that says what they stand for. A last axis of 3, after
    /// two others, is colour.
    pub fn save(&self, output: &Output) -> Result<()> {
        write_whole(output, self.shape(), self.values(), Levels::spanning(self.values()))
    }
}

/// As [`Image::save`], with these levels for a PNG.
pub(crate) fn write_whole(output: &Output, shape: &[usize], values: &[f64], levels: Levels) -> Result<()> {
    if format_for(output, shape)? == ImageFormat::Png {
        ensure(values.iter().all(|value| value.is_finite()), "a PNG", "cannot hold NaN: write .tif or .npy")?;
        return output.write(|file| png::write(file, shape, values, levels));
    }
    let length = values.len() / pages_of(shape).0;
    write_pages(output, shape, &mut |page| Ok(values[page * length..][..length].to_vec()))
}

/// Writes a TIFF or a `.npy`, and asks for each page only when its turn has come.
pub(crate) fn write_pages(
    output: &Output,
    shape: &[usize],
    page: &mut dyn FnMut(usize) -> Result<Vec<f64>>,
) -> Result<()> {
    let format = format_for(output, shape)?;
    let (pages, page_shape) = pages_of(shape);
    output.write_seekable(|file| {
        let mut file = BufWriter::new(file);
        if format == ImageFormat::Tiff {
            tiff::write(&mut file, pages, page_shape, page)?;
        } else {
            let sizes: Vec<u64> = shape.iter().map(|&size| size as u64).collect();
            let mut array =
                npyz::WriteOptions::<f64>::new().default_dtype().shape(&sizes).writer(&mut file).begin_nd()?;
            for k in 0..pages {
                array.extend(page(k)?)?;
            }
            array.finish()?;
        }
        Ok(file.flush()?)
    })
}

/// Writes a `.npy` of `complex128`.
#[cfg(feature = "inversion")]
pub(crate) fn write_complex(output: &Output, shape: &[usize], values: &[crate::Complex<f64>]) -> Result<()> {
    let sizes: Vec<u64> = shape.iter().map(|&size| size as u64).collect();
    output.write(|file| {
        let mut array = npyz::WriteOptions::new().default_dtype().shape(&sizes).writer(file).begin_nd()?;
        array.extend(values.iter().copied())?;
        array.finish()
    })
}

fn format_for(output: &Output, shape: &[usize]) -> Result<ImageFormat> {
    let format = ImageFormat::named(output.name())
        .ok_or_else(|| Error::invalid("an image", "is saved as .npy, .tif or .png"))?;
    format.check(shape).map(|()| format)
}

/// The number of pages, and the shape of one.
fn pages_of(shape: &[usize]) -> (usize, &[usize]) {
    match shape {
        [_] | [_, _] | [_, _, 3] => (1, shape),
        _ => (shape[0], &shape[1..]),
    }
}
