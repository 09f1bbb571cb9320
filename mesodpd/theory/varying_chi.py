"""Flory-Huggins with a χ that depends on composition, which can stand for any activity model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq, isotonic_regression
from scipy.special import expit

from mesodpd.model.arrays import FloatArray
from mesodpd.theory.mixtures import FloryHuggins, FractionPair

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

# Chebyshev's nodes crowd at the ends, where hydrogen bonds make χ(φ) steep.
_NODES = (1 - np.cos(np.pi * (np.arange(128) + 0.5) / 128)) / 2
_LOG_ODDS = np.linspace(-25, 25, 1001)


@dataclass(frozen=True)
class VaryingChi(FloryHuggins):
    """f = s(φ) + [χ + h(φ)] φ (1 − φ). The shape h is fixed, and χ is the argument of each method.

    Where there are two separate gaps, the wider one is reported.
    """

    shape: Callable[[FloatArray], FloatArray] = field(default=np.zeros_like, repr=False)

    name = "Flory-Huggins with χ(φ)"

    @cached_property
    def _spline(self) -> BSpline[np.float64]:
        return make_interp_spline(_NODES, self.shape(_NODES), k=5)

    @cached_property
    def _critical_log_odds(self) -> float:
        grid = _LOG_ODDS
        for _ in range(3):
            lowest = int(np.clip(np.argmin(self._spinodal_chis(grid)), 1, len(grid) - 2))
            grid = np.linspace(grid[lowest - 1], grid[lowest + 1], 101)
        return float(grid[50])

    @property
    def critical_fraction(self) -> float:
        """Where the mixture first turns unstable as χ grows."""
        return float(expit(self._critical_log_odds))

    def spinodal(self, chi: float) -> FractionPair | None:
        """The outermost limits of stability inside the gap."""
        grid = np.union1d(_LOG_ODDS, [self._critical_log_odds])
        unstable = np.flatnonzero(self._spinodal_chis(grid) < chi)
        if not unstable.size:
            return None
        if np.any(np.diff(unstable) > 1):
            low, high = self._widest_gap(grid, chi)
            unstable = unstable[(low <= unstable) & (unstable <= high)]
        left, right = (
            brentq(lambda u: self._spinodal_chi(u) - chi, grid[start], grid[start + 1])
            for start in (unstable[0] - 1, unstable[-1])
        )
        return FractionPair((left, right))

    def _widest_gap(self, grid: FloatArray, chi: float) -> tuple[int, int]:
        """Maxwell's construction, which is the isotonic regression of df/dφ."""
        fractions, slopes = expit(grid), [self._exchange(u, chi) for u in grid.tolist()]
        edges = isotonic_regression(slopes, weights=fractions * expit(-grid)).blocks
        widest = np.argmax(fractions[edges[1:] - 1] - fractions[edges[:-1]])
        return int(edges[widest]), int(edges[widest + 1] - 1)

    def _mirrored(self) -> Self:
        return type(self)(self.sizes[::-1], lambda fraction: self.shape(1 - fraction))

    def _athermal_potentials(self, u: float) -> tuple[float, float]:
        first, second = super()._athermal_potentials(u)
        phi, rest = float(expit(u)), float(expit(-u))
        h, slope = float(self._spline(phi)), float(self._spline(phi, 1))
        return first + rest**2 * (h + phi * slope), second + phi**2 * (h - rest * slope)

    def _entropy_curvature(self, first: float, second: float) -> float:
        return float(self._curvature(np.asarray(first), np.asarray(second)))

    def _spinodal_chis(self, log_odds: FloatArray) -> FloatArray:
        return self._curvature(expit(log_odds), expit(-log_odds)) / 2

    def _curvature(self, phi: FloatArray, rest: FloatArray) -> FloatArray:
        h, slope, bend = (self._spline(phi, order) for order in range(3))
        ideal = 1 / (self.sizes[0] * phi) + 1 / (self.sizes[1] * rest)
        return np.asarray(ideal - 2 * h + 2 * (rest - phi) * slope + phi * rest * bend)
