"""What the user gave, as the arrays and numbers that the native half takes."""

import operator
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Path: TypeAlias = str | os.PathLike[str]

# No array is longer, and the native half holds a count in 64 bits.
LARGEST_COUNT = 2**64 - 1


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def numeric(name: str, value: Any) -> Array:
    """An array of any numeric type, not copied if it is one. Masked entries are NaN, so that none passes for data."""
    try:
        array = np.asarray(unmasked(value))
        if array.dtype == object:
            array = np.where(np.vectorize(is_missing, otypes=[bool])(array), np.nan, array)
        if array.dtype == object and not any(entry is None or isinstance(entry, str | bytes) for entry in array.flat):
            array = np.array(array.tolist(), dtype=complex)
            array = array if array.imag.any() else array.real
    except TypeError:
        array = np.array(None)
    except ValueError as error:
        raise ValueError(f"{name} is no array of numbers: {error}") from None
    if array.dtype.kind not in "biufc":
        found = f"an array of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{name} must hold numbers, not {found}")
    return array


def unmasked(value: Any) -> Any:
    """With NaN for each masked entry, also in a list of arrays, whose masks NumPy would drop."""
    if np.ma.is_masked(value) and value.dtype.kind in "biufcO":
        return np.where(np.ma.getmaskarray(value), np.nan, np.asarray(value))
    if isinstance(value, list | tuple):
        return [each if type(each) is float else unmasked(each) for each in value]
    return value


def is_missing(entry: object) -> bool:
    """Whether it is pandas's NA, which is told without importing pandas."""
    return type(entry).__name__ == "NAType"


def doubles(name: str, value: Any) -> Array:
    """An aligned array of float64, or of complex128."""
    array = numeric(name, value)
    return np.require(array, complex if array.dtype.kind == "c" else float, "A")


def reals(name: str, value: Any) -> Array:
    array = doubles(name, value)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, and is complex")
    return array


def line(name: str, array: Array) -> Array:
    """One row or one column, as a vector."""
    if array.size != max(array.shape, default=1) and array.size > 0:
        raise ValueError(f"{name} must be one row or one column, and has the shape {array.shape}")
    return array.ravel()


def count(name: str, value: Any, least: int = 0) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}") from None
    if not least <= number <= LARGEST_COUNT:
        raise ValueError(f"{name} must be at least {least} and under 2**64, not {number}")
    return number


def counts(name: str, value: Any) -> list[int]:
    """One whole number, or several."""
    return [count(name, each) for each in (value if np.iterable(value) else [value])]


def pair(name: str, value: Any) -> tuple[Any, Any]:
    if isinstance(value, str) or not np.iterable(value) or len(both := list(value)) != 2:
        raise TypeError(f"{name} must be a pair, not {value!r}")
    return both[0], both[1]
