"""The numerical work: expectations over one night's demand, and steady states of a whole cycle."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from invlib._shared._types import Floats
from invlib.modal_split._grid import MOST_POINTS, Demand, GridTooLargeError

FEW_VALUES = 16
_LONGEST_DIRECT_SUM, _MOST_PRODUCTS = 96, 140_000  # Beyond both, FFTs are quicker.
_MOST_VALUES = 2**24
_RESTARTS, _STEPS = 6, 40


class Fall:
    """Overnight, stock on a grid of this size falls by ``least + k`` with chance ``pmf[k]``."""

    def __init__(self, least: int, pmf: Floats, gaps: Floats, size: int) -> None:
        self.least, self.pmf, self.gaps, self.size = least, pmf, gaps, size
        self._atoms, self._reversed = pmf.nonzero()[0], pmf[::-1].copy()
        # Values are laid among zeros so that the sum at k reads the pmf.size entries from k on.
        self._padded, offset = np.zeros(size + pmf.size - 1), least + pmf.size - 1
        first = max(0, offset)
        last = max(first, min(self._padded.size, offset + size))
        self._target, self._source = slice(first, last), slice(first - offset, last - offset)

    def expect(self, values: Floats) -> Floats:
        """At each k, the sum over i of pmf[i] * values[k - least - i], with zeros off the grid."""
        padded, size, top = self._padded, self.size, self.pmf.size - 1
        padded[self._target] = values[self._source]
        if self._atoms.size <= min(2 * FEW_VALUES, size / 400):
            terms = (self.pmf[i] * padded[top - i :][:size] for i in self._atoms)
            return sum(terms, np.zeros(size))
        if top < _LONGEST_DIRECT_SUM or top * size < _MOST_PRODUCTS:
            return np.correlate(padded, self._reversed)
        length, spectrum = self._spectrum
        return np.fft.irfft(np.fft.rfft(padded, length) * spectrum, length)[top : top + size]

    @functools.cached_property
    def _spectrum(self) -> tuple[int, np.ndarray]:
        length = fft.next_fast_len(self.size + self.pmf.size, real=True)
        return length, np.fft.rfft(self.pmf, length)

    @functools.cached_property
    def _at_most(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.pmf)])

    def stays_above(self, place: int) -> Floats:
        """The chance that stock at one place on the grid is above each point tomorrow."""
        return self._at_most.take(max(0, place - self.least) - np.arange(self.size), mode="clip")

    @functools.cached_property
    def from_bottom(self) -> Floats:
        return self.stays_above(0)

    def from_point(self, place: float, slopes: Floats) -> float:
        """The expected value tomorrow of a function with these slopes, zero at the grid's foot."""
        below, part = int(place), place % 1
        value = self.stays_above(below) @ slopes
        return float(value + part * (self.stays_above(below + 1) @ slopes - value))


