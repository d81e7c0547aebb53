"""OSQP's alternating direction method, with its polishing, which lets a loose tolerance give an exact answer."""

from typing import Any

import osqp  # type: ignore
import scipy.sparse  # type: ignore

from general_qp import Problem, serve_qp


def solve(problem: Problem, tolerance: float, limit: float) -> tuple[float, Any]:
    rows, lower, upper = problem.limited_rows()
    solver = osqp.OSQP()
    solver.setup(
        scipy.sparse.triu(problem.q, format="csc"), problem.c, scipy.sparse.csc_matrix(rows), lower, upper,
        eps_abs=tolerance, eps_rel=tolerance, polishing=True, max_iter=10**9, time_limit=limit, verbose=False,
    )
    result = solver.solve(raise_error=False)
    return result.info.run_time, result.x


if __name__ == "__main__":
    serve_qp(f"OSQP {osqp.__version__}", solve)
