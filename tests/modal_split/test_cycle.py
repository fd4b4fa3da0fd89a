"""One night's expectation and a cycle's steady state, against dense matrices."""

import numpy as np
import pytest
from scipy import stats

from invlib.modal_split._cycle import Cycle, Fall
from invlib.modal_split._grid import Demand


def matrix(least, pmf, size):
    falls = np.subtract.outer(range(size), range(size)) - least
    return np.where((falls >= 0) & (falls < pmf.size), pmf.take(falls, mode="clip"), 0)


@pytest.mark.parametrize("least", [-2000, -150, -1, 0, 7, 2000])
@pytest.mark.parametrize(
    ("size", "values", "atoms"), [(1, 1, 1), (40, 90, 90), (900, 300, 2), (900, 300, 300)]
)
def test_each_way_to_sum_agrees_with_a_matrix(least, size, values, atoms):
    rng = np.random.default_rng(0)
    pmf = rng.random(values) * (rng.permutation(values) < atoms)
    fall = Fall(least, pmf, pmf, size)
    for tomorrow in rng.normal(size=(2, size)):
        expected = matrix(least, pmf, size) @ tomorrow
        assert fall.expect(tomorrow) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("share", [0.1, 0.9, 0.98])
@pytest.mark.parametrize("days", [1, 5])
@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.3, scale=20),
        stats.norm(5, 8),
        stats.poisson(0.2),
        stats.rv_discrete(values=([0, 37], [0.8, 0.2]))(),
    ],
)
def test_a_fixed_point_agrees_with_elimination(law, days, share):
    rng = np.random.default_rng(days)
    cycle = Cycle(Demand(law, 1.0), days, share * days * law.mean(), 0, 499)
    size, places = cycle.points.size, rng.integers(1, 60, days)
    today, linear = rng.random(size), np.eye(size)

    def sweep(values):
        for day, place in enumerate(places):
            values = cycle.expect(day, values * (cycle.points >= place))
        return today + values

    for day, place in enumerate(places):
        fall = cycle.fall(day)
        linear = matrix(fall.least, fall.pmf, size) * (cycle.points >= place) @ linear
    expected = np.linalg.solve(np.eye(size) - linear, today)
    found = cycle.fixed_point(sweep, today, places, 1)
    assert found == pytest.approx(expected, abs=1e-6 * expected.max())
