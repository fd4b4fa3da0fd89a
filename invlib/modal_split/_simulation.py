"""A day-by-day simulator. It uses no grid, which makes it an independent check."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._distributions import draw
from invlib._shared._simulated import Simulated
from invlib._shared._types import Floats, Seed
from invlib.methods.estimate import Estimate
from invlib.methods.replication import replicate
from invlib.modal_split._grid import moments
from invlib.modal_split._model import Model, checked_levels, checked_timetable
from invlib.modal_split._policies import evaluate

_MOST_PERIODS = 10**7


@dataclass(frozen=True, kw_only=True)
class Simulation(Simulated):
    """What a policy did in simulation.

    Attributes
    ----------
    cost
        The cost per day.
    road_volumes
        The volume sent by road on each day of the cycle.
    runs
        A row for each replication: its ``cost``, and ``road_1``, ``road_2``, ... for the days of
        the cycle. Runs with one seed see the same demands, so rows can be compared in pairs.
    path
        The first replication after its warm-up, a row for each ``period``: the ``day`` of the
        cycle, deliveries by ``rail`` and ``road``, ``demand`` and the closing ``net_inventory``.
    """

    cost: Estimate
    road_volumes: tuple[Estimate, ...]


def simulate(
    model: Model,
    cycle: int,
    quantity: float,
    *,
    base_stocks: ArrayLike | None = None,
    periods: int = 8400,
    warmup: int | None = None,
    replications: int = 20,
    seed: Seed = 0,
    workers: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Simulate a policy from an empty warehouse.

    Parameters
    ----------
    model, cycle, quantity, base_stocks
        As in :func:`evaluate`.
    periods, warmup
        The days to average over, and those to run first. Both round up to whole cycles. The
        default warm-up is 420 days, or up to a million where a nearly full train or lumpy demand
        makes the stock slow to settle.
    replications, seed, workers, progress
        As in :func:`~invlib.methods.replication.replicate`.

    Examples
    --------
    >>> low, high = simulate(Model(), cycle=3, quantity=81).cost.interval(0.999)
    >>> low < evaluate(Model(), cycle=3, quantity=81).cost < high
    True
    """
    cycle, quantity = checked_timetable(model, cycle, quantity)
    periods = _checks.integer("periods", periods, at_least=1, at_most=_MOST_PERIODS)
    warmup = _settling_time(model, cycle, quantity) if warmup is None else warmup
    warmup = _checks.integer("warmup", warmup, at_most=_MOST_PERIODS)
    periods, warmup = (cycle * math.ceil(days / cycle) for days in (periods, warmup))
    if base_stocks is None:
        base_stocks = evaluate(model, cycle, quantity).base_stocks
    days = functools.partial(
        _days, model, quantity, checked_levels(base_stocks, cycle), warmup, periods
    )

    def averages(rng: np.random.Generator) -> list[float]:
        _, road, net = days(rng)
        cost = daily_costs(model, cycle, quantity, road, net).mean()
        return [cost, *road.reshape(-1, cycle).mean(axis=0)]

    runs = np.array(
        replicate(averages, replications, seed=seed, workers=workers, progress=progress)
    )
    cost, *volumes = map(Estimate.from_samples, runs.T)
    columns = ["cost", *(f"road_{day + 1}" for day in range(cycle))]
    return Simulation(
        cost=cost,
        road_volumes=tuple(volumes),
        _runs=functools.partial(pd.DataFrame, runs, columns=columns),
        _path=functools.partial(_path, days, cycle, quantity, warmup, seed),
    )


def daily_costs(model: Model, cycle: int, quantity: float, road: Floats, net: Floats) -> Floats:
    """Each day's cost, with the train's spread over its cycle."""
    rail = (model.fixed_cost + model.slow_cost * quantity) / cycle if quantity else 0.0
    mismatch = np.maximum(model.holding_cost * net, -model.backorder_cost * net)
    return rail + model.fast_cost * road + mismatch


def _settling_time(model: Model, cycle: int, quantity: float) -> int:
    """Several times the days that the stock's drift needs to outweigh its random swings."""
    mean, spread = moments(model.demand)
    days = 8 * (spread / (mean - quantity / cycle)) ** 2 if quantity else 0
    return math.ceil(min(max(days, 420, 2 * cycle), 10**6))


def _path(
    days: Callable[[np.random.Generator], tuple[Floats, Floats, Floats]],
    cycle: int,
    quantity: float,
    warmup: int,
    seed: Seed,
) -> pd.DataFrame:
    demand, road, net = replicate(days, 1, seed=seed, workers=1)[0]
    period = warmup + np.arange(demand.size)
    day = period % cycle + 1
    columns = {"period": period, "day": day, "rail": quantity * (day == 1), "road": road}
    return pd.DataFrame({**columns, "demand": demand, "net_inventory": net})


def _days(
    model: Model,
    quantity: float,
    levels: Floats,
    warmup: int,
    periods: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Each day's demand, road delivery and closing net inventory."""
    demand = np.asarray(draw(model.demand, warmup + periods, rng), dtype=np.float64)
    road, net = replay(demand, quantity, levels)
    return demand[warmup:], road[warmup:], net[warmup:]


def replay(
    demand: Floats, quantity: float, levels: Floats, opening: float = 0
) -> tuple[Floats, Floats]:
    """Each day's road delivery and closing net inventory, over whole cycles of demand.

    The first day opens with the stock ``opening``. By any day, trucks have brought the most that
    the stock would yet have lacked without them.
    """
    change = -demand
    change[:: levels.size] += quantity
    change[0] += opening
    net = np.cumsum(change, out=change)
    lacking = net + demand
    for day, level in enumerate(levels):
        np.subtract(level, lacking[day :: levels.size], out=lacking[day :: levels.size])
    lacking[0] = max(lacking[0], 0)
    brought = np.maximum.accumulate(lacking, out=lacking)
    road = brought.copy()
    road[1:] -= brought[:-1]
    return road, np.add(net, brought, out=net)
