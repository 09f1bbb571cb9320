"""Travis's repulsions: like ones from cohesive energies, unlike ones from heats of mixing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement

from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.interactions import Derived, Model, Scales
from mesodpd.model.pairs import require_known_types
from mesodpd.model.units import AVOGADRO, BOLTZMANN, GAS_CONSTANT, Quantity, kelvin, magnitude
from mesodpd.param.equation_of_state import ALPHA
from mesodpd.param.polymer_mapping import BeadMapping, Chain, map_to_beads
from mesodpd.param.solubility.substance import Liquid, Substance, liquids_of

_LOWEST_DENSITY = 3.0
_STIFFEST = 150.0
_WIDEST_VOLUME_RATIO = 3.0
_BEADS_PER_NM3 = AVOGADRO * 1e-21  # at 1 cm³/mol


def from_solubility(
    substances: Mapping[str, Substance | str],
    temperature: Quantity | float,
    *,
    fractions: Mapping[str, float] | None = None,
    cutoff: Quantity | None = None,
    bead_volume: Quantity | None = None,
) -> Model:
    """The repulsions of any number of liquids, from molar volumes v and solubility parameters δ.

    With α = 0.1, ρ_i = N_A r_c³/v_i and d_i² = δ_i² r_c³/kT,

        a_ii = d_i² / (α ρ_i²)
        a_ij = [(d_i − d_j)²/α + ρ_i² a_ii + ρ_j² a_jj] / (2 ρ_i ρ_j)

    Args:
        substances: for each bead type, a `Substance` or a name to look up.
        temperature: with its unit, or a number of kelvin.
        fractions: of the beads, equal by default. They set the model's density, N_A r_c³/Σ x v.
        cutoff: r_c; by default (3 v_max/N_A)^⅓, so that no pure liquid is below a density of 3.
        bead_volume: cuts molecules into chains of such beads, as polymers always are. The
            model's derivation gives each chain's length. Otherwise a bead is one molecule.
    """
    at = kelvin(temperature)
    beads = Beads.of(
        substances,
        [at],
        None if cutoff is None else magnitude(cutoff, "nm", "cutoff"),
        None if bead_volume is None else magnitude(bead_volume, "cm^3/mol", "bead_volume"),
    )
    return beads.model(at, dict.fromkeys(substances, 1.0) if fractions is None else fractions)


@dataclass(frozen=True)
class Beads:
    """The beads of a set of liquids. Temperatures are in kelvin, volumes in cm³/mol."""

    liquids: Mapping[str, Liquid]
    units_per_bead: Mapping[str, float]
    """The molecules, or repeat units, that one bead holds."""
    mapping: BeadMapping | None
    largest_volume: float
    given_cutoff: float | None

    @classmethod
    def of(
        cls,
        substances: Mapping[str, Substance | str],
        temperatures: Sequence[float],
        cutoff: float | None = None,
        bead_volume: float | None = None,
    ) -> "Beads":
        """Beads for all of `temperatures`, which then share one cutoff (nm) and chain length."""
        liquids, hottest = liquids_of(substances), max(temperatures)
        for liquid in liquids.values():
            liquid.require_data_at(min(temperatures))
            liquid.require_data_at(hottest)
        mapping, units = None, dict.fromkeys(liquids, 1.0)
        if bead_volume is not None or any(one.repeat_units > 1 for one in liquids.values()):
            chains = {
                bead: Chain(liquid.molar_volume(hottest), liquid.repeat_units)
                for bead, liquid in liquids.items()
            }
            mapping = map_to_beads(chains, bead_volume)
            units = {bead: mapping.bead_volume / chains[bead].unit_volume for bead in liquids}
        largest = max(units[b] * liquids[b].molar_volume(t) for b in liquids for t in temperatures)
        return cls(liquids, units, mapping, largest, cutoff)

    @property
    def cutoff(self) -> float:
        """r_c in nm."""
        if self.given_cutoff is not None:
            return require_positive("cutoff", self.given_cutoff)
        return math.cbrt(_LOWEST_DENSITY * self.largest_volume / _BEADS_PER_NM3)

    @property
    def cell_volume(self) -> float:
        """N_A r_c³."""
        return _BEADS_PER_NM3 * self.cutoff**3

    def volume(self, bead: str, temperature: float) -> float:
        """The molar volume of beads of one type."""
        return self.units_per_bead[bead] * self.liquids[bead].molar_volume(temperature)

    def squared_difference(self, first: str, second: str, temperature: float) -> float:
        """(δ₁ − δ₂)² in MPa, summed over Hansen's parts where both liquids have them."""
        a, b = (self.liquids[bead].parts(temperature) for bead in (first, second))
        return (math.dist(a, b) if len(a) == len(b) else math.hypot(*a) - math.hypot(*b)) ** 2

    def repulsion(self, first: str, second: str, temperature: float) -> float:
        """a_ij in kT/r_c: the docstring of `from_solubility`, with a_ii put in."""
        cohesion = sum(self.liquids[bead].hildebrand(temperature) ** 2 for bead in (first, second))
        pressure = self.squared_difference(first, second, temperature) + cohesion
        reduced = pressure * self.cell_volume / (GAS_CONSTANT * temperature)
        rho_i, rho_j = (self.cell_volume / self.volume(b, temperature) for b in (first, second))
        return reduced / (2 * ALPHA * rho_i * rho_j)

    def chi(self, first: str, second: str, temperature: float, reference_volume: float) -> float:
        """χ = v (δ₁ − δ₂)²/RT."""
        energy = reference_volume * self.squared_difference(first, second, temperature)
        return energy / (GAS_CONSTANT * temperature)

    def model(self, temperature: float, fractions: Mapping[str, float], kT: float = 1.0) -> Model:
        """The model of the bead types in `fractions`, for a thermostat at `kT`."""
        types = tuple(fractions)
        require_known_types("A fraction", types, tuple(self.liquids))
        amounts = [
            require_positive(f"The fraction of {b}", fractions[b], or_zero=True) for b in types
        ]
        if not any(amounts):
            raise InputError("The fractions are all zero; give at least one substance an amount.")
        volume = sum(x * self.volume(b, temperature) for b, x in zip(types, amounts, strict=True))
        density = self.cell_volume * sum(amounts) / volume
        pairs = combinations_with_replacement(types, 2)
        repulsions = {pair: self.repulsion(*pair, temperature) for pair in pairs}
        require_positive("kT", kT)
        return Model(
            {pair: kT * value for pair, value in repulsions.items()},
            types=types,
            density=density,
            scales=Scales(length=self.cutoff * 1e-9, energy=BOLTZMANN * temperature / kT),
            derivation=self._derivation(types, temperature, density),
            warnings=self._doubts(types, temperature, max(repulsions.values())),
        )

    def _derivation(self, types: Sequence[str], at: float, density: float) -> list[Derived]:
        rule = "r_c, as given" if self.given_cutoff else "r_c = (3 v_max / N_A)^(1/3)"
        steps = [*(self.mapping.derivation if self.mapping else ())]
        steps.append(Derived("length unit", self.cutoff, "nm", rule))
        for bead in types:
            liquid = self.liquids[bead]
            origin, pure = liquid.properties["molar_volume"].origin, self._pure_density(bead, at)
            steps += [
                Derived(f"molar volume of {bead}", liquid.molar_volume(at), "cm³/mol", origin),
                Derived(f"δ of {bead}", liquid.hildebrand(at), "MPa^½", liquid.route),
                Derived(f"density of pure {bead}", pure, "1/r_c³", "ρ_i = N_A r_c³ / v_bead"),
            ]
        for i, j in combinations_with_replacement(types, 2):
            like = "a_ii = d_i² / (α ρ_i²), with d² = δ² r_c³ / kT and α = 0.1"
            unlike = "a_ij = [(d_i − d_j)²/α + ρ_i² a_ii + ρ_j² a_jj] / (2 ρ_i ρ_j)"
            value = self.repulsion(i, j, at)
            steps.append(Derived(f"repulsion {i}-{j}", value, "kT/r_c", like if i == j else unlike))
        for i, j in combinations(types, 2):
            volume = math.sqrt(self.volume(i, at) * self.volume(j, at))
            rule = f"χ = v (δ_i − δ_j)² / RT, per bead of v = √(v_i v_j) = {volume:.4g} cm³/mol"
            steps.append(Derived(f"χ {i}-{j}", self.chi(i, j, at, volume), "", rule))
        return [*steps, Derived("density", density, "1/r_c³", "ρ = N_A r_c³ / Σ x_i v_i")]

    def _pure_density(self, bead: str, temperature: float) -> float:
        return self.cell_volume / self.volume(bead, temperature)

    def _doubts(self, types: Sequence[str], at: float, stiffest: float) -> list[str]:
        liquids = [self.liquids[bead] for bead in types]
        densities = [self._pure_density(bead, at) for bead in types]
        found = list(dict.fromkeys(doubt for one in liquids for doubt in one.doubts(at)))
        found += self.mapping.warnings if self.mapping else []
        if len({len(liquid.parts(at)) for liquid in liquids}) > 1:
            found.append(
                "Only some substances have Hansen parameters. A pair in which one lacks them is "
                "compared by total δ, which can miss a poor match."
            )
        if min(densities) < 0.97 * _LOWEST_DENSITY:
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
        return found
