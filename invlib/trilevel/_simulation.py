"""The rolling horizon of the paper's Section 4.1."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from invlib._shared import _checks
from invlib._shared._simulated import Simulated
from invlib._shared._types import Seed
from invlib.methods._progress import progress_bar
from invlib.methods.estimate import Estimate
from invlib.methods.replication import replicate
from invlib.trilevel import _kernels
from invlib.trilevel._model import LARGEST, Model, checked_lead_time_range, whole_numbers
from invlib.trilevel._planners import PLANNERS, Beliefs, Planner, State, built_in
from invlib.trilevel._problem import Problem, costs_of, horizon_notes, refuse_orders
from invlib.trilevel._uncertainty import Adversary

_LONGEST_LEAD_TIME = 10**6
_PERIODS_AT_ONCE, _DIRECT_AT_ONCE = 64, 512
# Rounding that moves demand by more than this share is worth a note.
_COARSE = 0.05
Columns = dict[str, NDArray]


@dataclass(frozen=True, kw_only=True)
class Simulation(Simulated):
    """One planner's results on one demand series, averaged over the draws of lead times.

    Attributes
    ----------
    cost
        The total over all periods.
    fill_rate
        The share of demand that is met in its own period, backorders being served first.
    paper_fill_rate
        One less the growth of the backlog, summed over the periods in which it grows, as a share
        of demand. This reproduces the paper's Figure 5. It is never below ``fill_rate``, since it
        does not count a new shortage that only replaces an old one.
    inventory, shortage
        The mean units on hand and backordered at the end of a period.
    periods
        The number of periods simulated.
    notes
        Where the horizon, or rounding to whole units, has shaped the results.
    runs
        A row for each replication, with the five measures. Planners run with one seed see the same
        lead times, so rows can be compared in pairs.
    path
        The first replication, a row for each ``period`` (a position in the series): its
        ``arrivals``, ``demand``, ``net_inventory``, ``order``, ``lead_time`` and ``cost``.
    """

    cost: Estimate
    fill_rate: Estimate
    paper_fill_rate: Estimate
    inventory: Estimate
    shortage: Estimate
    periods: int
    notes: tuple[str, ...] = ()


def simulate(
    model: Model,
    demand: ArrayLike,
    *,
    planner: str | Callable[[State], float] = "trilevel",
    lead_time_range: tuple[int, int] = (1, 2),
    lead_times: ArrayLike | None = None,
    start: int | None = None,
    initial_inventory: float | None = None,
    replications: int = 1,
    seed: Seed = 0,
    workers: int | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Run a planner along a demand series, keeping only the first order of each plan.

    In each period orders arrive, demand is met or backordered, and the planner orders.

    Parameters
    ----------
    model
        The costs and the horizon :math:`T`.
    demand
        The series, oldest first. The last :math:`T - 1` values only complete the last plan. The
        built-in planners round what they see to whole units; the accounts do not.
    planner
        A name from :data:`PLANNERS`, or a function from a :class:`State` to an order in units.
        ``"perfect"`` solves model (1) on the true future. The rest see the last :math:`T` demands
        and lead times: ``"optimistic"``, ``"moderate"`` and ``"pessimistic"`` solve model (1) on
        their minimum, mean and maximum, ``"stochastic"`` solves model (4) on 50 resamples of them,
        and ``"trilevel"`` solves model (2) on their ranges.
    lead_time_range
        Lead times are independent and uniform on these whole numbers.
    lead_times
        One lead time within that range for each value of the series, in place of random ones.
    start
        The position of the first period simulated; what comes before is history. At least, and by
        default, :math:`T`.
    initial_inventory
        The net inventory before that period; by default the first two periods' demand.
    replications, seed
        The number of draws of the lead times, and their seed. All planners get the same ones.
        A single draw, as in the paper, gives no standard error.
    workers
        The number of processes for the replications.
    progress
        Whether to show a bar for each replication; by default only for a slow one.

    Examples
    --------
    >>> run = simulate(Model(), [10] * 30, planner="perfect", lead_time_range=(1, 1))
    >>> run.periods, run.cost.mean, run.fill_rate.mean
    (21, 250.0, 1.0)
    """
    horizon = _checks.instance("model", model, Model).horizon
    series = _checks.array("demand", demand, at_least=0)
    start = horizon if start is None else _checks.integer("start", start, at_least=horizon)
    if series.size < start + horizon:
        raise ValueError(
            f"demand must have at least {start + horizon} values ({start} of history and a "
            f"horizon of {horizon}), got {series.size}"
        )
    _checks.number("the largest demand", series.max(), at_most=LARGEST)
    if not callable(planner) and not (isinstance(planner, str) and planner in PLANNERS):
        _checks.refuse("planner", planner, f"a function of a State, or one of {PLANNERS}")
    bounds = checked_lead_time_range(lead_time_range, at_most=_LONGEST_LEAD_TIME)
    given = None if lead_times is None else _checked_lead_times(lead_times, series.size, bounds)
    if initial_inventory is None:
        initial_inventory = series[start : start + 2].sum()
    stock = _checks.number(
        "initial_inventory", initial_inventory, at_least=-2 * LARGEST, at_most=2 * LARGEST
    )
    if planner == "trilevel":
        _refuse_early(model, series[start - horizon : -horizon], bounds)

    run = functools.partial(_run, model, series, planner, bounds, given, start, stock, progress)
    paths = replicate(run, replications, seed=seed, workers=workers)
    runs = [measures(path) for path in paths]
    means = {name: Estimate.from_samples([each[name] for each in runs]) for name in runs[0]}
    return Simulation(
        **means,
        periods=len(paths[0]["period"]),
        notes=_notes(model, series, bounds[1]) if isinstance(planner, str) else (),
        _runs=functools.partial(pd.DataFrame, runs),
        _path=functools.partial(pd.DataFrame, paths[0]),
    )


