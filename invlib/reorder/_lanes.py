"""The loop of ``_kernel.py`` for many policies side by side, on the same random numbers.

Every period has one demand and one lead time for all the policies, so the loop over them compiles
to vector instructions. In most periods no policy is short, and the shortage rule is skipped.
"""

import threading

import numpy as np

from invlib._shared._jit import njit
from invlib._shared._lead_times import Periods
from invlib._shared._types import Floats

# One flat array holds a row of this width for each quantity: with constant offsets the compiler
# can see that the rows never overlap.
WIDTH = 32
COST, ABOVE, UNSERVED, QUANTITY, DEFICIT, NET, BACKLOG, END = range(0, 8 * WIDTH, WIDTH)
# A quantile is first bracketed on one period of each block, with so many to either side.
_BLOCK, _REACH = 64, 8
_NO_DEMAND = 1e-150  # Stands for 0 under a fraction

_spare = threading.local()


def table(rows: int) -> Floats:
    """Room for so many rows, used again by the next call: fresh memory is slow to touch."""
    if not hasattr(_spare, "table") or len(_spare.table) < rows:
        _spare.table = aligned(rows * WIDTH).reshape(rows, WIDTH)
    return _spare.table[:rows]


def aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    room = np.zeros(size + 8)
    return room[-room.ctypes.data % 64 // 8 :][:size]


def start(policies: Floats, tie: float) -> Floats:
    """The state of the policies (Q, S) before the first period. The last fills any spare lanes."""
    quantity, level = policies.take(np.arange(WIDTH), axis=0, mode="clip").T
    state = aligned(END)
    state[QUANTITY:DEFICIT] = quantity + tie
    state[NET:BACKLOG], state[BACKLOG:] = level, np.maximum(-level, 0)
    return state


@njit(cache=True, nogil=True, fastmath={"nnan", "nsz", "contract"})
def run(
    demand: Floats,
    lead_times: Periods,
    prices: Floats,
    tie: float,
    whole: bool,
    warmup: int,
    stride: int,
    afresh: bool,
    threshold: float,
    state: Floats,
    arriving: Floats,
    unserved: Floats,
    asked: Floats,
    rows: Periods,
) -> None:
    """Add the totals to ``state``, at the ``prices`` (h, K, c). ``arriving`` is a ring of rows.

    The disservice is observed after every ``stride`` periods, and its totals then start ``afresh``
    or go on. The k-th observation is kept as ``unserved[rows[k]] / asked[k]``. A row serves until
    some policy runs short again, because memory is far slower than arithmetic. If ``asked`` is
    empty, the observations above ``threshold`` are counted instead.
    """
    holding, fixed, unit = prices[0], prices[1], prices[2]
    ring = arriving.size // WIDTH - 1
    lanes = unserved.shape[1]  # WIDTH. Given a constant, a tiny loop is unrolled, not vectorized.
    total, counted, due = _NO_DEMAND, 0.0, warmup + stride - 1
    observed, row, changed = 0, -1, True
    for t in range(demand.size):
        if t == warmup:
            total, counted = _NO_DEMAND, 0.0
            for p in range(WIDTH):
                state[COST + p], state[UNSERVED + p] = unit * state[DEFICIT + p], 0.0
        wanted, short = demand[t], 0
        total, counted = total + wanted, counted + wanted
        now, later = (t & ring) * WIDTH, ((t + 1 + lead_times[t]) & ring) * WIDTH
        for p in range(WIDTH):
            state[NET + p] = net = state[NET + p] + (arriving[np.uint64(now + p)] - wanted)
            arriving[np.uint64(now + p)] = 0.0
            short |= int(net < -tie)
        for p in range(WIDTH):  # Apart, or each period must test many more rows for overlap.
            deficit = state[DEFICIT + p] + wanted
            placed = deficit > state[QUANTITY + p]
            state[DEFICIT + p] = 0.0 if placed else deficit
            arriving[np.uint64(later + p)] += deficit if placed else 0.0
            state[COST + p] += holding * max(state[NET + p], 0.0) + (fixed if placed else 0.0)
        if short:
            changed = True
            for p in range(WIDTH):
                net = state[NET + p]
                if whole:  # The stock on hand is the net inventory plus the backlog.
                    late = wanted if net < -tie else 0.0
                    backlog = late + (state[BACKLOG + p] if net + wanted < -tie else 0.0)
                    state[BACKLOG + p] = backlog
                    state[COST + p] += holding * max(backlog + min(net, 0.0), 0.0)
                else:
                    late = min(wanted, -net if net < -tie else 0.0)
                state[UNSERVED + p] += late
        if t == due:
            if asked.size:
                if changed or afresh:
                    row, changed = row + 1, False
                    for p in range(lanes):
                        unserved[np.uint64(row), p] = state[UNSERVED + p]
                asked[np.uint64(observed)], rows[np.uint64(observed)] = total, row
            else:
                for p in range(lanes):
                    state[ABOVE + p] += 1.0 if state[UNSERVED + p] > threshold * total else 0.0
            if afresh:
                total = _NO_DEMAND
                for p in range(WIDTH):
                    state[UNSERVED + p] = 0.0
            observed, due = observed + 1, due + stride
    for p in range(WIDTH):  # All that was demanded has been ordered, but for the last deficit.
        state[COST + p] += unit * (counted - state[DEFICIT + p])


def running_quantiles(unserved: Floats, asked: Floats, rows: Periods, index: int) -> Floats:
    """For each column, the disservice that would have this index if they were sorted.

    A sample gives a bracket that nearly always holds it, and only what lies inside is ranked.
    """
    sample = np.divide(unserved[rows[::_BLOCK]].T, asked[::_BLOCK], order="C")
    sample.sort()
    lower, upper = index // _BLOCK - _REACH, index // _BLOCK + _REACH
    found, inside = np.empty(len(sample)), np.empty(asked.size)
    for p, (column, ranked) in enumerate(zip(unserved.T, sample, strict=True)):
        low = ranked[lower] if lower > 0 else 0.0
        high = ranked[upper] if upper < ranked.size else np.inf
        below, count = _sift(column, asked, rows, low, high, inside)
        if not below <= index < below + count:
            below, count = _sift(column, asked, rows, 0.0, np.inf, inside)
        inside[:count].partition(index - below)
        found[p] = inside[index - below]
    return found


@njit(cache=True, nogil=True, error_model="numpy")
def _sift(
    unserved: Floats, asked: Floats, rows: Periods, low: float, high: float, inside: Floats
) -> tuple[int, int]:
    """Count the disservices below ``low``, and those from there to ``high``, which are kept."""
    below = count = 0
    for first in range(0, asked.size, _BLOCK):
        last = min(first + _BLOCK, asked.size) - 1
        # Both totals only grow, so the ends of a block bound every disservice in it.
        if unserved[rows[last]] < low * asked[first]:
            below += last - first + 1
        elif unserved[rows[first]] <= high * asked[last]:
            for k in range(np.uint64(first), np.uint64(last + 1)):
                late = unserved[np.uint32(rows[k])]
                if late < low * asked[k]:
                    below += 1
                elif late <= high * asked[k]:
                    inside[np.uint64(count)] = late / asked[k]
                    count += 1
    return below, count
