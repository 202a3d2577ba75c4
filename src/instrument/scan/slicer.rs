//! The problem of one slice, or of a cone's whole volume.

use crate::error::{Result, ensure};
use crate::instrument::image::Canvas;
use crate::instrument::{DataSet, Rows, Selection};
use crate::noise::Sigma;
use crate::operator::Circulant;
use crate::options::Setting;
use crate::problem::ConeBeam;
use crate::problem::radon::geometry::{Cone, Geometry};
use crate::problem::radon::projector;
use crate::statement::{Assumptions, CandidateNoise, Layout, NoiseKind, NoiseModel, Offsets};
use crate::study::DynOperator;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Neighbouring bins share noise and the pixels' error, so they are held out in runs of up to this many.
const RUN: usize = 16;
/// The variance of a line integral f from counts is eᶠ times that in air. The model's error adds this much, which does
/// not fall with the counts: without it the air would outweigh the object.
const MODEL_VARIANCE: f64 = 4.0;

/// The samples of one problem: views × bins, or views × rows × bins.
pub(crate) struct Part {
    pub values: Vec<f64>,
    pub spikes: Vec<usize>,
    /// The standard deviation of each bin's gain, and the level of the air in each view if the beam drifts.
    pub gains: Vec<f64>,
    pub air: Option<Vec<f64>>,
    /// The stated σ, as that of these line integrals.
    pub sigma: Sigma,
}

/// The grid that is solved for, and how much of it is shown.
#[derive(Clone)]
pub(super) struct Extent {
    pub geometry: Geometry,
    /// The pixels along a side of the answer, which lies at the geometry's centre.
    pub size: usize,
    /// A cone, with the slices that are shown.
    pub cone: Option<(Cone, Range<usize>)>,
    /// The noise as a share of the line integrals, which says how exact their projector must be.
    pub noise: f64,
}

#[derive(Clone)]
pub(crate) struct Slicer {
    pub operator: Arc<DynOperator>,
    circulant: Arc<OnceLock<Arc<Circulant>>>,
    pub(super) extent: Extent,
    canvas: Canvas,
    /// That of a part's samples.
    pub shape: Vec<usize>,
    /// Whether the samples in the file are counts.
    pub(super) are_counts: bool,
}

impl Part {
    pub fn has_gains(&self) -> bool {
        self.gains.iter().any(|&sd| sd > 0.0)
    }
}

impl Slicer {
    pub(super) fn new(extent: Extent, are_counts: bool) -> Result<Self> {
        let Extent { geometry, size, cone, .. } = &extent;
        let (views, side) = (geometry.angles.len(), geometry.size);
        let (operator, shape, grid, slices): (Arc<DynOperator>, _, _, _) = match cone.clone() {
            Some((cone, shown)) => (
                Arc::new(ConeBeam::of(geometry, cone)?),
                vec![views, cone.rows, geometry.bins],
                vec![cone.slices, side, side],
                shown,
            ),
            None => (projector(geometry, extent.noise)?, vec![views, geometry.bins], vec![side; 2], 0..1),
        };
        let inside = || (0..*size).map(|k| k + (side - size) / 2);
        let rows = slices.flat_map(|slice| inside().map(move |row| slice * side + row));
        let shown = rows.flat_map(|row| inside().map(move |column| row * side + column)).collect();
        let canvas = Canvas { grid, shown, x: Some(geometry.angles.clone()) };
        Ok(Self { operator, circulant: Arc::default(), extent, canvas, shape, are_counts })
    }

    pub fn data_set(
        &self,
        part: &Part,
        start: Option<&[f64]>,
        stated: &Assumptions,
        selection: &Selection,
    ) -> Result<DataSet<'static>> {
        let why = format_args!("needs {}: line integrals are not counts", Setting::Flat);
        ensure(self.are_counts || stated.noise() != NoiseKind::Counts, Setting::Noise.with(NoiseKind::Counts), why)?;
        let mut assumptions = Assumptions { sees_within_cells: true, sigma: part.sigma.clone(), ..stated.clone() };
        let is_open = stated.noise() == NoiseKind::Auto && stated.noises.is_empty() && stated.sigma == Sigma::Unknown;
        if self.are_counts && (is_open || stated.noise() == NoiseKind::Counts) {
            assumptions.noise = Some(NoiseKind::Counts);
            assumptions.noises.push(CandidateNoise::new(NoiseKind::Counts, Transmission));
        }
        if stated.leaves_the_noise_open() {
            assumptions.suspects.clone_from(&part.spikes);
        }
        if stated.is_image {
            assumptions.offsets.extend(part.has_gains().then(|| Offsets {
                stride: 1,
                sds: part.gains.clone(),
                guess: Vec::new(),
            }));
            // The air fixes the beam, so that needs no prior.
            let beam =
                |guess: Vec<f64>| Offsets { stride: part.gains.len(), sds: vec![f64::INFINITY; guess.len()], guess };
            assumptions.offsets.extend(part.air.clone().map(beam));
        }
        let rows = Rows { operator: Box::new(self.operator.clone()), data: part.values.clone() };
        let run = (self.extent.geometry.bins / 8).clamp(1, RUN);
        let layout = Layout::new(&self.shape, &[run], false, Vec::new());
        let set = self.canvas.data_set(rows, layout, assumptions, selection)?;
        let start = start.map(|image| self.canvas.pad(image, 0.0));
        let Extent { geometry, cone, .. } = &self.extent;
        let circulant = || Arc::new(geometry.circulant(cone.as_ref().map(|(cone, _)| cone.slices)));
        Ok(DataSet { start, circulant: stated.is_image.then(|| self.circulant.get_or_init(circulant).clone()), ..set })
    }

    /// The pixels of the answer, among those that are solved for.
    pub fn shown(&self) -> &[usize] {
        &self.canvas.shown
    }
}

/// The noise of line integrals that come from counts.
struct Transmission;

impl NoiseModel for Transmission {
    fn name(&self) -> String {
        NoiseKind::Counts.to_string()
    }

    fn sizes(&self, _: usize, lines: &[f64]) -> Option<Vec<f64>> {
        Some(lines.iter().map(|line| (MODEL_VARIANCE + line.exp().min(f64::MAX)).sqrt()).collect())
    }
}
