//! NumPy's `.npy`: numbers of any width, in either order and byte order.

use super::loaded::{Loaded, Share};
use super::source::Source;
use super::{Matrix, malformed};
use crate::error::Result;
use crate::operator::{DenseMatrix, Numbering};
use crate::space::Scalar;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use std::io::{BufReader, Read};

/// NumPy itself refuses longer headers.
const HEADER_BYTES: usize = 10_000;

/// The header and its length. The parser gets only what a plain array's header can be, since it
/// allocates what it is told to, and is slow on nested brackets.
fn header(source: &Source) -> Result<(NpyHeader, usize)> {
    let head = source.head(HEADER_BYTES as u64 + 12)?;
    let (start, length) = match head[6..] {
        [1, _, a, b, ..] => (10, usize::from(u16::from_le_bytes([a, b]))),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        _ => return Err(malformed(None, "the .npy header is cut short, or of an unknown version")),
    };
    let text = head[start..]
        .get(..length)
        .ok_or_else(|| malformed(None, "the .npy header is cut short, or longer than 10,000 bytes"))?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(malformed(None, "the .npy file holds records, not plain numbers"));
    }
    let sizes = text
        .split(|byte| !byte.is_ascii_digit())
        .filter_map(|digits| std::str::from_utf8(digits).ok()?.parse::<f64>().ok());
    if sizes.map(|size| size.max(1.0)).product::<f64>() > 1e18 {
        return Err(malformed(None, "the .npy header promises more values than any file holds"));
    }
    let header = NpyHeader::from_reader(&head[..]).map_err(|why| {
        malformed(None, format_args!("the .npy header cannot be read: {}", super::quoted(&why.to_string())))
    })?;
    Ok((header, start + length))
}

/// NumPy's long double: the x87 format, whose leading bit is explicit, or else IEEE quadruple precision.
fn long_double(bytes: &[u8]) -> f64 {
    let bits = bytes.iter().rev().fold(0u128, |bits, &byte| bits << 8 | u128::from(byte));
    let x87 = cfg!(any(target_arch = "x86", target_arch = "x86_64")) && ((bits >> 63) & 1 == 1 || bits << 49 == 0);
    let (top, mantissa) = match x87 {
        true => ((bits >> 64) as u16, bits as u64 as f64 / 2f64.powi(63)),
        false => ((bits >> 112) as u16, 1.0 + (bits << 16) as f64 / 2f64.powi(128)),
    };
    libm::ldexp(if top >> 15 == 1 { -mantissa } else { mantissa }, i32::from(top & 0x7fff) - 16383)
}

/// How to read one little-endian real number of this kind and width.
fn decoder(kind: TypeChar, width: usize) -> Option<fn(&[u8]) -> f64> {
    macro_rules! from {
        ($T:ty) => {
            |bytes| bytes.try_into().map_or(f64::NAN, |bytes| <$T>::from_le_bytes(bytes) as f64)
        };
    }
    Some(match (kind, width) {
        (TypeChar::Bool | TypeChar::Uint, 1) => from!(u8),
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
        (TypeChar::Float | TypeChar::Complex, 16) => long_double,
        _ => return None,
    })
}

struct Array {
    shape: [usize; 2],
    by_columns: bool,
    start: usize,
    /// The bytes of one real number.
    width: usize,
    swapped: bool,
    decode: fn(&[u8]) -> f64,
}

impl Array {
    fn read<T: Scalar<Real = f64>>(&self, source: &Source, share: &Share) -> Result<DenseMatrix<T>> {
        let ([rows, columns], size) = (self.shape, self.width * (1 + usize::from(T::COMPLEX)));
        let (wanted, mut reader) = (share.of(rows)?, BufReader::with_capacity(1 << 18, source.reader()?));
        reader.read_exact(&mut vec![0; self.start])?;
        let (outer, inner) = if self.by_columns { (columns, rows) } else { (rows, columns) };
        let mut buffer = vec![0; size * inner.min(1 << 13)];
        DenseMatrix::filled(wanted.len(), columns, Numbering::File { skipped_rows: wanted.start }, |entries| {
            for (slow, first) in (0..outer).flat_map(|slow| (0..inner).step_by(1 << 13).map(move |first| (slow, first)))
            {
                let bytes = &mut buffer[..size * (inner - first).min(1 << 13)];
                reader.read_exact(bytes)?;
                bytes.chunks_mut(self.width).filter(|_| self.swapped).for_each(<[u8]>::reverse);
                for (bytes, fast) in bytes.chunks(size).zip(first..) {
                    let (i, j) = if self.by_columns { (fast, slow) } else { (slow, fast) };
                    if wanted.contains(&i) {
                        let (re, im) = bytes.split_at(self.width);
                        entries[(i - wanted.start) * columns + j] =
                            T::from_parts((self.decode)(re), if T::COMPLEX { (self.decode)(im) } else { 0.0 });
                    }
                }
            }
            Ok(())
        })
    }
}

/// The array as a matrix. One of a single dimension is a column.
pub(super) fn matrix(source: &Source, share: &Share) -> Result<Loaded<Matrix>> {
    let (header, start) = header(source)?;
    let not_numbers =
        || malformed(None, format_args!("the .npy file holds {}, which is no type of number", header.dtype().descr()));
    let DType::Plain(kind) = header.dtype() else { return Err(not_numbers()) };
    let (complex, size) = (kind.type_char() == TypeChar::Complex, kind.size_field() as usize);
    let width = if complex { size / 2 } else { size };
    let decode = decoder(kind.type_char(), width).ok_or_else(not_numbers)?;
    let shape = match *header.shape() {
        [rows] => [rows as usize, 1],
        [rows, columns] => [rows as usize, columns as usize],
        ref other => {
            return Err(malformed(
                None,
                format_args!("the array has {} dimensions, shape {other:?}: it is no matrix or vector", other.len()),
            ));
        }
    };
    let (promised, held) =
        (header.len() as u128 * size as u128, u128::from(source.size()).saturating_sub(start as u128));
    if promised != held || promised == 0 {
        let fault = if promised == 0 {
            "the array is empty"
        } else if held < promised {
            "the file is truncated"
        } else {
            "more follows the array"
        };
        return Err(malformed(
            None,
            format_args!("{fault}: the header promises {promised} bytes of values, and the file holds {held}"),
        ));
    }
    let array = Array {
        shape,
        by_columns: header.order() == Order::Fortran,
        start,
        width,
        swapped: kind.endianness() == Endianness::Big,
        decode,
    };
    let matrix = if complex {
        Matrix::ComplexDense(array.read(source, share)?)
    } else {
        Matrix::Dense(array.read(source, share)?)
    };
    Ok(Loaded::new(matrix, format!(".npy, {} × {} of {kind}", shape[0], shape[1])))
}
