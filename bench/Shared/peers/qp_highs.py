"""HiGHS's primal active-set method."""

from typing import Any

import highspy  # type: ignore
import scipy.sparse  # type: ignore

from general_qp import Problem, serve_qp


def solve(problem: Problem, tolerance: float, limit: float) -> tuple[float, Any]:
    n = len(problem.c)
    model = highspy.HighsModel()
    lp, hessian, triangle = model.lp_, model.hessian_, scipy.sparse.tril(problem.q, format="csc")
    lp.num_row_, lp.num_col_ = problem.a.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = problem.c, problem.lower[:n], problem.upper[:n]
    lp.row_lower_, lp.row_upper_ = problem.lower[n:], problem.upper[n:]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = problem.a.indptr, problem.a.indices, problem.a.data
    hessian.dim_ = n
    hessian.start_, hessian.index_, hessian.value_ = triangle.indptr, triangle.indices, triangle.data
    solver = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "time_limit": limit,
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
    }.items():
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.run()
    if not solver.getSolution().value_valid:
        raise RuntimeError(solver.modelStatusToString(solver.getModelStatus()))
    return solver.getRunTime(), solver.getSolution().col_value


if __name__ == "__main__":
    serve_qp(f"HiGHS {highspy.Highs().version()}", solve)
