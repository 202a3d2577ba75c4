//! From a problem in its own spaces and units to a [`ScaledProblem`], and from that one's unknown back to q.

use super::flattened::{Flattened, binade};
use super::scaled::{ScaledProblem, Units};
use super::ties::{Ties, copies};
use super::{Assumptions, Constraints, Grid, NoiseKind, Problem, Total, gather};
use crate::error::{Result, ensure, same_size};
use crate::functional::{Oracle, Quadratic};
use crate::machine::dense::{dot, minus};
use crate::noise::{Sigma, parts};
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::precision::ROUNDING;
use crate::space::{Euclidean, Space, precision};
use crate::statistics::{largest_size, norm, over, over_each, times_each};
use crate::words::digits;
use std::sync::Arc;

pub(crate) struct Scaling<'a> {
    pub problem: ScaledProblem<'a>,
    start: Vec<f64>,
    /// √w of the unknowns.
    roots: &'a [f64],
    /// What each term has been divided by.
    pub term_scales: Vec<f64>,
}

impl<'a> Scaling<'a> {
    pub fn new<P: Quadratic>(given: &'a Problem<P>, operator: &'a Flattened<Oracle<P>>, a: &Oracle<P>) -> Result<Self> {
        let assumptions = &given.assumptions;
        let (node_roots, sample_roots) = (&operator.unknowns.roots, &operator.samples.roots);
        let measured = gather(a.range(), a.data());
        let start = Some(gather(a.domain(), &given.start)).filter(|start| start.iter().any(|&q| q != 0.0));
        let has_start = start.is_some();
        // Zeros that are never written take no memory, which counts for a large image.
        let zeros = || vec![0.0; node_roots.len()];
        let start = start.unwrap_or_else(zeros);
        let data =
            if has_start { minus(&measured, &gather(a.range(), &a.image(&given.start)?)) } else { measured.clone() };

        let sample = binade(norm(&times_each(&data, sample_roots)).max(norm(&times_each(&measured, sample_roots))));
        let units = units(sample, operator.gain, node_roots);
        let why = "is beyond the range of floating-point numbers: rescale the operator or the data";
        ensure(units.iter().all(|unit| unit.is_normal()), "the solution", why)?;
        let mean_root = norm(node_roots) / (units.len() as f64).sqrt();
        let terms: Vec<Vec<f64>> = given.terms.iter().map(|term| gather(a.range(), term)).collect();
        let term_scales: Vec<f64> = terms.iter().map(|term| binade(largest_size(term))).collect();

        let parts = parts::<P::Domain>() as usize;
        for prior in &assumptions.priors {
            same_size(&format!("the prior `{}`", prior.name()), units.len() / parts, prior.dimension())?;
        }
        // An inner product that mixes the entries leaves them no grid and no noise of their own.
        let has_entries = operator.unknowns.only_weighs && operator.samples.only_weighs;
        let axes = assumptions.axes.clone().filter(|_| has_entries);
        let constraints = assumptions.has_constraints().then(|| constraints(assumptions, &start, &units, node_roots));
        let measured = Arc::new(over(&measured, sample));
        let mut problem = ScaledProblem {
            operator,
            domain: operator.unknowns.shares(),
            range: operator.samples.shares(),
            stated: sigmas(&assumptions.sigma, data.len()).map(|sigmas| over(&sigmas, sample)),
            data: if has_start { Arc::new(over(&data, sample)) } else { measured.clone() },
            measured,
            zero: if has_start { over(&over_each(&start, &units), -1.0) } else { zeros() },
            sample_roots,
            node_roots: over(node_roots, mean_root),
            parts,
            complex_samples: parts == 2 || assumptions.paired,
            precision: precision::<P::Domain>().max(f64::EPSILON),
            quantum: 0.0,
            copies: None,
            grid: axes.map(|axes| Grid::new(axes, units.len() / parts)).transpose()?,
            prior: assumptions.prior(),
            noise: if has_entries { assumptions.noise() } else { NoiseKind::White },
            terms: terms.iter().zip(&term_scales).map(|(term, &scale)| over(term, scale)).collect(),
            constraints: constraints.transpose()?,
            assumptions,
            units: Units { sample, gain: operator.gain, unknown: sample / operator.gain / mean_root },
        };
        match Ties::among(&problem.measured) {
            // Whole numbers may also be exact, and the user knows best.
            Ties::Rounded(quantum) if assumptions.sigma == Sigma::Unknown => problem.quantum = quantum,
            Ties::Exact if has_entries => {
                let probe = problem.image(&Euclidean::<f64>::new(units.len()).random(0));
                problem.copies = copies(&problem.measured, &probe).map(Into::into);
            }
            _ => {}
        }
        Ok(Self { problem, start, roots: node_roots, term_scales })
    }

    /// The q for a unit of each z.
    pub fn units(&self) -> Vec<f64> {
        units(self.problem.units.sample, self.problem.units.gain, self.roots)
    }

    /// The q of z.
    pub fn solution(&self, z: &[f64]) -> Vec<f64> {
        let bounds = &self.problem.assumptions.bounds;
        let units = self.units();
        let is_met = |floor: f64, z: f64| z <= floor + ROUNDING * floor.abs();
        let entry = |j: usize| match &self.problem.constraints {
            // A bound that is met must be met exactly.
            Some(constraints) if is_met(constraints.lower[j], z[j]) => bounds.of(j).0,
            Some(constraints) if is_met(-constraints.upper[j], -z[j]) => bounds.of(j).1,
            _ => bounds.clamp(j, self.start[j] + z[j] * units[j]),
        };
        (0..z.len()).map(entry).collect()
    }
}

fn units(sample: f64, gain: f64, roots: &[f64]) -> Vec<f64> {
    roots.iter().map(|root| sample / gain / root).collect()
}

/// σ for each of so many real samples, if it has been stated.
fn sigmas(sigma: &Sigma, samples: usize) -> Option<Vec<f64>> {
    match sigma {
        Sigma::Uniform(sigma) => Some(vec![*sigma; samples]),
        Sigma::PerSample(each) => Some(each.repeat(samples / each.len())),
        _ => None,
    }
}

fn constraints(assumptions: &Assumptions, start: &[f64], units: &[f64], node_roots: &[f64]) -> Result<Constraints> {
    assumptions.bounds.check_cells(start.len())?;
    let (lower, upper): (Vec<f64>, Vec<f64>) = (0..start.len()).map(|j| assumptions.bounds.of(j)).unzip();
    let of_z = |bounds: &[f64]| over_each(&minus(bounds, start), units);
    let mut constraints = Constraints { lower: of_z(&lower), upper: of_z(&upper), total: None };
    if let Some(total) = assumptions.total {
        let weights = assumptions.quadrature.clone().unwrap_or_else(|| times_each(node_roots, node_roots));
        // An image's border has no weight, and may have no bound.
        let sum = |side: &[f64]| side.iter().zip(&weights).filter(|(_, w)| **w != 0.0).map(|(q, w)| q * w).sum::<f64>();
        let (least, most) = (sum(&lower), sum(&upper));
        let why = format_args!("is {total}, and the bounds allow only {} to {}", digits(least, 6), digits(most, 6));
        ensure(least < total && total < most, Setting::Total, why)?;
        constraints.total = Some(Total::new(times_each(&weights, units), total - dot(&weights, start)));
    }
    Ok(constraints)
}
