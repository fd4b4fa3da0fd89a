"""The model as a simulator that the shared optimizers can call."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from invlib._shared import _checks
from invlib._shared._lead_times import LeadTimes, Periods
from invlib._shared._types import Floats
from invlib.credit import _kernel
from invlib.credit._model import LARGEST, Model

Scenarios = Iterable[tuple[Floats, Periods]]

_DAYS_IN_A_BLOCK = 2**16
_LONGEST_RUN = 10**7
_LARGEST_RING = 2**22
#: The paper's run, in Section 5.1.
PERIODS, WARMUP = 4000, 200
_LONGEST_CHOSEN_WARMUP, _MOST_ECHOES = 20_000, 200


class Simulator:
    """Replications of the cost (17) and the share of periods over the credit limit (18).

    ``simulator(x, rng)`` runs one replication of the policy ``x = (S1, S2)``, in the form that the
    optimizers of :mod:`invlib.methods` take. For a model with a credit cap, the constraint output
    is a pair: the shares of periods over the limit and over the cap.

    Parameters
    ----------
    model
        The system.
    periods, warmup
        The periods that count, :math:`T`, and those that are discarded before them. By default
        they are chosen from the model, as in :func:`simulate`.

    Examples
    --------
    >>> simulator = Simulator(Model())
    >>> cost, violation = simulator.batch([[3000, 350], [4000, 350]], 5, np.random.default_rng(0))
    >>> cost.shape, bool((cost[:, 1] < cost[:, 0]).all())
    ((5, 2), True)
    """

    def __init__(
        self, model: Model, *, periods: int | None = None, warmup: int | None = None
    ) -> None:
        self.model = _checks.instance("model", model, Model)
        self._settling = _settling_time(model)
        chosen = min(self._settling, _LONGEST_CHOSEN_WARMUP)
        warmup = chosen if warmup is None else warmup
        periods = max(PERIODS, 2 * chosen) if periods is None else periods
        self.periods = _checks.integer("periods", periods, at_least=1, at_most=_LONGEST_RUN)
        self.warmup = _checks.integer("warmup", warmup, at_most=_LONGEST_RUN)
        self._days = self.periods + self.warmup
        self._lead_times = LeadTimes(model.regular_lead_time, self._days)

    def __call__(self, x: ArrayLike, rng: np.random.Generator) -> tuple[float, float | Floats]:
        cost, violation = self.batch(_checks.array("x", x)[None], 1, rng)
        return cost[0, 0], violation[0, 0]

    def batch(
        self, points: ArrayLike, replications: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Both outputs by replication and policy, on common random numbers.

        ``points`` holds one policy ``(S1, S2)`` in each row.
        """
        return self._outputs(points, self.scenarios(replications, rng))

    def scenarios(
        self, replications: int, rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Periods]]:
        """Each period's demand and each regular order's lead time, a few replications at a time.

        The two have separate streams, so changing one's distribution leaves the other's draws.
        """
        count = _checks.replications(replications)
        seeds = _checks.instance("rng", rng, np.random.Generator).integers(2**63, size=2)
        demand_rng, sea_rng = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
        model, block = self.model, max(1, _DAYS_IN_A_BLOCK // self._days)
        for start in range(0, count, block):
            rows = min(block, count - start)
            demand = np.empty((rows, self._days))
            _kernel.autoregress(
                demand_rng, demand, model.demand_constant, *model.demand_lags, model.demand_noise
            )
            yield (
                demand,
                self._lead_times.draw(sea_rng, rows, (self._days - 1) // model.review_period),
            )

    def _outputs(self, points: ArrayLike, scenarios: Scenarios) -> tuple[Floats, Floats]:
        capped = self.model.credit_cap is not None
        blocks = self._blocks(points, scenarios, detailed=capped)
        means = np.concatenate([block[: 2 + capped] for block in blocks], axis=1)
        return means[0], np.moveaxis(means[1:], 0, -1) if capped else means[1]

    def _blocks(self, points: ArrayLike, scenarios: Scenarios, detailed: bool) -> Iterator[Floats]:
        """Means per period by [measure, replication, policy], a few replications at a time."""
        levels, model = _checks.array("points", points, ndim=2), self.model
        if levels.shape[1] != 2 or np.abs(levels).max() > LARGEST:
            _checks.refuse("points", points, f"pairs (S1, S2), each level at most {LARGEST:g}")
        sea_span = self._lead_times.cdf.size
        air_lead_time = min(model.emergency_lead_time, self._days)
        width = min(_LARGEST_RING // (sea_span + 2 * air_lead_time) or 1, _kernel.WIDTH)
        timing = (sea_span, air_lead_time, model.review_period, self.warmup)
        costs = (model.holding_cost, model.backorder_cost, model.regular_cost, model.emergency_cost)
        limits = (model.credit_limit, model.credit_cap or math.inf)
        credit = (model.down_payment, *(min(limit / model.unit_value, 1e300) for limit in limits))
        switches = (model.ships_first, detailed)
        measures = len(_kernel.MEASURES) if detailed else 2
        for demand, lead_times in scenarios:
            tiles = []
            for start in range(0, len(levels), width):
                tile = levels[start : start + width]
                tiles.append(np.empty((measures, len(demand), len(tile))))
                _kernel.run(tile, demand, lead_times, *timing, costs, credit, *switches, tiles[-1])
            yield np.concatenate(tiles, axis=2) / self.periods


def _settling_time(model: Model) -> int:
    """The periods that an empty start takes to fade, in hundreds, and at least the paper's 200.

    The first sea order is one huge cargo, which echoes in the orders of every later cycle. Random
    lead times spread it out like any diffusion, in (cycle / deviation)² cycles up to a constant
    that gives the paper's plant its 200. If ships are punctual only demand does, more slowly.
    """
    law = model.regular_lead_time
    if isinstance(law, int):
        mean, slow, variance = law, law, 0.0
    else:
        with np.errstate(all="ignore"):
            mean, slow, variance = law.mean(), law.ppf(0.99), np.nan_to_num(law.var(), nan=np.inf)
    cycle = max(mean, 0) + model.review_period
    echo = cycle * min(cycle**2 / 26 / max(variance, 1e-9), _MOST_ECHOES)
    filling = 2.5 * max(slow + model.review_period, model.emergency_lead_time)
    persistence = np.abs(np.roots([1, *np.negative(model.demand_lags)])).max()
    memory = 5 / (1 - persistence) if model.demand_noise else 0
    return 100 * math.ceil(max(WARMUP, echo, filling, memory) / 100)
