"""Repulsions that hold each pure liquid at its density, and give regular-solution theory's gap."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_count
from mesodpd.model.interactions import Derived
from mesodpd.model.pairs import require_known_types
from mesodpd.param import matched
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.param.gap import equal_chains, liquids, unlike_beads
from mesodpd.param.gap.equal_chains import EqualChains
from mesodpd.param.gap.search import Fluid, best_strength
from mesodpd.param.gap.unlike_beads import UnlikeBeads
from mesodpd.param.solubility.beads import Beads
from mesodpd.theory.mixtures import FloryHuggins, Mixture, RegularSolution

HANSEN_WEIGHTS = (0.6, 0.15, 0.15)

_NOTABLE_MISS, _TOLERABLE_MISS = 0.02, 0.012
_TRIAL_DEPTH = 1.15  # χ/χ_c at which lengths are compared; the skew matters most near the top
_DENSITIES_AS_CALIBRATED = (2.7, 3.6)


class PairMatch(NamedTuple):
    """What a pair of liquids needs, and what is then expected of it."""

    coupling: float
    gap: FloatArray | None
    """The first liquid's volume fractions in the two phases of the simulation."""
    miss: float
    """The larger difference from the theory's compositions."""


@dataclass(frozen=True)
class EqualPressureBeads(Beads):
    """Each like repulsion solves p(a_ii, ρ_i) = p₀, and each unlike one meets the pair's gap."""

    pieces: Mapping[str, int] = field(default_factory=dict)
    """The beads of each small molecule that has been cut to its exact volume."""
    simulated: Mapping[str, int] = field(default_factory=dict)
    """Chain lengths that differ from the substances' own."""

    def cut(self, pieces: Mapping[str, int] | None = None) -> Self:
        """With small molecules as chains of so many beads; by default those that suit the gap."""
        small = [bead for bead, liquid in self.liquids.items() if liquid.repeat_units == 1]
        if pieces is None:
            pieces = self.mapping.beads if self.mapping else self._best_pieces()
        else:
            require_known_types("beads", list(pieces), small)
            pieces = self.lengths | {b: require_count("beads", n) for b, n in pieces.items()}
        exact = {bead: pieces[bead] for bead in small}
        units = {**self.units_per_bead, **{bead: 1 / count for bead, count in exact.items()}}
        return replace(self, units_per_bead=units, pieces=exact)

    def _best_pieces(self) -> dict[str, int]:
        volumes = {bead: self.volume(bead, max(self.temperatures)) for bead in self.liquids}
        return {bead: _pieces(volume / min(volumes.values())) for bead, volume in volumes.items()}

    @property
    def lengths(self) -> dict[str, int]:
        """The beads in each substance's molecule."""
        return super().lengths | dict(self.pieces)

    def is_one_molecule(self, bead: str, length: int) -> bool:
        """Whether a chain of so many beads is one small molecule, as in a regular solution."""
        return self.pieces.get(bead) == length

    def largest_volume(self, temperature: float) -> float:
        """At this temperature, so that its liquid is the standard fluid."""
        return max(self.volume(bead, temperature) for bead in self.liquids)

    def hansen_difference(self, first: Sequence[float], second: Sequence[float]) -> float:
        """0.6 (Δδ_d² + ¼ Δδ_p² + ¼ Δδ_h²)."""
        return float(np.dot(HANSEN_WEIGHTS, np.subtract(first, second) ** 2))

    def repulsion(self, first: str, second: str, temperature: float) -> float:
        """a_ij in kT/r_c."""
        one, other = (self._liquid(bead, temperature) for bead in (first, second))
        if first == second:
            return one.repulsion
        return liquids.cross_repulsion(one, other, self.match(first, second, temperature).coupling)

    def match(self, first: str, second: str, at: float) -> PairMatch:
        """The coupling at which the pair's gap comes closest to the theory's."""
        lengths = self._length(first), self._length(second)
        # The regular solution's ideal entropy does not hold for a polymer.
        whole = all(self.is_one_molecule(bead, self._length(bead)) for bead in (first, second))
        ratio = round(self.volume(first, at) / self.volume(second, at), 6)
        theory = RegularSolution if whole else FloryHuggins
        return _matched(lengths, ratio, theory, self.chi(first, second, at))

    def _length(self, bead: str) -> int:
        return self.simulated.get(bead, self.lengths[bead])

    def _liquid(self, bead: str, at: float) -> liquids.Liquid:
        try:
            return liquids.pure_liquid(round(self.pure_density(bead, at), 6), self._length(bead))
        except InputError as mistake:
            raise InputError(
                f"substances.{bead}: {mistake} Leave out cutoff and [[molecules]], or set "
                "bead_volume, so that the beads are more alike."
            ) from None

    def _equation(self, like: bool) -> str:
        if like:
            return "p(a_ii, ρ_i) is the standard fluid's pressure, by HNC"
        return "the simulated gap is the theory's"

    def _mapping_steps(self) -> list[Derived]:
        cut = [(bead, n) for bead, n in self.pieces.items() if n > 1 and not self.mapping]
        steps = [Derived(f"beads in {bead}", n, "", "for the gap's skew") for bead, n in cut]
        return [*super()._mapping_steps(), *steps]

    def _own_doubts(self, types: Sequence[str], at: float) -> list[str]:
        found, lowest = [], self.cell_volume(at) / self.largest_volume(at)
        if not _DENSITIES_AS_CALIBRATED[0] <= lowest <= _DENSITIES_AS_CALIBRATED[1]:
            found.append(
                f"With this cutoff the largest beads have a density of {lowest:.3g}. The gap was "
                "calibrated at 3, and may be off by more than 0.03; leave the cutoff out."
            )
        if (longest := max(map(self._length, types))) > equal_chains.LONGEST:
            found.append(
                f"The gap was calibrated for chains of up to {equal_chains.LONGEST} beads, not "
                f"{longest}. A larger bead_volume shortens them."
            )
        for first, second in combinations(types, 2):
            if (miss := self.match(first, second, at).miss) > _NOTABLE_MISS:
                best = " and ".join(str(self.cut().lengths[bead]) for bead in (first, second))
                used = f"{self._length(first)} and {self._length(second)}"
                found.append(
                    f"With molecules of {used} beads, the gap of {first}-{second} is skewed "
                    f"otherwise than the theory's: expect a composition off by {miss:.3f}."
                    + f" Molecules of {best} beads, the default, may do better."
                    * (best != used)
                )
        return found