def _run(
    model: Model,
    demand: NDArray,
    planner: str | Planner,
    bounds: tuple[int, int],
    given: NDArray | None,
    start: int,
    net: float,
    progress: bool | None,
    rng: np.random.Generator,
) -> Columns:
    supplier, planners_own = rng.spawn(2)
    record = draw_record(supplier, demand.size, bounds)
    if given is not None:
        record[bounds[1] :] = given
    rule = built_in(planner, model, demand, record) if isinstance(planner, str) else planner
    with progress_bar(
        progress, total=demand.size - model.horizon + 1 - start, description="Simulating"
    ) as bar:
        return follow(model, demand, record, rule, start, net, planners_own, bar.update)


def draw_record(rng: np.random.Generator, periods: int, bounds: tuple[int, int]) -> NDArray:
    """Lead times become known up to the longest of them late, so their record starts that early."""
    return rng.integers(bounds[0], bounds[1] + 1, bounds[1] + periods)


def follow(
    model: Model,
    demand: NDArray,
    record: NDArray,
    planner: Beliefs | Planner,
    start: int,
    net: float,
    rng: np.random.Generator,
    advance: Callable[[int], object] = int,
) -> Columns:
    """One run of a planner along the series, with its accounts."""
    stop, lead_times = demand.size - model.horizon + 1, record[-demand.size :]
    orders, levels = np.zeros(stop), np.full(stop, float(net))
    if isinstance(planner, Beliefs):
        # Orders cannot cross if their lead times differ by at most one period.
        direct = not model.fixed_cost and model.batch_size == 1 and record.max() - record.min() < 2
        work = None if direct else _kernels.scratch(model.horizon - 1)
        space = _kernels.room(planner, model.horizon - 1, min(record.size - demand.size, stop))
        given = costs_of(model), tuple(planner), demand.copy(), lead_times, orders, levels
        step = _DIRECT_AT_ONCE if direct else _PERIODS_AT_ONCE
        for begin in range(start, stop, step):
            end = min(begin + step, stop)
            _kernels.roll(*given, space, work, begin, end, rng)
            if orders[begin:end].min() < 0:
                refuse_orders(model)
            advance(end - begin)
    else:
        for state in _states(model, demand, record, orders, start, net, rng):
            t = state.demand.size - 1
            levels[t], orders[t] = state.net_inventory, _checked_order(planner(state), model, t)
            advance(1)

    periods, orders, levels = np.arange(start, stop), orders[start:], levels[start:]
    due = np.minimum(periods + lead_times[start:stop], stop).astype(np.intp)
    cost = model.unit_cost * orders + model.fixed_cost * (orders > 0)
    return {
        "period": periods,
        "arrivals": np.bincount(due, orders, stop)[start:stop].astype(np.int64),
        "demand": demand[start:stop],
        "net_inventory": levels,
        "order": orders.astype(np.int64),
        "lead_time": lead_times[start:stop].copy(),
        "cost": cost + np.maximum(model.holding_cost * levels, -model.shortage_cost * levels),
    }


