"""The molecule notation, amounts, and the size that chains start at."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mesodpd as dpd


@pytest.mark.parametrize(
    ("notation", "beads", "bonds"),
    [
        ("W", "W", []),
        ("A*2 B*2", "AABB", [(0, 1), (1, 2), (2, 3)]),
        ("A A (B*2) A", "AABBA", [(0, 1), (1, 2), (2, 3), (1, 4)]),
        ("C (A*2)*2", "CAAAA", [(0, 1), (1, 2), (0, 3), (3, 4)]),
        ("[A (B)]*2", "ABAB", [(0, 1), (0, 2), (2, 3)]),
    ],
)
def test_notation(notation, beads, bonds):
    molecule = dpd.Molecule.parse(notation)
    assert ("".join(molecule.beads), sorted(molecule.bonds)) == (beads, sorted(bonds))


def test_explicit_bonds_close_a_ring():
    ring = dpd.Molecule.parse("A*4", bonds=[(3, 0)])
    assert len(ring.bonds) == len(ring.angles) == 4


@pytest.mark.parametrize(("notation", "column"), [("A*2 ?", 4), ("A (B", 2), ("A B)", 3)])
def test_a_mistake_is_pointed_at(notation, column):
    with pytest.raises(dpd.InputError) as caught:
        dpd.Molecule.parse(notation)
    *_, shown, pointer = str(caught.value).splitlines()
    assert pointer.index("^") - shown.index(notation) == column


@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.text("AB_2*()[] -", max_size=12))
def test_any_text_is_a_tree_or_our_own_error(notation):
    try:
        molecule = dpd.Molecule.parse(notation)
    except dpd.InputError:
        return
    assert len(molecule.bonds) == len(molecule) - 1


@pytest.mark.parametrize("notation", ["A*9999999999", "[[[A*999]*999]*999]*999", "A" + "(A" * 5000])
def test_absurd_molecules_are_refused(notation):
    with pytest.raises(dpd.InputError):
        dpd.Molecule.parse(notation)


@pytest.mark.parametrize(("kinds", "fraction"), [(3, 1 / 3), (3, 0.333), (10, 0.1)])
def test_fractions_that_add_up_to_one_in_spirit(kinds, fraction):
    system = dpd.System.random(7, 3, {f"T{k}": fraction for k in range(kinds)}, seed=1)
    assert len(system) == 1029
    assert np.ptp(system.topology.counts) <= 1


def test_a_length_distribution_has_its_mean_and_dispersity():
    system = dpd.System.random(20, 3, [dpd.Component("A*20", dispersity=1.5)], seed=1)
    lengths = np.bincount(system.topology.molecules)
    assert lengths.mean() == 20
    assert (lengths**2).mean() / 20**2 == pytest.approx(1.5, abs=0.02)


@pytest.mark.parametrize("count", [2, 7, 500])
def test_the_widest_distribution_loses_no_bead(count):
    system = dpd.System.random(10, None, [dpd.Component("A*6", None, count, 100)], seed=1)
    assert (len(system), system.topology.molecules.max() + 1) == (6 * count, count)
    with pytest.raises(dpd.InputError, match="above the limit of 100"):
        dpd.Component("A*6", dispersity=1e6)


@pytest.mark.parametrize("notation", ["A B " * 550_000, "A*1000000 B"], ids=["words", "one more"])
def test_a_molecule_past_the_limit_is_refused_however_it_is_spelled(notation):
    with pytest.raises(dpd.InputError, match="limit of 1,000,000 beads"):
        dpd.Molecule.parse(notation)


def test_chains_start_as_random_walks_with_a_melt_s_bonds():
    chains = dpd.System.random(30, 3, "A*12", seed=1).positions.reshape(-1, 12, 3)
    bond = (np.diff(chains, axis=1) ** 2).sum(axis=2).mean()
    assert bond == pytest.approx(0.889, rel=0.02)
    assert chains.var(axis=1).sum(axis=1).mean() == pytest.approx(bond * 143 / 72, rel=0.03)


def test_a_slab_start_has_one_layer_for_each_molecule():
    system = dpd.System.slab((4, 4, 12), 3, {"A*4": 0.25, "B": 0.75}, seed=1)
    heights, is_a = system.positions[:, 2], system.topology.types == 0
    assert heights[is_a].max() <= 3 <= heights[~is_a].min()


@pytest.mark.parametrize("dispersity", [1, 1.5])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_slab_s_surfactant_starts_on_both_interfaces(place, dispersity):
    components = [dpd.Component("W", 0.45), dpd.Component("O*3", 0.45)]
    components.insert(place, dpd.Component("E*3 C*3", 0.1, dispersity=dispersity))
    system = dpd.System.slab((6, 6, 20), 3, components, seed=1)
    topology, z = system.topology, system.positions[:, 2]
    water, oil = (topology.types == topology.type_index(name) for name in "WO")
    assert z[water].max() < 9.1 and z[oil].min() > 9.9 and z[oil].max() < 19.1
    lower, upper = (
        len(set(topology.molecules[~water & ~oil & (abs(z - middle) < 0.6)]))
        for middle in (9.5, 19.5)
    )
    assert lower == upper == 18