def _pieces(ratio: float) -> int:
    """The fewest beads that give a molecule of this relative volume the theory's skew."""
    if ratio > unlike_beads.LONGEST * 1.25:
        return round(ratio)
    misses = {}
    for count in range(max(1, math.floor(ratio / 1.5)), math.ceil(1.5 * ratio) + 1):
        widest = UnlikeBeads.widest_ratio((count, 1))
        if widest and 1 / widest <= ratio / count <= widest:
            sizes = UnlikeBeads((count, 1), ratio / count).sizes
            chi = _TRIAL_DEPTH * RegularSolution(sizes).critical_chi
            misses[count] = _matched((count, 1), ratio / count, RegularSolution, chi).miss
    return min(misses, key=lambda count: max(misses[count], _TOLERABLE_MISS))


def _matched(lengths: tuple[int, int], ratio: float, kind: type[Mixture], chi: float) -> PairMatch:
    """`ratio` is that of the beads' volumes, and χ is per their geometric mean."""
    sizes = lengths[0] * math.sqrt(ratio), lengths[1] / math.sqrt(ratio)
    theory, log_sizes = kind(sizes), math.log(sizes[0] / sizes[1])
    fluid: Fluid = UnlikeBeads(lengths, ratio)
    if UnlikeBeads.widest_ratio(lengths) is None:
        first, second = (min(length, equal_chains.LONGEST) for length in lengths)
        fluid = EqualChains((first, second))
    strength, gap, miss = chi / theory.critical_chi - 1, None, 0.0
    if binodal := theory.binodal(chi):
        # Small molecules are compared by mole, and polymers by volume.
        own = fluid.sizes if isinstance(fluid, UnlikeBeads) else fluid.beads
        by_volume = math.log(own[0] / own[1])
        basis = -log_sizes if kind is RegularSolution else 0.0
        wanted = np.array(binodal.log_odds) + basis
        strength = round(best_strength(fluid, wanted, by_volume + basis), 5)
        found = fluid.log_odds(strength) + by_volume
        gap, miss = expit(found), float(np.abs(expit(found + basis) - expit(wanted)).max())
    if isinstance(fluid, UnlikeBeads):
        return PairMatch(fluid.coupling(strength), gap, miss)
    standard = liquids.pure_liquid(USUAL_DENSITY, 1)
    excess = matched.excess_repulsion(fluid.chi(strength), fluid.beads)
    cross = standard.repulsion + excess / matched.stiffening_cost(fluid.beads)
    coupling = liquids.coupling(standard, standard, cross)
    # Between longer chains than were calibrated, or unlike beads, the critical χ is another.
    scale = FloryHuggins(sizes).critical_chi / FloryHuggins(fluid.beads).critical_chi
    return PairMatch(round(coupling * scale, 6), gap, miss)
