"""Mean-field binary mixtures: Flory-Huggins and the regular solution.

Both have the free energy f = s(φ) + χ φ (1 − φ), in kT per reference volume, and differ in
the entropy term s. φ is the volume fraction of the first component. Everything is solved in
the log odds u = ln(φ/(1 − φ)), which still resolves a phase whose φ or 1 − φ underflows.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

from mesodpd.model.errors import InputError

# Spinodal points closer than this in u leave a common tangent that is lost in rounding.
# Landau's limit, a binodal √3 times as wide as the spinodal, takes over.
_LANDAU_WIDTH = 0.01


@dataclass(frozen=True)
class FractionPair:
    """Two compositions, the one leaner in the first component first."""

    log_odds: tuple[float, float]
    """ln(φ/(1 − φ)) of each."""

    @property
    def lean(self) -> float:
        """The smaller volume fraction."""
        return _fraction(self.log_odds[0])

    @property
    def rich(self) -> float:
        """The larger volume fraction."""
        return _fraction(self.log_odds[1])

    def __repr__(self) -> str:
        return f"FractionPair(lean={self.lean:.6g}, rich={self.rich:.6g})"


@dataclass(frozen=True)
class Mixture(ABC):
    """Two components whose molecules fill `sizes` reference volumes; χ is per that volume."""

    sizes: tuple[float, float] = (1.0, 1.0)
    name: ClassVar[str]

    def __post_init__(self) -> None:
        if len(self.sizes) != 2 or not all(0 < size < math.inf for size in self.sizes):
            raise InputError(f"A binary mixture needs two positive sizes; got {self.sizes}.")
        object.__setattr__(self, "sizes", (float(self.sizes[0]), float(self.sizes[1])))

    @property
    @abstractmethod
    def critical_fraction(self) -> float:
        """The volume fraction at the critical point."""

    @abstractmethod
    def _athermal_potentials(self, u: float) -> tuple[float, float]:
        """Each component's chemical potential at χ = 0, in kT per reference volume."""

    @abstractmethod
    def _entropy_curvature(self, first: float, second: float) -> float:
        """s″ at the volume fractions of the two components."""

    @property
    def critical_chi(self) -> float:
        """The smallest χ at which the mixture separates."""
        return self.spinodal_chi(self.critical_fraction)

    def mole_fraction(self, volume_fraction: float) -> float:
        """x = (φ/N₁) / (φ/N₁ + (1 − φ)/N₂)."""
        first = volume_fraction / self.sizes[0]
        return first / (first + (1 - volume_fraction) / self.sizes[1])

    def volume_fraction(self, mole_fraction: float) -> float:
        """φ = x N₁ / (x N₁ + (1 − x) N₂)."""
        first = mole_fraction * self.sizes[0]
        return first / (first + (1 - mole_fraction) * self.sizes[1])

    def free_energy(self, volume_fraction: float, chi: float) -> float:
        """The free energy of mixing, in kT per reference volume."""
        if volume_fraction in (0, 1):
            return 0.0
        first, second = self._potentials(_log_odds(volume_fraction), chi)
        return volume_fraction * first + (1 - volume_fraction) * second

    def log_activities(self, log_odds: float, chi: float) -> tuple[float, float]:
        """ln a of each component against its pure liquid, at ln(φ/(1 − φ)) = `log_odds`."""
        first, second = self._potentials(log_odds, chi)
        return first * self.sizes[0], second * self.sizes[1]

    def spinodal_chi(self, volume_fraction: float) -> float:
        """The χ above which this composition is unstable: s″(φ)/2."""
        return self._spinodal_chi(_log_odds(volume_fraction))

    def chi_from_coexistence(self, lean: float, rich: float) -> float:
        """The χ that gives two volume fractions the same exchange potential df/dφ.

        For a symmetric blend this is χN = ln((1 − φ)/φ)/(1 − 2φ).
        """
        if lean == rich:
            return self.spinodal_chi(lean)
        low, high = (self._exchange(_log_odds(fraction), 0.0) for fraction in (lean, rich))
        return (high - low) / (2 * (rich - lean))

    def spinodal(self, chi: float) -> FractionPair | None:
        """The limits of stability, f″ = 0; None where the mixture is stable throughout."""
        if not math.isfinite(chi):
            raise InputError(f"χ must be a finite number; got {chi}.")
        critical = _log_odds(self.critical_fraction)
        if chi <= self._spinodal_chi(critical):
            return None

        def stability(u: float) -> float:
            return self._spinodal_chi(u) - chi

        return FractionPair(
            (_root_from(stability, critical, -1), _root_from(stability, critical, 1))
        )

    def binodal(self, chi: float) -> FractionPair | None:
        """The coexisting compositions, by the common tangent; None where there is one phase."""
        if self.sizes[0] < self.sizes[1]:
            # The tangent is located by the second component's potential, and the smaller
            # molecule's is the one that keeps its digits.
            mirrored = self._mirrored().binodal(chi)
            return mirrored and FractionPair((-mirrored.log_odds[1], -mirrored.log_odds[0]))
        spinodal = self.spinodal(chi)
        if spinodal is None:
            return None
        left, right = spinodal.log_odds
        if right - left < _LANDAU_WIDTH:
            centre, half_width = (left + right) / 2, math.sqrt(3) * (right - left) / 2
            return FractionPair((centre - half_width, centre + half_width))

        def phases(slope: float) -> tuple[float, float]:
            def excess(u: float) -> float:
                return self._exchange(u, chi) - slope

            return _root_from(excess, left, -1), _root_from(excess, right, 1)

        def imbalance(slope: float) -> float:
            lean, rich = phases(slope)
            return self._potentials(rich, chi)[1] - self._potentials(lean, chi)[1]

        slope = _root_between(imbalance, self._exchange(right, chi), self._exchange(left, chi))
        return FractionPair(phases(slope))

    def _mirrored(self) -> Self:
        """The same mixture with its components exchanged."""
        return type(self)((self.sizes[1], self.sizes[0]))

    def _potentials(self, u: float, chi: float) -> tuple[float, float]:
        first, second = self._athermal_potentials(u)
        return first + chi * _fraction(-u) ** 2, second + chi * _fraction(u) ** 2

    def _exchange(self, u: float, chi: float) -> float:
        """df/dφ = μ₁ − μ₂."""
        first, second = self._potentials(u, chi)
        return first - second

    def _spinodal_chi(self, u: float) -> float:
        return self._entropy_curvature(_fraction(u), _fraction(-u)) / 2


