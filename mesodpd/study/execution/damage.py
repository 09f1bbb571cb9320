"""Noticing that a run's files were removed or cut short since they were written."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mesodpd.model.errors import InputError
from mesodpd.study.core.samples import Samples
from mesodpd.study.execution.state import CHECKPOINT, TOPOLOGY, TRAJECTORY, RunState
from mesodpd.study.plan.state_point import StatePoint

_LAST_SECTION_OF_A_PSF = b"!NACC"


def finished_damage(point: StatePoint, state: RunState) -> list[str]:
    """What is wrong with a finished point's files. thermo.csv is written again if it can be."""
    found = [*_trajectory(point, state), *_samples(point, state), *_checkpoint(point)]
    return [f"{point.home.name}/{text}" for text in found]


def missing_samples(point: StatePoint, step: int) -> str | None:
    """The steps up to `step` for which no samples are stored, in words."""
    changed = [
        int(value)
        for stage in point.stages
        for at in (stage.start, stage.end)
        for key, value in stage.values_from(at)[0].items()
        if key.endswith("sample_every")
    ]
    # Where the interval changes, the last of one kind may be followed by a whole one of the other.
    longest = max([point.dynamics.sample_every, *changed]) * (2 if changed else 1)
    steps = np.concatenate([[0], Samples(point.home).steps(), [step + 1]])
    gaps = np.flatnonzero(np.diff(steps) > longest)
    if not len(gaps):
        return None
    first, last = int(steps[gaps[0]]), min(int(steps[gaps[-1] + 1]), step)
    return f"{'some of ' * (len(gaps) > 1)}the samples between steps {first} and {last}"


def _trajectory(point: StatePoint, state: RunState) -> Iterator[str]:
    from mesodpd.io.h5md.reader import open_h5md

    path, remedy = point.home / TRAJECTORY, "To have it again, run the study in a new folder."
    try:
        frames = open_h5md(path) if path.exists() else None
        last_step = frames[-1].step if frames else None
    except InputError:
        frames = last_step = None
    if not frames or last_step is None:
        yield f"{TRAJECTORY} is {_condition(path)}. {remedy}"
    elif last_step < state.frames.next_after(state.step) - state.frames.interval and (
        state.frames.count(state.step)
    ):
        yield f"{TRAJECTORY} ends at step {last_step} of {state.step}. {remedy}"
    elif _LAST_SECTION_OF_A_PSF not in _tail(point.home / TOPOLOGY):
        yield (
            f"{TOPOLOGY} is {_condition(point.home / TOPOLOGY)}. "
            f"`mesodpd convert {TRAJECTORY} {TOPOLOGY}` writes it again."
        )


def _samples(point: StatePoint, state: RunState) -> Iterator[str]:
    samples = Samples(point.home)
    try:
        count = len(samples.steps()) if samples.whole.exists() else None
    except InputError:
        count = None
    if count is None:
        yield f"{samples.whole.name} is {_condition(samples.whole)}, and its samples with it."
        if not _tail(samples.table).endswith(b"\n") and state.step >= point.dynamics.sample_every:
            yield f"{samples.table.name} is {_condition(samples.table)}."
    elif count and _lines(samples.table) != count + 1:
        condition = _condition(samples.table)
        samples.rewrite_table()
        yield f"{samples.table.name} was {condition}, and has been written again."


def _checkpoint(point: StatePoint) -> Iterator[str]:
    from mesodpd.io.h5md.reader import look_into

    path = point.home / CHECKPOINT
    try:
        look_into(path, lambda file: file["header"][()])
    except InputError:
        yield f"{CHECKPOINT} is {_condition(path)}, so a longer run would have to start again."


def _condition(path: Path) -> str:
    return "cut short or changed" if path.exists() else "missing"


def _tail(path: Path, size: int = 200) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - size, 0))
        return file.read()


def _lines(path: Path) -> int:
    if not path.is_file():
        return 0
    with path.open("rb") as file:
        return sum(line.endswith(b"\n") for line in file)
