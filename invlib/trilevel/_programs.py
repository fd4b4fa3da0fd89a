"""Models (1), (4) and the master problem of Algorithm 1, as one mixed-integer program."""

import math

import numpy as np
from numpy.typing import NDArray

from invlib._shared import _checks
from invlib.trilevel._problem import Problem

_MOST_ORDERS = 2_000
_MOST_NODES = 100_000
# Beyond this, the big M in (1c) times the solver's tolerance would let an order dodge its cost.
_MOST_UNITS = 10**7


def best_order(
    problem: Problem, demand: NDArray, lead_times: NDArray, weights: NDArray
) -> tuple[int, float]:
    """Minimize the scenarios' weighted mean cost or, with no weights, their greatest."""
    count, periods = demand.shape
    reach = demand.sum(axis=1).max() + abs(problem.net) + problem.held.sum()
    # The solver's tolerances are absolute, so money is counted in units that suit them.
    *rates, batch = problem.costs
    money = min((rate for rate in rates if rate > 1e-6 * max(rates)), default=1.0)
    unit, fixed, holding, shortage = (rate / money for rate in rates)
    if demand.size > _MOST_ORDERS or reach + batch > _MOST_UNITS:
        raise ValueError(
            f"too large for the integer program: it has {demand.size:,} orders and quantities of "
            f"up to {reach + batch:,.0f}, and the limits are {_MOST_ORDERS:,} and "
            f"{_MOST_UNITS:,}; use method='compiled'"
        )
    cp = _checks.needed("cvxpy", "method='mip'")

    batches = cp.Variable((count, periods), integer=True)
    ordering = cp.Variable((count, periods), boolean=True)
    on_hand = cp.Variable((count, periods), nonneg=True)
    short = cp.Variable((count, periods), nonneg=True)
    constraints = [
        batches >= 0,
        batches <= math.ceil(reach / batch) * ordering,  # (1c)
        batches[:, 0] == batches[0, 0],  # Today's order cannot depend on the scenario.
    ]
    # The paper's δ: whether, in each scenario, each order (column) has come by each period (row).
    arrived = 1.0 * ((problem.placed + lead_times)[:, None] <= np.arange(2, periods + 2)[:, None])
    opened = len(problem.ages)
    supply = arrived[..., :opened] @ problem.held + sum(
        cp.multiply(batch * arrived[..., opened + k], batches[:, [k]]) for k in range(periods)
    )
    constraints.append((on_hand - short).T == (problem.net + supply - demand.cumsum(axis=1)).T)

    cost = unit * batch * batches + fixed * ordering + holding * on_hand + shortage * short
    totals, bound = cp.sum(cost, axis=1), cp.Variable()  # The bound is ξ in (5).
    constraints.append(bound >= (weights @ totals if weights.size else totals))
    program = cp.Problem(cp.Minimize(bound), constraints)
    program.solve(
        solver=cp.HIGHS,
        canon_backend=cp.SCIPY_CANON_BACKEND,
        mip_rel_gap=0,
        mip_abs_gap=0,
        mip_feasibility_tolerance=1e-9,
        mip_max_nodes=_MOST_NODES,
    )
    if program.status != cp.OPTIMAL or batches.value is None:
        raise ValueError(
            f"HiGHS proved no optimum within the limit of {_MOST_NODES:,} nodes "
            f"(status {program.status}); use method='compiled'"
        )
    return round(batches.value[0, 0]) * int(batch), problem.sunk + money * float(program.value)
