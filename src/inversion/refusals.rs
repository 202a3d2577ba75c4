//! The settings that a penalised run cannot honour.

use super::names::MethodName;
use super::settings::Settings;
use crate::error::{Error, Result, ensure, non_negative};
use crate::regularize::{NoiseKind, Prior};

/// Refuses, for the run that is `what`, all that only other methods know.
pub(crate) fn check(settings: &Settings, what: &str) -> Result<()> {
    // Every field is named, so that a new setting must be honoured or refused here.
    let Settings {
        method,
        memory,
        restart,
        total,
        terms,
        band,
        smooth,
        tikhonov,
        rule,
        prior,
        strength,
        max_steps: _,
        tolerance: _,
        nonnegative: _,
        bounds: _,
        shape: _,
        noise: _,
        ranges: _,
        skip_missing: _,
        imaginary_sigma: _,
        picard: _,
        destination: _,
    } = settings;
    let given = [
        ("--method", method.is_some_and(|method| method != MethodName::Auto)),
        ("--memory", memory.is_some()),
        ("--restart", restart.is_some()),
        ("--total", total.is_some()),
        ("--term", !terms.is_empty()),
        ("--band", *band),
        ("--smooth", smooth.is_some()),
        ("--tikhonov", tikhonov.is_some()),
        ("--rule", rule.is_some()),
    ];
    if let Some((flag, _)) = given.into_iter().find(|(_, is_given)| *is_given) {
        return Err(Error::invalid(flag, format_args!("does not go with {what}")));
    }
    if let Some(strength) = *strength {
        non_negative("--strength", strength)?;
        let is_named = matches!(prior, Some(Prior::Edges | Prior::Smooth | Prior::Sparse));
        ensure(is_named, "--strength", "needs a --prior to be the strength of: edges, smooth or sparse")?;
    }
    Ok(())
}

/// The same for a scan or a blur, which knows its shape and has its own priors.
pub(crate) fn check_image(settings: &Settings, what: &str) -> Result<()> {
    check(settings, what)?;
    ensure(settings.shape.is_none(), "--shape", format_args!("does not go with {what}, which has its own"))?;
    ensure(settings.ranges.is_empty(), "--range", format_args!("does not go with {what}"))?;
    if let Some(prior @ (Prior::Plain | Prior::Flat)) = settings.prior {
        let why = format_args!("does not go with {what}: give auto, edges, smooth or sparse");
        return Err(Error::invalid(format_args!("--prior {prior}"), why));
    }
    let why = format_args!("does not go with {what}: give auto, white, counts or correlated");
    ensure(settings.noise != Some(NoiseKind::Relative), "--noise relative", why)
}
