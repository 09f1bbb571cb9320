"""`mesodpd run` on several ranks: the same bits, however it is started or ended."""

import os
import random
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from mesodpd.engine.parallel.launcher import mpi_command
from mesodpd.io.source import open_trajectory
from mesodpd.model.errors import Notice
from mesodpd.study import run_study
from mesodpd.study.execution import workers
from tests.support.kills import BUSY_WRITING, cut_off, start_and_await_progress
from tests.support.studies import fingerprint, mesodpd_apart, results_in, settings, write_study

pytestmark = pytest.mark.skipif(mpi_command(2) is None, reason="there is no MPI library")

SWEEP = {"sweep.run.kT": [1, 2, 3]}


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path)


def serial(study, overrides):
    results = run_study(study, study.parent / "serial", overrides, ranks=1, progress=False)
    return fingerprint(results.folder)


def test_a_sweep_spreads_over_processes(study, tmp_path):
    results = run_study(study, tmp_path / "out", SWEEP, ranks=2, progress=False)
    assert fingerprint(results.folder) == serial(study, SWEEP)


def test_without_an_mpi_library_threads_stand_in(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "mpi_command", lambda ranks: None)
    results = run_study(study, tmp_path / "out", ranks=2, progress=False)
    assert fingerprint(results.folder) == serial(study, {})


@pytest.mark.parametrize("launcher", ["false", "no-such-mpiexec"])
def test_threads_stand_in_for_an_mpiexec_that_cannot_start(study, tmp_path, monkeypatch, launcher):
    monkeypatch.setattr(workers, "mpi_command", lambda ranks: [launcher])
    with pytest.warns(Notice, match=f"{launcher} could not start 2 ranks"):
        results = run_study(study, tmp_path / "out", ranks=2, progress=False)
    assert fingerprint(results.folder) == serial(study, {})


def test_under_mpiexec_four_ranks_share_one_drawn_seed(study, tmp_path):
    keys = {"run": "{steps=20, frames=2, velocities=true}", "beads": "{}", "sweep.run.kT": [1, 2]}
    done = mesodpd_apart(
        "run", study, "-o", tmp_path / "out", *settings(keys), launcher=mpi_command(4)
    )
    assert done.returncode == 0, done.stderr
    assert "on 4 ranks" in done.stderr and done.stdout.count("pressure") == 1
    first, second = results_in(tmp_path / "out")["points"]
    assert first["seed"] == second["seed"]
    velocities = open_trajectory(tmp_path / "out" / second["trajectory"])[-1].velocities
    assert np.abs(velocities.sum(axis=0)).max() < 1e-3
    repeated = [f"{key}={value}" for key, value in (keys | {"run.seed": first["seed"]}).items()]
    assert fingerprint(tmp_path / "out") == serial(study, repeated)


def test_under_mpiexec_a_mistake_is_reported_once(study, tmp_path):
    done = mesodpd_apart("run", study, "--set", "run.dtt=1", launcher=mpi_command(2), cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("unknown key") == 1 and "Traceback" not in done.stderr


FAULTY = """
import sys
from mesodpd.cli import main
from mesodpd.engine.parallel import world
from mesodpd.engine.simulation import Simulation

def fail(simulation, steps):
    raise {kind}("a fault of one rank")

if world().rank == {rank}:
    Simulation.run = fail
main(sys.argv[4:])
"""


@pytest.mark.parametrize(("rank", "kind"), [(0, "ValueError"), (1, "OSError")])
def test_an_error_on_one_rank_ends_them_all(study, tmp_path, rank, kind):
    # What `mesodpd_apart` appends, `python -m mesodpd`, becomes this script's first arguments.
    script = FAULTY.format(rank=rank, kind=kind)
    launcher = [*mpi_command(2), sys.executable, "-c", script]
    done = mesodpd_apart("run", study, "-o", tmp_path / "out", launcher=launcher)
    assert done.returncode != 0 and "a fault of one rank" in done.stderr


def test_the_wrong_mpiexec_is_refused_before_anything_is_written(study, tmp_path):
    other_launcher = {"OMPI_COMM_WORLD_SIZE": "2", "OMPI_COMM_WORLD_RANK": "0"}
    done = mesodpd_apart("run", study, "-o", tmp_path / "out", env=os.environ | other_launcher)
    assert done.returncode == 2 and "mpiexec" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="ranks are found through /proc")
def test_killed_runs_end_with_the_bits_of_an_unbroken_one(study, tmp_path):
    rng, folder = random.Random(1), tmp_path / "out"
    endless = BUSY_WRITING | {"run.steps": 10**6}
    cases = [(1, "SIGKILL", -9), (2, "rank", 1), (2, "SIGKILL", -9), (2, "SIGTERM", 143)]
    for ranks, how, status in cases:
        process = start_and_await_progress(study, folder, endless, ranks)
        time.sleep(rng.uniform(0, 0.1))
        messages = cut_off(process, how, rng)
        assert process.returncode == status and "Traceback" not in messages, messages
    keys = BUSY_WRITING | {"run.steps": results_in(folder)["points"][0]["step"] + 50}
    assert run_study(study, folder, keys, ranks=1, progress=False).finished
    assert fingerprint(folder) == serial(study, keys | {"run.checkpoint_every": 10**6})
