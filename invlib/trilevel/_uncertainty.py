"""The middle level: the scenarios among which the worst case must lie, and the search of them."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from invlib.trilevel import _kernels
from invlib.trilevel._boxes import search_boxes
from invlib.trilevel._problem import Problem, check_size, most_scenarios, too_large

_MOST_PATTERNS = 1_000
_MOST_LEAD_TIMES = 10_000_000
# Up to this many demand paths for each vertex, trying them all is quicker than bounding them.
_FEW = 100
# An exact search gets a twentieth of the work allowed, and then one that comes near takes over.
_EXACT_SHARE, _NEAR = 20, 0.002
_REMEDY = "shorten the horizon, narrow the ranges, or count in larger units or longer periods"


class Adversary:
    """Finds the worst scenario for an order: the subproblem of Algorithm 1."""

    def __init__(
        self, problem: Problem, lowest: NDArray, highest: NDArray, shortest: int, longest: int
    ) -> None:
        model = problem.model
        self.problem, self.lowest, self.highest = problem, lowest, highest
        self.notes: tuple[str, ...] = ()
        self.spread, self.longest = highest - lowest, longest
        # With no fixed cost, some worst demand lies within one batch of an end of its range.
        self.edge = math.inf if model.fixed_cost else float(model.batch_size)
        widths = self.spread.tolist()
        self.paths = math.prod(int(min(width + 1, 2 * self.edge)) for width in widths)
        self.vertices = 2 ** sum(width > 0 for width in widths)
        check_size(model, self.vertices, "extreme demand paths", _REMEDY)

        choices = [_choices(age, shortest, longest, model.horizon) for age in (*problem.ages, 0)]
        later = _leanest(shortest, longest, model.horizon)
        rows = math.prod(map(len, choices)) * len(later)
        check_size(model, self.vertices * rows, "extreme scenarios", _REMEDY)
        if rows * len(problem.placed) > _MOST_LEAD_TIMES:
            raise ValueError(
                f"too large to solve exactly: the orders' lead times combine in {rows:,} ways, "
                f"and the limit for {len(problem.placed)} orders is "
                f"{_MOST_LEAD_TIMES // len(problem.placed):,}; narrow lead_time_range"
            )
        self.lead_times = np.array(
            [early + late for early in itertools.product(*choices) for late in later], np.int64
        )
        self.unfolded = problem.unfold(lowest[None].repeat(rows, axis=0), self.lead_times)

    def attack(self, order: int) -> tuple[float, NDArray, NDArray]:
        """The order's worst cost, with the demands and lead times that cause it."""
        model, given = self.problem.model, (self.problem.costs, float(order), self.unfolded)
        found, limit = None, most_scenarios(model)
        if self.paths > _FEW * self.vertices:
            found = search_boxes(*given, self.spread, limit // _EXACT_SHARE)
        if found is None and self.paths * len(self.lead_times) > limit:
            found = search_boxes(*given, self.spread, limit, _NEAR)
            if found is None:
                too_large(model, "too many nearly equal scenarios", _REMEDY)
            self.notes = (
                f"Many scenarios cost nearly the same; the worst is found to {_NEAR:.1%}.",
            )
        if found is None:
            extra, work = np.empty_like(self.spread), _kernels.scratch(self.spread.size)
            found = *_kernels.worst_case(*given, self.spread, self.edge, extra, work), extra
        cost, row, extra = found
        return self.problem.sunk + cost, self.lowest + extra, self.lead_times[row]


def _choices(age: int, shortest: int, longest: int, horizon: int) -> range:
    """The lead times left to an order of this age. All that miss the horizon count as one."""
    low = max(shortest, age + 1)
    return range(low, max(low, min(longest, horizon + age)) + 1)


@functools.lru_cache(maxsize=256)
def _leanest(shortest: int, longest: int, horizon: int) -> tuple[tuple[int, ...], ...]:
    """The lead times of periods 2 to T - 1 that an adversary need consider.

    They matter only through the periods in which something can arrive, and one more such period
    never hurts the planner. So only the sets of periods that contain no other are kept.
    """
    patterns: dict[frozenset[int], tuple[int, ...]] = {frozenset(): ()}
    for period in range(2, horizon):
        if period + longest > horizon:
            patterns = {slots: (*leads, longest) for slots, leads in patterns.items()}
            continue
        if len(patterns) * (longest - shortest + 1) > _MOST_PATTERNS:
            raise ValueError(
                f"too large to solve exactly: later orders can arrive in more than the limit of "
                f"{_MOST_PATTERNS:,} patterns; shorten the horizon or narrow lead_time_range"
            )
        grown = {
            slots | {period + lead}: (*leads, lead)
            for slots, leads in patterns.items()
            for lead in range(shortest, longest + 1)
        }
        patterns = {}
        for slots in sorted(grown, key=len):
            if not any(kept <= slots for kept in patterns):
                patterns[slots] = grown[slots]
    return tuple(patterns.values())
