"""The command's time and peak memory at a usual size, and at ten times that."""

import numpy as np
import scipy.io

from harness import Server, heading, saved, solve
from matrices import random_sparse

STEPS = 20


def dense(factor: int) -> tuple[str, float]:
    size, rng = round(3000 * factor**0.5), np.random.default_rng(0)
    matrix, data = saved("a", rng.standard_normal((size, size))), saved("f", rng.standard_normal(size))
    return f"--matrix {matrix} --data {data} --method lsqr", 8.0 * size**2


def sparse(factor: int) -> tuple[str, float]:
    size = 100_000 * factor
    scipy.io.mmwrite("a.mtx", random_sparse(size, 20 * size))
    return f"--matrix a.mtx --data {saved('f', np.ones(size))} --method lsqr", 14.0 * 20 * size


def convolution(factor: int) -> tuple[str, float]:
    x = np.linspace(0, 1, 100_000 * factor)
    np.savetxt("f.txt", np.column_stack([x, np.sin(9 * x)]))
    return f"--kernel exp(-300*abs(x-s)) --grid lin:0:1:{len(x)} --data f.txt --method lsqr", 48.0 * len(x)


def scaling(_: Server) -> None:
    heading("Problem", "Size", "Step", "Operator", "Peak memory")

    def measure(name: str, factor: int, arguments: str, operator_bytes: float) -> None:
        run, (peak,) = solve(f"{arguments} --tol 0 --max-iter {STEPS}")
        step = run["seconds"] / run["iterations"] * 1e3
        print(f"| {name} | {factor}× | {step:.3g} ms | {operator_bytes / 1e6:.0f} MB | {peak:.0f} MB |", flush=True)

    for name, make in (("Dense 3000²", dense), ("Sparse, 2M entries", sparse), ("Convolution, 10⁵", convolution)):
        for factor in (1, 10):
            measure(name, factor, *make(factor))
    for memory, factor, cells in ((1, 1, 50), (1, 10, 109), (20, 10, 109)):
        arguments = f"--model heat3d-neumann-0.1 --cells {cells} --method mem --memory {memory}"
        measure(f"Heat 50³, MEM with m = {memory}", factor, arguments, 5 * 8.0 * (cells + 3) ** 3)
