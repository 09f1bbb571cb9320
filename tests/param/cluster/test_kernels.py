"""The kernels against plain twins and against RDKit's own force fields."""

import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import rdForceFieldHelpers as helpers
from scipy import stats
from scipy.spatial.distance import cdist

from mesodpd.param.cluster import Molecule
from mesodpd.param.cluster.combination import body, combine
from mesodpd.param.cluster.force_fields import partial_charges
from mesodpd.param.cluster.kernels.growth import grow_clusters
from mesodpd.param.cluster.kernels.population import place_candidates
from mesodpd.param.cluster.settings import ClusterSettings

NITROBENZENE = Molecule.from_smiles("O=[N+]([O-])c1ccccc1", conformers=1)
PROPANOL = Molecule.from_smiles("CCCO", conformers=1, trials=4)
OXIDE = Molecule.from_smiles("*CCO*", conformers=1, trials=4)


def placements(centre, neighbour, count, **settings):
    """The centre's positions and radii, the neighbours' likewise, and their energies."""
    chosen = ClusterSettings(**settings)
    tables = combine(centre, neighbour, chosen)
    found = place_candidates(tables, 1, count, np.random.default_rng(1))
    inner, outer = body(centre, chosen), body(neighbour, chosen)
    around = found.slots.atoms[:, :, : len(outer.atoms)].transpose(0, 2, 1).astype(float)
    return inner, outer, around, found.energies[0]


def gaps(inner, outer, atoms):
    return cdist(inner.table[0, :3].T, atoms) - np.add.outer(inner.table[0, 3], outer.table[0, 3])


def rdkit_energy(centre, neighbour, positions, force_field):
    pair = Chem.CombineMols(Chem.Mol(centre.structure), Chem.Mol(neighbour.structure))
    Chem.SanitizeMol(pair)
    conformer = Chem.Conformer(len(positions))
    for atom, position in enumerate(positions.tolist()):
        conformer.SetAtomPosition(atom, position)
    pair.AddConformer(conformer)

    def energy(apart):
        if force_field == "uff":
            field = helpers.UFFGetMoleculeForceField(pair, 1e6, ignoreInterfragInteractions=apart)
        else:
            properties = helpers.MMFFGetMoleculeProperties(pair)
            field = helpers.MMFFGetMoleculeForceField(pair, properties, 1e6, -1, apart)
        return field.CalcEnergy()

    return 4.184 * (energy(False) - energy(True))


@pytest.mark.parametrize("settings", [{}, {"force_field": "uff", "charges": "none"}], ids=str)
@pytest.mark.parametrize("pair", [(NITROBENZENE, PROPANOL), (PROPANOL, PROPANOL)])
def test_pair_energies_equal_rdkits(pair, settings):
    inner, outer, around, energies = placements(*pair, 20, **settings)
    for atoms, energy in zip(around, energies, strict=True):
        centre = inner.table[0, :3].T[np.argsort(inner.atoms)]
        positions = np.concatenate([centre, atoms[np.argsort(outer.atoms)]])
        expected = rdkit_energy(*pair, positions, settings.get("force_field"))
        assert energy == pytest.approx(expected, abs=2e-4)


def test_dreiding_energies_equal_a_plain_sum():
    minima = {"H": (3.195, 0.0152), "C": (3.8983, 0.0951), "O": (3.4046, 0.0957)}
    inner, _, around, energies = placements(PROPANOL, PROPANOL, 20, force_field="dreiding")
    symbols = [PROPANOL.structure.GetAtomWithIdx(int(i)).GetSymbol() for i in inner.atoms]
    distance, depth = np.transpose([minima[symbol] for symbol in symbols])
    charges = partial_charges(PROPANOL.structure, "gasteiger", "")[inner.atoms]
    for atoms, energy in zip(around, energies, strict=True):
        r = cdist(inner.table[0, :3].T, atoms)
        ratio = (np.add.outer(distance, distance) / 2 / r) ** 6
        terms = np.sqrt(np.outer(depth, depth)) * ratio * (ratio - 2)
        expected = 4.184 * (terms + 332.0716 * np.outer(charges, charges) / r).sum()
        assert energy == pytest.approx(expected, abs=2e-4)


def test_a_placed_molecule_is_rigid_and_just_touches():
    inner, outer, around, _ = placements(NITROBENZENE, PROPANOL, 300)
    shape = outer.table[0, :3].T
    for atoms in around:
        assert gaps(inner, outer, atoms).min() == pytest.approx(0, abs=3e-4)
        assert cdist(atoms, atoms) == pytest.approx(cdist(shape, shape), abs=1e-4)
        handedness = np.linalg.det(atoms[1:4] - atoms[0])
        assert handedness == pytest.approx(np.linalg.det(shape[1:4] - shape[0]), abs=1e-3)


def test_polymers_touch_by_their_central_units_alone():
    inner, outer, around, _ = placements(OXIDE, OXIDE, 300)
    for atoms in around:
        between = gaps(inner, outer, atoms)
        assert between[: inner.contacts, : outer.contacts].min() == pytest.approx(0, abs=3e-4)
        assert between.min() > -2e-3


def test_directions_and_rotations_are_uniform():
    argon = Molecule.from_smiles("[Ar]")
    settings = {"force_field": "uff", "charges": "none"}
    directions = placements(argon, argon, 4000, **settings)[2][:, 0]
    around = placements(argon, PROPANOL, 4000, **settings)[2]
    for vectors in (directions, around[:, 1] - around[:, 0], around[:, 5] - around[:, 2]):
        for cosines in (vectors / np.linalg.norm(vectors, axis=1)[:, None]).T:
            assert stats.kstest(cosines, stats.uniform(-1, 2).cdf).pvalue > 1e-3


def test_growth_equals_a_plain_twin_on_the_same_placements():
    _, outer, around, energies = placements(NITROBENZENE, PROPANOL, 20 * 30)
    tables = combine(NITROBENZENE, PROPANOL, ClusterSettings())
    totals, sizes = grow_clusters(tables, 20, 30, np.random.default_rng(1))
    reach = np.add.outer(outer.table[0, 3], outer.table[0, 3])
    for cluster in range(30):
        kept = []
        for k in range(20 * cluster, 20 * cluster + 20):
            if all((cdist(around[k], around[other]) >= reach).all() for other in kept):
                kept.append(k)
        assert sizes[cluster] == len(kept)
        assert totals[cluster] == pytest.approx(energies[kept].sum(), abs=1e-3)
