//! One band for an array whose slices or planes were solved apart. Their errors are taken as independent.

use crate::infer::Spread;
use crate::instrument::picked;
use crate::regularize::Band;
use crate::space::host::Host;
use crate::statement::Bounds;
use crate::statistics::largest_size;

/// The bands that this process has found, each with the places of its entries in the array.
#[derive(Default)]
pub(super) struct PlaneBands(Vec<(Vec<usize>, Band<Vec<f64>>)>);

impl PlaneBands {
    /// A plane has no band if its start fits it exactly.
    pub fn add(&mut self, places: impl IntoIterator<Item = usize>, band: Option<Band<Vec<f64>>>) {
        self.0.extend(band.map(|band| (places.into_iter().collect(), band)));
    }

    /// The band of the whole array `q`, if any plane has one. The ranks exchange only its edges and standard deviations,
    /// so a functional of another rank's slices has an infinite one.
    pub fn joined(self, q: &[f64], host: &Host) -> Option<Band<Vec<f64>>> {
        let own = self.0;
        let mine: Vec<f64> = own.iter().flat_map(|(places, _)| places).map(|&place| place as f64).collect();
        let places: Vec<usize> = host.concatenate(&mine).into_iter().map(|place| place as usize).collect();
        if places.is_empty() {
            return None;
        }
        let gathered = |mut all: Vec<f64>, part: fn(&Band<Vec<f64>>) -> &Vec<f64>| {
            let values = host.concatenate(&own.iter().flat_map(|(_, band)| part(band)).copied().collect::<Vec<_>>());
            places.iter().zip(values).for_each(|(&place, value)| all[place] = value);
            all
        };
        let lower = gathered(q.to_vec(), |band| &band.lower);
        let upper = gathered(q.to_vec(), |band| &band.upper);
        let sd = gathered(q.iter().map(|q| if q.is_nan() { *q } else { 0.0 }).collect(), |band| &band.sd);

        let mut is_unknown: Vec<bool> = sd.iter().map(|&sd| sd != 0.0).collect();
        mine.iter().for_each(|&place| is_unknown[place as usize] = false);
        let unit = largest_size(&sd).max(f64::MIN_POSITIVE);
        let variance_of = move |functional: &[f64]| {
            if functional.iter().zip(&is_unknown).any(|(&c, &is_unknown)| is_unknown && c != 0.0) {
                return f64::INFINITY;
            }
            let of_plane = |(places, band): &(Vec<usize>, Band<_>)| band.sd_of(&picked(functional, places));
            own.iter().map(|plane| (of_plane(plane).unwrap_or(f64::INFINITY) / unit).powi(2)).sum()
        };
        let spread = Spread::implicit(sd.iter().map(|sd| (sd / unit).powi(2)).collect(), variance_of);
        let mut band = Band::new(q, spread, vec![unit; q.len()], f64::INFINITY, &Bounds::default());
        // Each plane has its own degrees of freedom and bounds.
        (band.lower, band.upper) = (lower, upper);
        Some(band)
    }
}
