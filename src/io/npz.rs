//! NumPy's `.npz`: arrays by name, or a sparse matrix as `scipy.sparse.save_npz` writes it.

use super::archive::Zip;
use super::array::Array;
use super::loaded::Loaded;
use super::triplets::{Triplets, expand, indices};
use super::variable::Variable;
use super::{Values, malformed, npy, part, quoted};
use crate::error::Result;
use crate::machine::memory;

pub(super) fn read(zip: &mut Zip, name: Option<&str>) -> Result<Loaded<Variable>> {
    if name.is_none() && ["format.npy", "shape.npy", "data.npy"].iter().all(|member| zip.has(member)) {
        return sparse(zip);
    }
    let names: Vec<&str> = zip.names.iter().filter_map(|member| member.strip_suffix(".npy")).collect();
    if names.is_empty() {
        return Err(malformed(
            None,
            "the zip archive is neither .npz nor .xlsx: unpack it, or save the sheet as .xlsx",
        ));
    }
    let name = names[part::choose(&names, name, "array")?].to_string();
    let array = npy::array(&zip.unpack(&format!("{name}.npy"))?)?;
    array.within(&format!(".npz, {}", quoted(&name))).and_then(|array| Ok(Variable::Dense(array)))
}

fn member(zip: &mut Zip, name: &str) -> Result<Array> {
    npy::array_or_empty(&zip.unpack(&format!("{name}.npy"))?).map(|array| array.content)
}

fn reals(zip: &mut Zip, name: &str) -> Result<Vec<f64>> {
    match member(zip, name)?.values {
        Values::Real(values) => Ok(values),
        Values::Complex(_) => Err(malformed(None, format_args!("the sparse matrix's `{name}` is complex"))),
    }
}

fn places(zip: &mut Zip, name: &str) -> Result<Vec<usize>> {
    indices(reals(zip, name)?)
}

fn sparse(zip: &mut Zip) -> Result<Loaded<Variable>> {
    let format = npy::word(&zip.unpack("format.npy")?)?;
    let Ok(shape) = <[usize; 2]>::try_from(places(zip, "shape")?) else {
        return Err(malformed(None, "the sparse array does not have two dimensions"));
    };
    let data = member(zip, "data")?;
    let triplets = match format.as_str() {
        "csr" => blocks(zip, shape, [1, 1], data.values)?,
        "csc" => {
            let transposed = blocks(zip, [shape[1], shape[0]], [1, 1], data.values)?;
            Triplets { shape, rows: transposed.columns, columns: transposed.rows, values: transposed.values }
        }
        "bsr" => match data.shape[..] {
            [_, height, width] => blocks(zip, shape, [height, width], data.values)?,
            _ => return Err(malformed(None, "the sparse matrix's blocks do not have two dimensions")),
        },
        "coo" => coordinates(zip, shape, data.values)?,
        "dia" => diagonals(&reals(zip, "offsets")?, shape, &data)?,
        _ => return Err(malformed(None, format_args!("the sparse format {} is unknown", quoted(&format)))),
    };
    let summary = format!("SciPy's {format}, {} × {}, {} entries", shape[0], shape[1], triplets.values.len());
    Ok(Loaded::new(Variable::Sparse(triplets), summary))
}

/// Compressed rows of blocks, each stored by rows.
fn blocks(zip: &mut Zip, shape: [usize; 2], [height, width]: [usize; 2], values: Values) -> Result<Triplets> {
    if height == 0 || width == 0 || !shape[0].is_multiple_of(height) || !shape[1].is_multiple_of(width) {
        return Err(malformed(None, "the sparse matrix's blocks do not fit its shape"));
    }
    let block_columns = places(zip, "indices")?;
    let stored = block_columns.len().min(values.len() / height / width);
    let block_rows = expand(&places(zip, "indptr")?, shape[0] / height, stored)?;
    let count = block_rows.len() * height * width;
    memory::fits("the sparse matrix", 16.0 * count as f64)?;
    let mut triplets = Triplets { shape, rows: Vec::with_capacity(count), columns: Vec::with_capacity(count), values };
    for (&i, &j) in block_rows.iter().zip(&block_columns) {
        for k in 0..height * width {
            triplets.rows.push(i * height + k / width);
            triplets.columns.push(j.saturating_mul(width).saturating_add(k % width));
        }
    }
    triplets.first(count)
}

fn coordinates(zip: &mut Zip, shape: [usize; 2], values: Values) -> Result<Triplets> {
    let (rows, columns) = if zip.has("coords.npy") {
        let mut rows = places(zip, "coords")?;
        let columns = rows.split_off(rows.len() / 2);
        (rows, columns)
    } else {
        (places(zip, "row")?, places(zip, "col")?)
    };
    let count = values.len().max(rows.len()).max(columns.len());
    Triplets { shape, rows, columns, values }.first(count)
}

/// `data[k, j]` is the entry in column j of the diagonal `offsets[k]`. What falls outside the matrix is padding.
fn diagonals(offsets: &[f64], shape: [usize; 2], data: &Array) -> Result<Triplets> {
    let length = match data.shape[..] {
        [count, length] if count == offsets.len() && offsets.iter().all(|offset| offset.fract() == 0.0) => length,
        _ => return Err(malformed(None, "the sparse matrix's diagonals do not fit their offsets")),
    };
    memory::fits("the sparse matrix", 64.0 * data.values.len() as f64)?;
    let mut triplets = Triplets { shape, rows: Vec::new(), columns: Vec::new(), values: Values::Real(Vec::new()) };
    for (k, offset) in offsets.iter().enumerate() {
        for j in 0..length.min(shape[1]) {
            let i = j as f64 - offset;
            if (0.0..shape[0] as f64).contains(&i) {
                triplets.rows.push(i as usize);
                triplets.columns.push(j);
                let (re, im) = data.values.parts(k * length + j);
                triplets.values.push(re, im);
            }
        }
    }
    Ok(triplets)
}
