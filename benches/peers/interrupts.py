"""How soon each engine ends after Ctrl-C, with the answer so far."""

import json
import os
import signal
import subprocess
import time

import numpy as np

import scaling
import scans
import sizes
from harness import Server, heading, saved, solve

MOMENTS = (0.3, 0.6)


def delay(flags: str, after: float) -> float | None:
    """None if the run has ended by itself."""
    command = [
        "env",
        "--default-signal",
        os.environ["ILLPOSED"],
        "solve",
        "--json",
        *flags.split(),
        "--out",
        "so-far.npy",
    ]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    time.sleep(after)
    start = time.perf_counter()
    process.send_signal(signal.SIGINT)
    facts = json.loads(process.communicate()[0])
    seconds = time.perf_counter() - start
    if not np.isfinite(np.load("so-far.npy")).all():
        raise SystemExit(f"{flags}: no answer was left")
    os.remove("so-far.npy")
    return seconds if facts["stop"] == "interrupted" else None


def interrupts(_: Server) -> None:
    heading("Engine", "Problem", "The whole run, s", "The longest wait, s")
    data, angles = scans.scan(1024, 720)
    heat = "--model heat3d-dirichlet-0.4"
    problems = [
        ("1,024 nodes, q ≥ 0", f"--nonneg {sizes.decay(2000)}:1024"),
        ("200,000 samples", f"--nonneg {sizes.decay(200_000)}:100"),
        ("3,000 nodes, q ≥ 0", f"--nonneg {sizes.broad_decay()}:3000"),
        ("A blur on 3,000 nodes", f"{sizes.blurred(0.01)}:3000"),
        ("Waves", "--model thermoacoustic-2 --add-noise 0.005"),
        ("A scan of 1024²", f"--sinogram {saved('scan', data)} {angles}"),
        ("A blur with its band", f"{scaling.blur(4)} --band band.npy"),
        ("Heat in 3-D", heat),
        ("The same by `stm`", f"{heat} --method stm --max-iter 1000"),
    ]
    for name, flags in problems:
        start = time.perf_counter()
        engine = solve(flags)[0]["engine"]
        whole = time.perf_counter() - start
        waits = [wait for share in MOMENTS if (wait := delay(flags, share * whole)) is not None]
        print(f"| {engine} | {name} | {whole:.2g} | **{max(waits):.2f}** |", flush=True)
