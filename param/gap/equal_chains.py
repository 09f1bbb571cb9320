"""The gap of two DPD liquids of chains, under the repulsions of `slope = "matched"`."""

import math
from dataclasses import dataclass

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.param import matched
from mesodpd.param.chi_slope import WATER_LIKE
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.gap.law import ISING_BETA, flory_huggins_log_odds
from mesodpd.theory.mixtures import FloryHuggins

LONGEST = matched.LONGEST


@dataclass(frozen=True)
class EqualChains:
    """Chains of nearly equal beads. Strength and compositions are as in `UnlikeBeads`."""

    beads: tuple[int, int]

    @property
    def sizes(self) -> tuple[float, float]:
        """The molecules' volumes at one pressure, in units of the geometric mean of the beads'."""
        ratio = math.sqrt(matched.bead_volume(self.beads[0]) / matched.bead_volume(self.beads[1]))
        return self.beads[0] * ratio, self.beads[1] / ratio

    def densities(self, strength: float) -> tuple[float, float]:
        """Of the beads in each pure liquid, at the pressure of the two phases."""
        share = matched.middle_fraction(self.chi(strength), self.beads)
        first, second = map(matched.bead_volume, self.beads)
        mean = USUAL_DENSITY * (share * first + (1 - share) * second)
        return mean / first, mean / second

    def log_odds(self, strength: float) -> FloatArray:
        """Of the lean and the rich liquid; of the critical point where there is no gap."""
        return flory_huggins_log_odds(self.beads[0] / self.beads[1], strength)

    def chi(self, strength: float) -> float:
        """The χ to ask the matched law for.

        That law gives a narrower gap than the theory's near the critical point. Here the gap opens
        as t^β from where the simulated one does, and joins the law where that begins to hold.
        """
        closing, joining = matched.GAP_CLOSES_AT, matched.SHALLOWEST
        multiple = 1 + strength
        if 1 < multiple < joining:
            multiple = closing + (joining - closing) * (strength / (joining - 1)) ** (
                0.5 / ISING_BETA
            )
        elif matched.MIXED_UP_TO < multiple <= 1:
            mixed = matched.MIXED_UP_TO
            multiple = float(np.interp(multiple, [mixed, 1], [mixed, closing]))
        return multiple * FloryHuggins(self.beads).critical_chi

    def repulsions(self, strength: float) -> tuple[float, float, float]:
        """a₁₁, a₁₂ and a₂₂."""
        first, second = (
            WATER_LIKE / USUAL_DENSITY * math.exp(matched.stiffening(length, min(self.beads)))
            for length in self.beads
        )
        cross = math.sqrt(first * second) + matched.excess_repulsion(self.chi(strength), self.beads)
        return round(first, 3), round(cross, 3), round(second, 3)
