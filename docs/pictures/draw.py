"""Draws the pictures of the README and the tutorials, from real runs.

Run it with the Python package and Matplotlib.
"""

import runpy
import warnings
from pathlib import Path

import illposed
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[np.float64]
HERE = Path(__file__).parent
DATA = HERE.parents[1] / "examples" / "data"
SIMULATION = runpy.run_path(str(DATA / "make.py"))


def save(figure: Figure, name: str) -> None:
    """Writes a PNG with a palette, which makes it much smaller."""
    path = HERE / f"{name}.png"
    figure.savefig(path, dpi=90)
    plt.close(figure)
    with Image.open(path) as picture:
        colours = picture.convert("RGB")
    colours.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def solve_curve(
    name: str, kernel: str, grid: str, a: tuple[float, float] | None = None
) -> illposed.Result:
    param = {"a": a} if a else None
    data = str(DATA / name)
    return illposed.solve(kernel=kernel, grid=grid, data=data, nonneg=True, param=param)


def solve_decay() -> tuple[illposed.Result, Array]:
    """The answer, and the truth as in examples/sample_data.rs."""
    result = solve_curve("decay.csv", "exp(-x/s)", "log:1e-4:10:100")
    assert result.axes
    fast, slow = (
        np.exp(-(np.log(result.axes[0] / place) ** 2) / 0.32) for place in (0.01, 0.3)
    )
    return result, 0.6 * fast + slow


def columns(name: str) -> Array:
    return np.loadtxt(DATA / name, delimiter=",", skiprows=2, unpack=True)


def plot_band(axes: Axes, result: illposed.Result, truth: Array) -> None:
    assert result.axes and result.lower is not None and result.upper is not None
    s = result.axes[0]
    axes.fill_between(
        s, result.lower, result.upper, alpha=0.25, linewidth=0, label="95% band"
    )
    axes.plot(s, result.solution, label="estimate")
    axes.plot(s, truth, "k:", linewidth=1, label="truth")
    axes.set(xscale="log", xlabel="time constant, s")


def plot_residuals(axes: Axes, x: Array, residuals: Array) -> None:
    axes.axhline(0, color="k", linewidth=0.6)
    axes.semilogx(x, residuals, ".", markersize=4)


def readme() -> None:
    figure, (curve, scan, image) = plt.subplots(
        1, 3, figsize=(11, 3.3), width_ratios=(5, 2, 3), layout="constrained"
    )
    plot_band(curve, *solve_decay())
    curve.set(title="Time constants from a noisy decay")
    curve.legend(frameon=False)

    y, x = np.mgrid[-1:1:192j, -1:1:192j]
    part = 1.0 * (np.hypot(x / 0.9, y / 0.8) < 1)
    part -= 0.6 * (np.hypot(x / 0.8, y / 0.7) < 1)
    part += 0.5 * (np.maximum(abs(x + 0.35), abs(y + 0.15)) < 0.2)
    part -= 0.4 * (np.hypot(x - 0.35, y + 0.2) < 0.22)
    for k in range(5):
        part += 0.4 * (np.hypot(x + 0.4 - 0.2 * k, y - 0.38) < 0.08 - 0.012 * k)
    radon = illposed.Radon("lin:0:174:30", 192)
    sinogram = illposed.add_noise(radon @ part, 0.8)
    scan.imshow(sinogram.T, cmap="gray", aspect="auto", interpolation="nearest")
    scan.set(title="30 noisy views", xticks=[], yticks=[])
    image.imshow(illposed.solve(radon, sinogram).solution, cmap="gray", vmin=0, vmax=1)
    image.set(title="The image from them", xticks=[], yticks=[])
    save(figure, "readme")


