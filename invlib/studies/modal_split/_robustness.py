"""Section 5.4 and beyond: what it costs to miss the optimum."""

import contextlib
import functools
import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from invlib import modal_split
from invlib._shared._distributions import draw, is_whole
from invlib._shared._types import Floats
from invlib.methods.estimate import Estimate
from invlib.methods.replication import replicate
from invlib.modal_split import Model, Policy, evaluate
from invlib.modal_split._grid import GridTooLargeError, natural_step, round_step
from invlib.modal_split._simulation import daily_costs, replay
from invlib.studies import by_scale, study
from invlib.studies.modal_split._cases import (
    BASE,
    TIMETABLE,
    WEEKLY,
    best_at_variability,
    policies,
    weekly_best,
    with_variability,
)

_RUN_LENGTHS = (120, 1200, 12_000, 120_000)
_WARMUP = 420  # A whole number of cycles, whatever their length up to a week.
# A run is quicker in stretches that fit the processor's cache. Its costs are kept by the block.
_STRETCH, _BLOCK = 29 * _WARMUP, 60


@study
def misspecified_levels() -> pd.DataFrame:
    """Figures 13 and 14: the extra cost (%) of raising one day's level, and road use that day."""
    best = evaluate(BASE, *WEEKLY)
    rows = []
    for day, volume in enumerate(best.road_volumes):
        for error in range(0, 101, 10):
            levels = np.array(best.base_stocks)
            levels[day] *= 1 + error / 100
            extra = 100 * (evaluate(BASE, *WEEKLY, base_stocks=levels).cost / best.cost - 1)
            rows.append((day + 1, error, extra, volume))
    return pd.DataFrame(rows, columns=["day", "error", "extra_cost", "road_volume"])


@study
def simple_levels() -> pd.DataFrame:
    """Figures 2 and 15: for three-day cycles, the best levels and the newsvendor level by load."""
    newsvendor = modal_split.road_only(BASE).base_stocks * 3
    frame = policies("quantity", {load: evaluate(BASE, 3, load) for load in range(51, 88, 2)})
    simple = [evaluate(BASE, 3, load, base_stocks=newsvendor).cost for load in frame.quantity]
    frame[["S1", "S2", "S3"]] = frame.base_stocks.tolist()
    return frame.assign(simple_cost=simple, newsvendor=newsvendor[0])


@study
def forecast_errors() -> pd.DataFrame:
    """Figure 16: the extra cost (%) of a timetable chosen for the wrong variability."""
    rows = []
    for forecast in (0.2, 0.4, 0.6):
        booked = best_at_variability(forecast)
        for error in (-50, -25, 0, 25, 50):
            actual = round(forecast * (1 + error / 100), 6)
            best = best_at_variability(actual)
            kept = evaluate(with_variability(actual), booked.cycle, booked.quantity, step=best.step)
            rows.append((forecast, error, 100 * (kept.cost / best.cost - 1)))
    return pd.DataFrame(rows, columns=["forecast", "error", "extra_cost"])


@study
def cost_surface(model: Model, max_cycle: int = 7, *, every: int = 1) -> pd.DataFrame:
    """The cost of each cycle length, or of one in ``every``, with loads up to 96% of its demand."""
    law = model.demand
    mean = law.mean()
    step = round_step(law, natural_step(law, max_cycle, wanted=max_cycle**2 * mean / 2**12))
    whole = mean >= 20 or (is_whole(law) and max_cycle * mean >= 4)
    shares = np.array([5, 20, 35, 50, 60, 68, 74, 79, 83, 86, 89, 92, 94, 96]) / 100
    rows = []
    for days in range(every, max_cycle + 1, every):
        loads = shares * days * mean
        for load in np.unique(np.floor(loads + 1e-9) if whole else loads):
            # A heavy tail can put the fullest trains beyond any grid.
            with contextlib.suppress(GridTooLargeError):
                rows.append(asdict(evaluate(model, days, load, step=min(step, max(1, mean)))))
    return pd.DataFrame(rows)


@study
def close_race(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """How often a simulation ranks the paper's timetable ahead of the exact optimum."""
    replications = by_scale(scale, quick=200, paper=1000)
    rivals = evaluate(BASE, *TIMETABLE), weekly_best(BASE)
    costs = np.array(replicate(functools.partial(_race, rivals), replications, seed=seed))
    rows = []
    for periods, (paper, ours) in zip(_RUN_LENGTHS, costs.T, strict=True):
        rows.append(
            {
                "periods": periods,
                "replications": replications,
                "noise": paper.std(ddof=1),
                # Shifting by one replication pairs each run with one on unrelated demands.
                "wrong_apart": Estimate.from_samples(100.0 * (paper < np.roll(ours, 1))),
                "wrong_paired": Estimate.from_samples(100.0 * (paper < ours)),
                "difference": Estimate.from_samples(paper - ours),
            }
        )
    return pd.DataFrame(rows)


def _race(rivals: tuple[Policy, Policy], rng: np.random.Generator) -> Floats:
    """Each policy's cost per day over the first days of one long run, after a warm-up."""
    stretches = math.ceil((_WARMUP + _RUN_LENGTHS[-1]) / _STRETCH)
    costs, stocks = np.empty((2, stretches, _STRETCH // _BLOCK)), [0.0, 0.0]
    for stretch in range(stretches):
        demand = draw(BASE.demand, _STRETCH, rng)
        for k, policy in enumerate(rivals):
            road, net = replay(demand, policy.quantity, np.array(policy.base_stocks), stocks[k])
            daily = daily_costs(BASE, policy.cycle, policy.quantity, road, net)
            costs[k, stretch], stocks[k] = daily.reshape(-1, _BLOCK).mean(axis=1), net[-1]
    counted = costs.reshape(2, -1)[:, _WARMUP // _BLOCK :]
    return np.column_stack([counted[:, : days // _BLOCK].mean(axis=1) for days in _RUN_LENGTHS])
