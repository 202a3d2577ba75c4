//! The usual mistakes in stating a problem, each as the change that would mend it.

use super::kernel::Kernel;
use super::{Data, DataSet, Forward, Log, Nodes, Origin, System, Term};
use crate::diagnose::Warning;
use crate::engine::dense::UNKNOWNS;
use crate::error::Result;
use crate::options::Setting;
use crate::words::digits;

/// So many more nodes cost little, so a small grid gets them even where they are a large share of it.
const CHEAP_NODES: usize = 100;
/// A large grid grows by one node in so many at an end, which doubles the work of a factorisation.
const GROWTH: usize = 4;

#[derive(Clone, Copy)]
pub(crate) enum Mending {
    Sign,
    ImaginarySign,
    Longer { lower: bool, upper: bool },
    Finer,
    Baseline,
}

/// A problem with one mending.
pub(crate) struct Mended<'a> {
    pub set: DataSet<'a>,
    /// One more than the user's.
    pub term: Option<Term>,
    pub cause: Warning,
    /// The mistake and what to do about it, in words.
    pub mistake: String,
    pub advice: String,
}

impl Mending {
    /// Of two that do equally well, the earlier is the likelier.
    pub const ALL: [Self; 7] = [
        Self::Sign,
        Self::ImaginarySign,
        Self::Longer { lower: true, upper: false },
        Self::Longer { lower: false, upper: true },
        Self::Longer { lower: true, upper: true },
        Self::Finer,
        Self::Baseline,
    ];

    /// None if it does not apply to this problem, or could change nothing.
    pub fn of<'a>(self, stated: &'a DataSet) -> Result<Option<Mended<'a>>> {
        let mended = |set, cause, mistake: &str, advice: &str| {
            Some(Mended { set, term: None, cause, mistake: mistake.into(), advice: advice.into() })
        };
        Ok(match self {
            // A q that is free to change its sign fits either.
            Self::Sign if stated.assumptions.has_constraints() || stated.start.is_some() => mended(
                stated.with_signs(-1.0, -1.0),
                Warning::WrongSign,
                "the data may have the wrong sign",
                "negate them",
            ),
            Self::ImaginarySign if stated.has_complex_samples() => mended(
                stated.with_signs(1.0, -1.0),
                Warning::ImaginarySign,
                "the imaginary parts may have the wrong sign, as in a column of −Im Z",
                "negate them, or write -i for i in the model",
            ),
            Self::Longer { .. } | Self::Finer => return self.of_the_grid(stated),
            // Compressed samples have no place for a term.
            Self::Baseline if stated.whole.is_none() => {
                let term: Term = "1".parse()?;
                let advice = format!("add {}", term.name());
                // The factorisations have the terms in them.
                let set = DataSet { shared: Default::default(), ..stated.borrowed() };
                mended(set, Warning::MissingBaseline, "the model may lack a baseline", &advice)
                    .map(|mended| Mended { term: Some(term), ..mended })
            }
            _ => None,
        })
    }

    fn of_the_grid<'a>(self, stated: &'a DataSet) -> Result<Option<Mended<'a>>> {
        let (Some(kernel), Origin::Kernel { nodes, x }) = (&stated.kernel, &stated.origin) else { return Ok(None) };
        let assumptions = &stated.assumptions;
        // All these are given on the stated nodes.
        let has_own_prior = !assumptions.priors.is_empty() || !assumptions.penalties.is_empty();
        if stated.start.is_some() || assumptions.bounds.cells.are_given() || has_own_prior {
            return Ok(None);
        }
        let (other, cause, mistake) = match self {
            Self::Longer { lower, upper } => {
                let s = nodes.rule.nodes();
                let [first, last] = [s[0], s[s.len() - 1]].map(|end| digits(end, 4));
                let place = match (lower, upper) {
                    (true, true) => format!("both ends, s = {first} and {last}"),
                    (true, false) => format!("its lower end, s = {first}"),
                    _ => format!("its upper end, s = {last}"),
                };
                let mistake = format!("the grid may be too short, since q seems to go on past {place}");
                (longer(nodes, kernel, lower, upper)?, Warning::GridTooShort, mistake)
            }
            _ => (finer(nodes, stated.real_samples())?, Warning::GridTooCoarse, "the grid may be too coarse".into()),
        };
        let Some(other) = other else { return Ok(None) };
        let advice = format!("give {}", Setting::Grid.with(other.as_text()));

        let (forward, data) = (Forward::kernel(kernel.clone(), other), Data::new(stated.measured()).at(x.clone()));
        let built = forward.build(Some(data), assumptions.sigma.clone(), &stated.host, &mut Log::default())?;
        let mut set = DataSet { system: built.system, shared: Default::default(), ..stated.borrowed() };
        (set.assumptions.axes, set.origin) = (built.origin.axes(), built.origin);
        Ok(Some(Mended { set, term: None, cause, mistake, advice }))
    }
}

/// The grid with more nodes at these ends, and the same step.
fn longer(nodes: &Nodes, kernel: &Kernel, lower: bool, upper: bool) -> Result<Option<Nodes>> {
    // Code may hold a table, and has only been promised an s within the grid.
    let Some(formula) = kernel.formula() else { return Ok(None) };
    let grid = nodes.coordinates();
    let (first, last, cells) = (grid[0], grid[grid.len() - 1], grid.len() - 1);
    let step = (last - first) / cells as f64;
    let more = (cells / GROWTH).max(CHEAP_NODES).min(cells);
    // An s that begins well above zero may be a size or a rate, which must stay positive.
    let is_size = !nodes.logarithmic && !formula.is_convolution() && first > step;
    let room = if is_size { (first / step).ceil() as usize - 1 } else { more };
    let (below, above) = (usize::from(lower) * more.min(room), usize::from(upper) * more);
    nodes.alike(first - below as f64 * step, last + above as f64 * step, below + grid.len() + above).map(Some)
}

/// The grid with each cell split. This is the dearest trial, so a large grid gets it only while the problem stays small,
/// and while the `samples` outnumber the nodes.
fn finer(nodes: &Nodes, samples: usize) -> Result<Option<Nodes>> {
    let grid = nodes.coordinates();
    let cells = grid.len() - 1;
    let count = cells * (1 + CHEAP_NODES / cells).max(2) + 1;
    (count <= UNKNOWNS && cells < samples.max(2 * CHEAP_NODES))
        .then(|| nodes.alike(grid[0], grid[cells], count))
        .transpose()
}

impl DataSet<'_> {
    /// The real numbers in the samples that are used, on all ranks.
    fn real_samples(&self) -> usize {
        self.samples.numbers().len() * if self.has_complex_samples() { 2 } else { 1 }
    }

    /// The same with the data's real and imaginary parts times these.
    fn with_signs(&self, real: f64, imaginary: f64) -> DataSet<'_> {
        let mut set = self.borrowed();
        match &mut set.system {
            System::Complex(rows) => {
                rows.data.iter_mut().for_each(|value| (value.re, value.im) = (real * value.re, imaginary * value.im))
            }
            System::Real(rows) if self.assumptions.paired => {
                let samples = self.real_samples();
                let mine = rows.data.iter_mut().zip(self.host.share(samples));
                mine.for_each(|(value, row)| *value *= if row < samples / 2 { real } else { imaginary })
            }
            System::Real(rows) => rows.data.iter_mut().for_each(|value| *value *= real),
        }
        set
    }
}
