"""`illposed.solve` from Python, with all that the call costs, beside the command and SciPy."""

import statistics
from typing import Any

import numpy as np
import scipy.sparse

from harness import Server, agree, command, heading, race, saved, timed
from matrices import random_sparse, scipy_lsqr, uncopied

# The share kept is a ratio of two noisy times that differ by little.
ROUNDS = 15


def compare(work: str, a: Any, path: str, steps: int) -> None:
    # Only this part needs the package, which takes minutes to build.
    import illposed

    data = np.random.default_rng(1).standard_normal(a.shape[0])
    contenders = {
        "command": command(f"--matrix {path} --data {saved('f', data)} --method lsqr --tol 0 --max-iter {steps}"),
        "python": timed(lambda: illposed.solve(a, data, method="lsqr", tol=0, max_iter=steps).solution),
        "scipy": scipy_lsqr(uncopied(a), data, steps),
    }
    seconds, answers = race(contenders, ROUNDS)
    agree(answers["python"], answers["command"], 0)
    agree(answers["python"], answers["scipy"], 1e-2)
    of_command, of_python = (np.divide(seconds["scipy"], seconds[name]) for name in ("command", "python"))
    leads = f"{statistics.median(of_command):.2f} | {statistics.median(of_python):.2f}"
    print(f"| {work} | {steps} | {leads} | **{statistics.median(of_python / of_command):.0%}** |", flush=True)


def python(_: Server) -> None:
    heading("LSQR on", "Steps", "The command's lead over SciPy", "That of solve(), call and all", "Kept")
    for size, steps in (1000, 400), (6000, 100):
        a = np.random.default_rng(0).standard_normal((size, size))
        compare(f"Dense {size}²", a, saved("a", a), steps)
    rows = random_sparse(200_000, 4_000_000).tocsr()
    scipy.sparse.save_npz("a.npz", rows, compressed=False)
    compare("Sparse 200000², 4M entries", rows, "a.npz", 200)
