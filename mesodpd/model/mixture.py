"""How many of which molecules fill a box."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mesodpd.model import limits
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError, require_count, require_positive
from mesodpd.model.molecule import Molecule, as_molecule
from mesodpd.model.topology import Topology

# Three fractions of 0.33 are meant to be thirds.
_ROUNDING = 0.0101
_NOTABLY_NARROWER = 0.9


@dataclass(frozen=True)
class Component:
    """One kind of molecule and its amount: a `fraction` of all beads, a `count`, or the rest.

    A `dispersity` M_w/M_n above 1 spreads a linear chain's length over a Schulz-Zimm
    distribution whose number average is the written length.
    """

    molecule: Molecule | str
    fraction: float | None = None
    count: int | None = None
    dispersity: float = 1.0

    def __post_init__(self) -> None:
        if self.fraction is not None and self.count is not None:
            raise InputError("Give a molecule a fraction or a count, not both.")
        if self.fraction is not None:
            require_positive("A molecule's fraction", self.fraction, or_zero=True)
        if self.count is not None:
            require_count("A molecule's count", self.count, least=0)
        if require_positive("dispersity", self.dispersity) < 1:
            raise InputError(f"dispersity is M_w/M_n, which is at least 1, not {self.dispersity}.")
        if self.dispersity > limits.MOST_DISPERSITY:
            raise InputError(
                f"dispersity is M_w/M_n, and {self.dispersity:g} is above the limit of "
                f"{limits.MOST_DISPERSITY}. Most polymers have 1 to 5."
            )
        if not as_molecule(self.molecule).is_linear and self.dispersity > 1:
            raise InputError("Only a linear chain can have a dispersity; list the other sizes.")


Mixture: TypeAlias = Mapping[Any, float] | Sequence[Component] | str
"""Components, a mapping from molecules to bead fractions, or one molecule's notation."""


class Batch(NamedTuple):
    """`count` identical molecules that belong to the `component`-th component."""

    molecule: Molecule
    copies: int
    component: int

    @property
    def beads(self) -> int:
        """The number of beads in the batch."""
        return self.copies * len(self.molecule)


def as_components(mixture: Mixture) -> list[Component]:
    """A mixture in its general form."""
    if isinstance(mixture, str):
        return [Component(mixture)]
    if isinstance(mixture, Mapping):
        return [Component(molecule, fraction) for molecule, fraction in mixture.items()]
    return list(mixture)


def count_molecules(mixture: Mixture, volume: float, density: float | None) -> list[Batch]:
    """Whole numbers of molecules nearest to the amounts asked for. Allocates no beads."""
    components = as_components(mixture)
    molecules = [as_molecule(component.molecule) for component in components]
    sizes = np.array([len(molecule) for molecule in molecules])
    wanted = _wanted_beads(components, sizes.tolist(), volume, density)
    limits.require_at_most("beads", sum(wanted), limits.MOST_BEADS)
    counts, spare = [0] * len(components), 0.0
    # The smallest molecules come last and take up what rounding the others left over.
    for index in np.argsort(-sizes, kind="stable"):
        given = components[index].count
        flexible = given is None and wanted[index] > 0
        counts[index] = round((wanted[index] + spare) / sizes[index]) if flexible else given or 0
        if flexible and counts[index] < 1:
            raise InputError(
                f"Molecule {index + 1} has {sizes[index]} beads, and its fraction leaves it "
                f"{wanted[index]:.3g}. Use a larger box or a larger fraction."
            )
        spare += wanted[index] - counts[index] * sizes[index]
    if not any(counts):
        raise InputError("The box holds no beads. Give at least one molecule an amount.")
    return [
        Batch(molecule, copies, index)
        for index, component in enumerate(components)
        for molecule, copies in _dispersed(molecules[index], counts[index], component.dispersity)
    ]


