import math

import numpy as np
import pytest
from scipy import optimize, stats

from invlib import reorder
from invlib.methods import ego_kkt
from invlib.reorder import _boundary

QUICK = {"periods": 2000, "iterations": 15, "restarts": 1, "replications": 40}


def test_boundary_agrees_with_the_closed_form():
    """With no lead time and partial filling, disservice is exp(-s / mean) / (1 + Q / mean)."""
    model = reorder.Model(lead_time=0, shortage="partial")
    edge = reorder.boundary(model, [0, 85, 300], quantile=None, replications=40)
    point = -100 * np.log(0.1 * (1 + edge.quantity / 100))
    cycle = 1 + edge.quantity / 100
    position = point + (edge.quantity + edge.quantity**2 / 200) / cycle
    cost = position - 100 + 0.1 * 100 + 36 / cycle + 100
    assert list(edge.reorder_point) == pytest.approx(list(point), abs=1.5)
    assert (abs(edge.cost - cost) < 4 * edge.cost_stderr + 0.05).all()


def test_boundary_errors_match_the_spread_between_seeds():
    rows = [
        reorder.boundary(reorder.Model(), [60], periods=3000, replications=20, seed=seed).iloc[0]
        for seed in range(60)
    ]
    spread = np.std([row.cost for row in rows], ddof=1)
    assert np.mean([row.cost_stderr for row in rows]) == pytest.approx(spread, rel=0.3)


def test_draws_that_are_not_kept_are_made_again(monkeypatch):
    def edge():
        return reorder.boundary(reorder.Model(), [60], periods=500, replications=6)

    kept = edge()
    monkeypatch.setattr(_boundary, "_MOST_KEPT_PERIODS", 1000)
    assert edge().equals(kept)


@pytest.mark.parametrize("quantile", [None, 0.9])
def test_policy_meets_the_constraint_within_three_percent_of_the_best(quantile):
    model = reorder.Model()
    best = reorder.optimize(model, max_disservice=0.1, quantile=quantile, seed=0)
    fresh = reorder.simulate(model, best.reorder_point, best.order_up_to, replications=400, seed=7)
    edge = reorder.boundary(model, [30, 60, 90], quantile=quantile, replications=100, seed=8)
    assert (fresh.disservice if quantile is None else fresh.disservice_quantile).mean <= 0.1
    assert fresh.cost.mean == pytest.approx(edge.cost.min(), rel=0.03)


def test_the_search_alone_lands_near_the_closed_form_optimum():
    def cost(quantity):
        cycle = 1 + quantity / 100
        position = -100 * math.log(0.1 * cycle) + (quantity + quantity**2 / 200) / cycle
        return position + 10 + 36 / cycle

    black_box = reorder.Simulator(
        reorder.Model(lead_time=0, shortage="partial"), quantile=None, periods=10_000
    )
    result = ego_kkt.minimize(black_box, [(0, 500), (10, 680)], 0.1, iterations=20, restarts=3)
    least = optimize.minimize_scalar(cost, bounds=(10, 680)).fun
    assert result.objective.mean == pytest.approx(least, rel=0.03)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (reorder.Model(lead_time=0, fixed_cost=0), {"max_disservice": 0.4}),
        (reorder.Model(demand=stats.poisson(4), lead_time=2, fixed_cost=500), {"quantile": None}),
        (reorder.Model(shortage="partial"), {"window": 100}),
        (reorder.Model(lead_time=10**9), {"quantile": None}),
    ],
)
def test_other_systems_need_no_bounds(model, options):
    best = reorder.optimize(model, **QUICK, **options)
    sizes = max(model.economic_order_quantity, 20) * np.array([0.1, 0.5, 1, 1.5, 2])
    edge = reorder.boundary(model, sizes, periods=2000, replications=40, **options)
    limited = best.disservice_quantile if options.get("quantile", 0.9) else best.disservice
    assert limited.mean <= options.get("max_disservice", 0.1) + limited.stderr
    assert best.cost.mean == pytest.approx(edge.cost.min(), rel=0.08)


def test_bounds_are_respected():
    best = reorder.optimize(reorder.Model(), bounds=[(1500, 2000), (100, 200)], **QUICK)
    assert best.reorder_point == 1500
    assert best.order_up_to == pytest.approx(1600, abs=10)
    with pytest.raises(ValueError, match="bounds must be wide enough"):
        reorder.optimize(reorder.Model(), bounds=[(100, 500), (100, 200)], **QUICK)


def test_a_promise_that_needs_no_stock():
    rare = reorder.Model(demand=stats.bernoulli(0.01))
    edge = reorder.boundary(rare, [5], quantile=0.5, window=1, periods=200, replications=2)
    assert edge.reorder_point[0] == -5
