"""The compiled pass over Pareto sets of (probability lost, cost).

A set is an array with a row for each point, by rising probability and falling cost. A point is
kept only if its probability is within ``budget``, and its cost plus ``price`` times its
probability within a ceiling. All the sets lie end to end in one pool, where two more columns say
how a point arose. A sum has the rows of its two terms, the second being -1 for a child that is
short. A state's own cost has -1 less its node, and its level.
"""

import numpy as np

from invlib._shared._jit import lean
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._recursion.states import States

LOST, COST, TAG, SOURCE = range(4)


@lean
def _merge(
    front: Floats,
    points: Floats,
    shift: tuple[float, float],
    tag: float,
    offset: float,
    rule: tuple[float, float, float],
    merged: Floats,
) -> int:
    """Write the Pareto union of ``front`` with ``points`` moved by ``shift``, and return its size.

    New points get the tag. Their source is their row plus the offset, or their own if that is -1.
    """
    budget, price, ceiling = rule
    count, old, new, cheapest = 0, 0, 0, np.inf
    while (old < len(front) or new < len(points)) and count < len(merged):
        p = points[new, LOST] + shift[0] if new < len(points) else np.inf
        c = points[new, COST] + shift[1] if new < len(points) else np.inf
        # A saving within rounding error decides no tie, and earns no point.
        if old < len(front) and (
            front[old, LOST] < p
            or (front[old, LOST] == p and front[old, COST] < c - 1e-13 * abs(c))
        ):
            p, c = front[old, LOST], front[old, COST]
            mark, source = front[old, TAG], front[old, SOURCE]
            old += 1
        else:
            mark, source = tag, points[new, SOURCE] if offset < 0 else offset + new
            new += 1
        if p > budget:
            break
        if c < cheapest and c + price * p <= ceiling:
            merged[count, LOST], merged[count, COST] = p, c
            merged[count, TAG], merged[count, SOURCE] = mark, source
            count += 1
            cheapest = c - 2e-13 * abs(c)
    return count


@lean
def combine(
    s: States,
    before: Floats,
    lost: Floats,
    cover: Indices,
    useful: tuple[Indices, Indices, Floats],
    budget: float,
    price: float,
    pool: Floats,
    work: Floats,
    spans: Indices,
    node: int,
    used: int,
    quota: float,
) -> tuple[int, int, float]:
    """Give each useful state ``k`` its set after ordering, ``pool[spans[k, 0]:spans[k, 1]]``.

    Works from ``node`` toward the root, until the pool or one of the five arrays in ``work`` is
    full, or the quota of sums is spent. Returns the first node not finished, the rows of the pool
    in use, and the sums made.
    """
    (start, levels, rooms), ceilings = useful, s.scratch[0]
    # A growing set is merged from one array into another and back: 0 and 1, or 2 and 3.
    empty, sums, side, full = pool[:0], 0.0, 0, work.shape[1]
    while node >= 0:
        end, begin, last = used, start[node], start[node + 1]
        if end + last - begin > len(pool):
            return node, used, sums
        for k in range(begin, last):
            pool[end, LOST], pool[end, COST] = 0.0, s.cost[node, levels[k]]
            pool[end, TAG], pool[end, SOURCE] = -1 - node, levels[k]
            spans[k, 0], spans[k, 1], ceilings[k - begin] = end, end + 1, pool[end, COST] + rooms[k]
            end += 1
        for child in s.children[s.first[node] : s.first[node + 1]]:
            # Going down the levels, ``ordering`` gathers the child's sets above the current one.
            ordering, entered = empty, start[child + 1]
            for k in range(last - 1, begin - 1, -1):
                level = levels[k]
                if level < cover[child]:
                    arrival = work[4, :1]
                    arrival[0, SOURCE] = -1
                    arrival[0, LOST], arrival[0, COST] = s.probability[child], lost[child, level]
                else:
                    for row in range(len(ordering) if level + s.step < s.levels.size else 0):
                        if ordering[row, TAG] > level + s.step:  # Out of reach: start afresh.
                            ordering, entered = empty, start[child + 1]
                            break
                    while entered > start[child] and levels[entered - 1] > level:
                        entered -= 1
                        if levels[entered] <= level + s.step:
                            after = pool[spans[entered, 0] : spans[entered, 1]]
                            tag, offset = float(levels[entered]), float(spans[entered, 0])
                            shift, rule = (0.0, s.fixed[child]), (budget, price, np.inf)
                            side = 1 - side
                            size = _merge(ordering, after, shift, tag, offset, rule, work[side])
                            ordering, sums = work[side, :size], sums + size
                            if size == full:
                                return node, used, sums
                    waiting, row = empty, 0
                    if entered > start[child] and levels[entered - 1] == level:
                        row = spans[entered - 1, 0]
                        waiting = pool[row : spans[entered - 1, 1]]
                    rule = budget, price, before[child, level] + rooms[k]
                    size = _merge(ordering, waiting, (0.0, 0.0), 0.0, float(row), rule, work[4])
                    arrival = work[4, :size]
                ceilings[k - begin] += before[child, level]
                front, rule = empty, (budget, price, ceilings[k - begin])
                for row in range(spans[k, 0], spans[k, 1]):
                    shift, into = (pool[row, LOST], pool[row, COST]), work[2 + row % 2]
                    front = into[: _merge(front, arrival, shift, float(row), -1.0, rule, into)]
                    sums += len(front) + len(arrival)
                    cramped = len(front) == full or len(arrival) == full
                    if cramped or end + len(front) > len(pool) or sums > quota:
                        return node, used, sums
                spans[k, 0], spans[k, 1] = end, end + len(front)
                for row in range(len(front)):
                    for column in range(4):
                        pool[end + row, column] = front[row, column]
                end += len(front)
        node, used = node - 1, end
    return node, used, sums
