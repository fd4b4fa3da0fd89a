"""The linear algebra of kriging, and the search for its maximum-likelihood parameters.

Matrices are in units of the process variance: R holds the correlations, and A = R + diag(noise).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import blas, lapack
from scipy.spatial import distance

from invlib._shared import _checks
from invlib._shared._jit import njit
from invlib._shared._types import Floats

NUGGET = 1e-11
# The limits on the process variance, as multiples of the variance in the data. The nugget grows
# with it, so without a ceiling the likelihood could use the nugget as a second source of noise.
_SCALE_RANGE = (1e-6, 1e4)
# Without this floor, likewise a multiple, each exact repeat of a point would reward a smaller
# nugget and so a smaller process variance.
_LEAST_NOISE = 1e-9
_COLD_STARTS = 4
# A slope this small leaves far less log likelihood to gain than the data can resolve.
_FLAT_ENOUGH = 0.05
_GAIN_WORTH_A_STEP, _MOST_NEWTON_STEPS = 0.005, 15


class Solved(NamedTuple):
    whitener: Floats  # W, lower triangular, with W'W the inverse of A
    mean: float
    weights: Floats  # The inverse of A times the values less their mean
    log_likelihood: float


class Data(NamedTuple):
    across: Floats  # The points, with a row for each input
    sides: Floats  # A row of ones, and a row of the values less their average
    variances: Floats


def correlations(rows: Floats, points: Floats, theta: Floats) -> Floats:
    return np.exp(-distance.cdist(rows, points, "sqeuclidean", w=theta))


def whiten(correlation: Floats, noise: Floats | float) -> Floats:
    matrix = correlation.copy()
    matrix.ravel()[:: len(matrix) + 1] += noise + NUGGET
    return lapack.dtrtri(_factor(matrix), overwrite_c=True)[0].T


def solve(correlation: Floats, values: Floats, variances: Floats, scale: float) -> Solved:
    whitener = whiten(correlation, variances / scale)
    centre = values.sum() / values.size  # Taken out, so that a large constant costs no digits.
    ones, white = whitener.sum(axis=1), whitener @ (values - centre)
    shift = ones @ white / (ones @ ones)
    white -= shift * ones
    log_density = np.log(whitener.diagonal()).sum() - 0.5 * (
        white @ white / scale + values.size * math.log(2 * math.pi * scale)
    )
    return Solved(whitener, float(centre + shift), white @ whitener, float(log_density))


def theta_limits(theta_range: object) -> tuple[float, float]:
    limits = _checks.array("theta_range", theta_range)
    if limits.size != 2 or not 1e-50 <= limits[0] <= limits[1] <= 1e50:
        _checks.refuse("theta_range", theta_range, "a pair with 1e-50 <= low <= high <= 1e50")
    return limits[0], limits[1]


def maximize(
    points: Floats,
    values: Floats,
    variances: Floats,
    limits: tuple[float, float],
    guess: Floats | None,
) -> tuple[Floats, float]:
    """The most likely theta and process variance. ``guess`` holds both, in that order."""
    inputs = points.shape[1]
    centred = values - values.sum() / values.size
    variance = (centred.dot(centred) + variances.sum()) / values.size
    spread = max(variance, (1e-12 * np.abs(values).max()) ** 2, 1e-100)
    low, high = np.log([limits] * inputs + [[share * spread for share in _SCALE_RANGE]]).T
    sides = np.array([np.ones(values.size), centred])
    data = Data(points.T.copy(), sides, np.maximum(variances, _LEAST_NOISE * spread))
    if guess is None:
        thetas = np.linspace(low[0], high[0], 2 * _COLD_STARTS + 1)[1::2]
        starts = [np.append(np.full(inputs, theta), math.log(spread)) for theta in thetas]
    else:
        starts = [np.log(np.maximum(guess, 1e-300)).clip(low, high)]
    ends = (_climb(start, low, high, data) for start in starts)
    best = np.exp(min(ends, key=lambda end: end[0])[1])
    return best[:-1], float(best[-1])


def _climb(logs: Floats, low: Floats, high: Floats, data: Data) -> tuple[float, Floats]:
    """A local minimum of the deviance, and where it lies.

    From a good guess a Newton step or two take far less time than setting up SciPy's optimizer,
    which takes over if they stall.
    """
    value, slopes, curvature = expansion(logs, data)
    step = np.empty(logs.size)
    for _ in range(_MOST_NEWTON_STEPS):
        if _newton_step(logs, low, high, slopes, curvature, step) < _GAIN_WORTH_A_STEP:
            return value, logs
        for share in (1.0, 0.4, 0.1):
            trial = np.minimum(np.maximum(logs + share * step, low), high)
            if (there := expansion(trial, data))[0] < value:
                logs, (value, slopes, curvature) = trial, there
                break
        else:
            break
    box, options = np.transpose([low, high]), {"pgtol": _FLAT_ENOUGH, "maxls": 10, "maxiter": 100}
    end = optimize.fmin_l_bfgs_b(lambda at: expansion(at, data)[:2], logs, bounds=box, **options)
    return end[1], end[0]


def expansion(logs: Floats, data: Data) -> tuple[float, Floats, Floats]:
    """The deviance, or minus the log likelihood up to a constant, and its gradient in the logs.

    The third result stands in for the second derivatives: it is the average information. The mean
    is at its best value for the other parameters, so its own change adds nothing to the gradient.
    """
    across, sides, variances = data
    matrix = np.empty((variances.size, variances.size))
    _lower_triangle(logs, across, variances, matrix)
    factor = _factor(matrix.copy())
    solutions, inverse = lapack.dpotrs(factor, sides.T)[0], lapack.dpotri(factor)[0]
    slopes, pulls = np.empty(logs.size), np.zeros((logs.size, variances.size))
    value = _deviance(logs, *data, matrix, factor, inverse.T, solutions.T, slopes, pulls)
    return value, slopes, pulls.dot(blas.dsymm(0.5, inverse, pulls.T))


def _factor(matrix: Floats) -> Floats:
    """The upper Cholesky factor, in LAPACK's order, from the lower triangle. Overwrites it."""
    factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True)
    if failed:
        raise ValueError("points must be few enough for their correlations to be inverted")
    return factor


