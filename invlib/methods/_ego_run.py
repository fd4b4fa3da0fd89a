"""One restart of EGO-KKT: the pilot design, then fit, search and simulate in turn."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats
from invlib.methods import _infill, kriging
from invlib.methods.kriging import Kriging

Simulator = Callable[[Floats, np.random.Generator], tuple[float, float]]

_RULE_NAMES = {
    _infill.KKT: "kkt",
    _infill.IMPROVEMENT: "improvement",
    _infill.FEASIBILITY: "feasibility",
}
# A warm start can cling to a local maximum of the likelihood, so the fit starts from scratch
# whenever the data have grown by this factor.
_GROWTH_BETWEEN_COLD_FITS = 2


@dataclass(frozen=True, kw_only=True)
class ReplicationRule(Displayed):
    """Equations (10) and (11): replicate a point until both of its averages are precise.

    Parameters
    ----------
    initial, most
        The replications :math:`m_0` that every point gets, and the most that any may get.
    relative_error
        :math:`\\gamma`, the error allowed as a share of the mean.
    absolute_error
        The error allowed instead where the average itself is no farther than this from zero.
    confidence
        :math:`1 - \\alpha_m`, the probability that the error is within its allowance.

    Examples
    --------
    >>> rule = ReplicationRule()
    >>> rule.is_met([[650, 0.09], [655, 0.11]]), rule.is_met([[650, 0.1], [655, 0.101]])
    (False, True)
    """

    initial: int = 2
    most: int = 100
    relative_error: float = 0.1
    absolute_error: float = 0.01
    confidence: float = 0.9

    def __post_init__(self) -> None:
        settle = functools.partial(_checks.fields, self)
        settle(_checks.integer, "initial", at_least=2, at_most=10**6)
        settle(_checks.integer, "most", at_least=self.initial, at_most=10**6)
        settle(_checks.number, "relative_error", "confidence", above=0, below=1)
        settle(_checks.number, "absolute_error", at_least=0)

    def is_met(self, outputs: Any) -> bool:
        """Whether these replications, one row each with a column for each output, are enough."""
        table = _checks.array("outputs", outputs, ndim=2)
        if len(table) < self.initial:
            return False
        return self._suffices(len(table), *_averages(table))

    def _suffices(self, count: int, means: Floats, variances: Floats) -> bool:
        student = stdtrit(count - 1, (1 + self.confidence) / 2)
        share, least = self.relative_error / (1 + self.relative_error), self.absolute_error
        return count >= self.most or all(
            student * math.sqrt(variance) <= (least if abs(mean) <= least else share * abs(mean))
            for mean, variance in zip(means.tolist(), variances.tolist(), strict=True)
        )


def _averages(table: Floats) -> tuple[Floats, Floats]:
    """Equations (5) and (6): the average of each column, and its variance."""
    count = len(table)
    means = table.sum(axis=0) / count
    return means, ((table - means) ** 2).sum(axis=0) / (count - 1) / count


class Settings(NamedTuple):
    simulator: Simulator
    low: Floats
    high: Floats
    limit: float
    iterations: int
    kkt: bool
    starts: int
    rule: ReplicationRule
    safe: float
    binding: float
    alpha_validation: float
    theta_range: tuple[float, float]


class Outcome(NamedTuple):
    rows: list[dict[str, Any]]
    best: int
    margin: float
    surfaces: tuple[Kriging, Kriging]
    validated: bool


def latin_hypercube(count: int, inputs: int, rng: np.random.Generator, midpoints: bool) -> Floats:
    # scipy.stats.qmc does the same, but setting it up would take a tenth of each iteration.
    cells = rng.permuted(np.arange(count)[None].repeat(inputs, axis=0), axis=1).T
    return np.ascontiguousarray(cells + (0.5 if midpoints else rng.random(cells.shape))) / count


def pilot_size(inputs: int) -> int:
    """Equation (8)."""
    return (inputs + 1) * (inputs + 2) // 2 if inputs <= 6 else 5 * inputs


def simulated(simulator: Simulator, x: Floats, rng: np.random.Generator) -> tuple[float, float]:
    output = simulator(x.copy(), rng)
    try:
        objective, constraint = map(float, output)
    except (TypeError, ValueError):
        objective = constraint = math.nan
    if not abs(objective) + abs(constraint) < 1e100:
        _checks.refuse(f"the simulator's output at {x.tolist()}", output, "two finite numbers")
    return objective, constraint


class Run:
    """The points simulated so far, the two surfaces through them, and the best point."""

    def __init__(self, settings: Settings, seed: np.random.SeedSequence) -> None:
        self.settings, self.widths = settings, settings.high - settings.low
        self.design_rng, self.simulation_rng = map(np.random.default_rng, seed.spawn(2))
        self.points = np.empty((0, self.widths.size))
        most = pilot_size(self.widths.size) + settings.iterations
        self.means, self.variances = np.empty((2, most, 2))
        self.outputs: list[list[tuple[float, float]]] = []
        self.surfaces: list[Kriging] = []
        self.last_cold_fit = 0

    def complete(self, tick: Callable[[], object]) -> Outcome:
        validated = self._pilot()
        rows = [self._row(index, 0, "design", math.nan) for index in range(len(self.points))]
        for iteration in range(1, self.settings.iterations + 1):
            unit, rule, cosine = self._next_point()
            self._add(unit)
            while not self._is_precise(len(rows)):
                self._replicate(len(rows), 1)
            self._fit()
            rows.append(self._row(len(rows), iteration, _RULE_NAMES[rule], cosine))
            tick()
        objective, constraint = self.surfaces
        return Outcome(rows, self.best, self.margins[self.best], (objective, constraint), validated)

    def _pilot(self) -> bool:
        """While test (9) rejects the surfaces, replicate again wherever (11) asks for more."""
        inputs, alpha = self.widths.size, self.settings.alpha_validation / 2
        for unit in latin_hypercube(pilot_size(inputs), inputs, self.design_rng, midpoints=True):
            self._add(unit)
        # One failure settles the test. The likeliest is the last one, and then the constraint's.
        checks = [(output, index) for output in (1, 0) for index in range(len(self.points))]
        while True:
            self._fit()
            critical = self.surfaces[0]._critical_value(alpha)
            for output, index in checks:
                if not abs(self.surfaces[output]._left_out(index)[1]) <= critical:
                    checks.insert(0, checks.pop(checks.index((output, index))))
                    break
            else:
                return True
            short = [index for index in range(len(self.points)) if not self._is_precise(index)]
            if not short:
                return False
            for index in short:
                self._replicate(index, 1)

    def _add(self, unit: Floats) -> None:
        point = np.minimum(self.settings.low + unit * self.widths, self.settings.high)
        self.points = np.concatenate([self.points, [point]])
        self.outputs.append([])
        self._replicate(len(self.points) - 1, self.settings.rule.initial)

    def _replicate(self, index: int, times: int) -> None:
        for _ in range(times):
            output = simulated(self.settings.simulator, self.points[index], self.simulation_rng)
            self.outputs[index].append(output)
        self.means[index], self.variances[index] = _averages(np.array(self.outputs[index]))

    def _is_precise(self, index: int) -> bool:
        count = len(self.outputs[index])
        return self.settings.rule._suffices(count, self.means[index], self.variances[index])

    def _fit(self) -> None:
        count = len(self.points)
        cold = count >= _GROWTH_BETWEEN_COLD_FITS * self.last_cold_fit
        self.last_cold_fit = count if cold else self.last_cold_fit
        self.surfaces = [
            kriging._fit(
                self.points,
                self.means[:count, output].copy(),
                self.variances[:count, output].copy(),
                self.widths,
                self.settings.theta_range,
                start=None if cold else self.surfaces[output],
            )
            for output in range(2)
        ]
        objective, constraint = self.surfaces
        self.predicted = objective._predict(objective._own_correlations)
        self.margins = self._margins(constraint._own_correlations)
        feasible = self.margins >= self.settings.safe
        rating = np.where(feasible, self.predicted, np.inf) if feasible.any() else -self.margins
        self.best = int(rating.argmin())

    def _margins(self, correlations: Floats) -> Floats:
        constraint = self.surfaces[1]
        room = self.settings.limit - constraint._predict(correlations)
        least = math.sqrt(_infill.LEAST_SHARE * constraint.process_variance)
        return room / np.maximum(constraint._stderr(correlations), least)

    def _next_point(self) -> tuple[Floats, int, float]:
        """The maximizer of (18) or of what stands in for it, the rule used, and its cosine."""
        settings, (objective, constraint) = self.settings, self.surfaces
        found = self.margins[self.best] >= settings.safe
        # Until some point is known to be feasible, any reasonable one is an improvement.
        best = self.predicted[self.best] if found else self.predicted.max()
        units = (self.points - settings.low) / self.widths
        problem = _infill.Problem(
            compiled(objective, units, self.widths, noise=False),
            compiled(constraint, units, self.widths, noise=True),
            settings.limit,
            best,
            settings.safe,
            settings.binding,
        )
        drawn = latin_hypercube(settings.starts, self.widths.size, self.design_rng, midpoints=False)
        starts = np.concatenate([units[[self.best]], drawn])
        margins = self._margins(constraint._correlations(settings.low + starts * self.widths))
        feasible = margins >= settings.safe
        if settings.kkt and feasible.any():
            ends, scores = _infill.climb(problem, starts[feasible], _infill.KKT)
            rivals = np.concatenate([ends, starts[margins > settings.binding]])
            points = settings.low + rivals * self.widths
            predicted = objective._predict(objective._correlations(points))
            on_boundary = predicted[: len(ends)][scores > -np.inf].min(initial=np.inf)
            if on_boundary < predicted[len(ends) :].min(initial=np.inf):
                return _winner(problem, ends, scores, _infill.KKT)
        rule = _infill.IMPROVEMENT if feasible.any() else _infill.FEASIBILITY
        ends, scores = _infill.climb(problem, starts[feasible] if feasible.any() else starts, rule)
        return _winner(problem, ends, scores, rule)

    def _row(self, index: int, iteration: int, rule: str, cosine: float) -> dict[str, Any]:
        found = self.margins[self.best] >= self.settings.safe
        return {
            "iteration": iteration,
            "rule": rule,
            **{f"x{j}": value for j, value in enumerate(self.points[index])},
            "replications": len(self.outputs[index]),
            "objective": self.means[index][0],
            "objective_stderr": math.sqrt(self.variances[index][0]),
            "constraint": self.means[index][1],
            "constraint_stderr": math.sqrt(self.variances[index][1]),
            "cosine": cosine,
            "feasible": bool(self.margins[index] >= self.settings.safe),
            "best_objective": self.predicted[self.best] if found else math.nan,
        }


def _winner(
    problem: _infill.Problem, ends: Floats, scores: Floats, rule: int
) -> tuple[Floats, int, float]:
    unit, slopes = ends[scores.argmax()], np.empty((2, ends.shape[1]))
    _infill.moments(problem.objective, unit, slopes[0])
    _infill.moments(problem.constraint, unit, slopes[1])
    return unit, rule, _infill.cosine(slopes[0], slopes[1])


def compiled(surface: Kriging, units: Floats, widths: Floats, *, noise: bool) -> _infill.Surface:
    """A surface as plain arrays over the unit cube."""
    solved = surface._solved
    whitener = np.ascontiguousarray(solved.whitener if noise else surface._exact_whitener)
    return _infill.Surface(
        units,
        surface.theta * widths**2,
        solved.weights,
        whitener,
        np.empty(len(units)),
        solved.mean,
        surface.process_variance,
    )
