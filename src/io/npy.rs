//! NumPy's `.npy`: numbers of any width, in either order and byte order.

use super::array::{Array, Places, rows_and_columns};
use super::loaded::{Loaded, Share};
use super::source::Source;
use super::{Matrix, Values, malformed, quoted};
use crate::error::Result;
use crate::machine::memory;
#[cfg(feature = "inversion")]
use crate::operator::MatrixView;
use crate::operator::{DenseMatrix, Numbering};
use crate::space::Scalar;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::io::{Read, Seek, SeekFrom};

/// NumPy itself refuses longer headers.
const HEADER_BYTES: usize = 10_000;
/// How many values are read at once.
const CHUNK: usize = 1 << 14;

/// The header and its length. The parser gets only what a plain array's header can be, since it
/// allocates what it is told to, and is slow on nested brackets.
fn header(source: &Source) -> Result<(NpyHeader, usize)> {
    let mut head = source.head(HEADER_BYTES as u64 + 12)?;
    let (start, length) = match head[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _, a, b, c, d, ..] => {
            (12, u32::from_le_bytes([a, b, c, d]) as usize)
        }
        _ => return Err(malformed(None, "the .npy header is cut short, or of an unknown version")),
    };
    let Some(text) = head[start..].get_mut(..length).filter(|_| length <= HEADER_BYTES) else {
        return Err(malformed(None, "the .npy header is cut short, or longer than 10,000 bytes"));
    };
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(malformed(None, "the .npy file holds records, not plain numbers"));
    }
    let sizes = text
        .split(|byte| !byte.is_ascii_digit())
        .filter_map(|digits| std::str::from_utf8(digits).ok()?.parse::<f64>().ok());
    if sizes.map(|size| size.max(1.0)).product::<f64>() > 1e18 {
        return Err(malformed(None, "the .npy header promises more values than any file holds"));
    }
    modernize(text);
    let header = NpyHeader::from_reader(&head[..])
        .map_err(|why| malformed(None, format_args!("the .npy header cannot be read: {}", quoted(&why.to_string()))))?;
    Ok((header, start + length))
}

/// Rewrites what NumPy reads and the parser does not: Python 2's `3L`, and `=f8` for this machine's byte order.
fn modernize(header: &mut [u8]) {
    for at in 1..header.len() {
        match (header[at - 1], header[at]) {
            (b'0'..=b'9', b'L') => header[at] = b' ',
            (b'\'' | b'"', b'=') => header[at] = if cfg!(target_endian = "big") { b'>' } else { b'<' },
            _ => {}
        }
    }
}

/// Reads one little-endian real number.
type Decoder = fn(&[u8]) -> f64;

/// The exponent of 1 in both formats of a long double.
const BIAS: i32 = 16383;

fn wide(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

/// `top` is the sign and the exponent.
fn scaled(top: u16, mantissa: f64) -> f64 {
    let size = match top & 0x7fff {
        0x7fff if mantissa != 1.0 => f64::NAN,
        exponent => libm::ldexp(mantissa, i32::from(exponent) - BIAS),
    };
    if top >> 15 == 1 { -size } else { size }
}

/// The long double of x86: 80 bits with an explicit leading one, and then padding that may hold anything.
fn x87(bytes: &[u8]) -> f64 {
    let bits = wide(bytes);
    scaled((bits >> 64) as u16, bits as u64 as f64 / 2f64.powi(63))
}

/// IEEE quadruple precision, the long double of ARM and others.
fn binary128(bytes: &[u8]) -> f64 {
    let bits = wide(bytes);
    scaled((bits >> 112) as u16, 1.0 + (bits << 16) as f64 / 2f64.powi(128))
}

/// Whether a long double with this sign and exponent lies within the range of an f64, or is NaN or infinite.
fn is_in_range(top: u16) -> bool {
    top & 0x7fff == 0x7fff || (i32::from(top & 0x7fff) - BIAS).abs() <= f64::MAX_EXP
}

fn can_be_x87(bytes: &[u8]) -> bool {
    let bits = wide(bytes);
    let is_zero = bits << 49 == 0;
    is_zero || ((bits >> 63) & 1 == 1 && is_in_range((bits >> 64) as u16))
}

fn can_be_binary128(bytes: &[u8]) -> bool {
    let bits = wide(bytes);
    bits << 1 == 0 || is_in_range((bits >> 112) as u16)
}

/// How to read a real number of this kind and width. The format of 16 bytes is settled from the values.
fn decoder(kind: TypeChar, width: usize) -> Option<Decoder> {
    macro_rules! from {
        ($T:ty) => {
            |bytes| bytes.try_into().map_or(f64::NAN, |bytes| <$T>::from_le_bytes(bytes) as f64)
        };
    }
    Some(match (kind, width) {
        (TypeChar::Bool, 1) => |bytes| f64::from(bytes[0] != 0),
        (TypeChar::Uint, 1) => from!(u8),
        (TypeChar::Uint, 2) => from!(u16),
        (TypeChar::Uint, 4) => from!(u32),
        (TypeChar::Uint, 8) => from!(u64),
        (TypeChar::Int, 1) => from!(i8),
        (TypeChar::Int, 2) => from!(i16),
        (TypeChar::Int, 4) => from!(i32),
        (TypeChar::Int, 8) => from!(i64),
        (TypeChar::Float, 2) => |bytes| npyz::half::f16::from_le_bytes([bytes[0], bytes[1]]).to_f64(),
        (TypeChar::Float | TypeChar::Complex, 4) => from!(f32),
        (TypeChar::Float | TypeChar::Complex, 8) => from!(f64),
        (TypeChar::Float | TypeChar::Complex, 12 | 16) => x87,
        _ => return None,
    })
}

/// An array in a file, whose size agrees with its header.
struct Stored<'a> {
    source: &'a Source,
    shape: Vec<usize>,
    /// The first axis is the fastest.
    fortran: bool,
    complex: bool,
    /// Whether the values are real and of single precision.
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion keeps them so"))]
    single: bool,
    start: usize,
    /// The bytes of one real number.
    width: usize,
    swapped: bool,
    decode: Decoder,
    summary: String,
}

