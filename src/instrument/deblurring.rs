//! From blurred data to the scene under them, plane by plane.

use super::log::Log;
use super::response::Planes;
use super::source::ImageSource;
use super::statistics::{bridged, neighbour_correlation, presence, quantile, weights};
use crate::engine::proximal::{Penalised, Restored, Structure};
use crate::error::{Result, ensure};
use crate::inversion::restoration::{Found, Restoration};
use crate::inversion::runner::Runner;
use crate::io::image::{ImageFormat, Levels};
use crate::machine::memory::fits;
use crate::problem::Blur;
use crate::regularize::NoiseKind;
use crate::words::{counted, digits};

/// So many samples at the greatest value, and so many times those at the next, are a detector's limit and no chance.
const PILE: usize = 8;
const PILE_RATIO: usize = 3;
/// A residual whose neighbours are more alike than this is of correlated noise.
const CORRELATED: f64 = 0.2;

pub(crate) fn solve(data: &ImageSource, response: &ImageSource, runner: &mut Runner, log: &mut Log) -> Result<Found> {
    let image = data.whole("data", log)?;
    let shape = image.shape().to_vec();
    let planes = Planes::new(&shape, &response.whole("psf", log)?, log)?;
    if let Some(format) = runner.settings.destination.as_deref().and_then(ImageFormat::named) {
        format.check(&shape)?;
    }
    fits("the image", 32.0 * image.values().len() as f64)?;
    let data: Vec<f64> = image.into_values().into_iter().map(|f| if f.is_finite() { f } else { f64::NAN }).collect();
    let ceiling = ceiling(&data);
    let set_aside = tell_of_gaps(&data, ceiling, log);

    let mut solution = vec![0.0; data.len()];
    let mut fit = vec![0.0; data.len()];
    let mut first: Option<Restoration> = None;
    for (frame, channel) in (0..planes.frames).flat_map(|frame| (0..planes.channels).map(move |k| (frame, k))) {
        let places = planes.places(frame, channel);
        let values: Vec<f64> = places.clone().map(|place| data[place]).collect();
        let blur = Blur::new(&planes.responses[channel], &planes.response_shape, &planes.shape)?;
        let structure = first.as_ref().map(|first| first.settings[0].structure);
        let restored = solve_plane(&blur, &values, &planes.shape, ceiling, structure, runner)?;
        for ((place, q), &fitted) in places.zip(blur.crop(&restored.outcome.solution)?).zip(&restored.fit) {
            solution[place] = q;
            fit[place] = fitted;
        }
        match &mut first {
            Some(first) => first.settings.push(restored.setting),
            None => first = Some(Restoration::of(&restored, noise_of(runner.settings.noise, &values, &restored.fit))),
        }
    }
    let mut restoration = first.expect("an image has at least one plane");
    restoration.levels = Levels::holding(&data);
    restoration.data_shape = Some(shape.clone());
    Ok(Found { solution, shape: Some(shape), data, fit, set_aside, restoration })
}

/// Later planes keep the first one's `structure`, so that all look alike, and find their own strength.
fn solve_plane(
    blur: &Blur,
    values: &[f64],
    shape: &[usize],
    ceiling: Option<f64>,
    structure: Option<Structure>,
    runner: &mut Runner,
) -> Result<Restored> {
    ensure(values.iter().any(|value| value.is_finite()), "the data", "have no finite value in a plane")?;
    let width = shape[shape.len() - 1];
    let is_counts = runner.settings.noise == Some(NoiseKind::Counts);
    let weights = if is_counts { weights(values, width, |counts| counts) } else { presence(values) };
    let saturated: Vec<usize> = (0..values.len()).filter(|&sample| Some(values[sample]) == ceiling).collect();
    // Resampling and demosaicing leave neighbours with shared noise, so the patches always have a guard.
    let patch = vec![shape.len().min(2); shape.len()];
    let problem = Penalised::new(blur, values, blur.scene_shape())
        .weights(&weights)
        .saturated(&saturated)
        .patches(shape, &patch, true)
        .start(blur.extend(&bridged(values, width))?);
    let mut problem = runner.set_up(problem, true);
    if structure.is_some() {
        problem = problem.structures(structure.as_slice());
    }
    // A fit above a saturated sample is no misfit.
    let measured: Vec<f64> = values.iter().map(|&f| if Some(f) == ceiling { f64::NAN } else { f }).collect();
    runner.run(problem, &measured)
}

/// The value at which the detector saturates, if the data reach it.
fn ceiling(data: &[f64]) -> Option<f64> {
    let count = |value: f64| data.iter().filter(|&&other| other == value).count();
    let top = quantile(data.iter().copied(), 1.0);
    let next = quantile(data.iter().copied().filter(|&value| value < top), 1.0);
    let is_full_scale = [8, 10, 12, 14, 16].iter().any(|bits| top == f64::from((1 << bits) - 1));
    let is_piled = count(top) >= PILE && count(top) > PILE_RATIO * count(next);
    (next.is_finite() && (is_full_scale || is_piled)).then_some(top)
}

/// Warns of the samples that have no value of their own, and returns them.
fn tell_of_gaps(data: &[f64], ceiling: Option<f64>, log: &mut Log) -> Vec<usize> {
    let set_aside: Vec<usize> = (0..data.len()).filter(|&k| data[k].is_nan() || Some(data[k]) == ceiling).collect();
    let missing = data.iter().filter(|value| value.is_nan()).count();
    if missing > 0 {
        log.warnings.push(format!("set aside {} with no finite value", counted(missing, "sample")));
    }
    if let Some(ceiling) = ceiling {
        let saturated = counted(set_aside.len() - missing, "saturated sample");
        log.warnings
            .push(format!("set aside {saturated}: the fit there is only kept at {} or more", digits(ceiling, 6)));
    }
    set_aside
}

fn noise_of(named: Option<NoiseKind>, data: &[f64], fit: &[f64]) -> NoiseKind {
    let residual: Vec<f64> = data.iter().zip(fit).map(|(data, fit)| data - fit).collect();
    match named {
        None | Some(NoiseKind::Auto) if neighbour_correlation(&residual) > CORRELATED => NoiseKind::Correlated,
        None | Some(NoiseKind::Auto) => NoiseKind::White,
        Some(kind) => kind,
    }
}
