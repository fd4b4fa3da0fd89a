"""The exact search for dynamic plans: Pareto sets, pruned by a Lagrangian bound."""

import numpy as np

from invlib._shared._types import Floats
from invlib.lot_sizing._model.problem import Model
from invlib.lot_sizing._model.search import NEGLIGIBLE_GAP, Limits, Outcome
from invlib.lot_sizing._recursion.pareto import COST
from invlib.lot_sizing._recursion.splitting import Parts
from invlib.lot_sizing._recursion.states import TooLargeError
from invlib.lot_sizing._recursion.tables import Plan, Recursion

# Once a Pareto pass needs more points than this, it is quicker to split the problem.
_CHEAP_POINTS = 200_000


def solve(model: Model, limits: Limits) -> Outcome:
    """Find the best Lagrangian bound, then widen a search above it until the two meet."""
    search = _Search(model, limits)
    root_bound = search.best_price()
    bound = search.widen(root_bound, _CHEAP_POINTS)
    if search.is_wanted(bound):
        parts, unfinished = Parts(search.tables, bound), np.inf
        while (least := parts.take(search.is_wanted)) is not None:
            proven = search.widen(search.best_price(), np.inf)
            if search.is_open(proven):
                unfinished = max(least, proven)
                break
        bound = min(parts.bound, unfinished, search.best.cost)
    orders = search.tables.orders(search.best)
    return Outcome(orders, not search.is_open(bound), bound, search.passes, root_bound)


def whole_front(model: Model) -> Floats:
    """The root's Pareto set, with nothing pruned but what is over the budget."""
    tables = Recursion(model)
    tables.relax(0.0)
    # No efficient plan costs more than the one that orders everything at once.
    points = tables.pareto(tables.earliest.cost * (1 + 1e-9), Limits())
    assert points is not None
    return points


class _Search:
    """The best plan so far, and the two ways to raise a bound toward its cost."""

    def __init__(self, model: Model, limits: Limits) -> None:
        self.tables, self.limits, self.passes = Recursion(model), limits, 0
        self.scenarios = model.tree.scenarios
        self.best = Plan(self.tables.budget, self.tables.earliest.cost)
        self.tolerance = 1e-11 * self.best.cost

    def is_open(self, bound: float) -> bool:
        return bound < self.best.cost - self.tolerance

    def is_wanted(self, bound: float) -> bool:
        """Whether plans with this bound may yet be better, and there is time to look at them."""
        self.limits.show(self.best.cost, bound)
        return self.is_open(bound) and not self.limits.reached(self.passes)

    def best_price(self) -> float:
        """Leave the tables at the price with the best bound, and return that."""
        spare, price, bound = self.tables.budget, 0.0, 0.0
        risky, safe = Plan(1.0, np.inf), Plan(spare, self.best.cost)
        while True:
            plan = self.tables.relax(price)
            bound = max(bound, plan.cost + price * (plan.lost - spare))
            if plan.lost <= spare:
                self._offer(plan)
            self.limits.show(self.best.cost, bound)
            gain = risky.cost - plan.cost + price * (risky.lost - plan.lost) if price else np.inf
            if gain <= self.tolerance or not self.is_open(bound) or self.limits.seconds_left == 0:
                if risky.chosen is not None and safe.chosen is not None:
                    self._offer(self.tables.blend(risky.chosen, safe.chosen, safe.lost))
                return bound
            risky, safe = (plan, safe) if plan.lost > spare else (risky, plan)
            # At this price the two plans tie. If none beats them, no price gives a better bound.
            price = (safe.cost - risky.cost) / max(risky.lost - safe.lost, 1e-6)

    def widen(self, priced: float, most_points: float) -> float:
        """Run Pareto passes for ever higher targets, and return the bound that they prove."""
        tables, bound, gap = self.tables, priced, self.best.cost - priced
        margin = max(min(tables.price / self.scenarios, gap / 4), gap / 10_000)
        while self.is_wanted(bound) and (bound == priced or tables.points <= most_points):
            target = min(priced + margin, self.best.cost)
            ceiling = target + tables.price * tables.budget + self.tolerance
            try:
                # The last digits of a bound can be a subset-sum problem, and are not worth it.
                effort = 0.05 if gap < NEGLIGIBLE_GAP * self.best.cost else 1.0
                front = tables.pareto(ceiling, self.limits, effort)
            except TooLargeError:
                front = None
            if front is None:
                break
            if len(front) and self._is_better(front[-1, COST]):
                self.best = tables.plan(front[-1])
            # The pass misses no feasible plan that costs the target or less.
            bound, margin, self.passes = target, 3 * margin, self.passes + 1
        return bound

    def _offer(self, plan: Plan) -> None:
        if self._is_better(plan.cost):
            self.best = plan

    def _is_better(self, cost: float) -> bool:
        # The first plan orders everything at once, and even an equal one is to be preferred.
        return cost < self.best.cost + self.tolerance * (1 if self.best.chosen is None else -0.1)
