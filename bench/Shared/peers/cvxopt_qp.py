"""CVXOPT's interior-point method, asked for no more than the race demands."""

from functools import partial

import cvxopt  # type: ignore
import numpy as np

from serve import load, save, serve, timed


def solve(accuracy: float) -> float:
    q, c, a, b = (cvxopt.matrix(load(name)) for name in "qcab")
    n = len(c)
    g = cvxopt.spmatrix(-1.0, range(n), range(n))
    h = cvxopt.matrix(0.0, (n, 1))
    options = {"show_progress": False, "reltol": accuracy, "feastol": accuracy}
    seconds, answer = timed(partial(cvxopt.solvers.qp, q, c, g, h, a, b, options=options))
    save("x", np.array(answer["x"]))
    return seconds


if __name__ == "__main__":
    serve(f"CVXOPT {cvxopt.__version__}", solve)
