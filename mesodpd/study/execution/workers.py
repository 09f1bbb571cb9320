"""Spreading a job over this machine's cores, for a command that no launcher started.

A worker is `python -m mesodpd.study.execution.workers JOB THREADS [POINT]`. With POINT it is one
rank of that point's team; without, it takes points one after another. Failures go back through
stdout, which works on a full disk. Workers end when the command does, however it dies, so that it
can be run again at once.
"""

import fcntl
import gc
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import IO

from mesodpd.engine.parallel import world
from mesodpd.engine.parallel.launcher import mpi_command
from mesodpd.study.execution.schedule import Schedule
from mesodpd.study.execution.stopping import Stop
from mesodpd.study.execution.work import Failure, WorkOrder, work_alone, work_on_point
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.schema.plugins import ANALYSES, METHODS, register

_POLL_SECONDS = 0.2
_FAILURES = "mesodpd failures: "


def work_in_processes(
    job: WorkOrder, schedule: Schedule, threads: int, stop: Stop
) -> list[Failure]:
    """Run the schedule. A team is MPI ranks or, without an MPI library, as many threads."""
    path = job.messages.path / "job.json"
    with path.open("w", encoding="utf-8") as file:
        _hold(file)
        json.dump(job.to_json() | {"solo": schedule.solo, "plugins": _plugin_paths(job)}, file)
        file.flush()
        solo = [_worker(path, threads)] * min(schedule.ranks, len(schedule.solo))
        teams = [_team(path, threads, point, ranks) for point, ranks in schedule.teams]
        failures = _side_by_side(solo, job)
        return failures if stop.is_due() else failures + _side_by_side(teams, job)


def can_reach_workers(points: Sequence[StatePoint]) -> bool:
    """Whether another process can import the points' classes, as it cannot those of a script."""
    return all(
        plugin.__module__ != "__main__" and "<locals>" not in plugin.__qualname__
        for _, plugin in _registered(points)
    )


def _registered(points: Iterable[StatePoint]) -> set[tuple[str, type]]:
    """The classes that the points use and that this program registered, with their names."""
    used: set[tuple[str, type | None]] = set()
    for point in points:
        method = point.study.interactions.method
        used.add((method, METHODS.added.get(method)))
        used |= {(name, ANALYSES.added.get(name)) for name in point.analyses}
    return {(name, plugin) for name, plugin in used if plugin}


def _plugin_paths(job: WorkOrder) -> list[tuple[str, str]]:
    plugins = _registered(job.resolved.values())
    return [(name, f"{plugin.__module__}:{plugin.__qualname__}") for name, plugin in plugins]


def _worker(job_file: Path, *arguments: int) -> list[str]:
    return [sys.executable, "-P", "-m", __name__, str(job_file), *map(str, arguments)]


def _team(job_file: Path, threads: int, point: int, ranks: int) -> list[str]:
    launcher = mpi_command(ranks) if ranks > 1 else None
    if launcher is None:
        return _worker(job_file, threads * ranks, point)
    return [*launcher, *_worker(job_file, threads, point)]


def _side_by_side(commands: Sequence[list[str]], job: WorkOrder) -> list[Failure]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with ThreadPoolExecutor(max(len(commands), 1)) as waiting, ExitStack() as running:
        processes = []
        for command in commands:
            # In a session of its own, a worker hears of Ctrl-C from us alone, and saves first.
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                env=environment,
                text=True,
                errors="replace",
                start_new_session=True,
            )
            running.callback(process.kill)
            processes.append(process)
        outcomes = waiting.map(partial(_outcome, job=job), processes)
        return [failure for outcome in outcomes for failure in outcome]


def _outcome(process: "subprocess.Popen[str]", job: WorkOrder) -> list[Failure]:
    failures = [
        Failure(*failure)
        for line in process.communicate()[0].splitlines()
        if line.startswith(_FAILURES)
        for failure in json.loads(line.removeprefix(_FAILURES))
    ]
    code = process.returncode
    if code != 0 and not job.messages.is_closed():
        job.messages.close()
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        message = f"A rank died ({cause}). The same command carries on from the last checkpoint."
        failures.append(Failure(None, message))
    return failures


def _hold(file: IO[str]) -> None:
    """Lock a file for as long as this process lives and keeps it open."""
    with suppress(OSError):  # Some cluster file systems have no locks.
        fcntl.flock(file, fcntl.LOCK_EX)


def _end_when_released(file: IO[str]) -> None:
    """End this process as soon as the holder of the file's lock is gone."""

    def watch() -> None:
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_SH)
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def ending_with_the_launcher() -> Iterator[None]:
    """A rank whose `mpiexec` was killed would otherwise run on, and keep the folder locked."""
    launcher, finished = os.getppid(), threading.Event()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            if os.getppid() != launcher:
                os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()


def main(job_file: str, threads: str, index: str | None = None) -> None:
    """Do a share of the job in `job_file`."""
    file = None
    with suppress(FileNotFoundError):  # The command was stopped while this process started.
        file = Path(job_file).open(encoding="utf-8")  # noqa: SIM115 - held until the end
        _end_when_released(file)

    group = world()
    if group.any(file is None) or file is None:
        return
    data = json.load(file)
    for name, path in data["plugins"]:
        register(name)(resolve_name(path))
    job = WorkOrder.from_json(data)
    stop = Stop(job.messages, job.deadline)
    with stop.on_signals():
        if index is None:
            failures = work_alone(job, data["solo"], group, int(threads), stop)
        else:
            failures = work_on_point(job, int(index), group, int(threads), stop)
    if failures:
        print(f"\n{_FAILURES}{json.dumps(failures)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
    gc.freeze()  # spares the collection at exit, for which the command would wait
