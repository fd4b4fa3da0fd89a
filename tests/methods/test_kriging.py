import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

from invlib.methods import _likelihood, kriging
from invlib.methods.kriging import Kriging


def observations(seed, count=25, inputs=2):
    rng = np.random.default_rng(seed)
    points, variances = rng.uniform(0, 4, (count, inputs)), rng.uniform(0.001, 0.05, count)
    values = 3 + np.sin(points @ np.linspace(1, 0.5, inputs)) + rng.normal(0, np.sqrt(variances))
    return points, values, variances


def surface(seed, inputs=2):
    theta = np.linspace(0.8, 0.3, inputs)
    return Kriging(*observations(seed, inputs=inputs), process_variance=1.7, theta=theta)


@given(seed=st.integers(0, 1000), inputs=st.integers(1, 4))
def test_predictions_agree_with_scikit_learn(seed, inputs):
    ours = surface(seed, inputs)
    # An unknown constant trend is the limit of a constant term with a huge prior variance.
    kernel = ConstantKernel(1.7) * RBF((2 * ours.theta) ** -0.5) + ConstantKernel(1e6)
    theirs = GaussianProcessRegressor(kernel, alpha=ours.variances, optimizer=None)
    x = np.random.default_rng(seed).uniform(-1, 5, (20, inputs))
    mean, stderr = theirs.fit(ours.points, ours.values).predict(x, return_std=True)
    assert ours.predict(x) == pytest.approx(mean, abs=1e-4)
    assert ours.stderr(x) == pytest.approx(stderr, abs=1e-4)


@given(seed=st.integers(0, 1000), inputs=st.integers(1, 4))
def test_gradient_agrees_with_finite_differences(seed, inputs):
    ours, x = surface(seed, inputs), np.random.default_rng(seed).uniform(0, 4, (3, inputs))
    steps = 1e-5 * np.eye(inputs)
    differences = [(ours.predict(x + step) - ours.predict(x - step)) / 2e-5 for step in steps]
    assert ours.gradient(x) == pytest.approx(np.transpose(differences), abs=1e-6)


def test_stderr_without_noise_is_that_of_exact_observations():
    noisy = surface(0)
    exact = Kriging(
        noisy.points, noisy.values, np.zeros(25), process_variance=1.7, theta=noisy.theta
    )
    x = [[0.3, 3.9], [2, 2], [5, 5]]
    assert noisy.stderr(x, noise=False) == pytest.approx(exact.stderr(x))
    assert noisy.stderr(noisy.points, noise=False).max() < 1e-4 < noisy.stderr(noisy.points).min()


def test_likelihood_is_the_normal_density():
    ours = surface(1)
    covariance = 1.7 * RBF((2 * ours.theta) ** -0.5)(ours.points) + np.diag(ours.variances)
    density = stats.multivariate_normal(np.full(25, ours.mean), covariance)
    assert ours.log_likelihood == pytest.approx(density.logpdf(ours.values))


@pytest.mark.parametrize("seed", range(5))
def test_a_newton_step_solves_for_the_parameters_that_are_free(seed):
    rng = np.random.default_rng(seed)
    root, slopes = rng.normal(size=(5, 3)), np.array([1, -1, 1, -1, 1]) * rng.random(5)
    logs, free, step = np.array([0, 0, 1, 1, 0.5]), [1, 2, 4], np.empty(5)
    damped = (root @ root.T + _likelihood._FLAT_ENOUGH * np.eye(5))[np.ix_(free, free)]
    whole = np.zeros(5)
    whole[free] = np.linalg.solve(damped, -slopes[free])
    gain = _likelihood._newton_step(logs, np.zeros(5), np.ones(5), slopes, root @ root.T, step)
    assert gain == pytest.approx(-slopes @ whole / 2)
    assert step == pytest.approx(whole / max(1, np.abs(whole).max()))


