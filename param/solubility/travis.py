"""Travis's repulsions: like ones from cohesive energies, unlike ones from heats of mixing."""

import math
from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement

from mesodpd.model.units import GAS_CONSTANT
from mesodpd.param.equation_of_state import ALPHA, USUAL_DENSITY
from mesodpd.param.solubility.beads import Beads
from mesodpd.theory.mixtures import FloryHuggins

_STIFFEST = 150.0
_WIDEST_VOLUME_RATIO = 3.0
_NEAR_A_GAP = 0.8  # of the critical χ


class TravisBeads(Beads):
    """With α = 0.1, ρ_i = N_A r_c³/v_i and d_i² = δ_i² r_c³/kT,

    a_ii = d_i² / (α ρ_i²)
    a_ij = [(d_i − d_j)²/α + ρ_i² a_ii + ρ_j² a_jj] / (2 ρ_i ρ_j)
    """

    def largest_volume(self, temperature: float) -> float:
        """At any of the temperatures, so that they share one cutoff."""
        return max(self.volume(bead, at) for bead in self.liquids for at in self.temperatures)

    def hansen_difference(self, first: Sequence[float], second: Sequence[float]) -> float:
        """The plain sum over the parts."""
        return math.dist(first, second) ** 2

    def repulsion(self, first: str, second: str, temperature: float) -> float:
        """a_ij in kT/r_c, with a_ii put in."""
        cohesion = sum(self.liquids[bead].hildebrand(temperature) ** 2 for bead in (first, second))
        pressure = self.squared_difference(first, second, temperature) + cohesion
        reduced = pressure * self.cell_volume(temperature) / (GAS_CONSTANT * temperature)
        rho_i, rho_j = (self.pure_density(bead, temperature) for bead in (first, second))
        return reduced / (2 * ALPHA * rho_i * rho_j)

    def _equation(self, like: bool) -> str:
        if like:
            return "a_ii = d_i² / (α ρ_i²), with d² = δ² r_c³ / kT and α = 0.1"
        return "a_ij = [(d_i − d_j)²/α + ρ_i² a_ii + ρ_j² a_jj] / (2 ρ_i ρ_j)"

    def _own_doubts(self, types: Sequence[str], at: float) -> list[str]:
        densities = [self.pure_density(bead, at) for bead in types]
        pairs = combinations_with_replacement(types, 2)
        stiffest = max(self.repulsion(*pair, at) for pair in pairs)
        found = [*(self.mapping.warnings if self.mapping else ())]
        if min(densities) < 0.97 * USUAL_DENSITY:
            found.append(
                f"A pure liquid has a density of {min(densities):.3g}, and the equation of state "
                "behind these repulsions needs 3 or more. Use a longer cutoff, or the default."
            )
        if max(densities) > _WIDEST_VOLUME_RATIO * min(densities):
            found.append(
                f"The beads differ {max(densities) / min(densities):.1f}-fold in volume but share "
                "one range. Set bead_volume to cut the larger molecules into several beads."
            )
        if stiffest > _STIFFEST:
            found.append(
                f"A repulsion of {stiffest:.0f} kT needs a time step near 0.01 and may freeze the "
                "fluid. A longer cutoff or a smaller bead_volume softens it."
            )
        if sum(len(self.liquids[bead].parts(at)) > 1 for bead in types) > 1:
            found.append(
                "Travis's mapping adds Hansen's three parts with equal weights, which overstates "
                'polar and hydrogen-bonding differences severalfold. mapping = "equal-pressure" '
                "weighs them by 0.6 × (1, ¼, ¼)."
            )
        if any(self._is_near_a_gap(*pair, at) for pair in combinations(types, 2)):
            found.append(
                "In Travis's mapping the pure liquids are at different pressures, so the phases "
                "have neither their real densities nor regular-solution theory's compositions. "
                'mapping = "equal-pressure" has both.'
            )
        return found

    def _is_near_a_gap(self, first: str, second: str, at: float) -> bool:
        ratio = math.sqrt(self.volume(first, at) / self.volume(second, at))
        theory = FloryHuggins((self.lengths[first] * ratio, self.lengths[second] / ratio))
        return self.chi(first, second, at) > _NEAR_A_GAP * theory.critical_chi
