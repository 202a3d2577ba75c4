//! The usual mistakes with a scan, each told by name.

use crate::error::{Error, Result, ensure, finite};
use crate::instrument::source::is_line;
use crate::io::Image;
use crate::io::image::shape_in_words;
use crate::options::Setting;
use crate::precision::MINOR;
use crate::problem::radon::geometry::Geometry;
use crate::statistics::{between, column, largest_size, mean, median, quantile, spread};

/// Fewer bins show nothing of an object.
pub(super) const FEWEST_BINS: usize = 4;
const SLICES_LAST: &str = "If its last axis is the slices, as usual in MATLAB, save permute(data, [3 1 2])";

/// Those that `are_given` by the user, or else the scan's own.
pub(crate) fn angles(angles: Image, are_given: bool) -> Result<Vec<f64>> {
    let what = if are_given { Setting::Angles.to_string() } else { "the angles in the scan's file".into() };
    let instead = if are_given { String::new() } else { format!(" with {}", Setting::Angles) };
    let why = format_args!("is {}: give one angle a line", shape_in_words(angles.shape()));
    ensure(is_line(angles.shape()), &what, why)?;
    let angles = angles.into_values();
    for (view, &angle) in angles.iter().enumerate() {
        finite(format_args!("angle {}", view + 1), angle)?;
    }
    let span = quantile(angles.iter().copied(), 1.0) - quantile(angles.iter().copied(), 0.0);
    ensure(span > 0.0, &what, "are all the same, and a scan needs several directions")?;
    let why = format_args!("span only {span:.3}, so they seem to be in radians: give them in degrees{instead}");
    ensure(span > std::f64::consts::TAU * (1.0 + MINOR), &what, why)?;
    Ok(angles)
}

/// Slices, views and bins.
pub(crate) fn sinogram_shape(shape: &[usize], angles: usize) -> Result<[usize; 3]> {
    let why = match *shape {
        [_, _, 3] => format!("it seems to be in colour; save it as grey. {SLICES_LAST}"),
        [_, _, _, 3] => "it seems to be in colour; save it as grey".into(),
        [views, bins] if views == angles && bins >= FEWEST_BINS => return Ok([1, views, bins]),
        [slices, views, bins] if views == angles && bins >= FEWEST_BINS => return Ok([slices, views, bins]),
        [.., views, _] if views == angles => format!("it needs at least {FEWEST_BINS} bins"),
        [_, bins] | [_, _, bins] if bins == angles => "it seems to be transposed; it needs a row for each angle".into(),
        [views, _, _] if views == angles => {
            format!("it seems to be a stack of projections; give it as {}. {SLICES_LAST}", Setting::Projections)
        }
        [views, _] | [_, views, _] => format!("it has {views} rows, and needs one for each angle"),
        _ => "it needs the axes angles × bins, or slices × angles × bins".into(),
    };
    Err(Error::invalid("the sinogram", format_args!("is {}, with {angles} angles: {why}", shape_in_words(shape))))
}

/// The same from angles × rows × bins.
pub(crate) fn projections_shape(shape: &[usize], angles: usize) -> Result<[usize; 3]> {
    let why = match *shape {
        [_, _, _, 3] => "they seem to be in colour; save them as grey".into(),
        [views, bins] if views == angles && bins >= FEWEST_BINS => return Ok([1, views, bins]),
        [views, rows, bins] if views == angles && bins >= FEWEST_BINS => return Ok([rows, views, bins]),
        [views, _] | [views, _, _] if views == angles => format!("they need at least {FEWEST_BINS} bins"),
        [_, views, _] if views == angles => {
            format!("they seem to be a stack of sinograms; give them as {}", Setting::Sinogram)
        }
        [views, _] | [views, _, _] => format!("there are {views} of them, and each angle needs one"),
        _ => "they need the axes angles × rows × bins".into(),
    };
    Err(Error::invalid("the projections", format_args!("are {}, with {angles} angles: {why}", shape_in_words(shape))))
}

