"""Progress and time remaining on stderr: a bar in a terminal, occasional lines in a log."""

import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from mesodpd.study.execution.messages import MessageFolder
from mesodpd.study.plan.state_point import StatePoint

_POLL_SECONDS = 0.5
_FIRST_LINE_SECONDS = 5.0
_MOST_SECONDS_BETWEEN_LINES = 600.0


@dataclass(frozen=True)
class Task:
    """What remains of one state point."""

    first_step: int
    last_step: int
    cost_per_step: float

    @property
    def cost(self) -> float:
        """The work that is left."""
        return (self.last_step - self.first_step) * self.cost_per_step


class Meter:
    """Turns the steps that workers report into a fraction done and a time remaining."""

    def __init__(self, tasks: Mapping[int, Task]) -> None:
        self._tasks = tasks
        self._steps = {point: task.first_step for point, task in tasks.items()}
        self._total = sum(task.last_step * task.cost_per_step for task in tasks.values())
        self._origin: tuple[float, float] | None = None
        self._remaining: float | None = None

    @property
    def fraction(self) -> float:
        """How much of the work is done, from 0 to 1."""
        done = sum(self._steps[point] * task.cost_per_step for point, task in self._tasks.items())
        return done / self._total if self._total else 1.0

    def update(self, steps: Mapping[int, int], now: float) -> None:
        """Take in the latest steps. The clock starts at the first, after any compilation."""
        self._steps |= steps
        if not steps:
            return
        self._origin = self._origin or (now, self.fraction)
        then, fraction_then = self._origin
        if self.fraction > fraction_then:
            self._remaining = (1 - self.fraction) * (now - then) / (self.fraction - fraction_then)

    def __str__(self) -> str:
        done = sum(self._steps[point] >= task.last_step for point, task in self._tasks.items())
        if done == len(self._tasks):
            return "analysing"
        if self._origin is None:
            return "starting (the first run on a machine compiles the engine)"
        text = f"{int(100 * self.fraction)} %"
        if len(self._tasks) > 1:
            text += f", {done} of {len(self._tasks)} points"
        return text if self._remaining is None else f"{text}, {duration(self._remaining)} remaining"


def announce(
    points: Sequence[StatePoint], tasks: Mapping[int, Task], ranks: int, threads: int
) -> None:
    """Say in a line what is about to be done."""
    beads = sorted({point.beads for point in points})
    size = f"{beads[0]:,}" + (f" to {beads[-1]:,}" if len(beads) > 1 else "")
    steps = sum(task.last_step - task.first_step for task in tasks.values())
    work = f"{steps:,} steps to run on {_counted(ranks, 'rank')}" if steps else "already simulated"
    work = f"about {work}" if steps and any(point.choices for point in points) else work
    work += f" of {threads} threads" if steps and threads > 1 else ""
    print(f"{_counted(len(points), 'state point')} of {size} beads: {work}", file=sys.stderr)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"


@contextmanager
def showing_progress(tasks: Mapping[int, Task], messages: MessageFolder) -> Iterator[None]:
    """Show progress from a thread of its own while the block does the work or waits for it."""
    meter, finished = Meter(tasks), threading.Event()

    def readings() -> Iterator[Meter]:
        while not finished.wait(_POLL_SECONDS):
            meter.update(messages.steps(), time.monotonic())
            yield meter

    display = _draw_bar if sys.stderr.isatty() else _write_lines
    thread = threading.Thread(target=display, args=(readings(),), daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def _draw_bar(readings: Iterator[Meter]) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}", markup=False))
    console = Console(stderr=True)
    with Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=1.0)
        for meter in readings:
            bar.update(task, completed=meter.fraction, description=str(meter), refresh=True)


def _write_lines(readings: Iterator[Meter]) -> None:
    start, due = time.monotonic(), _FIRST_LINE_SECONDS
    for meter in readings:
        if (elapsed := time.monotonic() - start) >= due:
            print(f"after {duration(elapsed)}: {meter}", file=sys.stderr, flush=True)
            due = elapsed + min(max(_FIRST_LINE_SECONDS, elapsed / 3), _MOST_SECONDS_BETWEEN_LINES)
