"""Exceptions, Ctrl-C, threads and forks."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator

import illposed

A = np.diag(np.geomspace(1, 1e-3, 50))


class Mine(BaseException):
    pass


RUNS = {
    "default": lambda a: illposed.solve(a, np.ones(50)),
    "edges": lambda a: illposed.solve(a, np.ones(50), shape=50, prior="edges"),
    "lsqr": lambda a: illposed.solve(a, np.ones(50), method="lsqr"),
    "each": lambda a: illposed.solve(a, np.ones((50, 3)), each=True),
    "spectrum": illposed.spectrum,
    "eigenpairs": illposed.eigenpairs,
    "verify": illposed.verify,
    "verify_mem": illposed.verify_mem,
}


@pytest.mark.parametrize("run", RUNS)
def test_an_operators_exception_comes_back_as_itself_at_once(run):
    mine, calls = Mine(), []

    def failing(q):
        calls.append(threading.get_ident())
        if len(calls) == 9:
            raise mine
        return A @ q

    with pytest.raises(Mine) as raised:
        RUNS[run](LinearOperator(A.shape, failing, failing, dtype=float))
    assert raised.value is mine and calls == [threading.get_ident()] * 9


@pytest.mark.parametrize(
    "run",
    [
        lambda fail: illposed.solve(A, np.ones(50), callback=fail),
        lambda fail: illposed.Kernel(fail, "lin:0:1:9", [0, 1]),
        lambda fail: illposed.Heat(9, fail),
        lambda fail: illposed.Heat(9, boundary=(fail, 0)),
        lambda fail: illposed.Helmholtz(9, source=fail),
    ],
)
def test_so_does_that_of_any_other_function(run):
    calls = []

    def fail(*_):
        calls.append(1)
        raise Mine

    with pytest.raises(Mine):
        run(fail)
    assert len(calls) == 1


# The second thread can only send its signal if the first has let go of the GIL. The runs would take hours.
INTERRUPTED = """
import os, signal, threading, numpy as np, illposed
signal.signal(signal.SIGINT, signal.default_int_handler)
heat = illposed.Heat((40, 40, 40), 0.3, final_time=0.1)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    illposed.{}
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif("sys.platform == 'win32'")
@pytest.mark.parametrize(
    "run",
    [
        "solve(heat, np.ones(heat.shape[0]), method='landweber', tol=0, max_iter=10**9)",
        "spectrum(heat, 300)",
        "eigenpairs(heat, 300)",
    ],
)
def test_the_gil_is_released_and_ctrl_c_works(run):
    ended = subprocess.run([sys.executable, "-c", INTERRUPTED.format(run)], capture_output=True, timeout=120)
    assert ended.stdout == b"interrupted\n", ended.stderr


@pytest.mark.skipif("sys.platform == 'win32'")
def test_the_wheels_command_ends_at_ctrl_c():
    start = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import illposed.__main__ as m"
    words = [sys.executable, "-c", f"{start}; m.main()", "solve", "--matrix", "/dev/stdin", "--data", "/dev/stdin"]
    with subprocess.Popen(words, stdin=subprocess.PIPE) as waiting:
        # More than a pipe holds, so the command is reading once this returns.
        waiting.stdin.write(b"1\n" * 1_000_000)
        waiting.stdin.flush()
        waiting.send_signal(signal.SIGINT)
        assert waiting.wait(60) == -signal.SIGINT


def work(seed):
    """Uses each kind of thread that the library has."""
    x = np.linspace(0, 1, 700)
    kernel = illposed.Kernel("exp(-x*s*9)", "lin:0:1:400", x)
    f = illposed.add_noise(kernel @ np.ones(400), 1e-3, seed=seed)
    small = illposed.Kernel("exp(-x*s*9)", "lin:0:1:30", x)
    return illposed.solve(kernel, f, method="lsqr", max_iter=4), illposed.solve(small, f, nonneg=True, noise="white")


def assert_as_alone(results):
    for seed, both in enumerate(results):
        for result, alone in zip(both, work(seed), strict=True):
            assert_allclose(result.solution, alone.solution, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::illposed.IllposedWarning")
def test_threads_side_by_side():
    with ThreadPoolExecutor(4) as threads:
        assert_as_alone(list(threads.map(work, range(4))))


@pytest.mark.skipif("sys.platform != 'linux'")
@pytest.mark.filterwarnings("ignore::illposed.IllposedWarning", "ignore:.*fork:DeprecationWarning")
def test_workers_that_are_forked_after_a_run():
    work(0)
    with multiprocessing.get_context("fork").Pool(2) as workers:
        assert_as_alone(workers.map_async(work, range(3)).get(timeout=120))
