//! The grid as a network of heat: each node has the capacity of its cell, and each edge a conductance.
//!
//! Both are integrals over the cell, with the materials along an edge in series and those across it in parallel. That
//! keeps the second order where c and k jump between two nodes (Tikhonov and Samarskii's scheme).

use crate::error::{Result, positive};
use crate::precision::{COMPUTED, VISIBLE};
use crate::problem::grid::{Grid, Node, Place, Wall};
use std::ops::RangeInclusive;

/// How often an integral's interval is halved, at least and at most, on a grid of 1, 2 and 3 axes. The least finds thin
/// layers and the most places a jump, and the cost of both is raised to the power of the axes.
const HALVINGS: [RangeInclusive<u32>; 3] = [4..=20, 1..=6, 0..=2];
/// The same along an edge, where a thin film can hold back all the heat.
const ALONG_AN_EDGE: [RangeInclusive<u32>; 3] = [4..=20, 4..=10, 3..=6];

pub(super) type Coefficient<'a> = dyn Fn(&[f64]) -> f64 + 'a;

/// Heat flows from an unknown node at the conductance times the difference of the temperatures.
pub(super) struct Edge {
    pub from: usize,
    pub to: Place,
    pub conductance: f64,
}

pub(super) struct Medium {
    /// ∫c over each unknown's cell.
    pub capacities: Vec<f64>,
    /// Each edge once.
    pub edges: Vec<Edge>,
}

/// An interval along one axis.
#[derive(Clone, Copy)]
struct Span {
    axis: usize,
    from: f64,
    to: f64,
}

type Integrand<'a> = dyn FnMut(&mut [f64]) -> Result<f64> + 'a;

impl Medium {
    pub fn new(grid: &Grid, conductivity: &Coefficient, capacity: &Coefficient) -> Result<Self> {
        let mut c = |x: &mut [f64]| positive(format_args!("the capacity at x = {x:.6?}"), capacity(x));
        let mut resistivity =
            |x: &mut [f64]| Ok(positive(format_args!("the conductivity at x = {x:.6?}"), conductivity(x))?.recip());
        let point = &mut vec![0.0; grid.axes.len()];
        let mut medium = Self { capacities: Vec::new(), edges: Vec::new() };
        for (from, node) in grid.unknown_nodes().enumerate() {
            let cell = cell(grid, node);
            medium.capacities.push(integral(&cell, point, &HALVINGS, &mut c)?);
            for (along, neighbour) in neighbours(grid, node) {
                let to = grid.place(neighbour);
                if matches!(to, Place::Unknown(earlier) if earlier < from) {
                    continue;
                }
                let face: Vec<Span> = cell.iter().copied().filter(|span| span.axis != along.axis).collect();
                let mut in_series =
                    |x: &mut [f64]| Ok(integral(&[along], x, &ALONG_AN_EDGE, &mut resistivity)?.recip());
                medium.edges.push(Edge { from, to, conductance: integral(&face, point, &HALVINGS, &mut in_series)? });
            }
        }
        Ok(medium)
    }

    /// The heat that enters each cell for a unit of a wall's data: of u on a Dirichlet wall, and of flux on a Neumann one.
    pub fn load(&self, grid: &Grid, wall: Wall) -> Vec<f64> {
        let (axis, side) = wall.axis_and_side();
        let (on_the_wall, half_a_step) = (side * grid.axes[axis].cells, grid.axes[axis].step() / 2.0);
        let area = |(node, volume): (Node, f64)| if node[axis] == on_the_wall { volume / half_a_step } else { 0.0 };
        let mut load: Vec<f64> = grid.unknown_nodes().zip(grid.weights()).map(area).collect();
        for edge in self.edges.iter().filter(|edge| edge.to == Place::Wall(wall)) {
            load[edge.from] += edge.conductance;
        }
        load
    }
}

/// The part of the box that is nearest a node.
fn cell(grid: &Grid, node: Node) -> Vec<Span> {
    let span = |axis: usize| {
        let (along, middle) = (grid.axes[axis], node[axis] as f64);
        Span {
            axis,
            from: ((middle - 0.5) * along.step()).max(0.0),
            to: ((middle + 0.5) * along.step()).min(along.length),
        }
    };
    (0..grid.axes.len()).map(span).collect()
}

/// The edges at a node, each with the node at its other end.
fn neighbours(grid: &Grid, node: Node) -> Vec<(Span, Node)> {
    let mut found = Vec::new();
    for (axis, along) in grid.axes.iter().enumerate() {
        let sides = [node[axis].checked_sub(1), Some(node[axis] + 1).filter(|&next| next <= along.cells)];
        for number in sides.into_iter().flatten() {
            let from = number.min(node[axis]) as f64 * along.step();
            let mut neighbour = node;
            neighbour[axis] = number;
            found.push((Span { axis, from, to: from + along.step() }, neighbour));
        }
    }
    found
}

/// The integral over a box, with the other coordinates of the `point` as they are.
fn integral(
    spans: &[Span],
    point: &mut [f64],
    limits: &[RangeInclusive<u32>; 3],
    integrand: &mut Integrand,
) -> Result<f64> {
    let Some((&Span { axis, from, to }, rest)) = spans.split_first() else { return integrand(point) };
    let halvings = &limits[point.len() - 1];
    let mut inner = |x: f64| {
        point[axis] = x;
        integral(rest, point, limits, integrand)
    };
    simpson(&mut inner, from, to, 0, halvings)
}

/// Simpson's rule, on halves wherever the function is not nearly straight.
fn simpson(
    function: &mut dyn FnMut(f64) -> Result<f64>,
    from: f64,
    to: f64,
    halved: u32,
    halvings: &RangeInclusive<u32>,
) -> Result<f64> {
    let middle = (from + to) / 2.0;
    if halved >= *halvings.start() {
        // A jump at an end belongs to the neighbour.
        let inset = COMPUTED * (to - from);
        let (left, centre, right) = (function(from + inset)?, function(middle)?, function(to - inset)?);
        let is_straight = (left + right - 2.0 * centre).abs() <= VISIBLE * centre;
        if is_straight || halved == *halvings.end() {
            return Ok((to - from) * (left + 4.0 * centre + right) / 6.0);
        }
    }
    Ok(simpson(function, from, middle, halved + 1, halvings)? + simpson(function, middle, to, halved + 1, halvings)?)
}
