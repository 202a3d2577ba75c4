"""The README's table: the default beside the usual tools. No constant may ever be set on these problems."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np
from scipy import ndimage, signal, spatial, special, stats
from scipy.sparse.linalg import lsqr

from deer import DISTANCES, raw_deer
from harness import Contender, Server, Vector, gap, heading, race, saved, timed, whole_run
from microscope import MOST_STEPS, richardson_lucy
from scans import by_svmbir
from tomography import projector

# The contenders by name, ours first, and the true solution.
Case = tuple[dict[str, Contender], Vector]


def curves(random: np.random.Generator) -> Iterator[Case]:
    """Skewed peaks on a sloping floor, through a blur whose width grows along x."""
    s, x = np.linspace(0, 1, 200), np.linspace(0, 1, 300)[:, None]
    a = 1 / np.cosh((x - s) / (0.01 + 0.03 * x))
    for level in 8 * [0.002, 0.01, 0.03]:
        truth = random.uniform(0, 0.3) * s
        for _ in range(random.integers(1, 5)):
            place = (s - random.uniform(0.1, 0.8)) / random.uniform(0.01, 0.06)
            truth = truth + random.uniform(1, 4) * stats.gumbel_r.pdf(place)
        exact = a @ truth
        data = exact + level * np.sqrt(np.mean(exact**2)) * random.standard_normal(exact.shape)
        ours = whole_run(f"--matrix {saved('a', a)} --data {saved('f', data)} --shape {s.size}")
        theirs = timed(partial(by_lsqr, a, data, gap(exact, data)))
        yield {"illposed": ours, "SciPy's LSQR, given the noise": theirs}, truth


def by_lsqr(a: Vector, data: Vector, noise: float) -> Vector:
    """It stops when the residual has come down to the noise."""
    return np.asarray(lsqr(a, data, atol=0, btol=noise, conlim=0)[0])


def grains(random: np.random.Generator, size: int, count: int) -> np.typing.NDArray[np.intp]:
    """The number of the nearest of so many random points, at each pixel."""
    pixels = np.indices((size, size)).reshape(2, -1).T
    return np.asarray(spatial.KDTree(random.uniform(0, size, (count, 2))).query(pixels)[1].reshape(size, size))


def texture(random: np.random.Generator, size: int, length: float) -> Vector:
    field = ndimage.gaussian_filter(random.standard_normal((size, size)), length)
    return np.asarray(field / field.std())


def scans(random: np.random.Generator) -> Iterator[Case]:
    """A core of rock, with textured grains and pores. It is projected on a grid twice as fine."""
    size, views = 512, 360
    is_inside = np.hypot(*(np.indices((2 * size, 2 * size)) - size + 0.5)) < 0.9 * size
    for count in (60, 300, 1500):
        rock = random.uniform(0.5, 1, count)[grains(random, 2 * size, count)] + 0.03 * texture(random, 2 * size, 4)
        rock *= is_inside & (texture(random, 2 * size, 10) < 1.3)
        exact = (projector(2 * size, views) @ rock.ravel()).reshape(views, size, 2).mean(axis=2) / 2
        data = exact + 0.02 * np.sqrt(np.mean(exact**2)) * random.standard_normal(exact.shape)
        back = partial(projector(size, views).reconstruct, "FBP", data, extraOptions={"FilterType": "hann"})
        ours = whole_run(f"--sinogram {saved('sinogram', data)} --angles lin:0:179.5:{views}")
        peers = {"svmbir": by_svmbir(data), "ASTRA's filtered back-projection, Hann's window": timed(back)}
        yield {"illposed": ours, **peers}, rock.reshape(size, 2, size, 2).mean(axis=(1, 3))


def images(random: np.random.Generator) -> Iterator[Case]:
    """Cells with bright membranes under Airy's pattern, as counts on a background."""
    side, reach, background = 128, 10, 20
    for brightness in 2 * [100, 500, 3000]:
        cells = grains(random, side + 2 * reach, 25)
        membranes = ndimage.gaussian_filter(1.0 * (ndimage.morphological_gradient(cells, 2) > 0), 0.7)
        inside = random.uniform(0.05, 0.4, 25)[cells] * np.exp(0.3 * texture(random, len(cells), 2))
        scene = brightness * (membranes + inside)
        radius = random.uniform(0.6, 1) * np.hypot(*(np.indices((2 * reach + 1, 2 * reach + 1)) - reach)) + 1e-9
        response = (special.j1(radius) / radius) ** 2
        response /= response.sum()
        counts = random.poisson(signal.fftconvolve(scene, response, "valid") + background).astype(float)
        truth = scene[reach:-reach, reach:-reach]
        errors = [gap(light, truth) for light in islice(richardson_lucy(counts, response, background), MOST_STEPS)]
        ours = whole_run(f"--psf {saved('psf', response)} --data {saved('f', counts)} --dark {background}")
        theirs = timed(partial(at_step, richardson_lucy(counts, response, background), int(np.argmin(errors))))
        yield {"illposed": ours, "Richardson–Lucy, stopped in hindsight": theirs}, truth


def at_step(steps: Iterator[Vector], number: int) -> Vector:
    return next(islice(steps, number, None))


def distances(random: np.random.Generator) -> Vector:
    """One or two skewed peaks, of area 1 together."""
    density = np.zeros_like(DISTANCES)
    for _ in range(random.integers(1, 3)):
        peak = stats.skewnorm(random.uniform(-6, 6), random.uniform(3, 5), random.uniform(0.2, 0.7))
        density += random.uniform(0.3, 1) * peak.pdf(DISTANCES)
    return density / float(np.trapezoid(density, DISTANCES))


def untuned(server: Server) -> None:
    heading("Problems", "Program", "Median error", "Range", "Cases that it wins against us", "Median time")
    for cases in (curves, scans, images):
        errors: dict[str, list[float]] = {}
        seconds: dict[str, list[float]] = {}
        for contenders, truth in cases(np.random.default_rng(0)):
            taken, answers = race(contenders, 1)
            for name in contenders:
                errors.setdefault(name, []).append(gap(answers[name], truth))
                seconds.setdefault(name, []).extend(taken[name])
        for name, error in errors.items():
            figures = f"{np.median(error):.3f} | {min(error):.3f} to {max(error):.3f}"
            wins = np.sum(np.less(error, errors["illposed"]))
            print(f"| {len(error)} {cases.__name__} | {name} | {figures} | {wins} | {np.median(seconds[name]):.2g} s |")
    raw_deer(server, distances)