@njit(cache=True, nogil=True, error_model="numpy")
def _newton_step(
    logs: Floats, low: Floats, high: Floats, slopes: Floats, curvature: Floats, step: Floats
) -> float:
    """Fills in a damped step of at most 1, and returns the gain expected of the whole step.

    A parameter that presses on its bound stays there. Gauss-Jordan elimination finds the others,
    and overwrites ``curvature``.
    """
    for i in range(step.size):
        step[i] = -slopes[i]
        pressed = logs[i] <= low[i] if slopes[i] > 0 else logs[i] >= high[i]
        curvature[i, i] += math.inf if pressed else _FLAT_ENOUGH
    for i in range(step.size):
        for other in range(step.size):
            if other != i:
                ratio = curvature[other, i] / curvature[i, i]
                step[other] -= ratio * step[i]
                for j in range(i + 1, step.size):
                    curvature[other, j] -= ratio * curvature[i, j]
    gain, longest = 0.0, 1.0
    for i in range(step.size):
        step[i] /= curvature[i, i]
        gain, longest = gain - slopes[i] * step[i] / 2, max(longest, abs(step[i]))
    for i in range(step.size):
        step[i] /= longest
    return gain


@njit(cache=True, nogil=True, error_model="numpy")
def _lower_triangle(logs: Floats, across: Floats, variances: Floats, matrix: Floats) -> None:
    for a in range(len(matrix)):
        for b in range(a):
            matrix[a, b] = 0.0
        for j in range(len(across)):
            theta = math.exp(logs[j])
            for b in range(a):
                gap = across[j, a] - across[j, b]
                matrix[a, b] -= theta * gap * gap
        for b in range(a):
            matrix[a, b] = math.exp(matrix[a, b])
        matrix[a, a] = 1 + NUGGET + variances[a] / math.exp(logs[-1])


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _deviance(
    logs: Floats,
    across: Floats,
    sides: Floats,
    variances: Floats,
    matrix: Floats,
    factor: Floats,
    inverse: Floats,
    solutions: Floats,
    slopes: Floats,
    pulls: Floats,
) -> float:
    """For each derivative D of the covariance, also fills in a slope and a row of ``pulls``.

    The slope is half the trace of (inverse - weights weights') D, and the row is D weights. The
    weights overwrite the second row of ``solutions``, which holds the inverse times the sides.
    """
    count, scale, weights = variances.size, math.exp(logs[-1]), solutions[1]
    total = weighted = 0.0
    for a in range(count):
        total, weighted = total + solutions[0, a], weighted + solutions[1, a]
    mean, value, slope = weighted / total, 0.5 * count * logs[-1], 0.5 * count
    for a in range(count):  # For the process variance, D is A less the noise.
        residual, noise = (sides[1, a] - mean) / math.sqrt(scale), variances[a] / scale
        weights[a] = (solutions[1, a] - mean * solutions[0, a]) / math.sqrt(scale)
        pulls[-1, a] = residual - noise * weights[a]
        value += math.log(factor[a, a]) + 0.5 * residual * weights[a]
        slope -= 0.5 * (noise * inverse[a, a] + pulls[-1, a] * weights[a])
    slopes[-1] = slope
    for j in range(len(across)):
        theta, slope = math.exp(logs[j]), 0.0
        for a in range(count):
            place, weight, pull = across[j, a], weights[a], 0.0
            for b in range(a):
                change = -theta * (place - across[j, b]) * (place - across[j, b]) * matrix[a, b]
                slope += (inverse[a, b] - weight * weights[b]) * change
                pull += change * weights[b]
                pulls[j, b] += change * weight
            pulls[j, a] = pull
        slopes[j] = slope
    return value