def _states(
    model: Model,
    demand: NDArray,
    record: NDArray,
    orders: NDArray,
    start: int,
    net: float,
    rng: np.random.Generator,
) -> Iterator[State]:
    """Each period's state. The caller enters its order before asking for the next."""
    # A slice keeps its whole array alive, so planners get slices of copies that grow with time.
    seen_demand, seen_leads = np.zeros_like(demand), np.zeros_like(record)
    seen_demand[:start], seen_leads[: start + 1] = demand[:start], record[: start + 1]
    demand_view, leads_view = seen_demand.view(), seen_leads.view()
    demand_view.flags.writeable = leads_view.flags.writeable = False

    lead_times = record[-demand.size :].tolist()
    open_orders: dict[int, int] = {}
    for t in range(start, orders.size):
        arrivals = sum(open_orders.pop(k) for k in list(open_orders) if k + lead_times[k] == t)
        net += arrivals - float(demand[t])
        seen_demand[t], seen_leads[t + 1] = demand[t], record[t + 1]
        yield State(
            model=model,
            net_inventory=net,
            pipeline={t - k: units for k, units in open_orders.items()},
            demand=demand_view[: t + 1],
            lead_times=leads_view[: t + 2],
            rng=rng,
        )
        if orders[t]:
            open_orders[t] = int(orders[t])


def measures(path: Columns) -> dict[str, float]:
    level, demand = path["net_inventory"], path["demand"]
    short, wanted = np.maximum(-level, 0), demand.sum() or 1.0
    before = np.maximum(path["arrivals"] - demand - level, 0)
    return {
        "cost": float(path["cost"].sum()),
        "fill_rate": float(1 - np.minimum(short, demand).sum() / wanted),
        "inventory": float(np.maximum(level, 0).sum() / level.size),
        "shortage": float(short.sum() / level.size),
        "paper_fill_rate": float(1 - np.maximum(short - before, 0).sum() / wanted),
    }


def _notes(model: Model, demand: NDArray, longest: int) -> tuple[str, ...]:
    notes = horizon_notes(model, longest)
    moved = np.abs(np.rint(demand) - demand).sum() / (demand.sum() or 1.0)
    if moved > _COARSE:
        notes += (
            f"The planner rounds demand to whole units, which moves it by {moved:.0%} on average. "
            "Count demand in smaller units.",
        )
    return notes


def _checked_order(order: float, model: Model, period: int) -> int:
    if type(order) is not int or not 0 <= order <= 1000 * LARGEST or order % model.batch_size:
        name = f"the planner's order in period {period}"
        order = _checks.integer(name, order, at_most=1000 * LARGEST)
        if order % model.batch_size:
            _checks.refuse(name, order, f"a multiple of the batch size {model.batch_size}")
    return order


def _checked_lead_times(lead_times: ArrayLike, count: int, bounds: tuple[int, int]) -> NDArray:
    values = whole_numbers("lead_times", lead_times, at_least=1)
    if values.size != count or values.min() < bounds[0] or values.max() > bounds[1]:
        allowed = f"{count} numbers, one for each demand, within lead_time_range={bounds}"
        _checks.refuse("lead_times", lead_times, allowed)
    return values


def _refuse_early(model: Model, history: NDArray, bounds: tuple[int, int]) -> None:
    """Size up the widest range of the run now, rather than fail after hours of smaller ones."""
    widest = np.ptp(sliding_window_view(np.rint(history), model.horizon), axis=1).max()
    lowest = np.zeros(model.horizon - 1)
    Adversary(Problem(model, 0, {}), lowest, lowest + widest, *bounds)
