import json
import os
import subprocess
import sys

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command that ILLPOSED names, or else the wheel's, and gives its JSON and its solution."""
    program = [os.environ["ILLPOSED"]] if "ILLPOSED" in os.environ else [sys.executable, "-m", "illposed"]

    def run(flags, **arrays):
        for name, array in arrays.items():
            np.save(name, array)
        words = [*program, "solve", "--json", "--out", "q.npy", *flags.split()]
        return json.loads(subprocess.run(words, check=True, capture_output=True).stdout), np.load("q.npy")

    return run


@pytest.fixture
def blur():
    """A, f and the true q of a small noisy problem."""
    s, x = np.linspace(0, 1, 40), np.linspace(0, 1, 60)
    a = np.exp(-(((x[:, None] - s) / 0.08) ** 2))
    truth = np.exp(-(((s - 0.4) / 0.1) ** 2))
    return a, a @ truth + 0.01 * np.random.default_rng(0).standard_normal(60), truth
