//! How the command was started: alone, or as one rank of an MPI job.

use illposed::Result;
use illposed::inversion::Inversion;

#[derive(Default)]
pub struct Launcher {
    #[cfg(feature = "mpi")]
    ranks: Option<illposed::space::Ranks>,
    /// After `ranks`, so that MPI ends last.
    #[cfg(feature = "mpi")]
    _universe: Option<mpi::environment::Universe>,
}

/// The number of ranks that a launcher has started.
fn launched() -> Option<usize> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

#[cfg(feature = "mpi")]
impl Launcher {
    pub fn start() -> Result<Self> {
        if launched().is_none() && std::env::var_os("PMIX_RANK").is_none() {
            return Ok(Self::default());
        }
        let Some((universe, _)) = mpi::initialize_with_threading(mpi::Threading::Funneled) else {
            return Err(illposed::Error::invalid("MPI", "did not start"));
        };
        // Unwinding would finalise MPI, and wait there for ranks that wait for this one.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
        Ok(Self { ranks: Some(illposed::space::Ranks::new(universe.world())), _universe: Some(universe) })
    }

    /// Whether this process prints and writes.
    pub fn is_root(&self) -> bool {
        self.ranks.as_ref().is_none_or(|ranks| ranks.rank() == 0)
    }

    /// `result`, unless another rank has failed.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match &self.ranks {
            Some(ranks) => ranks.agree(result),
            None => result,
        }
    }

    pub fn spread<'a>(&self, inversion: Inversion<'a>) -> Inversion<'a> {
        match &self.ranks {
            Some(ranks) => inversion.across(ranks),
            None => inversion,
        }
    }
}

#[cfg(not(feature = "mpi"))]
impl Launcher {
    pub fn start() -> Result<Self> {
        match launched() {
            Some(2..) => Err(illposed::Error::invalid("mpirun", "this build has no MPI; build with --features mpi")),
            _ => Ok(Self::default()),
        }
    }

    pub fn is_root(&self) -> bool {
        true
    }

    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        result
    }

    pub fn spread<'a>(&self, inversion: Inversion<'a>) -> Inversion<'a> {
        inversion
    }
}
