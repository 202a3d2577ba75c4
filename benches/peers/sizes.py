"""What a finer grid, more samples, more curves and a band cost, each against the same problem without them."""

import os
import statistics
import time
from unittest.mock import patch

import numpy as np

import scaling
import scans
from defaults import noisy, problem
from harness import Server, heading, saved, solve

ROUNDS = 5


def ratio(work: str, usual: str, larger: str, rounds: int = ROUNDS) -> None:
    pairs = [[solve(flags)[0]["seconds"] for flags in (usual, larger)] for _ in range(rounds)]
    first, second = np.median(pairs, axis=0)
    times = statistics.median(more / less for less, more in pairs)
    print(f"| {work} | {first:.3g} | {second:.3g} | **{times:.1f}** |", flush=True)


def wall_time(flags: str) -> float:
    start = time.perf_counter()
    solve(flags)
    return time.perf_counter() - start


def decay(samples: int) -> str:
    x = np.linspace(0.001, 5, samples)
    table = np.column_stack([x, noisy(np.exp(-x / 0.05) + np.exp(-x / 0.8), 0.01)])
    return f"--kernel exp(-x/s) --data {saved(f'decay{samples}', table)} --grid log:1e-3:10"


def broad_decay() -> str:
    x, s = np.geomspace(0.001, 10, 120), np.geomspace(1e-3, 10, 2000)
    q = np.exp(-2 * np.log(s / 0.03) ** 2) + np.exp(-3 * np.log(s / 0.7) ** 2)
    table = np.column_stack([x, noisy(np.exp(-x[:, None] / s) @ q, 0.005)])
    return f"--kernel exp(-x/s) --data {saved('broad', table)} --grid log:1e-3:10"


def blurred(width: float) -> str:
    x, s = np.linspace(0, 1, 1200), np.linspace(0, 1, 3000)
    q = np.exp(-(((s - 0.3) / 0.05) ** 2)) + 0.5 * (abs(s - 0.65) < 0.1)
    table = np.column_stack([x, noisy(np.exp(-(((x[:, None] - s) / width) ** 2)) @ q / len(s), 0.01)])
    return f"--kernel exp(-((x-s)/{width})^2) --data {saved(f'blur{width}', table)} --grid lin:0:1"


def curves(_: Server) -> None:
    heading("The default on", "100 nodes, s", "1,024 nodes, s", "Ratio")
    problems = {
        "Two broad peaks in a decay of 120 samples, q ≥ 0": f"--nonneg {broad_decay()}",
        "Two single rates in a decay of 2,000 samples, q ≥ 0": f"--nonneg {decay(2000)}",
        "The same with no bound": decay(2000),
        "A peak and a step under a wide blur, 1,200 samples": blurred(0.05),
        "The same under a narrow blur": blurred(0.01),
    }
    for name, flags in problems.items():
        ratio(name, f"{flags}:100", f"{flags}:1024")

    x = np.geomspace(0.001, 5, 300)
    noise = 0.005 * np.random.default_rng(0).standard_normal((40, len(x)))
    decays = [np.exp(-x / (0.05 + k / 400)) + np.exp(-x / 0.8) + noise[k] for k in range(40)]
    each = (
        f"--kernel exp(-x/s) --grid log:1e-3:10:100 --nonneg --each all --data {saved('f', np.transpose([x, *decays]))}"
    )
    with patch.dict(os.environ, RAYON_NUM_THREADS="1"):
        alone = wall_time(each)
    print(f"\n40 curves by `--each`: **{alone / wall_time(each):.1f}** times as fast as on one thread")

    samples = 200_000
    heading(f"A decay of {samples} samples on", "Seconds", "Peak memory, MB", "Over the matrix's")
    for nodes in 100, 140:
        facts, (peak,) = solve(f"--nonneg {decay(samples)}:{nodes}")
        print(f"| {nodes} nodes | {facts['seconds']:.2g} | {peak:.0f} | **{peak * 1e6 / (8 * samples * nodes):.1f}** |")


def band(_: Server) -> None:
    heading("The default on", "The answer, s", "With its band, s", "Ratio")
    data, angles = scans.scan(256, 180)
    scan = f"--sinogram {saved('scan', data)} {angles}"
    ratio("A scan of 256², 180 views", scan, f"{scan} --band band.npy", 3)
    given = f"{scan} --prior edges --strength {solve(scan)[0]['lambda']}"
    ratio("The same with its prior and λ given", given, f"{given} --band band.npy", 3)
    blur = scaling.blur(1)
    ratio("A blur of 256²", blur, f"{blur} --band band.npy", 3)
    for kernel in "Half derivative", "Narrow blur", "Gravity":
        a, truth = problem(kernel, 3000)
        flags = f"--matrix {saved('a', a)} --data {saved('f', noisy(a @ truth, 0.01))}"
        ratio(f"{kernel}, 3000², by `krylov`", flags, f"{flags} --band band.npy", 3)
    waves = "--model thermoacoustic-1 --add-noise 0.01"
    ratio("Waves with noise, by `krylov`", waves, f"{waves} --band band.npy", 1)
