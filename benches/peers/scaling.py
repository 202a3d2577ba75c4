"""The command's time and peak memory at a usual size, and at ten times that."""

import numpy as np
import scipy.io
import scipy.signal

from defaults import noisy, problem
from harness import Server, heading, saved, solve
from matrices import random_sparse
from tomography import phantom, scan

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


def noisy_matrix(factor: int) -> str:
    a, truth = problem("Narrow blur", round(3000 * factor**0.5))
    return f"--matrix {saved('a', a.astype(np.float32))} --data {saved('f', noisy(a @ truth, 0.01))}"


def decay(factor: int) -> str:
    x = np.linspace(0.001, 5, 2000 * factor)
    table = np.column_stack([x, noisy(np.exp(-x / 0.05) + np.exp(-x / 0.8), 0.01)])
    return f"--kernel exp(-x/s) --grid log:1e-3:10:100 --data {saved('f', table)} --nonneg"


def separable(factor: int) -> str:
    delays, echoes = np.geomspace(0.001, 10, 32), np.linspace(0.001, 3, 1000 * factor)
    s = np.geomspace(1e-3, 10, 400)
    recovery = (1 - 2 * np.exp(-delays[:, None] / s)) @ np.exp(-(np.log(s / 0.5) ** 2) / 0.5)
    decays = np.exp(-echoes[:, None] / s) @ np.exp(-(np.log(s / 0.1) ** 2) / 0.5)
    table = noisy(np.outer(recovery, decays), 0.01)
    first = f"--kernel 1-2*exp(-x/s) --grid log:1e-3:10:40 --axis {saved('x', delays)}"
    second = f"--kernel2 exp(-x/s) --grid2 log:1e-3:10:40 --axis2 {saved('x2', echoes)}"
    return f"{first} {second} --data {saved('f', table)} --nonneg"


def tomography(factor: int) -> str:
    return scan(round(256 * factor**0.5), 60)[1]


def blur(factor: int) -> str:
    bell = np.exp(-0.5 * (np.arange(-6, 7) / 2) ** 2)
    psf = np.outer(bell, bell) / bell.sum() ** 2
    photo = noisy(scipy.signal.fftconvolve(phantom(round(256 * factor**0.5)), psf, "same"), 0.01)
    return f"--psf {saved('psf', psf)} --data {saved('f', photo)}"


def answers(_: Server) -> None:
    """The whole default, where `scaling` has a step."""
    heading("The default on", "Seconds", "At 10×", "Peak memory, MB", "At 10×")
    problems = {
        "A dense 3000² matrix in float32": noisy_matrix,
        "A decay of 2,000 samples, q ≥ 0": decay,
        "A T₁–T₂ table of 32 × 1,000, q ≥ 0": separable,
        "A scan of 256², 60 angles": tomography,
        "A blur of 256²": blur,
    }
    for name, make in problems.items():
        (usual, (usual_peak,)), (large, (large_peak,)) = solve(make(1)), solve(make(10))
        times = f"{usual['seconds']:.2g} | {large['seconds']:.2g}"
        print(f"| {name} | {times} | {usual_peak:.0f} | {large_peak:.0f} |", flush=True)
