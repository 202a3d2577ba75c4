//! A problem once it is built, whatever it came from.

use super::image::Canvas;
use super::on_grid::OnGrid;
use super::{Nodes, picked};
use crate::error::{Error, Result, same_size};
use crate::io::Values;
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::space::{Complex, Euclidean, Scalar, Space};
use crate::study::Field;
use std::ops::Range;
use std::sync::Arc;

pub(crate) trait Number: Scalar<Real = f64> {}
impl Number for f64 {}
impl Number for Complex<f64> {}

/// The user's own need not be `Sync`, and is confined to the caller's thread.
pub(crate) type Operator<'a, T> = Box<dyn LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>> + Sync + 'a>;

/// This process's rows of A, and their data.
pub(crate) struct Rows<'a, T: Scalar> {
    pub operator: Operator<'a, T>,
    pub data: Vec<T>,
}

pub(crate) enum System<'a> {
    Real(Rows<'a, f64>),
    Complex(Rows<'a, Complex<f64>>),
}

/// What the unknowns and the samples stand for.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Matrix,
    /// A matrix or a map whose unknowns lie on these grids, with these names. They are amounts, so each has a weight of 1.
    Placed(Vec<Nodes>, &'static [&'static str]),
    /// Complex data are held as all real parts, then all imaginary parts.
    Kernel {
        nodes: Nodes,
        x: Vec<f64>,
    },
    Separable([Axis; 2]),
    /// One of our equations, or a named model.
    Grid(Arc<OnGrid>),
    /// One slice of a scan, or one plane of a blur.
    Image(Canvas),
}

/// One axis of a separable kernel.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub nodes: Nodes,
    pub x: Vec<f64>,
}

impl System<'_> {
    pub fn rows(&self) -> usize {
        match self {
            Self::Real(rows) => rows.data.len(),
            Self::Complex(rows) => rows.data.len(),
        }
    }

    pub fn unknowns(&self) -> usize {
        match self {
            Self::Real(rows) => rows.operator.domain().dimension(),
            Self::Complex(rows) => rows.operator.domain().dimension(),
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    pub fn borrowed(&self) -> System<'_> {
        match self {
            Self::Real(rows) => System::Real(Rows { operator: Box::new(&*rows.operator), data: rows.data.clone() }),
            Self::Complex(rows) => {
                System::Complex(Rows { operator: Box::new(&*rows.operator), data: rows.data.clone() })
            }
        }
    }
}

/// The real parts, and then any imaginary ones.
pub(crate) fn stacked(values: Values) -> Vec<f64> {
    values.named_parts().into_iter().flat_map(|(_, part)| part).collect()
}

/// The inverse of [`stacked`].
pub(crate) fn unstacked(parts: Vec<f64>, is_complex: bool) -> Values {
    if !is_complex {
        return Values::Real(parts);
    }
    let (re, im) = parts.split_at(parts.len() / 2);
    Values::Complex(re.iter().zip(im).map(|(&re, &im)| Complex::new(re, im)).collect())
}

/// 1, 2, …, `count`.
pub(crate) fn numbers(count: usize) -> Vec<f64> {
    (1..=count).map(|k| k as f64).collect()
}

impl Origin {
    /// The x of the samples with these numbers, out of `count`. Where they have none, it is their number from 1.
    pub fn x(&self, numbers: &[usize], count: usize) -> Vec<f64> {
        match self {
            Self::Kernel { x, .. } => x.clone(),
            Self::Image(Canvas { x: Some(x), .. }) => numbers.iter().map(|k| x[k / (count / x.len())]).collect(),
            Self::Grid(on_grid) if on_grid.x.is_some() => picked(on_grid.x.as_deref().unwrap_or(&[]), numbers),
            _ => numbers.iter().map(|&number| (number + 1) as f64).collect(),
        }
    }

    /// The shape of the unknowns, where the answer has one. A named model's is a vector.
    pub fn table_shape(&self) -> Option<Vec<usize>> {
        let has_one = matches!(self, Self::Separable(_) | Self::Grid(_) | Self::Placed(..)) && self.truth().is_none();
        Some(self.axes()?.iter().map(Vec::len).collect()).filter(|shape: &Vec<usize>| has_one && shape.len() > 1)
    }

    /// A named model's solution.
    pub fn truth(&self) -> Option<&Vec<f64>> {
        if let Self::Grid(on_grid) = self { on_grid.truth.as_ref() } else { None }
    }

