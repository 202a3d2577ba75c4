"""From the keywords as people write them to those that `keywords.rs` takes."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import LARGEST_COUNT, Array, count, counts, doubles, is_path, line, pair, reals
from ._images import angles_of, as_data
from ._kernel import grid_text, kernel_source
from ._maps import Map, as_map
from ._operator import Operator

FILE_DATA = {"x", "y", "sigma_column", "lines"}
# The keyword that names each kind of problem, with those that it needs, and those that it allows besides.
PROBLEMS: dict[str, tuple[set[str], set[str]]] = {
    "kernel2": ({"kernel", "grid", "axis", "grid2", "axis2"}, {"f", "lines"}),
    "kernel": ({"grid"}, {"f", "each"} | FILE_DATA),
    "sinogram": ({"angles"}, {"centre", "flat", "dark", "bin", "size", "pixel", "fan"}),
    "psf": ({"f"}, set()),
    "model": (set(), {"f", "cells", "add_noise", "seed"}),
    "A": (set(), {"f", "each", "matrix_lines"} | FILE_DATA - {"x"}),
}
OF_PROBLEMS = set(PROBLEMS).union(*(needed | allowed for needed, allowed in PROBLEMS.values()))
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}


@dataclass
class Question:
    map: Map | None
    keywords: dict[str, Any]
    # Our own operator, if it is solved as any other is.
    operator: Operator | None = None
    data_shape: tuple[int, ...] | None = None


def question(everything: dict[str, Any]) -> Question:
    given = without_defaults(everything)
    operator = given.get("A") if isinstance(given.get("A"), Operator) else None
    if operator is not None:
        check_problem(given)
        instead = operator._as_keywords(given)
        if instead is not None:
            given, operator = without_defaults(given | {"A": None} | instead), None
    check_problem(given)

    asked = Question(None, {}, operator)
    matrix, data = given.pop("A", None), given.pop("f", None)
    if is_path(matrix):
        asked.keywords["matrix"] = matrix
    elif matrix is not None:
        refuse(given, {"matrix_lines"}, "is for a matrix in a file")
        asked.map = as_map(matrix)
    if is_path(data):
        take_file(asked, data, given)
    elif data is not None:
        take_array(asked, doubles("f", data), given)
    else:
        refuse(given, FILE_DATA | {"each"}, "needs data")
    if operator is not None:
        given.setdefault("shape", operator.dims)
    for name, value in given.items():
        asked.keywords[name] = CONVERSIONS[name](name, value) if name in CONVERSIONS else value

    # PyLops's operators know their axes, as ours do.
    shaped = matrix if hasattr(matrix, "matvec") else None
    samples = {
        "the operator's dimsd": getattr(shaped, "dimsd", ()),
        "f": () if "each" in asked.keywords else np.shape(data),
        "sigma": np.shape(given.get("sigma", 0)),
    }
    unknowns = {
        "the operator's dims": getattr(shaped, "dims", ()),
        "shape": asked.keywords.get("shape", ()),
        "start": np.shape(given.get("start", 0)),
    }
    check_axes(samples)
    check_axes(unknowns)
    return asked


def check_axes(shapes: dict[str, Any]) -> None:
    """Tables of the same things must have one shape: flattened, a transposed one would pass for right."""
    axes = {name: tuple(size for size in np.ravel(shape).tolist() if size != 1) for name, shape in shapes.items()}
    tables = [(name, shape) for name, shape in axes.items() if len(shape) > 1]
    for (name, shape), (other, other_shape) in itertools.pairwise(tables):
        if shape != other_shape:
            raise ValueError(f"the axes do not match: {other} is {other_shape}, and {name} is {shape}")


def without_defaults(everything: dict[str, Any]) -> dict[str, Any]:
    """What has been said, with the command's two names for the matrix and the data as A and f."""
    given = {}
    for name, value in everything.items():
        is_auto = name in ("method", "prior", "noise") and isinstance(value, str) and value == "auto"
        is_off = name in ("nonneg", "skip_missing", "band", "each") and isinstance(value, bool | np.bool_) and not value
        if not (value is None or is_auto or is_off):
            given[name] = value
    for flag, name in ("matrix", "A"), ("data", "f"):
        if flag in given:
            refuse(given, {name}, f"and {flag} are the same: give one")
            given[name] = given.pop(flag)
    return given


def refuse(given: dict[str, Any], names: set[str], why: str) -> None:
    if unwanted := sorted(names & given.keys()):
        raise ValueError(f"{unwanted[0]} {why}")


def check_problem(given: dict[str, Any]) -> None:
    kind = next((kind for kind in PROBLEMS if kind in given), None)
    if kind is None:
        raise TypeError("give a matrix or an operator A, or else kernel, psf, sinogram or model")
    needed, allowed = PROBLEMS[kind]
    if missing := sorted(needed - given.keys()):
        raise TypeError(f"{kind} needs {' and '.join(missing)}")
    refuse(given, OF_PROBLEMS - needed - allowed - {kind}, f"does not go with {kind}")
    if "sigma" in given:
        refuse(given, {"sigma_column"}, "does not go with sigma")


def take_file(asked: Question, path: Any, given: dict[str, Any]) -> None:
    if asked.operator is not None and asked.operator.offset.any():
        raise TypeError("f must be an array for a model with sources or boundary data")
    asked.keywords["data"] = path
    if "x" in given:
        asked.keywords["x_column"] = columns("x", given.pop("x"))
    if "each" in given:
        each = given.pop("each")
        asked.keywords["each"] = "all" if each is True else columns("each", each)


