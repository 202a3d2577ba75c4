//! The laws of a Gaussian prior, and of a model of the noise.

use super::violation::{Explain, Law, Verdict, within};
use crate::error::{ensure, same_size};
use crate::operator::FnOperator;
use crate::regularize::{NoiseModel, PriorModel};
use crate::space::{Euclidean, Space};
use crate::statement::predictors;

/// Checks that `apply` is linear and not zero, and that `apply_transpose` is its transpose.
///
/// See [`PriorModel`] for an example.
pub fn prior(prior: &dyn PriorModel, seed: u64) -> Verdict {
    let space = Euclidean::<f64>::new(prior.dimension());
    let apply = |x: &Vec<f64>, out: &mut Vec<f64>| {
        out.copy_from_slice(x);
        prior.apply(out);
    };
    let apply_transpose = |x: &Vec<f64>, out: &mut Vec<f64>| {
        out.copy_from_slice(x);
        prior.apply_transpose(out);
    };
    super::operator(&FnOperator::new(space.clone(), space.clone(), apply, apply_transpose), seed)?;
    let mut draw = space.random(seed);
    prior.apply(&mut draw);
    within(Law::Covariance, f64::from(space.norm(&draw) == 0.0), 1.0, 0.0).hint("the prior allows no q but the start")
}

/// Checks that each variant is a covariance for this `signal`, and for one of zero: that it gives every sample a
/// positive, finite size, and that its correlations are positive definite.
///
/// See [`NoiseModel`] for an example.
pub fn noise(noise: &dyn NoiseModel, signal: &[f64]) -> Verdict {
    ensure(noise.variants() > 0, "a model of the noise", "needs at least one variant")?;
    for variant in 0..noise.variants() {
        for signal in [signal, &vec![0.0; signal.len()]] {
            let Some(sizes) = noise.sizes(variant, signal) else { continue };
            same_size("the sizes", signal.len(), sizes.len())?;
            let wrong = sizes.iter().filter(|&&size| !(size > 0.0 && size.is_finite())).count();
            within(Law::Covariance, wrong as f64, sizes.len() as f64, 0.0)
                .hint(&format!("variant {variant} has a size that is not positive and finite: it may need a floor"))?;
        }
        let rows = predictors(&noise.correlations(variant));
        let wrong = rows.iter().filter(|row| !row[0].is_finite()).count();
        within(Law::Covariance, wrong as f64, rows.len() as f64, 0.0)
            .hint(&format!("variant {variant} has correlations that are not positive definite"))?;
    }
    Ok(())
}
