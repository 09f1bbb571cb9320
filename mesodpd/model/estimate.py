"""A measured number with its standard error, and how a time series gives one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray

_BLOCKS = 16
_FEWEST_FOR_A_TREND = 6
# Errors of short correlated series are themselves uncertain, so three would cry wolf.
_SIGNIFICANT = 4.0
_ALIKE = 0.4  # a correlation that independent blocks show once in twenty series
_CORRELATED = 2.3  # standard errors, which independent blocks pass once in a hundred series


@dataclass(frozen=True)
class Estimate:
    """A value and one standard error. The error is NaN where the data cannot give one.

    An error that is not `reliable` may be several times off the scatter between runs, as when the
    run was hardly longer than its slowest fluctuation.

    Arithmetic carries the error along to first order, taking two estimates to be independent.
    """

    value: float
    error: float
    reliable: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", float(self.value))
        object.__setattr__(self, "error", float(self.error))
        object.__setattr__(self, "reliable", bool(self.reliable))

    @classmethod
    def from_series(cls, series: ArrayLike) -> "Estimate":
        """The mean of evenly spaced samples, with an error that allows for time correlation."""
        samples = np.asarray(series, dtype=float)
        if samples.size < 2:
            return cls(samples[0] if samples.size else math.nan, math.nan)
        variance = samples.var(ddof=1) * statistical_inefficiency(samples) / samples.size
        means = _block_means(samples)
        if samples.size >= 4 * _BLOCKS and (likeness := _likeness(means)) > _ALIKE:
            # A slow mode under fast noise: the block means are a correlated series themselves.
            inefficiency = min((1 + likeness) / (1 - likeness), _BLOCKS)
            variance = max(variance, means.var(ddof=1) * inefficiency / _BLOCKS)
        return cls(samples.mean(), math.sqrt(variance), not has_long_memory(samples))

    def scaled(self, factor: float) -> "Estimate":
        """This estimate times an exact number."""
        return Estimate(self.value * factor, self.error * abs(factor), self.reliable)

    def to_json(self) -> dict[str, float | None]:
        """`{"value": x, "error": e}`, with None for what is not finite, and with
        `"reliable": false` if the error is not."""
        parts = {"value": self.value, "error": self.error}
        finite = {name: part if math.isfinite(part) else None for name, part in parts.items()}
        return finite if self.reliable else finite | {"reliable": False}

    def __add__(self, other: "Estimate | float") -> "Estimate":
        return _propagated(self, other, lambda a, b: (a + b, 1, 1))

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        return _propagated(self, other, lambda a, b: (a - b, 1, -1))

    def __rsub__(self, other: float) -> "Estimate":
        return _propagated(self, other, lambda a, b: (b - a, -1, 1))

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        return _propagated(self, other, lambda a, b: (a * b, b, a))

    def __truediv__(self, other: "Estimate | float") -> "Estimate":
        return _propagated(self, other, lambda a, b: (a / b, 1 / b, -a / b**2))

    def __rtruediv__(self, other: float) -> "Estimate":
        return _propagated(self, other, lambda a, b: (b / a, -b / a**2, 1 / a))

    def __pow__(self, exponent: float) -> "Estimate":
        slope = exponent * math.pow(self.value, exponent - 1)
        return replace(self, value=math.pow(self.value, exponent), error=abs(slope) * self.error)

    def __neg__(self) -> "Estimate":
        return self * -1

    def __abs__(self) -> "Estimate":
        return replace(self, value=abs(self.value))

    __radd__, __rmul__ = __add__, __mul__

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        if not spec:
            return repr(self)
        return f"{self.value:{spec}} ± {self.error:{spec}}" + " (unreliable)" * (not self.reliable)

    def __repr__(self) -> str:
        if not math.isfinite(self.error):
            return f"{self.value:.4g} ± ?"
        if self.error <= 1e-12 * abs(self.value):
            return f"{self.value:.6g} ± 0" + " (unreliable)" * (not self.reliable)
        decimals = max(0, 1 - math.floor(math.log10(self.error or 1)))
        return format(self, f".{decimals}f" if decimals <= 8 else ".3g")


def _propagated(
    first: Estimate, second: object, rule: Callable[[float, float], tuple[float, float, float]]
) -> Estimate:
    """`rule` gives the result of the two values, and its derivative by each."""
    if isinstance(second, Real):
        second = Estimate(float(second), 0.0)
    if not isinstance(second, Estimate):
        return NotImplemented  # type: ignore[no-any-return]
    value, by_first, by_second = rule(first.value, second.value)
    error = math.hypot(by_first * first.error, by_second * second.error)
    return Estimate(value, error, first.reliable and second.reliable)


def statistical_inefficiency(series: ArrayLike) -> float:
    """How many successive samples are worth one independent sample; at least 1.

    The autocorrelation is summed while its pairwise sums stay positive (Geyer's initial
    sequence). A weak, slow tail hides in the noise of that sum but shows in the scatter of
    block means, so the larger of the two answers is returned.
    """
    samples = np.asarray(series, dtype=float)
    size = samples.size
    if size < 4 or np.ptp(samples) == 0:
        return 1.0
    deviations = samples - samples.mean()
    power = np.abs(np.fft.rfft(deviations, 2 * size)) ** 2
    covariance = np.fft.irfft(power)[: size - size % 2]
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    window = int(np.argmax(np.append(pairs, 0) <= 0))
    summed = 2 * np.minimum.accumulate(pairs[:window]).sum() - 1
    # Subtracting the sample mean lowers every lag in the window by about inefficiency / size.
    summed /= max(1 - 4 * max(window - 1, 0) / size, 0.25)
    return float(min(max(summed, _inefficiency_of_blocks(deviations), 1.0), size))


def _inefficiency_of_blocks(deviations: FloatArray) -> float:
    length = deviations.size // _BLOCKS
    if length < 4:
        return 1.0
    means = deviations[: length * _BLOCKS].reshape(_BLOCKS, length).mean(axis=1)
    return float(length * means.var(ddof=1) / deviations.var(ddof=1))


def error_above(least: float, measured: float, samples: int) -> float:
    """The error of independent samples, or the `measured` one where that is clearly larger.

    Taking whichever is larger would turn the measured error's own noise into a bias.
    """
    noise = 1 / math.sqrt(2 * max(samples - 1, 1))
    return measured if measured > least * (1 + 2 * noise) or math.isnan(least) else least


def has_long_memory(series: ArrayLike) -> bool:
    """Whether neighbouring sixteenths of a series are still alike, by von Neumann's ratio.

    Its slowest fluctuation then lasts much of its length, and its scatter understates its error.
    """
    means = _block_means(np.asarray(series, dtype=float))
    if (blocks := len(means)) < _FEWEST_FOR_A_TREND:
        return False
    return _likeness(means) > _CORRELATED * math.sqrt((blocks - 2) / (blocks**2 - 1))


def _block_means(samples: FloatArray) -> FloatArray:
    if samples.size <= _BLOCKS:
        return samples
    return np.array([block.mean() for block in np.array_split(samples, _BLOCKS)])


def _likeness(means: FloatArray) -> float:
    """The correlation of neighbours, from their differences; 0 for what varies only by rounding."""
    if not np.ptp(means) > 1e-12 * np.abs(means).max():
        return 0.0
    return float(1 - np.square(np.diff(means)).sum() / (2 * np.square(means - means.mean()).sum()))


def drift(series: ArrayLike) -> Estimate:
    """The change from first sample to last along a fitted straight line."""
    samples = np.asarray(series, dtype=float)
    if samples.size < _FEWEST_FOR_A_TREND:
        return Estimate(math.nan, math.nan)
    time = np.linspace(-0.5, 0.5, samples.size)
    change = time @ (samples - samples.mean()) / (time @ time)
    residuals = samples - samples.mean() - change * time
    variance = residuals.var(ddof=2) * statistical_inefficiency(residuals) / (time @ time)
    return Estimate(change, math.sqrt(variance))


def is_drifting(series: ArrayLike) -> bool:
    """Whether the series has a trend that its own noise does not explain."""
    change = drift(series)
    return abs(change.value) > _SIGNIFICANT * change.error + 1e-12
