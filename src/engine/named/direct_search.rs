//! Method X on a problem of a few unknowns.
//!
//! Its cube misses a narrow valley, which columns of unlike sizes, or nearly parallel ones, would make. So it searches
//! in an orthonormal basis of the columns, where the misfit is about as steep in all directions in any norm.

use super::dispatch::{Dispatch, Run};
use crate::error::{Result, at_most};
use crate::functional::{Norm, NormMisfit, Objective, Oracle, Quadratic};
use crate::machine::dense::{Svd, minus, plus, times};
use crate::method::MethodX;
use crate::operator::{DenseMatrix, LinearOperator};
use crate::options::Setting;
use crate::precision::least_singular_value;
use crate::solve::{Outcome, Rule, Solver};
use crate::space::Space;
use crate::statement::Shares;
use crate::statistics::norm;
use faer::Mat;
use std::ops::ControlFlow;

/// The residual of x = start + change·y is basis·y − target. It is whole, so that every process searches alike.
struct Orthonormal {
    basis: Mat<f64>,
    target: Vec<f64>,
    change: Mat<f64>,
}

impl<'a> Dispatch<'a, '_> {
    pub(super) fn method_x(
        &mut self,
        system: &impl Quadratic<Domain = Shares<'a>, Range = Shares<'a>>,
        start: Vec<f64>,
    ) -> Run {
        let oracle = Oracle::new(system);
        let domain = oracle.domain();
        let name = Setting::Method.with("method-x");
        let what = format_args!("the problem for {name}, whose cost is exponential,");
        at_most(what, domain.dimension() as f64, MethodX::UNKNOWNS as f64, "unknowns")?;
        let Orthonormal { basis, target, change } = self.orthonormal(&oracle, &start)?;
        let x_of = |y: &[f64]| plus(&start, &domain.share(times(change.as_ref(), y)));
        let samples = oracle.range().dimension();
        let residual_of = |y: &[f64]| norm(&minus(&times(basis.as_ref(), y), &target)[..samples]);

        let kind = self.computation.norm.unwrap_or(Norm::L2);
        let misfit = NormMisfit::new(DenseMatrix::from_faer(basis.as_ref())?, target.clone(), kind)?;
        let goal = self.computation.tolerance.unwrap_or(0.0) * misfit.value(&misfit.space().zeros());
        // The least-squares solution lies within ‖target‖ of the start.
        let method = MethodX::recursive(norm(&target).max(f64::MIN_POSITIVE));
        let solver = self.limited(Solver::new(&misfit, method)).stop(Rule::Value(goal));
        let outcome = solver
            .observe(|at| {
                let z = || plus(&self.model.field(&x_of(at.q)), self.origin);
                let wants_to_stop = self.watch.relay(at.step, residual_of(at.q), f64::MAX, &z).is_break();
                if domain.any(wants_to_stop) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
            .run()?;
        let residual_norm = residual_of(&outcome.solution);
        Ok(Outcome { residual_norm, counts: oracle.counts(), ..outcome }.map(|y| x_of(&y)))
    }

    /// A λ adds a row for each unknown, which pulls it towards the start.
    fn orthonormal<P>(&self, a: &Oracle<P>, start: &Vec<f64>) -> Result<Orthonormal>
    where
        P: Quadratic<Domain = Shares<'a>, Range = Shares<'a>>,
    {
        let (domain, range) = (a.domain(), a.range());
        let unknowns = domain.dimension();
        let damping = self.lambda.unwrap_or(0.0).sqrt();
        let mut columns = Vec::new();
        for j in 0..unknowns {
            let image = range.whole(a.image(&domain.vector(|k| f64::from(k == j)))?);
            columns.push([image, (0..unknowns).map(|k| damping * f64::from(k == j)).collect()].concat());
        }
        let target = [range.whole(minus(a.data(), &a.image(start)?)), vec![0.0; unknowns]].concat();

        let sizes: Vec<f64> = columns.iter().map(|column| norm(column).max(f64::MIN_POSITIVE)).collect();
        let alike = Mat::from_fn(target.len(), unknowns, |i, j| columns[j][i] / sizes[j]);
        let cut = least_singular_value(target.len(), self.model.problem.precision);
        let svd = Svd::new(alike.as_ref(), cut)?;
        let change = Mat::from_fn(unknowns, svd.values.len(), |j, k| svd.right[(j, k)] / svd.values[k] / sizes[j]);
        Ok(Orthonormal { basis: svd.left, target, change })
    }
}
