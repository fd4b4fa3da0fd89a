import joblib
import numpy as np
import pandas as pd
import pytest

from invlib import trilevel
from invlib.trilevel import PLANNERS, Model, Scenario
from invlib.trilevel._planners import built_in
from invlib.trilevel._simulation import draw_record, follow

DEMAND = np.random.default_rng(0).integers(5, 16, 45)


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("model", [Model(), Model(fixed_cost=30, batch_size=3, horizon=4)])
def test_the_accounts_balance(model, planner):
    run = trilevel.simulate(model, DEMAND + 0.25, planner=planner, lead_time_range=(1, 3))
    path, horizon = run.path, model.horizon
    assert run.periods == len(path) == len(DEMAND) - 2 * horizon + 1
    net, cost, served = DEMAND[horizon : horizon + 2].sum() + 0.5, 0, 0
    grown = 0
    for row in path.itertuples():
        backlog = max(-net, 0)
        net += path.order[path.period + path.lead_time == row.period].sum()
        served += min(max(net, 0), DEMAND[row.period] + 0.25)
        net -= DEMAND[row.period] + 0.25
        grown += max(max(-net, 0) - backlog, 0)
        cost += row.order + model.fixed_cost * (row.order > 0) + max(5 * net, -10 * net)
        assert row.net_inventory == net and row.order % model.batch_size == 0
    assert run.cost.mean == pytest.approx(cost)
    assert run.fill_rate.mean == pytest.approx(served / path.demand.sum())
    assert run.paper_fill_rate.mean == pytest.approx(1 - grown / path.demand.sum())


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("longest", [2, 4])
def test_only_the_perfect_planner_sees_the_future(planner, longest):
    rng = np.random.default_rng(1)
    lead_times = rng.integers(1, longest + 1, len(DEMAND))

    def orders(demand, leads):
        options = {"lead_times": leads, "lead_time_range": (1, longest)}
        path = trilevel.simulate(Model(), demand, planner=planner, **options).path
        return path.set_index("period").order

    usual, changed = orders(DEMAND, lead_times), []
    for today in range(7, 38, 2):
        # Change all that lies ahead: later demands, and the arrival of every order still to come.
        periods = np.arange(len(DEMAND))
        demand = np.where(periods > today, 3 * DEMAND, DEMAND)
        pending = periods + lead_times > today
        soonest = np.maximum(1, today + 1 - periods)
        leads = np.where(pending, np.where(lead_times == longest, soonest, longest), lead_times)
        changed.append(not orders(demand, leads).loc[:today].equals(usual.loc[:today]))
    assert any(changed) == (planner == "perfect")


def test_a_state_holds_no_future_even_behind_its_arrays():
    seen = []

    def curious(state):
        for past in (state.demand, state.lead_times):
            assert not past.base[len(past) :].any() and not past.flags.writeable
        seen.append((state.demand[-1], state.lead_times[-1], state.pipeline))
        return 10

    path = trilevel.simulate(Model(), DEMAND, planner=curious).path
    demands, leads, pipelines = zip(*seen, strict=True)
    assert list(demands) == path.demand.tolist()
    assert list(leads[1:]) == path.lead_time.tolist()[:-1]
    assert list(pipelines[1:]) == [{1: 10} if lead == 2 else {} for lead in leads[1:]]


@pytest.mark.parametrize("name", ["trilevel", "optimistic", "moderate", "pessimistic"])
def test_built_in_planners_solve_the_public_models(name):
    def by_hand(state):
        demand, leads = state.demand[-6:-1], state.lead_times[-5:]
        known = {"net_inventory": state.net_inventory, "pipeline": state.pipeline}
        if name == "trilevel":
            ranges = {"demand_range": (min(demand), max(demand))}
            ranges["lead_time_range"] = min(leads), max(leads)
            return trilevel.optimize(state.model, **ranges, **known).order
        summary = {"optimistic": np.min, "moderate": np.mean, "pessimistic": np.max}[name]
        future = Scenario(
            demand=[round(summary(demand))] * 4,
            lead_times=[round(summary(leads))] * 4,
            open_lead_times={1: 2},
        )
        return trilevel.optimize_deterministic(state.model, future, **known).order

    ours, theirs = (trilevel.simulate(Model(), DEMAND, planner=p).path for p in (name, by_hand))
    pd.testing.assert_frame_equal(ours, theirs)


@pytest.mark.parametrize(
    ("planner", "summary"), [("optimistic", min), ("moderate", np.mean), ("pessimistic", max)]
)
def test_point_forecasts_are_base_stock_rules(planner, summary):
    lead_times = np.random.default_rng(2).integers(1, 3, len(DEMAND))
    position, orders = DEMAND[5] + DEMAND[6], []
    for t in range(5, len(DEMAND) - 4):
        position -= DEMAND[t]
        level = round(summary(DEMAND[t - 5 : t])) * round(summary(lead_times[t - 5 : t]))
        orders.append(max(level - position, 0))
        position += orders[-1]
    run = trilevel.simulate(Model(), DEMAND, planner=planner, lead_times=lead_times)
    assert run.path.order.tolist() == orders


