//! The forward models that an inversion can have, and how each becomes an operator.

use super::deblurring::Exposure;
use super::kernel::Kernel;
use super::kernel::discretise::KernelMatrix;
use super::named_model::NamedModel;
use super::rows::weighted;
use super::scan::Scan;
use super::separable::Factor;
use super::source::ImageSource;
use super::system::{Number, Operator, Origin, Rows, System, sample_space, stacked};
use super::varying::Maker;
use super::{Data, Imaging, Log, Nodes, on_grid, picked_values, real};
use crate::error::{Error, Result, ensure, same_size};
use crate::io::{Compact, Input, Matrix, Values};
use crate::machine::confined::Confined;
use crate::machine::dense::minus;
use crate::noise::{Noise, Sigma};
use crate::operator::{Complexified, LinearOperator, MatrixView, NonlinearMap};
use crate::options::{Setting, Stated};
use crate::problem::GridMap;
use crate::space::host::Host;
use crate::space::{Complex, Euclidean, Space};
use crate::study::Model;
use std::rc::Rc;

/// The map A from the unknown q to the data f.
pub struct Forward<'a>(pub(super) Kind<'a>);

pub(super) enum Kind<'a> {
    Matrix(Matrix),
    View(MatrixView<'a>),
    MatrixFile(Input),
    Real(Operator<'a, f64>),
    Complex(Operator<'a, Complex<f64>>),
    Kernel {
        function: Kernel,
        nodes: Nodes,
    },
    Separable(Box<[Factor; 2]>),
    Model(Box<NamedModel>),
    /// With the option that has described it, and whether its samples are taken to have one noise.
    OnGrid {
        map: Box<GridMap>,
        setting: Setting,
        are_alike: bool,
    },
    Images(Imaging),
    /// A forward model for any values of the parameters with these names.
    Parametric(Vec<String>, Rc<Maker<'a>>),
    Nonlinear(Rc<dyn NonlinearMap + 'a>),
    /// A nonlinear map near one q, with what it has there besides its derivative's image.
    Linearised(Operator<'a, f64>, Vec<f64>),
}

/// A forward model joined with its data.
pub(crate) struct Built<'a> {
    pub system: System<'a>,
    pub origin: Origin,
    /// For each entry of the system's data.
    pub sigma: Sigma,
    /// Whether the system's real samples are the parts of complex ones.
    pub is_paired: bool,
    /// What has been taken off each sample.
    pub offset: Option<Vec<f64>>,
}

impl<'a> Forward<'a> {
    /// f(x) = ∫K(x, s)q(s) ds with a real q. The data need their x, and may be complex.
    pub fn kernel(kernel: Kernel, nodes: Nodes) -> Self {
        Self(Kind::Kernel { function: kernel, nodes })
    }

    /// f(x₁, x₂) = ∫∫K₁(x₁, s₁)K₂(x₂, s₂)q(s₁, s₂) ds₁ds₂. The data are a [table](Data::read_table) with a row for each x₁.
    pub fn separable(first: Factor, second: Factor) -> Self {
        Self(Kind::Separable(Box::new([first, second])))
    }

    /// A dense or sparse matrix, real or complex.
    pub fn matrix(matrix: Matrix) -> Self {
        Self(Kind::Matrix(matrix))
    }

    /// A real dense matrix that is not copied.
    pub fn matrix_view(matrix: MatrixView<'a>) -> Self {
        Self(Kind::View(matrix))
    }

    /// The matrix in a file. It is read when the inversion runs, and each MPI rank keeps only its own rows.
    pub fn matrix_file(input: Input) -> Self {
        Self(Kind::MatrixFile(input))
    }

    /// Any real operator. With complex data the unknown is complex too.
    pub fn operator(operator: impl LinearOperator<Domain = Euclidean, Range = Euclidean> + 'a) -> Self {
        Self(Kind::Real(Box::new(Confined::new(operator))))
    }

    /// Tomography. The scan brings its own data, and the answer is in attenuation per unit of length.
    pub fn tomography(scan: Scan) -> Self {
        Self(Kind::Images(Imaging::Scan(Box::new(scan))))
    }

    /// Deblurring of these `data`, in 1 to 3 dimensions. The response is scaled to sum 1, and its centre is the entry
    /// at ⌊size/2⌋ on each axis. The answer has the data's shape and units.
    pub fn blur(response: impl Into<ImageSource>, data: impl Into<ImageSource>) -> Self {
        Self(Kind::Images(Imaging::Blur(Box::new(Exposure {
            data: data.into(),
            response: response.into(),
            dark: None,
        }))))
    }

    /// Gives a [blur](Self::blur) the camera's offset, as a level or as dark frames. The answer is the light above it.
    pub fn with_dark(mut self, dark: impl Into<ImageSource>) -> Result<Self> {
        let Kind::Images(Imaging::Blur(exposure)) = &mut self.0 else {
            return Err(crate::Error::invalid("a camera's offset", format_args!("needs {}", Setting::Psf)));
        };
        exposure.dark = Some(dark.into());
        Ok(self)
    }

    pub(crate) fn images(&self) -> Option<&Imaging> {
        if let Kind::Images(images) = &self.0 { Some(images) } else { None }
    }

    /// Any complex operator.
    pub fn complex_operator(
        operator: impl LinearOperator<Domain = Euclidean<Complex<f64>>, Range = Euclidean<Complex<f64>>> + 'a,
    ) -> Self {
        Self(Kind::Complex(Box::new(Confined::new(operator))))
    }

    /// A [named model](Model::named), on its usual grid unless `cells` is given. It brings its own data.
    pub fn model(name: &str, cells: Option<usize>) -> Result<Self> {
        Self::noisy_model(name, cells, Noise::RelativeUniform(0.0), 0)
    }

    /// The same, with the noise that `seed` fixes added to its data.
    pub fn noisy_model(name: &str, cells: Option<usize>, noise: Noise, seed: u64) -> Result<Self> {
        let model = Model::build(name, cells)?;
        Ok(Self(Kind::Model(Box::new(NamedModel { name: name.into(), model, noise, seed }))))
    }

    /// Heat, Helmholtz's equation or waves, with your own coefficients and data. The answer is in their units.
    ///
    /// The data have the map's [shape](GridMap::shape), or that with the nodes of the Dirichlet walls. One reading along one
    /// axis may instead lie [at](Data::at) any x.
    ///
    /// ```
    /// use illposed::inversion::{Data, Forward, Inversion};
    /// use illposed::problem::{Boundary, Conduction, Grid};
    ///
    /// let grid = Grid::new(&[60], Boundary::Dirichlet)?.with_lengths(&[0.3])?;
    /// let rod = Conduction::setup(&grid, |_| 400.0).capacity(|_| 3.4e6).times(&[5.0]).build()?;
    /// let readings = rod.image(&grid.sample(|x| (-((x[0] - 0.1) / 0.03).powi(2)).exp()))?;
    /// let answer = Inversion::new(Forward::on_grid(rod)).data(Data::new(readings)).run()?;
    /// assert!((answer.peaks()[0].position - 0.1).abs() < 1e-3);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn on_grid(map: impl Into<GridMap>) -> Self {
        Self::described_by(Setting::Pde, map.into())
    }

    /// The same, with the option that messages are to name.
    pub(crate) fn described_by(setting: Setting, map: GridMap) -> Self {
        Self(Kind::OnGrid { map: Box::new(map), setting, are_alike: false })
    }

    /// Fits a map on a grid to the places of its `data`. They count as `measured` if their noise is to be inferred.
    pub(crate) fn matched(self, data: &mut Data, measured: bool) -> Result<Self> {
        let Kind::OnGrid { map, setting, .. } = self.0 else { return Ok(self) };
        Ok(Self(Kind::OnGrid { map: Box::new(on_grid::matched(*map, data)?), setting, are_alike: measured }))
    }

    /// Whether the data of one answer may be a table.
    pub(crate) fn takes_an_array(&self) -> bool {
        matches!(&self.0, Kind::OnGrid { map, .. } if map.shape().len() > 1)
    }

    /// The options that describe it, for the table of conflicts.
    pub(crate) fn stated(&self, has_data: bool) -> Stated {
        use Setting::*;
        let mut stated = Stated::default();
        stated.note_if(has_data, Data);
        stated.note_if(!has_data && !self.brings_data(), NoData);
        let settings: &[Setting] = match &self.0 {
            Kind::MatrixFile(_) => &[Matrix],
            Kind::Matrix(_) | Kind::View(_) | Kind::Real(_) | Kind::Complex(_) => &[InMemory],
            Kind::Parametric(..) | Kind::Nonlinear(_) | Kind::Linearised(..) => &[InMemory],
            Kind::Kernel { function, .. } if function.pulse.is_some() => &[Kernel, Grid, Response],
            Kind::Kernel { .. } => &[Kernel, Grid],
            Kind::Separable(_) => &[Kernel, Grid, Kernel2, Grid2, Axis, Axis2],
            Kind::Model(model) if model.noise == crate::noise::Noise::RelativeUniform(0.0) => &[Model],
            Kind::Model(_) => &[Model, AddNoise],
            Kind::OnGrid { setting, .. } => std::slice::from_ref(setting),
            Kind::Images(Imaging::Blur(_)) => {
                stated.note(Data, if has_data { "twice" } else { "" });
                &[Psf]
            }
            Kind::Images(Imaging::Scan(scan)) => {
                stated.note_if(scan.flat.is_some(), Flat);
                stated.note_if(scan.dark.is_some(), Dark);
                stated.note_if(scan.angles.is_some(), Angles);
                stated.note_if(scan.binning != 1, Binning);
                stated.note_if(scan.is_cone(), Cone);
                if scan.is_by_angles { &[Projections] } else { &[Sinogram] }
            }
        };
        settings.iter().for_each(|&setting| stated.note(setting, ""));
        stated
    }

    /// Adds a model's noise to each of its curves, with the next seed for each.
    pub(crate) fn add_noise_to_each(&self, curves: &mut [Data]) -> Result<()> {
        let Kind::Model(model) = &self.0 else { return Ok(()) };
        let NamedModel { noise, seed, .. } = &**model;
        for (curve, k) in curves.iter_mut().zip(0..) {
            if let Values::Real(values) = &mut curve.values {
                noise.add(&Euclidean::new(values.len()), values, seed.wrapping_add(k))?;
            }
        }
        Ok(())
    }

    /// The kernel, if its rows follow the data's x.
    pub(crate) fn function(&self) -> Option<Kernel> {
        if let Kind::Kernel { function, .. } = &self.0 { Some(function.clone()) } else { None }
    }

    pub(crate) fn factors(&self) -> Option<[Factor; 2]> {
        if let Kind::Separable(factors) = &self.0 { Some((**factors).clone()) } else { None }
    }

    /// Whether it may hold the user's own code, which only the caller's thread may run.
    pub(crate) fn is_confined(&self) -> bool {
        matches!(
            self.0,
            Kind::Real(_) | Kind::Complex(_) | Kind::Linearised(..) | Kind::Parametric(..) | Kind::Nonlinear(_)
        )
    }

    pub(crate) fn brings_data(&self) -> bool {
        matches!(self.0, Kind::Model(_) | Kind::Images(_))
    }

    /// This process's share of the problem. Without data it has the operator alone.
    pub(crate) fn build(self, data: Option<Data>, sigma: Sigma, host: &Host, log: &mut Log) -> Result<Built<'a>> {
        ensure(data.as_ref().is_none_or(|data| !data.values.is_empty()), "the data", "hold no samples")?;
        let values = data.as_ref().map(|data| data.values.clone());
        let system = match self.0 {
            Kind::Kernel { function, nodes } => return kernel(&function, nodes, data, sigma, host, log),
            Kind::Separable(_) | Kind::Images(_) => unreachable!("tables and images have builders of their own"),
            Kind::Parametric(..) | Kind::Nonlinear(_) => unreachable!("these are built at a point"),
            Kind::Linearised(operator, offset) => {
                let values = real("the data of a nonlinear map", values.unwrap_or(offset.clone().into()))?;
                same_size("the data, one for each sample of the map", offset.len(), values.len())?;
                let rows = Rows { operator: weighted(operator, &sigma, 0)?, data: minus(&values, &offset) };
                let (system, offset) = (System::Real(rows), Some(offset));
                return Ok(Built { system, origin: Origin::Matrix, sigma, is_paired: false, offset });
            }
            Kind::Model(model) => return model.build(data, sigma, log),
            Kind::OnGrid { map, are_alike, .. } => return on_grid::build(*map, data, sigma, are_alike),
            Kind::Real(operator) => with_real(weighted(operator, &sigma, 0)?, values)?,
            Kind::Complex(operator) => System::Complex(rows(weighted(operator, &sigma, 0)?, values)?),
            Kind::View(matrix) => with_view(matrix, values, &sigma, 0)?,
            Kind::Matrix(matrix) => with_matrix(matrix, values, &sigma, 0)?,
            Kind::MatrixFile(input) => matrix_file(&input, values, &sigma, host, log)?,
        };
        Ok(Built { system, origin: Origin::Matrix, sigma, is_paired: false, offset: None })
    }
}

fn kernel(
    function: &Kernel,
    nodes: Nodes,
    data: Option<Data>,
    sigma: Sigma,
    host: &Host,
    log: &mut Log,
) -> Result<Built<'static>> {
    let Some(Data { x: Some(x), values, .. }) = data else {
        return Err(Error::invalid("a kernel", "needs data with an x for each sample"));
    };
    same_size("x, one for each sample", values.len(), x.len())?;
    let real_data = matches!(values, Values::Real(_));
    let data = stacked(values);
    let sigma = match sigma {
        Sigma::PerSample(each) if each.len() < data.len() => Sigma::PerSample(each.repeat(2)),
        sigma => sigma,
    };
    let rows = host.share(data.len());
    let matrix = KernelMatrix { function, nodes: &nodes, x: &x, real_data, rows: rows.clone() };
    let operator = matrix.operator(sample_space(&sigma, rows.clone())?, log)?;
    let system = System::Real(Rows { operator, data: data[rows].to_vec() });
    Ok(Built { system, origin: Origin::Kernel { nodes, x }, sigma, is_paired: !real_data, offset: None })
}

fn matrix_file(
    input: &Input,
    data: Option<Values>,
    sigma: &Sigma,
    host: &Host,
    log: &mut Log,
) -> Result<System<'static>> {
    let rows = data.as_ref().map(|data| (data.len(), host.share(data.len())));
    let first = rows.as_ref().map_or(0, |(_, mine)| mine.start);
    let data = data.zip(rows.clone()).map(|(data, (_, mine))| picked_values(&data, &mine.collect::<Vec<_>>()));
    match log.keep("matrix", input, input.compact_matrix(rows)?) {
        Compact::Wide(matrix) => with_matrix(matrix, data, sigma, first),
        Compact::Narrow(matrix) => with_view(matrix, data, sigma, first),
    }
}

