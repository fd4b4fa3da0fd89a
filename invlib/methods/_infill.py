"""The compiled search for EGO-KKT's next point, in coordinates that make the box a unit cube.

The *margin* of a point is the number of standard errors by which its predicted constraint output
lies below the limit. The point is feasible (14) if the margin is at least ``safe``, and binding
(16) if it is at most ``binding``. Both hold only in a thin, curved band, which a plain local
search keeps falling out of, so every step along the band is followed by a step back onto it.
"""

import math
from typing import NamedTuple

import numpy as np

from invlib._shared._jit import lean, njit
from invlib._shared._types import Floats

# What a climb maximizes: MEI times the cosine, in the band; MEI, where feasible; or the margin.
KKT, IMPROVEMENT, FEASIBILITY = 0, 1, 2

_FIRST_STEP, _LAST_STEP = 0.25, 0.002
_MOST_POLLS = 60
_MOST_SECANT_STEPS = 12
_MARGIN_TOLERANCE = 0.01
LEAST_SHARE = 1e-15  # Of the process variance, in a squared standard error


class Surface(NamedTuple):
    points: Floats
    theta: Floats
    weights: Floats
    whitener: Floats
    room: Floats  # For one point's correlations
    mean: float
    scale: float


class Problem(NamedTuple):
    objective: Surface  # With ordinary kriging's whitener, as (13) asks
    constraint: Surface
    limit: float
    best: float
    safe: float
    binding: float


@lean
def log_improvement(gain: float, stderr: float) -> float:
    """The log of (13). Far from the best point (13) itself underflows, and gives no direction."""
    z = gain / stderr
    if not abs(z) < 1e150:
        return math.log(gain) if gain > 0 else -math.inf
    log_density = -0.5 * (z * z + math.log(2 * math.pi))
    if z > -25:
        return math.log(gain * 0.5 * math.erfc(-z / math.sqrt(2)) + stderr * math.exp(log_density))
    w = 1 / (z * z)
    return math.log(stderr * w * (1 - 3 * w + 15 * w * w)) + log_density


@lean
def cosine(objective_slope: Floats, constraint_slope: Floats) -> float:
    """Equation (17), and 0 where the multiplier would be negative or a gradient vanishes."""
    sizes = _norm(objective_slope) * _norm(constraint_slope)
    value = -_inner(objective_slope, constraint_slope) / sizes
    return min(value, 1.0) if value > 0 else 0.0


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy", _nrt=False)
def moments(surface: Surface, x: Floats, slope: Floats) -> tuple[float, float]:
    """The prediction (19) and its standard error (20); fills ``slope`` with the gradient (15)."""
    points, theta, weights, whitener, correlations, mean, scale = surface
    for i in range(weights.size):
        exponent = 0.0
        for j in range(x.size):
            gap = x[j] - points[i, j]
            exponent -= theta[j] * gap * gap
        correlations[i] = correlation = math.exp(exponent)
        mean += correlation * weights[i]
    for j in range(x.size):
        pull = 0.0
        for i in range(weights.size):
            pull += (x[j] - points[i, j]) * correlations[i] * weights[i]
        slope[j] = -2 * theta[j] * pull
    explained = trend = total = 0.0
    for i in range(weights.size):
        white = one = 0.0  # The whitener times the correlations, and times a vector of ones
        for k in range(i + 1):
            white += whitener[i, k] * correlations[k]
            one += whitener[i, k]
        explained += white * white
        trend += white * one
        total += one * one
    share = 1 - explained + (1 - trend) * (1 - trend) / total
    return mean, math.sqrt(scale * max(share, LEAST_SHARE))


def climb(problem: Problem, starts: Floats, rule: int) -> tuple[Floats, Floats]:
    """A pattern search from each start: where it ends, and its score there (-inf if nowhere)."""
    ends, scores = starts.copy(), np.empty(len(starts))
    _climb(problem, rule, ends, scores, *np.empty((4, starts.shape[1])))
    return ends, scores


