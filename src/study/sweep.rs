//! Measuring runs against the true solution.

use super::Model;
use crate::error::Result;
use crate::functional::Objective;
use crate::method::Method;
use crate::solve::{Outcome, Solver};
use crate::space::Euclidean;

/// A run on a model, watched with the true solution in hand. The method and its stop rules do not see that.
///
/// ```
/// use illposed::{Cgls, Solver, noise::Noise, study::{Model, Trial}};
///
/// let model = Model::named("shaw")?;
/// let trial = Trial::run(&model, Solver::new(&model.noisy(Noise::Gaussian(0.01), 0)?, Cgls::new()).max_steps(50))?;
/// assert!(trial.best_error < trial.error);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// What the run returned.
    pub outcome: Outcome<Vec<f64>>,
    /// The error of that solution: what a user gets.
    pub error: f64,
    /// The least error of any iterate: the best in hindsight, which no user can pick.
    pub best_error: f64,
    /// That iterate.
    pub best: Vec<f64>,
    /// The error at each step, from the start on.
    pub errors: Vec<f64>,
    /// J at each step, as the method has recorded it.
    pub values: Vec<f64>,
}

impl Trial {
    /// Runs `solver`, which must be set up on a problem of `model`.
    pub fn run<P: Objective<Domain = Euclidean>, M: Method<P>>(model: &Model, solver: Solver<P, M>) -> Result<Self> {
        let mut run = solver.begin()?;
        crate::error::same_size("the problem's unknowns", model.solution().len(), run.progress().q.len())?;
        let (mut errors, mut best_error, mut best) = (Vec::new(), f64::INFINITY, Vec::new());
        let mut values = Vec::new();
        while errors.len() <= run.progress().step {
            errors.push(model.error(run.progress().q));
            values.push(run.progress().value);
            if errors[errors.len() - 1] < best_error {
                best_error = errors[errors.len() - 1];
                best.clone_from(run.progress().q);
            }
            run.step();
        }
        let outcome = run.finish();
        Ok(Self { error: model.error(&outcome.solution), outcome, best_error, best, errors, values })
    }
}

/// The order statistics of a figure over seeds.
///
/// ```
/// let spread = illposed::study::Spread::of([3.0, 1.0, 2.0, 10.0]);
/// assert_eq!((spread.median(), spread.quantile(1.0)), (2.5, 10.0));
/// ```
#[derive(Clone, Debug)]
pub struct Spread(Vec<f64>);

impl Spread {
    /// The spread of `values`.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = values.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        Self(sorted)
    }

    /// The value that the fraction `p` lies below, interpolated. NaN if there are none.
    pub fn quantile(&self, p: f64) -> f64 {
        let place = p.clamp(0.0, 1.0) * self.0.len().saturating_sub(1) as f64;
        let [below, above] = [place.floor(), place.ceil()].map(|k| self.0.get(k as usize).copied().unwrap_or(f64::NAN));
        if below == above { below } else { below + place.fract() * (above - below) }
    }

    /// The middle value.
    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }
}
