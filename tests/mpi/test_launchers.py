"""What the environment says about how a process was started."""

import os
import subprocess
import sys

import pytest

from mesodpd.engine.parallel import launcher

STEP = {"SLURM_STEP_NUM_TASKS": "4"}
SHELL = STEP | {"SLURM_PTY_PORT": "40405"}
PMI2 = {"PMI_SIZE": "4", "PMI_FD": "9"}


@pytest.mark.parametrize(
    ("variables", "ranks"),
    [
        ({"SLURM_NTASKS": "4"}, 1),
        (STEP, 4),
        (STEP | {"PMIX_RANK": "0"}, 4),
        (SHELL, 1),
        (SHELL | PMI2, 1),
        (SHELL | PMI2 | {"SLURM_TASK_PID": "own"}, 4),
        (SHELL | {"PMI_SIZE": "2", "MPI_LOCALNRANKS": "2"}, 2),
        (SHELL | {"OMPI_COMM_WORLD_SIZE": "3"}, 3),
        (STEP | {"PMI_PORT": "node:1"}, None),
        ({"PMIX_RANK": "1"}, None),
    ],
)
def test_the_number_of_ranks(monkeypatch, variables, ranks):
    own = {name: value.replace("own", str(os.getpid())) for name, value in variables.items()}
    monkeypatch.setattr(os, "environ", own)
    assert launcher.launched_ranks() == ranks


def test_workers_do_not_inherit_the_step(monkeypatch):
    monkeypatch.setattr(os, "environ", SHELL | PMI2 | {"HOME": "here"})
    assert set(launcher.environment_of_workers()) == {"HOME", "PYTHONPATH"}


@pytest.mark.skipif("MPICH" not in (launcher.mpi_library() or ""), reason="an option of MPICH")
def test_ranks_that_reach_their_launcher_by_a_port_are_counted():
    program, *options = launcher.mpi_command(2)
    script = "from mesodpd.engine.parallel import world; print(world().size)"
    command = [program, "-pmi-port", *options, sys.executable, "-c", script]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "".join(done.stdout.split()) == "22", done.stderr