impl<'a> Stored<'a> {
    fn new(source: &'a Source) -> Result<Self> {
        let (header, start) = header(source)?;
        let not_numbers = || {
            let kind = quoted(&header.dtype().descr());
            malformed(None, format_args!("the .npy file holds {kind}, which is no type of number"))
        };
        let DType::Plain(kind) = header.dtype() else { return Err(not_numbers()) };
        let complex = kind.type_char() == TypeChar::Complex;
        let size = kind.size_field() as usize;
        let width = if complex { size / 2 } else { size };
        let decode = decoder(kind.type_char(), width).ok_or_else(not_numbers)?;
        check_size(u128::from(header.len()) * size as u128, source.size().saturating_sub(start as u64).into())?;

        let shape: Vec<usize> = header.shape().iter().map(|&length| length as usize).collect();
        let sizes: Vec<String> = shape.iter().chain(&[1]).take(shape.len().max(2)).map(usize::to_string).collect();
        let summary = format!(".npy, {} of {kind}", sizes.join(" × "));
        let fortran = header.order() == Order::Fortran;
        let swapped = kind.endianness() == Endianness::Big;
        let single = kind.type_char() == TypeChar::Float && width == size_of::<f32>();
        let mut stored = Self { source, shape, fortran, complex, single, start, width, swapped, decode, summary };
        if width == 16 {
            stored.decode = stored.long_double()?;
        }
        Ok(stored)
    }

    fn with_values(source: &'a Source) -> Result<Self> {
        let stored = Self::new(source)?;
        if stored.len() == 0 { Err(malformed(None, "the array is empty")) } else { Ok(stored) }
    }

    fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// Gives `take` the bytes of all values in the file's order, a chunk at a time and little-endian.
    fn chunks(&self, take: &mut dyn FnMut(&[u8])) -> Result<()> {
        let size = self.width * (1 + usize::from(self.complex));
        let mut reader = self.source.reader()?;
        reader.seek(SeekFrom::Start(self.start as u64))?;
        let mut buffer = vec![0; size * self.len().min(CHUNK)];
        for first in (0..self.len()).step_by(CHUNK) {
            let bytes = &mut buffer[..size * (self.len() - first).min(CHUNK)];
            reader.read_exact(bytes)?;
            if self.swapped {
                bytes.chunks_mut(self.width).for_each(<[u8]>::reverse);
            }
            take(bytes);
        }
        Ok(())
    }

    /// The header is the same for both formats of a long double, so all the values must tell which it is.
    fn long_double(&self) -> Result<Decoder> {
        let mut all_x87 = true;
        let mut all_binary128 = true;
        let mut all_zero = true;
        self.chunks(&mut |bytes| {
            for number in bytes.chunks(self.width) {
                all_x87 &= can_be_x87(number);
                all_binary128 &= can_be_binary128(number);
                all_zero &= wide(number) << 49 == 0;
            }
        })?;
        match (all_x87, all_binary128) {
            (true, false) => Ok(x87),
            (false, true) => Ok(binary128),
            // A short binary128 such as 2 has only zeros where x87 has its 80 bits.
            (true, true) if all_zero => Ok(binary128),
            _ => Err(malformed(None, "the format of its long doubles cannot be told: save the array as float64")),
        }
    }

