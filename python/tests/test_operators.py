"""Our forward models, against closed forms and in other people's solvers."""

import math
import pickle

import numpy as np
import pylops
import pytest
import scipy.linalg
import scipy.signal
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator, lsqr

import illposed
from illposed import Blur, Conduction, ConeBeam, Heat, Helmholtz, Kernel, Model, Radon, Thermoacoustic

X = np.linspace(0, 1, 15)
OPERATORS = {
    "kernel": lambda: Kernel("exp(-x/s)", "log:0.1:10:12", X),
    "complex kernel": lambda: Kernel(lambda x, s: np.exp(9j * x * s), "lin:0:1:40", X),
    "fan": lambda: Radon([0, 30, 100], 8, size=6, fan=(20, 30)),
    "cone": lambda: ConeBeam([0, 30, 100], 3, 6, cone=(20, 30), size=4, pixel=0.5),
    "blur": lambda: Blur([[1, 2], [3, 4]], (4, 5)),
    "heat": lambda: Heat((4, 6), lambda x, y: 1 + x * y, final_time=0.01, walls={"x-": "neumann"}, lengths=(1, 2)),
    "heat in time": lambda: Heat(8, lambda x, t: 1 + x * math.cos(t), final_time=0.01, in_time=True),
    "conduction": lambda: Conduction((4, 3), lambda x, y: 1 + x * y, [[1, 2]], time=[0.01, 0.02], schedule=math.cos),
    "Helmholtz": lambda: Helmholtz((9, 7), 1.0, source=lambda x, y: x * y),
    "sound": lambda: Thermoacoustic((4, 5), ["x-", "y+"], np.full((5, 6), 1.5)),
    "model": lambda: Model("heat1d-neumann-0.4", 12),
}


@pytest.mark.parametrize("name", OPERATORS)
def test_rmatvec_is_the_plain_adjoint_and_both_libraries_take_it(name):
    a = OPERATORS[name]()
    matrix = a @ np.eye(a.shape[1])
    assert_allclose(aslinearoperator(a).H @ np.eye(a.shape[0]), matrix.conj().T, atol=1e-13)
    illposed.verify(a)
    f = matrix @ np.cos(np.arange(a.shape[1]))
    assert_allclose(lsqr(a, f, iter_lim=2)[0], lsqr(matrix, f, iter_lim=2)[0], atol=1e-10)
    for theirs in a, pylops.aslinearoperator(a):
        assert_allclose(pylops.cgls(theirs, f, niter=2, tol=0)[0].ravel(), lsqr(matrix, f, iter_lim=2)[0], atol=1e-8)


@pytest.mark.parametrize("name", OPERATORS.keys() - {"complex kernel"})
def test_the_spectrum_is_in_the_weights_that_the_operator_names(name):
    a = OPERATORS[name]()
    weighted = np.sqrt(a.data_weights)[:, None] * (a @ np.eye(a.shape[1])) / np.sqrt(a.weights)
    values, vectors = illposed.eigenpairs(a, 2)
    assert_allclose([illposed.spectrum(a, 2), values], [np.linalg.svd(weighted)[1][:2] ** 2] * 2, rtol=1e-7)
    assert_allclose(vectors.T @ (a.weights[:, None] * vectors), np.eye(2), atol=1e-9)


def test_a_kernel_as_a_function_is_integrated_as_its_formula_is():
    def matrix(kernel):
        return Kernel(kernel, "lin:0:1:15", X[:-1]) @ np.eye(15)

    assert_allclose(matrix(lambda x, s: math.exp(-x * s)), matrix("exp(-x*s)"), rtol=1e-14)
    assert_allclose(matrix(lambda x, s: 1.0 if s < x + 0.01 else 0.0).sum(1), X[:-1] + 0.01, atol=1e-5)
    assert_allclose(matrix(lambda x, s: abs(x - s) ** -0.5), matrix("abs(x-s)^-0.5"), rtol=1e-3)


def test_heat_cools_a_sine_and_follows_its_walls():
    heat = Heat((30, 20), 0.5, final_time=0.1, lengths=(1, 2))
    mode = np.outer(np.sin(np.pi * heat.axes[0]), np.sin(np.pi * heat.axes[1] / 2))
    assert_allclose(heat @ mode, mode * np.exp(-0.025 * 1.25 * np.pi**2), atol=1e-3)
    # u = x² + 2t.
    rod = Heat(20, final_time=0.01, boundary=(lambda t: 2 * t, lambda t: 1 + 2 * t))
    (x,) = rod.axes
    assert_allclose(rod @ x**2 + rod.offset, x**2 + 0.02, atol=1e-12)
    result = illposed.solve(rod, x**2 + 0.02, method="lsqr", start=x**2 + 0.1 * np.sin(np.pi * x))
    assert_allclose([result.solution, result.fit], [x**2, x**2 + 0.02], atol=1e-6)


def test_a_coefficient_lies_on_the_grid_as_numpy_lays_it():
    x, y = np.meshgrid(np.arange(1, 4) / 4, np.arange(1, 6) / 6, indexing="ij")
    for kappa in 1 + x + 3 * y, lambda x, y: 1 + x + 3 * y, lambda x, y: math.fsum([1, x, 3 * y]):
        assert_allclose(Heat((4, 6), kappa, final_time=0.001).weights, (1 / 24 / (1 + x + 3 * y) ** 2).ravel())


def test_helmholtz_with_a_source_and_a_slope():
    # u = (1 + x) sin πy.
    def mode(y):
        return np.sin(np.pi * y)

    a = Helmholtz(60, 1.0, source=lambda x, y: (1 - np.pi**2) * (1 + x) * mode(y), slope=mode, second_order=True)
    assert_allclose(a @ (2 * mode(a.axes[0])) + a.offset, mode(a.axes[0]), atol=1e-3)


