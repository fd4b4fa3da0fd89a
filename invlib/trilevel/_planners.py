"""What a planner may know, and the paper's six planners."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from invlib._shared import _checks
from invlib._shared._types import Floats, Indices
from invlib.trilevel import _kernels
from invlib.trilevel._model import LARGEST, Model, whole_numbers
from invlib.trilevel._problem import Problem, check_size
from invlib.trilevel._robust import add_worst_cases
from invlib.trilevel._uncertainty import Adversary

#: The names of the paper's planners, in its order.
PLANNERS = ("perfect", "trilevel", "stochastic", "optimistic", "moderate", "pessimistic")

_SUMMARIES: dict[str, Callable] = {"optimistic": np.min, "moderate": np.mean, "pessimistic": np.max}
# The compiled loop lists every pipeline's lead times in advance, which pays while they are few.
_LONGEST_LISTED, _HORIZON_LISTED = 4, 8


@dataclass(frozen=True, kw_only=True)
class State:
    """All that is known when an order is placed. A planner is a function from this to an order.

    Attributes
    ----------
    model
        The costs and the horizon.
    net_inventory
        :math:`I_t`, after today's arrivals and demand.
    pipeline
        The units on order, by age in periods.
    demand
        Every demand so far; today's is the last.
    lead_times
        The lead time of each period, oldest first, up to the latest that is sure to be known: with
        a longest lead time of 2 that is last period's, as an order that has not come must be slow.
    rng
        A random stream for the planner's own use.
    """

    model: Model
    net_inventory: float
    pipeline: dict[int, int]
    demand: Floats
    lead_times: Indices
    rng: np.random.Generator


Planner = Callable[[State], float]


def scenario_order(state: State, demand: ArrayLike, *, lead_times: ArrayLike | None = None) -> int:
    """The stochastic planner's order, from model (4), given demand scenarios of your own.

    Parameters
    ----------
    state
        What the simulator passed to your planner.
    demand
        One row for each equally likely scenario, with the next :math:`T - 1` demands. They are
        rounded to whole units.
    lead_times
        The lead times to resample from; by default the last :math:`T` known ones.

    Examples
    --------
    >>> from invlib.trilevel import Model, simulate
    >>> def as_today(state):
    ...     return scenario_order(state, [[state.demand[-1]] * 4] * 20)
    >>> simulate(Model(), [7] * 20, planner=as_today, lead_time_range=(1, 1)).fill_rate.mean
    1.0
    """
    model = _checks.instance("state", state, State).model
    paths = np.rint(_checks.array("demand", demand, ndim=2, at_least=0))
    if paths.shape[1] != model.horizon - 1 or paths.max() > LARGEST:
        allowed = f"rows of horizon - 1 = {model.horizon - 1} demands of at most {LARGEST:,}"
        _checks.refuse("demand", demand, allowed)
    check_size(model, len(paths), "scenarios", "use fewer")
    if lead_times is None:
        lead_times = state.lead_times[-model.horizon :]
    pool = whole_numbers("lead_times", lead_times, at_least=1).astype(np.int64)
    problem, count = _problem(state), len(paths)
    drawn = np.empty((count, problem.placed.size), np.int64)
    _kernels.draw_lead_times(pool, problem.placed, state.rng, drawn, np.empty_like(pool))
    return problem.best_order(paths, drawn, np.full(count, 1 / count))[0]


class Beliefs(NamedTuple):
    """What a built-in planner expects in each period ``t``, none of which depends on its orders.

    ========= ============================== ===================================================
    ``rule``  ``futures[t]``                 ``table``, with ``low, high, shift = spans[t]``
    ========= ============================== ===================================================
    KNOWN     The demands to come            Rows ``low:high`` are the possible lead times, with
    WORST     The lowest demands and spreads the order of period k in column ``k + shift``
    SAMPLED   Equally likely demand paths    ``table[0, low:high]`` are lead times to resample
    BOOTSTRAP Demands to resample            The same
    ========= ============================== ===================================================
    """

    rule: int
    scenarios: int
    futures: NDArray
    table: NDArray
    spans: NDArray


def built_in(
    name: str,
    model: Model,
    demand: NDArray,
    record: NDArray,
    *,
    memory: int | None = None,
    scenarios: int = 50,
    paths: NDArray | None = None,
) -> Beliefs | Planner:
    """A planner by name, for a series and its record of lead times.

    The record starts early by the longest lead time, so ``record[: t + 2]`` is known in period
    ``t``. ``memory`` is the number of lead times remembered, by default T. The stochastic planner
    resamples ``scenarios`` demand paths, unless ``paths`` gives some for each period.
    """
    horizon, today = model.horizon, np.arange(demand.size)
    longest, whole = record.size - demand.size, np.rint(demand)
    known = np.minimum(today + 2, record.size)
    spans = np.stack([np.maximum(known - (memory or horizon), 0), known, today - 1], axis=1)
    if name == "perfect":
        futures = sliding_window_view(whole[1:], horizon - 1)[:, None]
        spans[:, :2] = 0, 1
        return _beliefs(_kernels.KNOWN, futures, record[None, longest:], spans)
    if paths is not None:
        return _beliefs(_kernels.SAMPLED, paths, record[None], spans)
    # The paper's history: the T periods before the planning horizon, so without today.
    recent = _windows(whole, horizon, today)[:, None]
    if name == "stochastic":
        return _beliefs(_kernels.BOOTSTRAP, recent, record[None], spans)._replace(
            scenarios=scenarios
        )

    leads = _windows(record, memory or horizon, known)
    if name in _SUMMARIES:
        future, lead = (np.floor(_SUMMARIES[name](past, axis=-1) + 0.5) for past in (recent, leads))
        spans[:, 0], spans[:, 1] = today, today + 1
        futures = future[:, None].repeat(horizon - 1, axis=2)
        return _beliefs(_kernels.SAMPLED, futures, lead[None], spans)

    simple = not model.fixed_cost and model.batch_size == 1
    if not simple or longest > _LONGEST_LISTED or horizon > _HORIZON_LISTED:
        return functools.partial(_trilevel, memory or horizon)
    ends = np.stack([recent.min(axis=2), np.ptp(recent, axis=2)], axis=1).repeat(
        horizon - 1, axis=2
    )
    table, places = _possible_lead_times(horizon, longest)
    spans[:, :2], spans[:, 2] = places[leads.min(axis=1), leads.max(axis=1)], longest - 2
    return _beliefs(_kernels.WORST, ends, table, spans)


def _trilevel(memory: int, state: State) -> int:
    horizon, leads = state.model.horizon, state.lead_times[-memory:].tolist()
    recent = np.rint(state.demand[-horizon - 1 : -1])
    lowest, highest = np.full(horizon - 1, recent.min()), np.full(horizon - 1, recent.max())
    adversary = Adversary(_problem(state), lowest, highest, min(leads), max(leads))
    return add_worst_cases(adversary).order


@functools.cache
def _possible_lead_times(horizon: int, longest: int) -> tuple[NDArray, NDArray]:
    """The adversary's rows for each range of lead times, and where each range's rows lie."""
    problem = Problem(Model(horizon=horizon), 0, dict.fromkeys(range(longest - 1, 0, -1), 1))
    rows: list[NDArray] = []
    places, nothing = np.zeros((longest + 1, longest + 1, 2), np.int64), np.zeros(horizon - 1)
    for low, high in itertools.combinations_with_replacement(range(1, longest + 1), 2):
        found = Adversary(problem, nothing, nothing, low, high).lead_times
        places[low, high] = len(rows), len(rows) + len(found)
        rows.extend(found)
    return np.array(rows), places


def _windows(values: NDArray, length: int, ends: NDArray) -> NDArray:
    """The ``length`` values before each end. The first value stands in for any before it."""
    return values[np.maximum(ends[:, None] - np.arange(length, 0, -1), 0)]


def _beliefs(rule: int, futures: NDArray, table: NDArray, spans: NDArray) -> Beliefs:
    # Arrays of one type and layout share one compilation.
    kinds = zip((futures, table, spans), (np.float64, np.int64, np.int64), strict=True)
    arrays = (np.array(values, kind, order="C") for values, kind in kinds)
    return Beliefs(rule, futures.shape[1], *arrays)


def _problem(state: State) -> Problem:
    return Problem(state.model, round(state.net_inventory), state.pipeline)
