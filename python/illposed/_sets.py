"""Several data sets of one q, from lists of arguments."""

from typing import Any

import numpy as np

from ._arrays import is_path
from ._keywords import OPTIONS, SYNONYMS


def each_set(given: dict[str, Any]) -> list[dict[str, Any]]:
    """The arguments of each data set. A list has a value for each, and anything else serves all."""
    if not are_several(given):
        return [given]
    count = len(given["f"])
    lists = {name: value for name, value in given.items() if is_for_each(name, value, given)}
    for name, values in lists.items():
        if len(values) != count:
            raise ValueError(f"{name} has {len(values)} items for {count} data sets: give one, or one for each")
    sets = [given | {name: values[number] for name, values in lists.items()} for number in range(count)]
    return [{name: value for name, value in own.items() if value is not None} for own in sets]


def are_several(given: dict[str, Any]) -> bool:
    """Whether f is a list of data sets, and not the rows of one array."""
    data, matrix = given.get("f"), given.get("A")
    if not isinstance(data, list | tuple) or not given.keys().isdisjoint({"each", "kernel2", "psf", "pde", "model"}):
        return False
    if any(is_path(each) for each in data):
        return True
    if not all(np.iterable(each) for each in data) or all(np.size(each) == 1 for each in data):
        return False
    if matrix is None or is_path(matrix) or is_for_each("A", matrix, given):
        return True
    rows = len(matrix) if isinstance(matrix, list | tuple) else getattr(matrix, "shape", [None])[0]
    return bool(rows != sum(np.size(each) for each in data))


def is_for_each(name: str, value: Any, given: dict[str, Any]) -> bool:
    if not OPTIONS[SYNONYMS.get(name, name)].is_of_a_set or not isinstance(value, list | tuple):
        return False
    are_numbers = all(isinstance(each, int | float | np.number) for each in value)
    if name == "A":
        return not are_numbers and not all(
            isinstance(row, list | tuple | np.ndarray) and np.ndim(row) == 1 for row in value
        )
    # Numbers are one x for all, unless they pick the columns of files.
    return not are_numbers or name not in ("x", "response") or is_path(given["f"][0])
