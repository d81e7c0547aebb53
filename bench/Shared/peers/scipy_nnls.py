"""SciPy's nnls, once for each column of B."""

import numpy as np
import scipy  # type: ignore
from scipy.optimize import nnls  # type: ignore

from serve import load, save, serve, timed

# The default of 3 steps for each variable can end an ill-conditioned solve.
STEPS_PER_VARIABLE = 100


def solve() -> float:
    a = np.asfortranarray(load("a"))
    columns = list(np.ascontiguousarray(load("b").T))
    limit = STEPS_PER_VARIABLE * a.shape[1]
    seconds, x = timed(lambda: [nnls(a, b, maxiter=limit)[0] for b in columns])
    save("x", np.array(x).T)
    return seconds


if __name__ == "__main__":
    serve(f"SciPy {scipy.__version__}", solve)
