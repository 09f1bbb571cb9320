"""One command's work on a study, in a form that can be handed to other processes."""

import errno
import os
import sys
import threading
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from mesodpd.engine.parallel import Group
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.study.execution.analyse import analyse
from mesodpd.study.execution.messages import MessageFolder
from mesodpd.study.execution.schedule import Schedule
from mesodpd.study.execution.state import RunState
from mesodpd.study.execution.stopping import Stop
from mesodpd.study.plan.state_point import StatePoint, resolve_point
from mesodpd.study.plan.sweep import sweep_values
from mesodpd.study.schema.source import StudySource

_SECONDS_TO_AGREE = 5.0
_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class WorkOrder:
    """All that a worker needs to know.

    Attributes:
        homes: each state point's folder.
        temperatures: all those of the sweep.
        seed: for points that have none yet.
        deadline: seconds since the epoch, by which the workers must be done.
    """

    source: StudySource
    homes: tuple[Path, ...]
    temperatures: tuple[float, ...]
    seed: int
    messages: MessageFolder
    deadline: float | None
    resolved: dict[int, StatePoint] = field(default_factory=dict)
    """The points that this process need not parametrize again."""

    def point(self, index: int) -> StatePoint:
        """A state point with its folder."""
        if index not in self.resolved:
            point = resolve_point(self.source, index, self._swept[index], self.temperatures)
            return replace(point, folder=self.homes[index])
        return self.resolved[index]

    def to_json(self) -> dict[str, Any]:
        """As plain data."""
        return {
            "study": [self.source.data, str(self.source.folder), self.source.name],
            "output": str(self.source.output),
            "homes": list(map(str, self.homes)),
            "temperatures": self.temperatures,
            "seed": self.seed,
            "messages": str(self.messages.path),
            "deadline": self.deadline,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "WorkOrder":
        """The job that `to_json` wrote."""
        keys, folder, name = data["study"]
        return cls(
            StudySource(keys, Path(folder), name, Path(data["output"])),
            tuple(map(Path, data["homes"])),
            tuple(data["temperatures"]),
            data["seed"],
            MessageFolder(Path(data["messages"])),
            data["deadline"],
        )

    @cached_property
    def _swept(self) -> list[dict[str, Any]]:
        return sweep_values(self.source)


class Failure(NamedTuple):
    """Why a state point, or the whole job if `point` is None, could not go on."""

    point: int | None
    message: str
    is_mistake: bool = False


def work_on_world(
    job: WorkOrder, schedule: Schedule, world: Group, threads: int, stop: Stop
) -> list[Failure]:
    """Work on the ranks that the command was given. The root learns of all failures."""
    try:
        failures = work_alone(job, schedule.solo, world.split(world.rank), threads, stop)
        if schedule.teams:
            index = schedule.team_of(world.rank)
            team = world.split(len(job.homes) if index is None else index)
            if index is not None:
                failures += work_on_point(job, index, team, threads, stop)
    except BaseException:
        if world.size == 1:
            raise
        traceback.print_exc()  # The other ranks know nothing of it, and would wait for ever.
        world.abort()
    return [failure for part in world.gather(failures) for failure in part]


def work_alone(
    job: WorkOrder, indices: Sequence[int], alone: Group, threads: int, stop: Stop
) -> list[Failure]:
    """Take one state point after another, of those that no other process has taken."""
    failures: list[Failure] = []
    for index in indices:
        if stop.is_due():
            break
        try:
            claimed = job.messages.claim(index)
        except OSError as error:
            return [*failures, Failure(None, describe(error))]
        if claimed:
            failures += work_on_point(job, index, alone, threads, stop)
    return failures


def work_on_point(
    job: WorkOrder, index: int, team: Group, threads: int, stop: Stop
) -> list[Failure]:
    """Simulate a state point on a team of ranks, and analyse it on the team's root."""
    try:
        point = job.point(index)
        state = team.on_root(lambda: RunState.of(point, job.seed))
        if not state.has_finished(point) and not team.on_root(stop.is_due):
            from mesodpd.study.execution.simulate import simulate

            state = simulate(point, state, team, threads, stop)
        team.on_root(lambda: analyse(point.following(state.choices), state, stop))
    except (InputError, SimulationError, OSError, MemoryError) as error:
        failure = Failure(index, describe(error), isinstance(error, InputError))
        _end_unless_shared(team, failure)
        if not isinstance(error, SimulationError):  # Only a blow-up is this point's own affair.
            job.messages.close()
        return [failure] if team.is_root else []
    return []


def describe(error: Exception) -> str:
    """The message of a failure."""
    if isinstance(error, MemoryError):
        return "The machine ran out of memory; use fewer ranks, a smaller box or more nodes."
    if not isinstance(error, OSError):
        return str(error)
    cause = f"{error.strerror or error}{f' ({error.filename})' if error.filename else ''}"
    remedy = "The disk is full; make room" if error.errno in _FULL else "Mend that"
    return f"{cause}. {remedy}, and the same command carries on from the last checkpoint."


def _end_unless_shared(team: Group, failure: Failure) -> None:
    """A failure that the other ranks never learn of would leave them waiting for ever."""

    def end() -> None:
        print(f"error on rank {team.rank}: {failure.message}", file=sys.stderr, flush=True)
        os._exit(1)  # The launcher then ends the others.

    timer = threading.Timer(_SECONDS_TO_AGREE, end)
    timer.start()
    if not all(isinstance(other, Failure) for other in team.gather(failure)):
        end()
    timer.cancel()
