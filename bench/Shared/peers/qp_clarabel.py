"""Clarabel's interior-point method."""

from typing import Any

import clarabel  # type: ignore
import numpy as np
import scipy.sparse  # type: ignore

from general_qp import Problem, serve_qp


def solve(problem: Problem, tolerance: float, limit: float) -> tuple[float, Any]:
    rows, lower, upper = problem.limited_rows()
    equal = lower == upper
    below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.time_limit = limit
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    solution = clarabel.DefaultSolver(
        scipy.sparse.triu(problem.q, format="csc"),
        problem.c,
        scipy.sparse.vstack([rows[equal], -rows[below], rows[above]], format="csc"),
        np.concatenate([lower[equal], -lower[below], upper[above]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    return solution.solve_time, solution.x


if __name__ == "__main__":
    serve_qp(f"Clarabel {clarabel.__version__}", solve)
