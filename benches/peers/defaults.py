"""What the default answer costs with noise, beside an LSQR that is told the noise."""

import statistics
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import lsqr

from harness import Server, Vector, gap, heading, saved, solve
from matrices import uncopied

LEVELS = (0.001, 0.01, 0.05)
# LSQR is told more than the default is, so this much more error still counts as agreeing.
WORST_RATIO = 2.0

KERNELS: dict[str, Callable[[Vector, Vector], Vector]] = {
    "Half derivative": lambda x, s: (s <= x) / np.sqrt(abs(x - s) + 0.5 / len(s)),
    "First derivative": lambda x, s: (s <= x).astype(np.float64),
    "Second derivative": lambda x, s: np.minimum(x, s) * (1 - np.maximum(x, s)),
    "Narrow blur": lambda x, s: np.exp(-0.5 * ((x - s) / 0.015) ** 2),
    "Wide blur": lambda x, s: np.exp(-0.5 * ((x - s) / 0.06) ** 2),
    "Gravity": lambda x, s: (0.0625 + (x - s) ** 2) ** -1.5,
}


def problem(kernel: str, size: int) -> tuple[Vector, Vector]:
    """The matrix, and a solution with a peak and a step."""
    s = (np.arange(size) + 0.5) / size
    return KERNELS[kernel](s[:, None], s), np.exp(-(((s - 0.3) / 0.05) ** 2)) + 0.5 * (abs(s - 0.65) < 0.1)


def noisy(exact: Vector, level: float) -> Vector:
    return np.asarray(
        exact + level * np.sqrt(np.mean(exact**2)) * np.random.default_rng(0).standard_normal(exact.shape)
    )


def default(_: Server) -> None:
    heading("Dense 3000², noise of 0.1%, 1% and 5%", "Our LSQR steps' worth", "SciPy's steps", "Our error over SciPy's")
    all_costs = []
    for kernel in KERNELS:
        a, truth = problem(kernel, 3000)
        matrix, costs, steps, ratios = saved("a", a), [], [], []
        rough = saved("rough", np.random.default_rng(1).standard_normal(len(a)))
        for level in LEVELS:
            data = noisy(a @ truth, level)
            plain, _peaks = solve(f"--matrix {matrix} --data {rough} --method lsqr --tol 0 --max-iter 50")
            ours, _peaks = solve(f"--matrix {matrix} --data {saved('f', data)} --out q.npy")
            # It stops when the residual has come down to the noise.
            noise = gap(a @ truth, data)
            theirs, _stop, taken, *_rest = lsqr(uncopied(a), data, atol=0, btol=noise, conlim=0)
            costs.append(ours["seconds"] / (plain["seconds"] / plain["iterations"]))
            steps.append(taken)
            ratios.append(gap(np.load("q.npy"), truth) / gap(theirs, truth))
        if max(ratios) > WORST_RATIO:
            raise SystemExit(f"{kernel}: our error is {max(ratios):.1f} times SciPy's")
        all_costs += costs
        cells = (", ".join(f"{x:.{digits}f}" for x in xs) for xs, digits in ((costs, 0), (steps, 0), (ratios, 2)))
        print(f"| {kernel} | {' | '.join(cells)} |", flush=True)
    print(f"| Median | **{statistics.median(all_costs):.0f}** | | |")

    heading("thermoacoustic-2, noise of 0.5%", "Applications", "Error", "Of LSQR told the noise")
    for seed in range(3):
        model = f"--model thermoacoustic-2 --add-noise 0.005 --seed {seed}"
        ours, _peaks = solve(model)
        told, _peaks = solve(f"{model} --method lsqr --sigma {ours['sigma']}")
        if ours["error"] > WORST_RATIO * told["error"]:
            raise SystemExit(f"our error is {ours['error']:.1e}, and LSQR's {told['error']:.1e}")
        print(f"| Seed {seed} | **{ours['applications']}** | {ours['error']:.1e} | {told['error']:.1e} |", flush=True)
