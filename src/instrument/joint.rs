//! Several data sets of one q, as one.

use super::system::{Operator, sample_space};
use super::{DataSet, Origin, Rows, Samples, System, stacked};
use crate::error::{Error, Failure, Result, ensure, same_size};
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use crate::statement::{Assumptions, NoiseKind};

/// q ↦ (A₁q, A₂q, …), between spaces whose weights need not be those of the parts.
struct Stacked<'a> {
    parts: Vec<Operator<'a, f64>>,
    domain: Euclidean,
    range: Euclidean,
}

impl LinearOperator for Stacked<'_> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        out.clear();
        for part in &self.parts {
            let mut image = part.range().zeros();
            part.apply(q, &mut image);
            out.extend(image);
        }
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        out.fill(0.0);
        let mut first = 0;
        for part in &self.parts {
            let (domain, range) = (part.domain(), part.range());
            let mut back = domain.zeros();
            part.apply_adjoint(
                &range.vector(|i| self.range.weigh(first + i, p[first + i]) / range.weight(i)),
                &mut back,
            );
            out.iter_mut().enumerate().for_each(|(j, sum)| *sum += domain.weigh(j, back[j]) / self.domain.weight(j));
            first += range.dimension();
        }
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.parts.iter().try_for_each(|part| part.check_alive())
    }
}

/// The `sets` one after another, the parts of complex samples too, with this σ for each sample. Each set's terms are zero
/// on the others' samples. If the data `are_exact`, the σ only weigh them.
pub(crate) fn joined<'s>(sets: &'s [DataSet], sizes: Vec<f64>, are_exact: bool) -> Result<DataSet<'s>> {
    // The unknowns are those of the first set that knows their grid.
    let leader = sets.iter().find(|set| !matches!(set.origin, Origin::Matrix)).unwrap_or(&sets[0]);
    let count = sizes.len();
    let mut parts = Vec::new();
    let mut data = Vec::new();
    let mut x = Vec::new();
    let mut offset = Vec::new();
    let mut terms = Vec::new();
    let mut samples = Samples::default();
    for (set, number) in sets.iter().zip(1..) {
        same_size(&format!("the unknowns of data set {number}"), leader.system.unknowns(), set.system.unknowns())?;
        let has_the_grid = matches!(set.origin, Origin::Matrix) || set.origin.axes() == leader.origin.axes();
        ensure(has_the_grid, format_args!("data set {number}"), "has its unknowns on another grid")?;
        for (_, values) in &set.terms {
            let mut padded = vec![0.0; count];
            padded[data.len()..][..values.len()].copy_from_slice(values);
            terms.push((None, padded));
        }
        parts.push(operator(set)?);
        data.extend(stacked(set.measured()));
        offset.extend(set.assumptions.offset.clone().unwrap_or(vec![0.0; set.system.rows()]));
        for _ in 0..1 + usize::from(set.has_complex_samples()) {
            x.extend(set.origin.x(&set.samples.numbers(), set.samples.count));
            samples.append(&set.samples);
        }
    }
    let sigma = Sigma::PerSample(sizes);
    let (domain, range) = (operator(leader)?.domain().clone(), sample_space(&sigma, 0..count)?);
    let origin = match &leader.origin {
        Origin::Kernel { nodes, .. } => Origin::Kernel { nodes: nodes.clone(), x },
        other => other.clone(),
    };
    let assumptions = Assumptions {
        sigma: if are_exact { Sigma::Exact } else { sigma },
        // Each set's own kind is in the σ already.
        noise: Some(NoiseKind::White),
        noises: Vec::new(),
        offset: Some(offset),
        paired: false,
        ..leader.assumptions.clone()
    };
    let system = System::Real(Rows { operator: Box::new(Stacked { parts, domain, range }), data });
    Ok(DataSet { terms, start: leader.start.clone(), ..DataSet::new(system, origin, samples, assumptions) })
}

fn operator<'s>(set: &'s DataSet) -> Result<Operator<'s, f64>> {
    match set.system.borrowed() {
        System::Real(rows) => Ok(rows.operator),
        System::Complex(_) => Err(Error::invalid("several data sets", "need a real unknown")),
    }
}

impl Samples {
    fn append(&mut self, more: &Self) {
        self.out_of_range.extend(more.out_of_range.iter().map(|k| self.count + k));
        self.missing.extend(more.missing.iter().map(|k| self.count + k));
        self.count += more.count;
    }
}
