//! The bounds on q that the user has stated: those of all entries, and those of each.

use crate::error::{Result, ensure, same_size};
use crate::options::{Setting, Stated};

/// All of them hold together.
#[derive(Clone, Default)]
pub(crate) struct Bounds {
    pub nonnegative: bool,
    pub common: Option<(f64, f64)>,
    pub cells: CellBounds,
}

/// A bound for each entry of q. NaN is none.
#[derive(Clone, Default)]
pub(crate) struct CellBounds {
    pub lower: Option<Vec<f64>>,
    pub upper: Option<Vec<f64>>,
    /// Whether any is below zero. It holds for all slices of a volume, which must agree on the sign of q.
    has_negative: bool,
}

impl CellBounds {
    pub fn new(lower: Option<Vec<f64>>, upper: Option<Vec<f64>>) -> Self {
        let has_negative = lower.iter().chain(&upper).flatten().any(|&bound| bound.is_finite() && bound < 0.0);
        Self { lower, upper, has_negative }
    }

    pub fn are_given(&self) -> bool {
        self.lower.is_some() || self.upper.is_some()
    }

    /// Both sides, moved to other entries.
    #[cfg(feature = "inversion")]
    pub fn map(&self, moved: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        Self { lower: self.lower.as_deref().map(&moved), upper: self.upper.as_deref().map(&moved), ..*self }
    }
}

impl Bounds {
    /// The lower and the upper bound that all entries have.
    pub fn of_all(&self) -> (f64, f64) {
        let (lower, upper) = self.common.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        (if self.nonnegative { lower.max(0.0) } else { lower }, upper)
    }

    /// Those of one entry. They are equal if it is fixed.
    pub fn of(&self, entry: usize) -> (f64, f64) {
        let (lower, upper) = self.of_all();
        let own = |side: &Option<Vec<f64>>| side.as_ref().map_or(f64::NAN, |side| side[entry]);
        (lower.max(own(&self.cells.lower)), upper.min(own(&self.cells.upper)))
    }

    pub fn clamp(&self, entry: usize, q: f64) -> f64 {
        let (lower, upper) = self.of(entry);
        q.clamp(lower, upper)
    }

    pub fn are_given(&self) -> bool {
        self.of_all() != (f64::NEG_INFINITY, f64::INFINITY) || self.cells.are_given()
    }

    /// Whether they neither ask for q ≥ 0 nor speak against it.
    pub fn leave_the_sign_open(&self) -> bool {
        self.common.is_none() && !self.nonnegative && !self.cells.has_negative
    }

    /// Refuses common bounds that leave no room, and notes all for the table of conflicts.
    pub fn check(&self, stated: &mut Stated) -> Result<()> {
        if let Some((lower, upper)) = self.common {
            let why = format_args!("the lower one, {lower}, must lie below the upper one, {upper}");
            ensure(lower < upper, Setting::Bounds, why)?;
            let why = format_args!("end at {upper}, which {} rules out", Setting::Nonneg);
            ensure(!self.nonnegative || upper > 0.0, Setting::Bounds, why)?;
        }
        stated.note_if(self.nonnegative, Setting::Nonneg);
        stated.note_if(self.common.is_some_and(|(from, to)| from.is_finite() || to.is_finite()), Setting::Bounds);
        stated.note_if(self.cells.lower.is_some(), Setting::Lower);
        stated.note_if(self.cells.upper.is_some(), Setting::Upper);
        Ok(())
    }

    /// Refuses cells' bounds that are not one for each of so many `entries`, or that leave one of them no value.
    pub fn check_cells(&self, entries: usize) -> Result<()> {
        let sides = [(Setting::Lower, &self.cells.lower), (Setting::Upper, &self.cells.upper)];
        for (setting, side) in sides {
            side.iter().try_for_each(|side| same_size(&setting.to_string(), entries, side.len()))?;
        }
        for (setting, side) in sides {
            for (entry, _) in side.iter().flatten().enumerate().filter(|(_, bound)| !bound.is_nan()) {
                let (lower, upper) = self.of(entry);
                let has_room = lower < upper || (lower == upper && lower.is_finite());
                let number = entry + 1;
                let why = format_args!("entry {number} (from 1) would have to be at least {lower} and at most {upper}");
                ensure(has_room, setting, why)?;
            }
        }
        Ok(())
    }
}
