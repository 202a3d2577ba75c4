"""Prints tests/data/exact_iterates.json, which the Rust solvers are held to."""

import json
from dataclasses import asdict
from fractions import Fraction
from itertools import islice

import sympy as sp

from .methods import METHODS
from .problems import PROBLEMS, Problem

STEPS = 4


def entry(number: sp.Rational) -> dict[str, str | float]:
    """The number, and its double-double rounding. A Fraction rounds to the nearest float."""
    exact = Fraction(number.p, number.q)
    hi = float(exact)
    return {"exact": f"{number.p}/{number.q}", "hi": hi, "lo": float(exact - Fraction(hi))}


def run(problem: Problem, method: str) -> str:
    """One run as JSON, an iterate a line."""
    iterates = islice(METHODS[method](problem), STEPS)
    lines = ",\n".join(f"      {json.dumps([entry(x) for x in q])}" for q in iterates)
    return f'    {{"method": "{method}", "iterates": [\n{lines}\n    ]}}'


def record(problem: Problem) -> str:
    """One problem and its runs as JSON."""
    fields = json.dumps(asdict(problem)).removesuffix("}")
    runs = ",\n".join(run(problem, method) for method in METHODS)
    return f'  {fields}, "runs": [\n{runs}\n  ]}}'


if __name__ == "__main__":
    print('{"problems": [', ",\n".join(map(record, PROBLEMS)), "]}", sep="\n")
