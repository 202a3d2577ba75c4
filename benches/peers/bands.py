"""How much of a photograph or a phantom an image's band holds. Usage: bands.py COMMAND, the path of `illposed`.

It needs scikit-image, for its photographs. None of these objects and instruments had a part in the band's design.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage, signal

Array = NDArray[Any]
# For an object on a grid twice as fine: its exact data, its true pixels, and the flags that state the problem.
Instrument = Callable[[Array, Path], tuple[Array, Array, str]]

SIDE = 96
NOISE = 0.02
# The band is q ± this many standard deviations: Student's t for its 24 draws.
REACH = 2.064
PHOTOGRAPHS = "chelsea.png coffee.png rocket.jpg retina.jpg ihc.png gravel.png grass.png hubble_deep_field.jpg"


def binned(image: Array) -> Array:
    return np.asarray(image.reshape(len(image) // 2, 2, -1, 2).mean(axis=(1, 3)))


def photographs() -> Iterator[tuple[str, Array]]:
    """The middle of each of scikit-image's."""
    for name in PHOTOGRAPHS.split():
        grey = np.asarray(Image.open(str(files("skimage") / "data" / name)).convert("L")) / 255
        top, left = (size // 2 - SIDE for size in grey.shape)
        yield name, grey[top : top + 2 * SIDE, left : left + 2 * SIDE]


def phantoms() -> Iterator[tuple[str, Array]]:
    """Random ellipses within a large one."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, 4 * SIDE)] * 2)
    for seed in range(3):
        image = 0.5 * (np.hypot(x / 0.85, y / 0.75) < 1)
        ellipses = np.random.default_rng(seed).uniform(
            [-0.2, 0.03, 0.03, -0.45, -0.45], [0.6, 0.2, 0.2, 0.45, 0.45], (12, 5)
        )
        for density, a, b, x0, y0 in ellipses:
            image += density * (np.hypot((x - x0) / a, (y - y0) / b) < 1)
        yield f"ellipses {seed}", binned(image)


def blur(shape: Callable[[Array, Array], Array]) -> Instrument:
    def measure(fine: Array, folder: Path) -> tuple[Array, Array, str]:
        response = shape(*np.meshgrid(np.arange(-6.0, 7), np.arange(-6.0, 7)))
        np.save(folder / "psf.npy", response)
        data = signal.convolve2d(binned(fine), response / response.sum(), "valid")
        return data, binned(fine)[6:-6, 6:-6], "--psf psf.npy --data f.npy"

    return measure


def scan(views: int, span: float) -> Instrument:
    def measure(fine: Array, _: Path) -> tuple[Array, Array, str]:
        places = np.linspace(-1, 1, len(fine))
        disc = fine * (np.hypot(*np.meshgrid(places, places)) < 0.95)
        angles = np.arange(views) * span / views
        rays = np.array([ndimage.rotate(disc, -angle, reshape=False, order=1).sum(axis=0) for angle in angles])
        data = rays.reshape(views, SIDE, 2).mean(axis=2) / 2
        return data, binned(disc), f"--sinogram f.npy --angles lin:0:{angles[-1]}:{views}"

    return measure


INSTRUMENTS = {
    "motion": blur(lambda x, y: np.maximum(1 - abs(x - 2 * y) / 2, 0)),
    "halo": blur(lambda x, y: (1 + (x * x + y * y) / 6) ** -2),
    "30 views": scan(30, 180),
    "120 degrees": scan(40, 120),
}


def figures(command: Path, fine: Array, instrument: Instrument, seed: int) -> list[float]:
    """The shares that the band holds of the object and of its steepest tenth, and its width over the error."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data, truth, flags = instrument(fine, folder)
        np.save(folder / "f.npy", np.random.default_rng(seed).normal(data, NOISE * np.sqrt(np.mean(data**2))))
        arguments = f"solve {flags} --out q.npy --band band.npy".split()
        subprocess.run([command, *arguments], cwd=folder, check=True, capture_output=True)
        q, (lower, upper) = np.load(folder / "q.npy"), np.load(folder / "band.npy")
    inside = truth > 0.02 * truth.max()
    slope = np.hypot(*np.gradient(truth))[inside]
    holds = ((lower <= truth) & (truth <= upper))[inside]
    width = np.linalg.norm((upper - q)[inside]) / REACH / np.linalg.norm((q - truth)[inside])
    return [holds.mean(), holds[slope >= np.quantile(slope, 0.9)].mean(), float(width)]


def main() -> None:
    command = Path(sys.argv[1]).resolve()
    np.set_printoptions(precision=3)
    print("object, edges, width")
    for objects in phantoms, photographs:
        rows: list[list[float]] = []
        for name, fine in objects():
            for label, instrument in INSTRUMENTS.items():
                rows.append(figures(command, fine, instrument, len(rows)))
                print(f"{name}, {label}: {np.array(rows[-1])}", flush=True)
        print(f"{objects.__name__}: mean {np.mean(rows, 0)}, least {np.min(rows, 0)}, greatest {np.max(rows, 0)}")


if __name__ == "__main__":
    main()
