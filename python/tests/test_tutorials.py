"""The tutorials' commands print what the pages quote, and find what was simulated.

A ```text block quotes some lines of the command before it, in order. An indented line continues the one above.
"""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

ROOT = Path(__file__).parents[2]
TRUTH = runpy.run_path(str(ROOT / "examples/data/make.py"))
BLOCK = re.compile(r"^```(sh|text)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
FIGURE = re.compile(rf"({NUMBER})(?: ± ({NUMBER}))?")
EFFORT = re.compile(rf"{NUMBER} (steps?|trials|applications|s$)")
# What these lines say is read or counted, and is the same on any processor.
EXACT = ("data", "scan", "flat", "dark", "rows", "image")


def agrees(quoted, printed):
    """Whether the words are the same, and each number is within 10%, or half of its standard deviation."""
    quoted, printed = (EFFORT.sub(r"\1", " ".join(line.split())) for line in (quoted, printed))
    if quoted.startswith(EXACT):
        return quoted == printed
    return FIGURE.sub("#", quoted) == FIGURE.sub("#", printed) and all(
        float(found) == pytest.approx(float(value), abs=float(sd) / 2 if sd else abs(float(value)) / 10)
        and float(found_sd or 0) == pytest.approx(float(sd or 0), rel=0.3)
        for (value, sd), (found, found_sd) in zip(FIGURE.findall(quoted), FIGURE.findall(printed), strict=True)
    )


def run(words):
    done = subprocess.run([sys.executable, "-m", *words], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stderr + done.stdout


def warnings_in(text):
    return re.findall("^warning: .*", text, re.MULTILINE)


def follow(page):
    """Runs a page's commands, checks what it quotes, and gives the output of each. No warning may go unquoted."""
    Path("examples").symlink_to(ROOT / "examples")
    outputs, quotes = [], []
    for language, block in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")):
        if language == "text":
            quotes[-1] += re.sub(r"\n +", " ", block)
            continue
        for line in block.replace("\\\n", " ").splitlines():
            assert line.startswith("illposed ")
            outputs.append(run(shlex.split(line)))
            quotes.append("")
    for output, quote in zip(outputs, quotes, strict=True):
        remaining = iter(output.splitlines())
        for line in quote.splitlines():
            assert any(agrees(line, printed) for printed in remaining), f"{line}\nis not in\n{output}"
        assert len(warnings_in(output)) == len(warnings_in(quote)), output
    return outputs


def figures(output, label):
    """For each line with this label, its numbers with their standard deviations."""
    lines = [line for line in output.splitlines() if line.startswith(label)]
    return [[(float(value), float(sd or 0)) for value, sd in FIGURE.findall(line)] for line in lines]


def holds(figure, truth):
    value, sd = figure
    return abs(value - truth) < 3 * sd


def has_peaks(output, truth):
    found = figures(output, "peak")
    return len(found) == len(truth) and all(
        holds(position, true_position) and holds(area, true_area)
        for (position, _, area), (true_position, true_area) in zip(found, truth, strict=True)
    )


@pytest.mark.parametrize(
    ("quoted", "printed", "expected"),
    [
        ("parameter a: 1.84 ± 0.01", "parameter a: 1.843 ± 0.011", True),
        ("parameter a: 1.84 ± 0.01", "parameter a: 1.86 ± 0.01", False),
        ("parameter a: 1.84 ± 0.01", "parameter a: 1.84 ± 0.02", False),
        ("parameter a: 1.84 ± 0.01", "parameter b: 1.84 ± 0.01", False),
        ("residual  2 (rms 0.1)", "residual  2 (rms 0.12)", False),
        ("stop      converged after 56 steps", "stop      converged after 90 steps", True),
        ("image     96 × 96 pixels of 1", "image     98 × 98 pixels of 1", False),
    ],
)
def test_the_comparison(quoted, printed, expected):
    assert agrees(quoted, printed) == expected


def test_the_curve():
    delay, signal = np.loadtxt(ROOT / "examples/data/recovery.csv", delimiter=",", skiprows=2, unpack=True)
    table = np.column_stack([np.arange(len(delay)), delay, signal, np.full(len(delay), TRUTH["NOISE"])])
    np.savetxt("mine.csv", table, delimiter=",", header="number,delay,signal,sigma", comments="")
    decay, guessed, found, mine = follow("tutorial-curve.md")

    # As in examples/sample_data.rs.
    area = np.sqrt(0.32 * np.pi)
    assert has_peaks(decay, [(0.01, 0.6 * area), (0.3, area)])
    _, *real = figures(guessed, "peak")
    assert not any(holds(peak[2], area) for peak, (_, area) in zip(real, TRUTH["PEAKS"], strict=True))
    for output in (found, mine):
        assert holds(figures(output, "parameter a")[0][0], TRUTH["INVERSION"])
        assert has_peaks(output, TRUTH["PEAKS"])
    s, _, lower, upper = np.loadtxt("band.csv", delimiter=",", skiprows=1, unpack=True)
    q = TRUTH["distribution"](s)
    assert np.mean((lower <= q + 1e-6) & (q <= upper + 1e-6)) >= 0.95


def test_what_the_curves_page_says_of_a_longer_grid_and_a_baseline():
    def solve(flags):
        data = ["--data", str(ROOT / "examples/data/recovery.csv"), "--nonneg"]
        return run(["illposed", "solve", "--kernel", "1-a*exp(-x/s)", *data, *flags.split()])

    silenced = solve("--param a=2 --grid log:1e-7:10:199")
    (position, _), *_ = figures(silenced, "peak")[0]
    assert not warnings_in(silenced) and position < 1e-4
    for flags in ("--grid log:1e-7:10:199", "--grid log:1e-3:10:100 --term 1"):
        assert "warning: the parameter `a`" in solve(f"--param a=1:2 {flags}").replace("the data cannot fix ", "")


def test_the_scan():
    frames = TRUTH["frames"]()
    for folder, name in [("projections", "data"), ("flats", "data_white"), ("darks", "data_dark")]:
        Path(folder).mkdir()
        for number, frame in enumerate(frames[name]):
            tifffile.imwrite(f"{folder}/f_{number}.tif", frame)
    look, one, _, whole, from_tiffs = follow("tutorial-scan.md")

    for output in (look, one, whole, from_tiffs):
        assert figures(output, "parameter centre")[0][0][0] == pytest.approx(TRUTH["CENTRE"], abs=0.1)

    def error(name, truth):
        image = tifffile.imread(name)
        assert image.shape == truth.shape and image.dtype == np.float32
        return np.linalg.norm(image - truth) / np.linalg.norm(truth)

    volume = TRUTH["volume"]()
    assert error("look.tif", volume[7]) == pytest.approx(0.16, abs=0.01)
    assert error("slice.tif", volume[7]) == pytest.approx(0.04, abs=0.01)
    assert error("wrong.tif", volume[7]) > 0.3
    assert error("volume.tif", volume) < 0.055
    assert error("from-tiffs.tif", volume) < 0.055


def test_the_page_of_warnings():
    (output,) = follow("warnings.md")
    assert warnings_in(output)
