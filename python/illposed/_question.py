"""From the arguments of `solve` or `spectrum` to the library's options. The library says which go together."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Array, doubles, is_path, line
from ._images import as_data
from ._kernel import Rows
from ._keywords import OPTIONS, SYNONYMS
from ._maps import Foreign, Map
from ._nonlinear import Native, Parametric, as_model, names_taken
from ._operator import Operator
from ._real_linear import OverTheReals, is_complex_linear, stacked
from ._sets import each_set
from ._values import KINDS, Value, columns, parameters


@dataclass
class Question:
    # One for each data set, if they are in memory.
    maps: list[Map | Native | Parametric] = field(default_factory=list)
    options: list[tuple[str, Value]] = field(default_factory=list)
    # Our own operator, if it is solved as any other is.
    operator: Operator | None = None
    data_shape: tuple[int, ...] | None = None
    # The number of complex samples, if the library gets their parts as real ones.
    split_samples: int | None = None


def question(arguments: dict[str, Any]) -> Question:
    first, *others = (of_one_set(given) for given in each_set(without_defaults(arguments)))
    if not others:
        return first
    if any(asked.operator is not None and asked.operator.offset.any() for asked in [first, *others]):
        raise ValueError("several data sets cannot have an operator with an offset: take it off f")
    if any(asked.split_samples for asked in [first, *others]):
        raise ValueError("several data sets cannot have an operator from real unknowns to complex samples")
    joint = Question(first.maps, first.options)
    for asked in others:
        joint.maps += asked.maps
        joint.options += [(keyword, value) for keyword, value in asked.options if OPTIONS[keyword].is_of_a_set]
        if dict(asked.options).get("grid") != dict(first.options).get("grid"):
            raise ValueError("the data sets must have one grid")
    return joint


def of_one_set(arguments: dict[str, Any]) -> Question:
    given = as_the_command_would_ask(arguments)
    asked = Question()
    declared = [
        str(text).partition("=")[0].strip()
        for name in ("param", "param_each")
        for text in parameters(name, given.get(name, {}))
    ]
    matrix, data = given.get("A"), given.get("f")
    if matrix is not None and not is_path(matrix):
        asked.maps = [as_model(matrix, declared)]
    if isinstance(matrix, Operator) and not matrix._knows_its_grid:
        asked.operator = matrix
        given.setdefault("shape", matrix.dims)
        if is_path(data) and matrix.offset.any():
            raise TypeError("f must be an array for a model with sources or boundary data")
    if data is not None and not is_path(data):
        given["f"] = samples(asked, doubles("f", data), given)
    if data is not None and not is_complex_linear(matrix):
        over_the_reals(asked, given)

    for name, value in given.items():
        option = OPTIONS[SYNONYMS.get(name, name)]
        is_column = option.kind == "ColumnOrArray" and is_path(data)
        values = columns(name, value) if is_column else KINDS[option.kind].convert(name, value)
        if isinstance(values, Rows):
            values.names = names_taken(values.function, declared)
        asked.options += [(option.keyword, each) for each in (values if isinstance(values, list) else [values])]
    return asked


def over_the_reals(asked: Question, given: dict[str, Any]) -> None:
    """States the problem for an operator that is linear only over the reals."""
    assert isinstance(asked.maps[0], Foreign)
    real: OverTheReals = asked.maps[0].operator
    if real.has_complex_unknowns:
        # The library takes a complex problem by its parts, unless it is exact and no method is named.
        asked.maps = [Foreign(real.operator)]
        if "method" not in given and "sigma" in given and np.array_equal(given["sigma"], 0):
            given.pop("sigma")
            given["method"] = "mem"
    elif real.has_complex_samples:
        if is_path(given["f"]) or is_path(given.get("sigma")) or given.keys() & {"range", "term", "x"}:
            raise ValueError("with real unknowns and complex samples, give f and sigma as arrays, and no range or term")
        asked.split_samples = real.samples
        data = given["f"] if "each" in given else given["f"].ravel()
        given["f"] = stacked(np.where(np.isnan(data), complex(np.nan, np.nan), data), is_complex=True)
        if "sigma" in given and np.size(given["sigma"]) == real.samples > 1:
            given["sigma"] = np.tile(doubles("sigma", given["sigma"]).ravel(), 2)
        given["A"] = real


def without_defaults(arguments: dict[str, Any]) -> dict[str, Any]:
    """What has been said, with the matrix and the data as A and f."""
    given = {name: value for name, value in arguments.items() if not is_default(name, value)}
    for name, keyword in SYNONYMS.items():
        if keyword in given:
            if name in given:
                raise ValueError(f"{name} and {keyword} are the same: give one")
            given[name] = given.pop(keyword)
    return given


def is_default(name: str, value: Any) -> bool:
    option = OPTIONS[SYNONYMS.get(name, name)]
    if isinstance(value, str):
        return value == "auto" and value in option.choices
    if isinstance(value, bool | np.bool_):
        return bool(value) is KINDS[option.kind].default
    return value is None


def as_the_command_would_ask(given: dict[str, Any]) -> dict[str, Any]:
    """Puts the keywords that describe one of our operators in its place, if there are any."""
    operator = given.get("A")
    if isinstance(operator, Operator) and is_path(given.get("f")):
        given = given | {"f": operator._from_file(given)}
    instead = operator._as_keywords(given) if isinstance(operator, Operator) else None
    if instead is None:
        return given
    if twice := sorted(given.keys() & instead.keys() - {"f"}):
        raise ValueError(f"{twice[0]} does not go with a {type(operator).__name__}, which has its own")
    return without_defaults(given | {"A": None} | instead)


def samples(asked: Question, data: Array, given: dict[str, Any]) -> Array:
    """f as the library takes it. Notes the shape that the fit is to have."""
    if given.keys().isdisjoint({"skip_missing", "psf", "each"}) and not np.isfinite(data).all():
        place = tuple(int(index) for index in np.argwhere(~np.isfinite(data))[0])
        raise ValueError(f"f is not finite (NaN or infinity) at {place}. skip_missing=True leaves out a NaN")
    if "each" in given:
        return data if asked.operator is None else (data.T - asked.operator.offset).T
    if "kernel2" in given or "psf" in given:
        return data
    if not asked.maps and given.keys().isdisjoint({"model", "pde"}):
        return line("f", data)
    asked.data_shape = data.shape
    if asked.operator is None:
        return data
    return as_data(data, asked.operator).ravel() - asked.operator.offset
