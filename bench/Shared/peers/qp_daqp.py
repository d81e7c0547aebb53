"""DAQP's dual active-set method, on dense matrices. It has no time limit of its own."""

from importlib.metadata import version
from typing import Any

import daqp  # type: ignore
import numpy as np

from general_qp import Problem, serve_qp

EQUALITY = 5
NO_LIMIT = 1e30

# The weight of the proximal-point iterations that a singular Q needs.
PROXIMAL_WEIGHT = 1e-4


def solve(problem: Problem, tolerance: float, limit: float) -> tuple[float, Any]:
    q, a = problem.q.toarray(order="C"), problem.a.toarray(order="C")
    n = len(problem.c)
    first = 0 if np.isfinite([problem.lower[:n], problem.upper[:n]]).any() else n
    lower, upper = (np.clip(limits[first:], -NO_LIMIT, NO_LIMIT) for limits in (problem.lower, problem.upper))
    for weight in (0, PROXIMAL_WEIGHT):
        senses = np.where(lower == upper, EQUALITY, 0).astype(np.intc)
        x, _, flag, info = daqp.solve(
            q, problem.c, a, upper, lower, senses, primal_tol=tolerance, eps_prox=weight, iter_limit=10**6)
        if flag > 0:
            return info["setup_time"] + info["solve_time"], x
    raise RuntimeError(f"exit flag {flag}")


if __name__ == "__main__":
    serve_qp(f"DAQP {version('daqp')}", solve)
