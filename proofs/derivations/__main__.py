"""Runs every check."""

import importlib
import pkgutil
import sys

import sympy as sp

from . import claims
from .check import CHECKS, Check


def runner_is_sound() -> bool:
    """A false formula must fail, and so must a check that asserts nothing."""
    x = sp.Symbol("x")
    broken = [
        Check("false", lambda square: [square - x**2], [x**3]),
        Check("empty", lambda _: [], [x]),
        Check("unsimplified zero", lambda _: [sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1], [x]),
        Check("unused part", lambda first, _: [first - x], [x, x]),
    ]
    return all(check.failure() for check in broken)


def main() -> int:
    """Prints a line a check and the totals; returns the exit status."""
    if not runner_is_sound():
        sys.exit("the runner accepts a broken check")
    for module in pkgutil.iter_modules(claims.__path__):
        importlib.import_module(f"{claims.__name__}.{module.name}")
    failed = 0
    for check in CHECKS:
        if failure := check.failure():
            failed += 1
            print(f"FAIL {check.name}: {failure}")
        else:
            rejected = len(list(check.perturbations()))
            print(f"ok   {check.name} ({check.scope.value}; {rejected} rejected)")
    print(f"{len(CHECKS) - failed} passed, {failed} failed")
    return 1 if failed or not CHECKS else 0


if __name__ == "__main__":
    sys.exit(main())
