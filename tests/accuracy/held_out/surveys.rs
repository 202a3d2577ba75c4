//! One run on a section of the ground, by straight rays or by gravity.

use super::figures::Kind;
use super::media::{Medium, WIDTH};
use super::noises::Noise;
use super::{centres, rms};
use crate::runs::{Run, distance, error_in_hindsight};
use illposed::regularize::Auto;
use illposed::{DenseMatrix, Euclidean, LeastSquares, LinearOperator, SparseMatrix};
use rand::rngs::StdRng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    CrossHole,
    SurfaceToHole,
    Gravity,
}

#[derive(Clone, Copy)]
pub struct Survey {
    pub layout: Layout,
    pub medium: Medium,
    /// The rows and the columns.
    pub cells: [usize; 2],
    /// There are so many sources and so many receivers, or their product of gravity stations.
    pub stations: usize,
    pub level: f64,
}

/// A depth and a distance.
type Point = [f64; 2];

impl Survey {
    /// The run, and its error over the size of the truth.
    pub fn run(self, rng: &mut StdRng) -> (Run<Kind>, f64) {
        let in_hole = |x: f64| centres(self.stations, 1.0).into_iter().map(|z| [z, x]).collect::<Vec<_>>();
        let on_surface: Vec<Point> = centres(self.stations, WIDTH).into_iter().map(|x| [0.0, x]).collect();
        match self.layout {
            Layout::CrossHole => self.solve(self.rays(&in_hole(0.0), &in_hole(WIDTH)), rng),
            Layout::SurfaceToHole => self.solve(self.rays(&on_surface, &in_hole(WIDTH)), rng),
            Layout::Gravity => self.solve(self.gravity(), rng),
        }
    }

    fn solve(
        self,
        operator: impl LinearOperator<Domain = Euclidean<f64>, Range = Euclidean<f64>>,
        rng: &mut StdRng,
    ) -> (Run<Kind>, f64) {
        // Gravity is reduced to the anomaly, if there is one. A travel time has the whole slowness.
        let background = f64::from(self.layout != Layout::Gravity || self.medium == Medium::Even);
        let anomaly = self.medium.draw(rng);
        let truth: Vec<f64> = self.centres().into_iter().map(|[z, x]| background + anomaly(z, x)).collect();
        let data = Noise::White.spoil(&operator.image(&truth).unwrap(), self.level, rng);
        let problem = LeastSquares::new(operator, data).unwrap();
        let estimate = Auto::new(&problem).grid(&self.axes()).band().run().unwrap();
        let kind = Kind::new(Noise::White, self.medium);
        let error = distance(&estimate.outcome.solution, &truth) / (truth.len() as f64).sqrt();
        (Run::new(kind, &estimate, &truth, error_in_hindsight(&problem, &truth)), error / rms(&truth))
    }

    fn axes(self) -> [Vec<f64>; 2] {
        [centres(self.cells[0], 1.0), centres(self.cells[1], WIDTH)]
    }

    fn centres(self) -> Vec<Point> {
        let [depths, distances] = self.axes();
        depths.iter().flat_map(|&z| distances.iter().map(move |&x| [z, x])).collect()
    }

    /// The pull of each cell, as of a long rod, along a line that is just above the ground and overshoots the section.
    fn gravity(self) -> DenseMatrix {
        let (stations, cells) = (centres(self.stations.pow(2), WIDTH + 0.5), self.centres());
        let pull = |i: usize, j: usize| {
            let (z, x) = (cells[j][0] + 0.03, cells[j][1] + 0.25 - stations[i]);
            z / (x * x + z * z) * WIDTH / cells.len() as f64
        };
        DenseMatrix::from_fn(stations.len(), cells.len(), pull).unwrap()
    }

    fn rays(self, sources: &[Point], receivers: &[Point]) -> SparseMatrix {
        let paths = sources.iter().flat_map(|&from| receivers.iter().map(move |&to| self.path(from, to)));
        let entries = paths.enumerate().flat_map(|(i, path)| path.into_iter().map(move |(j, length)| (i, j, length)));
        SparseMatrix::from_triplets(sources.len() * receivers.len(), self.cells[0] * self.cells[1], entries).unwrap()
    }

    /// The cells that a ray crosses, and its length in each.
    fn path(self, from: Point, to: Point) -> Vec<(usize, f64)> {
        let steps = [1.0 / self.cells[0] as f64, WIDTH / self.cells[1] as f64];
        let mut cuts = vec![0.0, 1.0];
        for a in 0..2 {
            let borders = (1..self.cells[a]).map(|k| (k as f64 * steps[a] - from[a]) / (to[a] - from[a]));
            cuts.extend(borders.filter(|t| (0.0..1.0).contains(t)));
        }
        cuts.sort_by(f64::total_cmp);
        // Through a corner it meets two borders at once.
        cuts.dedup_by(|later, earlier| *later - *earlier < 1e-9);
        let length = distance(&from, &to);
        let piece = |ends: &[f64]| {
            let middle = (ends[0] + ends[1]) / 2.0;
            let [row, column] = [0, 1].map(|a| ((from[a] + middle * (to[a] - from[a])) / steps[a]) as usize);
            (row * self.cells[1] + column, length * (ends[1] - ends[0]))
        };
        cuts.windows(2).map(piece).collect()
    }
}
