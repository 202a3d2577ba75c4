"""Shows that each check can fail, and then runs it. The one argument is the folder of the compiled Coq modules."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from . import coq, document

PROOFS = Path(__file__).resolve().parent.parent
DOCUMENT = "docs/verifying.md"

SOUND_DOCUMENT = f"""`Solver` is not judged here.
{document.HEADING}
`Gaps.v` has `unwrap`, and `tests/it/rates.rs` has `Law::Adjoint`.

| Claim | SymPy | Coq | Test |
|---|---|---|---|
| A claim | `stm` G | `program` | `rates` |
"""

# Each replacement in the sound document, with the fault that it must cause.
MISTAKES = [
    ("`program`", "`absent`", "there is no Coq theorem absent"),
    ("`unwrap`", "`abandoned`", "there is no Coq theorem abandoned"),
    ("`Gaps.v`", "`Absent.v`", "there is no Coq file Absent.v"),
    ("`stm` G", "`stm` G, `absent` G", "there is no SymPy module absent"),
    ("`stm` G", "", "the SymPy module stm is not in the table of claims"),
    (document.HEADING, "## Another heading", "the SymPy module stm is not in the table of claims"),
]


def short(name: str) -> str:
    return name.rpartition(".")[2]


def unproved(folder: Path, constants: list[str], allowed: set[str]) -> set[str]:
    return coq.assumptions(folder, constants) - allowed


def blind_spots(allowed: set[str]) -> list[str]:
    """Runs the checks on proofs and documents that are wrong on purpose, and returns what they miss."""
    source = PROOFS / "audit/Gaps.v"
    gaps = {*re.findall(r"\bgap_\w+", source.read_text()), "program_obligation_1", "classic"}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        coq.coqc(folder, Path(shutil.copy(source, folder)))
        constants = coq.constants(folder)
        reported = set(map(short, unproved(folder, constants, allowed)))
    missed = [f"the audit misses {gap}" for gap in sorted(gaps - reported)]

    exists = document.Inventory(set(map(short, constants)), {source.name}, {"stm"})
    missed += [f"the audit rejects a sound document: {fault}" for fault in document.faults(SOUND_DOCUMENT, exists)]
    for right, wrong, fault in MISTAKES:
        if document.faults(SOUND_DOCUMENT.replace(right, wrong), exists) != [fault]:
            missed.append(f"the audit misses that {fault}")
    if not missed:
        print(f"The audit catches all {len(gaps)} planted gaps and all {len(MISTAKES)} planted mistakes in a document")
    return missed


def main(folder: Path) -> list[str]:
    """Returns the faults."""
    allowed = set((PROOFS / "coq/allowed-axioms.txt").read_text().split())
    if missed := blind_spots(allowed):
        return missed

    constants = coq.constants(folder)
    faults = [f"unproved assumption: {name}" for name in sorted(unproved(folder, constants, allowed))]
    exists = document.Inventory(
        constants=set(map(short, constants)),
        coq_files={file.name for file in PROOFS.rglob("*.v")},
        sympy_modules={file.stem for file in (PROOFS / "derivations/claims").glob("*.py")} - {"__init__"},
    )
    faults += [f"{DOCUMENT}: {fault}" for fault in document.faults((PROOFS.parent / DOCUMENT).read_text(), exists)]
    if not faults:
        print(f"Coq: {len(constants)} theorems and definitions, assuming at most:", *sorted(allowed), sep="\n  ")
        print(f"{DOCUMENT}: every name exists, and every SymPy module is named")
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(main(Path(sys.argv[1]))) or None)
