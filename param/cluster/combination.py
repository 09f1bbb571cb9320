"""Two molecules and the settings, packed into the tables that the kernels read."""

from typing import NamedTuple

import numpy as np
from rdkit import Chem

from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.param.cluster.force_fields import (
    COULOMB,
    FORCE_FIELDS,
    bondi_radii,
    partial_charges,
    van_der_waals_minima,
)
from mesodpd.param.cluster.kernels.contact import Combination
from mesodpd.param.cluster.molecule import Molecule
from mesodpd.param.cluster.settings import ClusterSettings
from mesodpd.vectors.tiles import SIDE, WIDTH, Table, aligned_table

METHYL_RADIUS = 4.1524 / 2  # Å: Dreiding's united-atom CH3


class Body(NamedTuple):
    """A molecule as it takes part in contacts."""

    atoms: IntArray  # indices into the molecule, those that may touch first
    contacts: int
    table: FloatArray  # (conformers, 5, atoms)
    charges: FloatArray


def check_parameters(molecule: Molecule, settings: ClusterSettings) -> None:
    """Refuse a molecule that the force field or the charges cannot describe."""
    van_der_waals_minima(molecule.structure, settings.force_field, molecule.smiles)
    partial_charges(molecule.structure, settings.charges, molecule.smiles)


def combine(centre: Molecule, neighbour: Molecule, settings: ClusterSettings) -> Combination:
    """The tables for clusters of `neighbour`s around one `centre`."""
    inner, outer = body(centre, settings), body(neighbour, settings)
    rows = len(inner.atoms) if settings.end_units == "both" else inner.contacts
    columns = len(outer.atoms) if settings.end_units in ("both", "neighbours") else outer.contacts
    together = Chem.CombineMols(
        Chem.Mol(centre.structure, True), Chem.Mol(neighbour.structure, True)
    )
    Chem.SanitizeMol(together)
    minima = van_der_waals_minima(together, settings.force_field, centre.smiles)
    across = np.ix_(inner.atoms[:rows], centre.structure.GetNumAtoms() + outer.atoms[:columns])
    products = COULOMB * np.outer(inner.charges[:rows], outer.charges[:columns])
    return Combination(
        centres=_padded(inner.table),
        centre_odds=np.cumsum(centre.weights),
        centre_contacts=inner.contacts,
        centre_atoms=len(inner.atoms),
        neighbours=_padded(outer.table),
        neighbour_odds=np.cumsum(neighbour.weights),
        neighbour_contacts=outer.contacts,
        neighbour_atoms=len(outer.atoms),
        pairs=_tiled(minima[0][across], minima[1][across], products),
        buffered=FORCE_FIELDS[settings.force_field].buffered,
    )


def body(molecule: Molecule, settings: ClusterSettings) -> Body:
    structure, in_unit = molecule.structure, molecule.in_unit
    if settings.radii == "bondi":
        radii = bondi_radii(structure)
    else:
        minima = van_der_waals_minima(structure, settings.force_field, molecule.smiles)
        radii = minima[0].diagonal() / 2
    own, ends = np.flatnonzero(in_unit), np.flatnonzero(~in_unit)
    if settings.end_units == "dummies":
        ends = ends[Chem.GetAdjacencyMatrix(structure)[np.ix_(ends, own)].any(axis=1)]
        radii[ends] = METHYL_RADIUS
    masses = molecule.masses[own] if settings.centre == "mass" else None
    origins = np.average(molecule.positions[:, own], axis=1, weights=masses)
    # The overlap test ends at the first clash, which the innermost atoms are likeliest to have.
    depths = np.linalg.norm(molecule.positions[0, own] - origins[0], axis=1) - radii[own]
    atoms = np.concatenate([own[np.argsort(depths.round(3), kind="stable")], ends])

    # A unit cut from its chain must not act as an ion.
    charges = partial_charges(structure, settings.charges, molecule.smiles)
    for part in (in_unit, ~in_unit):
        charges[part] -= charges[part].sum() / max(part.sum(), 1)

    table = np.empty((len(origins), 5, len(atoms)))
    table[:, :3] = np.swapaxes(molecule.positions[:, atoms] - origins[:, None], 1, 2)
    table[:, 3:] = radii[atoms] * settings.radius_scale
    table[:, 4, len(own) :] = np.nan
    return Body(atoms, len(own), table, charges[atoms])


def _padded(table: FloatArray) -> Table:
    extra = -table.shape[2] % WIDTH
    return _aligned(np.pad(table, [(0, 0), (0, 0), (0, extra)], "edge"))


def _tiled(distances: FloatArray, depths: FloatArray, charges: FloatArray) -> Table:
    """The pair table in the order in which the energy kernel walks it, padded with no energy."""
    extra = [(0, -size % SIDE) for size in distances.shape]
    padded = [np.pad(1 / distances, extra, "edge"), np.pad(depths, extra), np.pad(charges, extra)]
    tiles = np.reshape(padded, (3, len(padded[0]) // SIDE, SIDE, -1, SIDE)).transpose(1, 0, 3, 2, 4)
    return _aligned(tiles.reshape(len(tiles), 3, -1))


def _aligned(values: FloatArray) -> Table:
    first, second, third = values.shape
    table = aligned_table((first, second, third))
    table[...] = values
    return table
