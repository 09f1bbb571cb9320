"""Spreading a job over this machine's cores, for a command that no launcher started.

A worker is `python -m mesodpd.study.execution.workers JOB THREADS [POINT]`. With POINT it is one
rank of that point's team; without, it takes points one after another. Failures go back through
stdout, which works on a full disk. A worker's stdin is a pipe that only the command holds open, so
workers end when the command does, however it dies, and it can be run again at once.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from mesodpd.engine.parallel import world
from mesodpd.engine.parallel.launcher import environment_of_workers, mpi_command
from mesodpd.model.errors import InputError, Notice, only_notices
from mesodpd.study.execution.schedule import Schedule
from mesodpd.study.execution.stopping import Stop
from mesodpd.study.execution.work import Failure, WorkOrder, work_alone, work_on_point
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.schema.plugins import ANALYSES, METHODS, register

_POLL_SECONDS = 0.2
_SECONDS_TO_START = 120
_FAILURES, _NOTICE = "mesodpd failures: ", "mesodpd notice: "


def work_in_processes(
    job: WorkOrder, schedule: Schedule, threads: int, stop: Stop
) -> list[Failure]:
    """Run the schedule. A team is MPI ranks or, where they cannot be had, as many threads."""
    path = job.messages.path / "job.json"
    orders = job.to_json() | {"solo": schedule.solo, "plugins": _plugin_paths(job)}
    try:
        path.write_text(json.dumps(orders), encoding="utf-8")
    except FileNotFoundError:  # The command has been asked to stop.
        return []
    with _Workers(job) as workers:
        solo = [_worker(path, threads)] * min(schedule.ranks, len(schedule.solo))
        failures = workers.side_by_side([partial(workers.run, command) for command in solo])
        teams = [partial(workers.run_team, path, threads, *team) for team in schedule.teams]
        if not stop.is_due():
            failures += workers.side_by_side(teams)
    for text in workers.notices:
        warnings.warn(text, Notice, stacklevel=2)
    return failures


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


class _Workers(ExitStack):
    """Running workers, all of which are ended on leaving the block."""

    def __init__(self, job: WorkOrder) -> None:
        super().__init__()
        self.notices: list[str] = []
        self._job = job
        self._lifeline, held_end = os.pipe()
        self.callback(os.close, self._lifeline)
        self.callback(os.close, held_end)

    def side_by_side(self, tasks: Sequence[Callable[[], list[Failure]]]) -> list[Failure]:
        waiting = ThreadPoolExecutor(max(len(tasks), 1))
        try:
            outcomes = [waiting.submit(task) for task in tasks]
            return [failure for outcome in outcomes for failure in outcome.result()]
        finally:
            waiting.shutdown(wait=False)

    def run(self, command: list[str]) -> list[Failure]:
        return self._outcome(self._start(command))

    def run_team(self, job_file: Path, threads: int, point: int, ranks: int) -> list[Failure]:
        """A team claims its point once its ranks have met. If we can, they never did."""
        messages = self._job.messages
        if launcher := mpi_command(ranks) if ranks > 1 else None:
            try:
                process = self._start([*launcher, *_worker(job_file, threads, point)])
            except OSError as error:
                cause = str(error.strerror)
            else:
                output = None
                with suppress(subprocess.TimeoutExpired):
                    output, _ = process.communicate(timeout=_SECONDS_TO_START)
                if not messages.claim(point):
                    return self._outcome(process, output)
                cause = "no answer" if process.poll() is None else _ending(process.returncode)
                process.kill()
            self.notices.append(
                f"{launcher[0]} could not start {ranks} ranks ({cause}), so threads took their "
                "place. The results are the same."
            )
        return self.run(_worker(job_file, threads * ranks, point))

    def _start(self, command: list[str]) -> "subprocess.Popen[str]":
        # In a session of its own, a worker hears of Ctrl-C from us alone, and saves first.
        process = subprocess.Popen(
            command,
            stdin=self._lifeline,
            stdout=subprocess.PIPE,
            env=environment_of_workers(),
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self.callback(process.kill)
        return process

    def _outcome(
        self, process: "subprocess.Popen[str]", output: str | None = None
    ) -> list[Failure]:
        lines = (process.communicate()[0] if output is None else output).splitlines()
        self.notices += _marked(lines, _NOTICE)
        failures = [Failure(*failure) for part in _marked(lines, _FAILURES) for failure in part]
        if process.returncode != 0 and not self._job.messages.is_closed():
            self._job.messages.close()
            remedy = "The same command carries on from the last checkpoint."
            failures.append(Failure(None, f"A rank died ({_ending(process.returncode)}). {remedy}"))
        return failures


def _ending(code: int) -> str:
    return str(signal.strsignal(-code)) if code < 0 else f"exit status {code}"


def _marked(lines: Iterable[str], mark: str) -> list[Any]:
    return [json.loads(line.removeprefix(mark)) for line in lines if line.startswith(mark)]


def _send(mark: str, value: object) -> None:
    print(f"\n{mark}{json.dumps(value)}", flush=True)


def _end_with_the_command() -> None:
    """mpiexec passes stdin on to the first rank alone, and ends the others with it."""

    def watch() -> None:
        with suppress(OSError):
            os.read(sys.stdin.fileno(), 1)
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
    try:
        group = world()
    except InputError as error:  # The command falls back on threads.
        sys.exit(f"warning: {error}")
    if group.is_root:
        _end_with_the_command()
    try:
        data = group.on_root(lambda: json.loads(Path(job_file).read_text(encoding="utf-8")))
    except FileNotFoundError:  # The command was stopped while this process started.
        return
    for name, path in data["plugins"]:
        register(name)(resolve_name(path))
    job = WorkOrder.from_json(data)
    stop = Stop(job.messages, job.deadline)
    if group.size > 1 and not group.on_root(lambda: job.messages.claim(int(index or 0))):
        return
    with stop.on_signals(), only_notices(partial(_send, _NOTICE)):
        if index is None:
            failures = work_alone(job, data["solo"], group, int(threads), stop)
        else:
            failures = work_on_point(job, int(index), group, int(threads), stop)
    if failures:
        _send(_FAILURES, failures)


if __name__ == "__main__":
    main(*sys.argv[1:])
    gc.freeze()  # spares the collection at exit, for which the command would wait
