"""The model, and the solver-free evaluation of a plan."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._model.tree import ScenarioTree

POLICIES = ("dynamic", "static")
# In floating point 1 - 0.9 < 0.1, which would forbid losing a scenario of probability 0.1.
PROBABILITY_TOLERANCE = 1e-10
# Quantities closer than this share of the largest total demand count as equal.
QUANTITY_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Displayed):
    """Lot sizing on a scenario tree under a joint chance constraint, equations (36) to (42).

    Parameters
    ----------
    tree
        The demands and costs; by default the reconstruction of Example 1.
    service_level
        The least probability :math:`\\tau` of getting through every period without a stock-out.
    capacity
        The largest order :math:`M`: None for no limit, a number, or a number for each period.
    initial_inventory
        The stock on hand before period 1. It is already paid for, but costs as much to hold.

    Examples
    --------
    >>> Model().service_level
    0.85
    >>> Model(capacity=50)
    Traceback (most recent call last):
    ValueError: capacity must allow 334 units over the horizon, ... got 50, which allows 250
    """

    tree: ScenarioTree = field(default_factory=ScenarioTree.example)
    service_level: float = 0.85
    capacity: Any = None
    initial_inventory: float = 0

    def __post_init__(self) -> None:
        _checks.instance("tree", self.tree, ScenarioTree)
        level = _checks.number("service_level", self.service_level, at_least=0, at_most=1)
        _checks.settle(self, service_level=level)
        _checks.fields(self, _checks.number, "initial_inventory", at_least=0, at_most=1e15)
        if self.capacity is None:
            return
        capacity: Any = self.capacity
        if np.isscalar(capacity):
            _checks.settle(self, capacity=_checks.number("capacity", capacity, at_least=0))
        else:
            _checks.settle(self, capacity=_checks.array("capacity", capacity, at_least=0))
            if self.capacity.size != self.tree.periods:
                _checks.refuse("capacity", capacity, f"one number or {self.tree.periods} of them")
        # Ordering all that is allowed, as early as possible, serves whatever can be served.
        fastest = evaluate(self, earliest_orders(self))
        shown = np.asarray(capacity).tolist()
        if not fastest.delivers_all:
            raise ValueError(
                f"capacity must allow {total_demand(self):g} units over the horizon, the largest "
                f"total demand{' less the initial_inventory' if self.initial_inventory else ''}, "
                f"got {shown}, which allows {fastest.orders[0].sum():g}"
            )
        if not fastest.feasible:
            raise ValueError(
                f"capacity must allow a service_level of {level:g}, "
                f"got {shown}, which allows {fastest.service_level:.6g}"
            )


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation(Displayed):
    """What a plan costs and achieves.

    Attributes
    ----------
    cost
        The expected cost of ordering and holding.
    service_level
        The probability of no stock-out in any period.
    orders
        The quantity ordered in each scenario and period.
    stockouts
        Whether each scenario ends each period short.
    non_anticipative
        Whether scenarios with the same history place the same order, (41).
    delivers_all
        Whether every scenario's demand is met by the end, (38).
    feasible
        Whether those two hold, along with the capacity and the required service level.
    """

    _shown: ClassVar[tuple[str, ...]] = (
        "first_order",
        "orders",
        "cost",
        "service_level",
        "feasible",
        "non_anticipative",
        "delivers_all",
    )

    cost: float
    service_level: float
    orders: Floats
    stockouts: NDArray[np.bool_] = field(repr=False)
    non_anticipative: bool
    delivers_all: bool
    feasible: bool

    @property
    def first_order(self) -> float | None:
        """What to order now; None if the scenarios disagree, as they may with hindsight."""
        first = self.orders[:, 0]
        return float(first[0]) if np.ptp(first) <= QUANTITY_TOLERANCE * first.max() else None


def evaluate(model: Model, orders: ArrayLike) -> Evaluation:
    """Recompute a plan's cost, service level and feasibility from their definitions.

    Parameters
    ----------
    model
        The problem.
    orders
        A quantity for each scenario and period, or one row that every scenario follows.

    Examples
    --------
    >>> plan = evaluate(Model(), [58.65, 119.85, 0, 25.5, 130])
    >>> round(plan.service_level, 2), plan.feasible
    (0.2, False)
    """
    tree = _checks.instance("model", model, Model).tree
    listed = orders if isinstance(orders, np.ndarray) else np.asarray(orders, dtype=object)
    one_row = listed.shape == (tree.periods,)
    given = _checks.array("orders", orders, ndim=1 if one_row else 2, at_least=0)
    if not one_row and given.shape != tree.demand.shape:
        raise ValueError(
            f"orders must have shape {tree.demand.shape} or ({tree.periods},), got {given.shape}"
        )
    x = np.tile(given, (tree.scenarios, 1)) if one_row else given
    x.flags.writeable = False
    slack = QUANTITY_TOLERANCE * tree.cumulative_demand.max()
    stock = x.cumsum(axis=1) - net_demand(model)
    costs = tree.unit_cost * x + tree.fixed_cost * (x > 0) + tree.holding_cost * stock.clip(min=0)
    stockouts = stock < -slack
    lost = float(tree.probabilities @ stockouts.any(axis=1))
    known = tree.nodes[:, :-1]
    at_node = np.empty(known.max() + 1)
    at_node[known] = x
    non_anticipative = bool((np.abs(x - at_node[known]) <= slack).all())
    delivers_all = not stockouts[:, -1].any()
    fits = model.capacity is None or bool((x <= model.capacity + slack).all())
    return Evaluation(
        cost=float(tree.probabilities @ costs.sum(axis=1)),
        service_level=max(round(1 - lost, 14), 0.0),
        orders=x,
        stockouts=stockouts,
        non_anticipative=non_anticipative,
        delivers_all=delivers_all,
        feasible=non_anticipative and delivers_all and fits and lost <= budget(model),
    )


def budget(model: Model) -> float:
    """The probability that may be lost to stock-outs."""
    return 1 - model.service_level + PROBABILITY_TOLERANCE


def net_demand(model: Model) -> Floats:
    """The cumulative demands that orders must cover; negative while the opening stock lasts."""
    if not model.initial_inventory:
        return model.tree.cumulative_demand
    net = model.tree.cumulative_demand - model.initial_inventory
    # Stock that meets a demand but for rounding error must not call for an order.
    return np.where(np.abs(net) <= 1e-12 * model.initial_inventory, 0.0, net)


def total_demand(model: Model) -> float:
    """The most that any scenario needs ordered."""
    return max(float(net_demand(model).max()), 0.0)


def order_limits(model: Model) -> Floats:
    """Each period's capacity, cut to the largest total demand, beyond which no order helps."""
    limits = np.full(model.tree.periods, total_demand(model))
    return limits if model.capacity is None else np.minimum(limits, model.capacity)


