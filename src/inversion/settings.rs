//! What the user has said, besides the forward model and the data.

use super::MethodName;
use super::search::Declared;
use crate::engine::Computation;
use crate::engine::proximal::DRAWS;
use crate::error::{Result, ensure, positive};
use crate::instrument::{Builder, Data, Nodes, Selection, Term};
use crate::io::image::ImageFormat;
use crate::machine::memory::fits;
use crate::options::{Front, Setting, Stated};
use crate::space::host::Host;
use crate::statement::Assumptions;
use std::path::PathBuf;

/// For each pixel: the draws of its error, and some 16 numbers while the planes' bands are joined.
const BAND_BYTES: f64 = 8.0 * (DRAWS + 16) as f64;

#[derive(Clone, Default)]
pub(super) struct Settings {
    pub assumptions: Assumptions,
    pub computation: Computation,
    pub selection: Selection,
    pub shape: Option<Vec<usize>>,
    /// Where the unknowns of a `shape` of one axis lie, if their peaks are not to be given in entries.
    pub places: Option<Vec<f64>>,
    /// The grids of a matrix's unknowns, and their names.
    pub grids: Option<(Vec<Nodes>, &'static [&'static str])>,
    pub terms: Vec<Term>,
    pub parameters: Vec<Declared>,
    /// Whether the data sets will get terms that these settings do not list.
    pub has_more_terms: bool,
    pub start: Option<Data>,
    pub lower: Option<Data>,
    pub upper: Option<Data>,
    pub smooth: Option<f64>,
    pub picard: bool,
    pub destination: Option<PathBuf>,
    pub host: Host,
    pub front: Front,
}

impl Settings {
    pub fn is_auto(&self) -> bool {
        self.computation.method() == MethodName::Auto
    }

    /// Refuses values that mean nothing, and then options that do not go together or with what is `stated` already.
    pub fn check(&self, mut stated: Stated) -> Result<()> {
        for (from, to) in &self.selection.ranges {
            let range = Setting::Range.with(format_args!("{from}:{to}"));
            ensure(from <= to, range, "is empty: its lower end comes first")?;
        }
        positive(Setting::Smooth, self.smooth.unwrap_or(1.0))?;
        self.assumptions.check(&mut stated)?;
        self.computation.check(&mut stated)?;
        stated.note_if(self.start.is_some(), Setting::Start);
        stated.note_if(self.lower.is_some(), Setting::Lower);
        stated.note_if(self.upper.is_some(), Setting::Upper);
        stated.note_if(self.shape.is_some() || self.grids.is_some(), Setting::Shape);
        Declared::check(&self.parameters, &mut stated)?;
        stated.note_if(!self.terms.is_empty(), Setting::Term);
        stated.note_if(self.smooth.is_some(), Setting::Smooth);
        stated.note_if(self.host.size() > 1, Setting::Mpi);
        stated.check()
    }

    /// Refuses an image of this `shape` before it is solved for, if the options or the destination rule it out.
    pub fn check_image(&self, shape: &[usize], is_stack: bool) -> Result<()> {
        let mut stated = Stated::default();
        stated.note_if(!is_stack, Setting::OneSlice);
        stated.note_if(self.host.size() > 1, Setting::Mpi);
        stated.check()?;
        let pixels = shape.iter().map(|&size| size as f64).product::<f64>();
        if self.computation.band {
            fits("the image's band", BAND_BYTES * pixels)?;
        }
        match self.image_format() {
            Some(format) => format.check(shape),
            None => fits("the image", 16.0 * pixels),
        }
    }

    pub fn without_a_band(&self) -> Self {
        Self { computation: Computation { band: false, ..self.computation.clone() }, ..self.clone() }
    }

    pub fn image_format(&self) -> Option<ImageFormat> {
        self.destination.as_deref().and_then(ImageFormat::named)
    }

    pub fn builder(&self) -> Builder<'_> {
        let may_compress =
            self.is_auto() && self.terms.is_empty() && !self.has_more_terms && self.assumptions.penalties().is_empty();
        let Self { assumptions, selection, host, .. } = self;
        Builder { assumptions, selection, host, infers_noise: self.is_auto(), may_compress }
    }

    /// The assumptions for a scan or a blur, whose priors are penalties unless another way is asked for.
    pub fn for_an_image(&self) -> Assumptions {
        let as_image = Assumptions { is_image: true, ..self.assumptions.clone() };
        let is_image = self.is_auto() && self.smooth.is_none() && !as_image.penalties().is_empty();
        Assumptions { is_image, ..as_image }
    }
}
