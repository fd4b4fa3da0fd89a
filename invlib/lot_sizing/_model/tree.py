"""Scenario trees: what can happen, and what is known when."""

import csv
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from invlib._building import _paths
from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats, Indices, Seed
from invlib.lot_sizing._model import fitting

MAX_ENTRIES = 2**20
# Sums of larger demands and costs would lose the digits that decide between plans.
_LARGEST_VALUE = 1e12
_COLUMNS = ("demand", "unit_cost", "fixed_cost", "holding_cost")


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioTree(Displayed):
    """Demands and costs over a finite horizon, as scenarios that share parts of their history.

    Build one with :meth:`from_demand`, :meth:`from_scenarios`, :meth:`from_nodes`, :meth:`random`
    or :meth:`example`. Every table has a row for each scenario and a column for each period, and
    at most :math:`2^{20}` entries.

    Parameters
    ----------
    probabilities
        The probability :math:`\\pi^i` of each scenario.
    demand
        The demand in each period, not cumulated.
    unit_cost, fixed_cost, holding_cost
        The costs :math:`c`, :math:`K` and :math:`h`: a table, one row for all scenarios, or a
        number. A period's costs are revealed with its demand, after its order is placed.
    signals
        Numbers that stand for anything else seen in a period. Scenarios with the same demands
        and costs so far can be told apart once their signals differ.

    Attributes
    ----------
    nodes
        The node that each scenario is at after 0, 1, ... periods. The root is node 0, nodes are
        numbered period by period, and each scenario ends at a leaf of its own.
    notes
        What the tree assumes: how it was fitted, or that it gives the future away.
    """

    _shown = ("scenarios", "periods", "probabilities", *_COLUMNS)

    probabilities: Floats
    demand: Floats
    unit_cost: Floats
    fixed_cost: Floats
    holding_cost: Floats
    signals: Floats = field(repr=False)
    nodes: Indices = field(init=False, repr=False)
    notes: tuple[str, ...] = field(init=False, default=())
    _cumulative: Floats = field(init=False, repr=False)

    def __post_init__(self) -> None:
        demand = _checks.array("demand", self.demand, ndim=2, at_least=0)
        _check_size(*demand.shape)
        tables = {name: _table(name, getattr(self, name), demand.shape) for name in _COLUMNS}
        signals = _table("signals", self.signals, demand.shape, at_least=None)
        _checks.settle(
            self,
            probabilities=_checks.probabilities(self.probabilities, len(demand)),
            signals=signals,
            _cumulative=demand.cumsum(axis=1),
            nodes=histories(list(np.stack([*tables.values(), signals]).T)),
            **tables,
        )
        _checks.settle(self, notes=foresight(self))

    @classmethod
    def from_demand(
        cls,
        series: ArrayLike,
        periods: int = 5,
        branching: int = 2,
        unit_cost: ArrayLike = 1,
        fixed_cost: ArrayLike = 0,
        holding_cost: ArrayLike = 0,
    ) -> "ScenarioTree":
        """Fit a tree that branches in every period, so that no plan on it can see the future.

        Periods are taken to be independent and alike. Each has the same few demands, which with
        their probabilities match the first ``2 * branching - 1`` moments of the series. They lie
        within its range. The tree's ``notes`` give them, and say if the series looks dependent.

        Parameters
        ----------
        series
            Past demands, one for each period: at least 8, and 3 for each branch.
        periods, branching
            The horizon, and the number of children of each node. A series with fewer distinct
            values than that gives a branch for each.
        unit_cost, fixed_cost, holding_cost
            A number, or one for each period.

        Examples
        --------
        >>> tree = ScenarioTree.from_demand([6, 8, 14, 12, 8, 12, 14, 6], periods=2)
        >>> tree.demand.round(1).tolist()
        [[6.8, 6.8], [6.8, 13.2], [13.2, 6.8], [13.2, 13.2]]
        """
        periods, branching = _checked_shape(periods, branching, least_branching=2)
        values, chances, assumed = fitting.branches(series, branching)
        taken = _full_paths(periods, values.size) % values.size
        given = zip(_COLUMNS[1:], (unit_cost, fixed_cost, holding_cost), strict=True)
        costs = [_table(name, cost, (periods,)) for name, cost in given]
        tree = cls.from_scenarios(chances[taken].prod(axis=1), values[taken], *costs)
        _checks.settle(tree, notes=assumed)
        return tree

    @classmethod
    def from_scenarios(
        cls,
        probabilities: ArrayLike,
        demand: ArrayLike,
        unit_cost: ArrayLike = 0,
        fixed_cost: ArrayLike = 0,
        holding_cost: ArrayLike = 0,
        *,
        signals: ArrayLike = 0,
    ) -> "ScenarioTree":
        """Merge scenarios for as long as their demands, costs and signals agree.

        Paths that were sampled one by one part in period 1 and never branch again. Such a *fan*
        reveals the whole future after one period. That is harmless to a static plan, but makes a
        dynamic one look too cheap: use :meth:`from_demand` or :meth:`from_nodes` for those.

        Examples
        --------
        >>> tree = ScenarioTree.from_scenarios([0.5, 0.3, 0.2], [[4, 1], [4, 9], [7, 2]], 1)
        >>> tree.nodes.tolist()
        [[0, 1, 3], [0, 1, 4], [0, 2, 5]]
        """
        given: list[Any] = [probabilities, demand, unit_cost, fixed_cost, holding_cost, signals]
        return cls(**dict(zip(("probabilities", *_COLUMNS, "signals"), given, strict=True)))

    @classmethod
    def from_nodes(
        cls,
        parents: ArrayLike,
        probabilities: ArrayLike,
        demand: ArrayLike,
        unit_cost: ArrayLike = 0,
        fixed_cost: ArrayLike = 0,
        holding_cost: ArrayLike = 0,
    ) -> "ScenarioTree":
        """Build a tree node by node. Nodes with equal data stay apart.

        Parameters
        ----------
        parents
            For each node, the position of its parent earlier in the list, or -1 in period 1.
            The leaves, which must all lie in the last period, become the scenarios in order.
        probabilities
            The probability of each node given its parent.
        demand, unit_cost, fixed_cost, holding_cost
            A value for each node, or one for all.

        Examples
        --------
        >>> tree = ScenarioTree.from_nodes([-1, 0, 0], [1, 0.25, 0.75], demand=[4, 1, 9])
        >>> tree.demand.tolist()
        [[4.0, 1.0], [4.0, 9.0]]
        """
        listed = _checks.array("parents", parents, at_least=-1)
        if (listed % 1).any() or (listed >= np.arange(listed.size)).any():
            _checks.refuse("parents", parents, "-1 or the position of an earlier node, each")
        parent = listed.astype(np.intp)
        chance = _table("probabilities", probabilities, parent.shape)
        totals = np.bincount(parent + 1, chance)[parent + 1]
        if (wrong := np.abs(totals - 1) > 1e-9).any():
            raise ValueError(
                "probabilities must sum to 1 over the children of each node, "
                f"got {totals[wrong][0]:.10g} under parent {parent[wrong][0]}"
            )
        steps = [np.setdiff1d(np.arange(parent.size), parent)]
        while (above := parent[steps[-1]]).max() >= 0:
            if above.min() < 0:
                _checks.refuse("parents", parents, "a tree with every leaf in the last period")
            steps.append(above)
            _check_size(above.size, len(steps))
        paths = np.column_stack(steps[::-1])
        given = zip(_COLUMNS, (demand, unit_cost, fixed_cost, holding_cost), strict=True)
        tables = [_table(name, values, parent.shape)[paths] for name, values in given]
        return cls.from_scenarios((chance / totals)[paths].prod(axis=1), *tables, signals=paths)

    @classmethod
    def random(
        cls,
        periods: int,
        *,
        fixed_ratio: float = 100,
        holding_rate: float = 0.1,
        branching: int = 2,
        seed: Seed = 0,
    ) -> "ScenarioTree":
        """Draw an instance as Section 6 of the paper does.

        Each node has a whole demand from 50 to 100 and a whole unit cost from 10 to 20. The
        scenarios have probabilities in proportion to uniform draws from 1 to 201.

        Parameters
        ----------
        periods, branching
            The horizon, and the number of children of each node.
        fixed_ratio
            A node's fixed cost over its unit cost, :math:`\\theta`.
        holding_rate
            A node's holding cost over its unit cost. Section 6 omits it; this is Example 1's.

        Examples
        --------
        >>> ScenarioTree.random(7, seed=1).demand.shape
        (128, 7)
        """
        periods, branching = _checked_shape(periods, branching, least_branching=1)
        fixed_ratio = _checks.number("fixed_ratio", fixed_ratio, at_least=0)
        holding_rate = _checks.number("holding_rate", holding_rate, at_least=0)
        rng, paths = np.random.default_rng(_checks.seed(seed)), _full_paths(periods, branching)
        demand = rng.integers(50, 100, paths.max() + 1, endpoint=True)[paths]
        price = rng.integers(10, 20, paths.max() + 1, endpoint=True)[paths]
        weights = rng.uniform(1, 201, len(paths))
        costs = (price, fixed_ratio * price, holding_rate * price)
        return cls.from_scenarios(weights / weights.sum(), demand, *costs, signals=paths)

    @classmethod
    def example(cls) -> "ScenarioTree":
        """A reconstruction of the paper's Example 1, fitted to the results that it prints.

        It is not the authors' tree: ``data/lot_sizing/fit_example.py`` chose all but one of the
        unit costs, and three of the cumulative demands.

        Examples
        --------
        >>> ScenarioTree.example().demand[0].tolist()
        [69.0, 73.0, 68.0, 30.0, 80.0]
        """
        path = _paths.data_folder() / "lot_sizing" / "example_tree.csv"
        with path.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        names = ("parent", "probability", *_COLUMNS)
        return cls.from_nodes(*([float(row[name]) for row in rows] for name in names))

    @property
    def scenarios(self) -> int:
        """The number of scenarios, :math:`m`."""
        return self.demand.shape[0]

    @property
    def periods(self) -> int:
        """The number of periods, the paper's :math:`n`."""
        return self.demand.shape[1]

    @property
    def cumulative_demand(self) -> Floats:
        """Each scenario's demand up to and including each period, :math:`D_t^i`."""
        return self._cumulative.copy()

    @property
    def parents(self) -> Indices:
        """The parent of each of the :attr:`nodes`; -1 for the root."""
        parents = np.full(self.nodes.max() + 1, -1)
        parents[self.nodes[:, 1:]] = self.nodes[:, :-1]
        return parents


