"""CVXOPT on a QP with limits on its variables and rows.

Putting the problem in CVXOPT's own form is not timed.
"""

from functools import partial
from typing import Any

import cvxopt  # type: ignore
import numpy as np
import scipy.sparse  # type: ignore

from serve import load, load_sparse, save, serve, timed


def convert(matrix: Any, dense: float) -> Any:
    if dense:
        return cvxopt.matrix(matrix.toarray())
    entries = matrix.tocoo()
    rows, columns = entries.row.tolist(), entries.col.tolist()
    return cvxopt.spmatrix(entries.data, rows, columns, entries.shape)


def solve(accuracy: float, dense: float, dense_g: float) -> float:
    c, lower, upper = load("c"), load("lower"), load("upper")
    n = len(c)
    rows = scipy.sparse.vstack([scipy.sparse.eye(n), load_sparse("a", len(lower) - n)]).tocsr()
    equal = lower == upper
    below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    call = partial(
        cvxopt.solvers.qp,
        convert(load_sparse("q", n), dense),
        cvxopt.matrix(c),
        convert(scipy.sparse.vstack([-rows[below], rows[above]]), dense_g),
        cvxopt.matrix(np.concatenate([-lower[below], upper[above]])),
        convert(rows[equal], dense),
        cvxopt.matrix(lower[equal]),
        options={"show_progress": False, "reltol": accuracy, "feastol": accuracy, "abstol": 0.0},
    )
    call()
    seconds, answer = timed(call)
    save("x", np.array(answer["x"]))
    return seconds


if __name__ == "__main__":
    serve(f"CVXOPT {cvxopt.__version__}", solve)
