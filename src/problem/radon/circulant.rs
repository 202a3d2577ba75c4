//! The convolution that is near a scan's A*A.

use super::geometry::Geometry;
use crate::operator::Circulant;
use std::f64::consts::{PI, SQRT_2};

impl Geometry {
    /// That of the projector, or of a cone's with so many `slices`. At the frequency k, A*A is the views in a radian over k
    /// where they overlap, and the longest ray where they no longer do.
    pub fn circulant(&self, slices: Option<usize>) -> Circulant {
        /// A periodic grid joins opposite edges. A jump between those is fine detail to it, and not to the rays.
        const FOR_THE_EDGES: f64 = 3.0;

        /// The constant counts as a wave that is so many images long.
        const LONGEST_WAVE: f64 = 3.0;

        let (density, alike) = self.crowding();
        let length = SQRT_2 * self.size as f64 * alike as f64;
        let rays = (self.pixel / self.bin_at_axis()).powi(if slices.is_some() { 2 } else { 1 });
        let lowest = 1.0 / (LONGEST_WAVE * self.size as f64);
        Circulant::new([slices.unwrap_or(1), self.size, self.size], |[_, down, across]| {
            let frequency = (down * down + across * across).sqrt().max(lowest);
            self.pixel * self.pixel * (FOR_THE_EDGES * rays * density / frequency + rays.max(1.0) * length)
        })
    }

    /// The views in a radian of the directions that have any, and the most that lie within a pixel of each other at the rim.
    /// Those of a whole turn, or of several, may lie on top of each other.
    fn crowding(&self) -> (f64, usize) {
        let mut directions: Vec<f64> = self.angles.iter().map(|angle| angle.rem_euclid(180.0).to_radians()).collect();
        directions.sort_by(f64::total_cmp);
        let (views, pixel) = (directions.len(), (self.size as f64).recip());
        directions.extend_from_within(..);
        directions[views..].iter_mut().for_each(|direction| *direction += PI);
        let widest_gap = directions.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        let alike =
            |view: usize| directions[view..view + views].partition_point(|&other| other < directions[view] + pixel);
        (views as f64 / (PI - widest_gap).max(pixel), (0..views).map(alike).fold(1, usize::max))
    }
}