def _wanted_beads(
    components: list[Component], sizes: list[int], volume: float, density: float | None
) -> list[float]:
    counted = [(part.count or 0) * size for part, size in zip(components, sizes, strict=True)]
    fractions = [part.fraction or 0.0 for part in components]
    fillers = [part.count is None and part.fraction is None for part in components]
    if sum(fillers) > 1:
        raise InputError(
            "Only one molecule can fill the rest; give the others a fraction or count."
        )
    if density is not None:
        total = require_positive("density", density) * volume
        limits.require_at_most("beads", total, limits.MOST_BEADS)
    elif sum(counted) and sum(fractions) < 1 and not any(fillers):
        total = sum(counted) / (1 - sum(fractions))
    else:
        raise InputError("The density is missing, and the counts of molecules do not fix it.")
    share = sum(fractions) + sum(counted) / total
    if share > 1 + _ROUNDING or (share < 1 - _ROUNDING and not any(fillers)):
        if not any(counted):
            raise InputError(
                f"The molecules' fractions add up to {share:.4g}, not 1. Change them, or leave "
                "one out, and that molecule fills the rest."
            )
        raise InputError(
            f"The molecules make {share * total:,.0f} beads, but the box's density asks for "
            f"{total:,.0f}. Change the counts, or leave the density out."
        )
    shares = [max(1 - share, 0) if fill else f for f, fill in zip(fractions, fillers, strict=True)]
    per_share = (round(total) - sum(counted)) / (sum(shares) or 1)
    return [beads + part * per_share for beads, part in zip(counted, shares, strict=True)]


def _dispersed(molecule: Molecule, count: int, dispersity: float) -> list[tuple[Molecule, int]]:
    """Lengths at the distribution's quantiles, so that no seed is needed and no bead is lost."""
    if dispersity == 1 or count < 2:
        return [(molecule, count)]
    from scipy.special import gammaincinv

    quantiles = gammaincinv(1 / (dispersity - 1), (np.arange(count) + 0.5) / count)
    beads = count * len(molecule)
    lengths = np.maximum(np.rint(quantiles * beads / quantiles.sum()), 1).astype(int)
    while excess := int(lengths.sum()) - beads:
        free = np.flatnonzero(lengths > 1) if excess > 0 else np.arange(count)
        chosen = np.linspace(len(free) - 1, 0, min(abs(excess), len(free))).astype(int)
        lengths[free[chosen]] -= np.sign(excess)
    return [(molecule.stretched(n), copies) for n, copies in Counter(lengths.tolist()).items()]


def missed_dispersities(components: Sequence[Component], batches: Sequence[Batch]) -> Iterator[str]:
    """A warning for each distribution of lengths that so few or so short chains cannot have."""
    for index, component in enumerate(components):
        own = [batch for batch in batches if batch.component == index and batch.copies]
        if component.dispersity == 1 or not own:
            continue
        chains, beads = sum(batch.copies for batch in own), sum(batch.beads for batch in own)
        reached = chains * sum(batch.beads * len(batch.molecule) for batch in own) / beads**2
        if reached < _NOTABLY_NARROWER * component.dispersity:
            yield (
                f"Molecule {index + 1} has a dispersity of {reached:.3g}, not "
                f"{component.dispersity:g}: its {chains:,} chains are too few or too short."
            )


def type_names_of(batches: Sequence[Batch]) -> tuple[str, ...]:
    """The bead types in order of appearance."""
    return tuple(dict.fromkeys(name for batch in batches for name in batch.molecule.beads))


def build_topology(batches: Sequence[Batch]) -> Topology:
    """The batches' beads, molecule after molecule."""
    names = type_names_of(batches)
    limits.require_at_most("bead types", len(names), limits.MOST_TYPES)
    index = {name: number for number, name in enumerate(names)}
    types, owners, bonds, angles = [], [], [], []
    first_bead = first_molecule = 0
    for molecule, copies, _ in batches:
        numbers = np.arange(copies, dtype=np.int32)
        starts = (first_bead + len(molecule) * numbers)[:, None, None]
        types.append(np.tile(np.array([index[name] for name in molecule.beads], np.int16), copies))
        owners.append(np.repeat(first_molecule + numbers, len(molecule)))
        bonds.append((starts + np.array(molecule.bonds, np.int32).reshape(-1, 2)).reshape(-1, 2))
        angles.append((starts + np.array(molecule.angles, np.int32).reshape(-1, 3)).reshape(-1, 3))
        first_bead += copies * len(molecule)
        first_molecule += copies
    parts: list[list[Array]] = [types, owners, bonds, angles]
    return Topology(names, *(np.concatenate(part) for part in parts))
