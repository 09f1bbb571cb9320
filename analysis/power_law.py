"""The exponent of a power law through a time series."""

import math

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.estimate import Estimate, statistical_inefficiency


def power_law(times: FloatArray, values: FloatArray) -> tuple[Estimate, float]:
    """The exponent and the prefactor of values ≈ prefactor · time^exponent, from 4 points or more.

    Successive values share their history, so the scatter about the line understates the error.
    It is taken as the larger of that scatter's, allowing for correlation, and half the difference
    between the slopes of the earlier and the later half. That shows how straight this one series
    is, not how other runs would scatter, so it is marked as unreliable.
    """
    x, y = np.log(times), np.log(values)
    slope, intercept = np.polyfit(x, y, 1)
    residuals = y - slope * x - intercept
    variance = residuals.var(ddof=2) * statistical_inefficiency(residuals) / (len(x) * x.var())
    middle = int(np.clip(np.searchsorted(x, (x[0] + x[-1]) / 2), 2, len(x) - 2))
    early, late = (
        np.polyfit(x[part], y[part], 1)[0] for part in np.split(np.arange(len(x)), [middle])
    )
    error = max(math.sqrt(variance), abs(late - early) / 2)
    return Estimate(slope, error, reliable=False), math.exp(intercept)