@pytest.mark.parametrize(
    ("horizon", "bounds"), [(2, (1, 1)), (4, (2, 4)), (7, (1, 3)), (6, (1, 4))]
)
def test_the_compiled_loop_orders_as_algorithm_1_does(horizon, bounds, monkeypatch):
    model = Model(horizon=horizon, shortage_cost=7.1)
    compiled = trilevel.simulate(model, 37.3 * DEMAND, lead_time_range=bounds).path
    monkeypatch.setattr("invlib.trilevel._planners._LONGEST_LISTED", 0)
    plain = trilevel.simulate(model, 37.3 * DEMAND, lead_time_range=bounds).path
    pd.testing.assert_frame_equal(compiled, plain)


@pytest.mark.parametrize("seed", range(60))
def test_orders_found_from_slopes_are_those_of_the_general_search(seed):
    rng = np.random.default_rng(seed)
    # Zeros and simple ratios make ties, and thirds and tenths blur them with rounding.
    rate = rng.choice([1, 0.1, 1 / 3, 1e-9, 1e9])
    model = Model(
        unit_cost=rate * rng.choice([0, 1, 2.5, 30]),
        holding_cost=rate * rng.choice([0, 0.1, 1, 5]),
        shortage_cost=rate * rng.choice([0, 0.3, 2, 5, 7.1, 1e4]),
        horizon=rng.integers(2, 8),
    )
    demand = rng.choice([2, 20, 1e6]) * rng.gamma(rng.choice([0.3, 5]), size=30)
    shortest, stock = rng.choice([1, 1, 2, 3]), rng.choice([0, -1, 6]) * demand.mean()
    record = draw_record(rng, demand.size, (shortest, shortest + rng.integers(2)))
    for name in PLANNERS:
        beliefs = built_in(name, model, demand, record)
        # The beliefs stay as they are, but a long lead time in the past rules out the shortcut.
        direct, general = (
            follow(model, demand, leads, beliefs, model.horizon, stock, np.random.default_rng(0))
            for leads in (record, np.r_[9, record])
        )
        assert direct["order"].tolist() == general["order"].tolist()


def test_a_fixed_cost_on_a_series_of_large_demands():
    model = Model(fixed_cost=100_000)
    path = trilevel.simulate(model, 997 * DEMAND[:22]).path
    assert 0 < (path.order > 0).sum() < len(path)


@pytest.mark.parametrize("bounds", [(1, 2), (1, 4)])
def test_the_stochastic_planner_resamples_the_last_five_periods(bounds):
    def by_hand(state):
        picks = (5 * state.rng.random((50, 4))).astype(int)
        return trilevel.scenario_order(state, state.demand[-6:-1][picks])

    ours, theirs = (
        trilevel.simulate(Model(), np.tile(DEMAND, 2), planner=planner, lead_time_range=bounds)
        for planner in ("stochastic", by_hand)
    )
    pd.testing.assert_frame_equal(ours.path, theirs.path)


def test_scenario_order_takes_lead_times_to_resample():
    def sure_of(lead_time):
        def planner(state):
            return trilevel.scenario_order(state, [[7] * 4], lead_times=[lead_time])

        return trilevel.simulate(Model(), [7] * 30, planner=planner, lead_time_range=(1, 1))

    assert [sure_of(lead).path.net_inventory.iloc[-1] for lead in (1, 2)] == [0, 7]
    with pytest.raises(ValueError, match="lead_times"):
        sure_of(0)


def test_perfect_information_pays_only_for_periods_without_an_arrival():
    # Nothing can arrive in a quarter of the periods, so their demand is held for one period.
    run = trilevel.simulate(Model(), [8] * 1009, planner="perfect", replications=8)
    assert abs(run.cost.mean - 1000 * 8 * (1 + 5 / 4)) < 4 * run.cost.stderr
    assert run.fill_rate.mean == 1


def test_planners_share_lead_times_and_seeds_do_not():
    def lead_times(**options):
        return tuple(trilevel.simulate(Model(), DEMAND, **options).path.lead_time)

    assert len({lead_times(planner=planner, seed=3) for planner in PLANNERS}) == 1
    assert lead_times(seed=3) != lead_times(seed=4)


def test_replications_do_not_depend_on_workers():
    options = {"planner": "stochastic", "replications": 3}
    one = trilevel.simulate(Model(), DEMAND, **options, workers=1)
    with joblib.parallel_config("threading", n_jobs=2):
        two = trilevel.simulate(Model(), DEMAND, **options)
    assert one == two and one.runs.cost.nunique() == 3


@pytest.mark.parametrize("planner", PLANNERS)
def test_no_demand_and_lead_times_beyond_the_horizon(planner):
    idle = trilevel.simulate(Model(), np.zeros(10), planner=planner)
    assert (idle.cost.mean, idle.fill_rate.mean) == (0, 1)
    late = trilevel.simulate(Model(), DEMAND, planner=planner, lead_time_range=(1000, 10**6))
    assert not late.path.order.any()


def test_progress_goes_to_stderr_on_request(capsys):
    trilevel.simulate(Model(), DEMAND)
    assert capsys.readouterr() == ("", "")
    trilevel.simulate(Model(), DEMAND, progress=True)
    assert "Simulating" in capsys.readouterr().err
