"""SciPy's L-BFGS-B on sparse non-negative least squares, until it reaches a given objective."""

from typing import Any

import numpy as np
import scipy  # type: ignore
import scipy.optimize  # type: ignore

from serve import load, load_sparse, save, serve, timed


class Reached(Exception):
    """Ends the search at the first point that is good enough."""


def solve(target: float) -> float:
    b = load("b")
    a = load_sparse("a", len(b)).tocsr()
    transposed = a.T.tocsr()
    objectives: list[float] = []

    def evaluate(x: Any) -> tuple[float, Any]:
        residual = a @ x - b
        objective = residual @ residual / 2
        objectives.append(objective)
        if objective <= target:
            raise Reached(x)
        return objective, transposed @ residual

    def search() -> Any:
        try:
            return scipy.optimize.minimize(
                evaluate, np.zeros(a.shape[1]), jac=True, method="L-BFGS-B", bounds=scipy.optimize.Bounds(0, np.inf),
                options={"ftol": 0, "gtol": 0, "maxiter": 100_000, "maxfun": 100_000},
            ).x
        except Reached as reached:
            return reached.args[0]

    seconds, x = timed(search)
    save("x", x)
    save("objectives", objectives)
    return seconds


if __name__ == "__main__":
    serve(f"SciPy {scipy.__version__}", solve)
