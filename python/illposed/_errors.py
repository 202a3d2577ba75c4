"""Warnings, and the exception of a broken law."""

import warnings
from collections.abc import Iterable


class IllposedWarning(UserWarning):
    """A reason to doubt an answer. `Result.warning_kinds` has a stable name for each."""


class Violation(AssertionError):
    """A law that an operator, or MEM on it, has broken."""

    law: str
    """Its name, such as "Adjoint" or "Linearity"."""
    step: int | None
    """The step that broke it, for a law of MEM."""
    defect: float
    """By how much, relative to the quantities in the law."""
    tolerance: float
    """What rounding could have explained."""
    hint: str | None
    """The likely cause."""


Broken = tuple[str, str, int | None, float, float, str | None]


def in_our_names(text: str) -> str:
    return text.replace("`apply_adjoint`", "`rmatvec`").replace("`apply`", "`matvec`")


def violation(broken: Broken) -> Violation:
    message, law, step, defect, tolerance, hint = broken
    error = Violation(in_our_names(message))
    error.law, error.step, error.defect, error.tolerance = law, step, defect, tolerance
    error.hint = hint and in_our_names(hint)
    return error


def warn(messages: Iterable[str]) -> None:
    """Call it from the function that the user has called, whose line the warnings then name."""
    for message in messages:
        warnings.warn(message, IllposedWarning, stacklevel=3)
