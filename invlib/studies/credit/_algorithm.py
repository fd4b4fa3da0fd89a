"""How well the hybrid works: Section 5.2 and Appendix B."""

import functools

import numpy as np
import pandas as pd
from scipy import stats

from invlib import credit
from invlib.methods.replication import parallel_map
from invlib.studies import by_scale, stream, study

#: The values of alpha in Tables 5 to 7.
ALPHAS = (0.01, 0.02, 0.05)
#: The ranges of the two levels in the paper's contour plots. We search them too.
BOUNDS = ((2000, 8000), (0, 800))

_GRID_POINTS = 51


@study
def contours(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """Cost and violation on the 51 × 51 grid of Figures 2, 10 and 11."""
    axes = np.meshgrid(*(np.linspace(*ends, _GRID_POINTS) for ends in BOUNDS), indexing="ij")
    grid = pd.DataFrame({"regular_level": axes[0].ravel(), "emergency_level": axes[1].ravel()})
    return _measured(grid, by_scale(scale, quick=50, paper=1000), stream(seed, "grid"))


@study
def macroreplications(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """The policies that the hybrid and plain nested partitions choose, for Tables 5 to 7.

    Each run gives both from one search. All are then measured on the same fresh replications.
    """
    runs = range(by_scale(scale, quick=6, paper=50))
    tasks = [(alpha, run) for alpha in ALPHAS for run in runs]
    rows = parallel_map(functools.partial(_both_methods, seed), tasks)
    return _judged(pd.DataFrame([row for pair in rows for row in pair]), seed)


@study
def hybrid_sweep(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """One run of the hybrid at values of alpha in Figure 3 that Tables 5 to 7 leave out."""
    alphas = by_scale(scale, quick=(0, 0.1, 0.2), paper=(0, 0.03, 0.04, 0.1, 0.15, 0.2))
    rows = parallel_map(functools.partial(_both_methods, seed), [(alpha, 0) for alpha in alphas])
    return _judged(pd.DataFrame([hybrid for hybrid, _ in rows]), seed)


@study
def equal_effort(*, scale: str = "quick", seed: int = 0) -> pd.DataFrame:
    """The hybrid at alpha = 1% against bisection, with the same effort and with a tenth of it."""
    runs = macroreplications(scale=scale, seed=seed).query("method == 'hybrid' and alpha == 0.01")
    pilot = 80
    per_replication = _bisected(seed, (pilot, 0))["effort"] / pilot
    frames = [runs]
    for method, share in (("bisection", 1), ("bisection, a tenth", 0.1)):
        replications = round(share * runs["effort"].mean() / per_replication)
        tasks = [(replications, run) for run in range(by_scale(scale, quick=4, paper=10))]
        rows = parallel_map(functools.partial(_bisected, seed), tasks)
        frames.append(pd.DataFrame(rows).assign(method=method))
    return _judged(pd.concat(frames, ignore_index=True), seed)


def _both_methods(seed: int, task: tuple[float, int]) -> list[dict]:
    alpha, run = task
    stages = credit.optimize(
        credit.Model(),
        alpha=alpha,
        bounds=BOUNDS,
        replications=1,
        seed=stream(seed, "hybrid", round(1000 * alpha), run),
        progress=False,
    ).search
    assert stages is not None and stages.partitions.x is not None
    answers = {
        "hybrid": (*stages.x, stages.effort),
        "partitions": (*stages.partitions.x, stages.partitions.effort),
    }
    columns = ("regular_level", "emergency_level", "effort")
    return [
        {"method": method, "alpha": alpha, "run": run, **dict(zip(columns, answer, strict=True))}
        for method, answer in answers.items()
    ]


def _bisected(seed: int, task: tuple[int, int]) -> dict:
    best = credit.optimize(
        credit.Model(),
        alpha=0.01,
        method="bisection",
        bounds=BOUNDS,
        replications=task[0],
        seed=stream(seed, "bisection", *task),
        progress=False,
    )
    levels = {"regular_level": best.regular_level, "emergency_level": best.emergency_level}
    return {"alpha": 0.01, "run": task[1], **levels, "effort": best.effort}


def _judged(policies: pd.DataFrame, seed: int) -> pd.DataFrame:
    return _measured(policies, 4000, stream(seed, "judge"))


def _measured(
    policies: pd.DataFrame, replications: int, seed: np.random.SeedSequence
) -> pd.DataFrame:
    levels = policies[["regular_level", "emergency_level"]].to_numpy()
    simulator = credit.Simulator(credit.Model())
    cost, violation = simulator.batch(levels, replications, np.random.default_rng(seed))
    return policies.assign(
        cost=cost.mean(axis=0),
        cost_stderr=stats.sem(cost),
        violation=violation.mean(axis=0),
        violation_stderr=stats.sem(violation),
        replications=replications,
    )
