//! Samples where the instrument has taken them, and not where the scheme has its nodes.

use super::{Axis, GridMap, Output, TIME, in_time, numbered};
use crate::error::{Error, Result, ensure};
use crate::machine::dense::plus;
use crate::operator::{LinearOperator, SparseMatrix};
use crate::precision::SAVED;
use crate::problem::check_times;
use crate::problem::grid::{Grid, Place};
use crate::problem::interpolation::between;
use crate::space::{Euclidean, Space};
use std::sync::Arc;

/// A sample as a sum of the operator's own, and of the walls' data.
#[derive(Default)]
struct Sample {
    weights: Vec<(usize, f64)>,
    known: f64,
}

impl GridMap {
    /// The same map, read by a sensor at each of these points, and at each time. A point has a coordinate for each axis
    /// of the grid, and the value there is interpolated. Waves have no sensors but their walls' nodes.
    pub fn sensors(self, points: &[impl AsRef<[f64]>]) -> Result<Self> {
        let points: Vec<&[f64]> = points.iter().map(AsRef::as_ref).collect();
        let (grid, times) = self.fields()?;
        grid.check_sensors(&points)?;
        let axis = match (self.names, times) {
            (&[name], [_]) => (name, points.concat()),
            _ => numbered("sensor", points.len()),
        };
        self.at_points(&points, vec![axis])
    }

    /// The same waves, recorded at these times in place of the scheme's own. The values there are interpolated.
    pub fn recorded_at(self, times: &[f64]) -> Result<Self> {
        let Output::Records { steps, end, ref widths } = self.output else {
            return Err(Error::invalid("the times of a record", "are for waves, and can be given once"));
        };
        check_times(times)?;
        let is_in_time = times.iter().all(|&time| time <= end * (1.0 + SAVED));
        ensure(is_in_time, "the times of a record", format_args!("go past the end of the run, at {end}"))?;
        let (mut samples, mut first) = (Vec::new(), 0);
        for &width in widths {
            for levels in times.iter().map(|time| between(time / end * steps as f64, steps)) {
                let weights =
                    |node| levels.iter().map(|&(level, weight)| (first + level * width + node, weight)).collect();
                samples.extend((0..width).map(|node| Sample { weights: weights(node), known: 0.0 }));
            }
            first += (steps + 1) * width;
        }
        let mut axes = self.samples.clone();
        match axes.iter_mut().find(|(name, _)| *name == TIME) {
            Some((_, levels)) => *levels = times.to_vec(),
            None => axes = vec![numbered("sample", samples.len())],
        }
        self.sampled(&samples, axes)
    }

    /// The shape of readings that include the Dirichlet walls' nodes, if there are such walls.
    #[cfg(feature = "inversion")]
    pub(crate) fn shape_with_walls(&self) -> Option<Vec<usize>> {
        let (grid, times) = self.fields().ok()?;
        let shape: Vec<usize> = in_time(times, self.every_node(grid)).iter().map(|(_, places)| places.len()).collect();
        (shape != self.shape()).then_some(shape)
    }

    /// The map to those readings. They say nothing of q, but show whether the walls' data are right.
    #[cfg(feature = "inversion")]
    pub(crate) fn with_walls(self) -> Result<Self> {
        let axes = self.every_node(self.fields()?.0);
        let points = crate::problem::grid::tensor(
            &axes.iter().map(|(_, nodes)| nodes.clone()).collect::<Vec<_>>(),
            <[f64]>::to_vec,
        );
        self.at_points(&points.iter().map(Vec::as_slice).collect::<Vec<_>>(), axes)
    }

    #[cfg(feature = "inversion")]
    fn every_node(&self, grid: &Grid) -> Vec<Axis> {
        let nodes = grid.axes.iter().map(|axis| (0..=axis.cells).map(|i| i as f64 * axis.step()).collect());
        self.names.iter().copied().zip(nodes).collect()
    }

    fn fields(&self) -> Result<(&Grid, &[f64])> {
        match &self.output {
            Output::Fields { grid, times, .. } => Ok((grid, times)),
            _ => Err(Error::invalid(
                "the readings' places",
                "can be given only for heat and Helmholtz's equation, and only once",
            )),
        }
    }

    /// The points of one reading lie along these `axes`.
    fn at_points(self, points: &[&[f64]], axes: Vec<Axis>) -> Result<Self> {
        let Output::Fields { grid, times, walls } = &self.output else { return Ok(self) };
        let mut samples = Vec::new();
        for l in 0..times.len() {
            for point in points {
                let mut sample = Sample::default();
                for (place, weight) in grid.corners(point) {
                    match place {
                        Place::Unknown(node) => sample.weights.push((l * self.plain.dimension() + node, weight)),
                        Place::Wall(wall) => {
                            sample.known +=
                                walls.iter().find(|data| data.0 == wall).map_or(0.0, |data| weight * data.1[l])
                        }
                    }
                }
                samples.push(sample);
            }
        }
        let axes = in_time(times, axes);
        self.sampled(&samples, axes)
    }

    /// The new samples have the plain inner product.
    fn sampled(self, samples: &[Sample], axes: Vec<Axis>) -> Result<Self> {
        let own = self.operator.range();
        let rows = samples.iter().enumerate();
        let entries = rows.flat_map(|(row, sample)| sample.weights.iter().map(move |&(k, weight)| (row, k, weight)));
        let reading = SparseMatrix::from_triplets(samples.len(), own.dimension(), entries)?
            .between(own.clone(), Euclidean::new(samples.len()))?;
        let known: Vec<f64> = samples.iter().map(|sample| sample.known).collect();
        let offset = plus(&reading.image(&self.offset)?, &known);
        let operator = Arc::new(reading.compose(self.operator.clone())?);
        let is_known = |k: &usize| samples[*k].weights.iter().all(|(_, weight)| weight.abs() <= SAVED);
        let on_walls = (0..samples.len()).filter(is_known).collect();
        Ok(Self { operator, offset, on_walls, samples: axes, output: Output::Other, ..self })
    }
}