    /// The names and the coordinates of the samples' axes, if they have more than one.
    pub fn sample_axes(&self) -> Option<(Vec<&'static str>, Vec<Vec<f64>>)> {
        match self {
            Self::Separable([first, second]) => Some((vec!["x", "x2"], vec![first.x.clone(), second.x.clone()])),
            Self::Grid(on_grid) => on_grid.picture_axes().map(|axes| axes.into_iter().unzip()),
            _ => None,
        }
    }

    /// `q` with its coordinates, where it has some.
    pub fn field(&self, q: &[f64]) -> Result<Option<Field>> {
        match self {
            Self::Matrix | Self::Image(_) => Ok(None),
            Self::Placed(grids, _) => Field::new(
                grids.iter().map(|nodes| nodes.rule.nodes().to_vec()).collect(),
                vec![1.0; q.len()],
                q.to_vec(),
            )
            .map(Some),
            Self::Kernel { nodes, .. } => {
                Field::new(vec![nodes.rule.nodes().to_vec()], nodes.rule.weights().to_vec(), q.to_vec()).map(Some)
            }
            Self::Separable(axes) => {
                let [first, second] = axes.each_ref().map(|axis| &axis.nodes.rule);
                let weights =
                    first.weights().iter().flat_map(|w| second.weights().iter().map(move |v| w * v)).collect();
                Field::new(vec![first.nodes().to_vec(), second.nodes().to_vec()], weights, q.to_vec()).map(Some)
            }
            Self::Grid(on_grid) => on_grid.map.field(q).map(Some),
        }
    }

    /// The weight of each unknown in ∫q, or for a matrix in Σq. An image's total is that of the pixels that are shown.
    pub fn weights(&self, unknowns: usize) -> Result<Vec<f64>> {
        if let Self::Image(canvas) = self {
            return Ok((0..unknowns).map(|node| f64::from(canvas.shown.binary_search(&node).is_ok())).collect());
        }
        let Some(marks) = self.field(&vec![1.0; unknowns])? else { return Ok(vec![1.0; unknowns]) };
        Ok(marks.weights.iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(weight, _)| *weight).collect())
    }

    /// The headers of a field's coordinates.
    pub fn coordinate_names(&self, axes: usize) -> &'static [&'static str] {
        match self {
            Self::Kernel { .. } => &["s"],
            Self::Separable(_) => &["s", "s2"],
            Self::Grid(on_grid) => on_grid.map.names,
            Self::Placed(_, names) => &names[..axes],
            _ => &["x", "y", "z"][..axes],
        }
    }

    /// The grids of s, if the unknowns lie on such.
    pub fn grids(&self) -> Vec<&Nodes> {
        match self {
            Self::Kernel { nodes, .. } => vec![nodes],
            Self::Separable(axes) => axes.iter().map(|axis| &axis.nodes).collect(),
            Self::Placed(grids, _) => grids.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The coordinates in which lengths are measured, if the unknowns lie on a grid.
    pub fn axes(&self) -> Option<Vec<Vec<f64>>> {
        match self {
            Self::Matrix => None,
            Self::Placed(grids, _) => Some(grids.iter().map(Nodes::coordinates).collect()),
            Self::Image(canvas) => Some(canvas.grid.iter().copied().map(numbers).collect()),
            Self::Kernel { nodes, .. } => Some(vec![nodes.coordinates()]),
            Self::Separable(axes) => Some(axes.iter().map(|axis| axis.nodes.coordinates()).collect()),
            Self::Grid(on_grid) => Some(on_grid.map.axes.clone()),
        }
    }
}

/// Keeps a weight, which is a square, above zero however large a σ is.
const LEAST_WEIGHT: f64 = 1e-200;

/// The space of the samples `rows`. With a σ for each it weighs them by 1/σ², scaled so that the largest weight is 1.
pub(crate) fn sample_space<T: Number>(sigma: &Sigma, rows: Range<usize>) -> Result<Euclidean<T>> {
    let Sigma::PerSample(all) = sigma else { return Ok(Euclidean::new(rows.len())) };
    same_size(&Setting::Sigma.to_string(), rows.end.max(all.len()), all.len())?;
    if let Some(bad) = all.iter().position(|&sigma| !(sigma > 0.0 && sigma.is_finite())) {
        let why = format_args!("must be positive, not {}", all[bad]);
        return Err(Error::invalid(format_args!("sigma of sample {}", bad + 1), why));
    }
    let least = all.iter().copied().fold(f64::MAX, f64::min);
    Euclidean::weighted(all[rows].iter().map(|sigma| (least / sigma).powi(2).max(LEAST_WEIGHT)).collect())
}