@lean
def _climb(
    problem: Problem,
    rule: int,
    ends: Floats,
    scores: Floats,
    normal: Floats,
    slope: Floats,
    trial: Floats,
    room: Floats,
) -> None:
    for start in range(len(ends)):
        x, step = ends[start], _FIRST_STEP
        score = _score(problem, x, rule, problem.safe, normal, room)
        for _ in range(_MOST_POLLS):
            if step < _LAST_STEP or score == -math.inf or _overtaken(ends, scores, start, score):
                break
            before = score
            # In the band, the two moves along the normal would only be undone.
            for move in range(2 if rule == KKT else 0, 2 * x.size):
                _step(x, normal, move // 2, step if move % 2 else -step, trial)
                value = _score(problem, trial, rule, problem.safe, slope, room)
                if value > score:
                    score = value
                    _copy(trial, x)
                    _copy(slope, normal)
                    break
            if score < before + 1e-3:
                step /= 2
        if rule == KKT and score > -math.inf:  # So far only the band's outer edge was searched.
            _copy(x, trial)
            inner = problem.binding - 2 * _MARGIN_TOLERANCE
            value = _score(problem, trial, rule, inner, slope, room)
            if value > score:
                score = value
                _copy(trial, x)
        scores[start] = score


@lean
def _score(
    problem: Problem, x: Floats, rule: int, edge: float, normal: Floats, slope: Floats
) -> float:
    """The criterion at ``x``, after moving it to the margin ``edge`` for KKT or if infeasible."""
    objective, constraint, limit, best, safe, binding = problem
    predicted, stderr = moments(constraint, x, normal)
    margin = (limit - predicted) / stderr
    if rule == FEASIBILITY:
        return margin
    if rule == KKT or margin < safe:
        margin = _restore(constraint, limit, x, edge, predicted, stderr, normal, slope)
    if not safe <= margin <= (binding if rule == KKT else math.inf):
        return -math.inf
    predicted, stderr = moments(objective, x, slope)
    score = log_improvement(best - predicted, stderr)
    if rule != KKT:
        return score
    factor = cosine(slope, normal)
    return score + math.log(factor) if factor > 0 else -math.inf


@njit(inline="always")
def _restore(
    constraint: Surface,
    limit: float,
    x: Floats,
    edge: float,
    predicted: float,
    stderr: float,
    normal: Floats,
    direction: Floats,
) -> float:
    """Move ``x`` along the normal to just inside a margin, by secants; return the one reached."""
    aim = edge + _MARGIN_TOLERANCE
    excess = predicted + aim * stderr - limit
    rate = 0.0
    for _ in range(_MOST_SECANT_STEPS):
        if abs(excess) <= _MARGIN_TOLERANCE * stderr:
            break
        if not rate > 0:  # At the outset, and after a wall or a failed secant, aim anew.
            for j in range(x.size):
                outward = x[j] <= 0 if excess * normal[j] > 0 else x[j] >= 1
                direction[j] = 0.0 if outward else normal[j]
            rate = _norm(direction)
            if not rate > 0:
                break
            for j in range(x.size):
                direction[j] /= rate
        length, walled = min(max(-excess / rate, -_FIRST_STEP), _FIRST_STEP), False
        for j in range(x.size):
            moved = x[j] + length * direction[j]
            x[j] = min(max(moved, 0.0), 1.0)
            walled |= x[j] != moved
        predicted, stderr = moments(constraint, x, normal)
        before, excess = excess, predicted + aim * stderr - limit
        rate = 0.0 if walled else (excess - before) / length
    return (limit - predicted) / stderr


@lean
def _step(x: Floats, normal: Floats, axis: int, length: float, trial: Floats) -> None:
    """Step along an axis of the frame whose axis 0 is the normal (a Householder reflection)."""
    size = _norm(normal)
    head = normal[0] + math.copysign(size, normal[0])
    for j in range(x.size):
        direction = 1.0 if j == axis else 0.0
        if size > 0:
            along, across = head if axis == 0 else normal[axis], head if j == 0 else normal[j]
            direction -= along / size * across / abs(head)
        trial[j] = min(max(x[j] + length * direction, 0.0), 1.0)


@lean
def _overtaken(ends: Floats, scores: Floats, start: int, score: float) -> bool:
    """Whether this climb has come close to where an earlier one ended higher."""
    for earlier in range(start):
        distance = 0.0
        for j in range(ends.shape[1]):
            distance = max(distance, abs(ends[earlier, j] - ends[start, j]))
        if distance < _FIRST_STEP / 2 and scores[earlier] >= score:
            return True
    return False


# NumPy's own forms of these three take Numba several times longer to compile.
@lean
def _inner(first: Floats, second: Floats) -> float:
    total = 0.0
    for j in range(first.size):
        total += first[j] * second[j]
    return total


@lean
def _norm(vector: Floats) -> float:
    return math.sqrt(_inner(vector, vector))


@lean
def _copy(source: Floats, target: Floats) -> None:
    for j in range(source.size):
        target[j] = source[j]
