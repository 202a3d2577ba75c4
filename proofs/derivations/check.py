"""A check accepts its formula and rejects every perturbation of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import sympy as sp
from sympy.core.function import AppliedUndef

Formula = Sequence[sp.Expr]
# Expressions or matrices that all vanish when the formula is right.
Defects = Iterable[sp.Expr]
Derivation = Callable[..., Defects]


class Scope(Enum):
    """How much a check covers."""

    GENERAL = "general"
    SIZES = "symbolic, fixed sizes"
    INSTANCE = "instance"


@dataclass(frozen=True)
class Check:
    """A derivation, the formula it should give, and known wrong versions of that formula."""

    name: str
    derivation: Derivation
    formula: Formula
    scope: Scope = Scope.GENERAL
    wrong: Mapping[str, Formula] = field(default_factory=dict)

    def perturbations(self) -> Iterator[tuple[str, Formula]]:
        """Each part of the formula off by a tenth in turn, then the known wrong versions."""
        tenth = sp.Rational(1, 10)
        for i, part in enumerate(self.formula):
            changed = tenth if part == 0 else part * (1 + tenth)
            yield f"part {i + 1} perturbed", [*self.formula[:i], changed, *self.formula[i + 1 :]]
        yield from self.wrong.items()

    def defects(self, formula: Formula) -> Iterator[sp.Expr]:
        """The derivation's defects, entry by entry."""
        for defect in self.derivation(*map(sp.sympify, formula)):
            yield from defect if isinstance(defect, sp.MatrixBase) else [sp.sympify(defect)]

    def failure(self) -> str | None:
        """Why the check fails, if it does."""
        if not self.formula:
            return "no formula to perturb"
        for defect in self.defects(self.formula):
            if not vanishes(defect):
                return f"defect {defect}"
        for label, formula in self.perturbations():
            if not any(map(has_witness, self.defects(formula))):
                return f"does not reject: {label}"
        return None


CHECKS: list[Check] = []


def check(
    *formula: sp.Expr, scope: Scope = Scope.GENERAL, wrong: Mapping[str, Formula] | None = None
) -> Callable[[Derivation], Derivation]:
    """Registers a derivation, which takes the parts of `formula` as its arguments."""

    def register(derivation: Derivation) -> Derivation:
        topic = derivation.__module__.rpartition(".")[2]
        CHECKS.append(Check(f"{topic}.{derivation.__name__}", derivation, formula, scope, wrong or {}))
        return derivation

    return register


def vanishes(defect: sp.Expr) -> bool:
    """Whether exact algebra reduces the defect to zero."""
    numerator = sp.expand(sp.numer(sp.together(defect)))
    return bool(numerator == 0 or sp.simplify(numerator) == 0)


def has_witness(defect: sp.Expr) -> bool:
    """Whether the defect is non-zero at a sample point: failing to simplify would prove nothing."""
    unknowns = sorted(defect.atoms(sp.Symbol, AppliedUndef, sp.Derivative), key=str)
    point = {
        unknown: sp.Integer(i + 1) if unknown.is_integer else sp.Rational(i + 1, sp.prime(i + 2))
        for i, unknown in enumerate(unknowns)
    }
    size = abs(sp.N(sp.sympify(defect.xreplace(point)), 50))
    return bool(size.is_finite and size > 1e-30)
