"""One period's decision problem, in the arrays that every solver reads."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from invlib._shared import _checks
from invlib.trilevel import _kernels
from invlib.trilevel._model import LARGEST, Model, as_tuple, by_age


class Problem:
    """A model, today's net inventory and the open orders.

    A row of lead times lists those of the open orders, then those of periods 1 to T - 1.
    """

    def __init__(self, model: Model, net_inventory: int, pipeline: Mapping[int, int]) -> None:
        self.model = model
        self.costs = costs_of(model)
        self.net = float(net_inventory)
        self.sunk = max(model.holding_cost * self.net, -model.shortage_cost * self.net)
        self.ages = list(pipeline)
        self.held = np.array(list(pipeline.values()), np.float64)
        self.placed = np.array([*(1 - age for age in pipeline), *range(1, model.horizon)], np.int64)

    @classmethod
    def checked(cls, model: Any, net_inventory: Any, pipeline: Any) -> "Problem":
        open_orders = by_age("pipeline", {} if pipeline is None else pipeline)
        return cls(
            _checks.instance("model", model, Model),
            _checks.integer("net_inventory", net_inventory, at_least=-LARGEST, at_most=LARGEST),
            {age: units for age, units in open_orders.items() if units},
        )

    def unfold(self, demand: NDArray, lead_times: NDArray) -> _kernels.Scenarios:
        scenarios = _kernels.blank(*demand.shape)
        scenarios[0][:] = demand
        _kernels.unfold(self.net, self.held, self.placed, lead_times, scenarios)
        return scenarios

    def best_order(
        self, demand: NDArray, lead_times: NDArray, weights: NDArray
    ) -> tuple[int, float]:
        """Minimize the scenarios' weighted mean cost or, with no weights, their greatest."""
        # Most models have no fixed cost, and are spared compiling the search that it needs.
        search = _kernels.best_order if self.model.fixed_cost else _kernels.convex_order
        work = _kernels.scratch(demand.shape[1])
        order, cost = search(self.costs, self.unfold(demand, lead_times), weights, work)
        if order < 0:
            refuse_orders(self.model)
        return int(order), self.sunk + cost

    def play(
        self, order: int, demand: NDArray, lead_times: NDArray
    ) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Each period's order and net inventory, when later orders are best for one scenario."""
        need, first, _ = scenario = self.unfold(demand[None], lead_times[None])
        arrived = responses(self.costs, float(order), scenario)[1][0]
        due = (self.placed + lead_times - 2)[len(self.ages) :].tolist()
        orders, before = [order] + [0] * len(demand), 0
        for t, total in enumerate(as_tuple(arrived)):
            if total > before:
                orders[due.index(t, 1)], before = total - before, total
        arrived[first[0] :] += order
        return tuple(orders), (int(self.net), *as_tuple(arrived - need[0]))


def costs_of(model: Model) -> _kernels.Costs:
    batch = float(model.batch_size)
    return model.unit_cost, model.fixed_cost, model.holding_cost, model.shortage_cost, batch


def responses(
    costs: _kernels.Costs, order: float, scenarios: _kernels.Scenarios
) -> tuple[NDArray, NDArray]:
    """Each scenario's least cost, and the cumulative arrivals from later orders that attain it."""
    count, periods = scenarios[0].shape
    totals, arrived = np.empty(count), np.empty((count, periods))
    _kernels.responses(costs, order, scenarios, _kernels.scratch(periods), totals, arrived)
    return totals, arrived


def most_scenarios(model: Model) -> int:
    return _kernels.MOST_STEPS // max(model.horizon, 5) ** 2


def check_size(model: Model, count: int, what: str, remedy: str) -> None:
    if count > most_scenarios(model):
        shown = f"{count:,}" if count < 10**15 else "more than 10^15"
        too_large(model, f"{shown} {what}", remedy)


def refuse_orders(model: Model) -> NoReturn:
    what = "too many nearly equal pairs of an order and a scenario"
    too_large(model, what, "use larger batches or units, or fewer scenarios")


def too_large(model: Model, what: str, remedy: str) -> NoReturn:
    raise ValueError(
        f"too large to solve exactly: there are {what} to search, and the limit at "
        f"horizon={model.horizon} is {most_scenarios(model):,}; {remedy}"
    )


def horizon_notes(model: Model, longest: int) -> tuple[str, ...]:
    if longest < model.horizon:
        return ()
    return (
        f"An order that takes {longest:,} periods arrives after the horizon of {model.horizon}, "
        "so a plan that expects it sees no use in ordering. Make the horizon longer than the "
        "longest lead time, or count time in longer periods.",
    )
