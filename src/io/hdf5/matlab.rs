//! MATLAB's v7.3: HDF5 with each array's axes in reverse, and a group for a sparse matrix.

use super::{File, unreadable};
use crate::error::Result;
use crate::io::archive::damaged;
use crate::io::array::Array;
use crate::io::loaded::Loaded;
use crate::io::matlab::NO_NUMBERS;
use crate::io::triplets::{Triplets, expand, indices};
use crate::io::variable::Variable;
use crate::io::{Values, malformed, part, quoted};

const SPARSE: &str = "MATLAB_sparse";

/// The variable of this name, or else the only one that holds numbers. A struct's field is `name/field`.
pub(super) fn variable(file: &File, name: Option<&str>) -> Result<Loaded<Variable>> {
    let (groups, datasets) = file.file.root_group().and_then(|root| root.member_names()).map_err(unreadable)?;
    let mut names: Vec<&str> = groups.iter().chain(&datasets).map(String::as_str).collect();
    // MATLAB keeps the insides of cells and objects in groups of its own.
    names.retain(|each| !each.starts_with('#') && (name.is_some() || holds_numbers(file, each)));
    let name = match name {
        Some(field) if holds_numbers(file, field) => field,
        _ => names[part::choose(&names, name, "variable")?],
    };
    if !holds_numbers(file, name) {
        return Err(malformed(None, format_args!("{} {NO_NUMBERS}", quoted(name))));
    }
    let (variable, shape) = match file.table(name).ok().flatten() {
        Some(table) if table.has("MATLAB_empty") => {
            return Err(malformed(None, format_args!("{} is empty", quoted(name))));
        }
        Some(table) => {
            let Array { mut shape, values } = table.whole()?;
            shape.reverse();
            (Variable::Dense(Array::by_columns(shape.clone(), values)?), shape)
        }
        None => {
            let triplets = sparse(file, name)?;
            let shape = triplets.shape.to_vec();
            (Variable::Sparse(triplets), shape)
        }
    };
    let sizes: Vec<String> = shape.iter().map(usize::to_string).collect();
    Ok(Loaded::new(variable, format!("MATLAB v7.3, {}, {}", quoted(name), sizes.join(" × "))).of_matlab())
}

fn holds_numbers(file: &File, name: &str) -> bool {
    match file.table(name) {
        Ok(Some(table)) => {
            table.text("MATLAB_class").is_none_or(|class| class != "char") && !table.has("MATLAB_object_decode")
        }
        _ => file.file.group(name).is_ok_and(|group| group.attribute(SPARSE).is_ok()),
    }
}

/// Compressed columns. A matrix of zeros has only their starts.
fn sparse(file: &File, name: &str) -> Result<Triplets> {
    let height = file.file.group(name).and_then(|group| group.attribute(SPARSE)?.read_as_f64()).map_err(unreadable)?;
    let part = |part: &str| -> Result<Values> {
        let table = file.table(&format!("{name}/{part}"))?;
        table.map_or(Ok(Values::Real(Vec::new())), |table| Ok(table.whole()?.values))
    };
    let (starts, rows) = (indices(part("jc")?.to_vec())?, indices(part("ir")?.to_vec())?);
    let width = starts.len().checked_sub(1).ok_or_else(|| damaged("a sparse variable has no columns"))?;
    let columns = expand(&starts, width, rows.len())?;
    let count = columns.len();
    Triplets { shape: [indices(vec![height])?[0], width], rows, columns, values: part("data")? }.first(count)
}
