"""TensorLy's non-negative CP by HALS, timed to the first iteration that comes near its own final error."""

import statistics
from typing import Any

import numpy as np
import tensorly  # type: ignore
from tensorly.decomposition import non_negative_parafac_hals  # type: ignore

from serve import load, save, serve, timed

# Solves shorter than this are timed several times.
SHORT_SECONDS = 1


def factorize(tensor: Any, start: list[Any], iterations: int, measures: bool) -> tuple[float, Any]:
    # The solver overwrites its start. It measures its error only if it has a tolerance.
    init = (np.ones(start[0].shape[1]), [factor.copy() for factor in start])
    return timed(lambda: non_negative_parafac_hals(
        tensor, len(init[0]), n_iter_max=iterations, init=init, tol=1e-300 if measures else 0, return_errors=measures
    ))


def solve(most: float, margin: float) -> float:
    start = [np.ascontiguousarray(load(f"start{mode}")) for mode in range(3)]
    tensor = load("entries").reshape([len(factor) for factor in start])
    errors = factorize(tensor, start, int(most), measures=True)[1][1]
    needed = 1 + next(k for k, error in enumerate(errors) if error <= margin * errors[-1])
    seconds, (weights, factors) = factorize(tensor, start, needed, measures=False)
    for mode, factor in enumerate(factors):
        save(f"factor{mode}", factor * weights if mode == 0 else factor)
    save("pace", np.array([needed, errors[-1]], dtype=float))
    repeats = [factorize(tensor, start, needed, measures=False)[0] for _ in range(4 if seconds < SHORT_SECONDS else 0)]
    return statistics.median([seconds, *repeats])


if __name__ == "__main__":
    serve(f"TensorLy {tensorly.__version__}", solve)
