"""scikit-learn's coordinate descent, for a fixed number of iterations."""

import os
import warnings
from typing import Any

import numpy as np
import sklearn  # type: ignore
from sklearn.decomposition import non_negative_factorization  # type: ignore
from sklearn.exceptions import ConvergenceWarning  # type: ignore

from serve import load, load_sparse, save, serve, timed

# Enough to tell which layout of M is faster, and little beside the solve.
TRIAL_ITERATIONS = 3


def layouts(shape: tuple[int, int]) -> list[Any]:
    if os.path.exists("m.npy"):
        m = load("m")
        return [np.ascontiguousarray(m), np.asfortranarray(m)]
    m = load_sparse("m", shape[0])
    return [m.tocsr(), m]


def factorize(m: Any, w: Any, h: Any, iterations: int) -> tuple[float, Any]:
    # The solver overwrites its start, and works on C-ordered W and Hᵀ.
    w, h = w.copy(order="C"), h.copy(order="F")
    return timed(
        lambda: non_negative_factorization(
            m, w, h, n_components=len(h), init="custom", solver="cd", tol=0,
            max_iter=iterations,
        )
    )


def solve(iterations: float) -> float:
    w, h = load("w0"), load("h0")
    fastest = min(
        layouts((w.shape[0], h.shape[1])),
        key=lambda m: factorize(m, w, h, TRIAL_ITERATIONS)[0],
    )
    seconds, (w, h, done) = factorize(fastest, w, h, int(iterations))
    if done != iterations:
        raise RuntimeError(f"stopped after {done} iterations")
    save("w", w)
    save("h", h)
    return seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    serve(f"scikit-learn {sklearn.__version__}", solve)
