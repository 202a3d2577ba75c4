//! Gaussian priors as matrices: ours, as they are or adapted to the data, and the user's.

use super::memo::Memo;
use super::whitened_svd::WhitenedSvd;
use crate::machine::dense::{
    Svd, cholesky, copy, dot, inverse, lower_product, product, scale_columns, solve_lower, times_lower,
};
use crate::statement::{Envelope, Grid, Prior, PriorModel, ScaledProblem, Smooth, Steps};
use crate::statistics::{over, times_each};
use crate::words::counted;
use faer::Mat;
use std::sync::Arc;

/// The variance of a white part under the constraints. It keeps the inverse covariance within what the arithmetic resolves.
pub(super) const WHITE_PART: f64 = 1e-6;

/// The variance of the smooth field that is added to steps, so that their levels need not be quite level.
const DRIFT: f64 = 1e-5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Stationary,
    Enveloped,
    Stepped,
    /// The user's.
    Own,
}

/// Where a family's correlations come from.
#[derive(Clone)]
enum Source {
    /// Each of our smooth priors has its own on the grid.
    Grid(Grid),
    /// The family has one member, with this correlation and description.
    Fixed(Mat<f64>, String),
}

pub(super) struct Family {
    pub kind: Kind,
    source: Source,
    /// Orthonormal columns that span all z which A sees.
    basis: Arc<Mat<f64>>,
    /// The standard deviation of each entry of z. Their mean square is 1.
    sizes: Vec<f64>,
    /// Those of the envelope or the steps.
    odds: f64,
    /// C, where CCᵀ is a prior's covariance of the coordinates in the basis.
    roots: Memo<Smooth, Mat<f64>>,
    /// The inverse of each prior's correlation, which all envelopes share.
    inverses: Arc<Memo<Smooth, Mat<f64>>>,
}

impl Family {
    pub fn new(grid: Grid, basis: Arc<Mat<f64>>, node_roots: Vec<f64>) -> Self {
        Self::of(Kind::Stationary, Source::Grid(grid), basis, node_roots)
    }

    fn of(kind: Kind, source: Source, basis: Arc<Mat<f64>>, sizes: Vec<f64>) -> Self {
        Self { kind, source, basis, sizes, odds: 1.0, roots: Memo::new(), inverses: Arc::new(Memo::new()) }
    }

    pub fn own(prior: &dyn PriorModel, basis: Arc<Mat<f64>>, problem: &ScaledProblem) -> Self {
        let nodes = prior.dimension();
        let mut root = Mat::<f64>::identity(nodes, nodes);
        (0..nodes).for_each(|j| prior.apply(root.col_as_slice_mut(j)));
        // To a mean variance of 1.
        let unit = root.norm_l2() / (nodes as f64).sqrt();
        let root = scale_columns(root.as_ref(), |_| unit.recip());
        let source = Source::Fixed(product(root.as_ref(), root.transpose()), prior.name());
        Self::of(Kind::Own, source, basis, problem.node_roots.clone())
    }

    pub fn under(&self, envelope: &Envelope) -> Self {
        let sizes = times_each(&self.sizes, &envelope.sizes);
        let sizes = over(&sizes, (dot(&sizes, &sizes) / sizes.len() as f64).sqrt());
        let family = Self::of(Kind::Enveloped, self.source.clone(), self.basis.clone(), sizes);
        Self { odds: envelope.odds, inverses: self.inverses.clone(), ..family }
    }

    pub fn with_steps(&self, steps: Steps) -> Self {
        let correlation = steps.covariance() + self.on_nodes(Smooth::ROUGH) * faer::Scale(DRIFT);
        let source = Source::Fixed(correlation, format!("level but for {}", counted(steps.jumps, "jump")));
        Self { odds: steps.odds, ..Self::of(Kind::Stepped, source, self.basis.clone(), self.sizes.clone()) }
    }

    pub fn odds(&self, prior: Smooth) -> f64 {
        prior.odds() * self.odds
    }

    /// The kind of a prior, and what it expects.
    pub fn describe(&self, prior: Smooth) -> (Prior, String) {
        let words = match (&self.source, self.kind) {
            (Source::Fixed(_, words), _) => words.clone(),
            (Source::Grid(grid), Kind::Enveloped) => prior.words(grid) + ", and large only in places",
            (Source::Grid(grid), _) => prior.words(grid),
        };
        (if self.kind == Kind::Own { Prior::Custom } else { Prior::Smooth }, words)
    }

