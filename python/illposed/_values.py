"""From a keyword's value, as people write it, to what the library takes for an option of that kind."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Path, count, counts, doubles, is_path, line, pair, reals
from ._kernel import Formula, Rows, grid_text, kernel_source
from ._nonlinear import Nonlinear
from ._operator import Operator

Source: TypeAlias = ArrayLike | Path
Interval: TypeAlias = tuple[float | None, float | None] | str
Columns: TypeAlias = int | str | Sequence[int | str]


@dataclass(frozen=True)
class Axes:
    """What stands for a matrix or an operator in memory. Any may be empty."""

    unknowns: list[int]
    samples: list[int]
    places: list[float]
    """The coordinates of the unknowns, if they lie on one axis."""


# Text is as on the command line, and True is a flag that is set.
Value: TypeAlias = str | Array | Rows | Axes | Literal[True]


@dataclass(frozen=True)
class Kind:
    convert: Callable[[str, Any], Value | list[Value]]
    """Takes the keyword, for messages, and its value. A list repeats the option."""
    annotation: Any
    note: str = ""
    """What the command's help does not say."""
    default: Literal[False] | None = None


def flag(name: str, value: Any) -> list[Value]:
    if not isinstance(value, int | np.bool_ | np.integer):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")
    return [True] if value else []


def number(name: str, value: Any) -> str:
    array = reals(name, value)
    if array.ndim:
        raise TypeError(f"{name} must be one number")
    return repr(float(array))


def whole_number(name: str, value: Any) -> str:
    return str(count(name, value))


def limit(name: str, value: Any) -> str:
    return "all" if str(value) == "all" else whole_number(name, value)


def numbers(name: str, value: Any) -> str:
    return value if isinstance(value, str) else ",".join(number(name, each) for each in reals(name, value).ravel())


def two_numbers(name: str, value: Any) -> str:
    return ",".join(number(name, each) for each in pair(name, value))


def interval(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    ends = pair(name, value)
    try:
        return ":".join("" if end is None else repr(float(end)) for end in ends)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be two numbers, either of which may be None, not {value!r}") from None


def intervals(name: str, value: Any) -> list[Value]:
    is_several = not isinstance(value, str) and np.iterable(value) and all(np.iterable(each) for each in value)
    return [interval(name, each) for each in (value if is_several else [value])]


def parameters(name: str, value: Any) -> list[Value]:
    """Each name with its range or its known value, or the same as the command's text."""
    if not isinstance(value, Mapping):
        return words(name, value)
    text = {key: (interval if np.iterable(each) else number)(f"{name} {key}", each) for key, each in value.items()}
    return [f"{key}={each}" for key, each in text.items()]


def shape(name: str, value: Any) -> str:
    return value if isinstance(value, str) else "x".join(str(size) for size in counts(name, value))


def lines(_name: str, value: Any) -> str:
    return str(value)


def word(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def words(name: str, value: Any) -> list[Value]:
    return [word(name, each) for each in (value if isinstance(value, list | tuple) else [value])]


def formula(name: str, value: Any) -> str:
    if callable(value):
        raise TypeError(f"{name} must be a number or a formula. For a function, build one of our operators")
    return value if isinstance(value, str) else number(name, value)


def formulas(name: str, value: Any) -> list[Value]:
    several = list(value) if isinstance(value, list | tuple) else [value]
    if not all(isinstance(term, str | int | float) for term in several):
        raise TypeError(f'{name} must be a formula in x, such as "1" or "x", or a list of them')
    return [str(term) for term in several]


def columns(name: str, value: Any) -> str:
    """A column by its number from 1 or its name, or several."""
    if isinstance(value, str):
        return value
    if np.iterable(value):
        return ",".join(columns(name, each) for each in value)
    return str(count(f"the column {name}", value, least=1))


def columns_or_all(name: str, value: Any) -> str:
    return "all" if isinstance(value, bool | np.bool_) else columns(name, value)


def vector(name: str, value: Any) -> Array:
    return line(name, reals(name, value))


def file(name: str, value: Any) -> str:
    if not is_path(value):
        raise TypeError(f"{name} must be a file's name, not {type(value).__name__}")
    return os.fsdecode(value)


def file_or(convert: Callable[[str, Any], Value | list[Value]]) -> Callable[[str, Any], Value | list[Value]]:
    return lambda name, value: file(name, value) if is_path(value) else convert(name, value)


def number_or_array(name: str, value: Any) -> str | Array:
    array = doubles(name, value)
    return array if array.ndim else number(name, value)


def axes(_name: str, operator: Any) -> Axes:
    """PyLops's operators know their axes, as ours do."""
    if isinstance(operator, Nonlinear):
        return Axes(list(operator.dims), [], [])
    shaped = operator if hasattr(operator, "matvec") else None
    unknowns, samples = (np.ravel(getattr(shaped, name, ())).tolist() for name in ("dims", "dimsd"))
    own = (operator.axes or ()) if isinstance(operator, Operator) else ()
    return Axes(unknowns, samples, own[0].tolist() if len(own) == 1 else [])


# One for each `Kind` in the library's table of options.
KINDS = {
    "Flag": Kind(flag, bool, default=False),
    "Number": Kind(number, float),
    "Count": Kind(whole_number, int),
    "Limit": Kind(limit, int | Literal["all"]),
    "Numbers": Kind(numbers, str | ArrayLike),
    "Pair": Kind(two_numbers, tuple[float, float]),
    "Interval": Kind(interval, Interval, "Give (low, high), where None leaves an end open."),
    "Intervals": Kind(intervals, Interval | Sequence[Interval], "Give (low, high), or a list of them."),
    "Parameters": Kind(parameters, Mapping[str, tuple[float, float] | float], 'Give such as {"a": (1, 2), "b": 0.5}.'),
    "Shape": Kind(shape, int | Sequence[int]),
    "Lines": Kind(lines, str),
    "Name": Kind(word, str),
    "Names": Kind(words, str | Sequence[str], "Give one, or a list of them."),
    "Formula": Kind(formula, str | float),
    "Formulas": Kind(formulas, str | Sequence[str], "Give one formula, or a list of them."),
    "Kernel": Kind(kernel_source, Formula, "A function serves too, as for `Kernel`."),
    "Grid": Kind(grid_text, str | ArrayLike, "Even nodes serve too, as for `Kernel`."),
    "Columns": Kind(columns, Columns),
    "ColumnOrArray": Kind(vector, Columns | ArrayLike, "If the data are an array, this is one too."),
    "ColumnsOrAll": Kind(columns_or_all, bool | Columns, "True takes all, also of an array.", default=False),
    "Operator": Kind(file_or(axes), Any),
    "Reals": Kind(file_or(reals), Source),
    "Array": Kind(file_or(doubles), Source),
    "NumberOrArray": Kind(file_or(number_or_array), Source, "A complex array has one for each part."),
    "Output": Kind(file, Path),
    "OutputOrFlag": Kind(file_or(flag), bool | Path, "True asks for it without a file.", default=False),
}
