"""The paper's Algorithms 1 to 3: SCIP's branch-and-cut, with our separator at every node."""

import copy
import itertools
import math
from typing import Any

import numpy as np

from invlib._shared import _checks
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._cuts.separation import MixingSets, Separator
from invlib.lot_sizing._model.search import Limits, Outcome
from invlib.lot_sizing._model.solving import Program, highs, require_finite

scip = _checks.needed("pyscipopt", "Branch-and-cut")

_SETTINGS = {
    "separating/aggregation/freq": -1,
    # SCIP has mixing cuts of its own, which would blur the comparison of the three algorithms.
    "separating/mixing/freq": -1,
    # After a restart the cuts become constraints, and the count of each kind would be lost.
    "presolving/maxrestarts": 0,
    # By default SCIP separates only at depths 1, 4, 16, ..., and the fast mode only at the nodes
    # with the lowest bound.
    "separating/chance/expbackoff": 1,
    "separating/maxbounddist": 1.0,
}


def solve(
    program: Program, x: Indices, z: Indices, sets: MixingSets, cuts: str, limits: Limits
) -> Outcome:
    """``x`` and ``z`` are the program's columns for each scenario's decisions and switch.

    A limit of no nodes asks for the root's bound alone.
    """
    solver, variables = _load(program)
    # On these models SCIP's costlier cuts and heuristics take several times what they save.
    solver.setSeparating(scip.SCIP_PARAMSETTING.FAST)
    solver.setHeuristics(scip.SCIP_PARAMSETTING.FAST)
    separator = _Separator(sets.separator(cuts), variables, x, z, limits)
    solver.includeSepa(separator, "chance", "mixing inequalities", priority=1000, freq=1)
    solver.setParams(_SETTINGS)
    if limits.nodes in (0, 1):  # Trying out branches that will never be taken is wasted work.
        solver.setParam("branching/pscost/priority", 10**6)
    if limits.nodes == 0:
        solver.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
    if limits.deadline < math.inf:
        solver.setParam("limits/time", min(limits.seconds_left, 1e20))
    root_bound = _search(solver, 1)
    bound = _search(solver, -1 if limits.nodes is None else limits.nodes)
    optimal, nodes = solver.getStatus() == "optimal", solver.getNTotalNodes()
    applied = solver.getNCutsApplied() if nodes else 0
    counts = {"solver": max(applied - sum(separator.added.values()), 0), **separator.added}
    values = np.array([solver.getVal(v) for v in variables]) if solver.getNSols() else None
    solver.freeProb()  # The solver and its separator refer to each other, and would linger.
    if values is not None:
        _polish(program, values)
    return Outcome(values, optimal, bound, nodes, root_bound, counts)


def _load(program: Program) -> tuple[Any, list[Any]]:
    solver, rows = scip.Model(), program.rows
    solver.hideOutput()
    kinds = np.where(program.whole, "I", "C")
    kinds[program.whole & (program.low == 0) & (program.high == 1)] = "B"
    columns = zip(kinds.tolist(), program.low, program.high, program.cost, strict=True)
    variables = [solver.addVar("", *column) for column in columns]
    # Expressions are made whole, since adding up their terms one by one is slow.
    singles = [scip.scip.Term(variable) for variable in variables]
    terms, weights = [singles[j] for j in rows.indices.tolist()], rows.data.tolist()
    for row, (begin, end) in enumerate(itertools.pairwise(rows.indptr.tolist())):
        total = scip.Expr(dict(zip(terms[begin:end], weights[begin:end], strict=True)))
        most = float(program.most[row])
        solver.addCons(scip.ExprCons(total, most if program.least[row] == most else None, most))
    return solver, variables


def _search(solver: Any, nodes: int) -> float:
    """Start or resume the search, up to a total number of nodes, and return the lower bound."""
    solver.setParam("limits/totalnodes", nodes)
    solver.optimize()
    if solver.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    require_finite(solver.getStatus().replace("inforunbd", "infeasible or unbounded"))
    return solver.getDualbound()


def _polish(program: Program, values: Floats) -> None:
    """Store the solution, made exact by a linear program with its whole variables fixed.

    SCIP accepts z = 1e-6 as zero, which leaves a scenario just short of its demand.
    """
    fixed = copy.copy(program)
    fixed.low, fixed.high = np.where(program.whole, values.round(), [program.low, program.high])
    try:
        highs(fixed, Limits())
    except ValueError:
        program.store(values)


class _Separator(scip.Sepa):  # type: ignore[name-defined]
    def __init__(
        self, separate: Separator, variables: list[Any], x: Indices, z: Indices, limits: Limits
    ) -> None:
        self.separate, self.limits, self.shape = separate, limits, x.shape
        used, self.place = np.unique(np.append(x, z), return_inverse=True)
        self.originals = [variables[column] for column in used]
        self.added = {"mixing": 0, "continuous_mixing": 0}

    def sepainitsol(self) -> None:
        # Rows must be written in the variables of the presolved problem.
        self.variables = [self.model.getTransformedVar(variable) for variable in self.originals]

    def sepaexeclp(self) -> dict[str, Any]:
        solver, result = self.model, scip.SCIP_RESULT.DIDNOTFIND
        self.limits.show(solver.getPrimalbound(), solver.getDualbound())
        point = np.array([variable.getLPSol() for variable in self.variables])[self.place]
        scenarios = self.shape[0]
        for cut in self.separate(point[:-scenarios].reshape(self.shape), point[-scenarios:]):
            coefficients = np.bincount(self.place, np.append(cut.orders, cut.violations))
            row = solver.createEmptyRowSepa(self, cut.kind, lhs=cut.bound, rhs=None, local=False)
            solver.cacheRowExtensions(row)
            for k in coefficients.nonzero()[0].tolist():
                solver.addVarToRow(row, self.variables[k], coefficients[k])
            solver.flushRowExtensions(row)
            infeasible = False
            if solver.isCutEfficacious(row):
                # Forcing the cut into the LP makes the count of those added a count of those used.
                infeasible = solver.addCut(row, forcecut=True)
                self.added[cut.kind] += 1
                result = scip.SCIP_RESULT.SEPARATED
            solver.releaseRow(row)
            if infeasible:
                return {"result": scip.SCIP_RESULT.CUTOFF}
        return {"result": result}
