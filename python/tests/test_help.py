"""Each example in the command's help runs, on files of the names that it gives."""

import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import tifffile

import illposed


def command(*words):
    return subprocess.run([sys.executable, "-m", "illposed", *words], capture_output=True, text=True, check=True)


def examples(*task):
    text = command(*task, "--help").stdout.replace("\\\n", " ")
    return [shlex.split(line) for line in re.findall(r"^  illposed (.*)", text, re.MULTILINE)]


@pytest.fixture
def files():
    rng = np.random.default_rng(0)

    def noisy(values, sigma):
        return values + sigma * rng.standard_normal(np.shape(values))

    t = np.geomspace(1e-3, 5, 60)
    np.savetxt("decay.csv", np.c_[t, noisy(np.exp(-t / 0.1), 2e-3)], delimiter=",")
    np.savetxt("recovery.csv", np.c_[t, noisy(1 - 1.8 * np.exp(-t / 0.1), 2e-3)], delimiter=",")
    np.savetxt("waits.txt", t[::3])
    np.savetxt("echoes.txt", t[:50])
    np.savetxt("table.csv", noisy(np.outer(1 - 2 * np.exp(-t[::3] / 0.3), np.exp(-t[:50] / 0.05)), 0.01), delimiter=",")
    a = rng.random((90, 120))
    np.save("A.npy", a)
    np.savetxt("f.txt", noisy(a @ np.outer(np.hanning(12), np.hanning(10)).ravel(), 0.05))

    y, x = np.mgrid[-1:1:32j, -1:1:32j]
    disc, psf = 1.0 * (np.hypot(x - 0.2, y) < 0.5), np.outer(np.hanning(7), np.hanning(7)) / 9
    tifffile.imwrite("psf.tif", psf)
    tifffile.imwrite("blurred.tif", noisy(illposed.Blur(psf, disc.shape) @ np.pad(disc, 3), 0.02))
    sinogram = illposed.Radon("lin:0:178:90", 32) @ (0.05 * disc)
    for name, counts in [
        ("views", 1e4 * np.exp(-sinogram)),
        ("flats", np.full((8, 32), 1e4)),
        ("darks", np.zeros((8, 32))),
    ]:
        frames = rng.poisson(100 + counts[:, None].repeat(2, axis=1))
        tifffile.imwrite(f"{name}.tif", frames.astype("u2"), photometric="minisblack")
    np.savetxt("later.txt", noisy(np.sin(np.linspace(0, np.pi, 51)), 0.01))


@pytest.mark.usefixtures("files")
def test_there_is_an_example_of_each_kind_of_problem_and_it_runs():
    assert examples() == examples("solve")
    flags = {word for words in examples() for word in words}
    assert flags >= {"--kernel", "--kernel2", "--param", "--matrix", "--psf", "--projections", "--pde", "--model"}
    for words in examples():
        assert "solution" in command(*words).stdout
    [spectrum] = examples("spectrum")
    assert "eigenvalue" in command(*spectrum).stdout
