"""Our value for each result that the paper prints."""

import numpy as np

from invlib import lot_sizing
from invlib.ledger import Trend
from invlib.ledger._verdicts import Values
from invlib.methods.estimate import Estimate
from invlib.studies.lot_sizing import (
    algorithms,
    example_plans,
    service_curves,
    static_premium,
    two_scenarios,
)

_TABLES = {
    "table1": ("dynamic", "static"),
    "table2": ("hindsight",),
    "table3": ("abandon",),
    "table4": ("risk0", "risk50", "risk150", "risk200"),
    "table5": ("kept",),
    "table6": ("updated",),
    "table8": ("robust85", "robust90", "robust95", "robust100"),
}


def compute(scale: str, seed: int) -> Values:
    yield from _example()
    yield from _cuts()
    yield from _table_7()
    yield from _tables_9_and_10(scale, seed)
    yield from _figure_2(seed)


def _example() -> Values:
    plans = example_plans().set_index("plan")
    for table, names in _TABLES.items():
        for name in names:
            row, claim = plans.loc[name], f"{table}.{name}"
            evidence = "" if row["as_printed"] else _listed(row["orders"][0])
            yield f"{claim}.plan", Trend(bool(row["as_printed"]), evidence)
            if table in ("table1", "table5", "table6"):
                yield f"{claim}.cost", row["cost"]
            # Table 4's columns describe its own plans, whether or not they are optimal here.
            source = "printed_" if table == "table4" else ""
            if table not in ("table2", "table3"):
                yield f"{claim}.service", round(row[f"{source}service"], 9)
            if table in ("table4", "table8") or name == "static":
                yield f"{claim}.increase", row[f"{source}increase"]
    cost = plans["cost"]
    yield "table3.ordered", plans.loc["abandon", "orders"][1].sum()
    yield "table3.demand", lot_sizing.Model().tree.demand[1].sum()
    yield "table6.between", Trend(bool(cost["dynamic"] < cost["updated"] < cost["static"]))
    yield "table8.over_static", round(100 * (cost["robust100"] / cost["static"] - 1), 6) + 0.0


def _cuts() -> Values:
    cuts, pair = lot_sizing.Inequalities(lot_sizing.Model()), [2, 3]
    mixing = cuts.mixing(period=2, scenario=1, chosen=[2])
    yield "cuts.mixing.z2", mixing.violations[1]
    yield "cuts.mixing.bound", mixing.bound
    for name, basic in (("strong", False), ("basic", True)):
        cut = cuts.continuous_mixing(period=1, until=3, cycle=pair, basic=basic)
        yield f"cuts.{name}.z2", cut.violations[1]
        yield f"cuts.{name}.z3", cut.violations[2]
        yield f"cuts.{name}.bound", cut.bound


def _table_7() -> Values:
    plans = two_scenarios().set_index("plan")
    printed = {"static": [[2, 0, 10], [2, 0, 10]], "pseudo-dynamic": [[2, 9, 1], [2, 0, 1]]}
    for name, orders in printed.items():
        row, claim = plans.loc[name], f"table7.{name.partition('-')[0]}"
        yield f"{claim}.plan", Trend(np.allclose([row["first"], row["second"]], orders))
        yield f"{claim}.cost", round(row["cost"], 9)


def _tables_9_and_10(scale: str, seed: int) -> Values:
    settings = static_premium(seed=seed).groupby(["periods", "service_level", "fixed_ratio"])
    for (periods, level, ratio), rows in settings:
        yield f"premium.{periods}.{100 * level:.0f}.{ratio}", Estimate.from_samples(rows["premium"])

    runs = algorithms(scale=scale, seed=seed)
    mean, size = runs.groupby("algorithm").mean(), f"at {runs['periods'].iloc[0]} periods"
    for claim, column, lower, higher, unit in (
        ("root_gap", "root_gap", "3", "1", "%"),
        ("root_gap_mixing", "root_gap", "3", "2", "%"),
        ("search", "nodes", "3", "1", ""),
        ("static", "nodes", "SPLS", "3", ""),
    ):
        less, more = mean.loc[lower, column], mean.loc[higher, column]
        places = 2 if unit == "%" else 0
        evidence = f"{less:,.{places}f}{unit} against {more:,.{places}f}{unit} {size}"
        yield f"algorithms.{claim}", Trend(bool(less < more), evidence)
    third = runs[runs["algorithm"] == "3"].groupby("service_level")
    added = third[["mixing", "continuous_mixing"]].mean().sum(axis=1)
    evidence = f"{added[0.75]:.1f} at 75% against {added[0.9]:.1f} at 90%, {size}"
    yield "algorithms.cuts", Trend(bool(added[0.75] > added[0.9]), evidence)


def _figure_2(seed: int) -> Values:
    curves = service_curves(seed=seed).groupby(["fixed_ratio", "service_level"]).mean()
    dynamic, static = (curves[name].unstack("fixed_ratio") for name in ("dynamic", "static"))
    rises = [
        (curve.diff().dropna() >= 0) & (curve.loc[1] > curve.loc[0.5])
        for curve in (dynamic, static)
    ]
    yield "figure2.rises", Trend(bool(np.all(rises)))
    least = float((static / dynamic).min().min() - 1)
    yield "figure2.higher", Trend(least > 0, f"by {least:.0%} at least")
    flexible, rigid = (1 - curve.loc[0.5] / curve.loc[1] for curve in (dynamic, static))
    evidence = f"halving service saves {rigid.mean():.1%} against {flexible.mean():.1%}"
    yield "figure2.flat", Trend(bool(rigid.mean() < flexible.mean()), evidence)


def _listed(orders: np.ndarray) -> str:
    return "ours is (" + ", ".join(f"{order:g}" for order in orders) + ")"
