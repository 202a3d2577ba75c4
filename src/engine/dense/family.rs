//! Gaussian priors as the operator sees them: ours, as they are or adapted to the data, and the user's.

use super::matrix::Matrix;
use super::memo::Memo;
use super::whitened_svd::WhitenedSvd;
use crate::machine::dense::{
    Svd, cholesky, dot, lower_product, product, scale_columns, solve_lower_transpose, times_lower,
};
use crate::statement::{Envelope, Field, Form, Grid, Prior, PriorModel, Rooted, ScaledProblem, Smooth};
use crate::statistics::{over, times_each};
use faer::Mat;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Stationary,
    Enveloped,
    Stepped,
    TwoScales,
    /// The user's.
    Own,
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::Stationary, Self::Enveloped, Self::Stepped, Self::TwoScales, Self::Own];
}

/// Where a family's fields come from.
enum Source {
    /// Each of our smooth priors on the grid, times a size for each entry of z.
    Grid(Grid, Vec<f64>),
    /// The family has one member, with this description.
    Fixed(Field, String),
}

pub(super) struct Family {
    pub kind: Kind,
    source: Source,
    /// Orthonormal columns that span all z which A sees.
    basis: Arc<Mat<f64>>,
    /// The score that it pays for having seen the data.
    price: f64,
    /// C, where CCᵀ is a prior's covariance of the coordinates in the basis.
    roots: Memo<Smooth, Mat<f64>>,
}

impl Family {
    pub fn new(grid: Grid, basis: Arc<Mat<f64>>, problem: &ScaledProblem) -> Self {
        let source = Source::Grid(grid, problem.node_roots.clone());
        Self { kind: Kind::Stationary, source, basis, price: 0.0, roots: Memo::new() }
    }

    pub fn own(prior: &Arc<dyn PriorModel>, basis: Arc<Mat<f64>>, problem: &ScaledProblem) -> Self {
        let rooted = Rooted::new(prior.clone());
        let sizes = over(&problem.node_roots, rooted.typical_size());
        let source = Source::Fixed(Field::new(rooted, sizes), prior.name());
        Self { kind: Kind::Own, source, basis, price: 0.0, roots: Memo::new() }
    }

    pub fn under(envelope: &Envelope, grid: &Grid, matrix: &Matrix, problem: &ScaledProblem) -> Self {
        let sizes = times_each(&problem.node_roots, &envelope.sizes);
        let sizes = over(&sizes, (dot(&sizes, &sizes) / sizes.len() as f64).sqrt());
        let source = Source::Grid(grid.clone(), sizes);
        Self { kind: Kind::Enveloped, source, basis: matrix.basis.clone(), price: envelope.price, roots: Memo::new() }
    }

    /// The family of one `field`, which these `words` describe.
    pub fn fixed(kind: Kind, field: Field, words: String, price: f64, matrix: &Matrix) -> Self {
        Self { kind, source: Source::Fixed(field, words), basis: matrix.basis.clone(), price, roots: Memo::new() }
    }

    pub fn odds(&self, prior: Smooth) -> f64 {
        prior.odds() * (-0.5 * self.price).exp()
    }

    /// The kind of a prior, and what it expects.
    pub fn describe(&self, prior: Smooth) -> (Prior, String) {
        let words = match (&self.source, self.kind) {
            (Source::Fixed(_, words), _) => words.clone(),
            (Source::Grid(grid, _), Kind::Enveloped) => Envelope::words(prior, grid),
            (Source::Grid(grid, _), _) => prior.words(grid),
        };
        (if self.kind == Kind::Own { Prior::Custom } else { Prior::Smooth }, words)
    }

    pub fn field(&self, prior: Smooth) -> Field {
        match &self.source {
            Source::Grid(grid, sizes) => Field::smooth(prior, grid, sizes.clone()),
            Source::Fixed(field, _) => field.clone(),
        }
    }

    fn root(&self, prior: Smooth) -> Option<Arc<Mat<f64>>> {
        self.roots.get(prior, || {
            let spread = self.field(prior).times(Mat::as_ref(&self.basis));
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
        Some(product(Mat::as_ref(&*self.root(prior)?), components(modes).as_ref()))
    }

    /// The same z whole, with what the prior expects of the part that A does not see.
    pub fn directions(&self, prior: Smooth, modes: &Svd) -> Option<Mat<f64>> {
        Some(self.field(prior).times(self.pulls(prior, modes)?.as_ref()))
    }

    /// The vectors that the prior's covariance maps to those.
    pub fn pulls(&self, prior: Smooth, modes: &Svd) -> Option<Mat<f64>> {
        let coordinates = solve_lower_transpose(Mat::as_ref(&*self.root(prior)?), components(modes));
        Some(product(Mat::as_ref(&self.basis), coordinates.as_ref()))
    }
}

/// For each mode, the prior's independent components that give a unit of signal along it.
fn components(modes: &Svd) -> Mat<f64> {
    scale_columns(modes.right.as_ref(), |j| modes.values[j].recip())
}
