//! The flags of scans and blurs, and the forward models that they make.

use crate::error::{Error, Result};
use crate::inversion::{Forward, ImageSource, Scan};
use crate::io::Input;
use clap::Args;
use std::path::{Path, PathBuf};

/// What only kernels, matrices and models know.
const NOT_FOR_IMAGES: [&str; 13] = [
    "kernel2",
    "grid2",
    "axis",
    "axis2",
    "grid",
    "cells",
    "add_noise",
    "seed",
    "x",
    "y",
    "sigma_column",
    "lines",
    "matrix_lines",
];
const NOT_SCANS: [&str; 4] = ["matrix", "kernel", "model", "psf"];
/// No scanner has more, and a slip of the keyboard should not fill the memory.
const MOST_ANGLES: usize = 1_000_000;

#[derive(Args)]
#[command(next_help_heading = "Images")]
pub struct ImageArgs {
    /// The response that has blurred --data, in 1 to 3 dimensions: TIFF, PNG, .npy or a table
    #[arg(long, value_name = "FILE", requires = "data", conflicts_with_all = NOT_FOR_IMAGES)]
    psf: Option<PathBuf>,
    /// A scan, with a row for each angle; or a stack of them
    #[arg(long, value_name = "FILE", requires = "angles", conflicts_with = "data", conflicts_with_all = NOT_FOR_IMAGES)]
    sinogram: Option<PathBuf>,
    /// Its angles in degrees: lin:A:B:N with both ends, or a file
    #[arg(long, conflicts_with_all = NOT_SCANS)]
    angles: Option<PathBuf>,
    /// The bin under the axis of rotation, from 0 [default: found from the data]
    #[arg(long, value_name = "C", alias = "center", conflicts_with_all = NOT_SCANS)]
    centre: Option<f64>,
    /// The sinogram is counts, and these are the counts without the object: frames, or one level
    #[arg(long, value_name = "FILE|LEVEL", conflicts_with_all = NOT_SCANS)]
    flat: Option<PathBuf>,
    /// The counts without the beam
    #[arg(long, value_name = "FILE|LEVEL", conflicts_with_all = NOT_SCANS)]
    dark: Option<PathBuf>,
    /// The width of a bin [default: 1]
    #[arg(long, value_name = "W", conflicts_with_all = NOT_SCANS)]
    bin: Option<f64>,
    /// The pixels along a side of the image [default: the number of bins]
    #[arg(long, value_name = "N", conflicts_with_all = NOT_SCANS)]
    size: Option<usize>,
    /// The width of a pixel [default: a bin as seen at the axis]
    #[arg(long, value_name = "W", conflicts_with_all = NOT_SCANS)]
    pixel: Option<f64>,
    /// A flat fan beam: the source's distances to the axis and to the detector
    #[arg(long, value_name = "SOURCE,DETECTOR", value_parser = distances, conflicts_with_all = NOT_SCANS)]
    fan: Option<(f64, f64)>,
}

type Open<'a> = &'a dyn Fn(&Path) -> Result<Input>;

impl ImageArgs {
    /// Whether the problem is a scan or a blur, which reads its own data.
    pub fn are_given(&self) -> bool {
        self.psf.is_some() || self.sinogram.is_some()
    }

    /// The files that may be read, which no output may replace.
    pub fn files(&self) -> [(&'static str, &Option<PathBuf>); 5] {
        [
            ("--psf", &self.psf),
            ("--sinogram", &self.sinogram),
            ("--angles", &self.angles),
            ("--flat", &self.flat),
            ("--dark", &self.dark),
        ]
    }

    pub fn forward(&self, data: Option<&Path>, open: Open) -> Result<Forward<'static>> {
        match (&self.psf, data, &self.sinogram, &self.angles) {
            (Some(response), Some(data), ..) => Ok(Forward::blur(open(response)?, open(data)?)),
            (.., Some(sinogram), Some(angles)) => Ok(Forward::tomography(self.scan(sinogram, angles, open)?)),
            _ => Err(Error::invalid("the problem", "give --psf with --data, or --sinogram with --angles")),
        }
    }

    fn scan(&self, sinogram: &Path, angles: &Path, open: Open) -> Result<Scan> {
        let angles: ImageSource = match angles.to_str().and_then(|text| text.strip_prefix("lin:")) {
            Some(range) => even_angles(range)?.into(),
            None => open(angles)?.into(),
        };
        let mut scan = Scan::new(open(sinogram)?, angles);
        if let Some(flat) = &self.flat {
            scan = scan.flat(level_or_file(flat, open)?);
        }
        if let Some(dark) = &self.dark {
            scan = scan.dark(level_or_file(dark, open)?);
        }
        if let Some(centre) = self.centre {
            scan = scan.centre(centre);
        }
        if let Some(width) = self.bin {
            scan = scan.bin(width);
        }
        if let Some(pixels) = self.size {
            scan = scan.size(pixels);
        }
        if let Some(width) = self.pixel {
            scan = scan.pixel(width);
        }
        if let Some((source, detector)) = self.fan {
            scan = scan.fan(source, detector);
        }
        Ok(scan)
    }
}

fn level_or_file(given: &Path, open: Open) -> Result<ImageSource> {
    match given.to_str().and_then(|text| text.parse::<f64>().ok()) {
        Some(level) if level.is_finite() => Ok(level.into()),
        _ => Ok(open(given)?.into()),
    }
}

/// From `A:B:N`.
fn even_angles(range: &str) -> Result<Vec<f64>> {
    let parsed = match range.split(':').collect::<Vec<_>>()[..] {
        [from, to, count] => from.parse::<f64>().ok().zip(to.parse::<f64>().ok()).zip(count.parse::<usize>().ok()),
        _ => None,
    };
    let Some(((from, to), count @ 2..=MOST_ANGLES)) = parsed else {
        let why = format_args!("must be lin:A:B:N, with A and B in degrees and N from 2 to {MOST_ANGLES}");
        return Err(Error::invalid("--angles", why));
    };
    Ok((0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect())
}

fn distances(text: &str) -> Result<(f64, f64), &'static str> {
    let pair =
        text.split_once(',').and_then(|(first, second)| first.trim().parse().ok().zip(second.trim().parse().ok()));
    pair.ok_or("it must be two distances, such as 410,550")
}
