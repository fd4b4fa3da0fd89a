"""The general chance-constrained programs of Sections 2 and 3, for any matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._cuts.separation import CUTS, MixingSets
from invlib.lot_sizing._model.mip import chance_constraint
from invlib.lot_sizing._model.problem import POLICIES, PROBABILITY_TOLERANCE
from invlib.lot_sizing._model.search import Limits, gap
from invlib.lot_sizing._model.solving import Program, cvxpy, highs
from invlib.lot_sizing._model.tree import histories
from invlib.methods._progress import progress_bar


@dataclass(frozen=True, eq=False)
class ProgramSolution(Displayed):
    """The result of :func:`chance_program`.

    Attributes
    ----------
    cost
        The expected cost.
    reliability
        The probability that :math:`Ax \\ge \\xi` holds in every row.
    decisions
        The vector :math:`x` in each scenario.
    optimal, gap
        Whether it is proven optimal, and the relative gap to the best bound.
    nodes, root_gap, cuts, notes
        As in :class:`Solution`.
    """

    _shown = ("decisions", "cost", "reliability", "optimal", "gap", "nodes", "root_gap", "cuts")

    cost: float
    reliability: float
    decisions: Floats
    optimal: bool
    gap: float
    nodes: int = 0
    root_gap: float | None = None
    cuts: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def chance_program(
    matrix: ArrayLike,
    *,
    requirements: ArrayLike,
    costs: ArrayLike,
    probabilities: ArrayLike,
    reliability: float,
    policy: str = "dynamic",
    row_stages: ArrayLike | None = None,
    column_stages: ArrayLike | None = None,
    integers: Sequence[int] = (),
    constraints: Callable[[Any, int], list[Any]] | None = None,
    floor: float = 0.0,
    time_limit: float | None = None,
    node_limit: int | None = None,
    cuts: str | None = None,
    progress: bool | None = None,
) -> ProgramSolution:
    """Minimize :math:`E[\\mu^T x]` over :math:`x \\ge 0` with :math:`P(Ax \\ge \\xi) \\ge \\tau`.

    This is the static program (2) to (6), or the dynamic one (8) to (15), in which a stage's
    decisions may depend on the requirements and costs of all earlier stages.

    Parameters
    ----------
    matrix
        :math:`A`, block lower triangular: no row involves a decision of a later stage.
    requirements, costs, probabilities
        For each scenario, :math:`\\xi`, :math:`\\mu` and :math:`\\pi`.
    reliability
        :math:`\\tau`.
    policy
        ``"dynamic"`` or ``"static"``.
    row_stages, column_stages
        The stage of each row and of each column, from 0. By default each has its own.
    integers
        The columns, from 0, that must take whole values.
    constraints
        The set :math:`X^i`: a function of scenario ``i``'s cvxpy vector ``x`` and of ``i`` that
        returns a list of linear cvxpy constraints.
    floor
        A lower bound on :math:`Ax` that holds even in violated scenarios. The paper takes 0; a
        matrix with negative entries may need less.
    time_limit, node_limit, progress
        As in :func:`optimize`. It is an error if a limit comes before any solution.
    cuts
        None gives the program to HiGHS as it stands. A family of cuts, named as in
        :func:`optimize`, runs the paper's branch-and-cut in SCIP. Mixing cuts (17) suit every
        row. Continuous mixing cuts need a row's later coefficients not to be negative, and are
        left out where they are. They take the form (23) where the matrix bounds the part of the
        row that is already decided, and (20) elsewhere.

    Examples
    --------
    >>> data = dict(requirements=[[1, 2], [3, 9]], costs=[[2, 1], [2, 1]], probabilities=[0.5, 0.5])
    >>> chance_program([[1, 0], [1, 1]], **data, reliability=1).decisions.tolist()
    [[3.0, 0.0], [3.0, 6.0]]
    """
    a = _checks.array("matrix", matrix, ndim=2)
    xi, mu = (
        _checks.array("requirements", requirements, ndim=2),
        _checks.array("costs", costs, ndim=2),
    )
    if xi.shape[1] != a.shape[0] or mu.shape != (len(xi), a.shape[1]):
        raise ValueError(
            f"requirements and costs must have a row for each scenario and {a.shape[0]} and "
            f"{a.shape[1]} columns, got shapes {xi.shape} and {mu.shape}"
        )
    pi = _checks.probabilities(probabilities, len(xi))
    reliability = _checks.number("reliability", reliability, at_least=0, at_most=1)
    spare, floor = 1 - reliability + PROBABILITY_TOLERANCE, _checks.number("floor", floor)
    _checks.choice("cuts", cuts, (None, *CUTS))
    whole = [
        _checks.integer("integers", column, at_most=a.shape[1] - 1)
        for column in _checks.array("integers", integers, empty=True)
    ]
    if constraints is not None and not callable(constraints):
        _checks.refuse("constraints", constraints, "a function of a vector and a scenario")

    rows, columns = np.zeros(a.shape[0], np.intp), np.zeros(a.shape[1], np.intp)
    if _checks.choice("policy", policy, POLICIES) == "dynamic":
        rows, columns = _stages(a, row_stages, column_stages)
    stages = range(max(rows.max(), columns.max()) + 1)
    known = histories([np.hstack([xi[:, rows == t], mu[:, columns == t]]) for t in stages])[:, :-1]
    # Scenarios that share a history share a variable, which is non-anticipativity (12).
    keys = known[:, columns] * float(a.shape[1]) + np.arange(a.shape[1])
    index = np.unique(keys, return_inverse=True)[1].reshape(mu.shape)

    cp = cvxpy()
    variables = cp.Variable(index.max() + 1, nonneg=True)
    x = cp.reshape(variables[index.ravel()], mu.shape, order="C")
    z, rules = chance_constraint(x @ a.T, xi, pi, spare, floor)
    rules.append(x @ a.T >= floor)
    for scenario in range(len(xi)):
        rules += constraints(x[scenario], scenario) if constraints else []
    program = Program(pi @ cp.sum(cp.multiply(mu, x), axis=1), rules, backend="SCIPY")
    places = program.columns(variables)[index]
    program.whole[places[:, whole]] = True
    with progress_bar(progress, total=None, description="Searching") as bar:
        limits = Limits.checked(time_limit, node_limit, bar)
        if cuts is None:
            run = highs(program, limits)
        else:
            from invlib.lot_sizing._cuts import branch_and_cut

            sets = MixingSets(
                a, xi, pi, spare, known=known, rows=rows, columns=columns, lowest=floor
            )
            run = branch_and_cut.solve(program, places, program.columns(z), sets, cuts, limits)
    if run.orders is None:
        raise ValueError(
            "time_limit and node_limit must allow a first solution, but none was found"
        )

    chosen = x.value.clip(min=0)
    chosen[:, whole] = chosen[:, whole].round()
    cost = float(pi @ (mu * chosen).sum(axis=1))
    met = (chosen @ a.T >= xi - 1e-8 * np.abs(xi).max()).all(axis=1)
    left = 0.0 if run.optimal else (cost - run.bound) / max(abs(cost), 1e-12)
    return ProgramSolution(
        cost,
        round(float(pi @ met), 14),
        chosen,
        run.optimal,
        left,
        run.nodes,
        None if run.root_bound is None else gap(cost, run.root_bound),
        run.cuts,
        () if run.optimal else (limits.stopped(left, run.nodes),),
    )


def _stages(
    matrix: Floats, row_stages: ArrayLike | None, column_stages: ArrayLike | None
) -> tuple[Indices, Indices]:
    """The stages of the rows and of the columns, renumbered without gaps."""
    checked = []
    named = {"row_stages": row_stages, "column_stages": column_stages}
    for (name, value), count in zip(named.items(), matrix.shape, strict=True):
        checked.append(_checks.array(name, range(count) if value is None else value, at_least=0))
        if checked[-1].size != count:
            _checks.refuse(name, value, f"a list of {count} stages")
    rows, columns = (np.searchsorted(np.union1d(*checked), stages) for stages in checked)
    if matrix[rows[:, None] < columns].any():
        allowed = "zero wherever a column's stage is after its row's"
        _checks.refuse("matrix", matrix.tolist(), allowed)
    return rows, columns
