"""Problems at the edges: nothing to order, and very large or small units."""

import numpy as np
import pytest

from invlib import lot_sizing
from invlib.lot_sizing import Model, ScenarioTree


@pytest.mark.parametrize("method", ["tree_dp", "mip", "branch_and_cut"])
@pytest.mark.parametrize("policy", ["dynamic", "static"])
def test_nothing_to_order_costs_nothing(method, policy):
    tree = ScenarioTree.from_scenarios([0.5, 0.5], np.zeros((2, 3)), 1, 1, 1)
    best = lot_sizing.optimize(Model(tree=tree, capacity=0), policy=policy, method=method)
    assert (best.cost, best.service_level, best.optimal) == (0, 1, True)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("method", ["tree_dp", "mip", "branch_and_cut"])
def test_the_unit_of_stock_does_not_matter(unit, method):
    tree = ScenarioTree.random(3, fixed_ratio=20, seed=1)
    scaled = ScenarioTree.from_scenarios(
        tree.probabilities,
        tree.demand * unit,
        tree.unit_cost / unit,
        tree.fixed_cost,
        tree.holding_cost / unit,
    )
    usual = lot_sizing.optimize(Model(tree=tree, service_level=0.6, capacity=130))
    model = Model(tree=scaled, service_level=0.6, capacity=130 * unit)
    assert lot_sizing.optimize(model, method=method).cost == pytest.approx(usual.cost)
