"""The finite set of states that an optimal plan needs, and what each state costs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._model.problem import Model, net_demand, order_limits, total_demand

MAX_STATES = 50_000_000


class TooLargeError(ValueError):
    """The recursion would need more memory or work than its stated limits."""


class States(NamedTuple):
    """A row for each order to be decided, parents first, and a column for each level.

    A level is a value of the cumulative order :math:`y`.
    """

    levels: Floats
    step: int  # A full order climbs this many levels.
    parent: Indices
    children: Indices  # Those of node v are children[first[v]:first[v + 1]].
    first: Indices
    probability: Floats
    fixed: Floats  # The expected fixed cost of each order.
    cost: Floats  # The expected unit and holding costs charged to each state.
    scratch: Floats  # Two rows for the compiled passes, long enough for the levels or the nodes.


def has_one_capacity(model: Model) -> bool:
    return bool(np.ptp(order_limits(model)) == 0)


def states(model: Model, decision: Indices) -> tuple[States, Indices]:
    """The states, and for each scenario and period the lowest level that meets its demand."""
    tree, count = model.tree, int(decision.max()) + 1
    net, weight = net_demand(model), tree.probabilities[:, None]
    levels, step, kinks = _levels(net.clip(min=0), float(order_limits(model)[0]), count)
    parent = np.full(count, -1, dtype=np.intp)
    parent[decision[:, 1:]] = decision[:, :-1]

    def expected(costs: Floats) -> Floats:
        return np.bincount(decision.ravel(), (weight * costs).ravel()).astype(float)

    # Holding cost is piecewise linear in the level, with a kink at each cumulative demand. The
    # table holds first the changes of slope, then the slopes, and last the costs.
    cost, inside = np.zeros((count, levels.size)), kinks + 1 < levels.size
    np.add.at(cost, (decision[inside], kinks[inside] + 1), (weight * tree.holding_cost)[inside])
    # An order costs c (y - parent's y), so a level pays its own price less its children's.
    cost[:, 0] = expected(-np.diff(tree.unit_cost, axis=1, append=0))
    np.cumsum(cost, axis=1, out=cost)
    cost *= np.diff(levels, prepend=0)
    cost[:, 0] = expected(tree.holding_cost * (-net).clip(min=0))
    np.cumsum(cost, axis=1, out=cost)
    # The last order must complete the delivery, (38).
    needed = np.zeros(count, dtype=np.intp)
    np.maximum.at(needed, decision[:, -1], kinks[:, -1])
    cost[np.arange(levels.size) < needed[:, None]] = np.inf
    # Multiples of 2^-52 add without rounding, so that equal losses compare as equal.
    chances = np.round(tree.probabilities * 2.0**52) / 2.0**52
    probability = np.bincount(decision.ravel(), chances.repeat(tree.periods))
    rows = probability.astype(float), expected(tree.fixed_cost), cost
    scratch = np.empty((2, max(cost.shape)))
    return States(levels, step, *family(parent), *rows, scratch), kinks


def family(parent: Indices) -> tuple[Indices, Indices, Indices]:
    """The fields of :class:`States` that link the nodes."""
    children = np.argsort(parent, kind="stable")
    first = np.searchsorted(parent[children], np.arange(parent.size + 1))
    return parent, children, first


def on_grid(model: Model, orders: int) -> tuple[Model, float]:
    """The model with its demands rounded up until it has few states, and the most that can cost.

    A plan for it is feasible for the model. And the model's best plan, with its levels rounded up
    likewise, is feasible for it, so that their optima differ by no more than that rounding costs.
    """
    tree, capacity = model.tree, order_limits(model)[0]
    parts = int(capacity / total_demand(model) * MAX_STATES / 4 / orders)
    _check_size(orders, 0 if parts else MAX_STATES)
    grain, net = capacity / parts, net_demand(model)
    rounded = grain * np.ceil(net.clip(min=0) / grain - 1e-9)
    demand = np.diff(rounded, axis=1, prepend=0)
    coarse = replace(tree, demand=demand, signals=tree.nodes[:, 1:].astype(float))
    slopes = tree.holding_cost + (-np.diff(tree.unit_cost, axis=1, append=0)).clip(min=0)
    opening = tree.holding_cost * (-net).clip(min=0)
    error = float(tree.probabilities @ (grain * slopes - opening).sum(axis=1))
    return replace(model, tree=coarse, initial_inventory=0), error


def _levels(demand: Floats, capacity: float, orders: int) -> tuple[Floats, int, Indices]:
    """Zero and the cumulative demands, each shifted by every whole multiple of the capacity."""
    top = demand.max()
    tolerance, remainders, laps = 1e-12 * top, demand.ravel(), 1
    if capacity < top:
        remainders, laps = (remainders + tolerance) % capacity - tolerance, int(top / capacity) + 2
    # Values that only rounding has parted are one level.
    remainders = np.unique(np.append(remainders.clip(min=0), 0))
    remainders = remainders[np.diff(remainders, prepend=-np.inf) > tolerance]
    _check_size(orders, remainders.size * max(laps - 2, 1))
    levels = (remainders + capacity * np.arange(laps)[:, None]).ravel()
    kinks = np.searchsorted(levels, demand + 2 * tolerance, side="right") - 1
    levels[kinks[kinks > 0]] = demand[kinks > 0]
    _check_size(orders, int(kinks.max()) + 1)
    return levels[: kinks.max() + 1], remainders.size, kinks


def _check_size(orders: int, levels: int) -> None:
    if orders * levels > MAX_STATES:
        raise TooLargeError(
            f"the tree must give the recursion at most {MAX_STATES:,} states, got {orders:,} "
            f"orders with {levels:,} levels or more each; round the demands, shorten the "
            "horizon, or use optimize with method='auto'"
        )
