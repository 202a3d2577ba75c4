//! Images and stacks of them: TIFF, PNG and `.npy`, in and out.

mod png;
mod raster;
mod read;
mod tiff;
mod write;

pub use raster::Image;
