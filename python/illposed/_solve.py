"""From a question to its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Path, is_path
from ._errors import warn
from ._kernel import Formula
from ._question import Question, question
from ._result import Reported, Result, Results

Source: TypeAlias = ArrayLike | Path
Interval: TypeAlias = tuple[float | None, float | None] | str
Columns: TypeAlias = int | str | Sequence[int | str]

OUTPUTS = ("out", "band", "fit", "report")
INPUTS = ("A", "matrix", "f", "data", "start", "axis", "axis2", "psf", "sinogram", "angles", "flat", "dark")


@dataclass(frozen=True)
class Progress:
    """What a callback sees: the start as step 0, and then each step."""

    step: int
    residual_norm: float
    """‖Aq − f‖. For the default with noise, the least within reach so far."""
    solution: Array | None
    """The iterate as a vector. For the default with noise it is the latest estimate, and for an image None."""


def solve(
    A: Any = None,
    f: Source | None = None,
    sigma: ArrayLike | None = None,
    nonneg: bool = False,
    shape: int | Sequence[int] | None = None,
    prior: str = "auto",
    noise: str = "auto",
    method: str = "auto",
    *,
    bounds: Interval | None = None,
    total: float | None = None,
    strength: float | None = None,
    term: str | Sequence[str] | None = None,
    range: Interval | Sequence[Interval] | None = None,
    skip_missing: bool = False,
    each: bool | Columns = False,
    band: bool | Path = False,
    callback: Callable[[Progress], bool | None] | None = None,
    memory: int | Literal["all"] | None = None,
    restart: int | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    start: Source | None = None,
    smooth: float | None = None,
    tikhonov: float | None = None,
    rule: str | None = None,
    kernel: Formula | None = None,
    grid: str | ArrayLike | None = None,
    x: ArrayLike | None = None,
    axis: Source | None = None,
    kernel2: Formula | None = None,
    grid2: str | ArrayLike | None = None,
    axis2: Source | None = None,
    psf: Source | None = None,
    sinogram: Source | None = None,
    angles: Source | None = None,
    centre: float | None = None,
    flat: Source | None = None,
    dark: Source | None = None,
    bin: float | None = None,
    size: int | None = None,
    pixel: float | None = None,
    fan: tuple[float, float] | None = None,
    model: str | None = None,
    cells: int | None = None,
    add_noise: float | None = None,
    seed: int | None = None,
    matrix: Any = None,
    data: Source | None = None,
    y: Columns | None = None,
    sigma_column: Columns | None = None,
    lines: str | None = None,
    matrix_lines: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    out: Path | None = None,
    fit: Path | None = None,
    report: Path | None = None,
) -> Result | Any:
    """Recovers q from Aq = f. With nothing else given, it infers the noise and how much to regularise.

    The keywords are the command's options. Wherever the command takes a file, this takes an array or a file's name.

    Args:
        A, matrix: An array, a SciPy sparse matrix, one of our operators, or anything with `shape`, `matvec` and
            `rmatvec`; real or complex. A contiguous array of float64 or float32 is not copied, so leave it unchanged
            during the run.
        f, data: The samples.
        sigma: Their standard deviation, or an array of them. 0 says that they are exact.
        nonneg, bounds, total: q ≥ 0; (low, high), where either may be None; Σq, or ∫q for a kernel.
        shape: The regular grid on which q lies. Give it if there is one: it gains the most.
        prior: "auto", "plain", "smooth", "edges", "sparse" or "flat".
        strength: λ of "edges" or "sparse", which is otherwise chosen from the data.
        noise: "auto", "white", "relative", "counts" or "correlated". Naming one keeps every sample.
        term: Formulas in x that are added to the model with free coefficients. "1" is a baseline.
        range: Keeps the samples with x in (low, high), or in any of several. Without x it is their number from 1.
        skip_missing: Leaves out the samples that are NaN or masked, or whose sigma is 0.
        each: True solves for each column of f, and returns `Results`. For a file, also columns such as "2-9".
        band: True asks for a band even if the problem is large, which takes some 40 times as long. A file's name
            also writes it.
        callback: Gets the `Progress` of each step. If it returns True, the run ends with the answer so far.
        method: "auto", "mem", "cgls", "lsqr", "lsmr", "cg-pr", "cg-orthogonal", "landweber", "steepest", "polyak",
            "heavy-ball", "stm", "astm", "agd" or "hybrid".
        memory, restart: The steps that MEM remembers; the steps between restarts.
        max_iter, tol, start: The step limit, the relative tolerance and the first iterate.
        smooth: Seeks a q that is smooth over this length.
        tikhonov, rule: A fixed λ in ½‖Aq − f‖² + ½λ‖q − start‖², or how "hybrid" picks it: "discrepancy", "gcv",
            "l-curve", "quasi-optimality" or "whiteness".
        kernel, grid, x: In place of A, an integral equation, as for `Kernel`. For a file, x is a column.
        axis, kernel2, grid2, axis2: A separable kernel, for a table f with its rows at `axis`.
        psf: In place of A, the response that has blurred the image f.
        sinogram, angles: In place of A and f, a scan with a row for each angle in degrees, or a stack of them.
        centre, bin, size, pixel, fan: Its geometry, as for `Radon`. By default the centre is found from the data.
        flat, dark: The sinogram is counts, and these are the counts without the object and without the beam.
        model, cells, add_noise, seed: In place of A and f, a named model, with its data times 1 + add_noise·U[−1, 1].
        y, sigma_column: A file's columns of f and of sigma, by name or by number from 1. Two for complex data.
        lines, matrix_lines, delimiter, decimal: The lines of a text table to read, such as "12-40,42-", and its marks.
        out, fit, report: Files for the solution, the fit and the report.

    Returns:
        A `Result`. Its warnings are also issued, as `IllposedWarning`.

    Raises:
        ValueError, TypeError: For bad input. An exception in your operator or callback comes back as itself.
    """
    given = dict(locals())
    outputs = checked_outputs(given)
    for name in "callback", "fit", "report":
        del given[name]
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    asked = question(given)
    asked.keywords["picard"] = report is not None and "each" not in asked.keywords

    def show(step: int, residual_norm: float, solution: Array | None) -> bool:
        said = callback(Progress(step, residual_norm, solution)) if callback else None
        return isinstance(said, bool | np.bool_) and bool(said)

    answer = _core.solve(asked.map, asked.keywords, None if callback is None else show)
    curves = answer.each()
    found = result(answer, asked) if curves is None else Results(answer, [result(curve, asked) for curve in curves])
    unwritten = write(found, outputs)
    warn([*found.warnings, *unwritten])
    return found


def result(answer: _core.Answer, asked: Question) -> Result:
    found = Result(answer)
    if asked.operator is not None:
        found.axes = asked.operator.axes
        found.fit = found.fit + np.delete(asked.operator.offset, found.left_out)
    if asked.data_shape is not None and found.left_out.size == 0:
        found.fit = found.fit.reshape(asked.data_shape)
    return found


def checked_outputs(given: dict[str, Any]) -> dict[str, Path]:
    """The files to write, each known to be writable and to take the place of no other."""
    outputs = {name: given[name] for name in OUTPUTS if is_path(given[name])}
    for name in OUTPUTS:
        if name != "band" and given[name] is not None and name not in outputs:
            raise TypeError(f"{name} must be a file's name, not {type(given[name]).__name__}")
    files = outputs | {name: given[name] for name in INPUTS if is_path(given[name])}
    for name, path in outputs.items():
        # A solution may take the place of its own start.
        others = [(other, file) for other, file in files.items() if other != name and (name, other) != ("out", "start")]
        _core.check_output(name, path, others)
    return outputs


def write(found: Reported, outputs: dict[str, Path]) -> list[str]:
    """Returns why any file was not written. The answer must not be lost for that."""
    savers = {"out": found._native().save, "band": found.save_band, "fit": found.save_fit, "report": found.save_report}
    failures = []
    for name, path in outputs.items():
        try:
            savers[name](path)
        except (OSError, ValueError) as error:
            failures.append(f"{name} was not written: {error}")
    return failures
