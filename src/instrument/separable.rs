//! Kernels that are a product of one for each of two axes, as in a T1–T2 map.
//!
//! Such data are large, and each kernel has a low numerical rank. So the default solves for their coordinates in the two
//! ranges, as Venkataramanan, Song and Hürlimann (2002) do. What lies outside is pure noise, and gives its level.

use super::forward::Built;
use super::kernel::Kernel;
use super::kernel::discretise::KernelMatrix;
use super::rows::weighted;
use super::system::{Axis, Origin, Rows, System};
use super::{Data, Log, Nodes, Samples, Selection, picked, picked_sigma};
use crate::diagnose::Fit;
use crate::error::{Error, Result, ensure, finite};
use crate::infer::Estimate;
use crate::io::{Input, Pick};
use crate::machine::dense::{Svd, minus, product};
use crate::noise::Sigma;
use crate::operator::{DenseMatrix, Kronecker, LinearOperator};
use crate::options::Setting;
use crate::precision::COMPUTED;
use crate::space::{Euclidean, Space};
use crate::statement::Layout;
use crate::statistics::norm;
use crate::words::digits;
use faer::{Mat, MatRef};

/// With fewer samples outside the ranges, they say too little of the noise.
const SPARE: usize = 100;

/// One factor of a [separable](crate::inversion::Forward::separable) kernel: K(x, s), the nodes of its s, and its x.
#[derive(Clone, Debug)]
pub struct Factor {
    pub(super) kernel: Kernel,
    nodes: Nodes,
    x: Vec<f64>,
}

impl Factor {
    /// The kernel must be real.
    pub fn new(kernel: Kernel, nodes: Nodes, x: Vec<f64>) -> Self {
        Self { kernel, nodes, x }
    }

    /// The same with the x in a file's only column, or its only row.
    pub fn read(kernel: Kernel, nodes: Nodes, axis: &Input) -> Result<Self> {
        let x = axis.columns(&Pick::Only)?.content.remove(0);
        Ok(Self::new(kernel, nodes, super::data::real("an axis", x)?))
    }

    /// K(xᵢ, sⱼ)·wⱼ.
    fn entries(&self, log: &mut Log) -> Result<Mat<f64>> {
        ensure(!self.x.is_empty(), "an axis", "holds no x")?;
        finite("an axis", self.x.iter().sum())?;
        let kernel = KernelMatrix {
            function: &self.kernel,
            nodes: &self.nodes,
            x: &self.x,
            real_data: true,
            rows: 0..self.x.len(),
        };
        let operator = kernel.operator(Euclidean::new(self.x.len()), log)?;
        let mut entries = Mat::zeros(self.x.len(), operator.domain().dimension());
        for j in 0..entries.ncols() {
            let column = operator.image(&operator.domain().vector(|k| f64::from(k == j)))?;
            entries.col_as_slice_mut(j).copy_from_slice(&column);
        }
        Ok(entries)
    }

    fn operator(&self, entries: MatRef<f64>) -> Result<DenseMatrix> {
        DenseMatrix::from_faer(entries)?.between(self.nodes.rule.space()?, Euclidean::new(entries.nrows()))
    }
}

/// The problem with its matrices. Rows of the table that are out of range are not in the first.
pub(crate) struct Separable {
    factors: [Factor; 2],
    entries: [Mat<f64>; 2],
    pub samples: Samples,
    /// Those that are used, and their σ.
    pub data: Vec<f64>,
    sigma: Sigma,
    /// Their places in the rows that are left.
    places: Vec<usize>,
}

impl Separable {
    /// A sample's x is that of its row.
    pub fn new(
        factors: [Factor; 2],
        data: Option<Data>,
        sigma: &Sigma,
        selection: &Selection,
        log: &mut Log,
    ) -> Result<Self> {
        let [first, second] = [factors[0].entries(log)?, factors[1].entries(log)?];
        let (rows, columns) = (factors[0].x.len(), factors[1].x.len());
        crate::machine::memory::fits("the table of data", 8.0 * rows as f64 * columns as f64)?;
        if let Some(&[down, across]) = data.as_ref().and_then(|data| data.shape.as_deref()) {
            let swap = format!(": {} is for its rows, so swap the two kernels", Setting::Axis);
            let advice = if [across, down] == [rows, columns] { &swap } else { "" };
            let why = format_args!("is {down} × {across}, and the axes call for {rows} × {columns}{advice}");
            ensure([down, across] == [rows, columns], "the table of data", why)?;
        }
        let data = match data {
            Some(data) => super::data::real("a separable kernel's data", data.values)?,
            None => vec![0.0; rows * columns],
        };
        let why = format_args!("hold {} values, and the axes call for {rows} × {columns}", data.len());
        ensure(data.len() == rows * columns, "the data", why)?;

        let x = factors[0].x.iter().flat_map(|&x| std::iter::repeat_n(x, columns)).collect();
        let samples = Samples::choose(&Data::new(data.clone()).at(x), sigma, selection)?;
        let kept = samples.numbers();
        let by_row: Vec<&[usize]> = kept.chunk_by(|a, b| a / columns == b / columns).collect();
        let places =
            by_row.iter().enumerate().flat_map(|(row, kept)| kept.iter().map(move |k| row * columns + k % columns));
        let first = Mat::from_fn(by_row.len(), first.ncols(), |row, j| first[(by_row[row][0] / columns, j)]);
        if let Some(gap) = kept.iter().find(|&&k| data[k].is_nan()) {
            let entry =
                format_args!("entry ({}, {}) of the data, counted from 1,", gap / columns + 1, gap % columns + 1);
            return Err(Error::not_finite(entry));
        }
        let (data, sigma) = (picked(&data, &kept), picked_sigma(sigma, samples.count, &kept));
        finite("the data", data.iter().sum())?;
        Ok(Self { factors, entries: [first, second], samples, data, sigma, places: places.collect() })
    }