class Cycle:
    """How stock moves from each day to the next, on the grid points from low to high."""

    def __init__(self, demand: Demand, days: int, load: float, low: float, high: float) -> None:
        if not high - low < (most := min(MOST_POINTS, _MOST_VALUES // days)):
            raise GridTooLargeError(
                f"stock would range over more than {most:,} steps of {demand.step:g}: the "
                "quantity is too near a cycle's mean demand, or the cycle or levels are too large"
            )
        self.demand, self.days, self.load = demand, days, load
        self.points = np.arange(math.floor(low), math.ceil(high) + 1, dtype=np.int64)
        size, whole, part = self.points.size, int(load), load % 1
        pmf, _, gaps = demand.table(size + whole + 2 - demand.least)
        self._plain = Fall(demand.least, pmf, gaps, size)
        # Before the first day the train makes the fall less. A load between two points is shared.
        pmf, gaps = (np.convolve(row, [part, 1 - part]) for row in (pmf, gaps))
        self._with_train = Fall(demand.least - whole - 1, pmf, gaps, size)

    def fall(self, day: int) -> Fall:
        return self._plain if (day + 1) % self.days else self._with_train

    def expect(self, day: int, tomorrow: Floats) -> Floats:
        """The expectation of a function of tomorrow's opening stock, from each point today."""
        return self.fall(day).expect(tomorrow)

    def carry(self, day: int, above: Floats) -> Floats:
        """P(tomorrow's opening stock > k), given P(today's stock after deliveries > k)."""
        return self.expect(day, above[::-1])[::-1] + self.fall(day).from_bottom

    @functools.cached_property
    def _factors(self) -> tuple[Floats, int, np.ndarray, np.ndarray]:
        """The Wiener-Hopf factors that invert a cycle's random walk above a single level.

        Weighing the points by a gentle exponential, the tilt, keeps the logarithm finite.
        """
        size, plain, train = self.points.size, self._plain, self._with_train
        rate = min(self.demand.decay(self.load / self.days) / 2, 8 / size)
        length = 2 * fft.next_fast_len(size, real=True)
        first, last = (
            np.fft.rfft(fall.pmf * np.exp(-rate * np.arange(fall.pmf.size)), length)
            for fall in (plain, train)
        )
        least = (self.days - 1) * plain.least + train.least
        shift = np.exp(-(rate + 2j * np.pi * np.fft.rfftfreq(length)) * least)
        logarithm = np.log(1 - first ** (self.days - 1) * last * shift)
        downward = np.fft.rfft(np.fft.irfft(logarithm, length)[: length // 2], length)
        return (
            np.exp(rate * np.arange(size)),
            length,
            np.exp(downward - logarithm),
            np.exp(-downward),
        )

    def fixed_point(
        self,
        sweep: Callable[[Floats], Floats],
        start: Floats,
        places: Sequence[float],
        scale: float,
        *,
        forward: bool = False,
        rough: bool = False,
    ) -> Floats:
        """Solve v = sweep(v) for a linear sweep through one cycle, whose values are of this scale.

        Repeating the sweep takes ever longer as the load nears the cycle's demand. But a sweep is
        nearly a random walk that stops at one level, which FFTs invert. With that as a
        preconditioner the generalized conjugate residual method, a form of GMRES, needs only a few
        sweeps, whatever the load.
        """
        size = self.points.size
        tilt, length, *factors = self._factors
        if forward:
            tilt, factors = 1 / tilt, [factor.conj() for factor in reversed(factors)]
        # The first day's stock from which mean demand would just reach a level.
        barrier = int(min(size - 1, max(np.add(places, self.demand.mean * np.arange(self.days)))))

        def precondition(values: Floats) -> Floats:
            above = values[barrier:] / tilt[barrier:]
            for factor in factors:
                above = np.fft.irfft(np.fft.rfft(above, length) * factor, length)[: above.size]
            return np.concatenate([values[:barrier], above * tilt[barrier:]])

        # The weaker the drift, the more a residual understates the error.
        drift = (self.days * self.demand.mean - self.load) / size
        share = min(max(1e-6 * drift, 1e-13), 1e-9)
        for _ in range(_RESTARTS):
            swept = sweep(start)
            solution, residual = start, swept - start
            steps: list[tuple[Floats, Floats, float]] = []
            change = precondition(residual)
            near = start + change
            tolerance = share * (scale + _norm(np.maximum(near, 0)))
            tolerance += 1e-12 * _norm(np.minimum(near, 0))  # Rounding sets a floor.
            tolerance *= 1000 if rough else 1
            while _norm(residual) > tolerance and len(steps) < _STEPS:
                change = precondition(residual) if steps else change
                # What the change takes off the residual, less what earlier steps could have done.
                effect = change - sweep(start + change) + swept
                for earlier, its_effect, square in steps:
                    overlap = effect @ its_effect / square
                    change, effect = change - overlap * earlier, effect - overlap * its_effect
                steps.append((change, effect, square := float(effect @ effect) + 1e-300))
                stride = residual @ effect / square
                solution, residual = solution + stride * change, residual - stride * effect
            # Rounding builds up over many steps, so after those a fresh sweep must confirm it.
            if _norm(residual) <= tolerance and len(steps) <= _STEPS // 5:
                return solution
            start = solution
        raise GridTooLargeError("no steady state found: quantity is too near a cycle's demand")


def _norm(values: Floats) -> float:
    return math.sqrt(values @ values)
