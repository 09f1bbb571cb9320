"""How this process was started, and how to start more. Nothing here initialises MPI."""

import importlib
import os
import shutil
import sys
from functools import cache
from pathlib import Path

from mesodpd.model.machine import available_cores as available_cores

# Open MPI, and MPICH and its relatives. A Slurm allocation alone sets none of these.
_MPI_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE")
_SLURM_SIZE = "SLURM_STEP_NUM_TASKS"
# Launchers that tell the size to the MPI library alone, as `mpiexec -pmi-port` does.
_CONTACTS = ("PMI_PORT", "PMI_FD", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
_SET_BY_MPIEXEC = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "PMI_PORT")


def is_under_mpi() -> bool:
    """Whether an MPI launcher started this process, if only as a single rank."""
    return _has_any(*_MPI_SIZES, *_CONTACTS) and not _is_in_slurm_shell()


def launched_ranks() -> int | None:
    """How many ranks mpiexec or srun started: 1 without them, and None if only MPI knows."""
    if _is_in_slurm_shell():
        return 1
    # An mpiexec within a Slurm step has a size of its own.
    for name in (*_MPI_SIZES, *(() if _has_any(*_SET_BY_MPIEXEC) else (_SLURM_SIZE,))):
        if os.environ.get(name, "").isdigit():
            return int(os.environ[name])
    return None if _has_any(*_CONTACTS) else 1


def leave_slurm_step() -> None:
    """Work alone, if this is one of several tasks that srun has not joined by MPI."""
    if not is_under_mpi():
        os.environ.pop(_SLURM_SIZE, None)


def environment_of_workers() -> dict[str, str]:
    """This process's environment, without what would make a child think that it was launched."""
    inherited = ("SLURM_", "PMI_", "PMIX_") if _has_any(_SLURM_SIZE, "SLURM_STEP_ID") else ()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    return kept | {"PYTHONPATH": os.pathsep.join(sys.path)}


def _has_any(*names: str) -> bool:
    return any(name in os.environ for name in names)


def _is_in_slurm_shell() -> bool:
    """Whether the command was typed in the shell of `srun --pty`, whose other tasks never come."""
    task = os.environ.get("SLURM_TASK_PID")
    if not _has_any("SLURM_PTY_PORT") or _has_any(*_SET_BY_MPIEXEC) or task == str(os.getpid()):
        return False
    try:  # An srun typed in that shell inherits its variables, but its tasks read from a pipe.
        return not Path(f"/proc/{task}/fd/0").is_fifo()
    except OSError:
        return True


@cache
def mpi_library() -> str | None:
    """The name and version of the MPI library that mpi4py finds, or None."""
    try:
        import mpi4py

        usual, mpi4py.rc.initialize = mpi4py.rc.initialize, False
        try:
            library = importlib.import_module("mpi4py.MPI")
        finally:
            mpi4py.rc.initialize = usual
    except (ImportError, RuntimeError, OSError):
        return None
    return " ".join(library.Get_library_version().splitlines()[0].split(",")[0].split())


def mpi_command(ranks: int) -> list[str] | None:
    """What to put before a command to run it on so many ranks, or None without MPI."""
    # The environment's own launcher belongs to the library that mpi4py loads first.
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    program = shutil.which("mpiexec", path=places)
    library = mpi_library() if program else None
    if program is None or library is None:
        return None
    options = ["--oversubscribe", "--bind-to", "none"] if "Open MPI" in library else []
    return [program, *options, "-n", str(ranks)]
