"""A component of the mixture: a small molecule, or a polymer's repeat unit inside a trimer."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from rdkit import Chem

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import require_count
from mesodpd.model.limits import require_at_most
from mesodpd.param.cluster.conformers import default_trials, search_conformers
from mesodpd.param.cluster.constants import CUBIC_ANGSTROM
from mesodpd.param.cluster.force_fields import bondi_radii
from mesodpd.param.cluster.structure_files import names_a_file, read_structure
from mesodpd.param.cluster.structures import build_oligomer, central_atoms, chain_ends, parse_smiles
from mesodpd.param.names import identify

MOST_ATOMS = 500
PACKING_FRACTION = 0.6  # of van der Waals volume in a liquid or a melt
_GRID_SPACING = 0.15  # Å
_DONOR = Chem.MolFromSmarts("[#7,#8,#9][#1]")
_POLAR_BOND = Chem.MolFromSmarts("[#7,#8]-[!#7;!#8;!#1]")
_LONE_CHARGE = Chem.MolFromSmarts("[+;!$(*~[-])]")


@dataclass(frozen=True, eq=False)
class Molecule:
    """A structure with its conformers. Make one with `from_smiles` or `from_file`."""

    smiles: str
    is_polymer: bool
    structure: Chem.Mol = field(repr=False)  # with hydrogens; a polymer's is its capped trimer
    most_conformers: int | None = field(default=None, repr=False)
    trials: int | None = field(default=None, repr=False)
    seed: int = field(default=0, repr=False)

    def __post_init__(self) -> None:
        require_at_most("atoms in a molecule or trimer", self.structure.GetNumAtoms(), MOST_ATOMS)
        for name, count in (("conformers", self.most_conformers), ("trials", self.trials)):
            if count is not None:
                require_count(name, count)

    @classmethod
    def from_smiles(
        cls, smiles: str, *, conformers: int | None = None, trials: int | None = None, seed: int = 0
    ) -> Self:
        """A molecule, or with two * for its ends a repeat unit, such as `*CC(*)c1ccccc1`.

        `conformers` keeps only so many of the lowest in energy. The search minimises `trials`
        random geometries (by default 4 to 200, by size) drawn with `seed`.
        """
        parsed = parse_smiles(smiles)
        is_polymer = bool(chain_ends(parsed))
        structure = Chem.AddHs(build_oligomer(parsed, smiles) if is_polymer else parsed)
        return cls(Chem.MolToSmiles(parsed), is_polymer, structure, conformers, trials, seed)

    @classmethod
    def from_file(cls, path: str | PathLike[str], *, conformers: int | None = None) -> Self:
        """A molecule from a MOL, SDF or PDB file.

        Three-dimensional coordinates are used as they are, each record or model being a conformer
        of equal weight. A flat drawing or a repeat unit is treated like its SMILES.
        """
        structure = read_structure(Path(path))
        smiles = Chem.MolToSmiles(Chem.RemoveHs(structure))
        if chain_ends(structure) or not structure.GetNumConformers():
            return cls.from_smiles(smiles, conformers=conformers)
        return cls(smiles, False, structure, conformers)

    @cached_property
    def _ensemble(self) -> tuple[FloatArray, FloatArray]:
        if self.structure.GetNumConformers():
            positions = np.array([c.GetPositions() for c in self.structure.GetConformers()])
            weights: FloatArray = np.ones(len(positions))
        else:
            trials = self.trials or default_trials(self.structure)
            positions, weights = search_conformers(self.structure, trials, self.seed)
        kept = slice(self.most_conformers)
        return positions[kept], weights[kept] / weights[kept].sum()

    @property
    def positions(self) -> FloatArray:
        """Shape (conformers, atoms, 3), in Å. The search runs when they are first asked for."""
        return self._ensemble[0]

    @property
    def weights(self) -> FloatArray:
        """The probability of each conformer."""
        return self._ensemble[1]

    @cached_property
    def in_unit(self) -> NDArray[np.bool_]:
        """For each atom, whether it is of the molecule proper and not of a trimer's end unit."""
        if self.is_polymer:
            return np.array(central_atoms(self.structure))
        return np.ones(self.structure.GetNumAtoms(), bool)

    @property
    def masses(self) -> FloatArray:
        return np.array([atom.GetMass() for atom in self.structure.GetAtoms()])

    @property
    def molar_mass(self) -> float:
        """Of the molecule or of one repeat unit, in g/mol."""
        return float(self.masses[self.in_unit].sum())

    @cached_property
    def molar_volume(self) -> float:
        """An estimate in cm³/mol: the van der Waals volume over a packing fraction of 0.6.

        Where spheres overlap, a point goes to the atom in which it lies deepest.
        """
        radii = bondi_radii(self.structure)
        atoms = self.positions[0]
        low, high = atoms[self.in_unit].min(axis=0), atoms[self.in_unit].max(axis=0)
        edges = zip(low - radii.max(), high + radii.max(), strict=True)
        x, y, z = np.ix_(*(np.arange(start, stop, _GRID_SPACING) for start, stop in edges))
        depths = np.zeros((2, x.size, y.size, z.size))
        for (a, b, c), radius, own in zip(atoms, radii, self.in_unit.astype(int), strict=True):
            depth = radius**2 - (x - a) ** 2 - (y - b) ** 2 - (z - c) ** 2
            np.maximum(depths[own], depth, out=depths[own])
        volume = _GRID_SPACING**3 * int(np.count_nonzero(depths[1] > depths[0]))
        return volume * CUBIC_ANGSTROM / PACKING_FRACTION

    @cached_property
    def identity(self) -> str:
        """The same for molecules that are sampled alike, and known without a conformer search."""
        given = b"".join(c.GetPositions().tobytes() for c in self.structure.GetConformers())
        recipe = f"{self.smiles} {self.most_conformers} {self.trials} {self.seed}"
        return hashlib.sha256(recipe.encode() + given).hexdigest()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Features that van der Waals contacts describe badly."""
        found = []
        if self.structure.HasSubstructMatch(_DONOR):
            found.append(
                f"{self.smiles} donates hydrogen bonds, which are shorter than the contacts "
                "sampled here: its χ can be wrong even in sign."
            )
        if self.structure.HasSubstructMatch(_LONE_CHARGE):
            found.append(
                f"{self.smiles} is a zwitterion, and nothing screens its charges here: "
                "its χ is likely to be far too large."
            )
        if any(
            self.in_unit[one] != self.in_unit[other]
            for one, other in self.structure.GetSubstructMatches(_POLAR_BOND)
        ):
            found.append(
                f"{self.smiles} is cut at a polar bond, which gives the unit a dipole that the "
                "chain lacks, and can shift χ by tenths. If the backbone allows, cut between two "
                "carbons: *COC* rather than *CCO*."
            )
        return tuple(found)


MoleculeSource = Molecule | str | PathLike[str]


def as_molecule(source: MoleculeSource, *, conformers: int | None = None) -> Molecule:
    """A Molecule from SMILES, a name or the path of a structure file; a Molecule passes through."""
    if isinstance(source, Molecule):
        return source
    if isinstance(source, str) and not names_a_file(source):
        return Molecule.from_smiles(identify(source).smiles, conformers=conformers)
    return Molecule.from_file(source, conformers=conformers)
