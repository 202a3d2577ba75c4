"""Scans at a laboratory's and a beamline's sizes, against svmbir, ASTRA's filtered back-projection and RTK."""

import os
import sys
import time
from functools import partial

import numpy as np

from harness import Contender, Server, Vector, agree, gap, heading, race, row, saved, solve, timed, whole_run
from tomography import ELLIPSES, phantom, projector

NOISE = 0.02


def scan(size: int, views: int, seed: int = 0) -> tuple[Vector, str]:
    """The head's exact line integrals, averaged over each bin and with noise, and the flag for their angles."""
    angle = np.pi * np.arange(views)[:, None] / views
    place = (np.arange(2 * size) + 0.5) / size - 1
    lines = np.zeros((views, 2 * size))
    for value, wide, high, x, y, turn in ELLIPSES:
        reach = (wide * np.cos(angle - np.radians(turn))) ** 2 + (high * np.sin(angle - np.radians(turn))) ** 2
        off = place - x * np.cos(angle) - y * np.sin(angle)
        lines += value * size * wide * high / reach * np.sqrt(np.maximum(reach - off**2, 0))
    exact = lines.reshape(views, size, 2).mean(axis=2)
    noise = NOISE * np.sqrt(np.mean(exact**2)) * np.random.default_rng(seed).standard_normal(exact.shape)
    return exact + noise, f"--angles lin:0:{180 - 180 / views}:{views}"


def truth(size: int) -> Vector:
    """Each pixel's mean, from as fine a grid as is quick."""
    parts = max(2, 2048 // size)
    return np.asarray(phantom(parts * size).reshape(size, parts, size, parts).mean(axis=(1, 3)))


def compare(work: str, peer: str, ours: Contender, theirs: Contender, right: Vector) -> None:
    seconds, answers = race({"ours": ours, "theirs": theirs}, 3)
    errors = f"errors {gap(answers['ours'], right):.3f} and {gap(answers['theirs'], right):.3f}"
    row(f"{work}; {errors}", peer, seconds["ours"], seconds["theirs"], 1)


def by_svmbir(data: Vector) -> Contender:
    """Its default for views over 180°, with its matrix built."""
    import svmbir

    # The matrix takes minutes to build, and is kept beside the peers.
    cache, threads = os.path.join(sys.prefix, "svmbir"), int(os.environ["OMP_NUM_THREADS"])
    radians = np.pi * np.arange(len(data)) / len(data)
    recon = partial(svmbir.recon, data[:, None], radians, verbose=0, num_threads=threads, svmbir_lib_path=cache)
    recon(max_iterations=1)
    return timed(lambda: recon()[0].T)


def slices(_server: Server) -> None:
    data, angles = scan(512, 360)
    ours = whole_run(f"--sinogram {saved('sinogram', data)} {angles}")
    compare("512², 360 views: the whole default", "svmbir", ours, by_svmbir(data), truth(512))

    data, angles = scan(1024, 720)
    flags, right = f"--sinogram {saved('sinogram', data)} {angles}", truth(1024)
    theirs = timed(partial(projector(1024, 720).reconstruct, "FBP", data))
    compare("1024², 720 views: the whole default", "ASTRA's FBP", whole_run(flags), theirs, right)
    compare(
        "The same by `fbp`, told the centre",
        "ASTRA's FBP",
        whole_run(f"{flags} --method fbp --centre 511.5"),
        theirs,
        right,
    )


def beamline(_server: Server) -> None:
    heading("Scan", "Seconds", "Peak memory, MB", "Error")
    for count, size, views in [(1, 1024, 720), (3, 1024, 720), (1, 2048, 1500)]:
        scans = [scan(size, views, seed) for seed in range(count)]
        flags = f"--sinogram {saved('sinogram', np.stack([data for data, _ in scans]))} {scans[0][1]} --out q.npy"
        start = time.perf_counter()
        _facts, peaks = solve(flags)
        seconds, right = time.perf_counter() - start, truth(size)
        error = max(gap(image, right) for image in np.load("q.npy"))
        print(f"| {count} × {size}², {views} views | {seconds:.1f} | {peaks[0]:.0f} | {error:.3f} |", flush=True)


def cone(server: Server) -> None:
    import itk

    size, views, source, detector = 128, 90, 400, 800
    z, y, x = np.meshgrid(*3 * [np.arange(size) - (size - 1) / 2], indexing="ij")
    volume = np.exp(-(((x**2 + y**2 + 2 * z**2) / 40**2) ** 4)).astype(np.float32)
    geometry = itk.RTK.ThreeDCircularProjectionGeometry.New()
    for view in range(views):
        geometry.AddProjection(source, detector, 360 * view / views)
    itk.MultiThreaderBase.SetGlobalDefaultNumberOfThreads(int(os.environ["OMP_NUM_THREADS"]))

    def centred(values: np.typing.NDArray[np.float32], width: float) -> object:
        image = itk.image_from_array(np.ascontiguousarray(values))
        image.SetSpacing([width] * 3)
        image.SetOrigin([-width * (size - 1) / 2] * 3)
        return image

    def forward_and_back() -> Vector:
        # RTK turns about its y axis, which is the second of an array.
        kind = itk.Image[itk.F, 3]
        forward = itk.RTK.JosephForwardProjectionImageFilter[kind, kind].New(Geometry=geometry)
        forward.SetInput(0, centred(np.zeros((views, size, size), np.float32), detector / source))
        forward.SetInput(1, centred(volume.swapaxes(0, 1), 1))
        back = itk.RTK.JosephBackProjectionImageFilter[kind, kind].New(Geometry=geometry)
        back.SetInput(0, centred(np.zeros_like(volume), 1))
        back.SetInput(1, forward.GetOutput())
        back.Update()
        return np.asarray(itk.array_from_image(back.GetOutput()).swapaxes(0, 1), dtype=float)

    server.ask("load cone", size, views, source, detector)
    contenders = {"ours": server.contender("normal", 1, saved("q", volume.ravel())), "rtk": timed(forward_and_back)}
    seconds, answers = race(contenders, 5)
    # RTK's rays end at the centres of the outermost voxels, and ours pass through them.
    inside = 3 * (slice(2, -2),)
    agree(answers["ours"].reshape(volume.shape)[inside], answers["rtk"][inside], 1e-5)
    row(f"Cone beam {size}³, {views} views, forward and back", "RTK on the CPU", seconds["ours"], seconds["rtk"], 1)