def earliest_orders(model: Model) -> Floats:
    """The static plan that orders all it may until any scenario's total demand is covered."""
    levels = np.minimum(order_limits(model).cumsum(), total_demand(model))
    return np.ediff1d(levels, to_begin=levels[0])


def in_solver_units(model: Model) -> tuple[Model, float, float]:
    """The same problem with numbers of a size that suits a MIP solver's absolute tolerances.

    Also returns the new units of stock and money. They are powers of two, which lose no digits.
    """

    def unit(size: float, ideal: float) -> float:
        suits = size == 0 or 0.01 < size / ideal < 100
        return 1.0 if suits else 2.0 ** round(math.log2(size / ideal))

    tree = model.tree
    total = total_demand(model) or float(tree.cumulative_demand.max())
    costs = np.stack([tree.unit_cost * total, tree.fixed_cost, tree.holding_cost * total])
    stock = unit(total, 300)
    money = unit(float(np.median(costs[costs > 0])) if costs.any() else 0, 3e3)
    if stock == money == 1:
        return model, stock, money
    scaled = replace(
        tree,
        demand=tree.demand / stock,
        unit_cost=tree.unit_cost * stock / money,
        fixed_cost=tree.fixed_cost / money,
        holding_cost=tree.holding_cost * stock / money,
    )
    capacity, opening = order_limits(model) / stock, model.initial_inventory / stock
    return replace(model, tree=scaled, capacity=capacity, initial_inventory=opening), stock, money


def decisions(tree: ScenarioTree, policy: str) -> Indices:
    """Which order each scenario places in each period. Equal numbers mean one shared order."""
    if _checks.choice("policy", policy, POLICIES) == "dynamic":
        return tree.nodes[:, :-1]
    return np.tile(np.arange(tree.periods), (tree.scenarios, 1))


def floors(demand: Floats, shared: Indices, probabilities: Floats, spare: float) -> Floats:
    """For each scenario, the quantile :math:`D^{\\nu+1}` of those that share its order.

    No lower level leaves at most ``spare`` probability short. It is minus infinity where all of
    them may be lost.
    """
    ranked = np.lexsort((-demand, shared))
    group, mass = shared[ranked], probabilities[ranked].cumsum()
    mass -= np.append(0, mass)[np.searchsorted(group, group)]
    floor = np.full(shared.max() + 1, -np.inf)
    np.maximum.at(floor, group[mass > spare], demand[ranked][mass > spare])
    return floor[shared]
