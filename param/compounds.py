"""A molecule or a repeat unit as group-contribution methods see it: a graph, a mass, a volume."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, TypeVar

from rdkit import Chem, rdBase

from mesodpd.model.errors import InputError
from mesodpd.model.limits import require_at_most
from mesodpd.model.units import AVOGADRO, ROOM_TEMPERATURE
from mesodpd.param.cluster.force_fields import bondi_radii
from mesodpd.param.cluster.structure_files import names_a_file, read_structure
from mesodpd.param.cluster.structures import build_oligomer, chain_ends, parse_smiles
from mesodpd.param.names import Identity, identify

Key = TypeVar("Key", bound=Hashable)

MOST_HEAVY_ATOMS = 500
# What a bond, an aromatic ring and another ring take from the atoms' spheres, in Å³: Zhao, Abraham
# and Zissimos's van der Waals volume V_w.
_BOND, _AROMATIC_RING, _OTHER_RING = 5.92, 14.7, 3.8
# The molar volume over V_w: fitted to 222 liquids at 25 °C, and to Akkermans's seven polymers.
_LIQUID_PACKING, _POLYMER_PACKING = 1.76, 1.51


@dataclass(frozen=True, eq=False)
class Compound:
    """Make one with `compound`. Masses (g/mol) and volumes (cm³/mol) are per repeat unit."""

    identity: Identity
    smiles: str
    structure: Chem.Mol = field(repr=False)

    @property
    def is_polymer(self) -> bool:
        return bool(chain_ends(self.structure))

    @cached_property
    def chains(self) -> tuple[Chem.Mol, ...]:
        """The molecule; or a capped pentamer and trimer, which differ by two inner units."""
        if not self.is_polymer:
            return (self.structure,)
        return tuple(build_oligomer(self.structure, self.smiles, units) for units in (5, 3))

    def additive(self, count: Callable[[Chem.Mol], Mapping[Key, float]]) -> dict[Key, float]:
        """What `count` finds in the molecule, or in one unit of a long chain."""
        if not self.is_polymer:
            return dict(count(self.structure))
        total: Counter[Any] = Counter(count(self.chains[0]))
        total.subtract(count(self.chains[1]))
        return {key: amount / 2 for key, amount in total.items() if amount}

    @cached_property
    def molar_mass(self) -> float:
        return float(sum(atom.GetMass() for atom in Chem.AddHs(self.structure).GetAtoms()))

    @cached_property
    def estimated_volume(self) -> float:
        """Of the liquid or the amorphous polymer at 25 °C, from the atoms and bonds alone."""
        hard = self.additive(lambda chain: {"volume": van_der_waals_volume(chain)})["volume"]
        return hard * (_POLYMER_PACKING if self.is_polymer else _LIQUID_PACKING)

    @cached_property
    def cas(self) -> str | None:
        """If it is among the common compounds of the `chemicals` database."""
        try:
            from chemicals.identifiers import get_pubchem_db
        except ImportError:
            return None
        if self.identity.cas or self.is_polymer:
            return self.identity.cas
        with rdBase.BlockLogs():
            key = Chem.MolToInchiKey(self.structure)
        found = get_pubchem_db().search_InChI_key(key, autoload=False)
        return str(found.CASs) if found else None

    @cached_property
    def measured_volume(self) -> float | None:
        """Of the liquid at 25 °C, subcooled if need be, where thermo has a correlation."""
        if self.cas is None:
            return None
        from thermo import VolumeLiquid

        liquid = VolumeLiquid(CASRN=self.cas, MW=self.molar_mass)
        if liquid.method is None or liquid.T_limits[liquid.method][1] < ROOM_TEMPERATURE:
            return None
        volume = liquid.T_dependent_property(ROOM_TEMPERATURE)
        return 1e6 * float(volume) if volume else None

    @property
    def molar_volume(self) -> float:
        return self.measured_volume or self.estimated_volume

    def __str__(self) -> str:
        return str(self.identity)


def compound(source: str) -> Compound:
    """From SMILES, a name, a CAS number, a repeat unit with two *, or a structure file."""
    if not isinstance(source, str):
        raise InputError(f"Give a substance as SMILES or as a name, not as {source!r}.")
    if names_a_file(source):
        source = Chem.MolToSmiles(Chem.RemoveHs(read_structure(Path(source))))
    return _from_text(source)


@lru_cache(maxsize=4096)
def _from_text(text: str) -> Compound:
    identity = identify(text)
    structure = parse_smiles(identity.smiles)
    require_at_most("heavy atoms in a molecule", structure.GetNumAtoms(), MOST_HEAVY_ATOMS)
    found = Compound(identity, Chem.MolToSmiles(structure), structure)
    found.chains  # noqa: B018  (refuses a repeat unit that cannot be joined)
    return found


def van_der_waals_volume(structure: Chem.Mol) -> float:
    """In cm³/mol."""
    whole = Chem.AddHs(structure)
    volume = 4 / 3 * math.pi * float((bondi_radii(whole) ** 3).sum()) - _BOND * whole.GetNumBonds()
    for ring in Chem.GetSSSR(whole):
        aromatic = all(whole.GetAtomWithIdx(index).GetIsAromatic() for index in ring)
        volume -= _AROMATIC_RING if aromatic else _OTHER_RING
    return float(volume * AVOGADRO * 1e-24)


def describe_atoms(structure: Chem.Mol, indices: list[int]) -> str:
    """Atoms with their neighbours, as in "Sn (bonded to C, Cl)"."""
    found = []
    for atom in map(structure.GetAtomWithIdx, indices):
        others = ", ".join(sorted({other.GetSymbol() for other in atom.GetNeighbors()}))
        name = f"aromatic {atom.GetSymbol()}" if atom.GetIsAromatic() else atom.GetSymbol()
        found.append(f"{name} (bonded to {others})" if others else name)
    return " and ".join(sorted(set(found), key=lambda text: (text.startswith("C "), text))[:3])
