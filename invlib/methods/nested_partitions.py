r"""Nested partitions: a global random search for a noisy, constrained problem.

The search minimizes :math:`\mathbb{E} f(x)` subject to :math:`\mathbb{E} g(x) \le` ``limit`` over a
lattice in a box. Each iteration cuts the most promising region along its longest side, samples
every part and the surrounding region, and moves into the part that holds the best point that
looks feasible. If that point lies in the surroundings, it starts again from the whole box.

Algorithms 4 and 1 of Chen, Zhao, Fransoo et al. move in the same way and differ in what they
remember: the most visited single point, or a pool of good points. One run here gives both.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats, Indices, Seed
from invlib.methods import _sampling
from invlib.methods._progress import progress_bar

__all__ = ["Search", "search"]

# The first lattice index and one past the last, in rows 0 and 1, with a column for each dimension.
_Region = Indices

_DEFAULT_INTERVALS = 1000


@dataclass(frozen=True, eq=False)
class Search(Displayed):
    """What a nested partitions search found.

    Attributes
    ----------
    x
        Algorithm 4's answer: the single point that was most often the most promising region. It
        is the head of the pool if the search never got so deep, and None if no point looked
        feasible.
    pool
        Algorithm 1's answer: the points that looked feasible and cheapest, best first, one a row.
    reserve
        The other points that looked feasible, in the same order.
    effort
        Replications simulated, summed over points.
    trace
        If asked for, a row for each iteration: the corners ``low`` and ``high`` of the region that
        it cut, its ``depth``, the ``best`` feasible sample mean, and whether it ``backtracked``.
    """

    x: Floats | None
    pool: Floats
    reserve: Floats
    effort: int
    trace: pd.DataFrame | None = None


def search(
    simulator: Callable[..., Any],
    bounds: ArrayLike,
    limit: ArrayLike,
    *,
    step: ArrayLike | None = None,
    subregions: int = 4,
    iterations: int = 200,
    pool_size: int = 100,
    samples: int = 20,
    replications: int = 3,
    seed: Seed = 0,
    trace: bool = False,
    progress: bool | None = None,
) -> Search:
    """Search a box by nested partitions (Algorithms 1 and 4).

    Parameters
    ----------
    simulator, bounds, limit
        The problem, as in :func:`invlib.methods.hybrid.minimize`.
    step
        The lattice's spacing, for all dimensions or for each; by default a thousandth of each side.
    subregions, iterations, pool_size
        The parts in a cut, :math:`K_{max}`, and the size of the pool. The defaults are Table 4's.
    samples, replications
        The points drawn in each region and the replications at each; the paper gives neither. The
        points of one iteration share their random numbers, and each iteration has new ones.

    Examples
    --------
    >>> def bowl(x, rng):
    ...     return (x[0] - 7) ** 2 + rng.normal(), x[0]
    >>> search(bowl, [(0, 10)], 5, step=1, iterations=10, replications=2).x
    array([5.])
    """
    origin, spacing, whole = _lattice(bounds, step)
    limits = _sampling.limits(limit)
    subregions = _checks.integer("subregions", subregions, at_least=2, at_most=1000)
    iterations = _checks.integer("iterations", iterations, at_least=1, at_most=10**7)
    pool_size = _checks.integer("pool_size", pool_size, at_least=1)
    samples = _checks.integer("samples", samples, at_least=1, at_most=10**4)
    replications = _checks.replications(replications)
    trace = _checks.flag("trace", trace)
    placing, simulating = _checks.seed(seed).spawn(2)
    rng = np.random.default_rng(placing)
    sampler = _sampling.Sampler(simulator, simulating, limits.size)

    region, depth = whole, 0
    lowest: dict[tuple[int, ...], float] = {}
    visits: Counter[tuple[int, ...]] = Counter()
    rows = []
    with progress_bar(progress, total=iterations, description="Nested partitions") as bar:
        for iteration in range(iterations):
            parts = _cut(region, spacing, subregions)
            cells, owners = _sample(parts, region, whole, samples, rng)
            objective, output = sampler.draw(origin + spacing * cells, replications)
            feasible = (output.mean(axis=0) <= limits).all(axis=1)
            values = np.where(feasible, objective.mean(axis=0), np.inf)
            kept = map(tuple, cells[feasible].tolist())
            for cell, value in zip(kept, values[feasible].tolist(), strict=True):
                lowest[cell] = min(value, lowest.get(cell, value))

            winner = owners[values.argmin()]
            backtracked = winner == len(parts) or not feasible.any()
            if trace:
                low, high = origin + spacing * region[0], origin + spacing * (region[1] - 1)
                rows.append((iteration, low, high, depth, values.min(), backtracked))
            region, depth = (whole, 0) if backtracked else (parts[winner], depth + (len(parts) > 1))
            if not backtracked and (region[1] - region[0] == 1).all():
                visits[tuple(region[0].tolist())] += 1
            bar.update()

    order = sorted(lowest, key=lowest.__getitem__)
    ranked = origin + spacing * np.reshape(order, (-1, origin.size))
    # Among equally visited points, max keeps the first and so the cheapest.
    x = origin + spacing * np.array(max(order, key=visits.__getitem__)) if order else None
    columns = ["iteration", "low", "high", "depth", "best", "backtracked"]
    history = pd.DataFrame(rows, columns=columns) if trace else None
    return Search(x, ranked[:pool_size], ranked[pool_size:], sampler.effort, history)


def _lattice(bounds: ArrayLike, step: Any) -> tuple[Floats, Floats, _Region]:
    box = _checks.bounds(bounds)
    sides = box[:, 1] - box[:, 0]
    if step is None:
        spacing = np.where(sides > 0, sides / _DEFAULT_INTERVALS, 1.0)
    else:
        spacing = _checks.array("step", [step] * sides.size if np.isscalar(step) else step)
    if spacing.shape != sides.shape or not (spacing > sides * 1e-15).all():
        _checks.refuse("step", step, "one number, or one for each bound, above 1e-15 of its range")
    counts = np.floor(sides / spacing + 1e-9).astype(np.int64) + 1
    return box[:, 0], spacing, np.array([np.zeros_like(counts), counts])


def _cut(region: _Region, spacing: Floats, subregions: int) -> list[_Region]:
    """Cut the side with the biggest range. A single point stays whole."""
    counts = region[1] - region[0]
    side = ((counts - 1) * spacing).argmax()
    pieces = min(subregions, counts[side])
    parts = []
    for edges in pairwise(region[0, side] + counts[side] * np.arange(pieces + 1) // pieces):
        parts.append(region.copy())
        parts[-1][:, side] = edges
    return parts


def _sample(
    parts: list[_Region], region: _Region, whole: _Region, samples: int, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """Distinct random points and the part that owns each; the surroundings are numbered last."""
    corners = np.repeat(parts, samples, axis=0)
    cells = rng.integers(corners[:, 0], corners[:, 1])
    wanted = len(cells) + (0 if np.array_equal(region, whole) else samples)
    while len(cells) < wanted:  # At least a third of the box lies outside, so this soon ends.
        tried = rng.integers(whole[0], whole[1], size=(samples, whole.shape[1]))
        outside = ((tried < region[0]) | (tried >= region[1])).any(axis=1)
        cells = np.concatenate([cells, tried[outside]])[:wanted]
    order = np.lexsort(cells.T)  # It is stable, and several times as quick as unique by rows.
    first = np.sort(order[np.append(True, (cells[order[1:]] != cells[order[:-1]]).any(axis=1))])
    return cells[first], first // samples
