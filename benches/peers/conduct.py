"""Runs the benchmarks named, or all but `ranks`, and prints Markdown tables."""

import contextlib
import sys
import tempfile

import calls
import deer
import defaults
import interrupts
import matrices
import microscope
import models
import ranks
import scaling
import scans
import sizes
import stencils
import tomography
import untuned
from harness import Server, heading

RACES = [
    matrices.dense,
    matrices.single,
    matrices.sparse,
    stencils.stencils,
    tomography.tomography,
    scans.slices,
    scans.cone,
    microscope.stack,
    microscope.bead,
    matrices.convolution,
    matrices.history,
    ranks.ranks,
]
OTHERS = [
    defaults.default,
    deer.deer,
    deer.raw_deer,
    calls.python,
    models.models,
    scaling.scaling,
    scaling.answers,
    sizes.curves,
    sizes.band,
    interrupts.interrupts,
    scans.beamline,
    microscope.filaments_and_stars,
    untuned.untuned,
]


def main() -> None:
    known = [benchmark.__name__ for benchmark in RACES + OTHERS]
    wanted = sys.argv[1:] or [name for name in known if name != "ranks"]
    if not set(wanted) <= set(known):
        raise SystemExit(f"the benchmarks are: {' '.join(known)}; ranks needs --features mpi")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        server = Server()
        if any(benchmark.__name__ in wanted for benchmark in RACES):
            heading("Work", "Peer", "Ours", "Theirs", "Ratio", "Range")
        for benchmark in RACES + OTHERS:
            if benchmark.__name__ in wanted:
                benchmark(server)


if __name__ == "__main__":
    main()
