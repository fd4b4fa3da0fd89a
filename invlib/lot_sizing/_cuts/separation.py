"""The mixing sets of Section 4, for any matrix, and the cuts that a fractional point violates."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._types import Floats, Indices
from invlib.lot_sizing._cuts.cycles import CYCLES, CYCLES_WITH_ZERO, STAIRS, ZERO, violated
from invlib.lot_sizing._model.problem import Model, budget, decisions, floors, net_demand

CUTS = ("none", "mixing", "continuous_mixing", "basic_continuous_mixing")
Separator = Callable[[Floats, Floats], "list[Cut]"]


@dataclass(frozen=True, eq=False)
class Cut:
    """The inequality :math:`\\sum a_t^i x_t^i + \\sum b^i z^i \\ge` ``bound``.

    ``orders`` is the table :math:`a` and ``violations`` the vector :math:`b`. It prints with
    ``x[scenario,period]`` and ``z[scenario]`` counted from 1, as in the paper.
    """

    kind: str
    orders: Floats
    violations: Floats
    bound: float

    def slack(self, orders: ArrayLike, violations: ArrayLike) -> float:
        """The left side less the right at a point; negative where the cut removes it."""
        x, z = checked_point(orders, violations, self.orders.shape)
        return float((self.orders * x).sum() + self.violations @ z - self.bound)

    def __str__(self) -> str:
        terms = [(a, f"x[{i + 1},{t + 1}]") for (i, t), a in np.ndenumerate(self.orders)]
        terms += [(b, f"z[{i + 1}]") for i, b in enumerate(self.violations)]
        left = " ".join(
            f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a):g} '}{name}"
            for a, name in terms
            if a
        )
        return f"{left.removeprefix('+ ') or 0} >= {self.bound:g}"


class MixingSets:
    """The rows ``matrix @ x >= needs`` of each scenario, which fall to ``lowest`` if it is lost.

    ``rows`` and ``columns`` give the stage of each, counted from 0 without gaps. Scenarios with
    the same number in ``known[:, t]`` share their decisions up to stage ``t``. The rows listed in
    ``certain`` hold in every scenario anyway, so no cut on them can be violated.
    """

    def __init__(
        self,
        matrix: Floats,
        needs: Floats,
        probabilities: Floats,
        spare: float,
        *,
        known: Indices,
        rows: Indices,
        columns: Indices,
        lowest: float = 0.0,
        certain: tuple[int, ...] = (),
    ) -> None:
        self.matrix, self.needs, self.known, self.lowest = matrix, needs, known, lowest
        self.rows, self.columns, self.certain = rows, columns, certain
        quantiles = [
            floors(needs[:, row], known[:, t], probabilities, spare) for row, t in enumerate(rows)
        ]
        self.floor = np.column_stack(quantiles).clip(min=lowest)

    @classmethod
    def of(cls, model: Model, policy: str) -> "MixingSets":
        """Lot sizing's, in which row t adds up the orders to period t."""
        tree, stages = model.tree, np.arange(model.tree.periods)
        data = np.tri(tree.periods), net_demand(model).clip(min=0), tree.probabilities
        known, last = decisions(tree, policy), (tree.periods - 1,)
        return cls(*data, budget(model), known=known, rows=stages, columns=stages, certain=last)

    def group(self, stage: int, row: int, scenario: int) -> Indices:
        """The scenarios of one node, by falling need in a row."""
        together = np.flatnonzero(self.known[:, stage] == self.known[scenario, stage])
        return together[np.argsort(-self.needs[together, row], kind="stable")]

    def staircase(self, row: int, scenario: int, steps: Indices, floor: float) -> Cut:
        """The mixing inequality (17)."""
        x, z = self._blank()
        x[scenario] = self.matrix[row]
        needs = np.append(self.needs[steps, row], floor)
        z[steps] = needs[:-1] - needs[1:]
        return Cut("mixing", x, z, float(needs[0]))

    def cycle(self, stage: int, row: int, cycle: Indices, floor: float, span: float) -> Cut:
        """The inequality (20) or (23): a cycle's arc lengths, multiplied by the span."""
        height, _, top = heights(self.needs[:, row] - floor, cycle, span)
        (x, z), bound = self._blank(), 0.0
        shared = self.matrix[row] * (self.columns <= stage)
        anyone = cycle[cycle != ZERO][0]
        for j, k in itertools.pairwise([*range(cycle.size), 0]):
            weight = height[j] - height[k]
            if weight <= 0:
                x[anyone] += shared
                weight, bound = weight + span, bound + floor + height[k]
            if cycle[j] != ZERO:
                x[cycle[j]] += self.matrix[row] - shared
                z[cycle[j]] += weight
                bound += weight * top[j]
        return Cut("continuous_mixing", x, z, float(bound))

    def separator(self, cuts: str, every_subset: bool = False) -> Separator:
        """A function from a point (x, z) to the cuts of these families that it violates."""
        sets = list(self._sets(cuts, every_subset))
        if not sets:
            return lambda x, z: []
        kinds, stages, rows, bases, groups = zip(*sets, strict=True)
        labels = np.array([kinds, stages, rows], dtype=np.intp)
        members, base = np.concatenate(groups), np.array(bases)
        ends = np.cumsum([0, *map(len, groups)], dtype=np.intp)
        margins = 1e-6 * np.abs(self.needs - self.lowest).max(axis=0)
        data = np.array(self.matrix), np.array(self.needs), self.columns, margins
        sizes, chosen = np.empty(base.size, np.intp), np.empty(members.size + base.size, np.intp)
        work = np.empty((4, len(self.needs) + 1)), np.empty(len(self.needs) + 1, np.intp)

        def separate(x: Floats, z: Floats) -> list[Cut]:
            point = np.array(x), np.array(z)
            violated(labels, base, ends, members, *data, *point, sizes, chosen, *work)
            found = []
            for k in np.flatnonzero(sizes):
                picked, first = chosen[ends[k] + k :][: sizes[k]], groups[k][0]
                if kinds[k] == STAIRS:
                    found.append(self.staircase(rows[k], first, picked, base[k]))
                else:
                    span = self.needs[first, rows[k]] - base[k]
                    found.append(self.cycle(stages[k], rows[k], picked, base[k], span))
            return found

        return separate

    def _sets(self, cuts: str, every: bool) -> Iterator[tuple[int, int, int, float, Indices]]:
        """Each set to search: its kind, stage, row, floor, and scenarios by falling need."""
        for stage, row in itertools.product(range(self.known.shape[1]), range(self.rows.size)):
            if cuts == "none" or row in self.certain or self.rows[row] < stage:
                continue
            if self.rows[row] == stage:
                kind, floor = STAIRS, self.floor[:, row]
            elif cuts == "mixing" or (self.matrix[row, self.columns > stage] < 0).any():
                continue  # Section 4.2 assumes that later decisions only add to a row.
            else:
                floor = self._shared_floor(stage, row)
                kind = CYCLES_WITH_ZERO
                if cuts == "basic_continuous_mixing" or floor.min() < self.lowest:
                    kind, floor = CYCLES, np.full_like(floor, self.lowest)
            for scenario in np.unique(self.known[:, stage], return_index=True)[1]:
                group = self.group(stage, row, scenario)
                needs = self.needs[group, row] - floor[scenario]
                for top in np.unique(needs) if every and kind != STAIRS else needs[:1]:
                    if top > 0 or (top == 0 and kind == STAIRS):  # The floor itself is a cut.
                        kept = (needs >= 0) & (needs <= top)
                        yield kind, stage, row, floor[scenario], group[kept]

    def _shared_floor(self, stage: int, row: int) -> Floats:
        """A lower bound on the part of a row that is decided by this stage, as (23) needs.

        If that part is at least some multiple of a row that is complete by then, it is at least
        the same multiple of that row's floor. In lot sizing the multiple is 1.
        """
        shared = self.matrix[row] * (self.columns <= stage)
        bound = np.full(len(self.needs), 0.0 if (shared >= 0).all() else -np.inf)
        for other in np.flatnonzero((self.rows <= stage) & (self.matrix > 0).any(axis=1)):
            terms = self.matrix[other]
            multiple = (shared[terms > 0] / terms[terms > 0]).min()
            if multiple > 0 and (shared >= multiple * terms)[terms <= 0].all():
                bound = np.maximum(bound, multiple * self.floor[:, other])
        return bound

    def _blank(self) -> tuple[Floats, Floats]:
        return np.zeros((len(self.needs), self.columns.size)), np.zeros(len(self.needs))


def heights(
    excess: Floats, vertices: Indices, span: float | None = None
) -> tuple[Floats, float, Floats]:
    """The paper's f times the span, the span, and what to take from z to get its z-bar."""
    excess = np.where(vertices == ZERO, 0.0, excess[vertices])
    span = float(excess.max()) if span is None else span
    top = (excess == span) & (vertices != ZERO)
    return np.where(top, 0.0, excess), span, top.astype(float)


def checked_point(
    orders: ArrayLike, violations: ArrayLike, shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    x, z = _checks.array("orders", orders, ndim=2), _checks.array("violations", violations)
    if x.shape != shape or z.shape != shape[:1]:
        raise ValueError(
            f"orders and violations must have shapes {shape} and {shape[:1]}, "
            f"got {x.shape} and {z.shape}"
        )
    return x, z
