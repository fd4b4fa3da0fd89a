r"""Stochastic kriging: a smooth surface through noisy averages, with its own standard error.

The average :math:`\bar y_i` simulated at :math:`x_i` is modelled as
:math:`m + M(x_i) + \varepsilon_i`. The noise :math:`\varepsilon_i` has a known variance
:math:`v_i`, and :math:`M` is a Gaussian process with covariance

.. math:: k(x, x') = \tau^2 \exp\Big(-\sum_j \theta_j (x_j - x'_j)^2\Big).

With :math:`\Sigma = [k(x_i, x_l)] + \operatorname{diag}(v)` and :math:`k = [k(x, x_i)]`, the best
linear unbiased predictor of :math:`m + M(x)` and its mean squared error are

.. math::

   \hat y(x) = \hat m + k^\top \Sigma^{-1} (\bar y - \hat m 1), \qquad
   \hat\sigma^2(x) = \tau^2 - k^\top \Sigma^{-1} k
       + \frac{(1 - 1^\top \Sigma^{-1} k)^2}{1^\top \Sigma^{-1} 1}.

Equation numbers are those of Angün and Kleijnen (2024).
"""

import functools
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from invlib._shared import _checks
from invlib._shared._display import Displayed
from invlib._shared._types import Floats
from invlib.methods import _likelihood

__all__ = ["Kriging", "Validation", "fit"]


@dataclass(frozen=True, eq=False)
class Validation(Displayed):
    """Each average beside its prediction from all the other points.

    Attributes
    ----------
    predictions
        What the other points predict at each point.
    residuals
        The average less that prediction, in standard errors of the difference.
    critical_value
        The Bonferroni bound of equation (9).
    passed
        Whether every residual is within that bound.
    """

    predictions: Floats
    residuals: Floats
    critical_value: float
    passed: bool


@dataclass(frozen=True, eq=False)
class Kriging(Displayed):
    r"""A kriging surface with given parameters; :func:`fit` estimates them.

    A variance of :math:`10^{-11} \tau^2` is added at every point, so that repeated points and
    exact observations leave :math:`\Sigma` invertible.

    Parameters
    ----------
    points
        The inputs :math:`x_i`, one row each. A flat array holds points on a line.
    values, variances
        The averages :math:`\bar y_i` and their variances :math:`v_i` (squared standard errors).
    process_variance
        :math:`\tau^2`.
    theta
        :math:`\theta_j` for each input, in the units of ``points``.

    Examples
    --------
    >>> surface = Kriging([0, 1], [10, 20], [0, 0], process_variance=25, theta=[1])
    >>> surface.predict([0, 0.5]).round(3)
    array([10., 15.])
    """

    points: Floats = field(repr=False)
    values: Floats = field(repr=False)
    variances: Floats = field(repr=False)
    process_variance: float = field(kw_only=True)
    theta: Floats = field(kw_only=True)
    # The options with which :func:`fit` estimated the parameters, if it did.
    _fitted_with: ClassVar[dict[str, Any] | None] = None

    def __post_init__(self) -> None:
        points, values, variances = _observations(self.points, self.values, self.variances)
        theta = _checks.array("theta", self.theta, at_least=0)
        if theta.size != points.shape[1]:
            _checks.refuse("theta", self.theta, f"of length {points.shape[1]}, one for each input")
        scale = _checks.number("process_variance", self.process_variance, above=0)
        _checks.settle(self, points=points, values=values, variances=variances)
        _checks.settle(self, process_variance=scale, theta=theta)

    @property
    def mean(self) -> float:
        r"""The generalized least-squares estimate :math:`\hat m` of the constant trend."""
        return self._solved.mean

    @property
    def log_likelihood(self) -> float:
        """The log density of the averages under these parameters."""
        return self._solved.log_likelihood

    def predict(self, x: ArrayLike) -> Floats:
        """The predictor (19) at each row of ``x``."""
        return self._predict(self._correlations(self._rows(x)))

    def stderr(self, x: ArrayLike, *, noise: bool = True) -> Floats:
        """The root of the mean squared error (20) at each row of ``x``.

        With ``noise=False`` the averages count as exact. That is ordinary kriging's standard
        error, which vanishes at the points already simulated.
        """
        noise = _checks.flag("noise", noise)
        return self._stderr(self._correlations(self._rows(x)), noise)

    def gradient(self, x: ArrayLike) -> Floats:
        """The gradient (15) of the predictor, one row for each row of ``x``."""
        rows = self._rows(x)
        pulls = self._correlations(rows) * self._solved.weights
        return -2 * self.theta * np.einsum("ai,aij->aj", pulls, rows[:, None] - self.points)

    def leave_one_out(self, *, alpha: float = 0.2, refit: bool = True) -> Validation:
        r"""Predict each average from the others, and apply test (9) at the level ``alpha``.

        If :func:`fit` estimated :math:`\tau^2` and :math:`\theta`, they are estimated anew without
        each point. ``refit=False`` keeps them, which is quicker but flatters a small design: every
        point then helps to predict itself. To test several outputs together, divide ``alpha`` by
        their number.
        """
        critical = self._critical_value(_checks.number("alpha", alpha, above=0, below=1))
        refit, indices = _checks.flag("refit", refit), range(self.values.size)
        predictions, residuals = np.array([self._left_out(index, refit) for index in indices]).T
        passed = bool(np.abs(residuals).max() <= critical)
        return Validation(predictions, residuals, critical, passed)

    def _predict(self, correlations: Floats) -> Floats:
        return self.mean + correlations @ self._solved.weights

    def _stderr(self, correlations: Floats, noise: bool = True) -> Floats:
        whitener = self._solved.whitener if noise else self._exact_whitener
        ones, reach = whitener.sum(axis=1), correlations @ whitener.T
        share = 1 - (reach**2).sum(axis=1) + (1 - reach @ ones) ** 2 / (ones @ ones)
        return np.sqrt(self.process_variance * np.maximum(share, 0))

    def _critical_value(self, alpha: float) -> float:
        count = _checks.integer("the number of points", self.values.size, at_least=2)
        return float(-ndtri(alpha / (2 * count)))

    def _left_out(self, index: int, refit: bool = True) -> tuple[float, float]:
        """A point's prediction from the others, and its residual."""
        kept = np.arange(self.values.size) != index
        rest = self.points[kept], self.values[kept], self.variances[kept]
        if refit and self._fitted_with is not None:
            others = _fit(*rest, **self._fitted_with)
        else:
            others = Kriging(*rest, process_variance=self.process_variance, theta=self.theta)
        correlations = others._correlations(self.points[[index]])
        predicted, error = others._predict(correlations)[0], others._stderr(correlations)[0]
        variance = self.variances[index] + error**2 + _likelihood.NUGGET * others.process_variance
        return predicted, (self.values[index] - predicted) / np.sqrt(variance)

    @functools.cached_property
    def _own_correlations(self) -> Floats:
        return self._correlations(self.points)

    @functools.cached_property
    def _solved(self) -> _likelihood.Solved:
        return _likelihood.solve(
            self._own_correlations, self.values, self.variances, self.process_variance
        )

    @functools.cached_property
    def _exact_whitener(self) -> Floats:
        return _likelihood.whiten(self._own_correlations, 0.0)

    def _correlations(self, rows: Floats) -> Floats:
        return _likelihood.correlations(rows, self.points, self.theta)

    def _rows(self, x: ArrayLike) -> Floats:
        inputs = self.theta.size
        rows = _table("x", x, flat_is_one_point=inputs > 1)
        if rows.shape[1] != inputs:
            raise ValueError(f"x must have {inputs} inputs for each point, got shape {rows.shape}")
        return rows


