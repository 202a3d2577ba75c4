"""What `solve` found."""

import html
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, Path, reals


@dataclass(frozen=True)
class Peak:
    """A peak of a solution on one axis. The standard deviations are None without a band."""

    position: float
    width: float
    """The full width at half height."""
    area: float
    position_sd: float | None
    width_sd: float | None
    area_sd: float | None


@dataclass(frozen=True)
class Coefficient:
    """That of a free term of the model."""

    term: str
    value: float
    sd: float
    """NaN if the way that it was found gives none."""
    set: int | None = None
    """The data set that it belongs to, counted from 0, if there are several."""


@dataclass(frozen=True)
class Parameter:
    """An unknown constant of the model. One that each of several data sets has for itself has an array of values."""

    value: float | Array
    sd: float | Array
    """NaN if the way that it was found gives none."""


@dataclass(frozen=True)
class MapPeak:
    """A peak of a solution on two axes. The standard deviations are None without a band."""

    position: list[float]
    volume: float
    position_sd: list[float] | None
    volume_sd: float | None


def sd_in(facts: dict[str, Any]) -> float:
    """JSON has no NaN, and writes null for it."""
    return math.nan if facts["sd"] is None else float(facts["sd"])


def coefficient(facts: dict[str, Any]) -> Coefficient:
    return Coefficient(facts["term"], facts["value"], sd_in(facts), facts["set"] - 1 if "set" in facts else None)


def parameter(name: str, facts: dict[str, Any]) -> Parameter:
    found = [each for each in facts["parameters"] if each["name"] == name]
    if "sets" not in facts or "set" not in found[0]:
        return Parameter(found[0]["value"], sd_in(found[0]))
    # A set whose model does not use it has none.
    values, sds = np.full((2, len(facts["sets"])), math.nan)
    for each in found:
        values[each["set"] - 1], sds[each["set"] - 1] = each["value"], sd_in(each)
    return Parameter(values, sds)


class Reported:
    """Prints as the command's summary, and shows its report in a notebook."""

    warnings: list[str]
    """Reasons to doubt the answer. Read them before you trust it."""
    warning_kinds: list[str]
    """A name for each of them that a program can test for, since it stays when the wording changes."""

    def __init__(self, answer: _core.Answer) -> None:
        self._answer: _core.Answer | None = answer
        self._summary, self._json = answer.summary(), answer.json()
        self._report: str | None = None
        facts = self.json()
        self.warnings, self.warning_kinds = facts["warnings"], facts.get("warning_kinds", [])

    def __repr__(self) -> str:
        return "\n".join([self._summary, *(f"warning: {warning}" for warning in self.warnings)])

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        # In a frame, so that the page's style stays out of the notebook's.
        style = "width: 100%; height: 48em; border: 0; background: white"
        return f'<iframe srcdoc="{html.escape(self.report())}" style="{style}" sandbox></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_answer": None, "_report": self.report()}

    def _native(self) -> _core.Answer:
        if self._answer is None:
            raise ValueError("a result that was pickled or copied keeps only its attributes and its report")
        return self._answer

    def json(self) -> dict[str, Any]:
        """What the command's `--json` prints. Samples are counted from 1 there."""
        return dict(json.loads(self._json))

    def report(self) -> str:
        """One self-contained HTML page: the summary, the solution with its band, the fit and the residuals."""
        if self._report is None:
            self._report = self._native().report()
        return self._report

    def save(self, path: Path) -> None:
        """Writes the solution as .csv, .npy, .mtx, .tif, .png or text. A name in .html gets the report."""
        if str(path).lower().endswith((".html", ".htm")):
            self.save_report(path)
        else:
            self._native().save(path)

    def save_report(self, path: Path) -> None:
        """Writes the report."""
        _core.Answer.save_text(self.report(), path)

    def save_band(self, path: Path) -> None:
        """Writes lower and upper along a new first axis as .npy or .tif, or else with q and its coordinates as CSV."""
        self._native().save_band(path)

    def save_fit(self, path: Path) -> None:
        """Writes the data, the fit and the residual as CSV."""
        self._native().save_fit(path)


