//! One page of a TIFF file: what its pixels are, and the strips or tiles that hold them.

use super::directory::{Directory, File, Tag};
use super::packing::{Number, Packing};
use super::{unreadable, unsupported};
use crate::error::Result;
use crate::machine::memory::fits;

/// A sample as it is stored, and twice as f64.
const SAMPLE_BYTES: f64 = 24.0;

/// What a pixel's first samples mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Grey,
    /// Grey that is to be shown with white for 0.
    Inverted,
    /// The number of a colour in a table.
    Indexed,
    Rgb,
}

/// What all pages of a stack have in common.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Layout {
    pub rows: usize,
    pub columns: usize,
    /// Those of each pixel.
    pub samples: usize,
    pub meaning: Meaning,
    pub number: Number,
}

pub(super) struct Page<'a> {
    file: File<'a>,
    pub layout: Layout,
    packing: Packing,
    /// Whether each sample of a pixel lies in a plane of its own.
    pub is_planar: bool,
    /// The rows and columns of a strip or a tile, and the place and the length of each in the file.
    piece: [usize; 2],
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    /// What a piece that was never written holds.
    pub blank: Option<f64>,
}

impl Meaning {
    fn of(code: u64) -> Result<Self> {
        let name = match code {
            0 => return Ok(Self::Inverted),
            1 => return Ok(Self::Grey),
            2 => return Ok(Self::Rgb),
            3 => return Ok(Self::Indexed),
            4 => "a mask",
            5 => "CMYK",
            6 => "YCbCr",
            8..=10 => "L*a*b*",
            32803 | 34892 => "a camera's raw mosaic",
            _ => &format!("colour space {code}"),
        };
        Err(unsupported(format_args!("has its pixels as {name}"), "as grey or as RGB"))
    }
}

impl<'a> Page<'a> {
    pub fn of(file: File<'a>, directory: &Directory) -> Result<Self> {
        let size = |tag: Tag, default: u64| match directory.number(tag)?.unwrap_or(default) {
            0 => Err(unreadable(format_args!("its tag {tag:?} is missing or 0"))),
            size => Ok(size.min(u32::MAX.into()) as usize),
        };
        let packing = Packing::of(directory, file.is_big_endian)?;
        let layout = Layout {
            rows: size(Tag::ImageLength, 0)?,
            columns: size(Tag::ImageWidth, 0)?,
            samples: size(Tag::SamplesPerPixel, 1)?,
            meaning: Meaning::of(directory.number(Tag::Photometric)?.unwrap_or(1))?,
            number: packing.number,
        };
        if size(Tag::ImageDepth, 1)? > 1 {
            return Err(unsupported("holds a volume in one page (ImageDepth)", "with a page for each plane"));
        }
        let (piece, offsets, lengths) = if directory.count(Tag::TileOffsets).is_some() {
            ([size(Tag::TileLength, 0)?, size(Tag::TileWidth, 0)?], Tag::TileOffsets, Tag::TileByteCounts)
        } else {
            let rows = size(Tag::RowsPerStrip, u64::MAX).unwrap_or(layout.rows).min(layout.rows);
            ([rows, layout.columns], Tag::StripOffsets, Tag::StripByteCounts)
        };
        let padded_columns = layout.columns.next_multiple_of(piece[1]);
        fits("a page", SAMPLE_BYTES * layout.rows as f64 * padded_columns as f64 * layout.samples as f64)?;
        let page = Self {
            file,
            layout,
            packing,
            is_planar: layout.samples > 1 && directory.number(Tag::PlanarConfiguration)? == Some(2),
            piece,
            offsets: directory.numbers(offsets)?,
            lengths: directory.numbers(lengths)?,
            blank: directory.text(Tag::GdalNoData)?.trim().parse().ok(),
        };
        // Without compression the lengths are not needed, and old writers leave them out.
        let has_lengths =
            page.lengths.len() >= page.pieces() || (page.lengths.is_empty() && !page.packing.is_compressed());
        if page.offsets.len() < page.pieces() || !has_lengths {
            return Err(unreadable("it lists too few strips or tiles for its size"));
        }
        Ok(page)
    }

    /// The pieces along the planes, down and across.
    fn grid(&self) -> [usize; 3] {
        let Layout { rows, columns, samples, .. } = self.layout;
        [if self.is_planar { samples } else { 1 }, rows.div_ceil(self.piece[0]), columns.div_ceil(self.piece[1])]
    }

    fn pieces(&self) -> usize {
        self.grid().iter().product()
    }

    fn samples_together(&self) -> usize {
        if self.is_planar { 1 } else { self.layout.samples }
    }

    fn row_bytes(&self) -> usize {
        (self.piece[1] * self.samples_together() * self.layout.number.bits).div_ceil(8)
    }

    fn is_empty(&self, piece: usize) -> bool {
        self.offsets[piece] == 0 || self.lengths.get(piece) == Some(&0)
    }

    pub fn has_empty_pieces(&self) -> bool {
        (0..self.pieces()).any(|piece| self.is_empty(piece))
    }

    /// The bytes of the page, if it lies in one run and the file has room for so many `planes` from there on.
    pub fn stride(&self, planes: usize) -> Option<u64> {
        let is_plain = !self.packing.is_compressed() && !self.is_planar && self.piece[1] == self.layout.columns;
        let strip = (self.piece[0] * self.row_bytes()) as u64;
        let is_one_run = self.offsets[..self.pieces()].windows(2).all(|pair| pair[0].saturating_add(strip) == pair[1]);
        let stride = (self.layout.rows * self.row_bytes()) as u64;
        let end = stride.checked_mul(planes as u64)?.checked_add(self.offsets[0])?;
        (is_plain && is_one_run && end <= self.file.size()).then_some(stride)
    }

    /// Rows × columns × samples, or `only` one of a planar page's samples, of the page that lies so many bytes further on.
    pub fn values(&self, shift: u64, only: Option<usize>) -> Result<Vec<f64>> {
        let Layout { rows, columns, .. } = self.layout;
        let [planes, down, across] = self.grid();
        let planes = only.map_or(0..planes, |plane| plane..plane + 1);
        let (together, row_bytes) = (self.samples_together(), self.row_bytes());
        let samples = planes.len() * together;
        let mut values = vec![self.blank.unwrap_or(0.0); rows * columns * samples];
        for piece in (planes.start * down * across..planes.end * down * across).filter(|&piece| !self.is_empty(piece)) {
            let plane = piece / (down * across) - planes.start;
            let top = piece / across % down * self.piece[0];
            let left = piece % across * self.piece[1];
            let length = self.piece[0].min(rows - top) * row_bytes;
            let listed = self.lengths.get(piece).copied().unwrap_or(length as u64);
            let stored = if self.packing.is_compressed() { listed } else { listed.min(length as u64) };
            let mut bytes = self.packing.unpacked(self.file.bytes(self.offsets[piece] + shift, stored)?, length)?;
            for (bytes, row) in bytes.chunks_mut(row_bytes).zip(top..) {
                let read = self.packing.samples(bytes, self.piece[1] * together, together);
                // A tile may reach past the right edge.
                let places = &mut values[(row * columns + left) * samples + plane..(row + 1) * columns * samples];
                places.iter_mut().step_by(samples / together).zip(read).for_each(|(place, value)| *place = value);
            }
        }
        Ok(values)
    }
}