def histories(observed: list[Floats]) -> Indices:
    """Number the nodes of a tree, given for each period a row of observations per scenario."""
    count = len(observed[0])
    nodes = np.zeros((count, len(observed) + 1), dtype=np.intp)
    for period, seen in enumerate(observed[:-1]):
        keys = np.column_stack([nodes[:, period], seen])
        order = np.lexsort(keys.T)
        is_new = np.append(True, np.diff(keys[order], axis=0).any(axis=1))
        by_appearance = np.argsort(np.argsort(order[is_new]))
        nodes[order, period + 1] = nodes[:, period].max() + 1 + by_appearance[is_new.cumsum() - 1]
    nodes[:, -1] = nodes[:, -2].max() + 1 + np.arange(count)
    nodes.flags.writeable = False
    return nodes


def foresight(tree: ScenarioTree) -> tuple[str, ...]:
    """A warning if nine tenths of the probability stops branching within half the horizon."""
    early = tree.nodes[:, 1 : tree.periods // 2 + 1]
    alone = np.bincount(early.ravel())[early] == 1
    revealed = np.flatnonzero(tree.probabilities @ alone > 0.9)
    if tree.probabilities.max() > 0.9 or not revealed.size:
        return ()
    return (
        f"This tree is a fan: by the end of period {revealed[0] + 1} it has revealed "
        f"{'the' if alone[:, revealed[0]].all() else 'nearly the'} whole future. A dynamic plan "
        "uses that knowledge, so it looks cheaper than a real one can be. "
        "ScenarioTree.from_demand branches in every period.",
    )


def _checked_shape(periods: int, branching: int, least_branching: int) -> tuple[int, int]:
    periods = _checks.integer("periods", periods, at_least=1, at_most=10_000)
    branching = _checks.integer(
        "branching", branching, at_least=least_branching, at_most=MAX_ENTRIES
    )
    if branching**periods * periods > MAX_ENTRIES:
        raise ValueError(
            f"periods and branching must give at most {MAX_ENTRIES:,} entries "
            f"(scenarios times periods), got {periods} and {branching}"
        )
    return periods, branching


def _full_paths(periods: int, branching: int) -> Indices:
    """Each scenario's nodes in a full tree, numbered from 0 period by period."""
    widths = branching ** np.arange(1, periods + 1)
    return np.arange(widths[-1])[:, None] // (widths[-1] // widths) + widths.cumsum() - widths


def _table(name: str, value: Any, shape: tuple[int, ...], at_least: float | None = 0) -> Floats:
    """Checked values of the given shape, from that shape, its last axis, or a number."""
    try:
        ndim = min(np.ndim(value), len(shape))
    except ValueError:  # Ragged rows, which the check below reports.
        ndim = len(shape)
    if ndim == 0:
        values = np.array(_checks.number(name, value, at_least=at_least))
    else:
        values = _checks.array(name, value, ndim=ndim, at_least=at_least)
    if values.shape != shape[len(shape) - ndim :]:
        raise ValueError(f"{name} must be a number or of shape {shape}, got shape {values.shape}")
    if at_least is not None and values.max() > _LARGEST_VALUE:
        _checks.refuse(name, values.max(), f"at most {_LARGEST_VALUE:g}")
    if values.shape == shape:
        return values
    return _checks.array(name, np.broadcast_to(values, shape), ndim=len(shape))


def _check_size(scenarios: int, periods: int) -> None:
    if scenarios * periods > MAX_ENTRIES:
        raise ValueError(
            f"a tree must have at most {MAX_ENTRIES:,} entries, "
            f"got {scenarios:,} scenarios of {periods:,} periods"
        )
