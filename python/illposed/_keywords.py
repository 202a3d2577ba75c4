"""The keywords of `solve` and `spectrum`, from the library's table of options."""

import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, Optional, TypeVar

from . import _core
from ._values import KINDS

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {option.keyword: option for option in _core.declarations()}
# The options that have a second name, by that name.
SYNONYMS = {"A": "matrix", "f": "data"}


def refuse_unknown(function: str, keywords: Iterable[str], known: Iterable[str]) -> None:
    if unknown := sorted(set(keywords) - set(known)):
        raise TypeError(f"{function}() got an unexpected keyword argument {unknown[0]!r}")


def with_options(function: Function) -> Function:
    """Puts each option in the signature, in place of `**options`, and in the docstring, in place of `{options}`."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    others = [parameter(option) for keyword, option in OPTIONS.items() if keyword not in signature.parameters]
    function.__signature__ = signature.replace(parameters=named + others)  # type: ignore[attr-defined]
    # Python's -OO removes docstrings.
    if function.__doc__:
        entries = "\n".join(entry(option) for option in OPTIONS.values())
        function.__doc__ = inspect.cleandoc(function.__doc__).replace("{options}", entries.lstrip())
    return function


def parameter(option: _core.Declaration) -> inspect.Parameter:
    kind = KINDS[option.kind]
    # In Python 3.10 `Any | None` is an error.
    annotation = Optional[kind.annotation] if kind.default is None else kind.annotation  # noqa: UP045
    return inspect.Parameter(
        option.keyword, inspect.Parameter.KEYWORD_ONLY, default=kind.default, annotation=annotation
    )


def entry(option: _core.Declaration) -> str:
    names = ", ".join(f'"{name}"' for name in option.choices)
    note = f"One of {names}." if names else KINDS[option.kind].note
    text = f"{option.keyword}: {option.help}. {note}"
    return textwrap.fill(text, width=116, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False)
