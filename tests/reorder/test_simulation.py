import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from invlib import reorder
from invlib.reorder import _draws, _lanes
from invlib.reorder._replication import Experiment


def certain(value):
    return stats.rv_discrete(values=([value], [1.0]))


def plain_python(model, low, high, demands, lead_times):
    """The rules as a storekeeper would apply them, with stock and backlog kept apart."""
    stock, backlog, pipeline = max(high, 0), max(-high, 0), []
    cost = unserved = asked = 0.0
    running = []
    for period, (demand, lead_time) in enumerate(zip(demands, lead_times, strict=True)):
        stock += sum(units for due, units in pipeline if due == period)
        pipeline = [(due, units) for due, units in pipeline if due > period]
        if model.shortage == "partial":
            cleared = min(stock, backlog)
            served = min(stock - cleared, demand)
        else:
            cleared = backlog if stock >= backlog else 0
            served = demand if cleared == backlog and stock - cleared >= demand else 0
        stock -= cleared + served
        backlog += demand - served - cleared
        position = stock - backlog + sum(units for _, units in pipeline)
        if position < low:
            pipeline.append((period + lead_time + 1, high - position))
            cost += model.fixed_cost + model.unit_cost * (high - position)
        cost += model.holding_cost * stock
        unserved, asked = unserved + demand - served, asked + demand
        running.append(unserved / asked if asked else 0.0)
    return cost / len(demands), running


def assert_near(estimate, value, slack=0.0):
    assert abs(estimate.mean - value) <= 4 * estimate.stderr + slack


@given(
    shortage=st.sampled_from(["whole", "partial"]),
    demand=st.sampled_from([stats.expon(scale=10), stats.poisson(0.7), stats.norm(8, 9)]),
    lead_time=st.sampled_from([0, 3, stats.poisson(6), stats.uniform(0, 9), stats.geom(0.01)]),
    low=st.integers(-20, 120),
    quantity=st.integers(0, 60),
    seed=st.integers(0, 100),
)
def test_agrees_with_plain_python(shortage, demand, lead_time, low, quantity, seed):
    model = reorder.Model(demand=demand, lead_time=lead_time, shortage=shortage, holding_cost=2)
    high = low + quantity
    result = reorder.simulate(model, low, high, periods=205, replications=1, seed=seed)
    cost, running = plain_python(model, low, high, result.path.demand, result.path.lead_time)
    assert result.cost.mean == pytest.approx(cost)
    assert list(result.path.disservice) == pytest.approx(running)
    assert result.disservice.mean == pytest.approx(running[-1])
    assert result.disservice_quantile.mean == pytest.approx(sorted(running)[185 - 1])


@pytest.mark.parametrize("lead_time", [0, 2])
@pytest.mark.parametrize("shortage", ["whole", "partial"])
def test_closed_form_with_exponential_demand_and_a_fixed_lead_time(shortage, lead_time):
    low, high, mean = 250, 400, 100
    cycle = 1 + (high - low) / mean

    def over_positions(function):
        return (function(high) + integrate.quad(function, low, high)[0] / mean) / cycle

    model = reorder.Model(lead_time=lead_time, shortage=shortage)
    result = reorder.simulate(model, low, high, warmup=50, replications=60)
    exposure = stats.gamma(lead_time + 1 + (shortage == "whole"), scale=mean)
    assert_near(result.disservice, over_positions(exposure.sf))
    if shortage == "partial":
        stock = over_positions(lambda level: integrate.quad(exposure.cdf, 0, level)[0])
        assert_near(result.cost, stock + 36 / cycle + mean)


def test_agrees_with_simopt():
    # SimOpt 1.2.4's SSCont gave 610 and 0.113 in one run of 300,000 periods, with standard errors
    # of about 1.1 and 0.0015.
    model = reorder.Model(unit_cost=2, shortage="partial")
    result = reorder.simulate(model, 1020, 1075, replications=200)
    assert result.cost.mean == pytest.approx(610, abs=3)
    assert result.disservice.mean == pytest.approx(0.113, abs=0.004)


def test_orders_wait_for_a_position_strictly_below_the_reorder_point():
    model = reorder.Model(demand=certain(10), lead_time=1)
    path = reorder.simulate(model, 10, 30, periods=6).path
    assert list(path.order) == [0, 0, 30, 0, 0, 30]
    assert list(path.net_inventory) == [20, 10, 0, -10, 10, 0]


