"""Section 5.4 and beyond: what it costs to miss the optimum."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from invlib import modal_split
from invlib.methods.estimate import Estimate
from invlib.modal_split import Model, evaluate
from invlib.studies import by_scale, study
from invlib.studies.modal_split._cases import (
    BASE,
    TIMETABLE,
    WEEKLY,
    best_at_variability,
    policies,
    with_variability,
)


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
def cost_surface(model: Model, max_cycle: int = 7) -> pd.DataFrame:
    """The exact cost of each cycle length with loads from 5% to 96% of its demand."""
    mean = model.demand.mean()
    shares = np.concatenate([np.arange(5, 70, 8), np.arange(70, 97, 2)]) / 100
    rows = []
    for days in range(1, max_cycle + 1):
        loads = shares * days * mean
        for load in np.unique(np.floor(loads + 1e-9) if mean >= 20 else loads):
            rows.append(asdict(evaluate(model, days, load)))
    return pd.DataFrame(rows)


@study
def close_race(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """How often a simulation ranks the paper's timetable ahead of the exact optimum."""
    replications = by_scale(scale, quick=200, paper=1000)
    best = modal_split.optimize(BASE)
    rows = []
    for periods in (120, 1200, 12_000, 120_000):
        paper, ours = (
            modal_split.simulate(
                BASE, *timetable, periods=periods, replications=replications, seed=seed
            )
            .runs["cost"]
            .to_numpy()
            for timetable in (TIMETABLE, (best.cycle, best.quantity))
        )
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
