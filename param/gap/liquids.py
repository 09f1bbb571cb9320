"""Pure DPD liquids of unlike density at one pressure, and the repulsion between two of them.

Everything is in units of kT and r_c, and comes from the hypernetted-chain (HNC) equation.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.optimize import brentq

from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.param.equation_of_state import ALPHA
from mesodpd.theory.anderson import fixed_point
from mesodpd.theory.hnc import NoSolutionError, dpd_potential, solve_hnc
from mesodpd.theory.hnc_solution import HNCSolution
from mesodpd.theory.radial import RadialGrid

STANDARD_PRESSURE = 23.564
"""HNC's pressure of the standard fluid, a = 25 at ρ = 3."""
LOWEST_DENSITY, HIGHEST_DENSITY = 2.0, 12.0
HIGHEST_REPULSION = 150.0

# A bond of k = 4 lowers pV by 1 + this/ρ: measured for 2 to 10 beads at ρ = 2.3 to 6.
_BOND_CORRELATION = 0.53
_LARGEST_EXPONENT = 50.0
_GRID = RadialGrid(512, 0.02)
_UNIT_POTENTIAL = np.asarray(dpd_potential(1.0)(_GRID.r))[0, 0]
_STAGES = (1, 4, 16, 64)  # in which a solute's repulsion is reached from the liquid's own
# Repulsions are rounded, so that they do not depend on a processor's FFT.
_DECIMALS = 3


@dataclass(frozen=True)
class Liquid:
    """Linear molecules of `beads` beads, at `density` beads per r_c³ and the standard pressure."""

    density: float
    beads: int = 1

    def __post_init__(self) -> None:
        if not LOWEST_DENSITY <= self.density <= HIGHEST_DENSITY:
            raise InputError(
                f"A liquid of {self.density:.3g} beads per r_c³ cannot be held at the pressure of "
                f"the standard fluid; the range is {LOWEST_DENSITY:g} to {HIGHEST_DENSITY:g}."
            )

    @cached_property
    def repulsion(self) -> float:
        """The like repulsion a that solves p(a, ρ) = p₀."""
        bonds = (1 - 1 / self.beads) * (self.density + _BOND_CORRELATION)
        wanted = STANDARD_PRESSURE + bonds
        guess = (wanted - self.density) / (ALPHA * self.density**2)

        def excess(a: float) -> float:
            return solve_hnc(dpd_potential(a), [self.density], grid=_GRID).pressure - wanted

        return round(float(brentq(excess, 0.9 * guess, 1.4 * guess, xtol=1e-6)), _DECIMALS)

    @cached_property
    def _structure(self) -> HNCSolution:
        return solve_hnc(dpd_potential(self.repulsion), [self.density], grid=_GRID)

    def solvation(self, repulsion: float) -> float:
        """μ_ex of one free bead that repels this liquid's beads so strongly."""
        h, c = self._around_a_solute(repulsion)
        return self.density * float(_GRID.at_zero_k(h * (h - c) / 2 - c))

    def dissolves(self, solute: "Liquid", repulsion: float) -> tuple[float, float]:
        """ln γ∞ of another liquid's free bead in this one, and d ln γ/dx there.

        The slope is Kirkwood and Buff's −ρ (G₁₁ + G₂₂ − 2 G₁₂).
        """
        h, c = self._around_a_solute(repulsion)
        indirect = _GRID.to_r(self.density * _GRID.to_k(c) * _GRID.to_k(h))
        own = np.asarray(dpd_potential(solute.repulsion)(_GRID.r))[0, 0]
        between = np.expm1(np.minimum(indirect - own, _LARGEST_EXPONENT))
        slope = -self.density * _GRID.at_zero_k(self._structure.h[0, 0] + between - 2 * h)
        change = self.solvation(repulsion) - solute.solvation(solute.repulsion)
        return change + math.log(self.density / solute.density), float(slope)

    def _around_a_solute(self, repulsion: float) -> tuple[Array, Array]:
        """h and c between one bead and this liquid.

        `solve_hnc` also solves for those between two solutes, which grow too large to converge
        for a very insoluble bead.
        """
        solvent = self._structure
        response = self.density * solvent.h_k[0, 0]

        def total(gamma: Array, a: float) -> Array:
            v = a * _UNIT_POTENTIAL
            return np.asarray(np.expm1(np.minimum(gamma - v, _LARGEST_EXPONENT)))

        def cycle(a: float, gamma: Array) -> Array:
            return _GRID.to_r(_GRID.to_k(total(gamma, a) - gamma) * response)

        # From a distant start, whether the iteration converges can turn on the last bits of BLAS.
        for stages in _STAGES:
            gamma: Array | None = (solvent.h - solvent.c)[0, 0]
            for a in np.linspace(self.repulsion, repulsion, stages + 1)[1:].tolist():
                gamma = None if gamma is None else fixed_point(partial(cycle, a), gamma, 1e-9)[0]
            if gamma is not None:
                return total(gamma, repulsion), total(gamma, repulsion) - gamma
        raise NoSolutionError(f"The HNC equation has no solution at a repulsion of {repulsion:g}.")


pure_liquid = lru_cache(maxsize=256)(Liquid)
"""A `Liquid` whose equations are solved once."""


def coupling(first: Liquid, second: Liquid, cross: float) -> float:
    """χ∞ = ½ (ρ₁ Δμ₁ + ρ₂ Δμ₂)/√(ρ₁ρ₂): Flory-Huggins χ of free beads at infinite dilution.

    Δμ takes a bead from its own liquid into the other, and χ∞ is per the geometric mean of the
    two beads' volumes. Weighting by density cancels both the entropy of unlike sizes and the
    work against the pressure that the bonds would take away.
    """
    one = second.solvation(cross) - first.solvation(first.repulsion)
    other = first.solvation(cross) - second.solvation(second.repulsion)
    weight = math.sqrt(first.density / second.density)
    return (one * weight + other / weight) / 2


@lru_cache(maxsize=1024)
def cross_repulsion(first: Liquid, second: Liquid, wanted: float) -> float:
    """The repulsion between the two liquids' beads that gives them this `coupling`."""
    neutral = math.sqrt(first.repulsion * second.repulsion)

    def excess(cross: float) -> float:
        return coupling(first, second, cross) - wanted

    low, high = (neutral / 2, 1.5 * neutral) if wanted > -1 else (0.0, neutral)
    while excess(high) < 0:
        if high >= HIGHEST_REPULSION:
            raise InputError(
                f"χ = {wanted:.3g} per bead needs a repulsion above {HIGHEST_REPULSION:g} kT. "
                "Use smaller beads."
            )
        low, high = high, min(1.5 * high, HIGHEST_REPULSION)
    while excess(low) > 0:
        if low == 0:
            raise InputError(
                f"χ = {wanted:.3g} per bead needs beads that attract each other. Use smaller beads."
            )
        low, high = 0.0, low
    return round(float(brentq(excess, low, high, xtol=1e-6)), _DECIMALS)
