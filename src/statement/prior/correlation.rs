//! How the values at a grid's nodes vary together, as a map that never forms its matrix.

use super::PriorModel;
use crate::machine::dense::{add_product, copy, dot};
use crate::machine::fourier::{Fourier, Window};
use crate::space::Complex;
use crate::statement::Grid;
use faer::{Mat, MatMut};
use std::sync::Arc;

/// The columns of a correlation that are formed at a time on an uneven grid.
const PANEL: usize = 256;

/// A symmetric matrix C with no negative eigenvalue.
pub(crate) trait Correlation: Send + Sync {
    /// X ← CX.
    fn apply(&self, columns: MatMut<f64>);

    /// C among these nodes.
    fn among(&self, nodes: &[usize]) -> Mat<f64>;

    fn diagonal(&self) -> Vec<f64>;
}

/// A correlation that depends only on the distance, in units of the grid's extent.
pub(crate) struct Stationary {
    grid: Grid,
    of_distance: Box<dyn Fn(f64) -> f64 + Send + Sync>,
    /// On an even grid it is a convolution.
    convolution: Option<Convolution>,
}

struct Convolution {
    /// The correlation of each node with the first.
    by_offset: Vec<f64>,
    shape: [usize; 3],
    fourier: Fourier,
    symbol: Vec<Complex<f64>>,
}

impl Stationary {
    pub fn new(grid: &Grid, of_distance: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        let from_the_first = |point: [f64; 3]| of_distance(distance(point, [0.0; 3]));
        let convolution = grid
            .is_even()
            .then(|| Convolution::new(grid.shape(), grid.points(0..grid.nodes()).map(from_the_first).collect()));
        Self { grid: grid.clone(), of_distance: Box::new(of_distance), convolution }
    }

    fn between(&self, rows: &[[f64; 3]], columns: &[[f64; 3]]) -> Mat<f64> {
        Mat::from_fn(rows.len(), columns.len(), |i, j| (self.of_distance)(distance(rows[i], columns[j])))
    }
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

impl Correlation for Stationary {
    fn apply(&self, mut columns: MatMut<f64>) {
        if let Some(convolution) = &self.convolution {
            return convolution.apply(columns);
        }
        let points: Vec<[f64; 3]> = self.grid.points(0..self.grid.nodes()).collect();
        let given = copy(columns.as_ref());
        columns.fill(0.0);
        for (panel, first) in points.chunks(PANEL).zip((0..).step_by(PANEL)) {
            add_product(columns.as_mut(), self.between(&points, panel).as_ref(), given.subrows(first, panel.len()));
        }
    }

    fn among(&self, nodes: &[usize]) -> Mat<f64> {
        let Some(convolution) = &self.convolution else {
            let points: Vec<[f64; 3]> = self.grid.points(nodes.iter().copied()).collect();
            return self.between(&points, &points);
        };
        if self.grid.axes.len() == 1 {
            return Mat::from_fn(nodes.len(), nodes.len(), |i, j| convolution.by_offset[nodes[i].abs_diff(nodes[j])]);
        }
        let places: Vec<[usize; 3]> = nodes.iter().map(|&node| place(node, convolution.shape)).collect();
        Mat::from_fn(nodes.len(), nodes.len(), |i, j| convolution.between(places[i], places[j]))
    }

    fn diagonal(&self) -> Vec<f64> {
        vec![(self.of_distance)(0.0); self.grid.nodes()]
    }
}

/// An entry's index on each axis of an array.
fn place(entry: usize, [_, rows, columns]: [usize; 3]) -> [usize; 3] {
    [entry / (rows * columns), entry / columns % rows, entry % columns]
}

impl Convolution {
    fn new(shape: [usize; 3], by_offset: Vec<f64>) -> Self {
        // The taps hold every offset, of either sign, around the middle one.
        let tap_shape = shape.map(|size| 2 * size - 1);
        let fourier = Fourier::covering(tap_shape);
        let mut convolution = Self { by_offset, shape, fourier, symbol: Vec::new() };
        let tap = |k: usize| convolution.between(place(k, tap_shape), shape.map(|size| size - 1));
        let taps: Vec<f64> = (0..tap_shape.iter().product()).map(tap).collect();
        let spectrum = convolution.fourier.spectrum(&taps, Window::in_the_corner(tap_shape));
        convolution.symbol = spectrum.iter().map(|value| value / convolution.fourier.gain()).collect();
        convolution
    }

    fn between(&self, a: [usize; 3], b: [usize; 3]) -> f64 {
        self.by_offset[(0..3).fold(0, |offset, axis| offset * self.shape[axis] + a[axis].abs_diff(b[axis]))]
    }

