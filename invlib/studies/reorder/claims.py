"""Our value for each claim in ``data/reported/reorder.toml``."""

import math

import pandas as pd
from scipy import stats

from invlib import reorder
from invlib.ledger import Trend
from invlib.ledger._verdicts import Values
from invlib.methods.estimate import Estimate
from invlib.studies import reorder as studies
from invlib.studies.reorder._setting import CONSTRAINTS, LIMIT

# The paper calls its final outputs "close to" the limit and "nearly the same".
_NEAR_THE_LIMIT = 0.01


def compute(scale: str, seed: int) -> Values:
    yield from _table_1(studies.initial_design(scale=scale, seed=seed))
    yield from _figure_1(studies.example_runs(scale=scale, seed=seed))
    traces = [studies.searches(name, scale=scale, seed=seed) for name in CONSTRAINTS]
    yield from _effort(*traces)
    answers = [studies.answers(name, scale=scale, seed=seed) for name in CONSTRAINTS]
    yield from _final_points(*(found.query("chosen") for found in answers))
    yield "figure4.true_price", studies.optima(scale=scale, seed=seed)["price"].iloc[-1]
    yield from _printed_tests(studies.printed_cost_tests().set_index("test"))
    yield from _own_tests(studies.cost_tests(scale=scale, seed=seed).set_index("test"))


def _table_1(design: pd.DataFrame) -> Values:
    yield "setting.eoq", reorder.Model().economic_order_quantity
    for row, point in enumerate(design.to_dict("records"), start=1):
        for column in ("cost", "quantile", "cost_error", "quantile_error", "replications"):
            yield f"table1.{column}.{row}", point[column]
    over = [row for row, q in enumerate(design["quantile"], start=1) if q.interval(0.8)[0] > LIMIT]
    cheapest = 1 + int(design["cost"].map(float).argmin())
    yield "table1.star", Trend(over == [5], f"over the limit in rows {over}")
    yield "table1.cheapest", Trend(cheapest == 5, f"row {cheapest}")


def _figure_1(runs: pd.DataFrame) -> Values:
    for column in ("q80", "q90", "q95", "q99", "quiet_start"):
        yield f"figure1.{column}", Estimate.from_samples(runs[column])
    small = (runs[["shift80", "shift90", "shift95"]].abs().max(axis=1) < 1e-3) & (
        runs["shift99"].abs() < 1e-2
    )
    yield "figure1.transient", Trend(small.mean() > 0.5, f"in {small.mean():.0%} of runs")
    lower = (runs["mean_ratio"] < runs["disservice"]).mean()
    yield "figure1.other_measure", Trend(lower > 0.5, f"in {lower:.0%} of runs")


def _effort(neutral: pd.DataFrame, averse: pd.DataFrame) -> Values:
    run, both = ["macroreplication", "restart"], {"mean": neutral, "quantile": averse}
    later = {name: trace.query("iteration > 0").groupby(run) for name, trace in both.items()}
    strays = 1 - later["quantile"]["feasible"].all().mean()
    yield "figure2.infeasible", Trend(strays < 0.5, f"{strays:.0%} of trajectories do")

    totals = {name: runs["replications"].sum() for name, runs in later.items()}
    for name, total in totals.items():
        yield f"figure5.total.{name}", Estimate.from_samples(total)
    yield "figure5.increase", _per_cent_more(totals["quantile"], totals["mean"])
    counts = pd.concat(both.values()).query("iteration > 0").groupby(run)["replications"]
    yield "figure5.fewest", float(counts.min().median())
    yield "figure5.most", Estimate.from_samples(counts.max())
    many = [(t.query("iteration > 0")["replications"] >= 6).mean() for t in (averse, neutral)]
    yield (
        "figure5.more",
        Trend(many[0] > many[1], f"6 or more at {many[0]:.0%} and {many[1]:.0%} of points"),
    )
    enough = (averse.query("iteration == 0")["replications"] == 2).mean()
    yield "figure5.pilot", Trend(enough == 0, f"{enough:.0%} of them stop at 2")


def _final_points(neutral: pd.DataFrame, averse: pd.DataFrame) -> Values:
    def change(column: str) -> Estimate:
        return Estimate.from_samples(averse[column].to_numpy() - neutral[column].to_numpy())

    yield (
        "figure3.reorder_point",
        Trend(change("reorder_point").mean > 0, f"{change('reorder_point'):+.0f}"),
    )
    yield "figure3.quantity", Trend(change("quantity").mean < 0, f"{change('quantity'):+.0f}")
    seen = [found["output"].mean() for found in (neutral, averse)]
    shown = f"{seen[0]:.4f} and {seen[1]:.4f}"
    yield "figure4.near", Trend(max(abs(value - LIMIT) for value in seen) < _NEAR_THE_LIMIT, shown)
    fresh = [found["fresh_output"].mean() for found in (neutral, averse)]
    yield "figure4.safe", Trend(max(fresh) <= LIMIT, f"{fresh[0]:.4f} and {fresh[1]:.4f} afresh")
    yield "figure4.dearer", Trend(change("cost").mean > 0, f"{change('cost'):+.1f}")
    yield "figure4.cost.mean", Estimate.from_samples(neutral["cost"])
    yield "figure4.cost.quantile", Estimate.from_samples(averse["cost"])
    yield "figure4.price", _per_cent_more(averse["cost"], neutral["cost"])


def _printed_tests(tests: pd.DataFrame) -> Values:
    for test in tests.index:
        yield f"appendix3.printed.{test}.t", tests.loc[test, "t"]
        yield f"appendix3.printed.{test}.p", tests.loc[test, "p_greater"]
    correlation = tests.loc["correlation"]
    yield "appendix3.printed.correlation.p_both", correlation["p_both"]
    yield (
        "appendix3.printed.correlation.p_less",
        stats.t.cdf(correlation["t"], correlation["freedom"]),
    )
    yield "appendix3.printed.paired.difference", tests.loc["paired", "estimate"]
    yield "appendix3.printed.paired.stderr", tests.loc["paired", "stderr"]


def _own_tests(tests: pd.DataFrame) -> Values:
    both = tests.loc["correlation", "p_both"]
    paired, pooled = tests.loc[["paired", "pooled"], "p_greater"]
    yield "appendix3.own.uncorrelated", Trend(both > 0.05, f"p = {both:.2g}")
    yield "appendix3.own.paired", Trend(paired < 0.05, f"p = {paired:.2g}")
    yield "appendix3.own.pooled", Trend(pooled < 0.05, f"p = {pooled:.2g}")
    yield "appendix3.own.not_at_one_percent", Trend(paired > 0.01, f"p = {paired:.2g}")


def _per_cent_more(larger: pd.Series, smaller: pd.Series) -> Estimate:
    """The ratio of two means of paired observations, less one, with its delta-method error."""
    ratio = larger.mean() / smaller.mean()
    spread = (larger.to_numpy() - ratio * smaller.to_numpy()).std(ddof=1) / smaller.mean()
    return Estimate(100 * (ratio - 1), 100 * spread / math.sqrt(larger.size), larger.size)
