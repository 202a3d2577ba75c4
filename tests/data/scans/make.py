"""Writes the files of this folder with h5py and hdf5storage, so that the readers are tested against other writers."""

from pathlib import Path
from typing import Any

import h5py
import hdf5storage
import numpy as np
import scipy.sparse

HERE = Path(__file__).parent
ANGLES = np.arange(18) * 10.0
# A disc of radius 5 at (2, 1), whose attenuation falls from row to row.
OFFSETS = (
    np.arange(24)
    - 11.5
    - (2 * np.cos(np.radians(ANGLES)) + np.sin(np.radians(ANGLES)))[:, None]
)
LINES = (
    2
    * np.sqrt(np.maximum(25 - OFFSETS**2, 0))[:, None]
    * np.array([0.1, 0.08, 0.06, 0.04])[:, None]
)
BEAM = 20000 + 1000 * np.cos(np.arange(96.0)).reshape(4, 24)
VIEWS = np.round(100 + BEAM * np.exp(-LINES)).astype("u2")
FLATS = np.round([100 + 0.9 * BEAM, 100 + 1.1 * BEAM]).astype("u2")
DARKS = np.full((2, 4, 24), 100, "u2")
FRAMES = np.concatenate([DARKS, FLATS[:1], VIEWS[:9], FLATS[1:], VIEWS[9:], VIEWS[:1]])
KEYS = np.array([2, 2, 1, *[0] * 9, 1, *[0] * 9, 3])


def nx_tomo(
    name: str, libver: str | None = None, link: Any = None, **layout: Any
) -> None:
    with h5py.File(HERE / name, "w", libver=libver) as file:
        detector = file.create_group("entry0000/instrument/detector")
        if isinstance(link, h5py.VirtualLayout):
            detector.create_virtual_dataset("data", link)
        elif link:
            detector["data"] = link
        else:
            detector.create_dataset("data", data=FRAMES, **layout)
        detector["image_key"] = KEYS
        angles = np.zeros(len(KEYS))
        angles[KEYS == 0] = np.radians(ANGLES)
        file["entry0000/sample/rotation_angle"] = angles
        file["entry0000/sample/rotation_angle"].attrs["units"] = (
            np.bytes_("rad") if libver else "radians"
        )
        file["entry0000/data/data"] = h5py.SoftLink(f"{detector.name}/data")


np.save(HERE / "views.npy", VIEWS)
np.save(HERE / "flats.npy", FLATS)
nx_tomo("gzip.nx", chunks=(1, 4, 24), compression="gzip", shuffle=True, fletcher32=True)
nx_tomo(
    "lzf.nx",
    "latest",
    chunks=(5, 3, 20),
    compression="lzf",
    maxshape=(None, 4, 24),
    dtype=">f4",
)
nx_tomo(
    "linked.nx", link=h5py.ExternalLink("gzip.nx", "entry0000/instrument/detector/data")
)
virtual = h5py.VirtualLayout(FRAMES.shape, "u2")
virtual[:] = h5py.VirtualSource(
    "gzip.nx", "entry0000/instrument/detector/data", FRAMES.shape
)
nx_tomo("virtual.nx", link=virtual)

for name, axes, order in (
    ("exchange.h5", "theta:y:x", (0, 1, 2)),
    ("by-rows.h5", "y:theta:x", (1, 0, 2)),
):
    with h5py.File(HERE / name, "w") as file:
        for part, frames in (
            ("data", VIEWS),
            ("data_white", FLATS),
            ("data_dark", DARKS),
        ):
            file[f"exchange/{part}"] = frames.transpose(order)
            file[f"exchange/{part}"].attrs["axes"] = axes
        file["exchange/theta"] = ANGLES

A = np.array(
    [[1.5, 0, 0, 2, 0, 0], [0, 3, 0, 0, 0, -4], [5, 0, 0, 0, 0, 0], [0, 0, 6, 0, 0, 7]]
)
CURVE = {"t": np.array([0.125, 1.234, 2.0]), "y": np.array([9.0, -4.5e-7, 1250.0])}
with h5py.File(HERE / "arrays.h5", "w") as file:
    file.update(
        {
            "half": A.astype("f2"),
            "in/twice": (2 * A).astype(">i2"),
            "complex": A * (1 + 2j),
            "mask": A != 0,
        }
    )
    file.update({**CURVE, "note": "text"})
    packed = file.create_dataset(
        "blosc",
        (2, 2),
        "f8",
        chunks=(2, 2),
        compression=32001,
        allow_unknown_filter=True,
    )
    packed.id.write_direct_chunk((0, 0), b"not unpacked")

(HERE / "v73.mat").unlink(missing_ok=True)
variables = {
    "A": A,
    "complex": A * (1 + 2j),
    "note": "text",
    "record": {"A": A},
    **CURVE,
}
hdf5storage.savemat(str(HERE / "v73.mat"), variables, store_python_metadata=False)
with h5py.File(HERE / "v73.mat", "r+") as file:
    columns = scipy.sparse.csc_array(A)
    sparse = file.create_group("sparse")
    sparse.update(
        {
            "data": columns.data,
            "ir": columns.indices.astype("u8"),
            "jc": columns.indptr.astype("u8"),
        }
    )
    sparse.attrs.update(
        {"MATLAB_class": np.bytes_("double"), "MATLAB_sparse": np.uint64(4)}
    )
