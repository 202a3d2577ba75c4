//! A conductivity from steady temperatures.

use super::grid::{Boundary, Grid, Node, Place, tensor};
use crate::error::{Result, ensure, same_size};
use crate::machine::banded::Banded;
use crate::operator::{Derivative, LinearOperator, NonlinearMap, SparseMatrix};
use crate::space::{Euclidean, Space};
use crate::statistics::times_each;
use std::sync::Arc;

/// q = ln k in each cell ↦ u for each source s, where −∇·(k∇u) = s. The scheme is by finite volumes, of second order.
///
/// u is the warming over the Dirichlet walls, and a Neumann wall is insulated. The temperatures of each source follow each
/// other in the data. The derivative solves the same equation again, and its adjoint the adjoint state's, so each costs a
/// substitution for each source. Both spaces have the plain inner product.
///
/// ```
/// use illposed::operator::NonlinearMap;
/// use illposed::problem::{Boundary, Conductivity, Grid};
///
/// let grid = Grid::new(&[10], Boundary::Dirichlet)?;
/// let rod = Conductivity::new(&grid, &[grid.sample(|_| 8.0)])?;
/// assert!((rod.apply(&[2f64.ln(); 10])?[4] - 0.5).abs() < 1e-12);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conductivity {
    grid: Grid,
    links: Arc<[Link]>,
    /// The power that each source gives each node's volume.
    loads: Vec<Vec<f64>>,
    /// From the nodes' temperatures to the sensors', if there are any.
    reading: Option<Arc<SparseMatrix>>,
}

/// The part of an edge's conductance that one cell gives: its k times this `share`. An end on a Dirichlet wall is `None`.
#[derive(Clone, Copy, Debug)]
struct Link {
    cell: usize,
    ends: [Option<usize>; 2],
    share: f64,
}

impl Link {
    fn drop(&self, u: &[f64]) -> f64 {
        let [from, to] = self.ends.map(|end| end.map_or(0.0, |node| u[node]));
        from - to
    }
}

impl Conductivity {
    /// The problem on `grid`, with the density of each source's power at the [grid's nodes](Grid::sample).
    pub fn new(grid: &Grid, sources: &[Vec<f64>]) -> Result<Self> {
        let is_cooled = grid.axes.iter().any(|axis| axis.walls.contains(&Boundary::Dirichlet));
        ensure(is_cooled, "a steady temperature", "needs a Dirichlet wall, through which the heat can leave")?;
        ensure(!sources.is_empty(), "the sources", "there must be at least one")?;
        let volumes = grid.weights();
        sources.iter().try_for_each(|source| Euclidean::new(volumes.len()).check("a source", source))?;
        let loads = sources.iter().map(|source| times_each(source, &volumes)).collect();
        Ok(Self { grid: grid.clone(), links: links(grid).into(), loads, reading: None })
    }

    /// The same map, read by a sensor at each of these points in place of the nodes. The value there is interpolated.
    pub fn sensors(self, points: &[impl AsRef<[f64]>]) -> Result<Self> {
        let points: Vec<&[f64]> = points.iter().map(AsRef::as_ref).collect();
        self.grid.check_sensors(&points)?;
        let (sources, nodes) = (self.loads.len(), self.loads[0].len());
        let mut entries = Vec::new();
        for (sensor, point) in points.iter().enumerate() {
            for (place, weight) in self.grid.corners(point) {
                let Place::Unknown(node) = place else { continue };
                entries.extend((0..sources).map(|k| (k * points.len() + sensor, k * nodes + node, weight)));
            }
        }
        let reading = SparseMatrix::from_triplets(sources * points.len(), sources * nodes, entries)?;
        Ok(Self { reading: Some(Arc::new(reading)), ..self })
    }

    /// The coordinates of the cells' centres along each axis, of which the last runs fastest.
    pub fn centres(&self) -> Vec<Vec<f64>> {
        self.grid.axes.iter().map(|axis| (0..axis.cells).map(|i| (i as f64 + 0.5) * axis.step()).collect()).collect()
    }

