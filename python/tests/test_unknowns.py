"""Parameters, several data sets and nonlinear maps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

import illposed

X = np.geomspace(0.005, 6, 32)
S = np.geomspace(0.01, 10, 40)
RECOVERY = illposed.add_noise(1 - 1.8 * np.exp(-X / 0.4), 2e-3)
T = np.linspace(0, 4, 50)
DECAY = illposed.add_noise(3 * np.exp(-0.7 * T), 0.02)


def decay(q):
    return q[0] * np.exp(-q[1] * T)


def slopes(q):
    return np.exp(-q[1] * T)[:, None] * np.column_stack([np.ones_like(T), -q[0] * T])


def test_a_formula_and_a_function_find_the_same_parameter():
    found = [
        illposed.solve(kernel=kernel, grid=S, x=X, data=RECOVERY, nonneg=True, param={"a": (1, 2)}).parameters["a"]
        for kernel in ("1-a*exp(-x/s)", lambda x, s, a: 1 - a * np.exp(-x / s))
    ]
    assert_allclose(found[0].value, 1.8, atol=3 * found[0].sd)
    assert_allclose(found[1].value, found[0].value, atol=1e-4)


@pytest.mark.parametrize("form", [np.asarray, csr_array, aslinearoperator])
def test_a_function_gives_the_matrix(form):
    best, covariance = curve_fit(lambda _, *q: decay(q), T, DECAY, [1, 1])
    r = illposed.solve(
        lambda rate: form(np.exp(-rate * T)[:, None]), DECAY, param={"rate": (0.01, 9)}, prior="flat", noise="white"
    )
    assert_allclose([r.solution[0], r.parameters["rate"].value], best, rtol=1e-3)
    assert_allclose([r.sd[0], r.parameters["rate"].sd], np.diag(covariance) ** 0.5, rtol=0.03)


@pytest.mark.parametrize("jacobian", [None, slopes, lambda q: aslinearoperator(slopes(q))])
def test_a_plain_fit_is_scipy_s(jacobian):
    model = illposed.Nonlinear(decay, 2, jacobian)
    illposed.verify(model)
    best, covariance = curve_fit(lambda _, *q: decay(q), T, DECAY, [1, 1])
    r = illposed.solve(model, DECAY, start=[1, 1], prior="flat")
    assert_allclose(r.solution, best, rtol=1e-6)
    assert_allclose(r.sd, np.diag(covariance) ** 0.5, rtol=1e-2)
    assert_allclose(r.fit, decay(r.solution), atol=1e-6)


def test_a_wrong_jacobian_and_an_exception_come_back():
    with pytest.raises(illposed.Violation):
        illposed.verify(illposed.Nonlinear(decay, 2, lambda q: 2 * slopes(q)))
    with pytest.raises(ZeroDivisionError):
        illposed.solve(illposed.Nonlinear(lambda _: 1 / 0, 2), DECAY)
    with pytest.raises(TypeError, match="Nonlinear"):
        illposed.solve(decay, DECAY)


def test_a_list_is_several_data_sets(tmp_path):
    s = np.linspace(0, 1, 30)
    truth = np.exp(-(((s - 0.5) / 0.15) ** 2))
    places = [np.linspace(0, 1, 40), np.linspace(0, 1, 55)]
    matrices = [np.exp(-(((x[:, None] - s) / 0.1) ** 2)) for x in places]
    data = [illposed.add_noise(A @ truth + k, 0.01, seed=k) for k, A in enumerate(matrices)]
    by_matrices = illposed.solve(matrices, data, shape=30, term="1", nonneg=True)
    by_kernel = illposed.solve(kernel="29*exp(-((x-s)/0.1)^2)", grid=s, x=places, data=data, term="1", nonneg=True)
    for r in by_matrices, by_kernel:
        assert_allclose(r.solution, truth, atol=0.03)
        assert [term.set for term in r.terms] == [0, 1]
        assert_allclose([term.value for term in r.terms], [0, 1], atol=0.03)
        assert r.fit.shape == (95,)
    files = [tmp_path / "a.txt", tmp_path / "b.txt"]
    for file, samples in zip(files, data, strict=True):
        np.savetxt(file, samples)
    assert_allclose(illposed.solve(matrices, files, shape=30, term="1", nonneg=True).solution, by_matrices.solution)
    with pytest.raises(ValueError, match="3 items for 2 data sets"):
        illposed.solve(matrices, data, sigma=[1, 2, 3])
