"""From a program written in cvxpy to the matrices that a solver takes, and HiGHS on those."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from invlib._shared import _checks
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._model.search import Limits, Outcome


def cvxpy() -> Any:
    return _checks.needed("cvxpy", "A mixed-integer program")


class Program:
    """Minimize ``cost @ v`` with ``least <= rows @ v <= most`` and ``low <= v <= high``.

    cvxpy's own ``solve`` offers no first plan, progress or cuts, so solvers are called directly.
    The objective must have no constant term. The ``backend`` that builds the matrices is cvxpy's
    quickest; a user's expressions may need ``"SCIPY"``.
    """

    def __init__(self, objective: Any, constraints: list[Any], backend: str = "CPP") -> None:
        cp = cvxpy()
        problem = cp.Problem(cp.Minimize(objective), constraints)
        try:
            data = problem.get_problem_data(cp.SCIPY, canon_backend=backend)[0]
        except (cp.SolverError, cp.DCPError, ValueError) as error:
            raise ValueError("the program must be linear, with finite coefficients") from error
        self._variables, self._first = problem.variables(), data["param_prob"].var_id_to_col
        self.cost: Floats = data["c"]
        self.rows, self.most = sparse.csr_array(data["G"]), data["h"]
        self.least = np.full(self.most.size, -np.inf)
        if data["A"] is not None:
            self.rows = sparse.vstack([self.rows, data["A"]], format="csr")
            self.least, self.most = (np.append(side, data["b"]) for side in (self.least, self.most))
        self.rows.eliminate_zeros()
        self.low, self.high = (
            np.full(self.cost.size, default) if data.get(key) is None else data[key].copy()
            for key, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        self.low[data["bool_vars_idx"]], self.high[data["bool_vars_idx"]] = 0, 1
        self.whole = np.zeros(self.cost.size, dtype=bool)
        self.whole[[*data["bool_vars_idx"], *data["int_vars_idx"]]] = True

    def columns(self, variable: Any) -> Indices:
        return self._first[variable.id] + np.arange(variable.size)

    def store(self, values: Floats) -> None:
        """Give the cvxpy variables the values of a solution."""
        for variable in self._variables:
            if variable.id in self._first:
                variable.save_value(
                    values[self.columns(variable)].reshape(variable.shape, order="F")
                )


def highs(program: Program, limits: Limits, start: dict[Any, Any] | None = None) -> Outcome:
    """Solve, from the given values of the whole variables if any, and store the solution.

    The outcome's ``orders`` are the values of all the columns.
    """
    highspy = _checks.needed("highspy", "A mixed-integer program")
    solver, rows = highspy.Highs(), program.rows
    options = {
        "output_flag": False,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": 1e-9,
        "time_limit": limits.seconds_left,
        "mip_max_nodes": limits.nodes or 2**31 - 1,
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.addCols(program.cost.size, program.cost, program.low, program.high, 0, [], [], [])
    added = solver.addRows(
        rows.shape[0], program.least, program.most, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    if added == highspy.HighsStatus.kError:
        raise ValueError("the program must be well scaled for HiGHS, but has huge coefficients")
    whole = np.flatnonzero(program.whole)
    solver.changeColsIntegrality(whole.size, whole, np.ones(whole.size, dtype=np.uint8))
    if start:
        columns = np.concatenate([program.columns(variable) for variable in start])
        solver.setSolution(columns.size, columns, np.concatenate([*start.values()]).astype(float))
    # Returning to Python now and then also lets Ctrl-C through.
    solver.cbMipInterrupt.subscribe(
        lambda event: limits.show(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
    )
    solver.run()
    status, info = solver.modelStatusToString(solver.getModelStatus()).lower(), solver.getInfo()
    require_finite(status)
    values = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        program.store(values := np.array(solver.getSolution().col_value))
    bound = info.mip_dual_bound if info.valid else -math.inf
    return Outcome(values, status == "optimal", bound, max(info.mip_node_count, 0))


def require_finite(status: str) -> None:
    """Pass on a solver's word for how it ended, unless that is an optimum or a limit."""
    if status != "optimal" and "limit" not in status:
        raise ValueError(f"the program must have a finite optimum, but the solver says: {status}")
