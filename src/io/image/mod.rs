//! Images and stacks of them: TIFF, PNG and `.npy`, in and out.

#[cfg(feature = "inversion")]
mod folder;
mod png;
mod raster;
mod read;
mod tiff;
mod write;

pub use raster::Image;
#[cfg(feature = "inversion")]
pub(crate) use {
    png::Levels,
    raster::shape_in_words,
    read::Pages,
    write::{ImageFormat, write_complex, write_pages, write_whole},
};
