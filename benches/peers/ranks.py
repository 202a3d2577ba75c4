"""Two single-threaded MPI ranks against one, and against PyLops-MPI. Run by itself, it is PyLops-MPI's side."""

import os
import subprocess
import sys
import time

import numpy as np

from harness import Contender, Server, Vector, agree, heading, race, row, saved, solve

SIZE, STEPS = 8000, 30


def mpirun(ranks: int) -> tuple[str, ...]:
    flags = "--mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo --oversubscribe"
    threads = "-x RAYON_NUM_THREADS=1 -x OMP_NUM_THREADS=1 -x OPENBLAS_NUM_THREADS=1"
    root = ["--allow-run-as-root"] * (os.geteuid() == 0)
    return ("mpirun", *root, *flags.split(), *threads.split(), "-n", str(ranks))


def ours(ranks: int) -> Contender:
    def run() -> tuple[float, Vector]:
        result, _ = solve(
            f"--matrix a.npy --data f.npy --method cgls --tol 0 --max-iter {STEPS} --out q.npy", mpirun(ranks)
        )
        return result["seconds"], np.load("q.npy")

    return run


def theirs() -> tuple[float, Vector]:
    output = subprocess.run([*mpirun(2), sys.executable, __file__], check=True, stdout=subprocess.PIPE)
    return float(output.stdout), np.load("q.npy")


def pylops_rank() -> None:
    # First, since PyLops imports Devito, which stops mpi4py from starting MPI.
    from mpi4py import MPI

    # isort: split
    import pylops
    import pylops_mpi

    world = MPI.COMM_WORLD
    rows = np.array(np.array_split(np.load("a.npy", mmap_mode="r"), world.size)[world.rank])
    operator = pylops_mpi.MPIVStack([pylops.MatrixMult(rows)])
    data = pylops_mpi.DistributedArray.to_dist(np.load("f.npy"))
    start = pylops_mpi.DistributedArray.to_dist(np.zeros(SIZE), partition=pylops_mpi.Partition.BROADCAST)
    world.Barrier()
    clock = time.perf_counter()
    answer = pylops_mpi.cgls(operator, data, start, niter=STEPS, tol=0)[0]
    seconds, whole = time.perf_counter() - clock, answer.asarray()
    if world.rank == 0:
        saved("q", whole)
        print(seconds)


def ranks(_: Server) -> None:
    rng = np.random.default_rng(0)
    saved("a", rng.standard_normal((SIZE, SIZE)))
    saved("f", rng.standard_normal(SIZE))
    seconds, answers = race({"one": ours(1), "two": ours(2), "pylops": theirs}, 7)
    for peer, label in (("one", "1 rank"), ("pylops", "PyLops-MPI, 2 ranks")):
        agree(answers["two"], answers[peer], 1e-3)
        row(f"Dense {SIZE}², CGLS step, 2 ranks", label, seconds["two"], seconds[peer], STEPS)

    heading("Method", "Ranks", "Peak memory of each", "Reductions a step", "Exchanges a step", "Bytes a step")
    for method, count in (("cgls", 1), ("cgls", 2), ("cgls", 3), ("lsqr", 2), ("mem", 2)):
        arguments = f"--matrix a.npy --data f.npy --method {method} --tol 0 --max-iter"
        (short, _peaks), (long, peaks) = (solve(f"{arguments} {steps}", mpirun(count)) for steps in (10, 30))
        traffic = " | ".join(
            f"{(long['traffic'][key] - short['traffic'][key]) / 20:g}" for key in ("reductions", "exchanges", "bytes")
        )
        print(f"| {method} | {count} | {max(peaks):.0f} MB | {traffic} |", flush=True)


if __name__ == "__main__":
    pylops_rank()
