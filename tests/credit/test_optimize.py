import numpy as np
import pytest

from invlib import InfeasibleError, credit

SHORT = {"periods": 1000, "replications": 200}
BRISK = credit.Settings(iterations=60, tolerance=0.002, indifference=2, max_replications=2000)
METHODS = pytest.mark.parametrize("method", ["hybrid", "bisection"])


def measured(model, policies, replications, periods=4000):
    simulator = credit.Simulator(model, periods=periods)
    cost, violation = simulator.batch(policies, replications, np.random.default_rng(99))
    return cost.mean(axis=0), violation.mean(axis=0)


def grid(regular, emergency):
    return np.array([(first, second) for first in regular for second in emergency])


@pytest.mark.parametrize("alpha, near", [(0.01, 3270), (0.05, 4200)])
def test_the_hybrid_is_feasible_and_close_to_the_best_policy_on_a_fine_grid(alpha, near):
    model = credit.Model()
    best = credit.optimize(model, alpha=alpha)
    rivals = grid(range(near - 60, near + 60, 10), (340, 345, 350))
    cost, violation = measured(model, [(best.regular_level, best.emergency_level), *rivals], 4000)
    assert violation[1:].min() < alpha < violation[1:].max()
    assert violation[0] <= alpha + credit.Settings().tolerance
    assert cost[0] <= 1.015 * cost[1:][violation[1:] <= alpha].min()
    assert abs(best.cost.mean - cost[0]) < 4 * best.cost.stderr


@METHODS
@pytest.mark.parametrize("limit", [3e4, 1e6, 1e9], ids=["air only", "binding", "slack"])
def test_no_policy_on_a_coarse_grid_is_clearly_better(method, limit):
    model = credit.Model(credit_limit=limit)
    best = credit.optimize(model, alpha=0.05, method=method, settings=BRISK, **SHORT)
    rivals = grid(range(0, 8001, 250), range(280, 400, 10))
    policy = (best.regular_level, best.emergency_level)
    cost, violation = measured(model, [policy, *rivals], 300, periods=1000)
    assert violation[0] < 0.06
    assert cost[0] <= 1.03 * cost[1:][violation[1:] <= 0.045].min()


@METHODS
def test_a_cap_at_the_limit_is_the_deterministic_constraint(method):
    options = {"method": method, "settings": BRISK, **SHORT}
    capped = credit.optimize(credit.Model(credit_cap=1e6), alpha=0.2, **options)
    strict = credit.optimize(credit.Model(), alpha=0, **options)
    assert capped.cost.mean == pytest.approx(strict.cost.mean, rel=0.03)
    assert capped.simulation.cap_violation.mean < 2 * BRISK.tolerance


def test_the_reported_cost_does_not_steer_the_search():
    few, many = (
        credit.optimize(credit.Model(), settings=BRISK, periods=500, replications=count)
        for count in (5, 50)
    )
    assert (few.regular_level, few.effort) == (many.regular_level, many.effort)
    assert (few.cost.count, many.cost.count) == (5, 50)


def test_the_search_does_not_depend_on_the_unit_of_demand():
    tonnes = credit.Model(
        demand_constant=0.01,
        demand_noise=0.003,
        unit_value=5e5,
        holding_cost=200,
        backorder_cost=1e6,
        regular_cost=5e3,
        emergency_cost=5e4,
    )
    small, usual = (credit.optimize(m, settings=BRISK, **SHORT) for m in (tonnes, credit.Model()))
    assert 1000 * small.regular_level == pytest.approx(usual.regular_level)


@METHODS
def test_a_ship_that_never_comes_leaves_the_air(method):
    model = credit.Model(regular_lead_time=10**12)
    best = credit.optimize(model, method=method, settings=BRISK, periods=300, replications=40)
    assert best.cost.mean == pytest.approx(5000, rel=0.03)


@METHODS
def test_an_impossible_limit_is_a_clear_error(method):
    with pytest.raises(InfeasibleError, match="credit_limit 1 "):
        credit.optimize(credit.Model(credit_limit=1), method=method, periods=50, replications=8)


@pytest.mark.parametrize(
    "name, value",
    [
        *[("alpha", alpha) for alpha in (np.nan, np.inf, -0.1, 5, [])],
        *[("bounds", b) for b in ([], [(0, 1)], [(1, 0), (0, 1)], [(0, np.nan), (0, 1)])],
        ("method", "newton"),
        ("settings", {}),
        ("replications", 0),
        ("periods", 0),
        ("seed", -1),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        credit.optimize(credit.Model(), **{name: value})


def test_bisection_is_the_same_whether_it_keeps_its_draws_or_makes_them_again(monkeypatch):
    def levels():
        best = credit.optimize(credit.Model(), method="bisection", periods=500, replications=9)
        return best.regular_level, best.emergency_level

    kept = levels()
    monkeypatch.setattr("invlib.credit._bisection._MOST_KEPT_PERIODS", 0)
    assert levels() == kept
