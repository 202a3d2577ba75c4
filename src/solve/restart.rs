//! When a method forgets its past.

use crate::error::{Result, ensure, positive};
use crate::space::{Real, Scalar, Space, normalize};

/// An occasion to restart any method from its current iterate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Restart {
    /// Every so many steps. For 1-moment MEM, 2 is the thesis's β₂ₖ = 0.
    Every(usize),
    /// Instead of ending with a breakdown, as long as J has improved since the last restart.
    OnBreakdown,
    /// When the cosine between the first and the latest of the method's orthogonal vectors exceeds this.
    OnLostOrthogonality(f64),
    /// When J has halved, for a least value of 0 (Gasnikov et al., Remark 1).
    OnHalving,
    /// Instead of the [delayed stop](super::Solver::patience), as long as the least J improves. Its iterate becomes
    /// the start of a new run, with all that a start means to the method.
    OnStall,
}

impl Restart {
    pub(super) fn validate(self) -> Result<()> {
        match self {
            Self::Every(steps) => ensure(steps > 0, "the restart period", "must be at least 1"),
            Self::OnLostOrthogonality(cosine) => positive("the restart's cosine", cosine).map(drop),
            _ => Ok(()),
        }
    }
}

/// The run since its last restart.
pub(super) struct Cycle<S: Space> {
    first_step: usize,
    first_value: f64,
    /// The cycle's first orthogonal vector, of unit length, once `has_first` says so.
    first_vector: Option<S::Vector>,
    has_first: bool,
}

impl<S: Space> Cycle<S> {
    pub(super) fn new(value: f64) -> Self {
        Self { first_step: 0, first_value: value, first_vector: None, has_first: false }
    }

    pub(super) fn begin(&mut self, step: usize, value: f64) {
        self.first_step = step;
        self.first_value = value;
        self.has_first = false;
    }

    pub(super) fn is_due(
        &mut self,
        restart: Restart,
        space: &S,
        step: usize,
        value: f64,
        vector: Option<&S::Vector>,
    ) -> bool {
        match restart {
            Restart::Every(steps) => step - self.first_step >= steps,
            Restart::OnHalving => step > self.first_step && value <= self.first_value / 2.0,
            Restart::OnLostOrthogonality(cosine) => {
                vector.is_some_and(|latest| self.has_drifted(space, latest, cosine))
            }
            Restart::OnBreakdown | Restart::OnStall => false,
        }
    }

    /// Whether `latest` leans towards the cycle's first vector by more than `cosine`. The first call keeps that vector.
    fn has_drifted(&mut self, space: &S, latest: &S::Vector, cosine: f64) -> bool {
        let first = self.first_vector.get_or_insert_with(|| space.zeros());
        if !self.has_first {
            space.copy(latest, first);
            normalize(space, first);
            self.has_first = true;
            return false;
        }
        space.dot(first, latest).modulus().to_f64() > cosine * space.norm(latest).to_f64()
    }
}
