"""Bonds that close round the periodic box."""

from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.lammps.script import Stretch, write_input
from tests.support.cases import STIFF, network, start
from tests.support.lammps import at_rest, run_lammps

SPRINGS = dpd.Model(0, types=["A"], bond=dpd.Bond(k=4), angle=dpd.Angle(k=3))
BEADS = np.arange(10)
RING = dpd.Topology(
    ["A"],
    [0] * 10,
    bonds=np.column_stack([BEADS, (BEADS + 1) % 10]),
    angles=np.column_stack([BEADS, (BEADS + 1) % 10, (BEADS + 2) % 10]),
)
ROW = np.column_stack([0.35 + 0.7 * BEADS, [3.5] * 10, [3.5] * 10])


def starts():
    frame = dpd.Frame(dpd.Box(7), RING, ROW)
    yield dpd.System(7, RING, ROW)
    yield dpd.System(7, RING, ROW[:, [1, 2, 0]] + 7 * (BEADS[:, None] % 3))
    yield dpd.System.from_frame(frame)
    yield dpd.System.from_frame(replace(frame, images=np.zeros((10, 3), int)))


@pytest.mark.parametrize("system", list(starts()))
def test_an_endless_chain_is_straight_and_evenly_stretched(system):
    energy, forces = at_rest(system, SPRINGS)
    assert energy == pytest.approx(10 * 4 / 2 * 0.7**2, abs=1e-3)  # 9.8, as in LAMMPS
    assert forces == pytest.approx(0, abs=1e-3)


def test_a_long_bond_of_a_finite_molecule_is_left_as_it_is():
    ring = dpd.Topology(["A"], [0] * 3, bonds=[(0, 1), (1, 2), (2, 0)])
    system = dpd.System(4, ring, [[0, 0, 0], [3, 0, 0], [3, 1, 0]])
    assert system.topology.bond_images is None
    assert at_rest(system, SPRINGS)[0] == pytest.approx(2 * (9 + 1 + 10), abs=1e-3)


def test_a_sheared_network_has_the_energy_and_forces_of_lammps(tmp_path):
    simulation = start("sheared network")
    simulation.run(150)
    system = dpd.System.from_frame(simulation.frame())
    assert system.box.shear_offset > 1
    model = STIFF.replace(friction=0)
    still = replace(system, velocities=0 * system.positions)
    write_input(tmp_path, still, [Stretch(0, model, dpd.Dynamics(kT=0))], 1, 1)
    energy = run_lammps(tmp_path)[0]["PotEng"][0]
    assert at_rest(system, model)[0] == pytest.approx(energy, rel=1e-5)


@pytest.mark.parametrize("ending", [".h5md", ".data", ".gsd"])
def test_a_network_comes_back_from_a_file(ending, tmp_path):
    simulation = dpd.Simulation(network(), STIFF, seed=1, dt=0.01)
    simulation.run(100)
    frame = simulation.frame()
    dpd.io.write_frames(path := tmp_path / f"net{ending}", [frame])
    expected = dpd.System.from_frame(frame).bond_vectors
    assert np.abs(expected).max() < 2
    assert dpd.io.read_system(path).system.bond_vectors == pytest.approx(expected, abs=1e-5)


def test_a_study_starts_from_a_network(tmp_path):
    dpd.io.write_frames(tmp_path / "ring.data", [dpd.Frame(dpd.Box(7), RING, ROW, step=70)])
    study = {
        "box": {"start": str(tmp_path / "ring.data")},
        "interactions": {"repulsion": 0, "bond": {"k": 4}},
        "run": {"seed": 1, "steps": 0, "equilibrate": 0},
    }
    (point,) = dpd.run_study(study, tmp_path / "out").points
    assert point["thermo"]["energy_density"]["value"] * 7**3 == pytest.approx(9.8, abs=1e-3)


def test_an_endless_chain_has_a_bond_length_and_no_size():
    system = dpd.System(7, RING, ROW)
    for frame in (system.frame(), dpd.Frame(system.box, RING, ROW)):
        found = dpd.analysis.chain_statistics(frame)
        assert found[0].bond_length_squared.value == pytest.approx(0.49)
        assert np.isnan(found[0].gyration_radius_squared.value)
        assert "its own periodic image" in found.warnings[0]
        with pytest.raises(dpd.InputError, match="no centre of mass"):
            dpd.analysis.radial_distribution(frame, molecules=True)


def test_what_cannot_close_round_the_box_is_refused():
    with pytest.raises(dpd.InputError, match="pass through the walls"):
        dpd.Simulation(dpd.System(7, RING, ROW[:, ::-1]), SPRINGS, walls=dpd.Walls())
    with pytest.raises(dpd.InputError, match=r"angle \[8, 0, 2\] does not lie along bonds"):
        dpd.Simulation(dpd.System(7, replace(RING, angles=[(8, 0, 2)]), ROW), SPRINGS)
