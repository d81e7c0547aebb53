"""CHOLMOD through CVXOPT's thin binding, with its own choice of ordering and of method."""

from functools import partial

import cvxopt  # type: ignore
import cvxopt.cholmod  # type: ignore
import numpy as np
import scipy.sparse  # type: ignore

from serve import load, load_sparse, save, serve, timed

# CVXOPT forces supernodes by default. This leaves the choice to CHOLMOD.
cvxopt.cholmod.options["supernodal"] = 1


def solve() -> float:
    b = cvxopt.matrix(load("b"))
    lower = scipy.sparse.tril(load_sparse("k", len(b))).tocoo()
    k = cvxopt.spmatrix(lower.data, lower.row.tolist(), lower.col.tolist())
    analysis, factor = timed(partial(cvxopt.cholmod.symbolic, k))
    # The first factorisation also allocates and touches the factor.
    cvxopt.cholmod.numeric(k, factor)
    numeric, _ = timed(partial(cvxopt.cholmod.numeric, k, factor))
    substitution, _ = timed(partial(cvxopt.cholmod.solve, factor, b))
    save("x", np.array(b))
    save("phases", np.array([analysis, numeric, substitution]))
    return numeric


if __name__ == "__main__":
    serve(f"CHOLMOD, through CVXOPT {cvxopt.__version__}", solve)
