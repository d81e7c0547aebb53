"""scikit-learn's lasso_path with positive coefficients, at given penalties."""

from functools import partial

import numpy as np
import sklearn  # type: ignore
import sklearn.linear_model  # type: ignore

from serve import load, save, serve, timed


def solve(tolerance: float, precomputes: float) -> float:
    a, b = np.asfortranarray(load("a")), load("b")
    alphas = load("penalties") / len(b)
    seconds, (_, x, _) = timed(partial(
        sklearn.linear_model.lasso_path, a, b, alphas=alphas, positive=True, precompute=bool(precomputes),
        copy_X=False, tol=tolerance, max_iter=1_000_000,
    ))
    save("x", x)
    return seconds


if __name__ == "__main__":
    serve(f"scikit-learn {sklearn.__version__}", solve)
