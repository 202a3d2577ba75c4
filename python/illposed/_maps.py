"""Matrices and other people's operators, in the forms that `map.rs` takes."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._arrays import Array, counts, doubles, numeric
from ._operator import Operator
from ._real_linear import OverTheReals, is_complex_linear

SINGLE = (np.dtype(np.float32), np.dtype(np.complex64))
# The places of a sparse matrix's entries are kept in 32 bits.
MOST_ENTRIES = 2**32 - 1


@dataclass(frozen=True)
class Dense:
    entries: Array
    shape: tuple[int, int]
    by_columns: bool


@dataclass(frozen=True)
class Sparse:
    values: Array
    shape: tuple[int, int]
    starts: Array
    columns: Array


class Foreign:
    """Anything with `shape`, `matvec` and `rmatvec`."""

    def __init__(self, operator: Any) -> None:
        for needed in "shape", "matvec", "rmatvec":
            if not hasattr(operator, needed):
                raise TypeError(f"an operator needs shape, matvec and rmatvec, and A has no {needed}")
        self.operator = operator
        self.shape = two_axes(operator.shape)
        dtype = getattr(operator, "dtype", None)
        if dtype is None:
            dtype = numeric("what matvec returns", operator.matvec(np.ones(self.shape[1]))).dtype
        self.is_complex = np.dtype(dtype).kind == "c"
        self.is_single = np.dtype(dtype) in SINGLE

    def matvec(self, q: Array) -> Array:
        return checked("matvec", q.dtype, self.operator.matvec(q), self.shape[0])

    def rmatvec(self, p: Array) -> Array:
        return checked("rmatvec", p.dtype, self.operator.rmatvec(p), self.shape[1])


Map: TypeAlias = Dense | Sparse | Foreign | _core.Operator


def checked(name: str, dtype: np.dtype[Any], output: Any, length: int) -> Array:
    image = numeric(f"what {name} returns", output)
    if image.size != length:
        raise ValueError(f"{name} has returned {image.size} values, and the operator's shape calls for {length}")
    if image.dtype.kind == "c" and dtype.kind != "c":
        # Rounding leaves a little, as in a convolution by FFT.
        if abs(image.imag).max() > np.finfo(image.dtype).eps ** 0.5 * abs(image.real).max():
            raise TypeError(f"{name} has returned complex values: give the operator a complex dtype")
        image = image.real
    return np.require(image, dtype, "A")


def two_axes(shape: Any) -> tuple[int, int]:
    sizes = counts("the shape of A", shape)
    if len(sizes) != 2 or 0 in sizes:
        raise ValueError(f"A must have rows and columns, and has the shape {tuple(sizes)}")
    return sizes[0], sizes[1]


def kept_as_it_lies(name: str, array: Array) -> Array:
    """The array in one piece, which is itself if it is of float32, float64 or complex128."""
    if array.dtype != np.float32 or not array.flags.aligned:
        array = doubles(name, array)
    return array if array.flags.forc else np.ascontiguousarray(array)


def dense(matrix: Any) -> Dense:
    array = numeric("A", matrix)
    shape = two_axes(array.shape)
    array = kept_as_it_lies("A", array)
    return Dense(array.ravel(order="K"), shape, by_columns=not array.flags.c_contiguous)


def sparse(matrix: Any) -> Sparse:
    shape = two_axes(matrix.shape)
    if max(matrix.nnz, *shape) > MOST_ENTRIES:
        raise ValueError(f"a sparse A may have up to {MOST_ENTRIES} rows, columns and entries")
    # Entries that are given twice are summed, which small integers might not survive.
    rows = (matrix if matrix.dtype.kind in "fc" else matrix.astype(float)).tocsr()
    rows.check_format(full_check=False)
    starts, columns = unsigned(rows.indptr), unsigned(rows.indices)
    if np.any(starts[1:] < starts[:-1]):
        raise ValueError("A is a damaged sparse matrix: its indptr falls")
    return Sparse(kept_as_it_lies("A", rows.data), shape, starts, columns)


def unsigned(indices: Array) -> Array:
    return np.ascontiguousarray(indices).view(np.uint32) if indices.dtype == np.int32 else indices.astype(np.uint32)


def as_map(operator: Any) -> Map:
    if isinstance(operator, Operator):
        return operator._native
    if hasattr(operator, "tocsr") and hasattr(operator, "nnz"):
        return sparse(operator)
    if hasattr(operator, "matvec") or hasattr(operator, "rmatvec"):
        return Foreign(operator if is_complex_linear(operator) else OverTheReals(operator))
    return dense(operator)
