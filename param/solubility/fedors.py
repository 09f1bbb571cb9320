"""Cohesive energies and solubility parameters from structure, by Fedors's group contributions."""

import math
from dataclasses import dataclass

from rdkit import Chem

from mesodpd.model.errors import InputError
from mesodpd.model.units import Quantity
from mesodpd.param.cluster.constants import molar_volume
from mesodpd.param.compounds import Compound, compound, describe_atoms

# J/mol at 25 °C, from Polym. Eng. Sci. 14, 147 (1974). Each atom goes to the first that takes it.
_ENERGIES = {
    "[$(c1ccccc1);R1]": 31940 / 6,
    "[CX3](=O)([OX2H0])[OX2H0]": 17580,
    "[CX3](=O)([OX2H0])[NH]": 26370,
    "[CX3](=O)[OH]": 27630,
    "[CX3;$(C[#6])](=O)[OX2H0]": 18000,
    "[CX3;$(C[#6])](=O)[NH2]": 41860,
    "[CX3;$(C[#6])](=O)[NH]": 33490,
    "[CX3;$(C[#6])](=O)[NX3H0]": 29510,
    "[CH;$(C[#6])]=O": 21350,
    "[CX3;$(C([#6])[#6])]=O": 17370,
    "[CX2;$(C[#6])]#N": 25530,
    "[N+;$(Nc)](=O)[O-]": 15360,
    "[N+;$(NC)](=O)[O-]": 29310,
    "[CX4H3]": 4710,
    "[CX4H2]": 4940,
    "[CX4H1]": 3430,
    "[CX4H0]": 1470,
    "[CX3;$(C=C)]": 4310,
    "[CH;$(C#C)]": 3850,
    "[CH0;$(C#C)]": 7070,
    "[OH;$(OCC[OH]),$(OC[OH])]": 21850,
    "[OH;$(O[#6])]": 29800,
    "[OX2H0;$(O([#6,#14])[#6,#14])]": 3350,
    "[NX3H2]": 12560,
    "[NX3H1]": 8370,
    "[NX3H0+0]": 4190,
    "[SX2H1]": 14440,
    "[SX2H0]": 14150,
    "[SiX4]": 3390,
}
# With one, two or three of its kind on an atom; a fifth less beside a double bond or a ring.
_HALOGENS = {"F": (4190, 3560, 2300), "Cl": (11550, 9630, 7530), "Br": (15490, 12350, 10670)}
_HALOGENS["I"] = (19050, 19050, 19050)
_UNSATURATED = 0.8
_SMALL_RING, _LARGE_RING = 3140, 1050  # of up to four atoms, and of more
_GROUPS = [(Chem.MolFromSmarts(smarts), energy) for smarts, energy in _ENERGIES.items()]


@dataclass(frozen=True)
class GroupEstimate:
    """Of a molecule or a repeat unit at 25 °C, in cm³/mol, g/mol and J/mol."""

    substance: str
    molar_volume: float
    molar_mass: float
    cohesive_energy: float

    @property
    def solubility_parameter(self) -> float:
        """δ = √(E/v) in MPa^½."""
        return math.sqrt(self.cohesive_energy / self.molar_volume)


def group_contributions(substance: str, volume: float | Quantity | None = None) -> GroupEstimate:
    """The molar volume and solubility parameter of a repeat unit, a molecule or a name.

    The volume is the one given, or a liquid's own, or else from the van der Waals volume.
    """
    part = compound(substance)
    known = part.molar_volume if volume is None else molar_volume(volume, "volume")
    return GroupEstimate(str(part), known, part.molar_mass, cohesive_energy(part))


def cohesive_energy(part: Compound) -> float:
    """In J/mol. An atom that is in none of the groups is refused."""
    return part.additive(lambda structure: {"energy": _energy(structure, str(part))})["energy"]


def _energy(structure: Chem.Mol, label: str) -> float:
    free, total = set(range(structure.GetNumAtoms())), 0.0
    for pattern, energy in _GROUPS:
        for match in structure.GetSubstructMatches(pattern, maxMatches=10**6):
            if free.issuperset(match):
                free.difference_update(match)
                total += energy
    for atom in map(structure.GetAtomWithIdx, sorted(free)):
        if atom.GetSymbol() in _HALOGENS and atom.GetDegree() == 1:
            free.remove(atom.GetIdx())
            holder = atom.GetNeighbors()[0]
            alike = sum(other.GetSymbol() == atom.GetSymbol() for other in holder.GetNeighbors())
            share = _UNSATURATED if holder.GetTotalDegree() == 3 else 1
            total += share * _HALOGENS[atom.GetSymbol()][min(alike, 3) - 1]
    if free:
        lacking = describe_atoms(structure, sorted(free))
        raise InputError(f"Fedors's table has no group for {lacking} in {label}.")
    for ring in Chem.GetSSSR(Chem.Mol(structure)):
        if not all(structure.GetAtomWithIdx(index).GetIsAromatic() for index in ring):
            total += _SMALL_RING if len(ring) <= 4 else _LARGE_RING
    return total
