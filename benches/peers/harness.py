"""Fair timing: contenders take turns, and must agree on the answer."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
# A contender returns its seconds and its answer.
Contender = Callable[[], tuple[float, Vector]]

# Long enough for the last contender's threads to stop spinning.
SETTLE_SECONDS = 0.2


class Server:
    """Our side, in a process of its own."""

    def __init__(self) -> None:
        command = [os.environ["ILLPOSED_SERVER"], "--serve"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def ask(self, *words: object) -> float:
        assert self.process.stdin and self.process.stdout
        print(*words, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())

    def contender(self, *words: object) -> Contender:
        return lambda: (self.ask(*words), np.load("answer.npy"))


def saved(name: str, array: NDArray[Any]) -> str:
    np.save(name, array)
    return f"{name}.npy"


def timed(work: Callable[[], Vector]) -> Contender:
    def run() -> tuple[float, Vector]:
        start = time.perf_counter()
        answer = work()
        return time.perf_counter() - start, answer

    return run


def race(contenders: dict[str, Contender], rounds: int) -> tuple[dict[str, list[float]], dict[str, Vector]]:
    """Each contender's seconds in each round, and its last answer."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    answers: dict[str, Vector] = {}
    for _ in range(rounds):
        for name, contender in contenders.items():
            time.sleep(SETTLE_SECONDS)
            taken, answers[name] = contender()
            seconds[name].append(taken)
    return seconds, answers


def gap(ours: Vector, theirs: Vector) -> float:
    return float(np.linalg.norm(ours.ravel() - theirs.ravel()) / np.linalg.norm(theirs))


def agree(ours: Vector, theirs: Vector, tolerance: float = 1e-8) -> None:
    if not gap(ours, theirs) <= tolerance:
        raise SystemExit(f"the answers differ by {gap(ours, theirs):.1e}")


def row(work: str, peer: str, ours: list[float], theirs: list[float], units: int) -> None:
    """Median times for each of `units`, and the median and range of the ratio within a round."""
    ratios = [their / our for our, their in zip(ours, theirs, strict=True)]
    ratio = statistics.median(ratios)
    our, their = (f"{statistics.median(seconds) / units * 1e3:.3g} ms" for seconds in (ours, theirs))
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"| {work} | {peer} | {our} | {their} | **{ratio:.2f}** | {spread} |", flush=True)


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def solve(arguments: str, launcher: tuple[str, ...] = ()) -> tuple[dict[str, Any], list[float]]:
    """The command's JSON, and the peak memory of each of its processes in MB."""
    command = [*launcher, "/usr/bin/time", "-a", "-o", "peaks", "-f", "%M", os.environ["ILLPOSED"]]
    output = subprocess.run([*command, "solve", "--json", *arguments.split()], check=True, stdout=subprocess.PIPE)
    peaks = np.loadtxt("peaks", ndmin=1) * 1024 / 1e6
    os.remove("peaks")
    return json.loads(output.stdout), peaks.tolist()


def whole_run(arguments: str) -> Contender:
    """The command from its start to its end, with its files."""

    def run() -> tuple[float, Vector]:
        start = time.perf_counter()
        solve(f"{arguments} --out q.npy")
        return time.perf_counter() - start, np.load("q.npy")

    return run


def command(arguments: str) -> Contender:
    """The command's own seconds, which leave out the reading of its files."""

    def run() -> tuple[float, Vector]:
        facts, _peaks = solve(f"{arguments} --out q.npy")
        return facts["seconds"], np.load("q.npy")

    return run
