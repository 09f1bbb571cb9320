"""What the mappings of solubility parameters share: liquids as beads, and a model of them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement
from typing import Self

from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.interactions import Derived, Model, Scales
from mesodpd.model.pairs import require_known_types
from mesodpd.model.units import AVOGADRO, BOLTZMANN, GAS_CONSTANT
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.polymer_mapping import BeadMapping, Chain, map_to_beads
from mesodpd.param.solubility.chemistry import donates_hydrogen_bonds
from mesodpd.param.solubility.substance import Liquid, Substance, liquids_of

_BEADS_PER_NM3 = AVOGADRO * 1e-21  # at 1 cm³/mol
# In MPa^½. Ethanol has δ = 26.5, and Hansen's hydrogen-bonding part is larger in alcohols only.
_ASSOCIATED_TOTAL, _ASSOCIATED_PART = 26.0, 12.0


@dataclass(frozen=True)
class Beads(ABC):
    """The beads of a set of liquids. Temperatures are in kelvin, volumes in cm³/mol."""

    liquids: Mapping[str, Liquid]
    units_per_bead: Mapping[str, float]
    """The molecules, or repeat units, that one bead holds."""
    mapping: BeadMapping | None
    temperatures: tuple[float, ...]
    given_cutoff: float | None

    @classmethod
    def of(
        cls,
        substances: Mapping[str, Substance | str],
        temperatures: Sequence[float],
        cutoff: float | None = None,
        bead_volume: float | None = None,
    ) -> Self:
        """Beads for all of `temperatures`, which then share their chain lengths. r_c is in nm."""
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
        return cls(liquids, units, mapping, tuple(temperatures), cutoff)

    @abstractmethod
    def largest_volume(self, temperature: float) -> float:
        """The bead volume that has a density of 3 under the default cutoff."""

    @abstractmethod
    def hansen_difference(self, first: Sequence[float], second: Sequence[float]) -> float:
        """(δ₁ − δ₂)² from Hansen's three parts of each."""

    @abstractmethod
    def repulsion(self, first: str, second: str, temperature: float) -> float:
        """a_ij in kT/r_c."""

    @abstractmethod
    def _equation(self, like: bool) -> str:
        """How a like or an unlike repulsion is found."""

    @abstractmethod
    def _own_doubts(self, types: Sequence[str], at: float) -> list[str]:
        """Where this mapping is known to miss."""

    @property
    def lengths(self) -> dict[str, int]:
        """The beads in each substance's molecule."""
        return self.mapping.beads if self.mapping else dict.fromkeys(self.liquids, 1)

    @property
    def notations(self) -> dict[str, str]:
        """Each molecule as a study file spells it, such as "PS*12"."""
        return {bead: bead if n == 1 else f"{bead}*{n}" for bead, n in self.lengths.items()}

    def is_one_molecule(self, bead: str, length: int) -> bool:
        """Whether a chain of so many beads is one small molecule, as in a regular solution."""
        return length == 1

    def cutoff(self, temperature: float) -> float:
        """r_c in nm."""
        if self.given_cutoff is not None:
            return require_positive("cutoff", self.given_cutoff)
        return math.cbrt(USUAL_DENSITY * self.largest_volume(temperature) / _BEADS_PER_NM3)

    def cell_volume(self, temperature: float) -> float:
        """N_A r_c³."""
        return _BEADS_PER_NM3 * self.cutoff(temperature) ** 3

    def volume(self, bead: str, temperature: float) -> float:
        """The molar volume of beads of one type."""
        return self.units_per_bead[bead] * self.liquids[bead].molar_volume(temperature)

    def pure_density(self, bead: str, temperature: float) -> float:
        """ρ_i = N_A r_c³/v_bead."""
        return self.cell_volume(temperature) / self.volume(bead, temperature)

    def constituent(self, bead: str, temperature: float, length: int) -> Constituent:
        """What a simulated chain of `length` such beads stands for."""
        liquid = self.liquids[bead]
        real = liquid.constituent(temperature)
        beads = liquid.repeat_units / self.units_per_bead[bead]
        if length == self.lengths[bead]:
            return replace(real, beads=beads)
        mass = real.molar_mass and real.molar_mass * length / beads
        return replace(real, molar_volume=length * self.volume(bead, temperature), molar_mass=mass)

    def squared_difference(self, first: str, second: str, temperature: float) -> float:
        """(δ₁ − δ₂)² in MPa, from Hansen's parts where both liquids have them."""
        a, b = (self.liquids[bead].parts(temperature) for bead in (first, second))
        if len(a) == len(b) > 1:
            return self.hansen_difference(a, b)
        return (math.hypot(*a) - math.hypot(*b)) ** 2

    def chi(self, first: str, second: str, temperature: float) -> float:
        """χ = v (δ₁ − δ₂)²/RT, per the geometric mean v of the two beads' volumes."""
        volume = math.sqrt(self.volume(first, temperature) * self.volume(second, temperature))
        energy = volume * self.squared_difference(first, second, temperature)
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
        density = self.cell_volume(temperature) * sum(amounts) / volume
        pairs = combinations_with_replacement(types, 2)
        repulsions = {pair: self.repulsion(*pair, temperature) for pair in pairs}
        require_positive("kT", kT)
        length = self.cutoff(temperature) * 1e-9
        return Model(
            {pair: kT * value for pair, value in repulsions.items()},
            types=types,
            density=density,
            scales=Scales(length=length, energy=BOLTZMANN * temperature / kT),
            derivation=self._derivation(types, temperature, density),
            warnings=[*self._doubts(types, temperature), *self._own_doubts(types, temperature)],
        )

    def _mapping_steps(self) -> list[Derived]:
        return self.mapping.derivation if self.mapping else []

    def _derivation(self, types: Sequence[str], at: float, density: float) -> list[Derived]:
        rule = "r_c, as given" if self.given_cutoff else "r_c = (3 v_max / N_A)^(1/3)"
        steps = [*self._mapping_steps(), Derived("length unit", self.cutoff(at), "nm", rule)]
        for bead in types:
            liquid = self.liquids[bead]
            origin, pure = liquid.properties["molar_volume"].origin, self.pure_density(bead, at)
            steps += [
                Derived(f"molar volume of {bead}", liquid.molar_volume(at), "cm³/mol", origin),
                Derived(f"δ of {bead}", liquid.hildebrand(at), "MPa^½", liquid.route),
                Derived(f"density of pure {bead}", pure, "1/r_c³", "ρ_i = N_A r_c³ / v_bead"),
            ]
        for i, j in combinations_with_replacement(types, 2):
            value = self.repulsion(i, j, at)
            steps.append(Derived(f"repulsion {i}-{j}", value, "kT/r_c", self._equation(i == j)))
        for i, j in combinations(types, 2):
            volume = math.sqrt(self.volume(i, at) * self.volume(j, at))
            rule = f"χ = v (δ_i − δ_j)² / RT, per bead of v = √(v_i v_j) = {volume:.4g} cm³/mol"
            steps.append(Derived(f"χ {i}-{j}", self.chi(i, j, at), "", rule + self._trust(i, j)))
        return [*steps, Derived("density", density, "1/r_c³", "ρ = N_A r_c³ / Σ x_i v_i")]

    def _trust(self, *beads: str) -> str:
        """The expected error, where the pair is as it was scored: two names, and no δ given."""
        liquids = [self.liquids[bead] for bead in beads]
        named = [
            one.named.identity.smiles
            for one in liquids
            if one.named and one.properties == one.named.properties
        ]
        if len(named) < 2:
            return ""
        from mesodpd.param import expected_errors as errors

        kind = errors.kind_of_pair(*named)
        if kind in (errors.SOLUTION, errors.IN_WATER):  # scored with 0.34 added
            return ""
        return f"; expected error {errors.expected_error(errors.HILDEBRAND, kind)}"

    def _doubts(self, types: Sequence[str], at: float) -> list[str]:
        liquids = [self.liquids[bead] for bead in types]
        found = list(dict.fromkeys(doubt for one in liquids for doubt in one.doubts(at)))
        if len({len(liquid.parts(at)) for liquid in liquids}) > 1:
            found.append(
                "Only some substances have Hansen parameters. A pair in which one lacks them is "
                "compared by total δ, which can miss a poor match."
            )
        bonded = [one.bead for one in liquids if _forms_hydrogen_bonds(one, at)]
        if bonded and len(liquids) > 1:
            found.append(
                f"{' and '.join(bonded)} {'forms' if len(bonded) == 1 else 'form'} hydrogen bonds, "
                "by structure or by the size of δ, and solubility parameters cannot describe "
                "them: they make even water and ethanol immiscible. Do not trust this mixture's "
                'gap; use method = "unifac", or "fit" with measured points.'
            )
        return found


def _forms_hydrogen_bonds(liquid: Liquid, at: float) -> bool:
    if liquid.named:
        return donates_hydrogen_bonds(liquid.named.identity.smiles)
    parts = liquid.parts(at)
    return parts[-1] > (_ASSOCIATED_PART if len(parts) > 1 else _ASSOCIATED_TOTAL)
