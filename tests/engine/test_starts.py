"""The push-off, and solvent around a start."""

from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.lammps.data_writer import write_data
from mesodpd.io.parameters import Parameters
from mesodpd.io.source import open_trajectory
from tests.engine.test_laws import CORED, in_lammps
from tests.support.cases import BINARY, network
from tests.support.studies import points_of, results_in, write_study

STUDY = """\
[box]
start = "drop.data"
solvent = "W"
density = 3.0
[interactions]
repulsion = 25
[run]
seed = 1
push_off = 20
pressure = 23.7
steps = 40
"""


def drop():
    small = dpd.System.random(3, 3, "A", seed=1)
    return dpd.System(6, small.topology, small.positions - 1, 0 * small.positions)


def test_a_start_that_blows_up_is_sound_after_a_push_off():
    system = dpd.System.random(4, 3, "A*4", seed=1)
    system = replace(system, positions=system.positions / 2)
    with pytest.raises(dpd.SimulationError, match="push_off"):
        dpd.Simulation(system, CORED, seed=1, dt=0.01).run(50)
    simulation = dpd.Simulation(system, CORED, seed=1, dt=0.01, largest_move=0.05)
    simulation.run(1)
    for _ in range(5):
        before = simulation.positions
        simulation.run(1)
        moves = np.linalg.norm(simulation.positions - before, axis=1)
        assert moves.max() == pytest.approx(0.05, rel=2e-3)
    simulation.run(400)
    simulation.change(largest_move=None)
    assert simulation.run(1000).kT.value == pytest.approx(1, abs=0.1)


def test_a_push_off_ends_at_the_energy_of_lammps(tmp_path):
    system, model = dpd.System.random(5, 3, "A", seed=1), dpd.Model(200, types=["A"])
    simulation = dpd.Simulation(system, model, seed=1, kT=0, lambda_=0.5, largest_move=0.002)
    theirs = in_lammps(tmp_path, system, model, simulation.dynamics, 40)[0]["PotEng"]
    ours = simulation.run(40).series["energy_density"][-1] * 125
    assert theirs[0] - ours == pytest.approx(theirs[0] - theirs[-1], rel=0.03)


def test_a_limit_that_is_never_reached_changes_no_bit():
    system = dpd.System.random(4, 3, "A", seed=1)
    runs = [dpd.Simulation(system, BINARY, seed=1, largest_move=most) for most in (None, 0.9)]
    assert np.array_equal(*(run.run(30).series["pressure"] for run in runs))


@pytest.mark.parametrize("walls", [False, True])
def test_solvent_fills_the_box_and_keeps_its_distance(walls):
    solute = replace(drop(), box=dpd.Box((6, 6, 6), walls=walls))
    solute = replace(solute, positions=solute.positions + np.array([0, 0, walls]))
    system = dpd.solvated(solute, "W*3", 3, seed=1)
    assert len(system) == 648 and np.array_equal(system.positions[:81], solute.positions)
    arms = system.box.minimum_image(system.positions[81:, None] - solute.positions)
    assert 0.7 <= np.linalg.norm(arms, axis=2).min() < 0.8
    assert system.topology.bonds.min() == 81 and len(set(system.topology.molecules)) == 81 + 189
    assert not walls or 0 <= system.positions[:, 2].min() < system.positions[:, 2].max() <= 6


def test_a_network_keeps_its_bonds_round_the_box():
    system = dpd.solvated(network(), "A*2", 3, seed=1, gap=0.3)
    assert np.allclose(np.linalg.norm(system.bond_vectors[:240], axis=1), 1.1)
    assert system.topology.type_names == ("A", "B")


def test_solvent_without_room_is_refused():
    with pytest.raises(dpd.InputError, match="smaller gap"):
        dpd.solvated(drop(), "W", 3, gap=4)
    with pytest.raises(dpd.InputError, match="already"):
        dpd.solvated(drop(), "W", 0.1)


def test_a_study_adds_solvent_and_pushes_off_before_its_barostat(tmp_path):
    write_data(tmp_path / "drop.data", drop().frame(), Parameters())
    (point,) = points_of(tmp_path, text=STUDY)
    first = point.changed(point.values_from(0)[0]).dynamics
    assert (first.largest_move, first.barostat, point.dynamics.largest_move) == (0.05, None, None)
    assert [kind.fraction for kind in point.species] == [0.125, 0.875]
    dpd.run_study(write_study(tmp_path, STUDY), tmp_path / "out", ranks=1, progress=False)
    record = results_in(tmp_path / "out")["points"][0]
    last = open_trajectory(tmp_path / "out" / record["trajectory"])[-1]
    assert (last.step, last.topology.counts.tolist()) == (60, [81, 567])
    assert any("drawn anew" in text for text in record["warnings"])
