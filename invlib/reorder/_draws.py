"""Quick draws of demands and lead times, which take longer than the simulation itself."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from invlib._shared._distributions import draw, is_whole, listed_values
from invlib._shared._jit import COMPILED, njit
from invlib._shared._lead_times import LeadTimes
from invlib._shared._types import Floats

_LONGEST_TABLE = 2**14
_NEGLIGIBLE = 1e-15
_BITS_OF_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))


class Table:
    """Inverts a discrete distribution function exactly, from at most 16 random bits a draw.

    The bits pick a cell of the unit interval. Only the few cells in which the function jumps
    need a further uniform number.
    """

    def __init__(self, cdf: Floats) -> None:
        self._spare_bits = max(9 - cdf.size.bit_length(), 0)  # A small table stays in the cache.
        count = 2 ** (16 - self._spare_bits)
        self.jumps = count * np.append(np.minimum(cdf[:-1], 1.0), 1.0)
        cells = self.jumps.astype(np.intp)
        self._index = np.repeat(np.arange(cdf.size, dtype=np.int32), np.diff(cells, prepend=0))
        self._index[cells[cells < count]] = -1

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[np.int32]:
        bits, shift = _bits(rng, size, np.uint16), self._spare_bits
        index, split = np.empty(size, np.int32), np.empty(size, np.int32)
        split = split[: _look_up(bits, shift, self._index, index, split)]
        index[split] = self.jumps.searchsorted((bits[split] >> shift) + rng.random(split.size))
        return index


@functools.lru_cache(maxsize=32)
def lead_time_table(lead_time: Any, run: int) -> Table:
    return Table(LeadTimes(lead_time, run).cdf)


@functools.lru_cache(maxsize=32)
def demand_sampler(law: Any) -> Callable[[np.random.Generator, int], Floats]:
    if type(law.dist) is type(stats.expon) and law.support()[0] == 0:
        return functools.partial(_exponential, float(law.mean()))
    if (values := listed_values(law)) is not None:
        return functools.partial(_listed, np.maximum(values, 0.0), Table(law.dist.pk.cumsum()))
    if is_whole(law):
        # Beyond this reach lie only tails too heavy for a table.
        middle, reach = float(law.median()), min(60 * float(law.std()) + 60, _LONGEST_TABLE / 2)
        values = np.arange(max(middle - reach, 0) // 1, middle + reach)
        below = law.cdf(values[0] - 1) if values[0] else 0.0
        if values.size and below + law.sf(values[-1]) < _NEGLIGIBLE:
            return functools.partial(_listed, values, Table(law.cdf(values)))
    return functools.partial(_any, law)


@njit(cache=True, nogil=True)
def _look_up(bits: NDArray, shift: int, table: NDArray, index: NDArray, split: NDArray) -> int:
    """Fills ``index`` from the table and ``split`` with the places left open, and counts those."""
    count = 0
    for t in range(bits.size):
        index[t] = found = table[np.uint64(bits[t] >> shift)]
        if found < 0:
            split[count] = t
            count += 1
    return count


def _bits(rng: np.random.Generator, size: int, kind: type[np.unsignedinteger]) -> NDArray:
    words = -(-size * np.dtype(kind).itemsize // 8)
    if isinstance(rng.bit_generator, np.random.PCG64):  # The same bits, without the overhead.
        return rng.bit_generator.random_raw(words).view(kind)[:size]
    return rng.integers(2**64, size=words, dtype=np.uint64).view(kind)[:size]


def _exponential(mean: float, rng: np.random.Generator, size: int) -> Floats:
    """By inverting 32-bit uniform numbers, which reach 23 times the mean."""
    bits = _bits(rng, size, np.uint32)
    if COMPILED:
        return _inverted(bits, mean, np.empty(size))
    return -mean * np.log((bits + 0.5) / 2**32)


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})
def _inverted(bits: NDArray, mean: float, demand: Floats) -> Floats:
    """The same in vector instructions, which NumPy's logarithm uses on few processors.

    A float's bits split it into 2**power times a factor near 1, whose log is 2 artanh(z) with
    z = (factor - 1) / (factor + 1). Ten terms of that series give every digit.
    """
    for t in range(bits.size):
        word = np.float64(bits[t] + 0.5).view(np.int64)
        power = (word - _BITS_OF_ROOT_HALF) >> 52
        factor = np.int64(word - (power << 52)).view(np.float64)
        z, series = (factor - 1) / (factor + 1), 0.0
        for odd in range(19, 0, -2):
            series = series * (z * z) + 2 / odd
        demand[t] = mean * (np.int32(32 - power) * math.log(2) - z * series)
    return demand


def _listed(values: Floats, table: Table, rng: np.random.Generator, size: int) -> Floats:
    return values.take(table.draw(rng, size))


def _any(law: Any, rng: np.random.Generator, size: int) -> Floats:
    return np.maximum(draw(law, size, rng), 0.0, dtype=float)
