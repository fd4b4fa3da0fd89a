"""One replication: its random inputs, and the outputs of one policy or of many on them."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._jit import COMPILED
from invlib._shared._lead_times import Periods
from invlib._shared._types import Floats
from invlib.methods.replication import parallel_map
from invlib.reorder import _draws, _kernel, _lanes
from invlib.reorder._model import Model

#: Shares that are this close, relatively, count as equal: 3 of 30 units is within 10%.
SHARE_TIE = 1e-9
MOST_PERIODS = 20_000_000

_REPLICATIONS_IN_A_TASK = 20
_NO_RECORD = np.empty((0, len(_kernel.RECORDED)))
_FEWEST_SIDE_BY_SIDE = 5  # Fewer policies are quicker one by one.
_MOST_ROWS_SIDE_BY_SIDE = 2**17


class Draws(NamedTuple):
    """Every period has a lead time, used or not, so that all policies can share the draws."""

    demand: Floats
    lead_times: Periods


class Experiment:
    """A model with the length of its runs, and the measure of disservice that they report.

    The measure is the disservice of the whole run if there is no ``quantile``, and otherwise that
    quantile. With a ``threshold`` it is the share of periods, or windows, whose disservice is above
    that. Policies are pairs (Q, S).
    """

    def __init__(
        self,
        model: Model,
        quantile: float | None,
        periods: int,
        warmup: int,
        window: int | None,
        threshold: float | None = None,
    ) -> None:
        self.model = _checks.instance("model", model, Model)
        self.periods = _checks.integer("periods", periods, at_least=1, at_most=MOST_PERIODS)
        self.warmup = _checks.integer("warmup", warmup, at_most=MOST_PERIODS)
        if quantile is not None:
            quantile = _checks.number("quantile", quantile, above=0, at_most=1)
        elif window is not None:
            _checks.refuse("window", window, "None when quantile is None")
        if window is not None:
            window = _checks.integer("window", window, at_least=1, at_most=self.periods)
        self.quantile, self.window = quantile, window
        self.threshold = None if threshold is None else threshold * (1 + SHARE_TIE)
        self.mean_demand = float(model.demand.mean())
        self._demand = _draws.demand_sampler(model.demand)
        self._lead_times = _draws.lead_time_table(model.lead_time, self.warmup + self.periods)
        self._span = 2 ** self._lead_times.jumps.size.bit_length()
        self._prices = np.array([model.holding_cost, model.fixed_cost, model.unit_cost])

    def draw(self, rng: np.random.Generator) -> Draws:
        size = self.warmup + self.periods
        lead_times = self._lead_times.draw(rng, size)
        return Draws(self._demand(rng, size), lead_times)

    def replicate(
        self,
        function: Callable[[Draws], ArrayLike],
        count: int,
        seed: np.random.SeedSequence,
        workers: int | None,
        progress: bool | None,
    ) -> Floats:
        """Apply a function to the draws of so many replications, the i-th from child i of the seed.

        They go out in batches, because a task's overhead is a good part of one replication.
        """

        def batch(first: int) -> list[ArrayLike]:
            last = min(first + _REPLICATIONS_IN_A_TASK, count)
            children = np.random.SeedSequence(
                seed.entropy, spawn_key=seed.spawn_key, n_children_spawned=first
            ).spawn(last - first)
            return [function(self.draw(np.random.default_rng(child))) for child in children]

        firsts = range(0, count, _REPLICATIONS_IN_A_TASK)
        return np.concatenate(parallel_map(batch, firsts, workers=workers, progress=progress))

    def run(
        self, draws: Draws, quantity: float, level: float, record: Floats = _NO_RECORD
    ) -> tuple[float, float, Floats]:
        """The cost per period, the disservice, and the running disservice of equation (1)."""
        running = np.empty(self.warmup + self.periods)
        *totals, disservice = _kernel.run(
            *draws,
            np.zeros(self._span),
            float(quantity),
            float(level),
            self._tie(abs(level) + quantity),
            self.model.shortage == "whole",
            self.warmup,
            self.window or self.periods,
            running,
            record,
        )
        return float(self._prices @ totals) / self.periods, disservice, running[self.warmup :]

    def observed(self, running: Floats) -> Floats:
        """The disservices of which a promise speaks: every period's, or each full window's."""
        return running if self.window is None else running[self.window - 1 :: self.window]

    def outputs(self, draws: Draws, quantity: float, level: float) -> tuple[float, float]:
        """The cost and the measure."""
        cost, disservice, running = self.run(draws, quantity, level)
        if self.threshold is not None:
            return cost, float((self.observed(running) > self.threshold).mean())
        if self.quantile is None:
            return cost, disservice
        return cost, order_statistic(self.observed(running), self.quantile)

    def compare(self, draws: Draws, policies: Floats) -> Floats:
        """The :meth:`outputs` of many policies, as two rows with a column for each."""
        stride = self.window or (self.periods if self.quantile is None else 1)
        rows = self.periods // stride if self.threshold is None else 0
        fits = COMPILED and max(rows, self._span) <= _MOST_ROWS_SIDE_BY_SIDE
        table = np.empty((2, len(policies)))
        for first in range(0, len(policies), _lanes.WIDTH):
            some = policies[first : first + _lanes.WIDTH]
            table[:, first : first + len(some)] = (
                self._side_by_side(draws, some, stride)
                if fits and len(some) >= _FEWEST_SIDE_BY_SIDE
                else np.transpose([self.outputs(draws, *policy) for policy in some])
            )
        return table

    def path(self, draws: Draws, quantity: float, level: float) -> pd.DataFrame:
        record = np.empty((self.warmup + self.periods, len(_kernel.RECORDED)))
        running = self.run(draws, quantity, level, record)[2]
        return pd.DataFrame(
            {
                "period": np.arange(self.warmup, self.warmup + self.periods),
                "demand": draws.demand[self.warmup :],
                **dict(zip(_kernel.RECORDED, record[self.warmup :].T, strict=True)),
                "lead_time": draws.lead_times[self.warmup :],
                "disservice": running,
            }
        )

    def _side_by_side(self, draws: Draws, policies: Floats, stride: int) -> tuple[Floats, Floats]:
        count, rows = len(policies), self.periods // stride
        stored = rows if self.threshold is None else 0
        unserved, asked, places = _lanes.table(stored), np.empty(stored), np.empty(stored, np.int32)
        tie = self._tie(2 * np.abs(policies).max())
        state = _lanes.start(policies, tie)
        _lanes.run(
            *draws,
            self._prices,
            tie,
            self.model.shortage == "whole",
            self.warmup,
            stride,
            self.window is not None,
            self.threshold or 0.0,
            state,
            _lanes.aligned(self._span * _lanes.WIDTH),
            unserved,
            asked,
            places,
        )
        index = rank(self.quantile or 1.0, rows) - 1
        if self.threshold is not None:
            measures = state[_lanes.ABOVE :][:count] / rows
        elif self.quantile is not None and self.window is None:
            measures = _lanes.running_quantiles(unserved[:, :count], asked, places, index)
        else:
            measures = np.partition(unserved[places, :count].T / asked, index)[:, index]
        return state[_lanes.COST :][:count] / self.periods, measures

    def _tie(self, size: float) -> float:
        """Far more than rounding can amount to, and far less than any real difference."""
        return float(1e-8 * self.mean_demand + 1e-14 * size)


def rank(quantile: float, count: int) -> int:
    """Which of the sorted observations, counted from 1, estimates the quantile."""
    return max(1, math.ceil(round(quantile * count, 6)))  # 0.07 * 100 is a hair above 7.


def order_statistic(observed: Floats, quantile: float) -> float:
    """The estimate of the quantile. Reorders the observations."""
    index = rank(quantile, observed.size) - 1
    observed.partition(index)
    return float(observed[index])
