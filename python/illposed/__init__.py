"""Ill-posed inverse problems: recover q from Aq = f when A smooths and f is noisy.

`solve` needs nothing to tune, and gives a 95% band and any reason to doubt the answer:

>>> import numpy as np, illposed
>>> s = np.linspace(0, 1, 60)
>>> A = np.exp(-((s[:, None] - s) / 0.1) ** 2)
>>> f = illposed.add_noise(A @ np.sin(3 * s), 0.05)
>>> r = illposed.solve(A, f, shape=60)
>>> bool(np.all(abs(r.solution - np.sin(3 * s)) < 0.1)), r.warnings
(True, [])
"""

from ._conduction import Conduction
from ._core import VERSION as __version__
from ._errors import IllposedWarning, Violation
from ._images import Blur, ConeBeam, Radon
from ._kernel import Kernel
from ._nonlinear import Nonlinear
from ._operator import Operator
from ._pde import Heat, Helmholtz, Thermoacoustic
from ._result import Coefficient, MapPeak, Parameter, Peak, Result, Results
from ._solve import Progress, solve
from ._studies import Model, add_noise, eigenpairs, spectrum, verify, verify_mem

__all__ = [
    "Blur",
    "Coefficient",
    "Conduction",
    "ConeBeam",
    "Heat",
    "Helmholtz",
    "IllposedWarning",
    "Kernel",
    "MapPeak",
    "Model",
    "Nonlinear",
    "Operator",
    "Parameter",
    "Peak",
    "Progress",
    "Radon",
    "Result",
    "Results",
    "Thermoacoustic",
    "Violation",
    "__version__",
    "add_noise",
    "eigenpairs",
    "solve",
    "spectrum",
    "verify",
    "verify_mem",
]
