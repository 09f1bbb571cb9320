"""Dihedrals, and Lennard-Jones and Morse terms."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.model.dihedrals import paths_of_three_bonds
from mesodpd.study.schema.source import load_study
from tests.engine.test_laws import in_lammps, moving
from tests.support.cases import BINARY, CHAINS, TWISTED, network
from tests.support.lammps import run_lammps
from tests.support.studies import BLEND, points_of, results_in, write_study

ALONE = TWISTED.replace(repulsion=0, friction=0, bond=dpd.Bond(k=0))


def angles(positions, paths):
    """IUPAC's φ."""
    a, b, c = np.diff(positions[paths], axis=1).transpose(1, 0, 2)
    sines = np.linalg.norm(b, axis=1) * (a * np.cross(b, c)).sum(axis=1)
    return np.arctan2(sines, (np.cross(a, b) * np.cross(b, c)).sum(axis=1))


def energy(positions, topology):
    paths, laws, choices = ALONE.dihedral_laws(topology)
    return sum(
        law.energy(angles(positions, paths[choices == n])).sum() for n, law in enumerate(laws)
    )


def test_every_path_of_three_bonds_comes_once():
    bonds = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (3, 5), (5, 1)]
    joined = {frozenset(bond) for bond in bonds}
    walks = [
        w for w in permutations(range(6), 4) if all({*w[i : i + 2]} in joined for i in range(3))
    ]
    found = paths_of_three_bonds(dpd.Topology(["A"], [0] * 6, None, bonds)).tolist()
    assert sorted(map(tuple, found + [path[::-1] for path in found])) == walks


def test_forces_are_the_gradient_of_the_energy():
    system = dpd.System.random(3, 1, CHAINS, seed=2)
    simulation, positions = dpd.Simulation(system, ALONE, seed=1), system.positions
    shifts = 1e-6 * np.eye(positions.size).reshape(-1, *positions.shape)
    ends = np.array([[energy(positions + s, system.topology) for s in (-d, d)] for d in shifts])
    assert simulation.forces().ravel() == pytest.approx(-np.diff(ends)[:, 0] / 2e-6, abs=2e-3)
    found = simulation.sample().energy_density.value * 27
    assert found == pytest.approx(energy(positions, system.topology), rel=1e-4)


@pytest.mark.parametrize("kind", ["chains", "network"])
def test_energy_and_forces_are_those_of_lammps(kind, tmp_path):
    system, model = dpd.System.random(6, 0.2, CHAINS, seed=1), TWISTED.replace(friction=0)
    if kind == "network":
        net = network((6, 6, 6), 1.5)  # LAMMPS needs a dihedral to span under half the box
        shaken = np.random.default_rng(1).uniform(-0.45, 0.45, net.positions.shape)
        system = replace(net, positions=net.positions + shaken)
        model = model.replace(dihedral=None, dihedrals={tuple("AABA"): model.dihedral})
    system = replace(system, velocities=0 * system.positions)
    simulation = dpd.Simulation(system, model, seed=1)
    thermo, forces, _ = in_lammps(tmp_path, system, model, simulation.dynamics)
    assert simulation.forces() == pytest.approx(forces, abs=0.01)
    found = simulation.sample().energy_density.value * system.box.volume
    assert found == pytest.approx(thermo["PotEng"][0], abs=2e-3 * np.sqrt(len(system)))


def test_pair_terms_are_those_of_lammps(tmp_path):
    terms = {
        ("A", "A"): dpd.LennardJones(0.7, 0.8, 2.0),
        ("A", "B"): [dpd.Morse(2, 3, 0.9, 1.5), dpd.LennardJones(0.2, 0.7, 1.8)],
    }
    net, soft = network((4, 4, 4)), BINARY.replace(friction=0)
    places = net.positions + np.random.default_rng(1).uniform(-0.19, 0.19, net.positions.shape)
    system = dpd.System(net.box, dpd.Topology(["A", "B"], net.topology.types), places, 0 * places)
    simulation = dpd.Simulation(system, dpd.with_pair_terms(soft, terms), seed=1)
    in_lammps(tmp_path, system, soft, simulation.dynamics)
    theirs = """pair_style hybrid/overlay dpd 0 1 1 lj/cut 2 morse 1.5
        pair_coeff * * dpd 25 0
        pair_coeff 1 2 dpd 35 0
        pair_coeff 1 1 lj/cut 0.7 0.8
        pair_coeff 1 2 lj/cut 0.2 0.7 1.8
        pair_coeff 1 2 morse 2 3 0.9
        pair_modify shift yes
        comm_modify cutoff 2.5
        run 0"""
    script = tmp_path / "in.lammps"
    script.write_text(script.read_text().replace("run 0", theirs))
    thermo, sample = run_lammps(tmp_path)[0], simulation.sample()
    forces = np.loadtxt(tmp_path / "beads", skiprows=9)[:, 1:4]
    assert simulation.forces() == pytest.approx(forces, abs=0.02)
    found = sample.energy_density.value * system.box.volume
    assert found == pytest.approx(thermo["PotEng"][0], abs=0.1)
    assert sample.pressure.value == pytest.approx(thermo["Press"][0], rel=1e-3)
    assert simulation.model.thermostat_cutoff == 1


def test_a_study_has_all_three(tmp_path):
    keys = {
        "interactions.dihedrals.A-A-B-B": {"k": [1, 2], "multiplicity": [1, 3]},
        "interactions.morse.B.A": {"depth": 0.2, "alpha": 2, "length": 0.8, "cutoff": 1.5},
        "interactions.lennard_jones.A.B": {"epsilon": 0.1, "sigma": 0.3, "cutoff": 0.9},
        "run.dt": 0.002,
    }
    model = points_of(tmp_path, keys)[0].model
    assert model.dihedrals == {tuple("AABB"): dpd.Dihedral([1, 2], [1, 3])}
    decay = np.exp(-1.4)
    assert model.table.forces[:, 0, -1] == pytest.approx([0, 0.8 * decay * (decay - 1)])
    source = load_study(write_study(tmp_path, BLEND), keys)
    dpd.run_study(source, tmp_path / "out", ranks=1, progress=False)
    assert results_in(tmp_path / "out")["points"][0]["dihedrals"]["A-A-B-B"]["k"] == [1, 2]


def test_swaps_refuse_dihedrals():
    with pytest.raises(dpd.InputError, match="dihedrals"):
        dpd.Simulation(moving(BINARY), TWISTED, swaps=dpd.Swaps(("A", "B")))
