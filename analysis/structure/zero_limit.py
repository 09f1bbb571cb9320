"""S_φφ(k) extrapolated to k = 0, which no finite box holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from mesodpd.analysis.structure.averages import Curve, Ratio, scatter_error
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.estimate import Estimate, error_above, has_long_memory, is_drifting
from mesodpd.model.plotting import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEGREE = 2
_FEWEST_SHELLS = 5
_NOISE = 1e-12  # an S below this is rounding error
_MOST_NEWTON_STEPS = 200
_POOR_FIT = 5.0  # χ² for each degree of freedom
_ROUGH = 0.25  # relative error


@dataclass(frozen=True, eq=False)
class ZeroLimit:
    """The fit 1/S_φφ(k) = a + b k² + c k⁴ to the longest waves.

    Attributes:
        inverse: a = 1/S_φφ(0), which falls to zero at a spinodal.
        k, measured: the shells that were fitted.
    """

    inverse: Estimate
    coefficients: Array
    k: Array
    measured: Curve
    warnings: tuple[str, ...] = ()

    @property
    def value(self) -> Estimate:
        """S_φφ(0); NaN if the fit diverges before k = 0."""
        a = self.inverse.value if self.inverse.value > 0 else math.nan
        return Estimate(1 / a, self.inverse.error / a**2, self.inverse.reliable)

    @property
    def correlation_length(self) -> float:
        """ξ = √(b/a), as in S(0)/(1 + k²ξ²); NaN unless S_φφ falls with k."""
        a, b = self.coefficients[:2]
        return math.sqrt(b / a) if a > 0 and b >= 0 else math.nan

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """1/S_φφ against k², with the fit and its intercept."""
        ax = axes(ax)
        s, errors = self.measured
        ax.errorbar(self.k**2, 1 / s, errors / s**2, fmt="o", markersize=4, label="simulation")
        squares = np.linspace(0, self.k[-1] ** 2, 100)
        (line,) = ax.plot(squares, polyval(squares, self.coefficients), label="fit")
        a, label = self.inverse, rf"$S_{{\phi\phi}}(0)$ = {self.value}"
        ax.errorbar(0, a.value, a.error, fmt="s", color=line.get_color(), label=label)
        ax.set(xlabel="$k^2$", ylabel=r"$1 / S_{\phi\phi}(k)$")
        ax.legend(frameon=False)
        return ax

    def __repr__(self) -> str:
        return f"ZeroLimit(S_φφ(0) = {self.value}, from k = {self.k[0]:.3g} to {self.k[-1]:.3g})"


def extrapolate_to_zero(
    k: Array, shells: Ratio, curve: Curve, k_max: float | None, usual_k_max: float
) -> ZeroLimit:
    """Fit the shells up to `k_max`, or else up to the usual limit and at least five."""
    if k_max is None:
        count = max(int((k <= usual_k_max).sum()), min(_FEWEST_SHELLS, len(k)))
    else:
        count = int((k <= require_positive("The k_max of the fit", k_max)).sum())
    if count < _FEWEST_SHELLS:
        raise InputError(
            f"S_φφ(0) needs {_FEWEST_SHELLS} shells of wave vectors, and there are {count} up to "
            "k_max. Raise k_max, or use a larger box."
        )
    k, measured = k[:count], Curve(curve.values[:count], curve.errors[:count])
    if measured.values.min() < _NOISE:
        raise InputError("S_φφ(k) vanishes for some long waves: this is a lattice, not a fluid.")
    powers, waves = polyvander((k / k[-1]) ** 2, _DEGREE), shells.weights.sum(axis=0)[:count]
    scaled, covariance = _fit(powers, measured.values, waves)
    # The intercept is linear in small changes of S, so it has a time series of its own.
    series = shells.deviations[:, :count] @ (waves * (powers @ covariance[0]))
    error = error_above(math.sqrt(covariance[0, 0]), scatter_error(series), len(series))
    coefficients = scaled / k[-1] ** (2 * np.arange(_DEGREE + 1))
    limit = ZeroLimit(
        Estimate(scaled[0], error, not has_long_memory(series)), coefficients, k, measured
    )
    return replace(limit, warnings=tuple(_doubts(limit, series)))


def _fit(powers: Array, s: Array, waves: Array) -> tuple[Array, Array]:
    """The likeliest coefficients of y = 1/S, and their covariance if all waves are independent.

    One wave's intensity is exponentially distributed, which least squares on 1/S would turn
    into a bias. The likelihood makes Σ waves (S y − ln y) least, and that is convex.
    """
    coefficients = np.eye(_DEGREE + 1)[0] / np.average(s, weights=waves)
    for _ in range(_MOST_NEWTON_STEPS):
        y = powers @ coefficients
        covariance = np.linalg.pinv(powers.T @ ((waves / y**2)[:, None] * powers))
        step = covariance @ powers.T @ (waves * (1 / y - s))
        change = np.abs(powers @ step / y).max()
        coefficients = coefficients + step / (1 + change)  # so that y stays positive
        if change < 1e-10:
            break
    return coefficients, covariance


def _doubts(limit: ZeroLimit, series: Array) -> Iterator[str]:
    if not limit.inverse.value > 0:
        yield "S_φφ(k) diverges before k = 0: the mixture has separated, or the box is too small."
        return
    s, errors = limit.measured
    misfit = (s - 1 / polyval(limit.k**2, limit.coefficients)) / np.maximum(errors, _NOISE)
    if misfit @ misfit > _POOR_FIT * (len(s) - _DEGREE - 1):
        yield "S_φφ(k) is not smooth at low k, so S_φφ(0) is doubtful. Is the system ordered?"
    if limit.correlation_length * limit.k[0] > 1:
        yield (
            f"Concentration fluctuations reach {limit.correlation_length:.3g}, too far for this "
            "box, so S_φφ(0) is doubtful. Use a larger box."
        )
    if is_drifting(series):
        yield "S_φφ(0) drifts over the frames; equilibrate for longer."
    if limit.inverse.error > _ROUGH * limit.inverse.value:
        yield f"S_φφ(0) is rough, {limit.value}; analyse more frames of a longer run."
    elif len(series) > 1 and math.isnan(scatter_error(series)):
        yield f"The error of S_φφ(0) takes the {len(series)} frames as independent; give more."
