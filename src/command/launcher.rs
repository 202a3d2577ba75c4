//! How the command was started: alone, or as one rank of an MPI job.

use crate::Result;
use crate::inversion::Inversion;

#[derive(Default)]
pub struct Launcher {
    #[cfg(feature = "mpi")]
    ranks: Option<crate::space::Ranks>,
    /// After `ranks`, so that MPI ends last.
    #[cfg(feature = "mpi")]
    _universe: Option<mpi::environment::Universe>,
}

/// Set, it says that each task of a launcher has a problem of its own.
const ALONE: &str = "ILLPOSED_ALONE";

fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some()
}

/// How many copies of the command a launcher has started, at least. None without a launcher.
fn launched() -> Option<usize> {
    let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
    let counted = number("OMPI_COMM_WORLD_SIZE").or_else(|| number("PMI_SIZE"));
    // The shell of `srun --pty` runs in one task only.
    let step = number("SLURM_STEP_NUM_TASKS").filter(|_| !is_set("SLURM_PTY_PORT"));
    // A batch script has SLURM_NTASKS too, and is task 0, but has no PMIx rank.
    let rank = number("PMIX_RANK").or_else(|| number("SLURM_PROCID").filter(|&rank| rank > 0));
    let ranked = rank.map(|rank| number("SLURM_NTASKS").unwrap_or(0).max(rank.saturating_add(1)));
    counted.or(step).or(ranked).filter(|_| !is_set(ALONE))
}

/// Copies that do not know of each other would all solve the whole problem, and write the same files.
fn refuse_copies(copies: Option<usize>, cause: &str) -> Result<()> {
    let Some(copies @ 2..) = copies else { return Ok(()) };
    let why = format_args!("{cause}. If each task has a problem of its own, set {ALONE}=1");
    Err(crate::Error::invalid(format_args!("mpirun or srun has started {copies} tasks"), why))
}

#[cfg(feature = "mpi")]
impl Launcher {
    pub fn start() -> Result<Self> {
        let copies = launched();
        if copies.is_none() {
            return Ok(Self::default());
        }
        if !["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"].into_iter().any(is_set) {
            return refuse_copies(copies, "they have no MPI; try srun --mpi=pmix").map(|()| Self::default());
        }
        let Some((universe, threading)) = mpi::initialize_with_threading(mpi::Threading::Funneled) else {
            return Err(crate::Error::invalid("MPI", "did not start"));
        };
        if mpi::traits::Communicator::size(&universe.world()) == 1 {
            refuse_copies(copies, "MPI does not join them, so the launcher may belong to another MPI library")?;
        }
        if threading == mpi::Threading::Single {
            // This library allows no second thread to compute.
            rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().ok();
        }
        // Unwinding would finalise MPI, and wait there for ranks that wait for this one.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
        Ok(Self { ranks: Some(crate::space::Ranks::new(universe.world())), _universe: Some(universe) })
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
        refuse_copies(launched(), "this build has no MPI; build with --features mpi").map(|()| Self::default())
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
