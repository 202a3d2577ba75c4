//! Where the command runs: alone, or as one rank of an MPI job.

use illposed::Result;
use illposed::space::Scalar;
use std::ops::Range;

#[derive(Default)]
pub struct Host {
    #[cfg(feature = "mpi")]
    pub ranks: Option<illposed::space::Ranks>,
    /// After `ranks`, so that MPI ends last.
    #[cfg(feature = "mpi")]
    _universe: Option<mpi::environment::Universe>,
}

/// The number of ranks that a launcher has started.
fn launched() -> Option<usize> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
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
    #[cfg(feature = "mpi")]
    pub fn start() -> Result<Self> {
        if launched().is_none() && std::env::var_os("PMIX_RANK").is_none() {
            return Ok(Self::default());
        }
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| illposed::Error::invalid("MPI", "did not start"))?;
        // Unwinding would finalise MPI, and wait there for ranks that wait for this one.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
        Ok(Self { ranks: Some(illposed::space::Ranks::new(universe.world())), _universe: Some(universe) })
    }

    #[cfg(not(feature = "mpi"))]
    pub fn start() -> Result<Self> {
        match launched() {
            Some(2..) => Err(illposed::Error::invalid("mpirun", "this build has no MPI; build with --features mpi")),
            _ => Ok(Self::default()),
        }
    }

    pub fn size(&self) -> usize {
        across!(self, ranks => ranks.size(), 1)
    }

    /// Whether this process prints and writes.
    pub fn is_root(&self) -> bool {
        across!(self, ranks => ranks.rank() == 0, true)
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

    /// The messages sent so far, for `--json`.
    pub fn traffic(&self) -> Option<serde_json::Value> {
        across!(self, ranks => serde_json::to_value(ranks.traffic()).ok(), None)
    }
}
