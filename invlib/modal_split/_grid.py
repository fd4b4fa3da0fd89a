"""Demand moved onto an evenly spaced grid, and the choice of that grid's step.

Probability that lies between two grid points is shared between them so that the mean stays put.
The expected holding and backorder cost is then exact at every grid point, and only the carry-over
of stock from day to day is approximate. Demand whose values all lie on the grid loses nothing.
"""

import functools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import stats

from invlib._shared._distributions import is_whole, listed_values
from invlib._shared._types import Floats, Indices

MOST_POINTS = 2**19
_TAIL = 1e-13
_MOST_ATOMS = 2**22
_DECIMAL_DIVISORS = sorted(2**twos * 5**fives for twos in range(16) for fives in range(8))


class GridTooLargeError(ValueError):
    """The stock levels that matter do not fit on a grid of the chosen spacing."""


class Demand:
    """Demand in grid steps. A heavy tail has no end, so it is tabulated as far as is asked for."""

    def __init__(self, law: Any, step: float) -> None:
        self.law, self.step, self.mean = law, step, moments(law)[0] / step
        low = float(snapped(law.ppf(_TAIL) / step))
        if not self.mean - low < MOST_POINTS / 2:
            raise GridTooLargeError(
                f"demand reaches down to {low * step:.6g}, too far for steps of {step:g}"
            )
        self.least = math.floor(low)
        self._tables: dict[int, Floats] = {}

    def table(self, size: int) -> Floats:
        """Three rows of at most ``size`` entries, for the points from ``least`` on.

        They are the chance of each point, the chance of at most that point, and the *gap*: how
        far the expected leftover can sag below a straight line between it and the next.
        """
        length = max(256, 1 << (size - 1).bit_length())
        if length not in self._tables:
            share = _share_atoms if is_discrete(self.law) else _share_density
            pmf, gaps = share(self.law, self.step, self.least, length)
            end = np.flatnonzero(pmf > _TAIL**1.2).max(initial=0) + 1
            self._tables[length] = np.array([pmf, np.cumsum(pmf), gaps])[:, :end]
        return self._tables[length][:, : max(1, size)]

    def cdf(self, points: Indices) -> Floats:
        offsets = points - self.least
        below = self.table(int(offsets.max()) + 1)[1]
        return below[offsets.clip(0, below.size - 1).astype(np.intp)] * (offsets >= 0)

    def quantile(self, probability: float) -> int:
        for power in range(8, MOST_POINTS.bit_length()):
            below = self.table(2**power)[1]
            if (index := int(np.searchsorted(below, probability * (1 - 1e-12)))) < below.size:
                return self.least + index
        raise GridTooLargeError(f"the {probability:.8g} quantile of demand is beyond the grid")

    @functools.cached_property
    def _safe_rates(self) -> tuple[Floats, Floats]:
        """For each decay rate r, the most daily supply s with E exp(r (s - d)) <= 1."""
        rates = 2.0 ** np.arange(-16, 4, 0.25)
        size = min(MOST_POINTS, max(2**13, math.ceil(16 * (self.mean - self.least))))
        pmf = self.table(size)[0]
        offsets = np.flatnonzero(pmf)
        chances = np.append(pmf[offsets], max(0, 1 - pmf.sum()))
        weights = [np.exp(-rate * np.append(offsets, size)) @ chances for rate in rates]
        return rates, self.least - np.log(np.maximum(weights, 1e-300)) / rates

    def decay(self, daily_supply: float) -> float:
        """A rate r such that unwanted stock exceeds x with probability at most exp(-r x).

        This is Lundberg's bound for a random walk that drifts down.
        """
        rates, supplies = self._safe_rates
        return float(rates[supplies >= daily_supply].max(initial=1e-9))


on_grid = functools.lru_cache(maxsize=32)(Demand)


def is_discrete(law: Any) -> bool:
    return isinstance(law.dist, stats.rv_discrete)


def snapped(points: Any) -> Floats:
    """Positions on the grid, without the rounding error that puts 0.3 / 0.1 just below 3."""
    nearest = np.round(points)
    return np.where(np.abs(points - nearest) < 1e-8, nearest, points)


def tidy(value: float) -> float:
    return float(f"{value:.14g}")


@functools.lru_cache(maxsize=32)
def moments(law: Any) -> tuple[float, float]:
    """The mean and the spread: the deviation, unless heavy tails or sharp ends mislead it."""
    with np.errstate(all="ignore"):
        mean, (low, high) = tidy(law.mean()), law.ppf([0.01, 0.99])
        if (values := listed_values(law)) is not None:
            return mean, math.sqrt((values - mean) ** 2 @ law.dist.pk)
        widest = min(max((high - low) / 2, mean - low), np.ptp(law.support()) / 4)
        return mean, float(np.fmin(law.std(), widest))


