//! Which filter the data speak for.
//!
//! Model: along a singular vector of value σ and rank j the data have variance s²(1 + g), noise plus signal, where
//! g = (σ/t)^2ν/j^2p. The best filter is then g/(1 + g). Each (ν, p, t) is weighted by its marginal likelihood, with
//! the noise s profiled out, and the filters are averaged. Errors are judged as ratios, so a model that expects a
//! large error of its own filter counts for less.

use crate::spectrum::krylov::Projection;

/// The orders ν. 1 is Tikhonov's filter, and larger ones expect a solution that A itself has smoothed.
const ORDERS: [f64; 4] = [1.0, 1.5, 2.0, 3.0];
/// The decays p. The coefficients of a solution with p derivatives fall with their rank, however fast σ falls.
const DECAYS: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
/// A stated σ counts as much as this many samples of pure noise, so the data can overrule it.
const TRUST: f64 = 20.0;
/// A system that is consistent, and conditioned no worse than this, is simply solved.
pub(super) const WELL_CONDITIONED: f64 = 30.0;
/// Up to this condition, even data that look noisy are solved without a warning.
const HARMLESS: f64 = 3.0;
/// The gain in 2·ln(likelihood) that noise must bring before it is believed in a consistent system.
const CONVINCING: f64 = 12.0;
/// The same for a warning on a well-conditioned system, where exact data are convincing by chance now and then.
const BEYOND_DOUBT: f64 = 36.0;

/// The projected problem, with what is known of the rest of the spectrum.
pub(super) struct Evidence<'a> {
    pub ritz: &'a Projection,
    /// (σ, how many singular values it stands for) outside the Krylov space. The basis follows the noise,
    /// so without these a small t would get its good fit for free.
    pub unexplored: &'a [(f64, f64)],
    pub samples: f64,
    /// Real numbers in a sample.
    pub parts: f64,
    /// The stated s over the first residual.
    pub stated: Option<f64>,
    pub precision: f64,
}

pub(super) struct Posterior {
    /// The mean filter at each Ritz value.
    pub filter: Vec<f64>,
    /// s over the first residual.
    pub noise: f64,
    /// Whether the data were taken as exact although noise in them could do harm.
    pub fragile: bool,
}

/// A singular value, or a node that stands for several.
struct Line {
    /// σ/σ₁.
    sigma: f64,
    rank: f64,
    count: f64,
    /// The data's squared coefficient.
    square: f64,
}

/// How the signal falls along the spectrum.
#[derive(Clone, Copy)]
struct Shape {
    order: f64,
    decay: f64,
}

impl Shape {
    fn all() -> impl Iterator<Item = Self> {
        ORDERS.into_iter().flat_map(|order| DECAYS.map(|decay| Self { order, decay }))
    }

    /// g at t = σ₁.
    fn at(self, line: &Line) -> f64 {
        line.sigma.powf(2.0 * self.order) * line.rank.powf(-2.0 * self.decay)
    }
}

/// One model, with its sums over the spectrum.
struct Candidate {
    shape: Shape,
    /// (σ₁/t)^2ν.
    strength: f64,
    misfit: f64,
    log_det: f64,
    /// The expected squared error of the solution, over s².
    risk: f64,
}

