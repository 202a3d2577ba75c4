//! Whether the data contradict a stated total, by the answers with it and without it.
//!
//! That the totals differ is not enough: a total is stated to supply what the data do not see.

use super::cause::Explanation;
use crate::infer::Estimate;
use crate::infer::odds::{DECISIVE, OUTLIER};
use crate::machine::dense::{dot, minus};
use crate::method::Stop;
use crate::precision::{MINOR, NEGLIGIBLE, VISIBLE};
use crate::statistics::{largest_size, norm, times_each};

pub(crate) struct Totals<'a> {
    pub held: &'a Estimate<Vec<f64>>,
    pub free: &'a Estimate<Vec<f64>>,
    /// Those of the total. They are 0 on an image's border.
    pub weights: &'a [f64],
    pub data: &'a [f64],
    /// Whether a named method has chosen how closely to fit.
    pub is_named: bool,
}

impl Totals<'_> {
    /// The total that the data give alone.
    pub fn found(&self) -> f64 {
        dot(self.weights, &self.free.outcome.solution)
    }

    pub fn disagree(&self) -> bool {
        let gap = (dot(self.weights, &self.held.outcome.solution) - self.found()).abs();
        // Runs that are stopped on their way differ a little by where they stop.
        let is_rough = self.is_named || [self.held, self.free].iter().any(|run| run.outcome.stop != Stop::Converged);
        let size: f64 = times_each(self.weights, &self.free.outcome.solution).iter().map(|part| part.abs()).sum();
        let share = gap / size;
        let [held, free] = [self.held, self.free].map(|run| Explanation::new(run, false, self.data));
        let has_misfit = self.held.outcome.residual_norm > NEGLIGIBLE * norm(self.data);
        // Another λ also changes the misfit a little, so a small loss counts only beside other evidence.
        let fits_worse = has_misfit && free.score_on(&held) > DECISIVE;
        let sd = self.free.band.as_ref().and_then(|band| band.sd_of(self.weights).ok());
        let is_off_the_band = sd.is_some_and(|sd| gap > OUTLIER * sd);
        // What the data do not see can simply be added to q. What they do see must be hidden from them, behind a larger
        // change of the opposite sign. Such a change may also just calm q, which then neither grows nor fits worse.
        let [with, without] = [self.held, self.free].map(|run| &run.outcome.solution);
        let is_hidden = (self.mass(&minus(with, without)) - gap) / 2.0 > gap;
        let has_grown = self.mass(with) > (1.0 + MINOR) * self.mass(without);

        let signs = [
            has_misfit && free.clearly_gains_on(&held),
            fits_worse && is_off_the_band,
            is_hidden && (has_grown || (fits_worse && share > MINOR)),
        ];
        share > if is_rough { MINOR } else { VISIBLE } && signs.contains(&true)
    }

    /// ∫|q|, with an image's border.
    fn mass(&self, q: &[f64]) -> f64 {
        let of_border = largest_size(self.weights);
        self.weights.iter().zip(q).map(|(&weight, q)| q.abs() * if weight > 0.0 { weight } else { of_border }).sum()
    }
}