@pytest.mark.parametrize("shortage", ["whole", "partial"])
def test_no_tie_is_decided_by_rounding(shortage):
    def run(unit, low, high):
        demand = unit * np.array([0, 0, 0, 1, 1, 2, 3])
        model = reorder.Model(demand=demand, lead_time=3, shortage=shortage)
        options = {"max_disservice": 0.25, "window": 4, "replications": 1}
        return reorder.simulate(model, low * unit, high * unit, **options)

    exact = run(1, 3, 4)
    orders = exact.path.order > 0
    for fraction in np.arange(0.1, 1, 0.1):
        assert (run(1, 3 + fraction, 4 + fraction).path.order > 0).equals(orders)
    for unit in (0.1, 0.7, 1e-9, math.pi * 1e7):
        scaled = run(unit, 3, 4)
        assert (scaled.path.order > 0).equals(orders)
        assert scaled.disservice.mean == pytest.approx(exact.disservice.mean, rel=1e-9)
        assert scaled.within_limit.mean == exact.within_limit.mean


@given(
    shortage=st.sampled_from(["whole", "partial"]),
    demand=st.sampled_from([stats.expon(scale=10), stats.poisson(0.1), stats.poisson(7)]),
    lead_time=st.sampled_from([0, 31, stats.poisson(6), stats.geom(0.01)]),
    measure=st.sampled_from(
        [(None, None, None), (0.9, None, None), (0.9, None, 0.2), (0.5, 7, None), (0.5, 7, 0.2)]
    )
    | st.tuples(st.floats(0.001, 1), st.none(), st.none()),
    periods=st.integers(7, 900),
    warmup=st.sampled_from([0, 7, 40]),
    seed=st.integers(0, 100),
)
def test_many_policies_at_once_equal_one_at_a_time(
    shortage, demand, lead_time, measure, periods, warmup, seed
):
    model = reorder.Model(demand=demand, lead_time=lead_time, shortage=shortage)
    experiment = Experiment(model, measure[0], periods, warmup, *measure[1:])
    rng = np.random.default_rng(seed)
    draws, policies = experiment.draw(rng), rng.integers([0, -20], [30, 150], (45, 2)).astype(float)
    singly = np.transpose([experiment.outputs(draws, *policy) for policy in policies])
    assert experiment.compare(draws, policies) == pytest.approx(singly)


@pytest.mark.parametrize("index", [0, 700, 15_000, 26_999, 29_999])
def test_running_quantiles_are_those_of_a_full_sort(index):
    rng, periods = np.random.default_rng(index), 30_000
    demand = rng.exponential(size=periods)
    late = demand[:, None] * (rng.random((periods, 4)) < [0, 0.001, 0.1, 1])
    # The last column runs short just when it is sampled, so that its bracket misleads.
    swings = np.arange(periods) % _lanes._BLOCK == 0
    unserved = np.column_stack([late, swings * 1.0]).cumsum(axis=0)
    for asked in (demand.cumsum(), np.arange(1.0, periods + 1)):
        found = _lanes.running_quantiles(unserved, asked, np.arange(periods, dtype="i4"), index)
        assert found == pytest.approx(np.sort(unserved.T / asked)[:, index], rel=1e-14)


