//! Kernels that are a product of one for each of two axes, as in a T1–T2 map.
//!
//! Such data are large, and each kernel has a low numerical rank. So the default solves for their coordinates in the two
//! ranges, as Venkataramanan, Song and Hürlimann (2002) do. What lies outside is pure noise, and gives its level.

use super::data::Data;
use super::kernel::Kernel;
use super::kernel::discretise::KernelMatrix;
use super::kernel::nodes::Nodes;
use super::log::Log;
use super::samples::Samples;
use super::system::{Axis, Origin, Rows, System};
use crate::error::{Result, ensure, finite};
use crate::io::{Input, Pick};
use crate::machine::dense::{Svd, dot, minus, product};
use crate::noise::Sigma;
use crate::operator::{DenseMatrix, Kronecker, LinearOperator};
use crate::regularize::Warning;
use crate::report::answer::Answer;
use crate::space::{Euclidean, Space};
use crate::words::{counted, digits};
use faer::{Mat, MatRef};

/// Singular values under this share of the largest carry less signal than any measurement has noise.
const CUT: f64 = 1e-8;
/// With fewer samples outside the ranges, they say too little of the noise.
const SPARE: usize = 100;
/// A stated σ within this factor is as good as people know it.
const KNOWN_TO: f64 = 1.3;
/// Gaussian noise passes so many standard deviations once in 500 million samples.
const FAR: f64 = 6.0;
/// Residuals that are correlated more than this are not the white noise that was assumed.
const CORRELATED: f64 = 0.2;

/// One factor of a [separable](super::Forward::separable) kernel: K(x, s), the nodes of its s, and its x.
#[derive(Clone, Debug)]
pub struct Factor {
    kernel: Kernel,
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

/// The problem with its matrices.
pub(crate) struct Separable {
    factors: [Factor; 2],
    entries: [Mat<f64>; 2],
    data: Vec<f64>,
}

impl Separable {
    pub fn new(factors: [Factor; 2], data: Option<Data>, log: &mut Log) -> Result<Self> {
        let entries = [factors[0].entries(log)?, factors[1].entries(log)?];
        let (rows, columns) = (factors[0].x.len(), factors[1].x.len());
        crate::machine::memory::fits("the table of data", 8.0 * rows as f64 * columns as f64)?;
        if let Some(&[down, across]) = data.as_ref().and_then(|data| data.shape.as_deref()) {
            let advice = if [across, down] == [rows, columns] {
                ": --axis is for its rows, so swap the two kernels"
            } else {
                ""
            };
            let why = format_args!("is {down} × {across}, and the axes call for {rows} × {columns}{advice}");
            ensure([down, across] == [rows, columns], "the table of data", why)?;
        }
        let data = match data {
            Some(data) => super::data::real("a separable kernel's data", data.values)?,
            None => vec![0.0; rows * columns],
        };
        let why = format_args!("hold {} values, and the axes call for {rows} × {columns}", data.len());
        ensure(data.len() == rows * columns, "the data", why)?;
        finite("the data", data.iter().sum())?;
        Ok(Self { factors, entries, data })
    }

    pub fn origin(&self) -> Origin {
        Origin::Separable(self.factors.clone().map(|Factor { nodes, x, .. }| Axis { nodes, x }))
    }

    fn system(&self, entries: [MatRef<f64>; 2], data: Vec<f64>) -> Result<System<'static>> {
        let operator = Kronecker::new(self.factors[0].operator(entries[0])?, self.factors[1].operator(entries[1])?)?;
        Ok(System::Real(Rows { operator: Box::new(operator), data }))
    }

    pub fn whole(&self) -> Result<System<'static>> {
        self.system([self.entries[0].as_ref(), self.entries[1].as_ref()], self.data.clone())
    }

    /// The problem in the kernels' ranges, with the σ of what lies outside. None if too little does.
    pub fn compressed(&self, stated: &Sigma, log: &mut Log) -> Result<Option<(System<'static>, Sigma)>> {
        let [first, second] = [0, 1].map(|axis| Svd::new(self.entries[axis].as_ref(), CUT).map(|svd| svd.left));
        let ranges = [first?, second?];
        let kept = ranges[0].ncols() * ranges[1].ncols();
        if kept == 0 || kept + SPARE > self.data.len() {
            return Ok(None);
        }
        let coordinates = both_sides([ranges[0].transpose(), ranges[1].transpose()], &self.data);
        let outside = minus(&self.data, &both_sides([ranges[0].as_ref(), ranges[1].as_ref()], &coordinates));
        let norm = |values: &Vec<f64>| Euclidean::new(values.len()).norm(values);
        let sigma =
            (norm(&outside) / ((self.data.len() - kept) as f64).sqrt()).max(CUT * norm(&coordinates) / kept as f64);
        if sigma == 0.0 {
            return Ok(None);
        }
        if let Sigma::Uniform(stated) = *stated {
            let ratio = sigma / stated;
            log.warnings.extend((ratio > KNOWN_TO).then(|| Warning::Misfit(ratio).to_string()));
            log.warnings.extend((ratio * KNOWN_TO < 1.0).then(|| Warning::Overstated(ratio).to_string()));
        }
        log.read.push((
            "kernels",
            format!("of rank {} and {}, to which the data were compressed", ranges[0].ncols(), ranges[1].ncols()),
        ));
        let [first, second] = [0, 1].map(|axis| product(ranges[axis].transpose(), self.entries[axis].as_ref()));
        Ok(Some((self.system([first.as_ref(), second.as_ref()], coordinates)?, Sigma::Uniform(sigma))))
    }

    /// Puts the whole data and fit in the answer to the compressed problem.
    pub fn expand(self, answer: &mut Answer) {
        let fit = self.fit(&answer.solution().to_vec());
        answer.log.warnings.extend(self.doubts(&fit));
        if let Some(inferred) = &mut answer.inferred {
            inferred.words.noise = format!("taken to be independent, with sigma {}", digits(inferred.sigma, 3));
        }
        answer.samples = Samples::all(fit.len());
        answer.fit = fit.into();
        answer.data = self.data.into();
    }

    fn fit(&self, q: &[f64]) -> Vec<f64> {
        both_sides([self.entries[0].as_ref(), self.entries[1].as_ref()], q)
    }

    /// What the whole residual shows that the compressed one could not.
    fn doubts(&self, fit: &[f64]) -> Vec<String> {
        let residual = minus(&self.data, fit);
        let power = dot(&residual, &residual);
        if power <= 1e-10 * dot(&self.data, &self.data) {
            return Vec::new();
        }
        let mut doubts = Vec::new();
        let rms = (power / residual.len() as f64).sqrt();
        let far = residual.iter().filter(|residual| residual.abs() > FAR * rms).count();
        if far > 0 {
            let far = counted(far, "sample");
            doubts.push(format!(
                "{far} lie over {FAR} times the noise from the fit, and were not set aside: look at the residuals"
            ));
        }
        let correlation = |lag: usize| dot(&residual, residual.get(lag..).unwrap_or(&[])) / power;
        let neighbours = correlation(1).max(correlation(self.factors[1].x.len()));
        if neighbours > CORRELATED.max(4.0 / (residual.len() as f64).sqrt()) {
            let advice =
                "and the noise was taken as white: the model may not fit, and the answer is less certain than it seems";
            doubts.push(format!("neighbouring residuals are correlated ({}), {advice}", digits(neighbours, 2)));
        }
        doubts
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
