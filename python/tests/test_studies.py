"""Laws, noise, callbacks, and what a result shows."""

import copy
import html
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

import illposed

A = np.random.default_rng(0).standard_normal((12, 12))


def operator(matvec, rmatvec, dtype=float):
    return LinearOperator(A.shape, matvec, rmatvec, dtype=dtype)


@pytest.mark.parametrize(
    ("wrong", "law", "hint"),
    [
        (operator(A.dot, (2 * A.T).dot), "Adjoint", "factor 2"),
        (operator(A.dot, A.dot), "Adjoint", "`rmatvec` repeats `matvec`"),
        (operator((A + 1j).dot, (A + 1j).T.dot, complex), "Adjoint", "without conjugation"),
        (operator(lambda q: A @ q + 1, A.T.dot), "Linearity", "zero does not map to zero"),
    ],
)
def test_a_violation_names_its_law(wrong, law, hint):
    with pytest.raises(illposed.Violation, match=f"law {law}.*{hint}") as raised:
        illposed.verify(wrong)
    assert pickle.loads(pickle.dumps(raised.value)).law == law and raised.value.defect > raised.value.tolerance


def test_a_model_s_solutions_have_its_shape():
    model = illposed.Model("thermoacoustic-1", 6)
    result = illposed.solve(model, tikhonov=1e-3)
    assert result.solution.shape == model.solution.shape == (7, 7)
    assert (model.error(result.solution), result.lambda_) == pytest.approx((result.error, 1e-3))


def test_an_operator_is_held_to_the_precision_of_its_type():
    single = A.astype(np.float32)
    maps = (lambda q: single @ q.astype(np.float32)), (lambda p: single.T @ p.astype(np.float32))
    illposed.verify(operator(*maps, np.float32))
    illposed.verify_mem(operator(*maps, np.float32))
    with pytest.raises(illposed.Violation):
        illposed.verify(operator(*maps, np.float64))


def test_the_laws_of_mem_hold_and_can_fail():
    assert "KrylovOptimality" in illposed.verify_mem(A)
    assert "KrylovOptimality" not in illposed.verify_mem(illposed.Model("deriv2", 30), memory=1)
    illposed.verify_mem(A[:5] + 1j * A[5:10])
    with pytest.raises(illposed.Violation) as raised:
        illposed.verify_mem(operator(A.dot, (A.T + 0.1).dot), np.ones(12))
    assert raised.value.step == 1


def test_noise_is_seeded_and_of_its_kind():
    zeros = np.zeros(20_000)
    white = illposed.add_noise(zeros, 2.0, seed=1)
    assert_array_equal(white, illposed.add_noise(zeros, 2.0, seed=1))
    assert abs(white.std() - 2) < 0.05 and abs(white @ illposed.add_noise(zeros, 1.0)) < 1000
    drift = illposed.add_noise(zeros, 1, "correlated", correlation=0.8)
    assert abs(np.corrcoef(drift[1:], drift[:-1])[0, 1] - 0.8) < 0.02
    assert abs(np.mean(illposed.add_noise(zeros, 1, "outliers", fraction=0.1) != 0) - 0.1) < 0.01
    assert 0.029 < abs(illposed.add_noise(zeros + 3, 0.01, "relative-uniform") - 3).max() <= 0.03


@pytest.mark.parametrize("keywords", [{}, {"smooth": 1.0}, {"tikhonov": 0.1}])
def test_a_callback_sees_each_iterate_and_can_stop_the_run(keywords):
    seen = []
    with pytest.warns(illposed.IllposedWarning, match="interrupted"):
        stop_at_four = lambda at: seen.append(at) or at.step == 4  # noqa: E731
        result = illposed.solve(A, np.ones(12), method="cgls", callback=stop_at_four, **keywords)
    assert [at.step for at in seen] == [0, 1, 2, 3, 4] and result.stop == "interrupted"
    assert_array_equal(seen[-1].solution, result.solution)
    if "tikhonov" not in keywords:
        assert_allclose([at.residual_norm for at in seen], [np.linalg.norm(A @ at.solution - 1) for at in seen])


def test_warnings_are_pythons_too_and_name_the_callers_line(blur):
    a, f, _ = blur
    f[20] += 1
    with pytest.warns(illposed.IllposedWarning, match="1 outlier") as issued:
        result = illposed.solve(a, f, shape=40)
    assert [str(each.message) for each in issued] == result.warnings and issued[0].filename == __file__
    assert result.outliers.tolist() == [20] and "warning: 1 outlier" in str(result)


def test_a_result_prints_shows_and_saves_itself(blur):
    a, f, truth = blur
    result = illposed.solve(a, f, shape=40)
    assert np.mean((result.lower <= truth) & (truth <= result.upper)) > 0.85 and abs(result.sigma - 0.01) < 0.003
    assert_allclose(result.fit, a @ result.solution)
    assert "converged" in repr(result) and html.escape(result.report()) in result._repr_html_()
    result.save("report.html")
    result.save(Path("q.npy"))
    assert Path("report.html").read_text(encoding="utf-8") == result.report() and "<svg" in result.report()
    assert_array_equal(np.load("q.npy"), result.solution)
    assert copy.deepcopy(result).report() == result.report()


def test_a_file_that_cannot_be_written_does_not_cost_the_answer():
    with pytest.warns(illposed.IllposedWarning, match="`out` was not written"):
        Path("gone").mkdir()
        remove = lambda at: at.step == 0 and Path("gone").rmdir()  # noqa: E731
        assert illposed.solve(A, np.ones(12), method="lsqr", out="gone/q.npy", callback=remove).stop == "converged"
