"""From a question to its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array
from ._errors import warn
from ._keywords import OPTIONS, refuse_unknown, with_options
from ._question import Question, question
from ._real_linear import unstacked
from ._result import Result, Results
from ._values import Source


@dataclass(frozen=True)
class Progress:
    """What a callback sees: the start as step 0, and then each step."""

    step: int
    residual_norm: float
    """‖Aq − f‖. For the default with noise, the least within reach so far."""
    solution: Array | None
    """The iterate as a vector. For the default with noise it is the latest estimate, and for an image None."""


@with_options
def solve(
    A: Any = None,
    f: Source | None = None,
    sigma: Source | None = None,
    nonneg: bool = False,
    shape: int | Sequence[int] | None = None,
    prior: str = "auto",
    noise: str = "auto",
    method: str = "auto",
    *,
    callback: Callable[[Progress], bool | None] | None = None,
    **options: Any,
) -> Result | Any:
    """Recovers q from Aq = f. With nothing else given, it infers the noise and how much to regularise.

    The keywords are the command's options. Wherever the command takes a file, this takes an array or a file's name.
    Give `shape` if q lies on a regular grid: it gains the most.

    Args:
        A: An array, a SciPy sparse matrix, one of our operators, or anything with `shape`, `matvec` and `rmatvec`;
            real or complex. A contiguous array of float64 or float32 is not copied, so leave it unchanged during the
            run. It may also be a `Nonlinear`, or a function that takes the names in `param` and gives any of these.
            It is the same as `matrix`.
        f: The samples, or a list of data sets of one q. It is the same as `data`.
        callback: Gets the `Progress` of each step. If it returns True, the run ends with the answer so far.
        {options}

    Returns:
        A `Result`, or with `each` a `Results`. Its warnings are also issued, as `IllposedWarning`.

    Raises:
        ValueError, TypeError: For bad input. An exception in your operator or callback comes back as itself.
    """
    refuse_unknown("solve", options, OPTIONS)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    known = {"sigma": sigma, "nonneg": nonneg, "shape": shape, "prior": prior, "noise": noise}
    asked = question({"A": A, "f": f, "method": method, **known, **options})

    def show(step: int, residual_norm: float, solution: Array | None) -> bool:
        said = callback(Progress(step, residual_norm, solution)) if callback else None
        return isinstance(said, bool | np.bool_) and bool(said)

    answer, about_files = _core.solve(asked.maps, asked.options, None if callback is None else show)
    curves = answer.each()
    found = result(answer, asked) if curves is None else Results(answer, [result(curve, asked) for curve in curves])
    warn([*found.warnings, *about_files])
    return found


def result(answer: _core.Answer, asked: Question) -> Result:
    found = Result(answer)
    if asked.operator is not None:
        found.axes = asked.operator.axes
        found.fit = found.fit + np.delete(asked.operator.offset, found.left_out)
    if asked.split_samples is not None:
        found.fit = unstacked(found.fit, is_complex=True)
        found.left_out = np.unique(found.left_out % asked.split_samples)
        found.outliers = np.unique(found.outliers % asked.split_samples)
    if asked.data_shape is not None and found.left_out.size == 0:
        found.fit = found.fit.reshape(asked.data_shape)
    return found
