"""The tables of the recursion for dynamic plans: priced passes, and Pareto passes."""

from dataclasses import dataclass

import numpy as np

from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._model.problem import Model, budget, earliest_orders, evaluate
from invlib.lot_sizing._model.search import Limits
from invlib.lot_sizing._recursion import pareto, sweeps
from invlib.lot_sizing._recursion.pareto import COST, LOST, TAG
from invlib.lot_sizing._recursion.states import TooLargeError, states

MAX_POINTS = 2**24
MAX_SUMS = 4_000_000_000


@dataclass(frozen=True)
class Plan:
    """The probability that a plan loses, its cost, and the level that it chooses at each node."""

    lost: float
    cost: float
    chosen: Indices | None = None


class Recursion:
    """The value tables of one model. Rows are the nodes at which an order is placed."""

    def __init__(self, model: Model) -> None:
        self.model, self.decision = model, model.tree.nodes[:, :-1]
        self.states, kinks = states(model, self.decision)
        self.budget, self.price = budget(model), 0.0
        self.earliest = evaluate(model, earliest_orders(model))
        self.tie = 1e-13 * self.earliest.cost
        s, (count, width) = self.states, self.states.cost.shape
        self.low, self.high = np.zeros(count, np.intp), np.full(count, width - 1, np.intp)
        self.cover = self.low.copy()
        self.cover[self.decision[:, 1:]] = kinks[:, :-1]
        # An order that is neither empty nor full aims at a demand to come, give or take full ones.
        self.anchored = np.zeros((count, s.step), dtype=bool)
        self.anchored[self.decision, kinks % s.step] = True
        for node in range(count - 1, 0, -1):
            self.anchored[s.parent[node]] |= self.anchored[node]
        self.before, self.lost = np.zeros((count, width)), np.zeros((count, width))
        # Once a path has stocked out, nothing is left to protect on it: no node needs cover.
        sweeps.backward(s, self.lost, self.lost, self.low, s.probability, self.low, self.high)
        self.pool, self.points = np.empty((2**14, 4)), 0

    def penalty(self, price: float) -> Floats:
        """What it costs to leave each node short."""
        chances = self.states.probability
        return np.where(chances <= self.budget, price * chances, np.inf)

    def relax(self, price: float) -> Plan:
        """The best plan when lost probability has a price in place of a budget."""
        s, self.price, penalty = self.states, price, self.penalty(price)
        sweeps.backward(s, self.before, self.lost, self.cover, penalty, self.low, self.high)
        if self.before[0, 0] == np.inf:
            return Plan(0.0, np.inf)
        chosen = np.full(self.cover.size, -1, np.intp)
        lost = self._complete(chosen)
        return Plan(lost, self.before[0, 0] - price * lost, chosen)

    def pareto(self, ceiling: float, limits: Limits, effort: float = 1.0) -> Floats | None:
        """The root's Pareto set, among plans whose cost at the last price is within the ceiling.

        It is None if time ran out. ``effort`` is the share of the usual work that it may take.
        """
        s = self.states
        ranges = self.cover, self.low, self.high, self.anchored
        most = min(s.cost.size + 1, MAX_POINTS // 2) + 1
        start, levels = np.empty(s.parent.size + 1, np.intp), np.empty(most, np.intp)
        useful = start, levels, np.empty(most)
        count = sweeps.forward(s, self.before, *ranges, ceiling, useful)
        tables = s, self.before, self.lost, self.cover, useful, self.budget, self.price
        spans = np.empty((count, 2), np.intp)
        node, self.points, sums = s.parent.size - 1, 0, 0.0
        # The kernel returns after this many sums, to let the clock be read, and redoes its node.
        quota = 1e8 if limits.deadline < np.inf else 1e9 * effort
        while node >= 0:
            if limits.seconds_left == 0:
                return None
            if sums > effort * MAX_SUMS or len(self.pool) > MAX_POINTS or count == most:
                self.pool = np.empty((0, 4))
                raise TooLargeError(
                    f"the tree must give the recursion at most {MAX_POINTS:,} Pareto points and "
                    f"{MAX_SUMS:,} sums of them, got more; shorten the horizon, raise the "
                    "service_level, or call optimize with method='auto' for a plan and its gap"
                )
            earlier, work = node, np.empty((5, len(self.pool) // 16 + 1, 4))
            node, self.points, made = pareto.combine(
                *tables, self.pool, work, spans, node, self.points, quota
            )
            sums += made
            if made > quota:
                quota *= 4 if node == earlier else 1
            elif node >= 0:
                kept, self.pool = self.pool[: self.points], np.empty((4 * len(self.pool) or 4, 4))
                self.pool[: self.points] = kept
        # The sets of all the root's states, each with the fixed cost of its order.
        begin, end = spans[start[0] : start[1]].T
        state = np.repeat(np.arange(begin.size), end - begin)
        points = self.pool[np.arange(state.size) + (end - np.cumsum(end - begin))[state]]
        points[:, COST] += s.fixed[0] * (levels[start[0] + state] > 0)
        points = points[np.argsort(points[:, LOST], kind="stable")]
        cheapest = np.minimum.accumulate(np.append(np.inf, points[:, COST]))[:-1]
        points = points[points[:, COST] < cheapest - self.tie]
        return points[np.diff(points[:, LOST], append=2) > 0]

    def plan(self, point: Floats) -> Plan:
        """Trace a point of the last Pareto pass back to its orders."""
        chosen = np.full(self.cover.size, -1, np.intp)
        links = point[None, TAG:].astype(np.intp)
        while links.size:
            is_state = links[:, 0] < 0
            chosen[-1 - links[is_state, 0]] = links[is_state, 1]
            terms = links[~is_state].ravel()
            links = self.pool[terms[terms >= 0], TAG:].astype(np.intp)
        self._complete(chosen)
        return Plan(point[LOST], point[COST], chosen)

    def blend(self, risky: Indices, safe: Indices, lost: float) -> Plan:
        """The safe levels, which lose ``lost``, with the risky ones in all subtrees that fit.

        Where subtrees are alike, as in a fitted tree, a price makes them all take a risk at once.
        """
        levels, cover = (risky[self.decision], safe[self.decision]), self.cover[self.decision]
        short = [(level[:, :-1] < cover[:, 1:]).any(axis=1) for level in levels]
        # A subtree starts where the plans first differ. Scenarios without one change nothing.
        parting = (levels[0] != levels[1]).argmax(axis=1)
        subtree = self.decision[np.arange(parting.size), parting]
        extra = np.bincount(subtree, self.model.tree.probabilities * (1.0 * short[0] - short[1]))
        taken, chosen = np.zeros(extra.size, dtype=bool), safe.copy()
        for node in np.argsort(-extra.round(14), kind="stable")[: np.sum(extra > 0)]:
            if lost + extra[node] <= self.budget - 1e-12:
                lost, taken[node] = lost + extra[node], True
        chosen[self.decision[taken[subtree]]] = levels[0][taken[subtree]]
        return Plan(lost, evaluate(self.model, self.orders(Plan(lost, 0, chosen))).cost, chosen)

    def orders(self, plan: Plan) -> Floats:
        if plan.chosen is None:
            return self.earliest.orders
        return np.diff(self.states.levels[plan.chosen][self.decision], prepend=0)

    def _complete(self, chosen: Indices) -> float:
        tables = self.states, self.before, self.lost, self.cover, self.low
        return sweeps.follow(*tables, self.tie, chosen)
