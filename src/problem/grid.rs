//! Even grids on a box.

use crate::error::{Result, ensure, positive, same_size};

/// The condition on a wall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The value is given, so the wall's nodes are no unknowns.
    Dirichlet,
    /// The normal derivative is given, by a mirror node.
    Neumann,
}

/// A wall of the box, with the number of its axis from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wall {
    /// Where the coordinate is 0.
    Low(usize),
    /// Where the coordinate is largest.
    High(usize),
}

impl Wall {
    pub(super) fn axis_and_side(self) -> (usize, usize) {
        match self {
            Self::Low(axis) => (axis, 0),
            Self::High(axis) => (axis, 1),
        }
    }
}

/// A node's number along each axis, walls included. It is 0 along an axis that the grid lacks.
pub(super) type Node = [usize; 3];

/// Where a node's value is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// At this entry of a function's vector.
    Unknown(usize),
    /// In the data of this Dirichlet wall.
    Wall(Wall),
}

/// An even grid on a box in 1, 2 or 3 dimensions. A function on it is the vector of its values at the nodes
/// that are not on a Dirichlet wall, with the last axis running fastest.
///
/// ```
/// use illposed::problem::{Boundary, Grid, Wall};
///
/// let grid = Grid::new(&[4], Boundary::Dirichlet)?.with_wall(Wall::High(0), Boundary::Neumann)?;
/// assert_eq!(grid.sample(|x| x[0]), [0.25, 0.5, 0.75, 1.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    pub(super) axes: Vec<Axis>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Axis {
    pub cells: usize,
    pub length: f64,
    pub walls: [Boundary; 2],
}

impl Axis {
    pub(super) fn step(&self) -> f64 {
        self.length / self.cells as f64
    }

    /// The numbers of the nodes that are unknowns.
    pub(super) fn unknowns(&self) -> std::ops::Range<usize> {
        let [low, high] = self.walls.map(|wall| usize::from(wall == Boundary::Dirichlet));
        low..self.cells + 1 - high
    }

    pub(super) fn weights(&self) -> Vec<f64> {
        self.unknowns().map(|i| self.step() * if i == 0 || i == self.cells { 0.5 } else { 1.0 }).collect()
    }
}

impl Grid {
    /// The unit box with so many cells along each axis, and one condition on all walls.
    pub fn new(cells: &[usize], walls: Boundary) -> Result<Self> {
        ensure((1..=3).contains(&cells.len()), "a grid", "has 1, 2 or 3 axes")?;
        ensure(cells.iter().all(|&cells| cells >= 2), "a grid", "needs at least 2 cells along each axis")?;
        // An operator and a solver keep about 24 vectors between them.
        let nodes: f64 = cells.iter().map(|&cells| cells as f64 + 3.0).product();
        crate::machine::memory::fits(format_args!("a grid of {cells:?} cells"), 24.0 * 8.0 * nodes)?;
        Ok(Self { axes: cells.iter().map(|&cells| Axis { cells, length: 1.0, walls: [walls; 2] }).collect() })
    }

    /// Sets the box's edges.
    pub fn with_lengths(mut self, lengths: &[f64]) -> Result<Self> {
        same_size("the box's lengths", self.axes.len(), lengths.len())?;
        for (axis, &length) in self.axes.iter_mut().zip(lengths) {
            axis.length = positive("a length of the box", length)?;
        }
        Ok(self)
    }

    /// Sets the condition on one wall.
    pub fn with_wall(mut self, wall: Wall, boundary: Boundary) -> Result<Self> {
        self.check_wall(wall)?;
        let (axis, side) = wall.axis_and_side();
        self.axes[axis].walls[side] = boundary;
        Ok(self)
    }

    pub(super) fn check_wall(&self, wall: Wall) -> Result<()> {
        ensure(wall.axis_and_side().0 < self.axes.len(), format_args!("{wall:?}"), "the grid has no such axis")
    }

    /// The cells along each axis.
    pub fn cells(&self) -> Vec<usize> {
        self.axes.iter().map(|axis| axis.cells).collect()
    }

    /// The nodes that are unknowns, in their order.
    pub(super) fn unknown_nodes(&self) -> impl Iterator<Item = Node> {
        let along = |axis: usize| self.axes.get(axis).map_or(0..1, Axis::unknowns);
        along(0).flat_map(move |i| along(1).flat_map(move |j| along(2).map(move |k| [i, j, k])))
    }

    /// A node where two Dirichlet walls meet is on that of the earlier axis.
    pub(super) fn place(&self, node: Node) -> Place {
        let mut entry = 0;
        for (axis, unknowns) in self.axes.iter().map(Axis::unknowns).enumerate() {
            if !unknowns.contains(&node[axis]) {
                return Place::Wall(if node[axis] == 0 { Wall::Low(axis) } else { Wall::High(axis) });
            }
            entry = entry * unknowns.len() + node[axis] - unknowns.start;
        }
        Place::Unknown(entry)
    }

    /// The coordinates of the unknowns along each axis.
    pub fn nodes(&self) -> Vec<Vec<f64>> {
        self.axes
            .iter()
            .map(|axis| axis.unknowns().map(|i| i as f64 / axis.cells as f64 * axis.length).collect())
            .collect()
    }

    /// The trapezoid weight of each unknown.
    pub fn weights(&self) -> Vec<f64> {
        tensor(&self.axes.iter().map(Axis::weights).collect::<Vec<_>>(), |weights| weights.iter().product())
    }

    /// The values of `function` at the unknowns.
    pub fn sample(&self, function: impl FnMut(&[f64]) -> f64) -> Vec<f64> {
        tensor(&self.nodes(), function)
    }
}

/// `function` of each choice of one entry from each list, the last list running fastest.
pub(crate) fn tensor<T>(lists: &[Vec<f64>], mut function: impl FnMut(&[f64]) -> T) -> Vec<T> {
    let mut point = vec![0.0; lists.len()];
    let at = |mut index: usize| {
        for (coordinate, list) in point.iter_mut().zip(lists).rev() {
            (*coordinate, index) = (list[index % list.len()], index / list.len());
        }
        function(&point)
    };
    (0..lists.iter().map(Vec::len).product()).map(at).collect()
}
