import numpy as np
import pytest
from scipy import stats

from invlib.methods.selection import select_best


class Normal:
    """Independent normal objectives; a point is a mean and a standard deviation."""

    def __call__(self, x, rng):
        raise AssertionError("the batched form should be used")

    def batch(self, points, replications, rng):
        values = rng.normal(points[:, 0], points[:, 1], (replications, len(points)))
        return values, values


@pytest.mark.parametrize("points", [[(0.3, 1), (0, 1)], [(0.3, 0.5), (0.3, 1), (0.3, 1.5), (0, 1)]])
def test_the_rate_of_correct_selection_is_as_promised_when_the_best_leads_by_just_delta(points):
    runs, options = 500, {"indifference": 0.3, "confidence": 0.9, "first_stage": 10}
    errors = sum(
        select_best(Normal(), points, seed=seed, **options).best != len(points) - 1
        for seed in range(runs)
    )
    # The lower limit catches a procedure that is safe only because it is wasteful.
    assert 0.02 * runs < errors <= stats.binom.ppf(0.99, runs, 0.1)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_give_the_outcome_of_screening_one_replication_at_a_time(seed, replay):
    table = np.random.default_rng(seed).normal(np.linspace(1, 0, 6), 2, size=(3000, 6))
    result = select_best(replay(table), np.arange(6)[:, None], trace=True)
    alive, r, stopped = list(range(6)), 49, np.zeros(6)
    while len(alive) > 1:
        r += 1
        stopped[alive] = r
        h_squared = ((2 * 0.01 / 5) ** (-2 / (r - 1)) - 1) * (r - 1)
        gaps = {(i, j): table[:r, i] - table[:r, j] for i in alive for j in alive}
        lost = {
            i
            for (i, _), gap in gaps.items()
            if gap.mean() > max(0, 0.5 / (2 * r) * (h_squared * gap.var(ddof=1) / 0.25 - r))
        }
        alive = [i for i in alive if i not in lost]
    assert [result.best] == alive
    assert result.replications.tolist() == stopped.tolist()
    last = result.trace.groupby("point").last()
    assert last.replication.tolist() == stopped.tolist()
    assert last["mean"][result.best] == pytest.approx(table[:r, result.best].mean())


def test_common_random_numbers_reach_a_plain_simulator():
    result = select_best(lambda x, rng: (x[0] + 1e3 * rng.normal(), 0), [[2], [1], [3]])
    assert (result.best, result.effort) == (1, 150)


@pytest.mark.parametrize("noise", [0, 1])
def test_exact_ties_end_at_the_first_stage_with_the_first_point(noise):
    result = select_best(lambda x, rng: (x[0] + noise * rng.normal(), 0), [[2], [1], [1], [1]])
    assert (result.best, result.effort, result.truncated) == (1, 200, False)


def test_equal_means_end_when_the_triangle_closes():
    result = select_best(Normal(), [(0, 2)] * 5)
    assert not result.truncated
    assert 50 < result.replications.max() < 1000


def test_a_single_point_needs_no_simulation():
    result = select_best(Normal(), [(0, 1)], trace=True)
    assert (result.best, result.effort, len(result.trace)) == (0, 0, 0)


def test_a_hopeless_indifference_zone_stops_at_the_cap_and_says_so():
    result = select_best(Normal(), [(1, 1), (0, 1)], indifference=1e-12, max_replications=300)
    assert (result.best, result.truncated, result.effort) == (1, True, 600)


@pytest.mark.parametrize(
    "name, value",
    [
        *[("points", p) for p in ([], [1, 2], [[np.inf]], np.zeros((3000, 2)))],
        *[("indifference", d) for d in (0, -1, np.nan)],
        ("confidence", 1),
        ("first_stage", 1),
        ("max_replications", 49),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        select_best(**{"simulator": Normal(), "points": [(0, 1)], name: value})
