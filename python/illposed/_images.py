"""Tomography and blur."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, count, counts, is_path, line, pair, reals
from ._operator import Operator, array_in

# With any of these, an image is solved for as any operator's unknown is, and not by total variation.
GENERAL = {
    "method",
    "memory",
    "restart",
    "tikhonov",
    "rule",
    "sigma",
    "band",
    "start",
    "smooth",
    "total",
    "term",
    "each",
}


def is_for_images(given: dict[str, Any]) -> bool:
    if given.get("method") == "fbp":
        return "f" in given
    names_a_penalty = "strength" in given or given.get("prior") in ("edges", "shading", "sparse")
    general = GENERAL - {"band"} if names_a_penalty else GENERAL
    return "f" in given and not general & given.keys() and given.get("prior") not in ("plain", "flat")


class OfImages(Operator):
    def _from_file(self, given: dict[str, Any]) -> Any:
        array = array_in(given)
        if array is None or given.keys() & {"y", "each"}:
            return given["f"]
        if array.size == self.shape[0] and (array.shape != self.dimsd or not is_for_images(given)):
            return array
        if is_for_images(given) and array.shape[-len(self.dimsd) :] != self.dimsd:
            raise ValueError(f"f holds an array of {array.shape}, and the operator's data have {self.dimsd}")
        return given["f"]

    def _data(self, given: dict[str, Any]) -> Any:
        return given["f"] if is_path(given["f"]) else as_data(reals("f", given["f"]), self)


class Radon(OfImages):
    """Tomography: a square image's integrals along rays, with a row for each angle. It stores no matrix.

    x points right and y up, and the image's first row is its top. Bin j at θ is the integral along
    x cos θ + y sin θ = (j − centre)·bin. `solve(Radon(…), sinogram)` is `solve(sinogram=…)` with this geometry,
    unless a method other than "fbp" or `sigma` is asked for, or a band without `prior="edges"` or another penalty.

    Args:
        angles: In degrees, or "lin:A:B:N" with both ends.
        bins: The bins of the detector.
        centre: The bin under the axis of rotation, from 0. The default is the middle.
        bin: The width of a bin.
        size: The pixels along a side. The default is `bins`.
        pixel: The width of a pixel. The default is a bin as seen at the axis.
        fan: For a flat fan beam, the source's distances to the axis and to the detector.
    """

    def __init__(
        self,
        angles: str | ArrayLike,
        bins: int,
        *,
        centre: float | None = None,
        bin: float | None = None,
        size: int | None = None,
        pixel: float | None = None,
        fan: tuple[float, float] | None = None,
    ) -> None:
        degrees = angles_of(angles).copy()
        size = count("bins", bins) if size is None else count("size", size)
        # Left open, `solve` would look for the centre in the data, and so use another operator.
        centre = (count("bins", bins) - 1) / 2 if centre is None else centre
        geometry = {"centre": centre, "bin": bin, "size": size, "pixel": pixel}
        both = None if fan is None else pair("fan", fan)
        native = _core.radon(degrees, {**geometry, "fan": both, "bins": bins})
        self._scan: dict[str, Any] = {**geometry, "fan": both, "angles": degrees}
        self._hold(native, (size, size), (len(degrees), count("bins", bins)))

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any] | None:
        if not is_for_images(given):
            return None
        is_a_stack = not is_path(given["f"]) and reals("f", given["f"]).shape[-2:] == self.dimsd
        sinogram = given["f"] if is_a_stack else self._data(given)
        return {**self._scan, "sinogram": sinogram, "f": None}


class ConeBeam(OfImages):
    """A circular cone beam, from a volume of slices × N × N to angles × rows × bins. It stores no matrix.

    Its middle slice is the fan of `Radon`, and the top slice and row come first. Voxels are cubes, and the volume
    is as high as the detector is at the axis. `solve(ConeBeam(…), f)` is `solve(projections=…)` with this geometry,
    with the same exceptions as for `Radon`.

    Args:
        angles: In degrees, or "lin:A:B:N" with both ends.
        detector_rows: The rows of the detector. The central ray meets the middle one.
        bins: The bins in a row.
        cone: The source's distances to the axis and to the detector.
        centre: The bin under the axis of rotation, from 0. The default is the middle.
        bin: The width and the height of a bin.
        size: The voxels along a side of a slice. The default is `bins`.
        pixel: The width of a voxel. The default is a bin as seen at the axis.
    """

    def __init__(
        self,
        angles: str | ArrayLike,
        detector_rows: int,
        bins: int,
        *,
        cone: tuple[float, float],
        centre: float | None = None,
        bin: float | None = None,
        size: int | None = None,
        pixel: float | None = None,
    ) -> None:
        fan = Radon(angles, bins, centre=centre, bin=bin, size=size, pixel=pixel, fan=pair("cone", cone))
        geometry, rows = dict(fan._scan), count("detector_rows", detector_rows)
        degrees = geometry.pop("angles")
        native = _core.radon(degrees, {**geometry, "bins": bins, "rows": rows})
        slices = len(native.weights[0]) // fan.shape[1]
        self._scan = {**fan._scan, "fan": None, "cone": fan._scan["fan"]}
        self._hold(native, (slices, *fan.dims), (len(degrees), rows, fan.dimsd[1]))

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any] | None:
        if not is_for_images(given):
            return None
        return {**self._scan, "projections": self._data(given), "f": None}


class Blur(OfImages):
    """Convolution with a measured response, in 1 to 3 dimensions.

    Light reaches the data from past their border, so the unknown is a scene of the shape `dims`, larger than the data
    by the response's size less one. `solve(Blur(…), data)` is `solve(psf=…)`, and gives the part under the data.
    If a method or `sigma` is asked for, or a band without `prior="edges"` or another penalty, it gives the whole
    scene, and `crop` that part.

    Args:
        psf: The response. It is scaled to sum 1, and its centre is the entry at ⌊size/2⌋ on each axis.
        shape: The shape of the data.
    """

    def __init__(self, psf: ArrayLike, shape: int | tuple[int, ...]) -> None:
        self._psf = reals("psf", psf).copy()
        sizes = counts("shape", shape)
        native, scene = _core.blur(sizes, self._psf, list(self._psf.shape))
        self._hold(native, tuple(scene), tuple(sizes))

    def crop(self, scene: ArrayLike) -> Array:
        """The part of a scene that lies under the data."""
        borders = [(size - 1) // 2 for size in self._psf.shape]
        under = tuple(slice(border, border + size) for border, size in zip(borders, self.dimsd, strict=True))
        return np.reshape(scene, self.dims)[under]

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any] | None:
        return {"psf": self._psf, "f": self._data(given)} if is_for_images(given) else None


def as_data(data: Array, operator: Operator) -> Array:
    """The data in the operator's shape. Any other table with as many entries has its axes mixed up."""
    if data.shape not in (operator.dimsd, (operator.shape[0],), (operator.shape[0], 1)):
        raise ValueError(f"f has the shape {data.shape}, and the operator's data have {operator.dimsd}")
    return data.reshape(operator.dimsd)


def angles_of(angles: Any) -> Array:
    return np.array(_core.even_angles(angles)) if isinstance(angles, str) else line("angles", reals("angles", angles))
