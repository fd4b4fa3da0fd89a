r"""Dual-mode inventory under a chance credit constraint (Chen, Zhao, Fransoo et al.).

A firm orders by air every period, up to :math:`S_2`, and by sea every :math:`R` periods, up to
:math:`S_1`. With stock :math:`X`, backorders :math:`B`, units in the air :math:`O_2` and all units
on order :math:`O`, the orders are

.. math:: r_2 = (S_2 - X + B - O_2)^+, \qquad r_1 = (S_1 - X + B - O - r_2)^+.

A share :math:`\gamma` of the price :math:`v` is paid on ordering and the rest on delivery, so the
working capital is :math:`v\,(X + \gamma O)`. The firm chooses the two levels to solve

.. math::

    \min\; \mathbb{E}\,\frac{1}{T} \sum_t \big(h X + b B + c_1 r_1 + c_2 r_2\big)
    \quad \text{subject to} \quad
    P^+ = \mathbb{E}\,\frac{1}{T} \sum_t \mathbf{1}\{v\,(X + \gamma O) \ge \tau\} \le \alpha.

Demand is autoregressive and ships take a random time, so both expectations are simulated. Symbols
and equation numbers here are the paper's.
"""

from invlib.credit._model import Model
from invlib.credit._optimization import Solution, optimize
from invlib.credit._simulation import Simulation, simulate
from invlib.credit._simulator import Simulator
from invlib.methods.hybrid import Settings

__all__ = [
    "Model",
    "Settings",
    "Simulation",
    "Simulator",
    "Solution",
    "optimize",
    "simulate",
]
