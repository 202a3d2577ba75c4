//! Where an inversion runs: alone, or as one rank of an MPI job.

use super::Scalar;
use crate::error::Result;
use std::ops::Range;

#[derive(Clone, Default)]
pub(crate) struct Host {
    #[cfg(feature = "mpi")]
    pub ranks: Option<crate::machine::confined::Confined<crate::space::Ranks>>,
}

/// What the ranks say, or else what holds for one process alone.
macro_rules! across {
    ($host:expr, $ranks:ident => $together:expr, $alone:expr) => {{
        #[cfg(feature = "mpi")]
        if let Some($ranks) = &$host.ranks {
            return $together;
        }
        $alone
    }};
}

impl Host {
    pub fn size(&self) -> usize {
        across!(self, ranks => ranks.size(), 1)
    }

    pub fn share(&self, total: usize) -> Range<usize> {
        across!(self, ranks => ranks.share(total), 0..total)
    }

    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        across!(self, ranks => ranks.agree(result), result)
    }

    pub fn concatenate<T: Scalar<Real = f64>>(&self, local: &[T]) -> Vec<T> {
        across!(self, ranks => ranks.concatenate(local), local.to_vec())
    }

    /// Gives each of the `values` its greatest on any rank.
    pub fn take_the_greatest(&self, values: &mut [f64]) {
        for theirs in self.concatenate(values).chunks(values.len()) {
            values.iter_mut().zip(theirs).for_each(|(value, &other)| *value = other.max(*value));
        }
    }

    /// The same for flags.
    pub fn unite(&self, flags: &mut [bool]) {
        let mut values: Vec<f64> = flags.iter().map(|&flag| f64::from(flag)).collect();
        self.take_the_greatest(&mut values);
        flags.iter_mut().zip(values).for_each(|(flag, value)| *flag = value > 0.0);
    }

    /// Whether any rank's `flag` is set.
    pub fn any(&self, flag: bool) -> bool {
        self.concatenate(&[f64::from(flag)]).contains(&1.0)
    }

    /// The messages sent so far.
    pub fn traffic(&self) -> Option<serde_json::Value> {
        across!(self, ranks => serde_json::to_value(ranks.traffic()).ok(), None)
    }
}
