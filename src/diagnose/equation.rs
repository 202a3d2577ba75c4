//! The checks that only one of our own equations allows.

use super::Warning;
use crate::error::Result;
use crate::infer::Estimate;
use crate::infer::odds::{MEDIAN_SIZE, OUTLIER};
use crate::instrument::{DataSet, Log, Origin, stacked};
use crate::machine::dense::minus;
use crate::options::Setting;
use crate::precision::{MINOR, NEGLIGIBLE, VISIBLE};
use crate::problem::GridMap;
use crate::statement::NoiseKind;
use crate::statistics::{largest_size, mean, median, norm};
use crate::words::digits;

pub(crate) fn check(set: &DataSet, estimate: &Estimate<Vec<f64>>, log: &mut Log) -> Result<()> {
    let Origin::Grid(on_grid) = &set.origin else { return Ok(()) };
    let map = &on_grid.map;
    if let Some(change) = slight_change(map, &estimate.outcome.solution)? {
        log.warn(Warning::NearIdentity(change));
    }
    if let Some(gap) = gap_on_the_walls(map, set, estimate) {
        let words = format!(
            "the readings on the Dirichlet walls are about {} off the walls' own values: check {}",
            digits(gap, 2),
            Setting::Wall
        );
        log.warn_that(Warning::WrongWall, words);
    }
    if map.error > MINOR {
        let words = format!(
            "on this grid the scheme is {}% off the equation, which the band does not count: raise {}",
            digits(100.0 * map.error, 2),
            Setting::Cells
        );
        log.warn_that(Warning::GridTooCoarse, words);
    }
    Ok(())
}

/// The share by which an initial temperature has changed by the last reading, if that is slight.
///
/// A diffusivity in the place of its root may still smooth the grid's finest features, so that no probe with noise shows
/// the mistake. It shows in the answer, which is the data over again.
fn slight_change(map: &GridMap, q: &Vec<f64>) -> Result<Option<f64>> {
    let Some(later) = map.evolved(q)? else { return Ok(None) };
    // The zero of a scale of temperature is arbitrary, and a level one never changes.
    let level = mean(q.iter().copied());
    let variation = norm(&q.iter().map(|q| q - level).collect::<Vec<_>>());
    let change = norm(&minus(&later, q)) / variation;
    Ok((change < MINOR && variation > NEGLIGIBLE * norm(q)).then_some(change))
}

/// The root mean square of the walls' readings less their data, if it is no noise. A term must not hide it.
fn gap_on_the_walls(map: &GridMap, set: &DataSet, estimate: &Estimate<Vec<f64>>) -> Option<f64> {
    let (data, numbers) = (stacked(set.measured()), set.samples.numbers());
    let gaps = map.on_walls.iter().filter_map(|sample| Some(data[numbers.binary_search(sample).ok()?]));
    let gap = mean(gaps.map(|gap| gap * gap)).sqrt();
    let of_fit = median(minus(&data, &estimate.account.fit).iter().map(|residual| residual.abs()));
    let of_neighbours = median(data.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs())) / 6f64.sqrt();
    // A named method may fit the noise away, and a wrong wall passes for correlated noise. Neither moves the differences.
    let may_be_the_walls = estimate.noise == NoiseKind::Correlated && set.assumptions.noise.is_none();
    let noise = if estimate.account.is_inferred && !may_be_the_walls { of_fit } else { of_neighbours } / MEDIAN_SIZE;
    (gap > (OUTLIER * noise).max(VISIBLE * largest_size(&data))).then_some(gap)
}
