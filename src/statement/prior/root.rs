//! A Gaussian prior as the map L from white noise to z, which is the form that an iterative solve needs.

use super::correlation::Walk;
use crate::machine::dense::plus;
use crate::statement::{Form, Grid, PriorModel, Smooth};
use crate::statistics::times_each;
use std::sync::Arc;

/// A sum of independent fields. Each has white noise of its own, with an entry for each of z.
#[derive(Clone)]
pub(crate) struct Root(Vec<Term>);

/// A field, times a size for each entry. The parts of a complex unknown each get the map.
#[derive(Clone)]
struct Term {
    map: Arc<dyn PriorModel>,
    sizes: Vec<f64>,
}

impl Root {
    pub fn new(map: Arc<dyn PriorModel>, sizes: Vec<f64>) -> Self {
        Self(vec![Term { map, sizes }])
    }

    pub fn fields(&self) -> usize {
        self.0.len()
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        (0..self.fields()).map(|k| self.field(k, x)).reduce(|sum, field| plus(&sum, &field)).unwrap_or_default()
    }

    /// The part of x that is the k-th field's.
    pub fn white_noise<'x>(&self, k: usize, x: &'x [f64]) -> &'x [f64] {
        let length = self.0[k].sizes.len();
        &x[k * length..][..length]
    }

    /// The part of Lx that is the k-th field's.
    pub fn field(&self, k: usize, x: &[f64]) -> Vec<f64> {
        let Term { map, sizes } = &self.0[k];
        let mut field = self.white_noise(k, x).to_vec();
        field.chunks_mut(map.dimension()).for_each(|part| map.apply(part));
        times_each(&field, sizes)
    }

    pub fn apply_transpose(&self, z: &[f64]) -> Vec<f64> {
        let of_term = |Term { map, sizes }: &Term| {
            let mut x = times_each(z, sizes);
            x.chunks_mut(map.dimension()).for_each(|part| map.apply_transpose(part));
            x
        };
        self.0.iter().flat_map(of_term).collect()
    }
}

impl Form for Root {
    fn smooth(prior: Smooth, grid: &Grid, sizes: Vec<f64>) -> Self {
        Self::new(Arc::new(prior.cascade(grid)), sizes)
    }

    fn walk(walk: Walk, sizes: Vec<f64>) -> Self {
        Self::new(Arc::new(walk), sizes)
    }

    fn plus(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }
}
