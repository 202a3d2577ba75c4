"""The default with q ≥ 0 beside DeerLab, on simulated DEER signals."""

import statistics
import time
from collections.abc import Callable

import deerlab
import numpy as np

from harness import SETTLE_SECONDS, Server, Vector, gap, heading, saved, solve

SIGNALS = 48
DISTANCES = np.linspace(1.5, 7, 120)
NOISES = [0.005, 0.01, 0.02, 0.04]
# The recipe's formulas, with the zero time known.
BACKGROUND = "exp(-k*abs(x))"
PHASE, FRESNEL = "327*abs(x)/s^3", "sqrt(624.5*abs(x)/s^3)"
DIPOLAR = f"if(abs(x)>0,(cos({PHASE})*fresnelc({FRESNEL})+sin({PHASE})*fresnels({FRESNEL}))/{FRESNEL},1)"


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
        data = kernel @ truth + random.choice(NOISES) * random.standard_normal(times.size)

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
            errors[name].append(gap(found, truth))
    compare("DEER", errors, seconds, inside)


def raw_deer(_: Server, draw: Callable[[np.random.Generator], Vector] = distribution) -> None:
    """The background's rate, the modulation depth and the scale are unknown to both."""
    random = np.random.default_rng(1)
    errors: dict[str, list[float]] = {"illposed": [], "DeerLab": []}
    seconds: dict[str, list[float]] = {"illposed": [], "DeerLab": []}
    inside, misses, warned = [], [], 0
    for _signal in range(SIGNALS):
        times = np.linspace(-0.1, random.uniform(2.5, 6), 250)
        depth, rate = random.uniform(0.15, 0.5), random.uniform(0.02, 0.3)
        truth = draw(random)
        modulated = 1 - depth + depth * deerlab.dipolarkernel(times, DISTANCES) @ truth
        noise = depth * random.choice(NOISES) * random.standard_normal(times.size)
        data = np.exp(-rate * np.abs(times)) * modulated + noise

        time.sleep(SETTLE_SECONDS)
        model = f"--kernel {BACKGROUND}*{DIPOLAR} --term {BACKGROUND} --param k=0:1 --grid lin:1.5:7:{DISTANCES.size}"
        json, _peaks = solve(f"{model} --data {saved('signal', np.c_[times, data])} --nonneg --band band.csv")
        _s, *curves = np.loadtxt("band.csv", delimiter=",", skiprows=1).T
        ours, lower, upper = curves
        inside.append(np.mean((lower - 1e-6 <= depth * truth) & (depth * truth <= upper + 1e-6)))
        [found_rate] = json["parameters"]
        misses.append(abs(found_rate["value"] - rate) / found_rate["sd"])
        warned += bool(json["warnings"])
        seconds["illposed"].append(json["seconds"])

        start = time.perf_counter()
        their_model = deerlab.dipolarmodel(times, DISTANCES)
        their_model.reftime.freeze(0.0)
        theirs = deerlab.fit(their_model, data).P
        seconds["DeerLab"].append(time.perf_counter() - start)
        for name, found in ("illposed", ours), ("DeerLab", theirs):
            errors[name].append(gap(found / np.trapezoid(found, DISTANCES), truth))
    compare("Raw DEER", errors, seconds, inside)
    print(f"The rate is within 2 standard deviations in {np.sum(np.less(misses, 2))} of {SIGNALS} runs; {warned} warn.")


def compare(title: str, errors: dict[str, list[float]], seconds: dict[str, list[float]], inside: list[float]) -> None:
    heading(title, "Median error", "Worst", "Median time", "All times")
    for name, error in errors.items():
        times = f"{statistics.median(seconds[name]):.2f} s | {sum(seconds[name]):.0f} s"
        print(f"| {name} | {statistics.median(error):.3f} | {max(error):.3f} | {times} |")
    ratios = np.divide(errors["illposed"], errors["DeerLab"])
    print(f"\nOur error over DeerLab's: median {np.median(ratios):.2f}, worst {ratios.max():.2f}.", end=" ")
    print(f"The band holds {100 * np.mean(inside):.1f}% of the true values.", end=" ")
    lead = np.median(np.divide(seconds["DeerLab"], seconds["illposed"]))
    print(f"DeerLab takes **{lead:.1f}** times as long.")
    if np.median(ratios) > 1:
        raise SystemExit("our answers are further from the truth than DeerLab's")
