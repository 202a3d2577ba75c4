"""Krylov steps on dense and sparse matrices and on convolutions, and reorthogonalisation."""

from typing import Any

import numpy as np
import pylops
import scipy.fft
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, lsmr, lsqr

from harness import Contender, Server, Vector, agree, command, race, row, saved, solve, timed

ROUNDS = 7


def scipy_lsqr(a: Any, data: Any, steps: int) -> Contender:
    return timed(lambda: lsqr(a, data, atol=0, btol=0, conlim=0, iter_lim=steps)[0])


def pylops_cgls(a: Any, data: Vector, steps: int) -> Contender:
    return timed(lambda: pylops.cgls(a, data, niter=steps, tol=0, preallocate=True)[0])


def uncopied(a: Any) -> Any:
    """Given the matrix itself, SciPy would first copy it to make the adjoint."""
    return LinearOperator(a.shape, matvec=a.dot, rmatvec=a.T.dot, dtype=a.dtype)


def krylov(server: Server, work: str, a: Any, steps: int, stream: bool) -> None:
    data = np.random.default_rng(1).standard_normal(a.shape[0])
    path, operator = saved("f", data), uncopied(a)
    contenders = {name: server.contender(name, steps, path) for name in ("lsqr", "cgls", "lsmr")}
    contenders["scipy"] = scipy_lsqr(operator, data, steps)
    contenders["pylops"] = pylops_cgls(pylops.aslinearoperator(operator), data, steps)
    if stream:
        contenders["stream"] = server.contender("stream", steps + 1)
    seconds, answers = race(contenders, ROUNDS)
    agree(answers["lsqr"], answers["scipy"], 1e-3)
    agree(answers["cgls"], answers["pylops"], 1e-3)
    agree(answers["lsmr"], lsmr(operator, data, atol=0, btol=0, conlim=0, maxiter=steps)[0], 1e-3)
    row(f"{work}, LSQR step", "SciPy LSQR", seconds["lsqr"], seconds["scipy"], steps)
    row(f"{work}, CGLS step", "PyLops CGLS", seconds["cgls"], seconds["pylops"], steps)
    row(f"{work}, LSQR step", "faer LSMR", seconds["lsqr"], seconds["lsmr"], steps)
    if stream:
        row(f"{work}, LSQR step", "one streaming read", seconds["lsqr"], seconds["stream"], steps)


def dense(server: Server) -> None:
    for size, steps in ((1000, 400), (6000, 40), (8000, 30)):
        a = np.random.default_rng(0).standard_normal((size, size))
        server.ask("load dense", saved("a", a))
        krylov(server, f"Dense {size}²", a, steps, stream=size == 8000)


def single(_: Server) -> None:
    """SciPy works wholly in float32, and we sum in float64."""
    size, steps, rng = 6000, 40, np.random.default_rng(0)
    a, data = rng.standard_normal((size, size), np.float32), rng.standard_normal(size, np.float32)
    ours = f"--matrix {saved('a', a)} --data {saved('f', data)} --method lsqr --tol 0 --max-iter {steps}"
    seconds, answers = race({"ours": command(ours), "scipy": scipy_lsqr(uncopied(a), data, steps)}, ROUNDS)
    agree(answers["ours"], answers["scipy"], 1e-2)
    _facts, (peak,) = solve(ours)
    work = f"Dense {size}² in float32 ({a.nbytes / 1e6:.0f} MB; our peak {peak:.0f} MB), LSQR step"
    row(work, "SciPy LSQR", seconds["ours"], seconds["scipy"], steps)


def random_sparse(size: int, entries: int) -> Any:
    rng = np.random.default_rng(0)
    places = rng.integers(0, size, (2, entries), dtype=np.int32)
    return scipy.sparse.coo_array((rng.standard_normal(entries), tuple(places)), shape=(size, size))


def sparse(server: Server) -> None:
    for size, millions in ((20_000, 4), (200_000, 4), (800_000, 16)):
        a = random_sparse(size, millions * 10**6)
        server.ask("load sparse", size, saved("i", a.row), saved("j", a.col), saved("a", a.data))
        krylov(server, f"Sparse {size}², {millions}M entries", a.tocsr(), 160 // millions, stream=False)


def convolution(server: Server) -> None:
    size, steps, data = 10**6, 10, np.random.default_rng(0).standard_normal(10**6)
    for width in (201, 200_001):
        taps = np.exp(-np.abs(np.linspace(-4, 5, width)))
        server.ask("load convolution", size, saved("taps", taps))
        contenders = {"ours": server.contender("cgls", steps, saved("f", data))}
        for method in ("fft", "direct") if width < 1000 else ("fft",):
            operator = pylops.signalprocessing.Convolve1D(size, taps, offset=width // 2, method=method)
            contenders[method] = pylops_cgls(operator, data, steps)
        with scipy.fft.set_workers(-1):
            seconds, answers = race(contenders, 3)
        best = min(contenders.keys() - {"ours"}, key=lambda method: min(seconds[method]))
        agree(answers["ours"], answers[best], 1e-3)
        row(
            f"Convolution, 10⁶ unknowns, {width} taps, CGLS step",
            f"PyLops ({best})",
            seconds["ours"],
            seconds[best],
            steps,
        )


def history(server: Server) -> None:
    for length, count, repeats in ((2601, 750, 200), (17_576, 750, 40), (10**6, 30, 20)):
        contenders = {who: server.contender("project", who, length, count, repeats) for who in ("ours", "faer")}
        seconds, answers = race(contenders, 5)
        agree(answers["ours"], answers["faer"])
        row(f"Gram–Schmidt pass, {count} vectors of {length}", "faer", seconds["ours"], seconds["faer"], repeats)
