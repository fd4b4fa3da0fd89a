"""Demand scenarios from exponential smoothing, with its weights chosen afresh every month."""

import itertools

import numpy as np
from numpy.typing import NDArray

YEAR = 12
_SCENARIOS = 50
# A level alone, or with additive seasons. Smoothing with every pair of weights at once takes one
# pass over the series, where an optimizer would start again for each month.
_ALPHA, _SHARE = np.array(
    list(itertools.product(np.linspace(0.05, 1, 20), (np.nan, 0, 0.1, 0.2, 0.35, 0.5)))
).T
_SEASONAL, _GAMMA = ~np.isnan(_SHARE), np.nan_to_num(_SHARE) * (1 - _ALPHA)


def forecast_paths(demand: NDArray, steps: int, rng: np.random.Generator) -> NDArray:
    """For each month from the 25th, paths made of the forecast and two years' forecast errors."""
    centre, errors, alpha, _ = forecasts(demand, steps)
    picks = rng.integers(2 * YEAR, size=(len(errors), _SCENARIOS, steps))
    shocks = np.take_along_axis(errors[:, None], picks, axis=2)
    # Each error also moves the level, and with it every later period.
    paths = centre[:, None] + shocks + alpha[:, None, None] * (shocks.cumsum(axis=2) - shocks)
    return np.r_[np.zeros((2 * YEAR, _SCENARIOS, steps)), np.rint(np.maximum(paths, 0))]


def forecasts(demand: NDArray, steps: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """For each month from the 25th: its next values, its recent one-step errors, its two weights.

    The first two years give the initial level and seasons. The corrected Akaike criterion picks
    the weights, and from the third year's end whether to have seasons.
    """
    opening = demand[: 2 * YEAR].reshape(2, YEAR)
    # Row t holds the level and the season with which month t is forecast.
    levels, seasons, errors = np.empty((3, demand.size + YEAR, _ALPHA.size))
    levels[0] = opening[0].mean()
    seasons[:YEAR] = np.outer(opening.mean(axis=0) - opening.mean(), _SEASONAL)
    for t, value in enumerate(demand):
        errors[t] = error = value - levels[t] - seasons[t]
        levels[t + 1], seasons[t + YEAR] = levels[t] + _ALPHA * error, seasons[t] + _GAMMA * error

    count, fitted = np.arange(2 * YEAR, demand.size)[:, None] + 1, 2 + YEAR * _SEASONAL
    squares = 1e-300 + (errors[: demand.size] ** 2).cumsum(axis=0)[2 * YEAR :]
    criterion = np.log(squares) + 2 * fitted / (count - fitted - 1)
    best = np.where(_SEASONAL & (count < 3 * YEAR), np.inf, criterion).argmin(axis=1)
    column = best[:, None]
    centre = levels[count, column] + seasons[count + np.arange(steps) % YEAR, column]
    return centre, errors[count + np.arange(-2 * YEAR, 0), column], _ALPHA[best], _GAMMA[best]
