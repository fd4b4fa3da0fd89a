import shutil

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from invlib import datasets, ledger, trilevel
from invlib._building._paths import demand_folder
from invlib.studies import trilevel as studies
from invlib.studies.trilevel import claims
from invlib.studies.trilevel._beyond import _one_series
from invlib.studies.trilevel._experiment import Experiment
from invlib.studies.trilevel._forecast import forecast_paths, forecasts
from invlib.studies.trilevel._numbers import Runs, _change, has_both_versions
from invlib.studies.trilevel._series import PAPER_MODEL, five_series

needs_series = pytest.mark.skipif(
    not has_both_versions(), reason="needs both versions of the paper's series (INVLIB_DATA)"
)
LUMBER = datasets.m3_series(1929).to_numpy()


def test_without_the_papers_series_its_claims_are_skipped(tmp_path, monkeypatch):
    checks = studies.audit()
    monkeypatch.setattr(claims, "audit", lambda seed: checks)
    monkeypatch.setenv("INVLIB_DATA", str(tmp_path))
    names = studies.demand()["name"].unique()
    assert len(names) == 5 and all("M3" in name for name in names)
    for verdict in ledger.verify("trilevel"):
        needs_data = not verdict.claim.id.startswith("trilevel.algorithm.")
        assert verdict.status == ("skipped" if needs_data else "match")


@needs_series
def test_unadjusted_series_leave_the_claims_on_vehicles(tmp_path, monkeypatch):
    full = ledger.verify("trilevel")
    for path in demand_folder().glob("*.csv"):
        if "SCEN" not in path.name:
            shutil.copy(path, tmp_path)
    # Whatever the wholesale series give, no claim that is judged may change.
    runs = studies.comparison()
    runs.loc[runs.series.isin([2, 3, 5]) & (runs.planner == "trilevel"), "cost"] *= 2
    runs.loc[runs.series.isin([2, 3, 5]), ["inventory", "shortage", "paper_fill_rate"]] += 9
    kept = {name: getattr(claims, name)() for name in ("audit", "windows", "scenario_counts")}
    for name, frame in (kept | {"comparison": runs}).items():
        monkeypatch.setattr(claims, name, lambda frame=frame, **_: frame)
    monkeypatch.setenv("INVLIB_DATA", str(tmp_path))
    assert studies.demand()["name"].drop_duplicates().str.contains("unadjusted").sum() == 3
    judged = 0
    for before, after in zip(full, ledger.verify("trilevel"), strict=True):
        if after.status == "skipped":
            assert "invlib data download" in after.computed.reason
        else:
            assert after == before
            judged += 1
    assert 24 < judged < len(full) / 2


@needs_series
def test_the_earliest_months_of_series_4_fit_its_printed_change_in_stock():
    early = np.rint(pd.read_csv(demand_folder() / "DAUTOSAAR.csv").iloc[:126, 1].to_numpy())
    if np.array_equal(early, five_series()[4]):
        pytest.skip("needs DAUTOSAAR from 1967")
    runs = Runs(Experiment({4: early}, ("trilevel",), (0.1, 0.9)).repeat(40, 0))
    name = "table4.4.trilevel.inventory"
    low, high = ledger.Outcomes(runs.numbers()[name]).range
    assert low <= ledger.printed("trilevel")[name] <= high


@needs_series
def test_figure_6s_remarks_hold_when_55_per_cent_of_deliveries_are_slow():
    rng, demand = np.random.default_rng(0), np.tile(five_series()[1], 40)
    record = 1 + (rng.random(demand.size + 2) < 0.55)
    rows = Experiment({}, ("optimistic", "moderate", "pessimistic")).settings(demand, record, 0)
    costs = pd.DataFrame(rows).pivot(index="ratio", columns="planner", values="cost")
    assert (costs.optimistic > costs.pessimistic).all()
    assert (costs.median(axis=1) == costs.moderate).sum() >= 4


def test_the_experiment_is_simulate_with_one_sequence_of_lead_times():
    series = {1: LUMBER[:60], 2: LUMBER[60:120] + 7}
    runs = Experiment(series, ("trilevel", "moderate"), (0.5,)).repeat(3, 0)
    assert runs.groupby("replication").lead_time.nunique().eq(1).all()
    record = np.random.default_rng(0).integers(1, 3, 62)
    for row in Experiment({}, ("trilevel", "moderate"), (0.5,)).settings(series[1], record, 0):
        run = trilevel.simulate(
            PAPER_MODEL, series[1], planner=row["planner"], lead_times=record[2:]
        )
        assert row["cost"] == run.cost.mean
        assert row["paper_fill_rate"] == 100 * run.paper_fill_rate.mean


def test_the_forecasts_are_those_of_statsmodels_at_the_weights_chosen():
    centre, errors, alpha, gamma = (months[-1] for months in forecasts(LUMBER[:103], 4))
    opening = LUMBER[:24].reshape(2, 12)
    model = ExponentialSmoothing(
        LUMBER[:103],
        seasonal="add",
        seasonal_periods=12,
        initialization_method="known",
        initial_level=opening[0].mean(),
        initial_seasonal=opening.mean(axis=0) - opening.mean(),
    )
    same = model.fit(smoothing_level=alpha, smoothing_seasonal=gamma, optimized=False)
    assert centre == pytest.approx(same.forecast(4))
    assert errors == pytest.approx(same.resid[-24:])
    assert same.sse < 1.01 * model.fit().sse


def test_forecasts_use_no_later_demand():
    changed = np.r_[LUMBER[:60], 3 * LUMBER[60:]]
    one, other = (forecast_paths(d, 4, np.random.default_rng(0)) for d in (LUMBER, changed))
    assert np.array_equal(one[:60], other[:60]) and not np.array_equal(one[60], other[60])


def test_the_forecast_planner_foresees_a_season_that_the_range_misses():
    demand = np.tile([20.0] * 10 + [200, 200], 12) + np.random.default_rng(0).integers(0, 3, 144)
    rows = pd.DataFrame(_one_series(PAPER_MODEL, 0, (0, 0, demand)))
    costs = rows[rows.factor == 1].set_index("planner").cost
    assert costs["perfect"] < costs["forecast"] < costs["trilevel"] / 2


def test_the_error_of_a_percentage_change_matches_its_spread():
    rng = np.random.default_rng(0)
    befores = rng.gamma(9, size=(400, 30, 2))
    changes = [_change(before, before + rng.gamma(4, size=(30, 2))) for before in befores]
    means = [change.mean for change in changes]
    assert np.mean(means) == pytest.approx(100 * 4 / 9, rel=0.02)
    assert np.mean([change.stderr for change in changes]) == pytest.approx(np.std(means), rel=0.1)
