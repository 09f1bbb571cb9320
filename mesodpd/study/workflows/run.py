"""A study from its file to its results."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mesodpd.engine.parallel import world
from mesodpd.engine.parallel.launcher import is_under_mpi
from mesodpd.io.atomic import PathLike, keeping_old_files
from mesodpd.io.conversion import Written
from mesodpd.model.errors import InputError, SimulationError, require_count
from mesodpd.model.machine import require_posix
from mesodpd.model.seeds import choose_seed
from mesodpd.study.core.records import Record
from mesodpd.study.execution.analyse import simulated_record
from mesodpd.study.execution.folder import (
    Placed,
    holds_other_results,
    note_damage,
    owning,
    place_points,
)
from mesodpd.study.execution.messages import MessageFolder
from mesodpd.study.execution.preflight import check_points
from mesodpd.study.execution.progress import Task, announce, showing_progress
from mesodpd.study.execution.schedule import (
    Schedule,
    check_ranks,
    remaining_tasks,
    schedule_tasks,
    threads_for_one_process,
)
from mesodpd.study.execution.state import as_run
from mesodpd.study.execution.stopping import Stop, deadline_for
from mesodpd.study.execution.summary import first_failure, study_record, summaries
from mesodpd.study.execution.work import Failure, WorkOrder, describe, work_on_world
from mesodpd.study.execution.workers import (
    can_reach_workers,
    ending_with_the_launcher,
    work_in_processes,
)
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.report import write_report
from mesodpd.study.results.study_results import Results, labelled, publish
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import Overrides, StudyLike, load_study
from mesodpd.study.scripts import INPUT_FOLDER, Variables
from mesodpd.study.workflows.importing import importer_for, trial


def run_study(
    study: StudyLike,
    output: PathLike | None = None,
    overrides: Overrides = (),
    *,
    ranks: int | None = None,
    threads: int | None = None,
    walltime: float | str | None = None,
    progress: bool = True,
    warn: Callable[[str], None] | None = None,
    variables: Variables | None = None,
) -> Results:
    """Parametrize, simulate and analyse a study, carrying on from whatever `output` holds.

    Args:
        study: a study file, its keys as nested dictionaries, a LAMMPS script or a DL_MESO folder.
        output: the folder to write to; by default a temporary one, which lasts as long as the
            results do.
        overrides: new values by dotted key.
        ranks: by default all cores or, under `mpiexec`, the ranks that it started.
        threads: in each rank; by default `run.threads`.
        walltime: seconds, or a duration such as "2 h", within which to save and return.
        progress: whether to show progress on stderr.
        warn: called with each warning as soon as it is known.
        variables: for a LAMMPS script, what `-var` would give: by name, a value or a list.

    Raises:
        InputError: for a mistake in the study, before any work.
        SimulationError: if a state point failed; results.json then holds the others.
    """
    require_posix("Running a study")
    deadline, group = deadline_for(walltime, time.time()), world()
    folder = Path(output if output is not None else group.on_root(_temporary_folder))
    options = _RunOptions(
        study, overrides, folder, ranks, threads, deadline, progress, warn, variables
    )
    with ExitStack() as held:
        if group.size > 1:
            held.enter_context(ending_with_the_launcher())
        root = _StudyRun(options, group.size, held)
        orders, schedule, threads = group.on_root(root.prepare)
        job = root.job if group.is_root else WorkOrder.from_json(orders)
        stop = Stop(job.messages, deadline)
        held.enter_context(stop.on_signals())
        with root.showing_progress():
            if schedule.ranks > group.size:
                failures = work_in_processes(job, schedule, threads, stop)
            else:
                failures = work_on_world(job, schedule, group, threads, stop)
        data = group.on_root(lambda: root.conclude(failures, stop))
        signal = group.on_root(stop.signal_to_any)
    points = tuple(as_run(job.point(index)) for index in range(len(job.homes)))
    sweep = Sweep(tuple(data["swept"]), points, tuple(data["points"]), folder)
    results = Results(data, sweep, signal)
    if output is None and group.is_root:
        weakref.finalize(sweep, shutil.rmtree, folder, ignore_errors=True)
    return results


def _temporary_folder() -> str:
    return tempfile.mkdtemp(prefix="mesodpd-")


@dataclass(frozen=True)
class _RunOptions:
    """The arguments of `run_study`."""

    study: StudyLike
    overrides: Overrides
    folder: Path
    ranks: int | None
    threads: int | None
    deadline: float | None
    progress: bool
    warn: Callable[[str], None] | None
    variables: Variables | None


class _StudyRun:
    """What comes before the workers start and after they end.

    Every rank has one, and only the root's is used. `held` keeps its lock on the folder.
    """

    job: WorkOrder

    def __init__(self, options: _RunOptions, world_size: int, held: ExitStack) -> None:
        self._options, self._world_size, self._held = options, world_size, held
        self._placed: list[Placed] = []
        self._tasks: dict[int, Task] = {}
        self._warnings: list[str] = []
        self._told: set[str] = set()
        self._keeps_results = False

    def prepare(self) -> tuple[dict[str, Any], Schedule, int]:
        """Check all that can be, and take the folder. Returns the job, schedule and threads."""
        options = self._options
        imported = self._import()
        source = load_study(imported.files[0] if imported else options.study, options.overrides)
        source = replace(
            source.named(str(options.study)) if imported else source, output=options.folder
        )
        ranks = self._given_ranks()
        points = resolve_points(source, most_cores=ranks and ranks * (options.threads or 1))
        check_points(points, nodes_share_memory=self._world_size == 1)
        threads = points[0].study.run.threads if options.threads is None else options.threads
        check_ranks(points, ranks or 1, require_count("threads", threads))

        if not imported:
            self._held.enter_context(owning(options.folder))
        self._placed, self._warnings = place_points(points, options.folder)
        self._warnings += imported.warnings if imported else ()
        self._keeps_results = holds_other_results(options.folder)
        note_damage(self._placed)
        for point in points:
            for name, write in point.parametrization.kept.items():
                if not (options.folder / name).exists():
                    write(options.folder / name)
        points = [point for point, _ in self._placed]
        self._tasks = remaining_tasks(self._placed)
        if self._world_size == 1 and not can_reach_workers(points):
            ranks, threads = 1, threads_for_one_process(points, ranks, threads)
        schedule = schedule_tasks(self._tasks, points, ranks, threads)
        seeds = [state.seed for _, state in self._placed if state]
        self.job = WorkOrder(
            source,
            tuple(point.home for point in points),
            points[0].temperatures,
            seeds[0] if seeds else choose_seed(points[0].study.run.seed),
            self._message_folder(),
            options.deadline,
            dict(enumerate(points)),
        )
        self._tell(labelled(points, [point.warnings for point in points]) + self._warnings)
        if options.progress:
            announce(points, self._tasks, schedule.ranks, threads)
        return self.job.to_json(), schedule, threads

    def _import(self) -> Written | None:
        """Another program's input becomes a study in the folder, which is taken for that."""
        options = self._options
        if (write := importer_for(options.study, options.variables)) is None:
            return None
        self._held.enter_context(owning(options.folder))
        if any(options.folder.glob("point-*")):  # Other physics must not replace their input.
            with trial(write, str(options.study), options.overrides) as points:
                place_points(points, options.folder)
        return write(options.folder / INPUT_FOLDER / "study.toml")

    def showing_progress(self) -> AbstractContextManager[None]:
        """Show progress within the block, if this is the root and it is wanted."""
        wanted = self._options.progress and self._tasks
        return showing_progress(self._tasks, self.job.messages) if wanted else nullcontext()

    def conclude(self, failures: Sequence[Failure], stop: Stop) -> Record:
        """Write the results, and then raise any failure."""
        for failure in failures:
            if failure.is_mistake:  # The earlier results are worth more than this outcome.
                raise InputError(failure.message)
        points = [point for point, _ in self._placed]
        messages = [
            *labelled(
                points, [[f.message for f in failures if f.point == p.index] for p in points]
            ),
            *(failure.message for failure in failures if failure.point is None),
        ]
        try:
            with keeping_old_files() if self._keeps_results else nullcontext():
                results = self._results(failures, stop)
                publish(results, self._options.folder)
                write_report(results.data, self._options.folder)
        except OSError as error:
            raise SimulationError("\n".join(messages) or describe(error)) from None
        self._tell(results.warnings)
        if message := "\n".join(messages) or first_failure([*results.points, results.data]):
            raise SimulationError(message)
        return results.data

    def _results(self, failures: Sequence[Failure], stop: Stop) -> Results:
        folder, failed = self._options.folder, {f.point: f.message for f in failures}
        placed = [(as_run(point), before) for point, before in self._placed]
        points = tuple(point for point, _ in placed)
        records = [simulated_record(p, before, failed.get(p.index)) for p, before in placed]
        sweep = Sweep(tuple(points[0].values), points, tuple(records), folder)
        parts = None
        if not stop.is_due():
            with stop.interrupting():
                parts = summaries(sweep, folder)
        finished = parts is not None and len(sweep.finished()) == len(points)
        head = {"finished": finished, "warnings": self._warnings}
        seed = next((record["seed"] for record in records if "seed" in record), None)
        return Results(study_record(self.job.source, sweep, head, *parts or (), seed=seed), sweep)

    def _given_ranks(self) -> int | None:
        ranks = self._options.ranks
        if self._world_size > 1 or is_under_mpi():
            if ranks not in (None, self._world_size):
                raise InputError(
                    f"-n asks for {ranks} ranks, but the launcher started {self._world_size}; "
                    "leave -n out under mpiexec or srun."
                )
            ranks = self._world_size
        return None if ranks is None else require_count("ranks", ranks)

    def _message_folder(self) -> MessageFolder:
        messages = MessageFolder.within(self._options.folder)
        messages.create()
        self._held.callback(messages.close)
        return messages

    def _tell(self, warnings: Sequence[str]) -> None:
        for warning in warnings:
            if self._options.warn and warning not in self._told:
                self._options.warn(warning)
            self._told.add(warning)