impl Evidence<'_> {
    /// The Ritz values, and then the rest.
    fn spectrum(&self) -> Vec<Line> {
        let line = |sigma: f64, count, square| Line {
            sigma: (sigma / self.ritz.values[0]).max(1e-3 * self.precision),
            rank: 1.0,
            count,
            square,
        };
        let explored = self.ritz.values.iter().zip(&self.ritz.coefficients).map(|(&sigma, c)| line(sigma, 1.0, c * c));
        let lines: Vec<Line> =
            explored.chain(self.unexplored.iter().map(|&(sigma, count)| line(sigma, count, 0.0))).collect();
        // Close values share a rank: the basis gathers the data of a whole cluster on one of them.
        let rank = |sigma: f64| 0.5 + lines.iter().map(|it| it.count / (1.0 + (sigma / it.sigma).powi(8))).sum::<f64>();
        let first = rank(1.0);
        lines.iter().map(|line| Line { rank: rank(line.sigma) / first, ..*line }).collect()
    }

    fn candidates(&self, spectrum: &[Line]) -> Vec<Candidate> {
        let lowest = (spectrum.iter().fold(1.0, |low, line| line.sigma.min(low)).ln() - 12.0).max(self.precision.ln());
        let floor = self.ritz.floor.powi(2) + self.precision.powi(2);
        let of_shape = |shape: Shape| {
            let profile: Vec<f64> = spectrum.iter().map(|line| shape.at(line)).collect();
            let log_cuts = (0..).map(|i| 3.0 - 0.06 * f64::from(i)).take_while(move |&log_cut| log_cut >= lowest);
            log_cuts.map(move |log_cut| {
                let strength = (-2.0 * shape.order * log_cut).exp();
                let mut model = Candidate { shape, strength, misfit: floor, log_det: 0.0, risk: 0.0 };
                for (line, signal) in spectrum.iter().zip(profile.iter().map(|g| strength * g)) {
                    model.misfit += line.square / (1.0 + signal);
                    model.log_det += line.count * signal.ln_1p();
                    model.risk += line.count * signal / ((1.0 + signal) * line.sigma * line.sigma);
                }
                model
            })
        };
        Shape::all().flat_map(of_shape).collect()
    }

    /// s² and −2·ln(likelihood), with a stated s counting as `trust` samples.
    fn profile(&self, misfit: f64, log_det: f64, trust: f64) -> [f64; 2] {
        let variance = (misfit + trust * self.stated.unwrap_or(0.0).powi(2)) / (self.samples + trust);
        [variance, self.parts * ((self.samples + trust) * variance.ln() + log_det)]
    }

    /// The gain in 2·ln(likelihood) from a floor of noise, over the best account of the data without one.
    fn case_for_noise(&self, spectrum: &[Line], models: &[Candidate]) -> f64 {
        let score = |misfit, log_det| self.profile(misfit, log_det, 0.0)[1];
        let best = models.iter().fold(f64::INFINITY, |best, model| score(model.misfit, model.log_det).min(best));
        let gain = |shape: Shape| {
            let misfit = spectrum.iter().filter(|line| line.square > 0.0).map(|line| line.square / shape.at(line));
            let log_det = spectrum.iter().map(|line| line.count * shape.at(line).ln());
            // Data that fall, but more slowly than σ, are what a few noisy samples look like: they get no benefit of doubt.
            let suspect = 0.0 < shape.order && shape.order < 1.0;
            score(misfit.sum(), log_det.sum()) - best + if suspect { CONVINCING } else { 0.0 }
        };
        // Without noise the data go like any power of σ (a negative one for a differential operator) or of the rank.
        let powers = (-20..=60).map(|tenths| f64::from(tenths) / 10.0);
        let pure =
            powers.flat_map(|power| [Shape { order: power, decay: 0.0 }, Shape { order: 1.0, decay: power / 2.0 }]);
        Shape::all().chain(pure).map(gain).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn posterior(&self) -> Posterior {
        let spectrum = self.spectrum();
        let models = self.candidates(&spectrum);
        let condition = spectrum[self.ritz.values.len() - 1].sigma.recip();
        let consistent =
            self.ritz.floor <= 100.0 * self.precision * condition.min(1e4) && condition <= self.precision.powf(-0.5);
        let gain = if consistent { self.case_for_noise(&spectrum, &models) } else { f64::INFINITY };
        let solvable = consistent && (gain < CONVINCING || condition <= WELL_CONDITIONED);
        let trust = self.stated.map_or(0.0, |_| if solvable { 1e4 * self.samples } else { TRUST });
        let mean = self.average(&spectrum, &models, trust);
        if !solvable || self.stated.is_some() {
            return mean;
        }
        let looks_noisy = gain >= BEYOND_DOUBT && mean.filter.iter().any(|&filter| filter < 0.5);
        let fragile = condition > if looks_noisy { HARMLESS } else { WELL_CONDITIONED };
        Posterior { filter: vec![1.0; mean.filter.len()], noise: 0.0, fragile }
    }

    fn average(&self, spectrum: &[Line], models: &[Candidate], trust: f64) -> Posterior {
        let scored = || models.iter().map(|model| (model, self.profile(model.misfit, model.log_det, trust)));
        let (best, its_risk) =
            scored().fold(
                (f64::INFINITY, 1.0),
                |least, (model, [variance, score])| {
                    if score < least.0 { (score, variance * model.risk) } else { least }
                },
            );
        // A model with no signal expects no error, and must not win by that.
        let least_risk = 1e-4 * its_risk.max(1e-200);
        let (mut filter, mut log_variance, mut total) = (vec![0.0; self.ritz.values.len()], 0.0, 0.0);
        for (model, [variance, score]) in scored().filter(|(_, [_, score])| *score < best + 40.0) {
            let weight = (0.5 * (best - score)).exp() / (variance * model.risk).max(least_risk).cbrt();
            for (filter, line) in filter.iter_mut().zip(spectrum) {
                let signal = model.strength * model.shape.at(line);
                *filter += weight * signal / (1.0 + signal);
            }
            log_variance += weight * variance.ln();
            total += weight;
        }
        filter.iter_mut().for_each(|filter| *filter /= total);
        Posterior { filter, noise: (0.5 * log_variance / total).exp(), fragile: false }
    }
}