/// The rows from `first` on, weighted by their σ.
fn with_matrix(matrix: Matrix, data: Option<Values>, sigma: &Sigma, first: usize) -> Result<System<'static>> {
    macro_rules! weighted {
        ($matrix:ident) => {{
            let count = $matrix.range().dimension();
            same_size("the data", count, data.as_ref().map_or(count, Values::len))?;
            let domain = $matrix.domain().clone();
            let range = match sigma {
                Sigma::PerSample(_) => sample_space(sigma, first..first + count)?,
                _ => $matrix.range().clone(),
            };
            Box::new($matrix.between(domain, range)?)
        }};
    }
    match matrix {
        Matrix::Dense(a) => with_real(weighted!(a), data),
        Matrix::Sparse(a) => with_real(weighted!(a), data),
        Matrix::ComplexDense(a) => rows(weighted!(a), data).map(System::Complex),
        Matrix::ComplexSparse(a) => rows(weighted!(a), data).map(System::Complex),
    }
}

fn with_view<'a>(mut matrix: MatrixView<'a>, data: Option<Values>, sigma: &Sigma, first: usize) -> Result<System<'a>> {
    let rows = matrix.range().dimension();
    same_size("the data", rows, data.as_ref().map_or(rows, Values::len))?;
    let is_weighted = matrix.weigh_samples(&sample_space(sigma, first..first + rows)?)?;
    with_real(if is_weighted { Box::new(matrix) } else { weighted(Box::new(matrix), sigma, first)? }, data)
}

fn with_real(operator: Operator<'_, f64>, data: Option<Values>) -> Result<System<'_>> {
    match data {
        Some(Values::Complex(_)) => rows(Box::new(Complexified::new(operator)), data).map(System::Complex),
        _ => rows(operator, data).map(System::Real),
    }
}

fn rows<T: Number>(operator: Operator<'_, T>, data: Option<Values>) -> Result<Rows<'_, T>> {
    let data = data.map_or_else(|| operator.range().zeros(), |values| values.to_vec());
    same_size("the data", operator.range().dimension(), data.len())?;
    Ok(Rows { operator, data })
}

crate::opaque::debug_by_name!([] Forward<'_>);
