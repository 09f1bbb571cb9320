from dataclasses import replace

import numpy as np
import pytest

from mesodpd.analysis import chain_statistics
from mesodpd.model import plotting
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.system import System
from mesodpd.model.topology import Topology


def gaussian_chains(box, seed=0, chains=500, beads=12):
    """Walks with ⟨b²⟩ = 0.75."""
    rng = np.random.default_rng(seed)
    walks = rng.normal(0, 0.5, (chains, beads, 3)).cumsum(axis=1) + 20 * rng.random((chains, 1, 3))
    ids = np.arange(chains * beads).reshape(chains, beads)
    bonds = np.column_stack([ids[:, :-1].ravel(), ids[:, 1:].ravel()])
    return System(
        box, Topology("A", np.zeros(ids.size, int), bonds=bonds), walks.reshape(-1, 3)
    ).frame()


def test_gaussian_chains_have_their_known_size():
    found = chain_statistics([gaussian_chains(8, seed) for seed in range(8)])["A*12"]
    for measured, exact in [
        (found.bond_length_squared, 0.75),
        (found.end_to_end_squared, 0.75 * 11),
        (found.gyration_radius_squared, 0.75 * (144 - 1) / 72),
    ]:
        assert measured.value == pytest.approx(exact, abs=3 * measured.error)
        assert measured.error < 0.03 * exact


@pytest.mark.parametrize("box", [Box(8), Box(8, shear_offset=11)])
def test_missing_or_false_images_and_missing_bonds_change_nothing(box):
    frame = gaussian_chains(box)
    unbonded = Topology("A", frame.topology.types, frame.topology.molecules)
    expected = chain_statistics(frame)[0].gyration_radius.value
    for change in ({"images": None}, {"images": 0 * frame.images}, {"topology": unbonded}):
        found = chain_statistics(replace(frame, **change))
        assert found[0].gyration_radius.value == pytest.approx(expected)
    assert "no bonds" in found.warnings[0]


def test_kinds_are_told_apart_by_types_and_bonds():
    # A rod whose middle bead comes first, a ring of the same beads, and a solvent bead.
    topology = Topology("AW", [0] * 6 + [1], bonds=[(0, 1), (0, 2), (3, 4), (4, 5), (5, 3)])
    positions = [(0, 0, 0), (-1, 0, 0), (1, 0, 0), (3, 3, 3), (4, 3, 3), (3, 4, 3), (5, 5, 5)]
    found = chain_statistics(System(8, topology, positions))
    rod, ring = found.kinds
    assert rod.end_to_end.value == pytest.approx(2)
    assert [part.value for part in rod.gyration_components] == pytest.approx([2 / 3, 0, 0])
    assert (ring.end_to_end, ring.gyration_radius_squared.value) == (None, pytest.approx(4 / 9))
    assert len(found.plot(plotting.panels()[1][0]).patches) == 6


def test_a_fluid_of_single_beads_is_refused():
    with pytest.raises(InputError, match="no molecules of more than one bead"):
        chain_statistics(System.random(4, 3, seed=1))


@pytest.mark.parametrize(
    "notation", ["A*2 B*4", "C (A*8)*6", "A*2 (B*3) A", "H*2 (T*6) H T*6", "C (A*2 (B)*2)*3"]
)
def test_a_molecule_is_named_as_it_is_written(notation):
    assert chain_statistics(System.random(6, 3, notation, seed=1))[0].name == notation


def test_a_name_follows_the_bonds_and_counts_the_rings():
    bonds = [(0, 1), (0, 2), (3, 4), (4, 5), (5, 3)]
    system = System(8, Topology("AB", [1, 0, 0, 0, 0, 0], bonds=bonds), np.eye(6, 3))
    assert [kind.name for kind in chain_statistics(system).kinds] == ["A B A", "A*3 with a ring"]