    fn on_nodes(&self, prior: Smooth) -> Mat<f64> {
        match &self.source {
            Source::Grid(grid) => prior.covariance(grid),
            Source::Fixed(correlation, _) => copy(correlation.as_ref()),
        }
    }

    /// A prior's correlation of z, with a white part of this variance.
    fn correlation(&self, prior: Smooth, white: f64) -> Mat<f64> {
        let mut field = self.on_nodes(prior);
        (0..field.nrows()).for_each(|j| field[(j, j)] += white);
        let nodes = field.nrows();
        if nodes == self.sizes.len() {
            return field;
        }
        // The parts of a complex unknown are independent.
        let mut correlation = Mat::zeros(self.sizes.len(), self.sizes.len());
        for first in (0..self.sizes.len()).step_by(nodes) {
            correlation.submatrix_mut(first, first, nodes, nodes).copy_from(&field);
        }
        correlation
    }

    /// A prior's covariance of z. Its white part outweighs the rounding of its eigenvalues.
    pub fn covariance(&self, prior: Smooth) -> Mat<f64> {
        let mut covariance = on_both_sides(self.correlation(prior, 0.0), &self.sizes);
        let white = 64.0 * f64::EPSILON * self.sizes.len() as f64;
        (0..self.sizes.len()).for_each(|j| covariance[(j, j)] += white);
        covariance
    }

    /// A prior's inverse covariance of z, with its [`WHITE_PART`].
    pub fn precision(&self, prior: Smooth) -> Option<Mat<f64>> {
        let inverse = self.inverses.get(prior, || inverse(self.correlation(prior, WHITE_PART)))?;
        let reciprocals: Vec<f64> = self.sizes.iter().map(|size| size.recip()).collect();
        Some(on_both_sides(copy(Mat::as_ref(&inverse)), &reciprocals))
    }

    fn root(&self, prior: Smooth) -> Option<Arc<Mat<f64>>> {
        self.roots.get(prior, || {
            let spread = product(self.covariance(prior).as_ref(), Mat::as_ref(&self.basis));
            cholesky(lower_product(self.basis.transpose(), spread.as_ref()))
        })
    }

    /// The SVD of ΣVᵀC, which maps a prior's independent components to the coefficients along the left vectors of `svd`.
    pub fn modes(
        &self,
        WhitenedSvd { svd, modes, .. }: &WhitenedSvd,
        prior: Smooth,
        precise: bool,
    ) -> Option<Arc<Svd>> {
        let make = || {
            let seen = scale_columns(svd.right.as_ref(), |j| svd.values[j]);
            let map = times_lower(seen.transpose(), Mat::as_ref(&*self.root(prior)?));
            if precise { Svd::new(map.as_ref(), f64::EPSILON) } else { Svd::by_squares(map.as_ref(), 0.0) }.ok()
        };
        // Only our stationary priors are the same in every family and for all data.
        if self.kind == Kind::Stationary { modes.get((prior, precise), make) } else { make().map(Arc::new) }
    }

    /// For each mode, the z that the prior infers from a unit of signal along it, in the coordinates of the basis.
    pub fn seen_directions(&self, prior: Smooth, modes: &Svd) -> Option<Mat<f64>> {
        let components = scale_columns(modes.right.as_ref(), |j| modes.values[j].recip());
        Some(product(Mat::as_ref(&*self.root(prior)?), components.as_ref()))
    }

    /// The same z whole, with what the prior expects of the part that A does not see.
    pub fn directions(&self, prior: Smooth, modes: &Svd) -> Option<Mat<f64>> {
        let spread = product(self.basis.transpose(), self.covariance(prior).as_ref());
        let of_components = solve_lower(Mat::as_ref(&*self.root(prior)?), spread);
        let components = scale_columns(modes.right.as_ref(), |j| modes.values[j].recip());
        Some(product(of_components.transpose(), components.as_ref()))
    }
}

/// DMD for the diagonal D of these `factors`.
fn on_both_sides(mut matrix: Mat<f64>, factors: &[f64]) -> Mat<f64> {
    for (j, column_factor) in factors.iter().enumerate() {
        for (entry, row_factor) in matrix.col_as_slice_mut(j).iter_mut().zip(factors) {
            *entry *= row_factor * column_factor;
        }
    }
    matrix
}
