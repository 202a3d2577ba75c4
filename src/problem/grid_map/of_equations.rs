//! Where each of our equations has its unknowns and its samples.

use super::{AXES, DynOperator, GridMap, Output, TIME, WALL, in_time, numbered};
use crate::operator::{AffineForward, LinearOperator};
use crate::problem::grid::{Boundary, Grid, Wall};
use crate::problem::{Conduction, Heat, Helmholtz, Thermoacoustic};
use crate::space::{Euclidean, Space};
use std::sync::Arc;

impl GridMap {
    fn on(grid: &Grid, operator: Arc<DynOperator>) -> Self {
        let map = Self::new(operator, grid.nodes());
        // The operator's own weights are these times a coefficient, and have been checked.
        Self { plain: Euclidean::weighted(grid.weights()).unwrap_or_else(|_| map.plain.clone()), ..map }
    }

    /// The same, with a function on the grid as the reading of each time.
    fn with_fields(self, grid: Grid, times: Vec<f64>, walls: Vec<(Wall, Vec<f64>)>) -> Self {
        let samples = in_time(&times, self.names.iter().copied().zip(self.axes.clone()));
        Self { samples, output: Output::Fields { grid, times, walls }, ..self }
    }

    /// The same, for an unknown that is the state from which the readings have come. The `walls` had these data then.
    fn evolving(self, grid: &Grid, walls: &[(Wall, f64)]) -> Self {
        let evolution = Some(AffineForward { linear: self.operator.clone(), offset: self.offset.clone() });
        Self { evolution, reference: between_the_walls(grid, walls), ..self }
    }
}

/// A temperature that meets the Dirichlet walls' own, by the inverse of the distance to each. On a rod it is a straight
/// line. An answer that was drawn towards zero instead would depend on where the scale has its zero.
fn between_the_walls(grid: &Grid, data: &[(Wall, f64)]) -> Option<Vec<f64>> {
    let all = (0..grid.axes.len()).flat_map(|axis| [Wall::Low(axis), Wall::High(axis)]);
    let is_held = |wall: &Wall| grid.axes[wall.axis_and_side().0].walls[wall.axis_and_side().1] == Boundary::Dirichlet;
    let temperature = |wall: Wall| data.iter().find(|(known, _)| *known == wall).map_or(0.0, |(_, value)| *value);
    let held: Vec<(Wall, f64)> = all.filter(is_held).map(|wall| (wall, temperature(wall))).collect();
    let mean = |x: &[f64]| {
        let nearness = |wall: &Wall| {
            let (axis, side) = wall.axis_and_side();
            (x[axis] - side as f64 * grid.axes[axis].length).abs().recip()
        };
        held.iter().map(|(wall, value)| nearness(wall) * value).sum::<f64>()
            / held.iter().map(|(wall, _)| nearness(wall)).sum::<f64>()
    };
    held.iter().any(|(_, value)| *value != 0.0).then(|| grid.sample(mean))
}

impl From<AffineForward<Heat>> for GridMap {
    fn from(AffineForward { linear, offset }: AffineForward<Heat>) -> Self {
        let (grid, times) = (linear.grid.clone(), vec![linear.final_time()]);
        let [first, last] = linear.ends.map(|[low, high]| [(Wall::Low(0), low), (Wall::High(0), high)]);
        let walls = last.map(|(wall, value)| (wall, vec![value])).to_vec();
        let map = Self { offset, ..Self::on(&grid, Arc::new(linear)) }.evolving(&grid, &first);
        map.with_fields(grid, times, walls)
    }
}

impl From<AffineForward<Conduction>> for GridMap {
    fn from(AffineForward { linear, offset }: AffineForward<Conduction>) -> Self {
        let (grid, times, walls) = (linear.grid.clone(), linear.times.clone(), linear.walls.clone());
        let (seeks_a_source, first) = (linear.seeks_a_source(), linear.first_walls.clone());
        let map = Self { offset, ..Self::on(&grid, Arc::new(linear)) };
        if seeks_a_source { map } else { map.evolving(&grid, &first) }.with_fields(grid, times, walls)
    }
}

impl From<AffineForward<Helmholtz>> for GridMap {
    fn from(AffineForward { linear, offset }: AffineForward<Helmholtz>) -> Self {
        let (wall, nodes, error) = (linear.wall(), linear.nodes(), linear.error_of_the_grid());
        let map = Self { offset, error, names: &AXES[1..2], ..Self::new(Arc::new(linear), vec![nodes]) };
        map.with_fields(wall, vec![0.0], Vec::new())
    }
}

impl From<Heat> for GridMap {
    fn from(linear: Heat) -> Self {
        without_offset(linear).into()
    }
}

impl From<Helmholtz> for GridMap {
    fn from(linear: Helmholtz) -> Self {
        without_offset(linear).into()
    }
}

fn without_offset<A: LinearOperator>(linear: A) -> AffineForward<A> {
    AffineForward { offset: linear.range().zeros(), linear }
}

impl From<Thermoacoustic> for GridMap {
    fn from(waves: Thermoacoustic) -> Self {
        let (grid, steps, end) = (waves.grid.clone(), waves.time_steps(), waves.final_time);
        let along = |wall: &Wall| {
            let across = wall.axis_and_side().0;
            let others = grid.nodes().into_iter().enumerate().filter(|&(axis, _)| axis != across);
            others.map(|(axis, nodes)| (AXES[axis], nodes)).collect::<Vec<_>>()
        };
        let walls: Vec<_> = waves.walls.iter().map(along).collect();
        let output = Output::Records { steps, end, widths: waves.widths.clone() };
        let mut map = Self { output, ..Self::on(&grid, Arc::new(waves)) };

        let sizes = |wall: &[(&str, Vec<f64>)]| wall.iter().map(|(_, nodes)| nodes.len()).collect::<Vec<_>>();
        // Walls of unlike sizes make no array.
        if walls.iter().all(|wall| sizes(wall) == sizes(&walls[0])) {
            let are_parallel = walls.iter().all(|wall| *wall == walls[0]);
            let nodes = sizes(&walls[0]).into_iter().zip(["node", "node2"]).map(|(size, name)| numbered(name, size));
            map.samples = Vec::from_iter((walls.len() > 1).then(|| numbered(WALL, walls.len())));
            map.samples.push((TIME, (0..=steps).map(|level| end * level as f64 / steps as f64).collect()));
            map.samples.extend(if are_parallel { walls[0].clone() } else { nodes.collect() });
        }
        map
    }
}