    fn shape(&self) -> [usize; 2] {
        self.entries.each_ref().map(Mat::nrows)
    }

    fn has_gaps(&self) -> bool {
        self.data.len() < self.shape().iter().product()
    }

    fn rows(&self, entries: [MatRef<f64>; 2], data: Vec<f64>) -> Result<Rows<'static, f64>> {
        let operator = Kronecker::new(self.factors[0].operator(entries[0])?, self.factors[1].operator(entries[1])?)?;
        Ok(Rows { operator: Box::new(operator), data })
    }

    fn built(&self, rows: Rows<'static, f64>, sigma: Sigma) -> Built<'static> {
        let origin = Origin::Separable(self.factors.clone().map(|Factor { nodes, x, .. }| Axis { nodes, x }));
        Built { system: System::Real(rows), origin, sigma, is_paired: false, offset: None }
    }

    fn layout(&self) -> Layout {
        Layout::new(&self.shape(), &[1, 1], false, self.places.clone())
    }

    pub fn whole(&self) -> Result<Built<'static>> {
        let mut rows = self.rows(self.entries.each_ref().map(Mat::as_ref), self.layout().spread_out(&self.data))?;
        if self.has_gaps() {
            rows = rows.only(&self.places)?;
        }
        rows.operator = weighted(rows.operator, &self.sigma, 0)?;
        Ok(self.built(rows, self.sigma.clone()))
    }

    /// The problem in the kernels' ranges, with the σ of what lies outside. None if too little does, or if gaps or
    /// weights keep the problem from being a product.
    pub fn compressed(&self, log: &mut Log) -> Result<Option<Built<'static>>> {
        if self.has_gaps() || !matches!(self.sigma, Sigma::Unknown | Sigma::Uniform(_)) {
            return Ok(None);
        }
        let [first, second] = [0, 1].map(|axis| Svd::new(self.entries[axis].as_ref(), COMPUTED).map(|svd| svd.left));
        let ranges = [first?, second?];
        let kept = ranges[0].ncols() * ranges[1].ncols();
        if kept == 0 || kept + SPARE > self.data.len() {
            return Ok(None);
        }
        let coordinates = both_sides([ranges[0].transpose(), ranges[1].transpose()], &self.data);
        let outside = minus(&self.data, &both_sides([ranges[0].as_ref(), ranges[1].as_ref()], &coordinates));
        let sigma = (norm(&outside) / ((self.data.len() - kept) as f64).sqrt())
            .max(COMPUTED * norm(&coordinates) / kept as f64);
        if sigma == 0.0 {
            return Ok(None);
        }
        let ranks =
            format!("of rank {} and {}, to which the data were compressed", ranges[0].ncols(), ranges[1].ncols());
        log.read.push(("kernels", ranks));
        let [first, second] = [0, 1].map(|axis| product(ranges[axis].transpose(), self.entries[axis].as_ref()));
        Ok(Some(self.built(self.rows([first.as_ref(), second.as_ref()], coordinates)?, Sigma::Uniform(sigma))))
    }

    /// Gives the estimate from the compressed problem its whole fit, and the warnings that only that can show.
    pub fn expand(&self, estimate: &mut Estimate<Vec<f64>>) {
        estimate.account.fit = both_sides(self.entries.each_ref().map(Mat::as_ref), &estimate.outcome.solution);
        estimate.account.noise = format!("taken to be independent, with sigma {}", digits(estimate.sigma, 3));
        let sds = &mut estimate.account.sizes.sds;
        *sds = sds.first().map_or(Vec::new(), |&sd| vec![sd; self.data.len()]);
        let fit = Fit {
            residual: &minus(&self.data, &estimate.account.fit),
            data: &self.data,
            data_norm: norm(&self.data),
            layout: &self.layout(),
            samples: self.data.len() as f64,
            level: estimate.sigma,
            free_level: None,
            stated: if let Sigma::Uniform(stated) = self.sigma { Some(stated) } else { None },
            allows_for_the_model: false,
        };
        if estimate.outcome.stop != crate::Stop::Interrupted {
            estimate.warnings.splice(0..0, fit.doubts());
        }
    }
}

/// AQBᵀ for a table Q, both row by row.
fn both_sides([a, b]: [MatRef<f64>; 2], table: &[f64]) -> Vec<f64> {
    let transposed = MatRef::from_column_major_slice(table, b.ncols(), a.ncols());
    let result = match b.nrows() < b.ncols() {
        true => product(product(b, transposed).as_ref(), a.transpose()),
        false => product(b, product(transposed, a.transpose()).as_ref()),
    };
    (0..result.ncols()).flat_map(|row| result.col_as_slice(row)).copied().collect()
}