def take_array(asked: Question, data: Array, given: dict[str, Any]) -> None:
    refuse(given, FILE_DATA - {"x"}, "is for data in a file")
    if "x" in given:
        asked.keywords["x"] = line("x", reals("x", given.pop("x")))
    if "each" in given:
        if str(given.pop("each")) not in ("True", "all") or data.ndim != 2:
            raise ValueError("each=True solves for each column of a table f; other values are for data in a file")
        asked.keywords["each"] = "all"
        data = data.T
    elif "kernel2" in given:
        check_table(data, given)
    elif asked.operator is not None:
        asked.data_shape = data.shape
        data = as_data(data, asked.operator).ravel()
    elif "psf" in given:
        data = reals("f", data)
    elif "kernel" in given or asked.map is None and "model" not in given:
        data = line("f", data)
    else:
        asked.data_shape = data.shape
    if asked.operator is not None:
        data = data - asked.operator.offset
    if given.keys().isdisjoint({"skip_missing", "psf"}) and not np.isfinite(data).all():
        place = tuple(int(index) for index in np.argwhere(~np.isfinite(data))[0])
        raise ValueError(f"f is not finite (NaN or infinity) at {place}. skip_missing=True leaves out a NaN")
    asked.keywords["data"] = data


def check_table(data: Array, given: dict[str, Any]) -> None:
    if data.ndim != 2:
        raise ValueError(f"f must be a table for a separable kernel, and has the shape {data.shape}")
    for name, length in zip(("axis", "axis2"), data.shape, strict=True):
        if not is_path(given[name]) and np.size(given[name]) != length:
            raise ValueError(f"f has the shape {data.shape}, and {name} has {np.size(given[name])} values")


def columns(name: str, value: Any) -> str:
    """A column by its number from 1 or its name, or several."""
    if isinstance(value, str):
        return value
    if np.iterable(value):
        return ",".join(columns(name, each) for each in value)
    return str(count(f"the column {name}", value, least=1))


def interval(name: str, value: Any) -> tuple[float, float]:
    """From (low, high) or "low:high", where either may be left out."""
    low, high = pair(name, [end or None for end in value.split(":")] if isinstance(value, str) else value)
    try:
        ends = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be two numbers, either of which may be None, not {value!r}") from None
    if math.isnan(ends[0]) or math.isnan(ends[1]):
        raise ValueError(f"{name} has an end that is NaN")
    return ends


def intervals(name: str, value: Any) -> list[tuple[float, float]]:
    is_several = not isinstance(value, str) and np.iterable(value) and all(np.iterable(each) for each in value)
    return [interval(name, each) for each in (value if is_several else [value])]


def line_ranges(name: str, value: Any) -> list[tuple[int, int]]:
    """From "12-40,42-"."""
    ranges = []
    for part in str(value).split(","):
        first, dash, last = part.strip().partition("-")
        ends = first or "1", (last or str(LARGEST_COUNT)) if dash else first
        if not all(end.isdecimal() for end in ends) or not 1 <= int(ends[0]) <= int(ends[1]):
            raise ValueError(f"{name}: a range is FIRST-LAST, FIRST- or one line, counted from 1")
        ranges.append((int(ends[0]), int(ends[1])))
    return ranges


def one_of(marks: dict[str, str]) -> Callable[[str, Any], str]:
    def mark(name: str, value: Any) -> str:
        if value not in [*marks, *marks.values()]:
            raise ValueError(f"{name} must be one of {', '.join(marks)}")
        return marks.get(value) or str(value)

    return mark


def non_negative(name: str, value: Any) -> float:
    number = reals(name, value)
    if number.ndim:
        raise TypeError(f"{name} must be one number")
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} must be a finite number, at least 0, not {value}")
    return float(number)


def sigma(name: str, value: Any) -> float | Array:
    """One for all samples, or one for each. A complex array has one for each part."""
    sizes = doubles(name, value)
    if sizes.ndim == 0:
        return non_negative(name, value)
    return np.concatenate([sizes.real.ravel(), sizes.imag.ravel()]) if sizes.dtype.kind == "c" else sizes


def terms(name: str, value: Any) -> list[str]:
    several = list(value) if isinstance(value, list | tuple) else [value]
    if not all(isinstance(term, str | int | float) for term in several):
        raise TypeError(f'{name} must be a formula in x, such as "1" or "x", or a list of them')
    return [str(term) for term in several]


def shape(name: str, value: Any) -> list[int]:
    is_text = isinstance(value, str) and all(size.isdecimal() for size in value.split("x"))
    return counts(name, [int(size) for size in value.split("x")] if is_text else value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return bool(value)


def image(name: str, value: Any) -> Any:
    return value if is_path(value) else reals(name, value)


CONVERSIONS: dict[str, Callable[[str, Any], Any]] = {
    "angles": lambda name, value: angles_of(value) if str(value).startswith("lin:") else image(name, value),
    "band": lambda name, value: is_path(value) or flag(name, value),
    "bounds": interval,
    "decimal": one_of(DECIMALS),
    "delimiter": one_of(DELIMITERS),
    "fan": pair,
    "memory": lambda name, value: LARGEST_COUNT if str(value) == "all" else count(name, value),
    "range": intervals,
    "shape": shape,
    "sigma": sigma,
    "start": lambda name, value: value if is_path(value) else doubles(name, value),
    "term": terms,
    **dict.fromkeys(["add_noise", "strength", "tikhonov", "tol"], non_negative),
    **dict.fromkeys(["axis", "axis2", "dark", "flat", "psf", "sinogram"], image),
    **dict.fromkeys(["grid", "grid2"], grid_text),
    **dict.fromkeys(["kernel", "kernel2"], kernel_source),
    **dict.fromkeys(["lines", "matrix_lines"], line_ranges),
    **dict.fromkeys(["nonneg", "skip_missing"], flag),
    **dict.fromkeys(["sigma_column", "y"], columns),
}
