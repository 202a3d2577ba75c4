//! What scans and blurs share: an image that is solved for on a larger grid, from an array with gaps.

use super::rows::weighted;
use super::system::{Origin, Rows, System};
use super::{DataSet, Samples, Selection, picked_sigma};
use crate::error::{Result, ensure};
use crate::noise::Sigma;
use crate::statement::{Assumptions, Layout};
use std::sync::Arc;

/// A forward model that brings its own data, as images.
#[derive(Clone, Debug)]
pub(crate) enum Imaging {
    Scan(Box<super::scan::Scan>),
    Blur(Box<super::deblurring::Exposure>),
}

/// The grid that is solved for, and the part of it that is the answer.
#[derive(Clone, Debug)]
pub(crate) struct Canvas {
    pub grid: Vec<usize>,
    /// The node of each pixel of the answer.
    pub shown: Arc<[usize]>,
    /// The x of each row of the data, if they have one.
    pub x: Option<Vec<f64>>,
}

impl Canvas {
    /// The data set of one slice or plane, whose `rows` have NaN where there is no value. The `assumptions` have a σ and
    /// any saturated or suspect samples for the whole array, and bounds for the pixels that are shown. The `layout` has no samples yet.
    pub fn data_set<'a>(
        &self,
        mut rows: Rows<'a, f64>,
        layout: Layout,
        mut assumptions: Assumptions,
        selection: &Selection,
    ) -> Result<DataSet<'a>> {
        let lacks_sigma = |k: usize| match &assumptions.sigma {
            Sigma::PerSample(each) => selection.skip_missing && (each[k] == 0.0 || each[k].is_nan()),
            _ => false,
        };
        let missing = (0..rows.data.len()).filter(|&k| rows.data[k].is_nan() || lacks_sigma(k)).collect();
        let samples = Samples { missing, ..Samples::all(rows.data.len()) };
        let kept = samples.numbers();
        ensure(!kept.is_empty(), "the data", "have no finite value in a plane")?;
        assumptions.sigma = picked_sigma(&assumptions.sigma, samples.count, &kept);
        let among_kept = |places: &[usize]| places.iter().filter_map(|k| kept.binary_search(k).ok()).collect();
        assumptions.saturated = among_kept(&assumptions.saturated);
        assumptions.suspects = among_kept(&assumptions.suspects);
        assumptions.bounds.cells = assumptions.bounds.cells.map(|side| self.pad(side, f64::NAN));

        if !samples.is_all() {
            rows = rows.only(&kept)?;
        }
        rows.operator = weighted(rows.operator, &assumptions.sigma, 0)?;
        let origin = Origin::Image(self.clone());
        assumptions.axes = origin.axes();
        assumptions.layout = Some(Layout { places: kept.into(), ..layout });
        Ok(DataSet::new(System::Real(rows), origin, samples, assumptions))
    }

    /// An image on the whole grid, with one value `around` it.
    pub fn pad(&self, image: &[f64], around: f64) -> Vec<f64> {
        let mut padded = vec![around; self.grid.iter().product()];
        self.shown.iter().zip(image).for_each(|(&node, &q)| padded[node] = q);
        padded
    }
}
