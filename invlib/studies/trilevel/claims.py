"""Our value for each result that Rahdar, Wang and Hu print."""

import numpy as np
import pandas as pd

from invlib import datasets, ledger, trilevel
from invlib.ledger import Skipped, Trend
from invlib.ledger._verdicts import Values
from invlib.methods.estimate import Estimate
from invlib.studies.trilevel._audit import audit
from invlib.studies.trilevel._experiment import averages, comparison, responses, windows

_RIVALS = list(trilevel.PLANNERS[2:])
_POINT_FORECASTS = _RIVALS[1:]
# Where the paper calls costs "similar" or "close", we read it as the ledger's own "close".
_SIMILAR = 0.03


def compute(scale: str, seed: int) -> Values:
    yield from _algorithm(audit(seed=seed))
    if not datasets.has_paper_series():
        absent = Skipped("needs the paper's five series: run 'invlib data download'")
        names = (claim.id.partition(".")[2] for claim in ledger.claims("trilevel"))
        yield from ((name, absent) for name in names if not name.startswith("algorithm."))
        return
    runs, means = comparison(scale=scale, seed=seed), averages(scale=scale, seed=seed)
    yield from _figure_3(runs)
    yield from _figure_4(means)
    yield from _figure_5(means)
    yield from _table_4(runs, responses(scale=scale, seed=seed))
    yield from _figure_6(windows(scale=scale, seed=seed))


def _algorithm(checks: pd.DataFrame) -> Values:
    solved = checks[checks["model"] == "trilevel"]
    agreed = solved["difference"] < 1e-7
    yield "algorithm.exact", Trend(bool(agreed.all()), f"{agreed.sum()} of {len(solved)} decisions")
    closed = bool((solved["open_gap"] < 1e-7).all())
    yield (
        "algorithm.finite",
        Trend(closed, f"at most {solved['iterations'].max():.0f} iterations"),
    )


def _figure_3(runs: pd.DataFrame) -> Values:
    example = runs[(runs["series"] == 3) & (runs["ratio"] == 0.5)]
    yield "figure3.example.trilevel", _estimate(example, "cost", "trilevel")
    yield "figure3.example.perfect", _estimate(example, "cost", "perfect")
    yield "figure3.example.gap", _estimate(example, "gap", "trilevel")
    gaps = {planner: _estimate(runs, "gap", planner) for planner in trilevel.PLANNERS[1:]}
    yield from ((f"figure3.gap.{planner}", gap) for planner, gap in gaps.items())
    first, second = sorted(gaps, key=lambda planner: gaps[planner].mean)[:2]
    lead = gaps[second].mean - gaps[first].mean
    yield "figure3.best", Trend(first == "trilevel", f"the best leads by {lead:.0f} points")
    costs = runs.pivot_table(index=["series", "ratio"], columns="planner", values="cost")
    near = int((costs["trilevel"] <= (1 + _SIMILAR) * costs[_RIVALS].min(axis=1)).sum())
    yield "figure3.nearly_always", Trend(near >= 20, f"in {near} of 25")


def _figure_4(means: pd.DataFrame) -> Values:
    for planner in _RIVALS:
        yield f"figure4.{planner}", _estimate(means, "advantage", planner, 0.3)
    advantage = _by_ratio(means, "advantage")
    least = advantage.loc[0.3:, _RIVALS].min(axis=None)
    yield "figure4.positive", Trend(bool(least > 0), f"the least is {least:.1f}%")
    for planner in ("stochastic", "pessimistic"):
        lead = advantage.loc[0.1, planner]
        similar = bool(abs(lead) <= 100 * _SIMILAR)
        yield f"figure4.similar_{planner}", Trend(similar, f"R is {lead:.1f}%")
    yield "figure4.trend_optimistic", _monotone(advantage["optimistic"], rising=False)
    yield "figure4.trend_pessimistic", _monotone(advantage["pessimistic"], rising=True)


