"""What a sample remembers of a molecule, and the names by which it calls them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from mesodpd.model.errors import InputError
from mesodpd.param.cluster.molecule import Molecule, MoleculeSource, as_molecule

Molecules = Sequence[MoleculeSource] | Mapping[str, MoleculeSource]
Pair = tuple[str, str]
MOST_COMPONENTS = 26


@dataclass(frozen=True)
class Component:
    """A molecule or a repeat unit, with its mass in g/mol and its volume in cm³/mol."""

    smiles: str
    identity: str
    is_polymer: bool
    molar_mass: float
    molar_volume: float
    conformers: int
    warnings: Sequence[str]

    @classmethod
    def of(cls, molecule: Molecule) -> Self:
        return cls(
            molecule.smiles,
            molecule.identity,
            molecule.is_polymer,
            molecule.molar_mass,
            molecule.molar_volume,
            len(molecule.weights),
            list(molecule.warnings),
        )


def named_molecules(molecules: Molecules) -> dict[str, Molecule]:
    """The molecules under their given names, or as A, B, C and so on."""
    if isinstance(molecules, str) or not 2 <= len(molecules) <= MOST_COMPONENTS:
        count = 1 if isinstance(molecules, str) else len(molecules)
        raise InputError(f"χ needs from 2 to {MOST_COMPONENTS} components, not {count}.")
    if not isinstance(molecules, Mapping):
        molecules = {chr(ord("A") + index): source for index, source in enumerate(molecules)}
    return {name: as_molecule(source) for name, source in molecules.items()}
