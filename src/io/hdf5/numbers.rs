//! A data set of numbers, whatever their type.

use super::unreadable;
use crate::error::Result;
use crate::io::array::Array;
use crate::io::guard::guarded;
use crate::io::{Values, malformed};
use crate::machine::memory::fits;
use crate::space::Complex;
use hdf5_reader::error::Error as Fault;
use hdf5_reader::{ByteOrder, Dataset, Datatype, H5Type, SliceInfo, SliceInfoElem};
use std::ops::Range;

/// An entry as it is stored, as it is decoded, and as it is kept.
const ENTRY_BYTES: f64 = 32.0;

pub(crate) struct Table {
    dataset: Dataset,
    pub shape: Vec<usize>,
}

/// The real or the imaginary part of an entry of any type.
#[derive(Clone)]
struct Part<const IMAGINARY: bool>(f64);

impl Table {
    /// None for text, and for records other than complex numbers.
    pub(super) fn new(dataset: Dataset) -> Option<Self> {
        let zeros = vec![0; size(dataset.dtype()).min(32)];
        decoded(&zeros, dataset.dtype(), false)?;
        Some(Self { shape: dataset.shape().iter().map(|&length| length as usize).collect(), dataset })
    }

    pub fn is_complex(&self) -> bool {
        matches!(self.dataset.dtype(), Datatype::Compound { .. })
    }

    pub(super) fn bits(&self) -> usize {
        8 * size(self.dataset.dtype())
    }

    pub(super) fn shape_in_words(&self) -> String {
        self.shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
    }

    pub(super) fn has(&self, attribute: &str) -> bool {
        self.dataset.attribute(attribute).is_ok()
    }

    pub(super) fn text(&self, attribute: &str) -> Option<String> {
        let attribute = self.dataset.attribute(attribute).ok()?;
        attribute.read_string().ok().or_else(|| Some(attribute.read_strings().ok()?.join(":")))
    }

    pub(super) fn whole(&self) -> Result<Array> {
        if self.shape.contains(&0) {
            return Err(malformed(None, "the data set is empty"));
        }
        let re = self.block(&[])?;
        let values = match self.is_complex() {
            true => Values::Complex(
                re.into_iter().zip(self.part::<true>(&[])?).map(|(re, im)| Complex::new(re, im)).collect(),
            ),
            false => Values::Real(re),
        };
        Ok(Array { shape: if self.shape.is_empty() { vec![1] } else { self.shape.clone() }, values })
    }

    /// The real parts within these `ranges` of the first axes.
    pub fn block(&self, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        guarded(|| self.part::<false>(ranges)).flatten()
    }

    fn part<const IMAGINARY: bool>(&self, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        let ranges: Vec<_> =
            ranges.iter().cloned().chain(self.shape[ranges.len()..].iter().map(|&length| 0..length)).collect();
        fits("the data set", ENTRY_BYTES * ranges.iter().map(|range| range.len() as f64).product::<f64>())?;
        let along =
            |range: &Range<usize>| SliceInfoElem::Slice { start: range.start as u64, end: range.end as u64, step: 1 };
        let block =
            self.dataset.read_slice::<Part<IMAGINARY>>(&SliceInfo { selections: ranges.iter().map(along).collect() });
        Ok(block.map_err(unreadable)?.iter().map(|part| part.0).collect())
    }
}

impl<const IMAGINARY: bool> H5Type for Part<IMAGINARY> {
    fn hdf5_type() -> Datatype {
        f64::hdf5_type()
    }

    fn from_bytes(bytes: &[u8], kind: &Datatype) -> Result<Self, Fault> {
        decoded(bytes, kind, IMAGINARY).map(Self).ok_or_else(|| std::io::Error::other("an entry is cut short").into())
    }

    fn element_size(kind: &Datatype) -> usize {
        size(kind)
    }
}

fn size(kind: &Datatype) -> usize {
    match kind {
        Datatype::FixedPoint { size, .. } | Datatype::FloatingPoint { size, .. } => usize::from(*size),
        Datatype::Compound { size, .. } => *size as usize,
        Datatype::Enum { base, .. } => size(base),
        _ => 0,
    }
}

fn decoded(bytes: &[u8], kind: &Datatype, imaginary: bool) -> Option<f64> {
    let bits = |order: &ByteOrder| {
        let bytes = bytes.get(..size(kind)).filter(|bytes| (1..=8).contains(&bytes.len()))?;
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        Some(if *order == ByteOrder::BigEndian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) })
    };
    match kind {
        Datatype::FixedPoint { signed: false, byte_order, .. } => Some(bits(byte_order)? as f64),
        Datatype::FixedPoint { signed: true, byte_order, .. } => {
            let (bits, unused) = (bits(byte_order)?, 64 - 8 * size(kind));
            Some(((bits << unused) as i64 >> unused) as f64)
        }
        Datatype::FloatingPoint { size: 2, byte_order } => {
            Some(npyz::half::f16::from_bits(bits(byte_order)? as u16).into())
        }
        Datatype::FloatingPoint { size: 4, byte_order } => Some(f32::from_bits(bits(byte_order)? as u32).into()),
        Datatype::FloatingPoint { size: 8, byte_order } => Some(f64::from_bits(bits(byte_order)?)),
        // h5py's booleans.
        Datatype::Enum { base, .. } => decoded(bytes, base, false),
        Datatype::Compound { fields, .. } => {
            let names: Vec<&str> = fields.iter().map(|field| field.name.as_str()).collect();
            let field = matches!(names[..], ["r", "i"] | ["real", "imag"] | ["re", "im"])
                .then(|| &fields[usize::from(imaginary)])?;
            decoded(bytes.get(field.byte_offset as usize..)?, &field.datatype, false)
        }
        _ => None,
    }
}