/// Refuses values that cannot be line integrals with a row for each angle.
pub(crate) fn content(values: &[f64], bins: usize, are_counts: bool) -> Result<()> {
    let usable = values.iter().filter(|value| value.is_finite()).count();
    let cause = if are_counts { "are at or under the dark level, or in dead bins" } else { "are not finite" };
    ensure(2 * usable > values.len(), "the sinogram", format_args!("most of its samples {cause}"))?;

    let is_transposed = values.len() == bins * bins && has_even_columns(values, bins);
    let why = "seems to be transposed: its columns have like sums and its rows do not; it needs a row for each angle";
    ensure(!is_transposed, "the sinogram", why)?;

    if has_bright_ends(values, bins) {
        let why = match are_counts {
            true => {
                format!("is darkest at its ends, so it seems to be line integrals already: leave out {}", Setting::Flat)
            }
            false => format!(
                "is brightest at its ends, so it seems to be counts: give {} ({} for transmission)",
                Setting::Flat,
                Setting::Flat.with(1)
            ),
        };
        return Err(Error::invalid("the sinogram", why));
    }
    Ok(())
}

/// Every view holds the whole object, so the sums of a sinogram's rows agree and those of its columns do not.
fn has_even_columns(values: &[f64], bins: usize) -> bool {
    /// Far from what a scan that is only cut off at the sides can give.
    const CLEARLY: f64 = 5.0;

    let rows: Vec<f64> = values.chunks(bins).map(|row| mean(row.iter().copied())).collect();
    let columns: Vec<f64> = (0..bins).map(|bin| mean(column(values, bins, bin))).collect();
    spread(&rows) > CLEARLY * spread(&columns)
}

/// Whether both ends of the detector are near the top of the values, as air is in counts.
fn has_bright_ends(values: &[f64], bins: usize) -> bool {
    /// The ends are so many standard deviations above the mean of the middle, which noise alone is not.
    const CLEARLY: f64 = 0.8;

    let level = |part: std::ops::Range<usize>| median(part.flat_map(|bin| column(values, bins, bin)));
    let end = bins.div_ceil(20);
    let ends = level(0..end).min(level(bins - end..bins));
    let unit = largest_size(values);
    let middle = unit * mean((bins / 4..bins - bins / 4).flat_map(|bin| column(values, bins, bin)).map(|f| f / unit));
    let is_negative_object = middle < 0.0 && ends.abs() < -middle / 2.0;
    ends - middle > CLEARLY * spread(values) && !is_negative_object
}

/// The widest range of directions, in degrees and within a `period`, that no view has. None if it is just the step between views.
pub(crate) fn missing_wedge(angles: &[f64], period: f64) -> Option<f64> {
    /// A narrower wedge leaves no mark that a penalty cannot mend.
    const NARROWEST: f64 = 25.0;

    let mut directions: Vec<f64> = angles.iter().map(|angle| angle.rem_euclid(period)).collect();
    directions.sort_by(f64::total_cmp);
    directions.push(directions[0] + period);
    let mut gaps: Vec<f64> = directions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(|a, b| b.total_cmp(a));
    Some(gaps[0]).filter(|&widest| widest > NARROWEST && widest > 2.0 * gaps[1])
}

/// The last angle as it should be, if the angles end where they began, but the last view lies a step before the first.
pub(crate) fn last_angle_if_a_step_short(values: &[f64], geometry: &Geometry) -> Option<f64> {
    /// Two steps move a view so much more than one does, in squares, unless noise hides both. Without noise it is up to 4.
    const TWO_STEPS: f64 = 1.6;

    let Geometry { angles, bins, centre, .. } = geometry;
    let span = angles.last()? - angles[0];
    let views: Vec<&[f64]> = values.chunks(*bins).collect();
    let [first, .., before_last, last] = views[..] else { return None };
    let mirrored = |bin: usize| {
        let place = 2.0 * centre - bin as f64;
        if (0.0..(bins - 1) as f64).contains(&place) { between(first, place) } else { f64::NAN }
    };
    let first: Vec<f64> = match span.abs() {
        360.0 => first.to_vec(),
        180.0 if geometry.fan.is_none() => (0..*bins).map(mirrored).collect(),
        _ => return None,
    };
    let gap =
        |a: &[f64], b: &[f64]| mean(a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).filter(|square| square.is_finite()));
    let one_step = gap(before_last, last).max(gap(last, &first));
    (gap(before_last, &first) > TWO_STEPS * one_step).then(|| angles[0] + span * (1.0 - 1.0 / angles.len() as f64))
}
