"""The paper's Section 4.2."""

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from invlib import trilevel
from invlib.methods.replication import parallel_map
from invlib.studies import by_scale, stream, study
from invlib.studies.trilevel._series import PAPER_MODEL, SHORTAGE_COSTS, five_series
from invlib.trilevel._planners import built_in
from invlib.trilevel._simulation import draw_record, follow, measures

Row = dict[str, Any]
_WINDOW, _REPETITIONS = 39, 250
_SCENARIO_COUNTS = (20, 50, 150)


@dataclass(frozen=True)
class Experiment:
    """The paper's experiment, or a part or a variant of it."""

    series: dict[int, NDArray]
    planners: tuple[str, ...] = trilevel.PLANNERS
    ratios: tuple[float, ...] = tuple(SHORTAGE_COSTS)
    model: trilevel.Model = PAPER_MODEL
    lead_time_range: tuple[int, int] = (1, 2)
    options: dict[str, Any] = field(default_factory=dict)

    def repeat(self, draws: int, seed: int, purpose: str = "draw") -> pd.DataFrame:
        runs = parallel_map(functools.partial(self.once, seed, purpose), range(draws))
        return pd.DataFrame(itertools.chain(*runs))

    def once(self, seed: int, purpose: str, draw: int) -> list[Row]:
        """One sequence of lead times serves every series, as the indices in Table 3 suggest."""
        rows = []
        for number, demand in self.series.items():
            supplier = np.random.default_rng(stream(seed, purpose, draw))
            record = draw_record(supplier, demand.size, self.lead_time_range)
            own = stream(seed, purpose, draw, number)
            keys = {"replication": draw, "series": number}
            rows += [keys | row for row in self.settings(demand, record, own)]
        return rows

    def settings(
        self, demand: NDArray, record: NDArray, seed: np.random.SeedSequence
    ) -> Iterator[Row]:
        start = self.model.horizon
        stock = demand[start : start + 2].sum()
        rules = {
            name: built_in(name, self.model, demand, record, **self.options)
            for name in self.planners
        }
        # Every run starts from the same state, and a rewind is quicker than a new generator.
        rng = np.random.default_rng(seed)
        fresh = rng.bit_generator.state
        for ratio in self.ratios:
            model = replace(self.model, shortage_cost=SHORTAGE_COSTS[ratio])
            for name, rule in rules.items():
                rng.bit_generator.state = fresh
                path = follow(model, demand, record, rule, start, stock, rng)
                found = measures(path) | {"lead_time": path["lead_time"].mean()}
                found["fill_rate"] *= 100
                found["paper_fill_rate"] *= 100
                yield {"ratio": ratio, "planner": name, **found}


@study
def comparison(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Figure 3: six planners on five series at five cost ratios, for each draw of lead times.

    The paper draws once. ``gap`` is the cost's excess over the perfect planner's. It and the two
    fill rates of :class:`invlib.trilevel.Simulation` are in per cent. ``lead_time`` is the mean.
    """
    draws = by_scale(scale, quick=24, paper=100)
    return with_gap(Experiment(five_series()).repeat(draws, seed))


@study
def averages(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Figures 4 and 5: means over the five series.

    ``advantage`` is the paper's ratio R, taken for each series and then averaged, which is what
    fits its figures. ``literal_advantage`` is the ratio of the average costs, as its text has it.
    """

    def saving(rows: pd.DataFrame, *keys: str) -> pd.Series:
        return 100 * (1 - _cost_of("trilevel", rows, ["replication", *keys]) / rows["cost"])

    runs = comparison(scale=scale, seed=seed)
    runs["advantage"] = saving(runs, "series", "ratio")
    groups = runs.groupby(["replication", "ratio", "planner"], sort=False)
    means = (
        groups[["cost", "gap", "fill_rate", "paper_fill_rate", "advantage"]].mean().reset_index()
    )
    return means.assign(literal_advantage=saving(means, "ratio"))


@study
def windows(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Figure 6: total costs over 30 periods, on 250 random stretches of the first series."""
    repetitions = range(by_scale(scale, quick=_REPETITIONS, paper=_REPETITIONS))
    runs = parallel_map(functools.partial(_one_window, seed, five_series()[1]), repetitions)
    return pd.DataFrame(itertools.chain(*runs))[["replication", "ratio", "planner", "cost"]]


@study
def scenario_counts(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Section 4.1: the stochastic planner's cost with 20, 50 and 150 scenarios, on series 4."""
    series, repeats = {4: five_series()[4]}, by_scale(scale, quick=10, paper=40)
    return pd.concat(
        Experiment(series, ("stochastic",), options={"scenarios": count})
        .repeat(repeats, seed)
        .assign(scenarios=count)
        for count in _SCENARIO_COUNTS
    )


def with_gap(
    runs: pd.DataFrame, keys: Iterable[str] = ("replication", "series", "ratio")
) -> pd.DataFrame:
    return runs.assign(gap=100 * (runs["cost"] / _cost_of("perfect", runs, keys) - 1))


def _cost_of(planner: str, runs: pd.DataFrame, keys: Iterable[str]) -> pd.Series:
    own = runs["cost"].where(runs["planner"] == planner)
    return own.groupby([runs[key] for key in keys]).transform("max")


def _one_window(seed: int, series: NDArray, repetition: int) -> list[Row]:
    first = np.random.default_rng(stream(seed, 1, repetition)).integers(len(series) - _WINDOW)
    stretch = Experiment({1: series[first : first + _WINDOW]}, trilevel.PLANNERS[1:])
    return stretch.once(seed, "window", repetition)