def test_a_wall_records_a_standing_wave():
    a = Thermoacoustic(100, "x+", speed=2, final_time=0.5)
    times = np.linspace(0, 0.5, a.time_steps + 1)
    assert_allclose(a @ np.cos(np.pi * a.axes[0]), -np.cos(2 * np.pi * times), atol=1e-3)


def test_blur_and_radon_have_the_documented_axes():
    scene, psf = np.random.default_rng(0).random((6, 7)), np.array([[1.0, 2, 3], [4, 5, 9]])
    assert_allclose(Blur(psf, (5, 5)) @ scene, scipy.signal.convolve(scene, psf / 24, "valid"))
    point = Blur([[0, 0, 0], [0, 1, 0]], (5, 5))
    assert_allclose(point @ scene, point.crop(scene))
    assert_allclose(Radon([0, 90], 2) @ [[1, 2], [3, 4]], [[4, 6], [7, 3]])


def test_an_operator_can_be_pickled():
    heat = Heat(9, 0.3, walls="neumann")
    assert_allclose(pickle.loads(pickle.dumps(heat)) @ np.arange(10), heat @ np.arange(10))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Heat(10, -1), "must be positive"),
        (lambda: Heat(10, np.ones(11)), r"\(9,\)"),
        (lambda: Heat(10, time_steps=2), "unstable"),
        (lambda: Heat(10, walls={"y-": "neumann"}), "wall `y-`"),
        (lambda: Heat((10**5,) * 3), "too large"),
        (lambda: Conduction(10, [1, -1], time=0.1), "must be positive"),
        (lambda: Conduction(10, np.ones((2, 2)), time=0.1), "has 1 axes"),
        (lambda: Thermoacoustic(10, "x-", walls="dirichlet"), "Neumann"),
        (lambda: Helmholtz(20, math.pi * 1.25**0.5), "resonant"),
        (lambda: Radon([], 4), "at least one angle"),
        (lambda: Blur([1, -1], 9), "sum"),
        (lambda: Kernel("sqrt(x-s)", "lin:0:1:5", X), "not finite"),
        (lambda: Model("none"), "the models are"),
        (lambda: Heat(10) @ np.ones(3), "takes 9 values"),
    ],
)
def test_impossible_models_are_refused(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_conduction_is_the_exponential_of_its_network():
    k, c = np.array([1.0, 5, 2, 9]), np.array([2.0, 1, 4, 3])
    stiffness = 4 * (np.diag(k[:-1] + k[1:]) - np.diag(k[1:-1], 1) - np.diag(k[1:-1], -1))
    masses = (c[:-1] + c[1:]) / 8
    expected = np.vstack([scipy.linalg.expm(-t * stiffness / masses[:, None]) for t in (0.01, 0.1)])
    for conductivity in k, lambda x: k[int(4 * x)]:
        rod = Conduction(4, conductivity, c, time=[0.01, 0.1])
        assert_allclose(rod @ np.eye(3), expected, atol=1e-12)
        assert_allclose(rod.weights, masses)


def test_the_class_and_the_keywords_find_the_same_source():
    times, sensors = np.linspace(0, 1, 9), [0.3, 0.5, 1.1, 1.6]
    known = {"schedule": lambda t: t, "initial": 20, "boundary": {"x-": 20, "x+": -1}, "walls": {"x+": "neumann"}}
    rod = Conduction(30, lambda x: 1 + x, 4, time=times, lengths=2, sensors=sensors, **known)
    logs = illposed.add_noise(rod @ (50 * np.sin(rod.axes[0])) + rod.offset, 1e-3).reshape(9, 4)
    flags = {"schedule": "t", "initial": 20, "wall": ["dirichlet:20", "x+=neumann:-1"], "sensors": sensors}
    typed = illposed.solve(
        pde="heat-source", cells=30, conductivity="1+x", capacity=4, time=times, lengths=2, f=logs, **flags
    )
    found = illposed.solve(rod, logs)
    assert_allclose(found.solution, typed.solution, rtol=1e-6)
    assert_allclose(found.solution, 50 * np.sin(found.axes[0]), atol=3)
    assert_allclose(found.fit, logs, atol=5e-3)
    with pytest.raises(ValueError, match="is 4 × 9"):
        illposed.solve(rod, logs.T)


def test_heat_has_its_peaks_in_its_own_units_and_warns_of_a_diffusivity():
    rod = Heat(80, 0.1, lengths=4)
    spot = np.exp(-(((rod.axes[0] - 1.5) / 0.3) ** 2))
    (peak,) = illposed.solve(rod, illposed.add_noise(rod @ spot, 1e-3)).peaks
    assert_allclose([peak.position, peak.area], [1.5, 0.3 * np.pi**0.5], rtol=0.02)
    with pytest.warns(illposed.IllposedWarning, match="root of the diffusivity"):
        illposed.solve(Heat(80, 1e-4, lengths=4), illposed.add_noise(spot, 1e-3))


def test_the_sources_methods_are_keywords():
    assert_allclose(illposed.solve(np.ones((3, 1)), [0, 1, 10], norm="l1").solution, [1], rtol=1e-6)
    assert_allclose(illposed.solve([[1, 1]], [2], method="dual-stm").solution, [1, 1], rtol=1e-6)
    assert_allclose(illposed.solve(np.diag([1, 2]), [1, 2], lipschitz=4, mu=1).solution, [1, 1], rtol=1e-6)
    assert illposed.solve(np.diag([1, 2]), [1, 2], patience=3, on_stall="restart").method == "mem"
