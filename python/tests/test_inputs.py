"""Whatever A is, and whatever is wrong."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pylops
import pytest
import scipy.sparse
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import illposed

RANDOM = np.random.default_rng(1)
WHOLE = RANDOM.integers(0, 2, (50, 36))
COMPLEX = WHOLE + 1j * RANDOM.integers(0, 2, WHOLE.shape)
DATA = RANDOM.standard_normal(50)


def unaligned(a):
    array = np.zeros(a.nbytes + 1, np.uint8)[1:].view(a.dtype).reshape(a.shape)
    array[:] = a
    return array


def duck(a):
    return SimpleNamespace(shape=a.shape, matvec=lambda q: list(a @ q), rmatvec=lambda p: (a.conj().T @ p)[:, None])


FORMS = {
    "list": np.ndarray.tolist,
    "by columns": np.asfortranarray,
    "strided": lambda a: np.repeat(np.repeat(a, 2, 0), 3, 1)[::2, ::3],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "unaligned": unaligned,
    "swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "objects": lambda a: a.astype(object),
    "single": lambda a: a.astype(np.complex64 if a.dtype.kind == "c" else np.float32),
    "single by columns": lambda a: np.asfortranarray(FORMS["single"](a)),
    "long": lambda a: a.astype(np.result_type(a, np.longdouble)),
    "SciPy": aslinearoperator,
    "PyLops": lambda a: pylops.MatrixMult(a, dtype=a.dtype),
    "duck": duck,
    **{name: getattr(scipy.sparse, name) for name in ("csr_matrix", "csc_array", "coo_array", "lil_matrix")},
    **{name: getattr(scipy.sparse, name) for name in ("dok_array", "bsr_array", "dia_array")},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("a", [WHOLE.astype(float), COMPLEX], ids=["real", "complex"])
def test_every_form_gives_least_squares_and_the_singular_values(form, a):
    given, sigma = FORMS[form](a), np.linspace(1, 3, 50) * 1e-3
    assert_allclose(illposed.solve(given, DATA, method="lsqr").solution, np.linalg.lstsq(a, DATA)[0], atol=1e-9)
    with pytest.warns(illposed.IllposedWarning, match="stated noise"):
        weighted = illposed.solve(given, DATA, sigma, method="cgls")
    assert_allclose(weighted.solution, np.linalg.lstsq(a / sigma[:, None], DATA / sigma)[0], atol=1e-9)
    assert_allclose(illposed.spectrum(given, 4), np.linalg.svd(a)[1][:4] ** 2, rtol=1e-8)
    illposed.verify(given)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16])
def test_any_type_of_number_with_complex_data(dtype):
    for given in WHOLE.astype(dtype), scipy.sparse.csr_array(WHOLE.astype(np.int8)):
        found = illposed.solve(given, DATA * 1j, method="lsmr").solution
        assert_allclose(found, np.linalg.lstsq(WHOLE, DATA * 1j)[0], atol=1e-9)


def peak_memory():
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


@pytest.mark.skipif("sys.platform != 'linux'")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_contiguous_matrix_is_not_copied(dtype, order):
    a = np.ones((4000, 4000), dtype, order)
    a.flags.writeable = False
    with open("/proc/self/clear_refs", "w") as peak:
        peak.write("5")
    before = peak_memory()
    tracemalloc.start()
    result = illposed.solve(a, np.ones(4000), method="lsqr")
    traced = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert max(traced, peak_memory() - before) < a.nbytes / 4
    assert_allclose(result.solution, 1 / 4000)


def test_a_masked_sample_is_never_taken_for_data(blur):
    a, f, _ = blur
    masked = np.ma.array(f, mask=np.arange(60) == 7)
    with pytest.raises(ValueError, match=r"not finite.*\(7,\)"):
        illposed.solve(a, masked)
    assert illposed.solve(a, masked, skip_missing=True).left_out.tolist() == [7]


EYE, ONES = np.eye(3), np.ones(3)
TABLE = np.arange(1.0, 7.0).reshape(2, 3)
ON_A_TABLE = pylops.Diagonal(TABLE)


@pytest.mark.parametrize("f", [TABLE, TABLE.ravel(), TABLE.reshape(6, 1), TABLE[None]])
def test_data_may_be_flat_or_in_the_operator_s_shape(f):
    assert_allclose(illposed.solve(ON_A_TABLE, f, method="lsqr").solution, np.ones(6))


@pytest.mark.parametrize(
    ("arguments", "keywords", "kind", "words"),
    [
        ((), {}, ValueError, "give a matrix with `matrix`"),
        ((EYE,), {}, ValueError, "is needed"),
        ((illposed.Kernel("x*s", "lin:0:1:9", ONES),), {}, ValueError, "needs `data`"),
        ((ONES, ONES), {}, ValueError, "rows and columns"),
        ((np.ones((0, 3)), []), {}, ValueError, "rows and columns"),
        ((EYE, [1, 2]), {}, ValueError, "expected 3 values, found 2"),
        ((EYE, []), {}, ValueError, "no samples"),
        ((EYE, np.array(["a", "b", "c"])), {}, TypeError, "f must hold numbers"),
        ((EYE, [1, None, 2]), {}, TypeError, "f must hold numbers"),
        ((object(), ONES), {}, TypeError, "A must hold numbers"),
        (([[1, 2], [3]], ONES), {}, ValueError, "no array"),
        ((np.where(np.eye(3, k=1), np.inf, 1).T, ONES), {}, ValueError, r"entry \(1, 0\)"),
        ((scipy.sparse.csr_array(EYE * np.nan), ONES), {}, ValueError, "not finite"),
        ((SimpleNamespace(shape=(3, 3), matvec=abs), ONES), {}, TypeError, "no rmatvec"),
        ((SimpleNamespace(shape=(3, 3), matvec=sum, rmatvec=sum), ONES), {}, ValueError, "returned 1 values"),
        ((SimpleNamespace(shape=(3, 3), dtype=float, matvec=np.fft.fft, rmatvec=abs), ONES), {}, TypeError, "dtype"),
        ((duck(EYE * np.nan), ONES), {}, ValueError, "not finite"),
        ((duck(EYE * np.nan), ONES), {"method": "lsqr"}, ValueError, "not finite"),
        ((EYE, ONES), {"method": "best"}, ValueError, "unknown; give one of auto, mem"),
        ((EYE, ONES), {"method": 3}, TypeError, "method"),
        ((EYE, ONES), {"max_iter": -1}, ValueError, "max_iter"),
        ((EYE, ONES), {"max_iter": 2.5}, TypeError, "max_iter"),
        ((EYE, ONES), {"sigma": -1}, ValueError, "`sigma`: must be"),
        ((EYE, ONES), {"sigma": [1, 2]}, ValueError, "sigma"),
        ((EYE, ONES), {"sigma": [1, 0, 2]}, ValueError, "positive"),
        ((EYE, ONES), {"shape": (2, 2)}, ValueError, "has 4 nodes"),
        ((EYE, ONES), {"bounds": (1, 0)}, ValueError, "must lie below"),
        ((EYE, ONES), {"bounds": 1}, TypeError, "pair"),
        ((EYE, ONES), {"nonneg": "no"}, TypeError, "True or False"),
        ((EYE, ONES * 1j), {"nonneg": True}, ValueError, "real unknown"),
        ((EYE, ONES), {"term": "x+"}, ValueError, r"\^"),
        ((EYE, ONES), {"cells": 3}, ValueError, "`cells`: needs `model`"),
        ((EYE, ONES), {"maxiter": 3}, TypeError, "unexpected keyword argument 'maxiter'"),
        ((EYE, ONES), {"each": True}, ValueError, "an array with two axes"),
        ((EYE, ONES), {"out": 3}, TypeError, "a file's name"),
        ((illposed.Radon([0, 90], 2), np.ones(4)), {"bin": 2}, ValueError, "bin does not go with a Radon"),
        ((EYE, ONES), {"y": 2}, ValueError, "in a file"),
        ((EYE, ONES), {"data": ONES}, ValueError, "give one"),
        ((EYE, ONES), {"callback": 3}, TypeError, "callback"),
        ((EYE, ONES), {"out": "nowhere/q.csv"}, ValueError, "folder does not exist"),
        ((EYE, ONES), {"out": "q.csv", "fit": "./q.csv"}, ValueError, "same file"),
        ((EYE, "nothing.csv"), {}, FileNotFoundError, "nothing.csv"),
        ((None, ONES), {"kernel": "x*s"}, ValueError, "`kernel`: needs `grid`"),
        ((None, ONES), {"kernel": "x*s", "grid": [0, 1, 5], "x": ONES}, ValueError, "even"),
        ((None, ONES), {"kernel": "x*s", "grid": "lin:0:1:9"}, ValueError, "an x for each"),
        ((None, ONES), {"kernel": "x*s", "grid": "log:1:9:10000000000000", "x": ONES}, ValueError, "too large"),
        ((illposed.Radon([0, 45, 90], 4), np.ones((4, 3))), {}, ValueError, r"\(3, 4\)"),
        ((ON_A_TABLE, TABLE.T), {}, ValueError, "`data` is 3 × 2, and the operator's dimsd is 2 × 3"),
        ((ON_A_TABLE, TABLE), {"shape": (3, 2)}, ValueError, "`shape` is 3 × 2, and the operator's dims"),
        ((np.eye(6), TABLE), {"sigma": TABLE.T}, ValueError, "`sigma` is 3 × 2, and `data` is 2 × 3"),
        ((np.eye(6), TABLE), {"shape": (2, 3), "start": TABLE.T}, ValueError, "`start` is 3 × 2, and `shape`"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, keywords, kind, words):
    with pytest.raises(kind, match=words):
        illposed.solve(*arguments, **keywords)
