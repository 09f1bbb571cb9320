"""The gap of two DPD liquids of chains, whose beads are all those of the standard fluid."""

from dataclasses import dataclass

from mesodpd.model.arrays import FloatArray
from mesodpd.param import chi_slope
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.gap.law import flory_huggins_log_odds
from mesodpd.theory.mixtures import FloryHuggins

LONGEST = 30
LIKE_REPULSION = chi_slope.WATER_LIKE / USUAL_DENSITY


@dataclass(frozen=True)
class EqualChains:
    """Molecules of `beads` beads. Strength and compositions are as in `UnlikeBeads`."""

    beads: tuple[int, int]

    @property
    def densities(self) -> tuple[float, float]:
        """Of the beads in each pure liquid."""
        return USUAL_DENSITY, USUAL_DENSITY

    @property
    def sizes(self) -> tuple[float, float]:
        """The molecules' volumes, in beads."""
        return self.beads

    def log_odds(self, strength: float) -> FloatArray:
        """Of the lean and the rich liquid; of the critical point where there is no gap."""
        return flory_huggins_log_odds(self.beads[0] / self.beads[1], strength)

    def repulsions(self, strength: float) -> tuple[float, float, float]:
        """a₁₁, a₁₂ and a₂₂."""
        chi = FloryHuggins(self.sizes).critical_chi * (1 + strength)
        slope = chi_slope.binodal_slope(USUAL_DENSITY, LIKE_REPULSION, max(self.beads) > 1)
        return LIKE_REPULSION, round(LIKE_REPULSION + chi / slope.value, 3), LIKE_REPULSION