    /// Gives `put` each value, with its place when the last axis is the fastest.
    fn visit<T: Scalar<Real = f64>>(&self, mut put: impl FnMut(usize, T)) -> Result<()> {
        let mut places = Places::new(&self.shape, self.fortran);
        self.chunks(&mut |bytes| {
            for value in bytes.chunks(self.width * (1 + usize::from(T::COMPLEX))) {
                let (re, im) = value.split_at(self.width);
                let im = if T::COMPLEX { (self.decode)(im) } else { 0.0 };
                put(places.advance(), T::from_parts((self.decode)(re), im));
            }
        })
    }

    fn entries<T: Scalar<Real = f64>>(&self) -> Result<Vec<T>> {
        memory::fits("the array", self.len() as f64 * size_of::<T>() as f64)?;
        let mut entries = vec![T::ZERO; self.len()];
        self.visit(|place, value| entries[place] = value)?;
        Ok(entries)
    }

    fn array(self) -> Result<Loaded<Array>> {
        let values = if self.complex { Values::Complex(self.entries()?) } else { Values::Real(self.entries()?) };
        Ok(Loaded::new(Array { shape: self.shape, values }, self.summary).of_bits(8 * self.width))
    }

    fn dense<T: Scalar<Real = f64>>(&self, share: &Share) -> Result<DenseMatrix<T>> {
        let (rows, columns) = rows_and_columns(&self.shape)?;
        let wanted = share.of(rows)?;
        let places = wanted.start * columns..wanted.end * columns;
        DenseMatrix::filled(wanted.len(), columns, Numbering::File { skipped_rows: wanted.start }, |entries| {
            self.visit(|place, value| {
                if places.contains(&place) {
                    entries[place - places.start] = value;
                }
            })
        })
    }
}

fn check_size(promised: u128, held: u128) -> Result<()> {
    let fault = match held.cmp(&promised) {
        std::cmp::Ordering::Less => "the file is truncated",
        std::cmp::Ordering::Greater => "more follows the array",
        std::cmp::Ordering::Equal => return Ok(()),
    };
    let sizes = format_args!("the header promises {promised} bytes of values, and the file holds {held}");
    Err(malformed(None, format_args!("{fault}: {sizes}")))
}

/// The array as a matrix, held once. One of a single dimension is a column.
pub(super) fn matrix(source: &Source, share: &Share) -> Result<Loaded<Matrix>> {
    let stored = Stored::with_values(source)?;
    let matrix =
        if stored.complex { Matrix::ComplexDense(stored.dense(share)?) } else { Matrix::Dense(stored.dense(share)?) };
    Ok(Loaded::new(matrix, stored.summary))
}

/// The same in half the memory, if the file holds real numbers of single precision.
#[cfg(feature = "inversion")]
pub(super) fn narrow_matrix(source: &Source, share: &Share) -> Result<Option<Loaded<MatrixView<'static>>>> {
    let stored = Stored::with_values(source)?;
    if !stored.single {
        return Ok(None);
    }
    let (rows, columns) = rows_and_columns(&stored.shape)?;
    let wanted = share.of(rows)?;
    let places = wanted.start * columns..wanted.end * columns;
    memory::fits(format_args!("a dense {} × {columns} matrix", wanted.len()), 4.0 * places.len() as f64)?;
    let mut entries = memory::Buffer::try_zeros(places.len())?;
    stored.visit(|place, value: f64| {
        if places.contains(&place) {
            entries[place - places.start] = value as f32;
        }
    })?;
    let matrix = MatrixView::owning(entries, [wanted.len(), columns], Numbering::File { skipped_rows: wanted.start })?;
    Ok(Some(Loaded::new(matrix, stored.summary)))
}

/// The array, of any number of dimensions.
pub(super) fn array(source: &Source) -> Result<Loaded<Array>> {
    Stored::with_values(source)?.array()
}

pub(super) fn array_or_empty(source: &Source) -> Result<Loaded<Array>> {
    Stored::new(source)?.array()
}

/// The first letters of an array that is one word, in bytes or in Unicode.
pub(super) fn word(source: &Source) -> Result<String> {
    let (_, start) = header(source)?;
    let head = source.head((start + 64) as u64)?;
    Ok(head[start..].iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect())
}

/// The shape, if the array is real, has three axes, and keeps each entry of the first in one piece.
pub(super) fn stack(source: &Source) -> Result<Option<Loaded<Vec<usize>>>> {
    let stored = Stored::new(source)?;
    let is_stack = stored.shape.len() == 3 && !stored.fortran && !stored.complex;
    Ok(is_stack.then(|| Loaded::new(stored.shape, stored.summary).of_bits(8 * stored.width)))
}

/// So many values of a [`stack`], from the `first` on.
pub(super) fn part(source: &Source, first: usize, count: usize) -> Result<Vec<f64>> {
    let stored = Stored::new(source)?;
    Stored { start: stored.start + first * stored.width, shape: vec![count], ..stored }.entries()
}
