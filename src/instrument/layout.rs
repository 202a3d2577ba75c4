//! Whether the columns that were read from a file are a curve's x and f.

use super::Log;
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure};
use crate::io::{Column, Input, Loaded, Pick, Values};
use crate::options::Setting;

/// No curve has fewer samples than this, and so few values run one way by chance.
const FEWEST: usize = 9;
/// A table with so many times more columns than rows is a wide one.
const WIDE: usize = 4;
/// The whole of a file is looked at only up to so many rows, or so many if its x is out of order.
const ROWS_IN_ORDER: usize = 100;
const ROWS_OUT_OF_ORDER: usize = 5000;

fn runs_one_way(values: &[f64]) -> bool {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]).filter(|step| !step.is_nan());
    steps().any(|step| step > 0.0) != steps().any(|step| step < 0.0)
}

/// The first column that is `loaded` is x. It must be no column of f too, if one of the two was taken `by_default`. Curves that
/// seem to lie in rows are refused, or warned of if the columns could be right too.
pub(super) fn check(input: &Input, loaded: &Loaded<Vec<Values>>, by_default: bool, log: &mut Log) -> Result<()> {
    let (file, heading) = (input.path().display(), &loaded.headings[0]);
    let why = format_args!("{heading} would be both x and f: give {} and {}", Setting::X, Setting::Y);
    ensure(!(by_default && loaded.headings[1..].contains(heading)), &file, why)?;

    let x: Vec<f64> = loaded.content[0].to_vec();
    if x.len() > if runs_one_way(&x) { ROWS_IN_ORDER } else { ROWS_OUT_OF_ORDER } {
        return Ok(());
    }
    let Ok(all) = input.columns(&Pick::These(vec![Column::Several("all".into())])) else { return Ok(()) };
    let first_row: Vec<f64> = all.content.iter().map(|column| column.to_vec()[0]).collect();
    let is_wide = first_row.len() > WIDE * x.len();
    let is_too_short = is_wide && x.len() <= FEWEST / 2;
    let has_a_row_of_x = runs_one_way(&first_row) && (first_row.len() > x.len() || !runs_one_way(&x));
    if first_row.len() < FEWEST || !(is_too_short || has_a_row_of_x) {
        return Ok(());
    }
    let why = format!(
        "it has {} rows of {} numbers, so its curves seem to lie in rows. A curve must be a column: if so, save it transposed",
        x.len(),
        first_row.len()
    );
    let has_a_name = heading.name.as_ref().is_some_and(|name| name.parse::<f64>().is_err());
    if !has_a_name && (is_too_short || (first_row.len() > x.len() && !runs_one_way(&x))) {
        return Err(Error::invalid(file, why));
    }
    log.warn_that(Warning::Input, format!("{file}: {why}"));
    Ok(())
}
