"""Files of format 1, which every later version must open."""

import shutil
from pathlib import Path

import pytest

from mesodpd.engine.simulation import Simulation
from mesodpd.io.source import open_trajectory
from mesodpd.study import run_study
from mesodpd.study.results.study_results import read_results

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format-1"
FIRST_BEAD = [1.9490515, 0.4518364, 1.1846898]


def test_the_results_open():
    (record,) = read_results(FIXTURE / "out")["points"]
    assert record["thermo"]["pressure"] == {
        "value": 22.856536385012184,
        "error": 0.09526748573495636,
    }


def test_the_trajectory_opens():
    trajectory = open_trajectory(FIXTURE / "out/point-001/trajectory.h5md")
    assert [frame.step for frame in trajectory] == [300, 400]
    assert trajectory[-1].positions[0] == pytest.approx(FIRST_BEAD, abs=1e-6)
    assert (len(trajectory.topology.angles), trajectory.provenance["seed"]) == (27, 1)


def test_the_checkpoint_opens():
    simulation = Simulation.load(FIXTURE / "out/point-001/checkpoint.h5")
    assert (simulation.step, simulation.model.masses.tolist()) == (400, [1, 2])
    assert simulation.frame().positions[0] == pytest.approx(FIRST_BEAD, abs=1e-6)


def test_the_run_can_be_extended(tmp_path):
    folder = shutil.copytree(FIXTURE / "out", tmp_path / "out")
    results = run_study(FIXTURE / "study.toml", folder, ["run.steps=300"], ranks=1, progress=False)
    (record,) = results.points
    assert record["resumed_from_step"] == 400
    assert len(open_trajectory(folder / record["trajectory"])) == 3
    assert len(results.sweep.points[0].thermo()) == 30