def common_step(law: Any, others: Iterable[float] = ()) -> float:
    """The longest step of which every demand, and these others, are multiples; else zero."""
    if not is_discrete(law):
        return 0.0
    listed = listed_values(law)
    values = np.abs([*(law.median() + np.arange(2) if listed is None else listed), *others])
    for scale in 10.0 ** np.arange(5):
        if np.allclose(scale * values, np.round(scale * values), rtol=1e-15, atol=0):
            return math.gcd(*map(round, scale * values)) / float(scale)
    parts = 1  # Values that are not short decimals may still be in simple proportions.
    for share in values / values.max():
        if snapped(share * parts) % 1:
            parts = math.lcm(parts, Fraction(share).limit_denominator(MOST_POINTS).denominator)
            if parts > MOST_POINTS or snapped(share * parts) % 1:
                return 0.0
    return tidy(values.max() / parts)


def natural_step(law: Any, days: int, wanted: float = 0) -> float:
    """A step in proportion to demand, so that the grid is the same in any unit.

    It is about a tenth of the spread. A wider one that is wanted for speed is granted as far as
    it leaves demand recognizable.
    """
    mean, spread = moments(law)
    step = max(min(spread / 10, mean / 8), spread / 64, mean * max(days - 1, 2**-8) / 1024)
    widest = max(min(spread / 2, days * mean / 4), mean * min(days / 512, 0.5))
    step = max(step, min(wanted, widest))
    if (common := common_step(law)) > step / 2:
        step = common / math.ceil(common / step - 1e-9)
    else:
        step = float(f"{step:.12g}")
    return float(max(step, is_whole(law)))


def round_step(law: Any, at_most: float) -> float:
    """A step that reads well, and that divides every demand if such a step is near."""
    at_most, common = max(at_most, is_whole(law)) * (1 + 1e-9), common_step(law)
    for step in (tidy(common / parts) for parts in _DECIMAL_DIVISORS if common):
        if at_most / 3 < step <= at_most and not (is_whole(law) and step % 1):
            return step
    decade = 10.0 ** math.floor(math.log10(at_most))
    return tidy(max(digit * decade for digit in (1, 2, 5) if digit * decade <= at_most))


def _share_density(law: Any, step: float, least: int, size: int) -> tuple[Floats, Floats]:
    def beyond(points: Floats) -> Floats:
        return law.sf((least + points) * step)

    # SciPy is slow, so a light tail is not followed beyond where rounding hides it.
    ends = np.arange(64.0, size, 64)
    size = int(ends[beyond(ends - 3) < 1e-17].min(initial=size))
    # After sharing, P(d > k) is the average of the survival function over [k, k + 1].
    edges = np.arange(size + 1.0)
    pmf = np.maximum(-np.diff(_areas(beyond, edges[:-1], 1.0), prepend=1.0), 0.0)
    # A cell's gap is an eighth of its chance if that is spread evenly, and at most a quarter.
    left, right = -np.diff(beyond(np.arange(2 * size + 1) / 2)).reshape(-1, 2).T
    cells = np.pad(left + right, 1, mode="edge")
    uneven = cells[1:-1] > 2 * np.minimum(cells[:-2], cells[2:])
    return pmf, np.maximum(left, right) / np.where(uneven, 2, 4)


def _areas(curve: Callable[[Floats], Floats], starts: Floats, width: float) -> Floats:
    """Boole's rule on many intervals at once, splitting those that hold a corner or a spike."""
    heights = curve(starts[:, None] + width * np.linspace(0, 1, 5))
    areas = width * heights @ [7, 32, 12, 32, 7] / 90
    rough = np.flatnonzero(width * np.abs(heights @ [1, -4, 6, -4, 1]) > 1e-10)
    if 0 < rough.size < 2**13:
        pieces = (starts[rough, None] + width * np.arange(8) / 8).ravel()
        areas[rough] = _areas(curve, pieces, width / 8).reshape(-1, 8).sum(axis=1)
    return areas


def _share_atoms(law: Any, step: float, least: int, size: int) -> tuple[Floats, Floats]:
    if (values := listed_values(law)) is not None:
        chances = law.dist.pk
    elif size * step <= _MOST_ATOMS:
        values = law.ppf(_TAIL) + np.arange(math.ceil(size * step) + 1)
        # Fractions added to whole numbers need not land exactly on SciPy's own values.
        chances = law.pmf(values) if is_whole(law) else np.diff(law.cdf(values + 0.5), prepend=0)
    else:  # With this many values in each step, it is as good as continuous.
        return _share_density(law, step, least, size)
    places = np.clip(snapped(values / step) - least, 0, size)
    lower, share = np.floor(places).astype(np.intp), places % 1
    down, up, gaps = (
        np.bincount(lower + shift, chances * weight, size + 2)[:size]
        for shift, weight in ((0, 1 - share), (1, share), (0, share * (1 - share)))
    )
    return np.add(down, up, dtype=float), np.asarray(gaps, dtype=float)
