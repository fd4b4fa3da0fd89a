import dataclasses

import numpy as np
import pytest
from scipy import stats

from invlib import InfeasibleError
from invlib.methods.hybrid import Settings, minimize

SMALL = Settings(iterations=12, samples=4, pool_size=8, tolerance=0.05, indifference=0.1)


def newsvendor(x, rng):
    demand = rng.normal(50, 10, size=100)
    return np.maximum(x[0] - demand, 0).mean(), (demand > x[0]).mean()


class Ramp:
    """Cost falls with x and the output rises, with noise independent between points."""

    def __call__(self, x, rng):
        raise AssertionError("the batched form should be used")

    def batch(self, points, replications, rng):
        noise = rng.standard_normal((2, replications, len(points)))
        return -10 * points[:, 0] + noise[0], points[:, 0] + noise[1]


def test_a_plain_simulator_reaches_the_closed_form_quantile():
    settings = dataclasses.replace(SMALL, tolerance=0.005, pool_size=20)
    found = minimize(newsvendor, [(0, 100)], 0.1, step=0.5, settings=settings)
    assert found.x[0] == pytest.approx(stats.norm.ppf(0.9, 50, 10), abs=0.75)
    truth = stats.norm.sf(found.x[0], 50, 10)
    assert abs(found.constraint.mean - truth) < 4 * found.constraint.stderr


def test_answers_are_feasible_and_their_reported_means_are_unbiased():
    settings = dataclasses.replace(SMALL, tolerance=0.2, indifference=0.3, pool_size=20)
    runs = [
        minimize(Ramp(), [(0, 10)], 5, settings=settings, replications=10, seed=seed)
        for seed in range(60)
    ]
    chosen = np.array([run.x[0] for run in runs])
    assert (chosen > 5.2).sum() <= stats.binom.ppf(0.99, 60, 0.05)
    assert np.median(chosen) > 4.7
    errors = np.array([run.objective.mean for run in runs]) + 10 * chosen
    assert abs(errors.mean()) < 3 / np.sqrt(600)


def test_a_pool_of_lucky_points_is_replaced_by_the_next_best():
    settings = dataclasses.replace(SMALL, search_replications=1, pool_size=2, samples=30)
    found = minimize(Ramp(), [(0, 10)], 5, settings=settings)
    assert found.partitions.pool.min() > 5.05 > found.x[0]


def test_the_same_seed_gives_the_same_answer_with_or_without_traces(capsys):
    plain = minimize(Ramp(), [(0, 10)], 5, settings=SMALL, seed=3)
    assert capsys.readouterr().err == ""
    traced = minimize(Ramp(), [(0, 10)], 5, settings=SMALL, seed=3, trace=True, progress=True)
    assert "Feasibility" in capsys.readouterr().err
    assert (plain.x, plain.objective, plain.effort) == (traced.x, traced.objective, traced.effort)
    assert plain.partitions.trace is None
    assert len(traced.partitions.trace) == SMALL.iterations


def test_a_flat_noiseless_problem_with_two_limits_ends():
    found = minimize(lambda x, rng: (1, (0, x[0])), [(0, 1)], [0, 0.5], settings=SMALL)
    assert found.objective.mean == 1
    assert found.constraint[1].mean == pytest.approx(found.x[0])
    assert found.x[0] <= 0.5


@pytest.mark.parametrize("limit", [-0.5, -100])
def test_an_empty_feasible_set_is_an_error_whether_or_not_some_points_look_feasible(limit):
    with pytest.raises(InfeasibleError, match="no point"):
        minimize(Ramp(), [(0, 1)], limit, settings=SMALL)


@pytest.mark.parametrize(
    "result", [1.0, (1, 2, 3), (np.nan, 0), (0, np.inf), ("a", 0), (0, (1, 2))]
)
def test_a_bad_simulator_is_reported(result):
    with pytest.raises(ValueError, match="simulator"):
        minimize(lambda x, rng: result, [(0, 1)], 1)


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(Settings)])
@pytest.mark.parametrize("value", [0, -1, np.nan, np.inf, "3"])
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        Settings(**{name: value})
