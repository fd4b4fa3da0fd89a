import numpy as np
import pytest
from scipy import stats

from invlib.methods.feasibility import detect_feasible


class Normal:
    """Independent normal outputs whose means are the points' coordinates."""

    def __call__(self, x, rng):
        raise AssertionError("the batched form should be used")

    def batch(self, points, replications, rng):
        noise = rng.standard_normal((replications, *points.shape))
        return np.zeros(noise.shape[:2]), points + noise


@pytest.mark.parametrize("means", [[0.3], [-0.3, -0.3, 0.3, 0.3]])
def test_the_error_rate_is_as_promised_when_every_mean_is_just_outside_the_tolerance(means):
    runs, points = 500, np.array(means)[:, None]
    options = {"tolerance": 0.3, "confidence": 0.9, "first_stage": 10}
    errors = sum(
        (detect_feasible(Normal(), points, 0, seed=s, **options).feasible != (points.T < 0)).any()
        for s in range(runs)
    )
    # The lower limit catches a procedure that is safe only because it is wasteful.
    assert 0.03 * runs < errors <= stats.binom.ppf(0.99, runs, 0.1)


def test_blocks_give_the_verdicts_of_checking_one_replication_at_a_time(replay):
    table = np.random.default_rng(1).normal(np.linspace(-0.3, 0.3, 12), 1, size=(5000, 12))
    result = detect_feasible(replay(table), np.arange(12)[:, None], 0, tolerance=0.1, trace=True)
    eta = ((2 * 0.05 / 12) ** (-2 / 29) - 1) / 2
    for i, column in enumerate(table.T):
        r, scale = 30, 2 * eta * 29 * column[:30].var(ddof=1)
        while abs(column[:r].sum()) < max(0, 0.1 / 2 * (scale / 0.1**2 - r)):
            r += 1
        assert (result.feasible[i], result.replications[i]) == (column[:r].sum() < 0, r)
        rows = result.trace[result.trace.point == i]
        assert rows.replication.tolist() == list(range(30, r + 1))
        assert rows.total.iloc[-1] == pytest.approx(column[:r].sum())


def test_a_point_must_meet_every_limit():
    points = [[-1, 9], [1, 9], [-1, 11], [1, 11], [-0.3, -50]]
    result = detect_feasible(Normal(), points, [0, 10], tolerance=0.2)
    assert result.feasible.tolist() == [True, False, False, False, True]


def test_without_variance_the_first_stage_decides_and_the_limit_itself_is_feasible():
    result = detect_feasible(lambda x, rng: (0, x[0]), [[0.0], [0.1], [0.2]], 0.1)
    assert result.feasible.tolist() == [True, True, False]
    assert result.replications.tolist() == [30, 30, 30]
    assert not result.truncated


def test_a_hopeless_tolerance_stops_at_the_cap_and_says_so():
    result = detect_feasible(Normal(), [[-1], [1]], 0, tolerance=1e-12, max_replications=200)
    assert result.truncated
    assert result.feasible.tolist() == [True, False]
    assert result.replications.tolist() == [200, 200]


@pytest.mark.parametrize(
    "name, value",
    [
        *[("points", p) for p in ([], [1, 2], [[np.nan]], [[]])],
        *[("tolerance", t) for t in (0, -1, np.nan, np.inf)],
        *[("confidence", c) for c in (0, 1, 95)],
        ("limit", np.inf),
        ("first_stage", 1),
        ("max_replications", 29),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        detect_feasible(**{"simulator": Normal(), "points": [[0]], "limit": 1, name: value})
