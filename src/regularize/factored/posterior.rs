//! The average of the priors' estimates, and the second moments of its error.

use super::comparison::{Comparison, Field};
use crate::machine::dense::{add_product, axpy, dot, minus, product, scale_columns, times};
use crate::regularize::evidence::{Model, Moments, Weights};
use crate::regularize::prior::Prior;
use crate::regularize::prior::plain;
use faer::{ColRef, Mat};
use rayon::prelude::*;

/// A prior that scores this much worse than the best has a weight under 1e-3, and is left out.
const SLIGHT: f64 = 14.0;

/// A Gaussian of some probability.
pub(super) struct Component {
    pub belief: f64,
    pub mean: Vec<f64>,
    /// The covariance times the belief.
    pub covariance: Mat<f64>,
}

pub(super) struct Posterior {
    pub estimate: Vec<f64>,
    /// s.
    pub level: f64,
    /// The degrees of freedom that the fit has used.
    pub fitted: f64,
    pub prior: Prior,
    pub expects: String,
    /// The least share of the data that the estimate keeps along a singular vector.
    pub least_filter: f64,
    components: Vec<Component>,
}

/// A field with its directions in z, and a model that knows their lengths.
struct Placed<'a> {
    field: &'a Field,
    directions: Mat<f64>,
    model: Model,
}

impl Posterior {
    pub fn new(comparison: &Comparison) -> Self {
        let plain = comparison.allowed_plain();
        let placed = place(comparison);
        let weights = Weights::new(plain.iter().chain(placed.iter().map(|placed| &placed.model)));
        let mut posterior = Self {
            estimate: vec![0.0; comparison.question.unknowns()],
            level: 0.0,
            fitted: 0.0,
            prior: Prior::Plain,
            expects: plain::EXPECTS.into(),
            least_filter: 1.0,
            components: Vec::new(),
        };
        let plain_moments: Vec<Moments> = plain.iter().map(|model| weights.moments(model)).collect();
        let smooth_moments: Vec<Moments> = placed.iter().map(|placed| weights.moments(&placed.model)).collect();
        posterior.add_plain(comparison, &plain_moments);
        posterior.add_smooth(&placed, &smooth_moments);
        let log_noise: f64 = plain_moments.iter().chain(&smooth_moments).map(|moments| moments.log_noise).sum();
        posterior.level = (0.5 * log_noise).exp();
        posterior.fitted = plain_moments.iter().chain(&smooth_moments).flat_map(|moments| &moments.filter).sum();

        let heaviest = placed.iter().zip(&smooth_moments).max_by(|a, b| a.1.vote.total_cmp(&b.1.vote));
        let smooth_vote: f64 = smooth_moments.iter().map(|moments| moments.vote).sum();
        if let Some((placed, _)) = heaviest.filter(|_| smooth_vote > 0.5) {
            posterior.prior = Prior::Smooth;
            posterior.expects = placed.field.lattice.words(placed.field.prior);
        }
        posterior
    }

    /// All plain priors are diagonal in the same vectors, so together they make one component.
    fn add_plain(&mut self, comparison: &Comparison, all: &[Moments]) {
        let frame = &comparison.whitened.frame;
        let (values, data) = (&frame.svd.values, &comparison.seen.coefficients);
        let sum = |figure: &dyn Fn(&Moments) -> f64| all.iter().map(figure).sum::<f64>();
        let belief = sum(&|moments| moments.belief);
        if belief == 0.0 {
            return;
        }
        let vectors = product(comparison.matrix.basis(), frame.svd.right.as_ref());
        let solution = |filter: &dyn Fn(usize) -> f64| {
            times(vectors.as_ref(), &(0..values.len()).map(|j| filter(j) * data[j] / values[j]).collect::<Vec<_>>())
        };
        axpy(1.0, &solution(&|j| sum(&|moments| moments.filter[j])), &mut self.estimate);
        self.least_filter = sum(&|moments| moments.filter[values.len() - 1]) / sum(&|moments| moments.vote);

        let filter = |j: usize| sum(&|moments| moments.believed_filter[j]) / belief;
        let variance = |j: usize| {
            let between = (sum(&|moments| moments.believed_square[j]) - belief * filter(j).powi(2)).max(0.0);
            (sum(&|moments| moments.variance[j]) + between * data[j].powi(2)) / values[j].powi(2)
        };
        // The line after the last singular value stands for all that A does not see.
        let null = values.len();
        let unseen = match vectors.ncols() < vectors.nrows() {
            true => sum(&|moments| moments.variance[null]) * comparison.plain[0].lines[null].reach,
            false => 0.0,
        };
        let mut covariance = Mat::from_fn(vectors.nrows(), vectors.nrows(), |i, j| if i == j { unseen } else { 0.0 });
        let weighted = scale_columns(vectors.as_ref(), |j| variance(j) - unseen);
        add_product(covariance.as_mut(), weighted.as_ref(), vectors.transpose());
        self.components.push(Component { belief, mean: solution(&filter), covariance });
    }

