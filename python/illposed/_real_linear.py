"""Operators that are linear only over the reals, as PyLops's are that say `clinear=False`."""

import warnings
from typing import Any

import numpy as np

from ._arrays import Array, numeric


def is_complex_linear(operator: Any) -> bool:
    return bool(getattr(operator, "clinear", True))


def stacked(values: Array, is_complex: bool) -> Array:
    return np.concatenate([values.real, values.imag]) if is_complex else values.real


def unstacked(parts: Array, is_complex: bool) -> Array:
    if not is_complex:
        return parts
    real, imaginary = np.split(parts, 2)
    return np.asarray(real + 1j * imaginary)


class OverTheReals:
    """The same map between real vectors. A side that is complex has its real parts and then its imaginary parts."""

    def __init__(self, operator: Any) -> None:
        self.operator = operator
        self.samples, unknowns = (int(size) for size in operator.shape)
        random = np.random.default_rng(0).standard_normal((4, max(self.samples, unknowns)))
        own = np.dtype(getattr(operator, "dtype", complex))
        p = random[0, : self.samples] + 1j * random[1, : self.samples]
        with warnings.catch_warnings():
            # A map to real samples drops the imaginary parts of p, and may say so.
            warnings.simplefilter("ignore")
            self.has_complex_unknowns = own.kind == "c" and bool(np.imag(operator.rmatvec(p)).any())
        q = random[2, :unknowns] + 1j * random[3, :unknowns] if self.has_complex_unknowns else random[2, :unknowns]
        self.has_complex_samples = bool(np.imag(operator.matvec(q)).any())
        self.shape = self.samples * (1 + self.has_complex_samples), unknowns * (1 + self.has_complex_unknowns)
        self.dtype = np.zeros(0, own).real.dtype

    def matvec(self, q: Array) -> Array:
        image = self.operator.matvec(unstacked(q, self.has_complex_unknowns))
        return stacked(numeric("what matvec returns", image).ravel(), self.has_complex_samples)

    def rmatvec(self, p: Array) -> Array:
        image = self.operator.rmatvec(unstacked(p, self.has_complex_samples))
        return stacked(numeric("what rmatvec returns", image).ravel(), self.has_complex_unknowns)
