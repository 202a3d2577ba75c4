//! Which filter the data speak for.
//!
//! Model: along a singular vector of value σ the data have variance s²(1 + (σ/t)^2ν), noise plus signal.
//! The best filter is then 1/(1 + (t/σ)^2ν). Each (ν, t) is weighted by its marginal likelihood, with the
//! noise s profiled out, and the filters are averaged. Errors are judged as ratios, so each weight is also
//! divided by the error that its model expects of its own filter.

use crate::spectrum::krylov::Projection;

/// The orders ν. 1 is Tikhonov's filter, and larger ones expect smoother solutions.
const ORDERS: [f64; 6] = [1.0, 1.5, 2.0, 2.5, 3.0, 4.0];
/// A stated σ counts as much as this many samples of pure noise, so the data can overrule it.
const TRUST: f64 = 20.0;
/// A system that is consistent, and conditioned no worse than this, is simply solved.
pub(super) const WELL_CONDITIONED: f64 = 30.0;
/// The gain in 2·ln(likelihood) that noise must bring before it is believed in a consistent system.
const CONVINCING: f64 = 12.0;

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
}

struct Candidate {
    order: f64,
    log_cut: f64,
    variance: f64,
    /// −2·ln(likelihood).
    score: f64,
    /// The expected squared error of the solution.
    risk: f64,
}

impl Evidence<'_> {
    /// ln(σ/σ₁).
    fn log(&self, sigma: f64) -> f64 {
        (sigma / self.ritz.values[0]).max(1e-3 * self.precision).ln()
    }

    /// (ln σ, count, squared coefficient) over the whole spectrum.
    fn spectrum(&self) -> Vec<[f64; 3]> {
        let explored =
            self.ritz.values.iter().zip(&self.ritz.coefficients).map(|(&sigma, c)| [self.log(sigma), 1.0, c * c]);
        explored.chain(self.unexplored.iter().map(|&(sigma, count)| [self.log(sigma), count, 0.0])).collect()
    }

    /// Every model, with a stated s counting as `trust` samples.
    fn candidates(&self, trust: f64) -> Vec<Candidate> {
        let spectrum = self.spectrum();
        let lowest = (spectrum.iter().fold(0.0, |low, line| line[0].min(low)) - 12.0).max(self.precision.ln());
        let inverses: Vec<f64> = spectrum.iter().map(|line| (-line[0]).exp()).collect();
        let floor = self.ritz.floor.powi(2) + self.precision.powi(2);
        let cuts = (0..).map(|i| 3.0 - 0.06 * f64::from(i)).take_while(|&log_cut| log_cut >= lowest);
        let candidate = |(order, log_cut): (f64, f64)| {
            let (mut misfit, mut log_det, mut gain) = (floor, 0.0, 0.0);
            for ([log_sigma, count, square], inverse) in spectrum.iter().zip(&inverses) {
                let signal = (2.0 * order * (log_sigma - log_cut)).exp();
                misfit += square / (1.0 + signal);
                log_det += count * signal.ln_1p();
                gain += count * inverse * inverse * signal / (1.0 + signal);
            }
            let variance = (misfit + trust * self.stated.unwrap_or(0.0).powi(2)) / (self.samples + trust);
            Candidate {
                order,
                log_cut,
                variance,
                risk: variance * gain,
                score: self.parts * ((self.samples + trust) * variance.ln() + log_det),
            }
        };
        cuts.flat_map(|log_cut| ORDERS.map(|order| (order, log_cut))).map(candidate).collect()
    }

    /// Whether the system is consistent and shows no floor of noise, so that noise cannot be told from signal.
    fn is_noiseless(&self, best_score: f64) -> bool {
        let condition = (-self.log(self.ritz.values[self.ritz.values.len() - 1])).exp();
        if self.ritz.floor > 100.0 * self.precision * condition.min(1e4) || condition > self.precision.powf(-0.5) {
            return false;
        }
        // Without noise the data go like a power of σ (a negative one for a differential operator), or like σ times
        // a power of its rank, as the solution's own coefficients do.
        let mut spectrum = self.spectrum();
        spectrum.sort_by(|a, b| b[0].total_cmp(&a[0]));
        let ranked = |rank: &mut f64, line: &[f64; 3]| {
            *rank += line[1];
            Some(rank.max(1.0).ln())
        };
        let log_ranks: Vec<f64> = spectrum.iter().scan(0.0, ranked).collect();
        let explains = |order: f64, decay: f64| {
            let lines = || {
                spectrum.iter().zip(&log_ranks).map(|(&[log_sigma, count, square], log_rank)| {
                    (2.0 * (order * log_sigma - decay * log_rank), count, square)
                })
            };
            let misfit: f64 = lines().map(|(log_variance, _, square)| square * (-log_variance).exp()).sum();
            let log_det: f64 = lines().map(|(log_variance, count, _)| count * log_variance).sum();
            self.parts * (self.samples * (misfit / self.samples).ln() + log_det) < best_score + CONVINCING
        };
        condition <= WELL_CONDITIONED
            || (-20..=60)
                .map(|tenths| 0.1 * f64::from(tenths))
                .any(|power| explains(power, 0.0) || explains(1.0, power / 2.0))
    }

    pub(super) fn posterior(&self) -> Posterior {
        let least = |all: &[Candidate]| all.iter().fold(f64::INFINITY, |least, model| model.score.min(least));
        let blind = self.candidates(0.0);
        let all = match (self.is_noiseless(least(&blind)), self.stated) {
            (true, None) => return Posterior { filter: vec![1.0; self.ritz.values.len()], noise: 0.0 },
            (true, Some(_)) => self.candidates(1e4 * self.samples),
            (false, Some(_)) => self.candidates(TRUST),
            (false, None) => blind,
        };
        let (best, mut filter, mut log_variance, mut total) =
            (least(&all), vec![0.0; self.ritz.values.len()], 0.0, 0.0);
        // A model with no signal expects no error, and must not win by that.
        let least_risk =
            1e-4 * all.iter().find(|model| model.score == best).map_or(1.0, |model| model.risk.max(1e-200));
        for model in all.iter().filter(|model| model.score < best + 40.0) {
            let weight = (0.5 * (best - model.score)).exp() / model.risk.max(least_risk).sqrt();
            for (filter, &sigma) in filter.iter_mut().zip(&self.ritz.values) {
                *filter += weight / (1.0 + (2.0 * model.order * (model.log_cut - self.log(sigma))).exp());
            }
            log_variance += weight * model.variance.ln();
            total += weight;
        }
        filter.iter_mut().for_each(|filter| *filter /= total);
        Posterior { filter, noise: (0.5 * log_variance / total).exp() }
    }
}
