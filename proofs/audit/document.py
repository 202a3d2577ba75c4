"""Holds the part of docs/verifying.md on proofs to the names that exist.

There, a bare name in backticks is a SymPy module in the column "SymPy", Rust in the columns "Test" and "Code",
and a Coq constant anywhere else. So the prose names Rust by its path, as in `tests/it/rates.rs` or `Law::Adjoint`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

HEADING = "## What is proved"
RUST_COLUMNS = ("Test", "Code")


@dataclass(frozen=True)
class Inventory:
    """What the document may name."""

    constants: set[str]
    coq_files: set[str]
    sympy_modules: set[str]


def passages(text: str) -> Iterator[tuple[str, str]]:
    """Each cell of a table with the heading of its column, and each other line with an empty heading."""
    columns: list[str] = []
    for line in text.splitlines():
        if not line.startswith("|"):
            columns = []
            yield "", line
            continue
        cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", line)]
        columns = columns or cells
        if len(cells) != len(columns):
            raise RuntimeError(f"this row has the wrong number of cells: {line}")
        yield from zip(columns, cells, strict=True)


def faults(document: str, exists: Inventory) -> list[str]:
    """A line for each name that does not exist, and for each SymPy module that is not named."""
    found, unnamed = [], set(exists.sympy_modules)
    for column, passage in passages(document.partition(HEADING)[2]):
        for name in re.findall(r"`([^`]+)`", passage):
            if column == "SymPy":
                unnamed.discard(name)
                if name not in exists.sympy_modules:
                    found.append(f"there is no SymPy module {name}")
            elif name.endswith(".v"):
                if name.rpartition("/")[2] not in exists.coq_files:
                    found.append(f"there is no Coq file {name}")
            elif column not in RUST_COLUMNS and re.fullmatch(r"[\w']+", name) and name not in exists.constants:
                found.append(f"there is no Coq theorem {name}")
    return found + [f"the SymPy module {name} is not in the table of claims" for name in sorted(unnamed)]
