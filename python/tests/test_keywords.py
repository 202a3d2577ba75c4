"""What the table of options gives Python, and the names in messages and results."""

import inspect
import json
import math
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import illposed

PARAMETERS = inspect.signature(illposed.solve).parameters


def test_every_keyword_is_documented_and_no_flag_is():
    text = illposed.solve.__doc__
    assert set(re.findall(r"^    (\w+): ", text, re.MULTILINE)) == set(PARAMETERS)
    assert '"l-curve"' in text and "--" not in text and "()`" not in text


def test_every_default_says_nothing():
    defaults = {name: parameter.default for name, parameter in PARAMETERS.items()}
    assert_allclose(illposed.solve(**defaults | {"A": np.diag([2, 4]), "f": [2, 2]}).solution, [1, 0.5])


def test_an_error_in_a_file_names_the_keyword():
    Path("f.txt").write_text("1\n2\n3o\n4\n5\n")
    with pytest.raises(ValueError, match='leave it out with `lines="1-2,4-"`'):
        illposed.solve(np.eye(4), "f.txt")
    assert_allclose(illposed.solve(np.eye(4), "f.txt", lines="1-2,4-", method="lsqr").solution, [1, 2, 4, 5])


def test_the_library_s_refusal_names_the_keywords(blur):
    a, f, _ = blur
    with pytest.raises(ValueError, match='`nonneg`.*`method="lsqr"`'):
        illposed.solve(a, f, nonneg=True, method="lsqr")


def test_a_warning_names_the_keyword_and_has_a_kind():
    Path("f.txt").write_text("0,5\n1,25\n2\n")
    with pytest.warns(illposed.IllposedWarning, match='`delimiter="comma"` reads two columns'):
        result = illposed.solve(np.eye(3), "f.txt", method="lsqr")
    assert len(result.warning_kinds) == len(result.warnings) and result.engine


def test_a_term_without_a_standard_deviation_has_nan():
    facts = illposed.solve(np.eye(2), [1, 2], method="lsqr").json() | {"terms": [{"term": "1", "value": 2, "sd": None}]}
    arrays = {"solution": np.ones(2), "fit": np.ones(2), "axes": None}
    answer = SimpleNamespace(summary=str, json=lambda: json.dumps(facts), arrays=lambda: arrays)
    assert math.isnan(illposed.Result(answer).terms[0].sd)


def test_a_separable_kernel_s_spectrum_needs_no_data():
    x = np.geomspace(0.01, 3, 12)
    kernel, grid = "exp(-x/s)", "log:0.03:1:6"
    both = illposed.spectrum(count=1, kernel=kernel, grid=grid, axis=x, kernel2=kernel, grid2=grid, axis2=x)
    assert_allclose(both, illposed.spectrum(count=1, kernel=kernel, grid=grid, x=x) ** 2)


def test_spectrum_takes_only_what_describes_a_problem():
    with pytest.raises(TypeError, match="unexpected keyword argument 'nonneg'"):
        illposed.spectrum(np.eye(2), nonneg=True)
