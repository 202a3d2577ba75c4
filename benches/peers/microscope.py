"""Filaments, stars and a widefield stack, in counts on an offset, against Richardson and Lucy's method."""

import os
from collections.abc import Iterator
from itertools import islice

import numpy as np
from PIL import Image, ImageSequence
from scipy import fft, signal

from harness import Server, Vector, gap, heading, race, row, saved, solve, timed, whole_run

SIDE = 96
SCENES = 6
MOST_STEPS = 2000


def richardson_lucy(counts: Vector, response: Vector, background: float) -> Iterator[Vector]:
    """Its steps for the light over a known background, in a scene that goes on past the border as ours does."""
    scene = [size + taps - 1 for size, taps in zip(counts.shape, response.shape, strict=True)]
    padded = [fft.next_fast_len(size, real=True) for size in scene]
    symbol = fft.rfftn(response, padded)
    seen = tuple(slice(taps - 1, size) for size, taps in zip(scene, response.shape, strict=True))
    shown = tuple(slice((taps - 1) // 2, size - taps // 2) for size, taps in zip(scene, response.shape, strict=True))

    def back(values: Vector) -> Vector:
        whole = np.zeros(padded)
        whole[seen] = values
        return np.asarray(fft.irfftn(fft.rfftn(whole, workers=-1) * symbol.conj(), padded, workers=-1))

    exposure = np.maximum(back(np.ones(counts.shape)), 1e-6)
    light = np.full(padded, max(counts.mean() - background, 1.0))
    while True:
        fit = fft.irfftn(fft.rfftn(light, workers=-1) * symbol, padded, workers=-1)[seen] + background
        light = light * np.maximum(back(counts / fit), 0) / exposure
        yield light[shown]


def filaments(rng: np.random.Generator, side: int) -> Vector:
    scene = np.zeros((side, side))
    for _ in range(rng.integers(6, 14)):
        direction = rng.uniform(0, 2 * np.pi) + np.cumsum(0.02 * rng.standard_normal(4 * side))
        path = complex(*rng.uniform(0, side, 2)) + np.cumsum(0.25 * np.exp(1j * direction))
        inside = path[(path.real >= 0) & (path.real < side) & (path.imag >= 0) & (path.imag < side)]
        np.add.at(scene, (inside.imag.astype(int), inside.real.astype(int)), rng.uniform(40, 250))
    return np.asarray(signal.fftconvolve(scene, bell(2, 0.7), "same")).clip(0)


def stars(rng: np.random.Generator, side: int) -> Vector:
    scene, count = np.zeros((side, side)), rng.integers(15, 60)
    scene[tuple(rng.integers(0, side, (2, count)))] = 10 ** rng.uniform(2.8, 5, count)
    return scene


def bell(reach: int, width: float) -> Vector:
    line = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return np.asarray(np.outer(line, line) / line.sum() ** 2)


def filaments_and_stars(_server: Server) -> None:
    heading("Scenes", "Our error", "Richardson–Lucy's, in hindsight", "Ratio", "Range", "Runs that warn")
    for make in (filaments, stars):
        errors, warned = [], 0
        for seed in range(SCENES):
            rng = np.random.default_rng(seed)
            response, gain = bell(7, rng.uniform(1.3, 2.3)), rng.uniform(0.5, 3)
            scene, background, offset = make(rng, SIDE + 14), rng.uniform(2, 60), 100
            counts = rng.poisson(signal.fftconvolve(scene, response, "valid").clip(0) + background)
            data = np.round(gain * counts + offset + 1.5 * rng.standard_normal(counts.shape))
            facts, _peaks = solve(f"--psf {saved('psf', response)} --data {saved('f', data)} --out q.npy")
            right, ours = scene[7:-7, 7:-7], (np.load("q.npy") - offset) / gain - background
            steps = richardson_lucy(((data - offset) / gain).clip(0), response, background)
            errors.append([gap(ours, right), min(gap(light, right) for light in islice(steps, MOST_STEPS))])
            warned += bool(facts["warnings"])
        (our, their), ratios = np.median(errors, axis=0), [our / their for our, their in errors]
        figures = f"{our:.3f} | {their:.3f} | **{np.median(ratios):.2f}** | {min(ratios):.2f} to {max(ratios):.2f}"
        print(f"| {SCENES} of {make.__name__} | {figures} | {warned} |", flush=True)


def stack(_server: Server) -> None:
    z, y, x = np.meshgrid(*3 * [np.arange(-32, 32.0)], indexing="ij")
    squared_width = 0.6 + (0.5 * z) ** 2
    response = np.exp(-0.5 * (x**2 + y**2) / squared_width) / squared_width
    response /= response.sum()
    right = 2e4 * np.exp(-0.5 * ((np.sqrt(x**2 + y**2 + (z + 5) ** 2) - 6) / 0.8) ** 2)
    blurred = signal.fftconvolve(right, response)[32:96, 32:96, 32:96].clip(0)
    counts = np.random.default_rng(0).poisson(blurred + 200).astype(float)
    ours = whole_run(f"--psf {saved('psf', response)} --data {saved('f', counts)}")
    theirs = timed(lambda: next(islice(richardson_lucy(counts, response, 200), 299, None)))
    seconds, answers = race({"ours": ours, "theirs": theirs}, 1)
    errors = f"errors {gap(answers['ours'] - 200, right):.3f} and {gap(answers['theirs'], right):.3f}"
    row(
        f"A shell in a stack of 64³: the whole default; {errors}",
        "300 steps of Richardson–Lucy",
        seconds["ours"],
        seconds["theirs"],
        1,
    )


def bead(_server: Server) -> None:
    """It needs the measured data."""
    if "ILLPOSED_DATA" not in os.environ:
        return
    data, kernel = (os.path.join(os.environ["ILLPOSED_DATA"], "bead", name) for name in ("data.tif", "kernel.tif"))
    counts, response = (np.array(ImageSequence.all_frames(Image.open(path)), float) for path in (data, kernel))
    theirs = timed(lambda: next(islice(richardson_lucy(counts, response / response.sum(), counts.min()), 299, None)))
    seconds, _answers = race({"ours": whole_run(f"--psf {kernel} --data {data}"), "theirs": theirs}, 1)
    work = "The measured bead, 64³: the whole default"
    row(work, "300 steps of Richardson–Lucy", seconds["ours"], seconds["theirs"], 1)