def _figure_5(means: pd.DataFrame) -> Values:
    for planner in trilevel.PLANNERS[1:]:
        yield f"figure5.{planner}", _estimate(means, "paper_fill_rate", planner, 0.1)
    yield "figure5.stochastic_low", _estimate(means, "paper_fill_rate", "stochastic", 0.9)
    own = means[means["planner"] == "trilevel"]
    rates = own.pivot(index="replication", columns="ratio", values="paper_fill_rate")
    yield "figure5.trilevel_fall", Estimate.from_samples(rates[0.1] - rates[0.9])

    fill = _by_ratio(means, "paper_fill_rate")
    moves = fill.max() - fill.min()
    most = moves[_POINT_FORECASTS].max()
    yield "figure5.constant", Trend(bool(most < 0.5), f"they move by {most:.1f} points")
    yield "figure5.falls", _monotone(fill[["trilevel", "stochastic"]].mean(axis=1), rising=False)
    falls = f"{moves['trilevel']:.0f} points against {moves['stochastic']:.0f}"
    yield "figure5.steadier", Trend(bool(moves["trilevel"] < moves["stochastic"]), falls)
    lead = (fill["trilevel"] - fill["stochastic"]).min()
    yield "figure5.higher", Trend(bool(lead > 0), f"by at least {lead:.1f} points")


def _table_4(runs: pd.DataFrame, changes: pd.DataFrame) -> Values:
    first = runs[runs["series"] == 1]
    for planner in ("trilevel", "stochastic"):
        yield f"shortage.{planner}.before", _estimate(first, "shortage", planner, 0.1)
        yield f"shortage.{planner}.after", _estimate(first, "shortage", planner, 0.9)
    for (series, planner), row in changes.set_index(["series", "planner"]).iterrows():
        for measure, change in row.items():
            yield f"table4.{series or 'average'}.{planner}.{measure}", change


def _figure_6(runs: pd.DataFrame) -> Values:
    costs = _by_ratio(runs, "cost")
    excess = 100 * (costs[_RIVALS].div(costs["trilevel"], axis=0) - 1)
    wins = int((excess.min(axis=1) > 0).sum())
    yield "figure6.best", Trend(wins >= 4, f"at {wins} of 5 ratios")
    for planner in ("stochastic", "pessimistic"):
        more = excess.loc[0.1, planner]
        similar = bool(abs(more) <= 100 * _SIMILAR)
        yield f"figure6.similar_{planner}", Trend(similar, f"{more:+.1f}%")
    yield "figure6.trend_pessimistic", _monotone(excess["pessimistic"], rising=True)
    yield "figure6.trend_optimistic", _monotone(excess["optimistic"], rising=False)
    worse = int((costs["optimistic"] > costs["pessimistic"]).sum())
    yield "figure6.optimistic_worse", Trend(worse == 5, f"at {worse} of 5 ratios")
    between = int((costs[_POINT_FORECASTS].median(axis=1) == costs["moderate"]).sum())
    yield "figure6.between", Trend(between >= 4, f"at {between} of 5 ratios")
    swing = 100 * (costs.max() / costs.min() - 1)
    swings = f"{swing['stochastic']:.0f}% against {swing['trilevel']:.0f}%"
    yield "figure6.sensitive", Trend(bool(swing["stochastic"] > swing["trilevel"]), swings)
    spread = costs.max(axis=1) / costs.min(axis=1)
    evidence = f"worst over best is {spread[0.1]:.1f} at 0.1 and {spread[0.9]:.1f} at 0.9"
    yield "figure6.alike", Trend(bool(spread[0.1] < spread[0.9]), evidence)


def _estimate(runs: pd.DataFrame, measure: str, planner: str, ratio: float = 0) -> Estimate:
    """A planner's mean, with its error over the draws of lead times."""
    rows = runs[(runs["planner"] == planner) & ((runs["ratio"] == ratio) | (not ratio))]
    return Estimate.from_samples(rows.groupby("replication")[measure].mean())


def _by_ratio(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    return runs.pivot_table(index="ratio", columns="planner", values=measure)


def _monotone(values: pd.Series, *, rising: bool) -> Trend:
    steps = np.diff(values) * (1 if rising else -1)
    return Trend(bool((steps > 0).all()), f"from {values.iloc[0]:.0f}% to {values.iloc[-1]:.0f}%")
