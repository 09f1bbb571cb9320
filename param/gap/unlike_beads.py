"""The gap of two DPD liquids at one pressure whose beads differ in volume.

One molecule is a single bead and the other a short chain, or a single bead too. The larger bead's
liquid has a density of 3. The laws are fitted to slabs by calibration/unlike_beads/fit.py.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from mesodpd.model.arrays import FloatArray
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.gap.law import ISING_BETA, flory_huggins_log_odds
from mesodpd.param.gap.liquids import cross_repulsion, pure_liquid
from mesodpd.theory.mixtures import FloryHuggins

LONGEST = 8
WIDEST_RATIO_OF_SINGLE_BEADS, WIDEST_RATIO_BESIDE_A_CHAIN = 3.0, 1.6


class Coefficients(NamedTuple):
    """Of the formulas in `UnlikeBeads`."""

    critical: tuple[float, ...]
    width: tuple[float, ...]
    size: tuple[float, ...]


CALIBRATED = Coefficients(
    critical=(1.3626, -0.047, 0.0282, 0.0136, 0.0423),
    width=(0.8378, -0.0869, 3.0385, -0.1336, -0.2962),
    size=(0.9324, 0.6201, 0.1189, 0.031, -0.0051),
)


@dataclass(frozen=True)
class UnlikeBeads:
    """Molecules of `beads` beads; the first's bead has `ratio` times the volume of the second's.

    The strength t is the coupling over its critical value, less 1. Compositions are the log odds of
    the first molecule, by mole.
    """

    beads: tuple[int, int]
    ratio: float
    terms: Coefficients = CALIBRATED

    @staticmethod
    def widest_ratio(beads: tuple[int, int]) -> float | None:
        """How unlike the beads of such molecules may be; None if they were not calibrated."""
        if min(beads) > 1 or max(beads) > LONGEST:
            return None
        return WIDEST_RATIO_OF_SINGLE_BEADS if max(beads) == 1 else WIDEST_RATIO_BESIDE_A_CHAIN

    def densities(self, strength: float) -> tuple[float, float]:
        """Of the beads in each pure liquid, which are the same at any strength."""
        return USUAL_DENSITY * max(1, 1 / self.ratio), USUAL_DENSITY * max(1, self.ratio)

    @property
    def sizes(self) -> tuple[float, float]:
        """The molecules' volumes, in units of the geometric mean of the beads'."""
        return self.beads[0] * math.sqrt(self.ratio), self.beads[1] / math.sqrt(self.ratio)

    @property
    def _logs(self) -> tuple[int, float, float]:
        """±1 by which molecule is the chain, n = ln of its length and u = ln of its bead's size."""
        side = 1 if self.beads[0] >= self.beads[1] else -1
        return side, math.log(max(self.beads)), side * math.log(self.ratio)

    @property
    def fluctuation_factor(self) -> float:
        """The critical coupling over Flory-Huggins's critical χ."""
        (_, n, u), k = self._logs, self.terms.critical
        return k[0] + k[1] * u * u + n * (k[2] + k[3] * n + k[4] * u)

    def coupling(self, strength: float) -> float:
        """χ∞ of the beads. Without a gap, fluctuations matter less as the mixture nears ideal."""
        factor = 1 + (self.fluctuation_factor - 1) * min(max(1 + strength, 0), 1)
        return factor * FloryHuggins(self.sizes).critical_chi * (1 + strength)

    def log_odds(self, strength: float) -> FloatArray:
        """Of the lean and the rich liquid; of the critical point where there is no gap.

        They are Flory-Huggins's for another ratio of sizes, at a depth that goes as t^2β near the
        critical point. That turns the theory's parabola into the fluid's flatter dome.
        """
        (side, n, u), t = self._logs, max(strength, 0.0)
        b, e = self.terms.width, self.terms.size
        amplitude, slope = b[0] * math.exp(b[1] * n), b[2] * math.exp(b[3] * n + b[4] * u * u)
        depth = t ** (2 * ISING_BETA) * (amplitude + slope * t) ** (1 - 2 * ISING_BETA)
        log_ratio = side * (e[0] * n + e[1] * u + e[2] * u**3 + e[3] * n * u + e[4] * n * n)
        return flory_huggins_log_odds(math.exp(log_ratio), depth)

    def repulsions(self, strength: float) -> tuple[float, float, float]:
        """a₁₁, a₁₂ and a₂₂."""
        first, second = map(pure_liquid, self.densities(strength), self.beads)
        cross = cross_repulsion(first, second, self.coupling(strength))
        return first.repulsion, cross, second.repulsion