def decay() -> None:
    figure, axes = plt.subplot_mosaic(
        "fq;rq", figsize=(10, 4), height_ratios=(3, 2), layout="constrained"
    )
    result, truth = solve_decay()
    time, signal = columns("decay.csv")
    assert result.sigma
    axes["f"].semilogx(time, signal, ".", markersize=4, label="data")
    axes["f"].plot(time, result.fit, linewidth=1, label="fit")
    axes["f"].set(title="The decay", ylabel="signal", xticklabels=[])
    axes["f"].legend(frameon=False)
    plot_residuals(axes["r"], time, (signal - result.fit) / result.sigma)
    axes["r"].set(xlabel="time (s)", ylabel="residual / σ", ylim=(-3.5, 3.5))
    plot_band(axes["q"], result, truth)
    axes["q"].set(title="Its time constants", ylabel="q")
    axes["q"].legend(frameon=False)
    save(figure, "curve-decay")


def recovery() -> None:
    figure, axes = plt.subplots(
        2, 2, figsize=(10, 5), height_ratios=(2, 3), sharey="row", layout="constrained"
    )
    name, grid = "recovery.csv", "log:1e-3:10:100"
    with warnings.catch_warnings(action="ignore", category=illposed.IllposedWarning):
        guessed = solve_curve(name, "1-2*exp(-x/s)", grid)
    found = solve_curve(name, "1-a*exp(-x/s)", grid, a=(1, 2))
    delay, signal = columns(name)
    runs = {"With a = 2 assumed": guessed, "With a found from the data": found}
    for (above, below), (title, result) in zip(axes.T, runs.items(), strict=True):
        assert result.axes
        plot_residuals(above, delay, signal - result.fit)
        above.set(title=title, xlabel="delay (s)")
        plot_band(below, result, SIMULATION["distribution"](result.axes[0]))
    axes[0, 0].set(ylabel="residual")
    axes[1, 0].set(ylabel="q")
    axes[1, 0].annotate(
        "false peak", (1.1e-3, 1.5), (3e-3, 1.7), arrowprops={"arrowstyle": "->"}
    )
    axes[1, 1].legend(frameon=False, loc="upper left")
    save(figure, "curve-recovery")


def counts() -> None:
    figure, axes = plt.subplot_mosaic(
        "ps;fs", figsize=(10, 3.4), width_ratios=(3, 2), layout="constrained"
    )
    frames = SIMULATION["frames"]()
    for key, title, shown, label in [
        ("p", "The projection at 0°", frames["data"][0], "row"),
        ("f", "A flat", frames["data_white"][0], "row"),
        ("s", "Row 7 at every angle: a sinogram", frames["data"][:, 7], "view"),
    ]:
        image = axes[key].imshow(shown, cmap="gray", vmin=0, vmax=2300)
        axes[key].set(title=title, xlabel="bin", ylabel=label)
    axes["s"].set_aspect("auto")
    figure.colorbar(image, label="counts")
    save(figure, "scan-counts")


def show_slices(name: str, slices: dict[str, Array]) -> None:
    figure, axes = plt.subplots(1, len(slices), figsize=(10, 2.6), layout="constrained")
    for panel, (title, values) in zip(axes, slices.items(), strict=True):
        image = panel.imshow(np.squeeze(values), cmap="gray", vmin=-0.005, vmax=0.05)
        panel.set(title=title, xticks=[], yticks=[])
    figure.colorbar(image, label="attenuation per bin", shrink=0.85)
    save(figure, name)


def scan() -> None:
    file, row = str(DATA / "scan.h5"), (7, 8)
    with warnings.catch_warnings(action="ignore", category=illposed.IllposedWarning):
        off_centre = illposed.solve(projections=file, rows=row, centre=47.5)
    quick = illposed.solve(projections=file, rows=row, method="fbp")
    slices = {
        "The truth": SIMULATION["volume"]()[7],
        "Back-projection": quick.solution,
        "The default": illposed.solve(projections=file, rows=row).solution,
        "With a wrong centre": off_centre.solution,
    }
    show_slices("scan-slices", slices)
    volume = illposed.solve(projections=file).solution
    show_slices("scan-volume", {f"Row {k}": volume[k] for k in (1, 4, 9, 13)})


if __name__ == "__main__":
    for draw in (readme, decay, recovery, counts, scan):
        draw()
