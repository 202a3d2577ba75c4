"""The default with q ≥ 0 beside DeerLab, on simulated DEER signals."""

import statistics
import time

import deerlab
import numpy as np

from harness import SETTLE_SECONDS, Server, Vector, heading, saved, solve

SIGNALS = 48
DISTANCES = np.linspace(1.5, 7, 120)


def distribution(random: np.random.Generator) -> Vector:
    """One to three Gaussian peaks, of area 1 together."""
    density = np.zeros_like(DISTANCES)
    for _ in range(random.integers(1, 4)):
        centre, width = random.uniform(2.5, 5.5), random.uniform(0.1, 0.5)
        density += random.uniform(0.3, 1) / width * np.exp(-0.5 * ((DISTANCES - centre) / width) ** 2)
    return density / float(np.trapezoid(density, DISTANCES))


def deer(_: Server) -> None:
    random = np.random.default_rng(0)
    errors: dict[str, list[float]] = {"illposed": [], "DeerLab": []}
    seconds: dict[str, list[float]] = {"illposed": [], "DeerLab": []}
    inside = []
    for _signal in range(SIGNALS):
        times = np.linspace(-0.1, random.uniform(2.5, 6), 250)
        kernel = deerlab.dipolarkernel(times, DISTANCES)
        truth = distribution(random)
        data = kernel @ truth + random.choice([0.005, 0.01, 0.02, 0.04]) * random.standard_normal(times.size)

        time.sleep(SETTLE_SECONDS)
        files = f"--matrix {saved('kernel', kernel)} --data {saved('signal', data)}"
        json, _peaks = solve(f"{files} --shape {DISTANCES.size} --nonneg --band band.csv")
        _entry, ours, lower, upper = np.loadtxt("band.csv", delimiter=",", skiprows=1).T
        inside.append(np.mean((lower - 1e-6 <= truth) & (truth <= upper + 1e-6)))
        seconds["illposed"].append(json["seconds"])

        start = time.perf_counter()
        theirs = deerlab.snlls(data, kernel, lbl=np.zeros_like(DISTANCES), uq=False).lin
        seconds["DeerLab"].append(time.perf_counter() - start)
        for name, found in ("illposed", ours), ("DeerLab", theirs):
            errors[name].append(float(np.linalg.norm(found - truth) / np.linalg.norm(truth)))

    heading("DEER", "Median error", "Worst", "Median time")
    for name, error in errors.items():
        print(
            f"| {name} | {statistics.median(error):.3f} | {max(error):.3f} | {statistics.median(seconds[name]):.2f} s |"
        )
    ratios = np.divide(errors["illposed"], errors["DeerLab"])
    print(f"\nOur error over DeerLab's: median {np.median(ratios):.2f}, worst {ratios.max():.2f}.", end=" ")
    print(f"The band holds {100 * np.mean(inside):.1f}% of the true values.", end=" ")
    lead = np.median(np.divide(seconds["DeerLab"], seconds["illposed"]))
    print(f"DeerLab, with no band, takes **{lead:.1f}** times as long.")
    if np.median(ratios) > 1:
        raise SystemExit("our answers are further from the truth than DeerLab's")
