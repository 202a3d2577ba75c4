//! TIFF files of 32-bit floats.

use crate::error::{Error, Result, ensure};
use std::io::{Seek, Write};
use tiff::TiffError;
use tiff::encoder::colortype::{Gray32Float, RGB32Float};
use tiff::encoder::{TiffEncoder, TiffKind};

/// Plain TIFF has offsets of 32 bits. This leaves room for the pages' directories.
const PLAIN_BYTES: f64 = 4e9;

/// Writes pages of 32-bit floats. `page_shape` is rows and columns, and then 3 for colour.
pub(in crate::io::image) fn write(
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
