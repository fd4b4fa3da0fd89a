"""Branch-and-bound over the likeliest nodes, for trees whose Pareto sets would grow too large.

One price bounds the cost poorly where an early decision moves much probability at once. So the
plans are split by those decisions, and each part gets a price of its own. That is quick because
the rest of the tree, which no split touches, is solved only once for each price on a grid.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._recursion import sweeps
from invlib.lot_sizing._recursion.states import States, family
from invlib.lot_sizing._recursion.tables import Recursion

_LIKELY = 0.005
_PRICE_RATIO, _PRICES = 1.07, 40
# Alike subtrees would split without end.
_MOST_SPLITS = 3000


class Parts:
    """Sets of plans, each given by a range of levels at every likely node, least bound first."""

    def __init__(self, tables: Recursion, bound: float) -> None:
        s, self.tables, self.price = tables.states, tables, tables.price
        likely = s.probability >= _LIKELY
        self.top = top = np.flatnonzero(likely)
        self.rim = np.flatnonzero(~likely & likely[s.parent])
        parent = np.append(-1, np.searchsorted(top, s.parent[top[1:]]))
        rows = s.probability[top], s.fixed[top], s.cost[top]
        self.states = States(s.levels, s.step, *family(parent), *rows, s.scratch)
        self.before, self.lost, self.cover = tables.before[top], tables.lost[top], tables.cover[top]
        self.costs: dict[int, Floats] = {}
        self.whole, self.tickets = (tables.low, tables.high), itertools.count()
        self.pending = [(bound, next(self.tickets), 0, tables.low[top], tables.high[top])]
        self.splits = _MOST_SPLITS if 8 * top.size < likely.size else 0

    @property
    def bound(self) -> float:
        return self.pending[0][0] if self.pending else np.inf

    def take(self, is_wanted: Callable[[float], bool]) -> float | None:
        """Confine the tables to the next part that no split would help, and return its bound."""
        while self.pending and is_wanted(self.bound):
            bound, _, index, low, high = heapq.heappop(self.pending)
            if self.splits and abs(index) < _PRICES:
                nearby = [self._relax(index + step, low, high) for step in (-1, 0, 1)]
                (down, risky), (here, _), (up, safe) = nearby
                bound = max(bound, down, here, up)
                if max(down, up) > here or bound == np.inf:
                    self._add(bound, index + (1 if up > down else -1), low, high)
                    continue
                node = np.argmax(self.states.probability * (risky != safe))
                if risky[node] != safe[node]:
                    above, below, self.splits = low.copy(), high.copy(), self.splits - 1
                    below[node] = (risky[node] + safe[node]) // 2
                    above[node] = below[node] + 1
                    self._add(bound, index, above, high)
                    self._add(bound, index, low, below)
                    continue
                if bound > self.bound or not is_wanted(bound):
                    self._add(bound, index, low, high)
                    continue
            self.tables.low, self.tables.high = (limit.copy() for limit in self.whole)
            self.tables.low[self.top], self.tables.high[self.top] = low, high
            return bound
        return None

    def _add(self, bound: float, index: int, low: Indices, high: Indices) -> None:
        heapq.heappush(self.pending, (bound, next(self.tickets), index, low, high))

    def _relax(self, index: int, low: Indices, high: Indices) -> tuple[float, Indices]:
        """A part's bound at one price of the grid, and the levels that give it."""
        tables, price = self.tables, self.price * _PRICE_RATIO**index
        if index not in self.costs:
            tables.low, tables.high = self.whole
            tables.relax(price)
            self.costs[index] = self.states.cost.copy()
            rows = np.searchsorted(self.top, tables.states.parent[self.rim])
            np.add.at(self.costs[index], rows, tables.before[self.rim])
        s, chosen = self.states._replace(cost=self.costs[index]), np.full(low.size, -1, np.intp)
        penalty = tables.penalty(price)[self.top]
        sweeps.backward(s, self.before, self.lost, self.cover, penalty, low, high)
        if self.before[0, 0] < np.inf:
            sweeps.follow(s, self.before, self.lost[:0], self.cover, low, tables.tie, chosen)
        return self.before[0, 0] - price * tables.budget, chosen
