"""scikit-learn's NMF, timed to the first iteration that comes near its own final error.

It takes coordinate descent for least squares (beta = 2), and multiplicative updates for the divergences.
With no arguments, it runs on its defaults instead.
"""

import os
import statistics
import warnings
from typing import Any, Callable

import numpy as np
import scipy.sparse  # type: ignore
import sklearn  # type: ignore
from sklearn.decomposition import NMF, non_negative_factorization  # type: ignore
from sklearn.decomposition._nmf import _beta_divergence  # type: ignore
from sklearn.exceptions import ConvergenceWarning  # type: ignore

from serve import load, load_sparse, save, serve, timed

# Enough to tell which layout of M is faster, and little beside the solve.
TRIAL_ITERATIONS = 3

# The search for the first such iteration keeps the factors after each run of this many.
STRIDE = 10

# Solves shorter than this are timed several times.
SHORT_SECONDS = 1


def layouts(shape: tuple[int, int], precision: Any) -> list[Any]:
    if os.path.exists("m.npy"):
        m = load("m").astype(precision)
        return [np.ascontiguousarray(m), np.asfortranarray(m)]
    m = load_sparse("m", shape[0]).astype(precision)
    return [m.tocsr(), m]


def factorize(m: Any, w: Any, h: Any, beta: float, iterations: int) -> tuple[float, Any]:
    # The solver overwrites its start. Descent works on C-ordered W and Hᵀ.
    w, h = w.copy(order="C"), h.copy(order="F" if beta == 2 else "C")
    return timed(
        lambda: non_negative_factorization(
            m, w, h, n_components=len(h), init="custom", solver="cd" if beta == 2 else "mu",
            beta_loss=beta, tol=0, max_iter=iterations,
        )
    )


def error(m: Any, w: Any, h: Any, beta: float) -> float:
    m, w, h = (array.astype(np.float64, copy=False) for array in (m, w, h))
    if beta < 2:
        return float(_beta_divergence(m, w, h, beta))
    if not scipy.sparse.issparse(m):
        return float(np.linalg.norm(m - w @ h))
    return float(np.sqrt(m.data @ m.data - 2 * np.vdot(m @ h.T, w) + np.vdot(w.T @ w, h @ h.T)))


def search(m: Any, w: Any, h: Any, beta: float, most: int, margin: float) -> tuple[int, Any, Any]:
    """The first iteration within a margin of the error after the most, and the factors after the most."""
    kept = [(w, h)]
    for _ in range(most // STRIDE):
        kept.append(factorize(m, *kept[-1], beta, STRIDE)[1][:2])
    target = margin * error(m, *kept[-1], beta)

    # Neither solver has any state but its factors, or raises the error.
    runs = next(k for k in range(1, len(kept)) if error(m, *kept[k], beta) <= target) - 1
    w, h = kept[runs]
    for step in range(1, STRIDE + 1):
        w, h, _ = factorize(m, w, h, beta, 1)[1]
        if error(m, w, h, beta) <= target:
            break
    return (runs * STRIDE + step, *kept[-1])


def median_seconds(run: Callable[[], tuple[float, Any]]) -> float:
    """Times a run, five times over if it is short, and saves its factors."""
    seconds, (w, h, *_) = run()
    save("w", w)
    save("h", h)
    return statistics.median([seconds] + [run()[0] for _ in range(4 if seconds < SHORT_SECONDS else 0)])


def on_defaults(m: Any, rank: int) -> tuple[Any, Any]:
    model = NMF(rank)
    return model.fit_transform(m), model.components_


def solve(most: float = 0, margin: float = 1, beta: float = 2, bits: float = 64) -> float:
    w, h = (load(name).astype(f"float{bits:.0f}") for name in ("w0", "h0"))
    m = min(layouts((w.shape[0], h.shape[1]), w.dtype), key=lambda m: factorize(m, w, h, beta, TRIAL_ITERATIONS)[0])
    if most == 0:
        return median_seconds(lambda: timed(lambda: on_defaults(m, len(h))))
    needed, last_w, last_h = search(m, w, h, beta, int(most), margin)
    save("last_w", last_w)
    save("last_h", last_h)
    save("iterations", np.array([float(needed)]))
    return median_seconds(lambda: factorize(m, w, h, beta, needed))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ConvergenceWarning)
    serve(f"scikit-learn {sklearn.__version__}", solve)
