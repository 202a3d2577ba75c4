//! Least squares for a few jumps on one axis: their heights, and how well one more would fit at each place.

use crate::infer::odds::POSITIVE;
use crate::machine::dense::{axpy, dot, product, sums_from_the_right};
use crate::precision::RESOLVED;
use faer::Mat;

/// A unit step. Its `node` has made all of it but the `rest`, as a cell does that the edge goes through.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub node: usize,
    rest: f64,
}

impl Jump {
    /// A step at the first node is a constant.
    pub const LEVEL: Self = Self { node: 0, rest: 0.0 };

    /// Adds an `amount` to the moves into the nodes that make this jump.
    pub fn share_out(self, amount: f64, moves: &mut [f64]) {
        moves[self.node] += amount * (1.0 - self.rest);
        moves[(self.node + 1).min(moves.len() - 1)] += amount * self.rest;
    }

    /// A place within a cell is one more number that has been fitted.
    fn price(self) -> f64 {
        if self.rest > 0.0 { POSITIVE } else { 0.0 }
    }
}

/// One more jump, and the score with it.
pub(super) struct Place {
    pub jump: Jump,
    pub score: f64,
}

/// Whitened data, and the images of a unit spike and of a unit step at each node.
pub(crate) struct Jumps<'a> {
    spikes: Mat<f64>,
    steps: Mat<f64>,
    products: Vec<Products>,
    pub(super) data: &'a [f64],
    /// The squared norm of the data that no q reaches.
    floor: f64,
    pub(super) samples: f64,
}

/// The inner products of one node's two images.
#[derive(Clone, Copy)]
struct Products {
    steps: f64,
    mixed: f64,
    spikes: f64,
}

/// Orthonormal images.
struct Basis(Vec<Vec<f64>>);

impl Basis {
    fn of(images: impl Iterator<Item = Vec<f64>>) -> Self {
        let mut basis = Self(Vec::new());
        for image in images {
            let fresh = basis.beyond(&basis.beyond(&image));
            let square = dot(&fresh, &fresh);
            if square > RESOLVED * RESOLVED * dot(&image, &image) {
                basis.0.push(fresh.iter().map(|entry| entry / square.sqrt()).collect());
            }
        }
        basis
    }

    fn beyond(&self, vector: &[f64]) -> Vec<f64> {
        let mut rest = vector.to_vec();
        self.0.iter().for_each(|unit| axpy(-dot(unit, &rest), unit, &mut rest));
        rest
    }
}

impl<'a> Jumps<'a> {
    pub fn new(spikes: Mat<f64>, data: &'a [f64], floor: f64, samples: f64) -> Self {
        let steps = sums_from_the_right(&spikes, &vec![1.0; spikes.ncols()]);
        let products = |j: usize| {
            let (step, spike) = (steps.col_as_slice(j), spikes.col_as_slice(j));
            Products { steps: dot(step, step), mixed: dot(step, spike), spikes: dot(spike, spike) }
        };
        Self { products: (0..spikes.ncols()).map(products).collect(), spikes, steps, data, floor, samples }
    }

    pub(super) fn nodes(&self) -> usize {
        self.steps.ncols()
    }

    fn image(&self, jump: &Jump) -> Vec<f64> {
        let mut image = self.steps.col_as_slice(jump.node).to_vec();
        axpy(-jump.rest, self.spikes.col_as_slice(jump.node), &mut image);
        image
    }

    fn basis<'j>(&self, jumps: impl Iterator<Item = &'j Jump>) -> Basis {
        Basis::of(jumps.map(|jump| self.image(jump)))
    }

    fn score_of(&self, unfitted: f64) -> f64 {
        self.samples * (self.floor + unfitted).max(f64::MIN_POSITIVE).ln()
    }

    pub(super) fn score(&self, jumps: &[Jump]) -> f64 {
        let residual = self.basis(jumps.iter()).beyond(self.data);
        self.score_of(dot(&residual, &residual)) + jumps.iter().map(|jump| jump.price()).sum::<f64>()
    }

    pub(super) fn heights(&self, jumps: &[Jump]) -> Vec<f64> {
        let height = |k: usize| {
            let others = self.basis(jumps[..k].iter().chain(&jumps[k + 1..]));
            let own = others.beyond(&others.beyond(&self.image(&jumps[k])));
            dot(&own, &others.beyond(self.data)) / dot(&own, &own).max(f64::MIN_POSITIVE)
        };
        (0..jumps.len()).map(height).collect()
    }

    pub(super) fn best_beside(&self, others: &[Jump], others_slide: bool) -> Jump {
        let places = self.places_beside(others, others_slide);
        places.iter().min_by(|a, b| a.score.total_cmp(&b.score)).map_or(Jump::LEVEL, |place| place.jump)
    }

    /// The best jump at each node. A spike is a step's slope in its place, so with theirs the `others` slide.
    pub(super) fn places_beside(&self, others: &[Jump], others_slide: bool) -> Vec<Place> {
        let sliding = others.iter().filter(|jump| others_slide && jump.node > 0);
        let slopes = sliding.map(|jump| self.spikes.col_as_slice(jump.node).to_vec());
        let basis = Basis::of(others.iter().map(|jump| self.image(jump)).chain(slopes));
        let residual = basis.beyond(self.data);
        // One product reads the spikes once for all vectors.
        let vector = |k: usize| basis.0.get(k).unwrap_or(&residual);
        let vectors = Mat::from_fn(residual.len(), basis.0.len() + 1, |i, k| vector(k)[i]);
        let with_spikes = product(self.spikes.transpose(), vectors.as_ref());
        let along = |k: usize| {
            let of_spikes = with_spikes.col_as_slice(k);
            let mut of_steps = of_spikes.to_vec();
            (1..of_steps.len()).rev().for_each(|j| of_steps[j - 1] += of_steps[j]);
            of_steps.into_iter().zip(of_spikes.iter().copied())
        };
        let mut fresh = self.products.clone();
        for unit in 0..basis.0.len() {
            for (fresh, (step, spike)) in fresh.iter_mut().zip(along(unit)) {
                fresh.steps -= step * step;
                fresh.mixed -= step * spike;
                fresh.spikes -= spike * spike;
            }
        }
        let unfitted = dot(&residual, &residual);
        let best_at = |(node, (by_step, by_spike)): (usize, (f64, f64))| {
            let Products { steps, mixed, spikes } = fresh[node];
            let place = |rest: f64| {
                let square = steps - 2.0 * rest * mixed + rest * rest * spikes;
                let is_new = square > RESOLVED * self.products[node].steps;
                let fitted = if is_new { (by_step - rest * by_spike).powi(2) / square } else { 0.0 };
                let jump = Jump { node, rest };
                // Below this share the difference of two squares is rounding.
                Place { jump, score: self.score_of((unfitted - fitted).max(1e-14 * unfitted)) + jump.price() }
            };
            // The two heights of least squares, of a step and of a spike, have this ratio.
            let rest = (mixed * by_step - steps * by_spike) / (spikes * by_step - mixed * by_spike);
            let within = (0.0 < rest && rest < 1.0).then(|| place(rest));
            let at_the_node = place(0.0);
            within.filter(|within| within.score < at_the_node.score).unwrap_or(at_the_node)
        };
        along(basis.0.len()).enumerate().map(best_at).collect()
    }
}