def test_likelihood_gradient_agrees_with_finite_differences():
    points, values, variances = observations(2)
    data = _likelihood.Data(points.T, np.array([np.ones(25), values]), variances)

    def deviance(logs):
        return _likelihood.expansion(logs, data)

    logs = np.log([0.4, 0.9, 2.0])
    differences = optimize.approx_fprime(logs, lambda at: deviance(at)[0], 1e-6)
    assert deviance(logs)[1] == pytest.approx(differences, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_fit_beats_a_grid_and_a_warm_start_finds_the_same(seed):
    data = observations(seed)
    fitted = kriging.fit(*data)
    thetas = np.geomspace(0.01, 3, 9)
    grid = [
        Kriging(*data, process_variance=scale, theta=theta).log_likelihood
        for scale, *theta in itertools.product(np.geomspace(0.1, 30, 9), thetas, thetas)
    ]
    assert fitted.log_likelihood >= max(grid) - 0.01
    warm = kriging.fit(*data, start=kriging.fit(*(column[:-3] for column in data)))
    assert warm.log_likelihood == pytest.approx(fitted.log_likelihood, abs=0.02)


def test_fit_ignores_units_and_keeps_theta_in_range():
    points, values, variances = observations(3)
    plain = kriging.fit(points, values, variances)
    scaled = kriging.fit(points * [1e4, 1e-3], 1e6 * values + 1e9, 1e12 * variances)
    assert (scaled.predict([1e4, 2e-3]) - 1e9) / 1e6 == pytest.approx(plain.predict([1, 2]), 1e-3)
    held = kriging.fit(points, values, variances, widths=[4, 4], theta_range=(0.001, 0.1))
    assert (16 * held.theta).max() == pytest.approx(0.1)


def test_leave_one_out_agrees_with_deleting_each_point():
    ours = surface(4)
    check = ours.leave_one_out(alpha=0.1)
    for i, x in enumerate(ours.points):
        rest = (np.delete(a, i, axis=0) for a in (ours.points, ours.values, ours.variances))
        without = Kriging(*rest, process_variance=1.7, theta=ours.theta)
        error = math.sqrt(ours.variances[i] + without.stderr(x)[0] ** 2)
        assert check.predictions[i] == pytest.approx(without.predict(x)[0])
        assert check.residuals[i] == pytest.approx((ours.values[i] - without.predict(x)[0]) / error)
    assert check.critical_value == pytest.approx(stats.norm.ppf(1 - 0.1 / 50))
    assert check.passed


def test_leave_one_out_estimates_the_parameters_without_the_point():
    x, options = np.linspace(0, 1, 6), {"widths": [1], "theta_range": (0.001, 3)}
    y, noise = np.array([0, 0.21, 0.39, 0.62, 0.8, 3]), np.full(6, 1e-4)
    fitted, others = (
        kriging.fit(x, y, noise, **options),
        kriging.fit(x[:5], y[:5], noise[:5], **options),
    )
    residual = (3 - others.predict([1])[0]) / math.hypot(0.01, others.stderr([1])[0])
    assert fitted.leave_one_out().residuals[-1] == pytest.approx(residual)
    assert not fitted.leave_one_out().passed
    assert abs(fitted.leave_one_out(refit=False).residuals[-1]) < residual / 5


def test_leave_one_out_rejects_an_outlier():
    points, values, variances = observations(4)
    values[7] += 5
    spoiled = Kriging(points, values, variances, process_variance=1.7, theta=[0.8, 0.3])
    assert not spoiled.leave_one_out().passed


@given(copies=st.integers(1, 40), jitter=st.sampled_from([0, 1e-14, 1e-9, 1e-6]))
def test_stable_with_repeated_points_and_no_noise(copies, jitter):
    x = np.repeat(np.linspace(0, 3, 7), copies) + jitter * np.arange(7 * copies) / copies
    fitted = kriging.fit(x, np.sin(x), np.zeros(x.size))
    between = np.linspace(0, 3, 31)
    assert fitted.predict(x) == pytest.approx(np.sin(x), abs=1e-3)
    assert fitted.predict(between) == pytest.approx(np.sin(between), abs=0.02)
    assert fitted.stderr(between).max() < 0.05


def test_exact_observations_that_disagree_are_averaged():
    assert kriging.fit([0, 1, 1, 2], [0, 1, 3, 4], [0] * 4).predict([1])[0] == pytest.approx(
        2, 1e-3
    )


@pytest.mark.parametrize("value", [0.0, -7.0, 1e50])
@pytest.mark.parametrize("points", [[1], [1, 1], [0, 1, 2]])
def test_constant_data_give_a_flat_surface(points, value):
    fitted = kriging.fit(points, [value] * len(points), [0] * len(points))
    assert fitted.predict([0.5, 9]) == pytest.approx([value, value])
    assert np.isfinite(fitted.stderr([0.5, 9])).all()


@given(st.lists(st.tuples(st.floats(), st.floats(), st.floats(min_value=-1)), max_size=4))
def test_any_data_give_finite_predictions_or_a_clear_error(rows):
    try:
        fitted = kriging.fit(*np.reshape(rows, (-1, 3)).T)
    except ValueError as error:
        assert " must be " in str(error)
    else:
        assert np.isfinite([fitted.predict(fitted.points), fitted.stderr(fitted.points)]).all()


@pytest.mark.parametrize(
    ("name", "invalid"),
    [
        ("points", [[0, math.inf], np.ones((2, 2, 2))]),
        ("values", [[1], [1, math.nan]]),
        ("variances", [[1, -1], [1, 1, 1]]),
        ("widths", [[0], [-1], [1, 1]]),
        ("theta_range", [(0, 1), (2, 1), (1,)]),
        ("start", [surface(0)]),
    ],
)
def test_fit_refuses_a_bad_argument_by_name(name, invalid):
    for value in [math.nan, [], "a", [[1, 2], [3]], *invalid]:
        with pytest.raises(ValueError, match=name):
            kriging.fit(**{"points": [0, 1], "values": [1, 2], "variances": [0, 0], name: value})


def test_a_surface_refuses_bad_arguments():
    ours = surface(0)
    for method in (ours.predict, ours.stderr, ours.gradient):
        for x in ([], [1], [1, math.nan], [[1, 2, 3]], np.ones((1, 1, 2))):
            with pytest.raises(ValueError, match="x must"):
                method(x)
    with pytest.raises(ValueError, match="theta"):
        Kriging([0], [0], [0], process_variance=1, theta=[1, 1])
    with pytest.raises(ValueError, match="process_variance"):
        Kriging([0], [0], [0], process_variance=0, theta=[1])
    with pytest.raises(ValueError, match="alpha"):
        ours.leave_one_out(alpha=0)
    with pytest.raises(ValueError, match="number of points"):
        kriging.fit([0], [0], [0]).leave_one_out()
