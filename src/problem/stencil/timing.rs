//! The number of time steps.

use crate::error::{Error, Result, at_most, positive};

/// How an explicit scheme divides its time.
#[derive(Clone, Copy)]
pub(crate) enum Timing {
    Fraction(f64),
    Steps(usize),
}

impl Timing {
    /// The number of steps, when stability needs `needed`.
    pub(crate) fn steps(self, needed: f64) -> Result<usize> {
        // A limit that divides the time exactly must not gain a step by rounding.
        let whole = |steps: f64| {
            at_most("the run", steps, 1e9, "time steps").map(|()| (steps * (1.0 - 1e-12)).ceil().max(1.0) as usize)
        };
        match self {
            Self::Steps(steps) if steps < whole(needed)? => Err(Error::Unstable { steps, needed: whole(needed)? }),
            Self::Steps(steps) => whole(steps as f64),
            Self::Fraction(fraction) => {
                Self::Steps(whole(needed / positive("the fraction of the stability limit", fraction)?)?).steps(needed)
            }
        }
    }
}
