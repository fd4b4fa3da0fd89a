"""Compiled passes over the table of (node, level) states, with one number per state.

``before[v, l]`` is the least cost from node ``v`` on, on arriving with level ``l``. Below level
``cover[v]`` the node is short: it then costs its ``penalty``, and goes on by the table ``lost``.
A node that is not short must end at a level from ``low[v]`` to ``high[v]``.
"""

import numpy as np
from numpy.typing import NDArray

from invlib._shared._jit import lean
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._recursion.states import States


@lean
def _least_within(values: Floats, step: int, least: Floats) -> None:
    """The least of ``values[l : l + step + 1]`` for each ``l``.

    Each such window is the tail of one block of ``step`` values and the head of the next.
    """
    for begin in range(0, values.size, step):
        block, ahead = values[begin : begin + step], values[begin + step : begin + 2 * step]
        result, tail, head = least[begin : begin + step], np.inf, np.inf
        for level in range(block.size - 1, -1, -1):
            result[level] = tail = min(tail, block[level])
        for level in range(block.size if ahead.size else 0):
            head = min(head, ahead[min(level, ahead.size - 1)])
            result[level] = min(result[level], head)


@lean
def _after(own: Floats, before: Floats, children: Indices, level: int) -> float:
    """The least cost from a node on, once it has ordered up to a level."""
    value = own[level]
    for k in range(children.size):
        value += before[children[k], level]
    return value


@lean
def backward(
    s: States,
    before: Floats,
    lost: Floats,
    cover: Indices,
    penalty: Floats,
    low: Indices,
    high: Indices,
) -> None:
    """Fill in ``before``, at the levels that a node's parent may choose."""
    size = s.levels.size
    for node in range(s.parent.size - 1, -1, -1):
        lowest = max(cover[s.parent[node]], low[s.parent[node]]) if node else 0
        for level in range(lowest, cover[node]):
            before[node, level] = penalty[node] + lost[node, level]
        # Rows are cut to start at 0, which lets the compiler use vector instructions.
        begin = max(lowest, cover[node])
        after, least, own = s.scratch[0, begin:size], s.scratch[1, begin:size], s.cost[node, begin:]
        for level in range(after.size):
            after[level] = own[level] if low[node] <= begin + level <= high[node] else np.inf
        for k in range(s.first[node], s.first[node + 1]):
            later = before[s.children[k], begin:]
            for level in range(after.size):
                after[level] += later[level]
        _least_within(after, s.step, least)
        result, fixed = before[node, begin:], s.fixed[node]
        for level in range(after.size):
            result[level] = min(after[level], fixed + least[level])


@lean
def follow(
    s: States,
    before: Floats,
    lost: Floats,
    cover: Indices,
    low: Indices,
    tie: float,
    chosen: Indices,
) -> float:
    """Give each node whose ``chosen`` level is -1 its best one; return the probability lost.

    Of levels whose costs agree to within ``tie`` the lowest is taken, whatever the rounding.
    If ``lost`` has no rows, a path stays at its level once it is short.
    """
    short, violated = s.scratch[0], 0.0
    for node in range(s.parent.size):
        start = chosen[s.parent[node]] if node else 0
        short[node] = short[s.parent[node]] if node else False
        if start < cover[node] and not short[node]:
            short[node] = True
            violated += s.probability[node]
        if short[node] and len(lost) == 0:
            chosen[node] = start
        if chosen[node] < 0:
            table = lost if short[node] else before
            target = table[node, start] + tie * s.probability[node]
            level = start if short[node] else max(start, low[node])
            own, children = s.cost[node], s.children[s.first[node] : s.first[node + 1]]
            while _after(own, table, children, level) + s.fixed[node] * (level > start) > target:
                level += 1
            chosen[node] = level
    return violated


@lean
def forward(
    s: States,
    before: Floats,
    cover: Indices,
    low: Indices,
    high: Indices,
    anchored: NDArray[np.bool_],
    ceiling: float,
    useful: tuple[Indices, Indices, Floats],
) -> int:
    """List the states, with no stock-out so far, through which some plan stays within the ceiling.

    Node ``v`` has those from ``start[v]`` to ``start[v + 1]``. Each has a level, and the room that
    its best plan leaves. An order need only be full, or lead to a level that is ``anchored``.
    Returns their number, or gives up once the arrays ``useful`` are full.
    """
    (start, levels, rooms), size, count = useful, s.levels.size, 1
    start[0], levels[0], rooms[0] = 1, 0, ceiling - before[0, 0]  # State 0 comes before the root.
    # The cost of the rest of the tree, less the ceiling, by the level of arrival from the top down.
    rest, least = s.scratch[0], s.scratch[1]
    for node in range(s.parent.size):
        for down in range(size - cover[node]):
            rest[down] = np.inf
        lowest = size
        for k in range(start[s.parent[node]] if node else 0, start[s.parent[node] + 1]):
            if levels[k] >= cover[node]:
                lowest = min(lowest, levels[k])
                rest[size - 1 - levels[k]] = -rooms[k] - before[node, levels[k]]
        _least_within(rest[: size - lowest], s.step, least)
        own, children = s.cost[node], s.children[s.first[node] : s.first[node + 1]]
        for level in range(max(lowest, low[node]), high[node] + 1):
            down = size - 1 - level
            outside = rest[down]
            if anchored[node, level % s.step if level >= s.step else level]:
                outside = min(outside, s.fixed[node] + least[down])
            elif level - s.step >= lowest:
                outside = min(outside, s.fixed[node] + rest[down + s.step])
            if outside == np.inf:
                continue
            room = -outside - _after(own, before, children, level)
            if room >= 0:
                levels[count], rooms[count] = level, room
                count += 1
                if count == levels.size:
                    return count
        start[node + 1] = count
    return count
