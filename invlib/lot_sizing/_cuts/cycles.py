"""The compiled searches for a violated staircase, and for a negative cycle."""

import numpy as np

from invlib._shared._jit import lean
from invlib._shared._types import Floats, Indices

STAIRS, CYCLES, CYCLES_WITH_ZERO = range(3)  # Inequalities (17), (20) and (23).
ZERO = -1  # The paper's extra vertex 0, among scenarios counted from 0.


@lean
def violated(
    labels: Indices,
    floor: Floats,
    ends: Indices,
    members: Indices,
    matrix: Floats,
    needs: Floats,
    columns: Indices,
    margins: Floats,
    x: Floats,
    z: Floats,
    sizes: Indices,
    chosen: Indices,
    work: Floats,
    previous: Indices,
) -> None:
    """Search each set ``k``, whose scenarios are ``members[ends[k]:ends[k + 1]]``.

    Writes how many scenarios make each set's violated cut in ``sizes``, and those in ``chosen``,
    from ``ends[k] + k`` on. ``previous`` and the four rows of ``work`` have room for any set.
    """
    height, own, lost = work[0], work[1], work[2]
    for k in range(floor.size):
        kind, stage, row = labels[0, k], labels[1, k], labels[2, k]
        group, found = members[ends[k] : ends[k + 1]], chosen[ends[k] + k :]
        for j in range(group.size + 1):
            height[j] = own[j] = lost[j] = 0.0
        shared, span, sizes[k] = -floor[k], needs[group[0], row] - floor[k], 0
        for column in range(columns.size):
            if columns[column] <= stage:
                shared += matrix[row, column] * x[group[0], column]
            else:
                for j in range(group.size):
                    own[j] += matrix[row, column] * x[group[j], column]
        if kind == STAIRS:
            # Each slice of need is best charged to the least z among the scenarios above it.
            least = np.inf
            for j in range(group.size):
                if z[group[j]] < least:
                    least, found[sizes[k]] = z[group[j]], group[j]
                    sizes[k] += 1
                below = needs[group[j + 1], row] if j + 1 < group.size else floor[k]
                shared -= (needs[group[j], row] - below) * (1 - least)
            sizes[k] *= shared < -margins[row]
            continue
        for j in range(group.size):
            height[j], lost[j] = needs[group[j], row] - floor[k], z[group[j]]
            if height[j] == span:
                height[j], lost[j] = 0.0, lost[j] - 1
        count = group.size + (kind == CYCLES_WITH_ZERO)
        sizes[k] = _negative_cycle(
            work, previous, count, group.size, span, shared, margins[row], found
        )
        for j in range(sizes[k]):
            found[j] = group[found[j]] if found[j] < group.size else ZERO


@lean
def _negative_cycle(
    work: Floats,
    previous: Indices,
    count: int,
    zero: int,
    span: float,
    shared: float,
    margin: float,
    cycle: Indices,
) -> int:
    """Write the vertices of a cycle shorter than ``-margin`` per arc; return their number, or 0.

    This is Bellman-Ford on the graph of Propositions 2 and 3, with lengths multiplied by
    ``span``: ``height``, ``shared`` and ``own`` are :math:`f`, :math:`\\sigma` and :math:`r`
    in units of stock. ``zero`` is the position of Proposition 3's extra vertex, if there is one.
    """
    height, own, z, distance = work[0], work[1], work[2], work[3]
    for j in range(count):
        distance[j], previous[j] = 0.0, -1
    for _ in range(count * count + 1):
        last = -1
        for j in range(count):
            for k in range(count):
                if height[j] > height[k]:
                    length = own[j] + (height[j] - height[k]) * z[j]
                elif height[j] < height[k] or (j == k and j != zero):
                    length = shared + own[j] + (height[j] - height[k] + span) * z[j] - height[k]
                else:
                    continue
                if distance[j] + length + margin < distance[k]:
                    distance[k], previous[k], last = distance[j] + length + margin, j, k
        if last < 0:
            break
        # Any cycle among the predecessors is negative, so look for one after every pass.
        for _ in range(count):
            last = previous[last] if last >= 0 else -1
        if last >= 0:
            size, vertex = 1, previous[last]
            while vertex != last:
                size, vertex = size + 1, previous[vertex]
            for j in range(size):
                cycle[size - 1 - j], vertex = vertex, previous[vertex]
            return size
    return 0
