//! Whether a system that can be solved exactly should be.
//!
//! Any square system of full rank is consistent, noise or not, so only the way that its data fall along the spectrum
//! can show noise.

use super::odds::{DECISIVE, OVERWHELMING, SLIGHT};
use super::{Likelihood, Model};
use crate::statement::{Ranked, ScaledProblem, Shape};
use crate::statistics::norm;

/// With no grid, a system that is consistent and conditioned no worse than this is simply solved.
pub(crate) const WELL_CONDITIONED: f64 = 30.0;
/// Up to this condition, even data that look noisy are solved without a warning.
const HARMLESS: f64 = 3.0;

/// A system that should be solved exactly, unless a σ is stated.
#[derive(Clone, Copy)]
pub(crate) struct Solvable {
    pub condition: f64,
    may_be_noisy: bool,
}

impl Solvable {
    /// Whether noise in the data could do harm, given the least share of the data that a filter would have kept.
    pub fn is_fragile(&self, least_filter: f64) -> bool {
        self.condition > if self.may_be_noisy && least_filter < 0.5 { HARMLESS } else { WELL_CONDITIONED }
    }
}

/// The evidence of a consistent system.
pub(crate) struct Consistent {
    condition: f64,
    likelihood: Likelihood,
    with_noise: f64,
    without_noise: f64,
}

impl Consistent {
    /// None if no q of a plausible size fits the data to rounding. `condition` is that of the values above rounding.
    pub fn new(spectrum: &Ranked, condition: f64, likelihood: &Likelihood, problem: &ScaledProblem) -> Option<Self> {
        let fits = likelihood.floor.sqrt() <= 100.0 * likelihood.rounding * condition.min(1e4);
        if !fits || condition > problem.precision.powf(-0.5) {
            return None;
        }
        let likelihood = likelihood.by_itself();
        let models = spectrum.models(&likelihood);
        let with_noise = models.iter().filter_map(Model::best).fold(f64::INFINITY, |least, best| best.score.min(least));

        // Without noise the data go like any power of σ (a negative one for a differential operator) or of the rank.
        let powers = (-20..=60).map(|tenths| f64::from(tenths) / 10.0);
        let pure = powers.flat_map(|p| [Shape { order: p, decay: 0.0 }, Shape { order: 1.0, decay: p / 2.0 }]);
        let mut without_noise = f64::INFINITY;
        // What a start leaves of data that it mostly explains is noise, unless it falls along the spectrum.
        let is_left_over = 2.0 * norm(&problem.data) < norm(&problem.measured);
        for shape in
            Shape::all().chain(pure).filter(|shape| !is_left_over || (shape.order >= 1.0 && shape.decay >= 0.0))
        {
            let values = spectrum.values.iter().enumerate().filter(|(_, singular)| singular.count > 0.0);
            let lines = values.map(|(j, singular)| (spectrum.gain(shape, j), singular.count, singular.square));
            // Data that fall, but more slowly than σ, are what a few noisy samples look like: they get no benefit of doubt.
            let suspect = if 0.0 < shape.order && shape.order < 1.0 { DECISIVE } else { 0.0 };
            without_noise = without_noise.min(noiseless_score(lines, &likelihood) + suspect);
        }
        Some(Self { condition, likelihood, with_noise, without_noise })
    }

    /// Hears a prior that knows the grid, and has these `odds`. Its model must have been made with no σ stated.
    pub fn consider(&mut self, model: &Model, odds: f64) {
        let price = -2.0 * odds.ln();
        self.with_noise = self.with_noise.min(model.best().map_or(f64::INFINITY, |best| best.score + price));
        if model.lines.len() as f64 == self.likelihood.samples {
            let lines = model.lines.iter().map(|line| (line.gain, line.count, line.square));
            self.without_noise = self.without_noise.min(noiseless_score(lines, &self.likelihood) + price);
        }
    }

    pub fn solvable(&self, knows_grid: bool) -> Option<Solvable> {
        let case_for_noise = self.without_noise - self.with_noise;
        // In a well-conditioned system exact data make a decisive case by chance now and then. On a grid they are
        // solved exactly unless they show noise, and data that are nothing but noise, or rough, show none.
        let may_be_noisy = case_for_noise >= OVERWHELMING || knows_grid;
        // On a grid, exact data that are taken for noisy lose little, and noisy ones that are taken for exact much.
        let needed = if knows_grid { SLIGHT } else { DECISIVE };
        // A smooth q with a floor under it is noise. With no grid the floor may as well be a rough q.
        let well_conditioned = self.condition <= WELL_CONDITIONED && !knows_grid;
        (case_for_noise < needed || well_conditioned).then_some(Solvable { condition: self.condition, may_be_noisy })
    }
}

/// The score of lines (gain, count, square) that are all signal.
fn noiseless_score(lines: impl Iterator<Item = (f64, f64, f64)>, likelihood: &Likelihood) -> f64 {
    let mut misfit = 0.0;
    let mut log_det = 0.0;
    for (gain, count, square) in lines {
        if square > 0.0 {
            misfit += square / gain;
        }
        log_det += count * gain.ln();
    }
    likelihood.profile(misfit, log_det).score
}