def fit(
    points: ArrayLike,
    values: ArrayLike,
    variances: ArrayLike,
    *,
    widths: ArrayLike | None = None,
    theta_range: tuple[float, float] = (0.001, 100.0),
    start: Kriging | None = None,
) -> Kriging:
    r"""Estimate :math:`\tau^2` and :math:`\theta` by maximum likelihood.

    Parameters
    ----------
    points, values, variances
        As in :class:`Kriging`. Points may repeat and variances may be zero.
    widths
        The width of the region of interest along each input; by default that of the points.
    theta_range
        The limits on each :math:`\theta_j` when its input is measured in those widths.
    start
        A surface fitted to similar data. One climb from its parameters then replaces several
        from scratch, which is far quicker but can stay on a local maximum.

    Examples
    --------
    >>> x = np.linspace(0, 3, 8)
    >>> surface = fit(x, np.sin(x), np.full(8, 1e-6))
    >>> surface.predict([1.0]).round(2), surface.gradient([1.0]).round(2)
    (array([0.84]), array([[0.54]]))
    """
    points, values, variances = _observations(points, values, variances)
    inputs = points.shape[1]
    if widths is None:
        widths = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)
    unit = _checks.array("widths", widths, at_least=1e-100)
    if unit.size != inputs or unit.max() > 1e101:
        _checks.refuse("widths", widths, f"of length {inputs}, and at most 1e101 each")
    limits = _likelihood.theta_limits(theta_range)
    if start is not None and _checks.instance("start", start, Kriging).theta.size != inputs:
        _checks.refuse("start", start, f"a surface over {inputs} inputs")
    return _fit(points, values, variances, unit, limits, start)


def _fit(
    points: Floats,
    values: Floats,
    variances: Floats,
    widths: Floats,
    limits: tuple[float, float],
    start: Kriging | None = None,
) -> Kriging:
    """:func:`fit` for arrays known to be sound: checking them takes as long as a warm start."""
    guess = None if start is None else np.append(start.theta * widths**2, start.process_variance)
    theta, scale = _likelihood.maximize(points / widths, values, variances, limits, guess)
    arrays = {
        "points": points,
        "values": values,
        "variances": variances,
        "theta": theta / widths**2,
    }
    for array in arrays.values():
        array.flags.writeable = False
    surface, options = object.__new__(Kriging), {"widths": widths, "limits": limits}
    _checks.settle(surface, **arrays, process_variance=scale, _fitted_with=options)
    return surface


def _observations(points: Any, values: Any, variances: Any) -> tuple[Floats, Floats, Floats]:
    points = _table("points", points, flat_is_one_point=False)
    values = _checks.array("values", values)
    variances = _checks.array("variances", variances, at_least=0)
    for name, column, largest in (("values", values, 1e100), ("variances", variances, 1e200)):
        if column.size != len(points):
            raise ValueError(f"{name} must be of length {len(points)}, got {column.size}")
        _checks.number(f"the largest of {name}", np.abs(column).max(), at_most=largest)
    return points, values, variances


def _table(name: str, value: Any, *, flat_is_one_point: bool) -> Floats:
    try:
        flat = np.ndim(value) < 2
    except ValueError:  # Ragged rows, which the check below describes.
        flat = False
    if flat:
        value = np.reshape(value, (1, -1) if flat_is_one_point and np.size(value) else (-1, 1))
    table = _checks.array(name, value, ndim=2)
    _checks.number(f"the largest of {name}", np.abs(table).max(), at_most=1e100)
    return table