    fn apply(&self, columns: MatMut<f64>) {
        let Self { shape, ref fourier, ref symbol, .. } = *self;
        let multiply = |first: usize, values: &mut [Complex<f64>]| {
            values.iter_mut().zip(&symbol[first..]).for_each(|(value, symbol)| *value *= symbol);
        };
        let (from, to) = (Window::in_the_corner(shape), Window { first: shape.map(|size| size - 1), shape });
        for column in columns.col_iter_mut() {
            let values = as_slice(column);
            let given = values.to_vec();
            fourier.filter((&given, from), &multiply, (values, to));
        }
    }
}

fn as_slice(column: faer::ColMut<'_, f64>) -> &mut [f64] {
    column.try_as_col_major_mut().expect("our matrices are stored by columns").as_slice_mut()
}

/// X ← LLᵀX.
fn through_the_root(root: &dyn PriorModel, columns: MatMut<f64>) {
    for x in columns.col_iter_mut().map(as_slice) {
        root.apply_transpose(x);
        root.apply(x);
    }
}

/// A random walk, with the variance of its first value and of each later move.
pub(crate) struct Walk(pub Vec<f64>);

impl PriorModel for Walk {
    fn name(&self) -> String {
        "a random walk".into()
    }

    fn dimension(&self) -> usize {
        self.0.len()
    }

    fn apply(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.0).for_each(|(x, variance)| *x *= variance.sqrt());
        (1..x.len()).for_each(|j| x[j] += x[j - 1]);
    }

    fn apply_transpose(&self, x: &mut [f64]) {
        (1..x.len()).rev().for_each(|j| x[j - 1] += x[j]);
        x.iter_mut().zip(&self.0).for_each(|(x, variance)| *x *= variance.sqrt());
    }
}

impl Correlation for Walk {
    fn apply(&self, columns: MatMut<f64>) {
        through_the_root(self, columns);
    }

    fn among(&self, nodes: &[usize]) -> Mat<f64> {
        let so_far = self.diagonal();
        Mat::from_fn(nodes.len(), nodes.len(), |i, j| so_far[nodes[i].min(nodes[j])])
    }

    fn diagonal(&self) -> Vec<f64> {
        let mut so_far = self.0.clone();
        (1..so_far.len()).for_each(|j| so_far[j] += so_far[j - 1]);
        so_far
    }
}

/// LLᵀ for a user's L.
pub(crate) struct Rooted {
    prior: Arc<dyn PriorModel>,
    diagonal: Vec<f64>,
}

impl Rooted {
    pub fn new(prior: Arc<dyn PriorModel>) -> Self {
        let rows = (0..prior.dimension()).map(|node| row(&*prior, node));
        Self { diagonal: rows.map(|row| dot(&row, &row)).collect(), prior }
    }

    /// The root of the mean variance.
    pub fn typical_size(&self) -> f64 {
        crate::statistics::mean(self.diagonal.iter().copied()).sqrt()
    }
}

/// One row of L.
fn row(prior: &dyn PriorModel, node: usize) -> Vec<f64> {
    let mut row: Vec<f64> = (0..prior.dimension()).map(|j| f64::from(j == node)).collect();
    prior.apply_transpose(&mut row);
    row
}

impl Correlation for Rooted {
    fn apply(&self, columns: MatMut<f64>) {
        through_the_root(&*self.prior, columns);
    }

    fn among(&self, nodes: &[usize]) -> Mat<f64> {
        let mut among = Mat::zeros(nodes.len(), nodes.len());
        for (j, &node) in nodes.iter().enumerate() {
            let mut column = row(&*self.prior, node);
            self.prior.apply(&mut column);
            among.col_as_slice_mut(j).iter_mut().zip(nodes).for_each(|(entry, &i)| *entry = column[i]);
        }
        among
    }

    fn diagonal(&self) -> Vec<f64> {
        self.diagonal.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::{Correlation, Grid, Mat, Stationary, Walk, distance};

    /// Its three forms must all be this matrix.
    fn assert_is(correlation: &dyn Correlation, nodes: usize, entry: impl Fn(usize, usize) -> f64) {
        let expected = Mat::from_fn(nodes, nodes, entry);
        let mut applied = Mat::identity(nodes, nodes);
        correlation.apply(applied.as_mut());
        assert!((applied - &expected).norm_max() < 1e-13);
        assert!((correlation.among(&Vec::from_iter(0..nodes)) - &expected).norm_max() < 1e-13);
        assert!(correlation.diagonal().iter().enumerate().all(|(j, entry)| (entry - expected[(j, j)]).abs() < 1e-13));
    }

    #[test]
    fn any_grid_has_the_correlation_of_its_distances() {
        let axis = |nodes: u16, power: i32| (0..nodes).map(|k| (0.3 * f64::from(k)).powi(power)).collect::<Vec<_>>();
        for axes in [vec![axis(3, 1), axis(4, 1), axis(5, 1)], vec![axis(7, 1)], vec![axis(2, 1), axis(150, 2)]] {
            let nodes = axes.iter().map(Vec::len).product();
            let grid = Grid::new(axes, nodes).unwrap();
            let points: Vec<[f64; 3]> = grid.points(0..nodes).collect();
            assert_is(&Stationary::new(&grid, |d| (-d).exp()), nodes, |i, j| (-distance(points[i], points[j])).exp());
        }
    }

    #[test]
    fn a_walk_s_values_share_the_moves_before_both() {
        assert_is(&Walk(vec![1.0, 0.0, 2.0, 4.0]), 4, |i, j| [1.0, 1.0, 3.0, 7.0][i.min(j)]);
    }
}