class Result(Reported):
    """The solution, with all that is needed to judge it. It prints as a summary, and shows a report in a notebook."""

    solution: Array
    """q. It has the problem's shape, if it has one."""
    lower: Array | None
    """The lower edge of the 95% band. Ask for it with `band=True` if the problem is large or its prior a penalty."""
    upper: Array | None
    """Its upper edge."""
    sd: Array | None
    """The root of each entry's expected squared error."""
    axes: tuple[Array, ...] | None
    """The coordinates of q along each axis, if the problem knows them."""
    fit: Array
    """Aq and any terms, at the samples that were used. Several data sets follow each other."""
    sigma: float | None
    """The noise of a typical sample, if it was inferred."""
    lambda_: float | None
    """The λ that "hybrid" used. For the default, the nearest Tikhonov λ, or the strength of "edges" or "sparse"."""
    stop: str
    """Why the run ended: "converged", "discrepancy", "step-limit", "failed", "interrupted", …"""
    method: str
    engine: str | None
    """Which engine computed the answer."""
    prior: str | None
    """The kind of prior that the default gave most weight."""
    noise: str | None
    """The kind of noise that it chose."""
    outliers: Array
    """The samples that it set aside, counted from 0."""
    left_out: Array
    """The samples that were out of range or missing, counted from 0."""
    terms: list[Coefficient]
    parameters: dict[str, Parameter]
    """Those that were found, by their names."""
    peaks: list[Peak]
    map_peaks: list[MapPeak]
    centre: float | None
    gains: list[float] | None
    beam: list[float] | None
    """For a scan, the bin under the axis of rotation."""
    error: float | None
    """For a named model, the distance to its true solution."""
    residual_norm: float
    iterations: int
    applications: int
    """Of A and of its adjoint, each counted."""
    seconds: float

    def __init__(self, answer: _core.Answer) -> None:
        super().__init__(answer)
        facts, arrays = self.json(), answer.arrays()
        self.axes = None if arrays["axes"] is None else tuple(np.array(axis) for axis in arrays["axes"])
        self.solution, self.fit = arrays["solution"], arrays["fit"]
        self.lower, self.upper, self.sd = arrays.get("lower"), arrays.get("upper"), arrays.get("sd")
        shape = facts.get("shape") or [len(axis) for axis in self.axes or [self.solution]]
        for name in "solution", "lower", "upper", "sd":
            if name in arrays:
                setattr(self, name, arrays[name].reshape(shape))
        self.lambda_ = facts.get("lambda")
        for name in "stop", "method", "residual_norm", "iterations", "applications", "seconds":
            setattr(self, name, facts[name])
        for name in "engine", "sigma", "prior", "noise", "centre", "gains", "beam", "error":
            setattr(self, name, facts.get(name))
        self.outliers = np.array(facts.get("outliers", []), dtype=int) - 1
        self.left_out = np.array(facts.get("left_out", []), dtype=int) - 1
        self.terms = [coefficient(term) for term in facts.get("terms", [])]
        self.peaks = [Peak(**peak) for peak in facts.get("peaks", [])]
        self.map_peaks = [MapPeak(**peak) for peak in facts.get("map_peaks", [])]
        self.parameters = {each["name"]: parameter(each["name"], facts) for each in facts.get("parameters", [])}

    def sd_of(self, coefficients: ArrayLike) -> float:
        """The standard deviation of Σ cⱼqⱼ, such as an area, with the entries' correlations counted.

        The c may have the solution's shape: `sd_of(mask / mask.sum())` is that of a region's mean.
        For a complex q, give the c of the real parts and then those of the imaginary parts.
        """
        return self._native().sd_of(reals("coefficients", coefficients))


class Results(Reported):
    """A `Result` for each curve, from `solve(…, each=…)`."""

    def __init__(self, answer: _core.Answer, each: list[Result]) -> None:
        super().__init__(answer)
        self._each = each

    @property
    def solution(self) -> Array:
        """q, with the curves along its last axis."""
        return np.stack([result.solution for result in self._each], axis=-1)

    def __len__(self) -> int:
        return len(self._each)

    def __getitem__(self, index: int) -> Result:
        return self._each[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self._each)
