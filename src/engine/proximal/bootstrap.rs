//! Draws of a penalised estimate's error, by a parametric bootstrap.
//!
//! Each draw makes up an object, simulates its data, and solves for it with the answer's tuning. The estimate alone
//! would be too easy an object, since the penalty has already taken from it all that the data do not insist on. So the
//! object is the estimate plus a random [`Texture`].
//!
//! The estimate shows only a share of the true object's features, and the draws tell which share: the one that they
//! keep of their own texture. The texture's variance is the estimate's over that share. So the less the data resolve,
//! the more is taken to be lost.

use super::effort::Effort;
use super::minimiser::{Fit, Halt, Minimiser};
use super::penalty::constraints;
use super::simulated_noise::SimulatedNoise;
use super::texture::Texture;
use crate::infer::Spread;
use crate::machine::dense::{axpy, dot, minus};
use crate::space::{Euclidean, Space};
use crate::statement::{Total, Tuning};
use crate::statistics::{mean, norm, over};
use faer::Mat;

/// They give each standard deviation to 14%, and take up to a few times as long as the search for the tuning.
pub(crate) const DRAWS: usize = 24;
/// The draws that come before those, and only settle the sizes of the texture and the noise.
const WARM_UP: usize = 4;
/// The texture's variance grows by at most this factor from draw to draw, since a faint one is lost in the noise and
/// may seem not to be kept at all.
const GROWTH: f64 = 4.0;

/// The spread of the `fit`'s z. Without a `level` of the noise, the residual gives it.
pub(super) fn spread(
    minimiser: &mut Minimiser,
    tuning: Tuning,
    fit: &Fit,
    level: Option<f64>,
    effort: Effort,
) -> Result<Spread, Halt> {
    let (whitened, estimate) = (minimiser.whitened, &fit.point);
    let problem = whitened.problem;
    let (unknowns, samples) = (problem.unknowns(), whitened.samples());
    let (x, coefficients) = estimate.q.split_at(unknowns);
    let mut constraints = constraints(problem, tuning.floor);
    if constraints.has_bounds() {
        // Cutting the texture off at a bound would add a pedestal, which the real data do not show.
        constraints.total.get_or_insert_with(|| Total::new(vec![1.0; unknowns], x.iter().sum()));
    }
    let texture = Texture::like(x, problem.grid.as_ref(), minimiser.penalties[tuning.penalty].prior());
    let clipped = |sample| whitened.residual(&estimate.image, sample).clamp(-tuning.outlier, tuning.outlier);
    let residual: Vec<f64> = (0..samples).map(clipped).collect();
    let layout = problem.layout();
    let noise = SimulatedNoise::like(&residual, &layout);
    let all = vec![1.0; samples];
    // Simulated data have no outliers, and Huber's loss would only slow the way from one object to the next.
    let tuning = Tuning { outlier: f64::INFINITY, ..tuning };

    // The share of the texture that a fit keeps, and the degrees of freedom that it takes from the noise.
    let (mut kept, mut freedom): (f64, f64) = (1.0, 0.0);
    let (mut shares, mut freedoms) = (Vec::new(), Vec::new());
    let mut errors = Mat::zeros(unknowns, DRAWS);
    // Each fit goes on from the last. From the estimate it would know too much of its object, where steps are slow.
    let mut found = fit.clone();
    for draw in 0..WARM_UP + DRAWS {
        let mut object = x.to_vec();
        axpy(kept.sqrt().recip(), &texture.draw(2 * draw as u64), &mut object);
        let object = constraints.nearest(object);
        let signal = whitened.image(&[&object, coefficients].concat());
        let level = level.unwrap_or(norm(&residual) / (samples as f64 - freedom).max(1.0).sqrt());
        let mut noise = noise.draw(2 * draw as u64 + 1);
        // An offset is as far from its prior's centre as a sample is from its signal.
        noise.extend(Euclidean::<f64>::new(whitened.rows() - samples).random(2 * draw as u64));
        let mut data = signal.clone();
        axpy(level, &noise, &mut data);

        minimiser.for_simulated(&whitened.with_data(data)).minimise(tuning, &all, &mut found, effort)?;

        shares.push(texture.share_kept(&minus(&object, x), &minus(&found.point.q[..unknowns], x)));
        kept = settled(&shares).max(kept / GROWTH).max(1.0 / unknowns as f64);
        freedoms.push(dot(&noise, &minus(&found.point.image, &signal)) / level);
        freedom = settled(&freedoms).max(0.0);
        if let Some(column) = draw.checked_sub(WARM_UP) {
            let error = whitened.z(&minus(&found.point.q[..unknowns], &object));
            errors.col_as_slice_mut(column).copy_from_slice(&over(&error, (DRAWS as f64).sqrt()));
        }
    }
    Ok(Spread::Factor(errors))
}

/// The mean of the later half, since the first measurements were made at the wrong sizes.
fn settled(measurements: &[f64]) -> f64 {
    mean(measurements[measurements.len() / 2..].iter().copied())
}