@pytest.mark.skipif(not _draws.COMPILED, reason="NumPy's logarithm is then the one in use")
def test_exponential_demands_have_every_digit_of_the_logarithm():
    edges = np.append(np.outer(2 ** np.arange(32), [1, math.sqrt(2)]) // 1, [0, 2**32 - 1])
    bits = np.append(edges, np.random.default_rng(0).integers(2**32, size=10_000)).astype("u4")
    exact = -3 * np.log((bits + 0.5) / 2**32)
    assert _draws._inverted(bits, 3.0, np.empty(bits.size)) == pytest.approx(exact, 1e-15, 0)


@pytest.mark.parametrize(
    "law", [stats.expon(scale=3), stats.poisson(1e5), stats.nbinom(0.3, 0.02), stats.zipf(2.5)]
)
@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_demands_follow_their_distribution(law, bits):
    drawn = _draws.demand_sampler(law)(np.random.Generator(bits(0)), 100_001)
    points = law.ppf([0.001, 0.1, 0.5, 0.9, 0.999])
    expected = law.cdf(points)
    errors = np.sqrt(expected * (1 - expected) / drawn.size)
    assert (np.abs((drawn[:, None] <= points).mean(axis=0) - expected) < 4 * errors).all()


def test_a_value_rarer_than_a_cell_of_the_table_keeps_its_probability():
    drawn = _draws.Table(np.array([0.5, 0.5002, 1])).draw(np.random.default_rng(0), 2_000_000)
    assert (drawn == 1).sum() == pytest.approx(400, abs=80)


def test_the_share_within_the_limit_is_counted_on_the_path():
    result = reorder.simulate(reorder.Model(), 1162, 1226, max_disservice=0.1, replications=1)
    assert result.within_limit.mean == (result.path.disservice <= 0.1).mean()
    assert reorder.simulate(reorder.Model(), 0, 1, periods=5).within_limit is None


@pytest.mark.parametrize("shortage", ["whole", "partial"])
def test_results_name_their_shortage_rule_and_the_textbook_one(shortage):
    model, short = reorder.Model(shortage=shortage), {"periods": 50, "replications": 2}
    for result in (reorder.simulate(model, 0, 1, **short), reorder.optimize(model, **short)):
        assert result.shortage == shortage
        assert f"| {shortage} (" in result._repr_markdown_()
        assert "textbook fill rate" in result._repr_markdown_()
    assert f"{shortage} rule" in str(reorder.boundary(model, [1], **short))


def test_a_long_start_up_is_pointed_out():
    slow = reorder.Model(lead_time=250)
    assert "warmup=750" in reorder.simulate(slow, 0, 1, replications=1).notes[0]
    assert not reorder.simulate(slow, 0, 1, replications=1, warmup=750).notes
    assert not reorder.simulate(reorder.Model(), 0, 1, replications=1).notes


def test_orders_cross():
    orders = reorder.simulate(reorder.Model(), 1100, 1200, periods=500).path.query("order > 0")
    assert (np.diff(orders.period + orders.lead_time) < 0).any()


@pytest.mark.parametrize(
    "lead_time", [stats.poisson(6), stats.poisson(300), stats.norm(3, 2), stats.randint(2, 4)]
)
def test_lead_times_follow_their_distribution(lead_time):
    drawn = reorder.simulate(
        reorder.Model(lead_time=lead_time), 0, 1, replications=1
    ).path.lead_time
    values = np.arange(drawn.max() + 1)
    observed = np.bincount(drawn).cumsum() / len(drawn)
    assert np.abs(observed - lead_time.cdf(values + 0.5)).max() < 1.95 / math.sqrt(len(drawn))


def test_shifted_exponential_demand_keeps_its_shift():
    model = reorder.Model(demand=stats.expon(50, 10))
    assert reorder.simulate(model, 0, 1, periods=500).path.demand.min() >= 50


def test_windows_and_warm_up():
    model, run = reorder.Model(), {"replications": 1, "seed": 3}
    full = reorder.simulate(model, 900, 1000, periods=1075, **run).path
    result = reorder.simulate(
        model, 900, 1000, periods=1005, warmup=70, window=10, quantile=0.07, **run
    )
    counted = full.iloc[70:]
    blocks = counted.iloc[:1000].groupby(np.arange(1000) // 10)[["unserved", "demand"]].sum()
    shares = np.sort(blocks.unserved / blocks.demand)
    assert result.disservice.mean == pytest.approx(counted.unserved.sum() / counted.demand.sum())
    assert result.disservice_quantile.mean == pytest.approx(shares[6])
    high = reorder.simulate(model, 900, 1000, periods=1005, warmup=70, window=10, **run)
    assert high.disservice_quantile.mean == pytest.approx(shares[89])
    assert shares[88] < shares[89] < shares[90]


def test_the_rank_of_a_quantile_survives_rounding():
    result = reorder.simulate(reorder.Model(), 0, 10, periods=100, quantile=0.07, replications=1)
    assert result.disservice_quantile.mean == np.sort(result.path.disservice)[6]


@given(low=st.floats(0, 1500), quantity=st.floats(0, 600), rise=st.floats(1, 300))
def test_disservice_falls_with_the_reorder_point_and_with_partial_filling(low, quantity, rise):
    def run(shortage, point):
        model = reorder.Model(shortage=shortage)
        return reorder.simulate(model, point, point + quantity, periods=500, replications=2)

    base = run("whole", low)
    for better in (run("whole", low + rise), run("partial", low)):
        assert better.disservice.mean <= base.disservice.mean + 1e-12
        assert better.disservice_quantile.mean <= base.disservice_quantile.mean + 1e-12


@pytest.mark.xdist_group("workers")
def test_results_depend_on_the_seed_and_not_on_the_workers():
    def run(**options):
        return reorder.simulate(reorder.Model(), 900, 1000, periods=50, replications=150, **options)

    assert run(seed=1) == run(seed=1, workers=2) != run(seed=2)


@pytest.mark.parametrize("quantile", [None, 0.9])
def test_the_black_box_is_one_replication(quantile):
    model = reorder.Model()
    result = reorder.simulate(model, 1000, 1100, periods=900, replications=1, seed=5)
    rng = np.random.default_rng(np.random.SeedSequence(5).spawn(1)[0])
    output = result.disservice if quantile is None else result.disservice_quantile
    black_box = reorder.Simulator(model, quantile=quantile, periods=900)
    assert black_box([1000, 100], rng) == (result.cost.mean, output.mean)


@pytest.mark.parametrize("lead_time", [10**12, stats.poisson(1e9), stats.norm(1e30, 1)])
def test_nothing_arrives_after_a_huge_lead_time(lead_time):
    model = reorder.Model(demand=certain(10), lead_time=lead_time)
    assert reorder.simulate(model, 100, 250, periods=100).disservice.mean == pytest.approx(0.75)
