"""Our value for each entry of ``data/reported/credit.toml``."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from invlib import credit
from invlib.ledger import Trend
from invlib.ledger._verdicts import Values
from invlib.methods.estimate import Estimate
from invlib.studies import credit as studies

_RESAMPLES = 400


def compute(scale: str, seed: int) -> Values:
    run: dict[str, Any] = {"scale": scale, "seed": seed}
    runs, terms = studies.macroreplications(**run), studies.credit_terms(**run)
    yield from _tables(runs)
    yield from _algorithm(runs, studies.contours(**run))
    yield from _ships_first(studies.readings(**run))
    yield from _alpha_sweep(terms)
    yield from _lead_times(studies.lead_times(**run))
    yield from _credit_terms(terms, studies.relaxations(**run))
    yield from _distributions(studies.over_limit(**run), studies.outputs(**run))


def _over_runs(statistic: Callable[..., Any], *columns: pd.Series, shared: float = 0) -> Estimate:
    """A statistic of the runs, with its bootstrap error and any error that all runs share."""
    samples = np.array(columns)
    count = samples.shape[1]
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    spread = statistic(*samples[:, picks], axis=-1).std() * math.sqrt(count / (count - 1))
    return Estimate(float(statistic(*samples, axis=-1)), math.hypot(spread, shared), count)


def _saving(hybrid: np.ndarray, partitions: np.ndarray, axis: int) -> np.ndarray:
    return 100 * (1 - hybrid.mean(axis) / partitions.mean(axis))


def _tables(runs: pd.DataFrame) -> Values:
    deviation = functools.partial(np.std, ddof=1)
    for alpha, rows in runs.groupby("alpha"):
        key = f"a{100 * alpha:.0f}"
        by_method = {method: part.reset_index() for method, part in rows.groupby("method")}
        hybrid, partitions = by_method["hybrid"], by_method["partitions"]
        for table, column, unit in (("table5", "cost", 1), ("table6", "violation", 100)):
            for method, part in by_method.items():
                values, shared = unit * part[column], unit * part[f"{column}_stderr"].mean()
                yield f"{table}.{key}.{method}.mean", _over_runs(np.mean, values, shared=shared)
                yield f"{table}.{key}.{method}.deviation", _over_runs(deviation, values)
        yield f"table5.{key}.gap", _over_runs(_saving, hybrid["cost"], partitions["cost"])
        closer = 100 * (hybrid["violation"] - partitions["violation"]) / alpha
        yield f"table6.{key}.gap", _over_runs(np.mean, closer)
        summaries: dict[str, Callable[..., Any]] = {
            "mean": np.mean,
            "low": functools.partial(np.quantile, q=0.25),
            "high": functools.partial(np.quantile, q=0.75),
        }
        for column in ("regular_level", "emergency_level", "cost"):
            shared = hybrid["cost_stderr"].mean() if column == "cost" else 0
            for name, summary in summaries.items():
                estimate = _over_runs(summary, hybrid[column], shared=shared)
                yield f"table7.{key}.{column}.{name}", estimate


def _algorithm(runs: pd.DataFrame, grid: pd.DataFrame) -> Values:
    summary = runs.groupby(["method", "alpha"])[["cost", "violation"]].agg(["mean", "std"])
    ratio = summary.loc["hybrid"] / summary.loc["partitions"]
    cost, violation, spread = (
        ratio["cost", "mean"],
        ratio["violation", "mean"],
        ratio.xs("std", axis=1, level=1),
    )
    yield "hybrid.cheaper", _trend(cost < 1, f"{_span(1 - cost)} cheaper")
    yield "hybrid.binding", _trend(violation > 1, f"P⁺ is {_span(violation - 1)} higher")
    smaller = f"{(spread < 1).sum().sum()} of {spread.size} deviations are smaller"
    yield "hybrid.stable", _trend(spread < 1, smaller)

    best = grid.loc[grid["cost"].idxmin()]
    where = f"lowest at ({best.regular_level:,.0f}, {best.emergency_level:.0f})"
    across, up = ((best.iloc[i] - a) / (b - a) for i, (a, b) in enumerate(studies.BOUNDS))
    yield "figure2.corner", Trend(bool(across > 0.75 and up < 0.5), where)
    hybrid = runs.query("method == 'hybrid'")
    used = hybrid["violation"] / hybrid["alpha"]
    median = used.groupby(hybrid["alpha"]).median()
    yield (
        "figure2.boundary",
        _trend(median.between(0.9, 1.02), f"median P⁺ is {_span(median)} of α"),
    )
    yield (
        "figure2.some_violate",
        _trend((used > 1).any(), f"{(used > 1).sum()} of {used.size} runs"),
    )


def _ships_first(readings: pd.DataFrame) -> Values:
    for row in readings.query("reading == 'Ships unloaded first'").itertuples():
        key = f"ships_first.a{100 * row.alpha:.0f}"
        yield f"{key}.cost", Estimate(row.cost, row.cost_stderr)
        yield f"{key}.violation", Estimate(100 * row.violation, 100 * row.violation_stderr)


def _alpha_sweep(terms: pd.DataFrame) -> Values:
    sweep = terms.query("terms == 'chance'").set_index("relaxation").drop(columns="terms")
    cost, steps = sweep["cost"], sweep.diff().iloc[1:]
    change = sweep.iloc[-1] / sweep.iloc[0] - 1

    def moves(sign: int, **labels: str) -> Trend:
        evidence = ", ".join(f"{label} {change[name]:+.0%}" for name, label in labels.items())
        return _trend(sign * steps[list(labels)] > 0, evidence)

    yield "figure3.cost", moves(-1, cost="cost")
    air = steps["emergency_cost"].sum() / steps["cost"].sum()
    yield "figure3.cause", _trend(air > 0.5, f"air freight falls by {air:.0%} of the net saving")
    yield "figure3.stock", moves(1, on_hand="on hand", regular_pipeline="at sea")
    yield "figure3.capital", moves(1, working_capital="working capital")
    yield "figure3.air", moves(-1, emergency_share="share", emergency_pipeline="in the air")
    first, rest = cost[0] - cost[0.05], cost[0.05] - cost[0.2]
    yield "figure3.returns", _trend(first > rest, f"{first:,.0f} against {rest:,.0f} a day")


def _lead_times(frame: pd.DataFrame) -> Values:
    keyed = frame.set_index(["reduction", "reduced", "down_payment", "alpha"]).sort_index()
    change = keyed.loc[0.5] / keyed.loc[0] - 1
    mean, deviation = change.loc["mean"], change.loc["deviation"]
    yield "figure4.both", _trend(change["cost"] < 0, f"halving saves {_span(-change['cost'])}")
    for name, rows, sign in (
        ("tight", "alpha == 0", 1),
        ("low_down", "alpha > 0 and down_payment == 0.1", -1),
        ("high_down", "alpha > 0 and down_payment == 0.3", 1),
    ):
        by_mean, by_deviation = -mean.query(rows)["cost"], -deviation.query(rows)["cost"]
        evidence = f"mean {_span(by_mean)}, deviation {_span(by_deviation)}"
        yield f"figure4.{name}", _trend(sign * (by_mean - by_deviation) > 0, evidence)

    at_sea, on_hand = mean["regular_pipeline"], mean["on_hand"]
    evidence = f"{_span(-at_sea)} less at sea, {_span(on_hand)} more on hand"
    yield "figure5.mean", _trend((at_sea < 0) & (on_hand > 0), evidence)
    apart = pd.concat([(stock[0.1] - stock[0.3]).abs() for stock in (at_sea, on_hand)])
    gains = f"{_span(on_hand[0.1])} more on hand at γ = 10%, {_span(on_hand[0.3])} at 30%"
    yield "figure5.any_down", _trend(apart < 0.1, gains)
    at_sea, on_hand = deviation["regular_pipeline"], deviation["on_hand"]
    rises = (at_sea > 0) & (deviation["regular_level"] > 0)
    yield "figure5.deviation", _trend(rises, f"{_span(at_sea)} more at sea")
    yield "figure5.low_down", _trend(on_hand[0.1] > 0.05, f"{_span(on_hand[0.1])} more on hand")
    loose = on_hand[0.3].drop(0)
    yield "figure5.high_down", _trend(loose.abs() < 0.08, f"on hand changes by {_span(loose)}")
    capital, stock = mean["working_capital"].drop(0, level=1), mean["on_hand"].drop(0, level=1)
    evidence = f"capital changes by {_span(capital)}, stock by {_span(stock)}"
    yield "figure6.substitution", _trend(capital.abs() < stock / 3, evidence)
    capital = deviation["working_capital"]
    yield "figure6.deviation", _trend(capital > 0, f"{_span(capital)} more working capital")


def _credit_terms(terms: pd.DataFrame, repeats: pd.DataFrame) -> Values:
    keyed = terms.set_index(["terms", "relaxation"]).sort_index()
    shown = ["cost", "on_hand", "regular_pipeline", "working_capital", "emergency_share"]
    moved = (keyed.loc["capped", shown] / keyed.loc["chance", shown] - 1).abs()
    yield "figure7.cap", _trend(moved < 0.03, f"at most {moved.max().max():.1%}")
    small, large = keyed.loc["chance", "cost"][0.02], keyed.loc["fixed", "cost"][0.2]
    yield "figure7.two_percent", _trend(small < large, f"{small:,.0f} against {large:,.0f} a day")

    for part in ("emergency", "regular"):
        repeats[f"{part}_part"] = repeats[f"{part}_cost"] / repeats["cost"]
    ends = repeats.set_index(["terms", "relaxation", "run"]).sort_index()
    chance, fixed = (ends.loc[name, 0.2] / ends.loc["capped", 0] for name in ("capped", "fixed"))
    yield "figure7.chance_air", Estimate.from_samples(100 * (1 - chance["emergency_cost"]))
    yield "figure7.fixed_air", Estimate.from_samples(100 * (1 - fixed["emergency_cost"]))
    yield "figure7.sea_factor", Estimate.from_samples(chance["regular_part"])
    chance, fixed = chance.mean() - 1, fixed.mean() - 1
    fall = -chance["emergency_part"]
    yield "figure7.air_halves", _trend(0.35 < fall < 0.5, f"it falls by {fall:.0%}")
    for name, column in (
        ("figure7.air_part", "emergency_part"),
        ("figure7.sea_part", "regular_part"),
        ("figure8.capital", "working_capital"),
        ("figure9.share", "emergency_share"),
    ):
        evidence = f"{fixed[column]:+.0%} against {chance[column]:+.0%}"
        yield name, _trend(abs(fixed[column]) < abs(chance[column]) / 3, evidence)


def _distributions(histograms: pd.DataFrame, outputs: pd.DataFrame) -> Values:
    days = histograms.groupby("alpha")["days"]
    body = histograms[days.cumsum() <= 0.99 * days.transform("sum")]
    tail = (body["excess"] + body["width"]).groupby(body["alpha"]).max()
    tail /= credit.Model().credit_limit
    evidence = f"99th percentiles run from {_span(tail)} of the limit"
    yield "figure12.bounded", _trend(tail < 1, evidence)
    yield "figure12.tighter", _trend(tail.diff().iloc[1:] > 0, evidence)

    by_alpha = outputs.groupby("alpha")
    p_values, skew = by_alpha.agg(lambda x: stats.jarque_bera(x).pvalue), by_alpha.skew()
    evidence = f"skewness {skew.min().min():.2f} to {skew.max().max():.2f}"
    yield "normality", _trend(p_values > 0.001, evidence)


def _trend(holds: Any, evidence: str) -> Trend:
    return Trend(bool(np.all(holds)), evidence)


def _span(shares: pd.Series) -> str:
    ends = (f"{round(100 * end)}%" for end in (shares.min(), shares.max()))
    return " to ".join(dict.fromkeys(ends))