    fn state(&self, q: &[f64]) -> Result<State> {
        same_size("the logarithms of the conductivity", self.unknowns(), q.len())?;
        let nodes = self.loads[0].len();
        let conductances: Vec<f64> = self.links.iter().map(|link| link.share * q[link.cell].exp()).collect();
        let mut stiffness = Banded::zeros(nodes, nodes / self.grid.axes[0].unknowns().len())?;
        for (link, &conductance) in self.links.iter().zip(&conductances) {
            link.ends.iter().flatten().for_each(|&node| stiffness.add(node, node, conductance));
            if let [Some(from), Some(to)] = link.ends {
                stiffness.add(from, to, -conductance);
            }
        }
        let factors = stiffness.factorised();
        let mut temperatures = self.loads.concat();
        temperatures.chunks_mut(nodes).for_each(|u| factors.solve(u));
        let (domain, range) = (Euclidean::new(q.len()), Euclidean::new(temperatures.len()));
        Ok(State { links: self.links.clone(), conductances, factors, temperatures, nodes, domain, range })
    }
}

/// Each cell's edges, with the part of its section that is nearest each.
fn links(grid: &Grid) -> Vec<Link> {
    let numbers = |count: usize| (0..count).map(|i| i as f64).collect::<Vec<_>>();
    let as_node = |point: &[f64]| -> Node { std::array::from_fn(|axis| point.get(axis).map_or(0, |&i| i as usize)) };
    let cells = tensor(&grid.axes.iter().map(|axis| numbers(axis.cells)).collect::<Vec<_>>(), as_node);
    let corners = tensor(&vec![numbers(2); grid.axes.len()], as_node);
    let volume: f64 = grid.axes.iter().map(|axis| axis.step()).product();
    let unknown = |node: Node| if let Place::Unknown(entry) = grid.place(node) { Some(entry) } else { None };
    let mut links = Vec::new();
    for (cell, lowest) in cells.into_iter().enumerate() {
        for (axis, along) in grid.axes.iter().enumerate() {
            for corner in corners.iter().filter(|corner| corner[axis] == 0) {
                let from: Node = std::array::from_fn(|other| lowest[other] + corner[other]);
                let to: Node = std::array::from_fn(|other| from[other] + usize::from(other == axis));
                let share = volume / along.step().powi(2) / (corners.len() / 2) as f64;
                links.push(Link { cell, ends: [from, to].map(unknown), share });
            }
        }
    }
    links
}

impl NonlinearMap for Conductivity {
    fn unknowns(&self) -> usize {
        self.grid.cells().iter().product()
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        let temperatures = self.state(q)?.temperatures;
        match &self.reading {
            Some(reading) => reading.image(&temperatures),
            None => Ok(temperatures),
        }
    }
    fn derivative(&self, q: &[f64]) -> Result<Derivative> {
        Ok(match &self.reading {
            Some(reading) => Box::new(reading.clone().compose(self.state(q)?)?),
            None => Box::new(self.state(q)?),
        })
    }
}

/// Ku = load at one q. As an operator it is the derivative, δq ↦ −K⁻¹(δK)u.
struct State {
    links: Arc<[Link]>,
    conductances: Vec<f64>,
    factors: Banded,
    temperatures: Vec<f64>,
    nodes: usize,
    domain: Euclidean,
    range: Euclidean,
}

impl LinearOperator for State {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, change: &Vec<f64>, out: &mut Vec<f64>) {
        out.fill(0.0);
        for (u, warming) in self.temperatures.chunks(self.nodes).zip(out.chunks_mut(self.nodes)) {
            for (link, conductance) in self.links.iter().zip(&self.conductances) {
                let flow = change[link.cell] * conductance * link.drop(u);
                for (end, sign) in link.ends.into_iter().zip([-1.0, 1.0]) {
                    end.into_iter().for_each(|node| warming[node] += sign * flow);
                }
            }
            self.factors.solve(warming);
        }
    }
    /// With the adjoint state Kp = r, it is −∫k∇u·∇p over each cell.
    fn apply_adjoint(&self, residuals: &Vec<f64>, out: &mut Vec<f64>) {
        out.fill(0.0);
        for (u, residual) in self.temperatures.chunks(self.nodes).zip(residuals.chunks(self.nodes)) {
            let mut p = residual.to_vec();
            self.factors.solve(&mut p);
            for (link, conductance) in self.links.iter().zip(&self.conductances) {
                out[link.cell] -= conductance * link.drop(u) * link.drop(&p);
            }
        }
    }
}
