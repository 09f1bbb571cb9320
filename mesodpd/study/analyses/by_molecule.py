"""Compositions by kind of molecule, as mole, mass and volume fractions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from mesodpd.model.arrays import IntArray
from mesodpd.model.composition import Basis, known_bases
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.study.core.records import Entry
from mesodpd.study.plan.species import Species
from mesodpd.study.plan.state_point import StatePoint

if TYPE_CHECKING:
    from mesodpd.analysis.coexistence.phases import Coexistence
    from mesodpd.model.frame import Frame
    from mesodpd.model.topology import Topology

Fractions = Mapping[str, Estimate]
MOST_KINDS = 32


@dataclass(frozen=True, kw_only=True)
class FractionsEntry(Entry):
    """Each bead type's share of the beads, and each substance's fractions where they are known."""

    fractions: Fractions
    mole_fractions: Fractions | None = None
    mass_fractions: Fractions | None = None
    volume_fractions: Fractions | None = None

    def by(self, basis: Basis) -> Fractions | None:
        """The substances' fractions of one kind."""
        known = (self.mole_fractions, self.mass_fractions, self.volume_fractions)
        return known[("mole", "mass", "volume").index(basis)]


Phase = TypeVar("Phase", bound=FractionsEntry)


def fractions_of(shares: Sequence[Estimate], point: StatePoint) -> dict[str, Any]:
    """The attributes of a `FractionsEntry`, from each species's share of the beads."""
    substances = point.constituents
    # Long and short chains part unevenly, so the mean length does not count a phase's molecules.
    is_disperse = any(keys.dispersity > 1 for keys in point.study.molecules)
    found = {}
    for basis in known_bases(substances):
        weights = [(one.size(basis) or 0) / (one.beads or 1) for one in substances]
        if basis != "mole" or not is_disperse:
            names = (one.name for one in substances)
            found[f"{basis}_fractions"] = dict(zip(names, _weighted(shares, weights), strict=True))
    return found


def _weighted(shares: Sequence[Estimate], weights: Sequence[float]) -> list[Estimate]:
    """The others make up for a change in one share, as their variances allow: exact for two."""
    values, variances = np.array([(x.value, x.error**2) for x in shares]).T
    total, found = values @ weights, []
    for index, share in enumerate(shares):
        others = np.where(np.arange(len(shares)) == index, 0, np.nan_to_num(variances) + 1e-300)
        growth = weights[index] - (others @ weights / others.sum() if others.any() else 0)
        value = share.value * weights[index] / total
        slope = (weights[index] - value * growth) / total
        found.append(replace(share, value=value, error=abs(slope) * share.error))
    return found


def species_shares(fractions: Fractions, species: Sequence[Species]) -> list[Estimate] | None:
    """Each species's share of the beads, unless two of them have a bead type in common."""
    types = [dict.fromkeys(kind.molecule.beads) for kind in species]
    if sum(map(len, types)) != len({name for names in types for name in names}):
        return None
    # The types of one molecule rise and fall together, so their errors add.
    parts = [[fractions[name] for name in names if name in fractions] for names in types]
    return [
        Estimate(sum(map(float, xs)), sum(x.error for x in xs), all(x.reliable for x in xs))
        for xs in parts
    ]


def with_substances(
    phases: Sequence[Phase],
    point: StatePoint,
    frames: Sequence["Frame"] = (),
    analyse: Callable[[Sequence["Frame"]], "Coexistence"] | None = None,
) -> list[Phase]:
    """The phases with their substances' fractions. Raises `InputError` if those cannot be told.

    Where kinds of molecule share a bead type, `analyse` is applied to the frames once more.
    """
    species = point.species
    if len(species) > MOST_KINDS:
        raise InputError(f"there are more than {MOST_KINDS} kinds of molecule")
    shares = [row for phase in phases if (row := species_shares(phase.fractions, species))]
    if not shares:
        if analyse is None or point.dynamics.swaps:
            raise InputError("molecules that share a bead type change into each other")
        shares = _counted_by_species(
            [phase.fractions for phase in phases], frames, species, analyse
        )
    return [replace(p, **fractions_of(row, point)) for p, row in zip(phases, shares, strict=True)]


def _counted_by_species(
    phases: Sequence[Fractions],
    frames: Sequence["Frame"],
    species: Sequence[Species],
    analyse: Callable[[Sequence["Frame"]], "Coexistence"],
) -> list[list[Estimate]]:
    """The species's shares in each phase, from the frames with a type for each species."""
    names = tuple(f"kind{number}" for number in range(len(species)))
    topology = frames[0].topology
    labelled = replace(topology, type_names=names, types=_species_of_beads(topology, species))
    found = analyse(_relabelled(frames, labelled)).phases
    shares = [[phase.fractions[name] for name in names] for phase in found]
    makeup = [
        [kind.molecule.beads.count(t) / len(kind.molecule) for t in phases[0]] for kind in species
    ]
    implied = np.array([[x.value for x in row] for row in shares]) @ makeup
    order = [int(np.abs(implied - [x.value for x in p.values()]).sum(1).argmin()) for p in phases]
    if sorted(order) != [*range(len(found))]:
        raise InputError("counted by molecule, the frames do not show the same phases")
    return [shares[index] for index in order]


def _relabelled(frames: Sequence["Frame"], topology: "Topology") -> Sequence["Frame"]:
    from mesodpd.io.trajectory import Trajectory

    if not isinstance(frames, Trajectory):
        return [replace(frame, topology=topology) for frame in frames]
    read = frames.read
    return replace(frames, topology=topology, read=lambda k: replace(read(k), topology=topology))


def _species_of_beads(topology: "Topology", species: Sequence[Species]) -> IntArray:
    from mesodpd.analysis.molecules import molecule_kinds

    found = np.empty_like(topology.types)
    for kind in molecule_kinds(topology):
        beads = tuple(topology.type_names[index] for index in topology.types[kind.members[0]])
        same = [k for k, one in enumerate(species) if one.molecule.beads == beads]
        same = same or [k for k, one in enumerate(species) if {*one.molecule.beads} == {*beads}]
        if len(same) != 1:
            raise InputError("two kinds of molecule cannot be told apart by their beads")
        found[kind.members] = same[0]
    return found
