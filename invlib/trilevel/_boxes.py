"""The worst demands under a fixed cost or large batches, by branch and bound.

A demand's excess over its lowest value is some whole batches and a remainder. A box gives each part
a range, and two facts put a ceiling on the cost within it.

* Fix the remainders, and the periods in which later orders arrive. The cost is then convex in the
  batches, and greatest at a vertex. The buyer, who is free to choose other periods, pays no more.
* If the remainders move and the orders do not, each period's cost rises by at most the holding or
  shortage cost of the move so far.

A box whose ceiling is no higher than the worst cost seen is dropped, and any other is cut in two.
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from invlib.trilevel import _kernels
from invlib.trilevel._problem import responses

_SCENARIOS_AT_ONCE = 2**16


def search_boxes(
    costs: _kernels.Costs,
    order: float,
    scenarios: _kernels.Scenarios,
    spread: NDArray,
    budget: int,
    tolerance: float = 10 * _kernels.TIE,
) -> tuple[float, int, NDArray] | None:
    """What :func:`_kernels.worst_case` returns, or None after costing ``budget`` scenarios.

    No scenario costs more than the one returned by a share above ``tolerance``.
    """
    unit, fixed, holding, shortage, batch = costs
    need, first, slots = scenarios
    periods, varied = spread.size, np.flatnonzero(spread >= batch)
    corners = np.zeros((2**varied.size, periods))
    corners[:, varied] = list(itertools.product((0, 1), repeat=varied.size))
    sides = [_sides(width, batch) for width in spread.tolist()]
    # When nothing is ordered today, many rows differ only in when it would have come.
    rows = np.unique(np.c_[need, slots, first * (order > 0)], axis=0, return_index=True)[1]
    if math.prod(map(len, sides)) * len(rows) * len(corners) > budget:
        return None
    # Box, low or high end, batches or remainder, period.
    boxes = np.array(list(itertools.product(*sides)), np.float64).transpose(0, 2, 3, 1)
    queue, rows = np.tile(boxes, (len(rows), 1, 1, 1)), rows.repeat(len(boxes))

    def respond(terms: _kernels.Costs, row: NDArray, extra: NDArray, may: NDArray) -> tuple:
        each = extra.shape[1]
        shifted = (need[row, None] + extra.cumsum(axis=2)).reshape(-1, periods)
        found = responses(terms, order, (shifted, first[row].repeat(each), may.repeat(each, 0)))
        return found[0].reshape(-1, each), found[1]

    worst = (-1.0, 0, spread)
    share = shortage / (holding + shortage or 1)
    while budget > 0:
        take = max(1, _SCENARIOS_AT_ONCE // len(corners))
        box, row, queue, rows = queue[:take], rows[:take], queue[take:], rows[take:]
        low, width = box[:, 0], box[:, 1] - box[:, 0]
        step = np.rint(share * width[:, 1])
        nearest = batch * low[:, 0] + low[:, 1] + step
        extra = nearest[:, None] + batch * width[:, None, 0] * corners
        ceiling = cost = respond(costs, row, extra, slots[row])[0]
        budget -= cost.size * (3 if fixed else 1)
        at, corner = divmod(int(cost.argmax()), len(corners))
        if cost[at, corner] > worst[0]:
            worst = (float(cost[at, corner]), int(row[at]), extra[at, corner])

        if fixed:  # Keep the arrivals that suit the box's middle or its top, whichever costs less.
            ceiling = np.full_like(cost, np.inf)
            for point in (nearest + batch * (width[:, 0] // 2), extra[:, -1]):
                used = np.diff(respond(costs, row, point[:, None], slots[row])[1], prepend=0) > 0
                kept = respond((unit, 0.0, holding, shortage, batch), row, extra, used)[0]
                kept += fixed * (used.sum(axis=1, keepdims=True) + (order > 0))
                ceiling = np.where((kept.max(axis=1) < ceiling.max(axis=1))[:, None], kept, ceiling)
        drift = np.maximum(holding * step, shortage * (width[:, 1] - step))
        drift *= np.arange(periods, 0, -1)
        live = ceiling.max(axis=1) + drift.sum(axis=1) > worst[0] * (1 + tolerance)
        live &= width.any(axis=(1, 2))

        # Cut the side that does most to keep the ceiling above the cost.
        regret, blame = (ceiling - cost)[live], np.zeros_like(width[live])
        for bit, period in enumerate(varied[::-1]):
            across = regret[:, np.arange(len(corners)) ^ (1 << bit)]
            blame[:, 0, period] = (regret - across).max(axis=1)
        blame[:, 1] = drift[live]
        blame = np.where(width[live] > 0, blame + 1e-15 * worst[0] * width[live], -1)
        part, period = np.divmod(blame.reshape(-1, 2 * periods).argmax(axis=1), periods)
        left, right, each = box[live], box[live], np.arange(live.sum())
        cut = left[each, :, part, period].sum(axis=1) // 2
        left[each, 1, part, period], right[each, 0, part, period] = cut, cut + 1
        queue = np.concatenate([queue, left, right])
        rows = np.concatenate([rows, row[live], row[live]])
        if not len(queue):
            return worst
    return None


def _sides(width: float, batch: float) -> list[tuple[tuple[float, float], tuple[float, float]]]:
    """One demand's range as (batches, remainder) from and to: large remainders fit once less."""
    batches, rest = divmod(width, batch)
    sides = [((0.0, 0.0), (batches, rest))]
    if batches and rest < batch - 1:
        sides.append(((0.0, rest + 1), (batches - 1, batch - 1)))
    return sides
