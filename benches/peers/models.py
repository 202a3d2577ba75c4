"""The time to the thesis's best error, and the default run on all 15 models."""

import csv
import time
from pathlib import Path

import scipy_models
from harness import Server, heading, solve
from matrices import scipy_lsqr

# What our LSQR may spend on finding out how many steps SciPy's needs, and what SciPy's may then spend.
SCOUT_SECONDS, PEER_SECONDS = 10, 90


def best_errors() -> dict[str, float]:
    lines = (Path(__file__).parents[2] / "examples/data/thesis-tables.csv").read_text().splitlines()
    best: dict[str, float] = {}
    for figures in csv.DictReader(line for line in lines if not line.startswith("#")):
        if figures["functional"]:
            best[figures["model"]] = min(best.get(figures["model"], 1.0), float(figures["l2_error"]))
    return best


def peer_time(server: Server, name: str, target: float) -> tuple[float, int] | str:
    """SciPy's seconds and steps to the target, or why there are none. Its LSQR cannot be watched, so ours scouts."""
    _, steps, error = server.contender("reach", name, "lsqr", target, SCOUT_SECONDS)()[1]
    if error > target:
        return f"LSQR is at {error:.1e} after {steps:.0f} steps"
    model = scipy_models.build(name)
    data = model.data()
    if (estimate := scipy_lsqr(model.operator, data, 3)()[0] / 3.5 * steps) > PEER_SECONDS:
        return f"{steps:.0f} steps, estimated at {estimate:.0f} s"
    for limit in (int(steps * factor) for factor in (1, 1.05, 1.25, 1.6)):
        run = scipy_lsqr(model.operator, data, limit)
        seconds, answer = run()
        if model.error(answer) <= target:
            return min([seconds] + [run()[0] for _ in range(4 if seconds < 1 else 0)]), limit
    return f"SciPy ends at {model.error(answer):.1e}"


def models(server: Server) -> None:
    heading(
        "Model",
        "Thesis's best",
        "Default run: error",
        "Steps",
        "Seconds",
        "MEM to the thesis's best",
        "SciPy LSQR",
        "Ratio",
    )
    total = 0.0
    for name, target in best_errors().items():
        start = time.perf_counter()
        run, _ = solve(f"--model {name}")
        total += (wall := time.perf_counter() - start)
        time.sleep(0.2)
        ours, steps, error = min(tuple(server.contender("reach", name, "mem", target, 60)()[1]) for _ in range(3))
        reached = f"{ours:.3g} s ({steps:.0f} steps)" if error <= target else "not reached"
        peer = peer_time(server, name, target)
        theirs = (
            f"{peer} | " if isinstance(peer, str) else f"{peer[0]:.3g} s ({peer[1]} steps) | **{peer[0] / ours:.1f}**"
        )
        default = f"{run['error']:.2e} | {run['iterations']} | {wall:.2f}"
        print(f"| `{name}` | {target:.2e} | {default} | {reached} | {theirs} |", flush=True)
    print(f"\nAll 15 default runs, with set-up: {total:.0f} s")