    fn add_smooth(&mut self, placed: &[Placed], all: &[Moments]) {
        let solution = |placed: &Placed, filter: &[f64], factor: f64| {
            let kept: Vec<f64> = placed.field.coefficients.iter().zip(filter).map(|(c, f)| c * f * factor).collect();
            times(placed.directions.as_ref(), &kept)
        };
        let component = |(placed, moments): (&Placed, &Moments)| {
            // The prior's covariance, with that of each mode replaced by what the data leave of it.
            let change = |j: usize| {
                let line = &placed.model.lines[j];
                let between =
                    (moments.believed_square[j] - moments.believed_filter[j].powi(2) / moments.belief).max(0.0);
                moments.variance[j] + between * line.square - moments.scale * line.gain
            };
            let mut covariance =
                scale_columns(placed.field.lattice.covariance(placed.field.prior).as_ref(), |_| moments.scale);
            let weighted = scale_columns(placed.directions.as_ref(), change);
            add_product(covariance.as_mut(), weighted.as_ref(), placed.directions.transpose());
            let mean = solution(placed, &moments.believed_filter, moments.belief.recip());
            Component { belief: moments.belief, mean, covariance }
        };
        for (placed, moments) in placed.iter().zip(all) {
            axpy(1.0, &solution(placed, &moments.filter, 1.0), &mut self.estimate);
        }
        let believed = placed.par_iter().zip(all).filter(|(_, moments)| moments.belief > 0.0);
        self.components.extend(believed.map(component).collect::<Vec<_>>());
    }

    /// The expected squared error of each entry of the estimate.
    pub fn variances(&self) -> Vec<f64> {
        let of_entry = |j: usize| {
            let of_part =
                |part: &Component| part.covariance[(j, j)] + part.belief * (part.mean[j] - self.estimate[j]).powi(2);
            self.components.iter().map(of_part).sum::<f64>().max(0.0)
        };
        (0..self.estimate.len()).map(of_entry).collect()
    }

    pub fn second_moments(&self, about: &[f64]) -> Mat<f64> {
        second_moments(&self.components, about)
    }
}

/// E(z − about)(z − about)ᵀ for a mixture.
pub(super) fn second_moments(components: &[Component], about: &[f64]) -> Mat<f64> {
    let mut sum = Mat::zeros(about.len(), about.len());
    for Component { belief, mean, covariance } in components {
        sum += covariance;
        let offset: Vec<f64> = minus(mean, about).iter().map(|gap| gap * belief.sqrt()).collect();
        let offset = ColRef::from_slice(&offset).as_mat();
        add_product(sum.as_mut(), offset, offset.transpose());
    }
    sum
}

fn place<'a>(comparison: &'a Comparison) -> Vec<Placed<'a>> {
    let limit = comparison.score() + SLIGHT;
    let with_directions = |field: &'a Field| Some((field, field.lattice.directions(field.prior, &field.modes)?));
    let weighty = comparison.fields.par_iter().filter(|field| field.model.score() < limit);
    let found: Vec<_> = weighty.filter_map(with_directions).collect();
    let placed = |(field, directions): (&'a Field, Mat<f64>)| {
        let reach = |j: usize| dot(directions.col_as_slice(j), directions.col_as_slice(j));
        let mut reaches: Vec<f64> = (0..directions.ncols()).map(reach).collect();
        let seen: f64 = reaches.iter().zip(&field.model.lines).map(|(reach, line)| reach * line.gain).sum();
        // A field has unit variance, in the mean over the nodes.
        reaches.push((directions.nrows() as f64 - seen).max(0.0));
        let model = comparison.remodel(field, &comparison.seen.likelihood, Some(&reaches));
        Placed { field, directions, model }
    };
    found.into_iter().map(placed).collect()
}
