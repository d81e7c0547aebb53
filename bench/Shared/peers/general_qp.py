"""What the QP peers share: the problem, and the loop that serves it.

Each peer reports the time on its own clock, set-up included, so neither Python
nor the conversion to the peer's form is counted.
"""

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import scipy.sparse  # type: ignore

from serve import load, load_sparse, save, serve

# A solve this short is repeated once, so that it is timed with warm caches.
SHORT_SECONDS = 0.05


@dataclass
class Problem:
    """min ½xᵀQx + cᵀx, where the limits are those of x and then those of Ax."""

    q: Any
    c: Any
    a: Any
    lower: Any
    upper: Any

    def limited_rows(self) -> tuple[Any, Any, Any]:
        """The bounds and the rows as one matrix, with their limits. Those that have none are left out."""
        rows = scipy.sparse.vstack([scipy.sparse.eye(len(self.c)), self.a]).tocsr()
        kept = np.isfinite(self.lower) | np.isfinite(self.upper)
        return rows[kept], self.lower[kept], self.upper[kept]


def serve_qp(name: str, solve: Callable[[Problem, float, float], tuple[float, Any]]) -> None:
    """Serves a function from a problem, a tolerance and a time limit to the seconds and x."""

    def answer(tolerance: float, limit: float) -> float:
        c, lower = load("c"), load("lower")
        problem = Problem(load_sparse("q", len(c)), c, load_sparse("a", len(lower) - len(c)), lower, load("upper"))
        seconds, x = solve(problem, tolerance, limit)
        if seconds < SHORT_SECONDS:
            seconds, x = solve(problem, tolerance, limit)
        save("x", np.nan_to_num(np.array(x, dtype=float)))
        return seconds

    serve(name, answer)
