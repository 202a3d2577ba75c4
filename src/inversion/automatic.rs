//! The default method: what the user knows, handed to `Auto`, and what that infers.

use super::settings::Settings;
use crate::error::{Result, ensure};
use crate::instrument::system::Origin;
use crate::noise::Sigma;
use crate::regularize::{Assumptions, Band, Coefficient, Estimate, NoiseKind, Prior, Warning, Words};

/// What `auto` inferred.
#[derive(Clone, Debug)]
pub(crate) struct Inferred<V> {
    pub sigma: f64,
    pub lambda: f64,
    pub prior: Prior,
    pub noise: NoiseKind,
    /// Counted from 0, among the samples that were used.
    pub outliers: Vec<usize>,
    pub band: Option<Band<V>>,
    pub terms: Vec<Coefficient>,
    pub words: Words,
}

impl<V> Inferred<V> {
    /// None if the data were said to be exact, and are.
    pub fn take(estimate: &mut Estimate<V>, assumptions: &Assumptions) -> Option<Self> {
        let exact = assumptions.sigma == Sigma::Exact && !estimate.warnings.contains(&Warning::NotExact);
        let wanted = (assumptions.band && estimate.band.is_some()) || !estimate.terms.is_empty();
        (!exact || wanted).then(|| Self {
            sigma: estimate.sigma,
            lambda: estimate.lambda,
            prior: estimate.prior,
            noise: estimate.noise,
            outliers: estimate.outliers.clone(),
            band: estimate.band.take(),
            terms: estimate.terms.clone(),
            words: estimate.words.clone(),
        })
    }

    pub fn map<W>(self, convert: impl FnMut(V) -> W) -> Inferred<W> {
        let Self { sigma, lambda, prior, noise, outliers, band, terms, words } = self;
        Inferred { sigma, lambda, prior, noise, outliers, band: band.map(|band| band.map(convert)), terms, words }
    }
}

/// All that is known of a problem with so many unknowns and samples, but for its terms.
pub(crate) fn assumptions(
    settings: &Settings,
    origin: &Origin,
    sigma: &Sigma,
    unknowns: usize,
    samples: usize,
) -> Result<Assumptions> {
    let (lower, upper) = settings.constraints();
    let has_grid = settings.smooth.is_none();
    let quadrature = match (settings.total, origin) {
        (None, _) => None,
        (Some(_), origin) => Some(origin.weights(unknowns)?),
    };
    Ok(Assumptions {
        sigma: sigma.clone(),
        noise: settings.noise.unwrap_or(NoiseKind::Auto),
        prior: settings.prior.unwrap_or(if has_grid { Prior::Auto } else { Prior::Plain }),
        axes: axes(settings, origin, unknowns)?.filter(|_| has_grid),
        lower,
        upper,
        total: settings.total,
        quadrature,
        paired: matches!(origin, Origin::Kernel { x, .. } if samples > x.len()),
        imaginary_sigma: settings.imaginary_sigma.clone(),
        band: settings.band,
    })
}

/// The coordinates in which lengths are measured, if the unknowns lie on a grid.
pub(crate) fn axes(settings: &Settings, origin: &Origin, unknowns: usize) -> Result<Option<Vec<Vec<f64>>>> {
    let Some(shape) = &settings.shape else { return Ok(origin.axes()) };
    ensure(origin.axes().is_none(), "--shape", "is for a matrix or an operator: this problem knows its grid")?;
    ensure((1..=3).contains(&shape.len()), "--shape", "needs 1 to 3 axes")?;
    let nodes = shape.iter().fold(1, |nodes: usize, &length| nodes.saturating_mul(length));
    ensure(nodes == unknowns, "--shape", format_args!("has {nodes} nodes, and the problem {unknowns} unknowns"))?;
    Ok(Some(shape.iter().map(|&length| (0..length).map(|j| j as f64).collect()).collect()))
}