class FloryHuggins(Mixture):
    """s = (φ/N₁) ln φ + ((1 − φ)/N₂) ln(1 − φ)."""

    name = "Flory-Huggins"

    @property
    def critical_fraction(self) -> float:
        """φ = 1/(1 + √(N₁/N₂))."""
        return 1 / (1 + math.sqrt(self.sizes[0] / self.sizes[1]))

    def _athermal_potentials(self, u: float) -> tuple[float, float]:
        n1, n2 = self.sizes
        mismatch = 1 / n1 - 1 / n2
        return (
            _log_fraction(u) / n1 + mismatch * _fraction(-u),
            _log_fraction(-u) / n2 - mismatch * _fraction(u),
        )

    def _entropy_curvature(self, first: float, second: float) -> float:
        return 1 / (self.sizes[0] * first) + 1 / (self.sizes[1] * second)


class RegularSolution(Mixture):
    """Scatchard and Hildebrand: s = (φ/N₁) ln x + ((1 − φ)/N₂) ln(1 − x), x the mole fraction.

    With solubility parameters, χ = v (δ₁ − δ₂)²/RT for the reference molar volume v.
    """

    name = "regular solution"

    @property
    def critical_fraction(self) -> float:
        """φ = N₁/(2N₁ − N₂ + √(N₁² − N₁N₂ + N₂²))."""
        n1, n2 = self.sizes
        return n1 / (2 * n1 - n2 + math.sqrt(n1**2 - n1 * n2 + n2**2))

    def _athermal_potentials(self, u: float) -> tuple[float, float]:
        n1, n2 = self.sizes
        mole_odds = u - math.log(n1 / n2)
        return _log_fraction(mole_odds) / n1, _log_fraction(-mole_odds) / n2

    def _entropy_curvature(self, first: float, second: float) -> float:
        return 1 / (first * second * (self.sizes[1] * first + self.sizes[0] * second))


def _log_odds(fraction: float) -> float:
    if not 0 < fraction < 1:
        raise InputError(f"A volume fraction must lie strictly between 0 and 1; got {fraction}.")
    return math.log(fraction) - math.log1p(-fraction)


def _log_fraction(u: float) -> float:
    return min(u, 0.0) - math.log1p(math.exp(-abs(u)))


def _fraction(u: float) -> float:
    return math.exp(_log_fraction(u))


def _root_between(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15 * abs(high - low), maxiter=500))


def _root_from(function: Callable[[float], float], start: float, direction: int) -> float:
    """The root of a function that is monotonic on one side of `start`."""
    at_start, step = function(start), 0.25 * direction
    if at_start == 0:
        return start
    while function(start + step) * at_start > 0:
        step *= 2
    return _root_between(function, start, start + step)
