"""Simulations of policies that the paper names: Table 1 and Figure 1."""

import functools
import math

import numpy as np
import pandas as pd

from invlib import reorder
from invlib.methods.ego_kkt import ReplicationRule
from invlib.methods.estimate import Estimate
from invlib.methods.replication import replicate
from invlib.studies import by_scale, stream, study
from invlib.studies.reorder._setting import BOX

# Each row of Table 1: its cell of six along s and along Q, and its replications.
_DESIGN = ((4, 0, 14), (3, 5, 14), (5, 1, 3), (2, 2, 4), (0, 3, 3), (1, 4, 3))
_EXAMPLE_POLICY = (1161.9, 1247.8)
_DROPPED_PERIODS = 30


@study
def initial_design(shortage: str = "whole", *, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Table 1's six points under a shortage rule.

    ``cost`` and ``quantile`` are estimates from all the ``runs``. ``cost_error`` and
    ``quantile_error`` are the standard errors to expect from as few replications as the paper took,
    and ``replications`` is the number that rule (10) takes on average.
    """
    runs = by_scale(scale, quick=100, paper=1000)
    black_box, rows = reorder.Simulator(reorder.Model(shortage=shortage)), []
    for row, (*cells, taken) in enumerate(_DESIGN):
        x = [
            low + (cell + 0.5) / 6 * (high - low)
            for cell, (low, high) in zip(cells, BOX, strict=True)
        ]
        at_point = functools.partial(black_box, x)
        outputs = np.array(replicate(at_point, runs, seed=stream(seed, "design", row)))
        errors = outputs.std(axis=0, ddof=1) / math.sqrt(taken)
        rows.append((*x, *map(Estimate.from_samples, outputs.T), *errors, _stopping(outputs), runs))
    columns = ["cost", "quantile", "cost_error", "quantile_error", "replications", "runs"]
    return pd.DataFrame(rows, columns=["reorder_point", "quantity", *columns])


@study
def example_runs(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """What Figure 1 reports of one run, for many runs of its policy.

    ``q80`` to ``q99`` are quantiles of the running disservice, and ``shift80`` to ``shift99`` their
    changes when its first 30 values are dropped. ``quiet_start`` counts the periods before the
    first shortage. ``mean_ratio`` is the paper's other measure, the mean of unserved over demand.
    """
    model = reorder.Model()

    def run(rng: np.random.Generator) -> dict[str, float]:
        one = reorder.simulate(
            model, *_EXAMPLE_POLICY, replications=1, seed=int(rng.integers(2**63))
        )
        running, levels = one.path["disservice"].to_numpy(), np.array([80, 90, 95, 99])
        whole, trimmed = (
            np.percentile(values, levels, method="inverted_cdf")
            for values in (running, running[_DROPPED_PERIODS:])
        )
        return {
            **{f"q{level}": value for level, value in zip(levels, whole, strict=True)},
            **{
                f"shift{level}": value for level, value in zip(levels, trimmed - whole, strict=True)
            },
            "quiet_start": float((running == 0).sum()),
            "disservice": running[-1],
            "mean_ratio": (one.path["unserved"] / one.path["demand"]).mean(),
        }

    runs = by_scale(scale, quick=100, paper=1000)
    return pd.DataFrame(replicate(run, runs, seed=stream(seed, "example")))


def _stopping(outputs: np.ndarray) -> Estimate:
    """Feed the replications to the rule in turn, and start again whenever it stops."""
    rule, counts, first = ReplicationRule(), [], 0
    for end in range(1, len(outputs) + 1):
        if rule.is_met(outputs[first:end]):
            counts.append(end - first)
            first = end
    return Estimate.from_samples(counts)
