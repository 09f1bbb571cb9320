"""The kinds of molecule in a state point."""

from collections.abc import Sequence
from dataclasses import dataclass

from mesodpd.model.molecule import Molecule


@dataclass(frozen=True)
class Species:
    """One kind of molecule and its share of all beads."""

    molecule: Molecule
    fraction: float


@dataclass(frozen=True)
class BinaryBlend:
    """Two kinds of molecule, each of one bead type: the mixture that Flory-Huggins describes."""

    molecules: tuple[Molecule, Molecule]

    @property
    def types(self) -> tuple[str, str]:
        """The bead type of each."""
        return self.molecules[0].beads[0], self.molecules[1].beads[0]

    @property
    def lengths(self) -> tuple[int, int]:
        """The beads in each."""
        return len(self.molecules[0]), len(self.molecules[1])

    @property
    def has_equal_shapes(self) -> bool:
        """Whether one molecule turns into the other by a change of bead type alone."""
        first, second = self.molecules
        return len(first) == len(second) and first.bonds == second.bonds


def binary_blend(species: Sequence[Species]) -> BinaryBlend | None:
    """The blend that the species make, or None if they are anything else."""
    if len(species) != 2 or any(len(set(kind.molecule.beads)) > 1 for kind in species):
        return None
    blend = BinaryBlend((species[0].molecule, species[1].molecule))
    return blend if blend.types[0] != blend.types[1] else None
