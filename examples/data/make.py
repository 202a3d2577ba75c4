"""Simulates the tutorials' data, recovery.csv and scan.h5, from closed forms.

Run it with NumPy and h5py. The tests and the pictures import the truth from here.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
HERE = Path(__file__).parent

# Each peak's time constant in seconds, and its area.
PEAKS = [(0.08, 0.35), (0.9, 0.65)]
# Their standard deviation in ln s.
WIDTH = 0.3
# A perfect pulse would give 2.
INVERSION = 1.84
NOISE = 0.002

VIEWS, ROWS, BINS = 120, 14, 96
DEGREES = np.linspace(0, 180, VIEWS, endpoint=False)
CENTRE = 51.3
BEAM, DARK = 2000, 100
# Each ellipsoid's x, y and row, its radius across and along the axis, and the
# attenuation that it adds. Lengths are in bins.
BODIES = [
    (0, 0, 6.5, 38, np.inf, 0.02),
    (-15, 12, 6.5, 8, np.inf, 0.02),
    (16, 10, 7, 9, 5, -0.02),
    (-14, -17, 2, 5, 4, -0.02),
    (3, -20, 7, 3, 3, -0.02),
    (19, -14, 10, 4, 5, 0.03),
]


def distribution(s: Array) -> Array:
    """The true q of the recovery, as a density in ln s."""
    q = np.zeros_like(s)
    for place, area in PEAKS:
        q += area * np.exp(-0.5 * (np.log(s / place) / WIDTH) ** 2)
    return q / (WIDTH * float(np.sqrt(2 * np.pi)))


def write_recovery() -> None:
    delays = np.geomspace(0.002, 10, 60).round(5)
    ln_s, step = np.linspace(-9, 5, 2000, retstep=True)
    s = np.exp(ln_s)
    kernel = 1 - INVERSION * np.exp(-delays[:, None] / s)
    signal = kernel @ distribution(s) * step
    signal += np.random.default_rng(1).normal(0, NOISE, len(delays))
    np.savetxt(
        HERE / "recovery.csv",
        np.column_stack([delays, signal]),
        fmt="%.5f,%.4f",
        header="# An inversion recovery, simulated by make.py\ndelay (s),signal",
        comments="",
    )


def discs(row: int) -> list[tuple[float, float, float, float]]:
    """The x, y, radius and attenuation of each body's section in a row."""
    return [
        (x, y, radius * np.sqrt(1 - ((row - middle) / height) ** 2), attenuation)
        for x, y, middle, radius, height, attenuation in BODIES
        if abs(row - middle) < height
    ]


def within_bins() -> Array:
    """Eight evenly spread places in each bin."""
    return (np.arange(8 * BINS, dtype=np.float64) + 0.5) / 8 - 0.5


def volume() -> Array:
    """The true attenuation, averaged over each pixel, with the top row first."""
    across = within_bins() - (BINS - 1) / 2
    fine = np.zeros((ROWS, len(across), len(across)))
    for row in range(ROWS):
        for x, y, radius, attenuation in discs(row):
            distance = np.hypot(across - x, -across[:, None] - y)
            fine[row] += attenuation * (distance < radius)
    return np.asarray(fine.reshape(ROWS, BINS, 8, BINS, 8).mean(axis=(2, 4)))


def transmission() -> Array:
    """The share of the beam that reaches each bin, from the lengths of chords."""
    theta, along = np.radians(DEGREES)[:, None], within_bins() - CENTRE
    depth = np.zeros((VIEWS, ROWS, len(along)))
    for row in range(ROWS):
        for x, y, radius, attenuation in discs(row):
            offset = along - x * np.cos(theta) - y * np.sin(theta)
            chord = 2 * np.sqrt(np.maximum(radius**2 - offset**2, 0))
            depth[:, row] += attenuation * chord
    return np.asarray(np.exp(-depth).reshape(VIEWS, ROWS, BINS, 8).mean(axis=3))


def frames() -> dict[str, NDArray[np.uint16]]:
    """The projections, flats and darks, under their names in Data Exchange."""
    random = np.random.default_rng(2)
    beam = BEAM * np.exp(-(np.linspace(-0.6, 0.6, BINS) ** 2))
    beam = beam * random.normal(1, 0.03, (ROWS, BINS))

    def counted(photons: Array) -> NDArray[np.uint16]:
        counts = random.poisson(photons) + random.normal(DARK, 3, photons.shape)
        return np.asarray(counts.round(), dtype=np.uint16)

    return {
        "data": counted(beam * transmission()),
        "data_white": counted(np.tile(beam, (15, 1, 1))),
        "data_dark": counted(np.zeros((5, ROWS, BINS))),
    }


def write_scan() -> None:
    # Only here, so that the truth can be imported without it.
    import h5py  # type: ignore[import-untyped, import-not-found, unused-ignore]

    with h5py.File(HERE / "scan.h5", "w") as file:
        for name, counts in frames().items():
            file[f"exchange/{name}"] = counts
        file["exchange/theta"] = DEGREES
        file["exchange/theta"].attrs["units"] = "degrees"


if __name__ == "__main__":
    write_recovery()
    write_scan()
