"""Writes the files of this folder with SciPy, openpyxl and h5py, so that the readers are tested against other writers."""

import gzip
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

HERE = Path(__file__).parent
A = np.array(
    [[1.5, 0, 0, 2, 0, 0], [0, 3, 0, 0, 0, -4], [5, 0, 0, 0, 0, 0], [0, 0, 6, 0, 0, 7]]
)
T = np.array([0.125, 1.234, 2.0])
Y = np.array([9.0, -4.5e-7, 1250.0])

for layout in ["csr", "csc", "coo", "dia"]:
    scipy.sparse.save_npz(
        HERE / f"{layout}.npz", scipy.sparse.coo_array(A).asformat(layout)
    )
scipy.sparse.save_npz(
    HERE / "bsr.npz", scipy.sparse.bsr_array(A, blocksize=(2, 3)), compressed=False
)
scipy.sparse.save_npz(HERE / "complex.npz", scipy.sparse.csr_matrix(A * (1 + 2j)))
np.savez_compressed(HERE / "arrays.npz", A=np.asfortranarray(A), t=T, y=Y)

VARIABLES = {
    "A": A,
    "sparse": scipy.sparse.csc_array(A),
    "complex": A * (1 + 2j),
    "complex_sparse": scipy.sparse.csc_array(A * (1 + 2j)),
    "single": A.astype(np.float32),
    "twice": (2 * A).astype(np.int16),
    "mask": scipy.sparse.csc_array(A != 0),
    "t": T,
    "y": Y.reshape(3, 1),
    "note": "text",
    "record": {"A": A},
    "cube": np.ones((2, 2, 2)),
    "nothing": np.zeros((0, 0)),
}
scipy.io.savemat(HERE / "plain.mat", VARIABLES)
scipy.io.savemat(HERE / "compressed.mat", VARIABLES, do_compression=True)
scipy.io.savemat(HERE / "one.mat", {"note": "text", "A": A}, do_compression=True)

book = openpyxl.Workbook()
book["Sheet"]["A1"] = "Read me"
book.create_sheet("Decay")
for row in [
    ["Run 3"],
    [],
    [None, "t (s)", "signal", "gaps"],
    *([None, t, y] for t, y in zip(T, Y, strict=True)),
]:
    book["Decay"].append(row)
book["Decay"]["D4"] = 1
book.save(HERE / "one.xlsx")
book.create_sheet("A")
for row in A:
    book["A"].append(list(row))
book.save(HERE / "two.xlsx")

scipy.io.mmwrite(HERE / "a.mtx", scipy.sparse.coo_array(A))
(HERE / "a.mtx.gz").write_bytes(gzip.compress((HERE / "a.mtx").read_bytes(), mtime=0))
(HERE / "a.mtx").unlink()
with h5py.File(HERE / "a.h5", "w") as file:
    file["A"] = A
