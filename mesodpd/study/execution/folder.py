"""The output folder: which of the runs already in it belong to which state point."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

from mesodpd.io.atomic import exclusive, remove_leftovers
from mesodpd.model.errors import InputError
from mesodpd.study.execution.damage import finished_damage
from mesodpd.study.execution.identity import RunIdentity
from mesodpd.study.execution.state import RunState
from mesodpd.study.plan.state_point import StatePoint, folder_name
from mesodpd.study.results.study_results import FILE_NAME, read_results
from mesodpd.study.schema.source import key_path

Placed = tuple[StatePoint, RunState | None]
"""A state point with its folder set, and what has been run there."""

_MOST_KEYS_NAMED = 5
_RESAMPLED = (
    "The clusters were sampled again, and the repulsions differ from the first run's by under "
    "0.1 %, as they do between processors. The checkpoints carry on with the first run's."
)


@contextmanager
def owning(folder: Path) -> Iterator[None]:
    """Be the only writer of an output folder, which is made if need be."""
    with ExitStack() as held:
        try:
            held.enter_context(exclusive(folder / FILE_NAME))
        except PermissionError:
            raise InputError(f"{folder} cannot be written; choose another folder.") from None
        if (folder / FILE_NAME).exists():
            read_results(folder / FILE_NAME)  # Never overwrite what we cannot read.
        for place in (folder, *folder.glob("point-*/")):
            remove_leftovers(place)
        yield


def place_points(points: Sequence[StatePoint], folder: Path) -> tuple[list[Placed], list[str]]:
    """Give each state point the folder that holds its run, or a new one; with warnings.

    A sweep may gain and lose values. Any other change of physics is refused.
    """
    unclaimed = {
        path: state for path in sorted(folder.glob("point-*")) if (state := RunState.read(path))
    }
    used = set(unclaimed)
    claims = _claim(points, unclaimed) if unclaimed else {}
    if unclaimed and not claims:
        _refuse_other_physics(points[0], list(unclaimed.values()), folder)
    free = (path for number in count(1) if (path := folder / folder_name(number)) not in used)
    placed = []
    for point in points:
        path, state = claims.get(point.index) or (next(free), None)
        point = point.following(state.choices if state else None)
        if state is not None and state.step > point.steps:
            _refuse_shortening(point, state, folder)
        placed.append((replace(point, folder=path), state))
    left = ", ".join(path.name for path in unclaimed)
    warning = f"The study no longer has the state points in {left}; their files are kept."
    resampled = any(
        state and RunIdentity.of(point).is_resampled(state.physics) for point, state in placed
    )
    of_versions = [_RESAMPLED] * resampled + _corrected(placed) + _torn(placed)
    return placed, [warning] * bool(left) + of_versions


def _corrected(placed: Sequence[Placed]) -> list[str]:
    found = {
        point.home.name: keys
        for point, state in placed
        if state and (keys := RunIdentity.of(point).corrections(state.physics))
    }
    keys = list(dict.fromkeys(key for named in found.values() for key in named))
    warning = (
        f"An earlier version began {', '.join(found)}, and made other values of this same study "
        f"for {', '.join(keys[:_MOST_KEYS_NAMED])}. The checkpoints carry on with those, although "
        "today's are listed. To simulate with today's, choose another output folder."
    )
    return [warning] * bool(found)


def _torn(placed: Sequence[Placed]) -> list[str]:
    found = [
        point.home.name
        for point, state in placed
        if state and state.physics.edition == 0 and isinstance(point.study.box.start, Path)
        if point.build_system(state.seed).topology.bond_images is not None
    ]
    warning = (
        f"Version 0.1 began {', '.join(found)}, and stretched the bonds that close round the box "
        "across it. Those results are wrong; run the study in another output folder."
    )
    return [warning] * bool(found)


def note_damage(placed: Sequence[Placed]) -> None:
    """Look over the finished points' files. The others' are looked over as they are resumed."""
    for point, state in placed:
        if state is None or not state.has_finished(point):
            continue
        if state.damage != (found := finished_damage(point, state)):
            state.damage = found
            state.write(point.home)


def holds_other_results(folder: Path) -> bool:
    """Whether the tables and figures in the folder may be ones that its runs cannot make again."""
    if not (folder / FILE_NAME).exists():
        return True
    records = read_results(folder / FILE_NAME).get("points", ())
    files = [record.get("trajectory") for record in records if record.get("status") == "finished"]
    return not all(file and (folder / file).exists() for file in files)


def _claim(
    points: Sequence[StatePoint], unclaimed: dict[Path, RunState]
) -> dict[int, tuple[Path, RunState]]:
    """Take out of `unclaimed` the runs that points can carry on, those of the same name first."""
    physics = [RunIdentity.of(point) for point in points]
    by_label = {state.label: path for path, state in unclaimed.items()}
    claims = {}
    for by_name in (True, False):
        for point in points:
            candidates = [by_label.get(point.label)] if by_name else list(unclaimed)
            for path in () if point.index in claims else candidates:
                if path in unclaimed and not physics[point.index].differences(
                    unclaimed[path].physics
                ):
                    claims[point.index] = path, unclaimed.pop(path)
                    break
    return claims


def _refuse_other_physics(point: StatePoint, states: Sequence[RunState], folder: Path) -> None:
    physics, swept = RunIdentity.of(point), [key_path(key) for key in point.values]

    def unswept_differences(state: RunState) -> dict[str, str]:
        differences = physics.differences(state.physics)
        if state.label == point.label:
            return differences
        return {
            key: change
            for key, change in differences.items()
            if not any(key_path(key)[: len(path)] == path for path in swept)
        }

    alike = [state for state in states if state.label == point.label] or states
    if differences := min(map(unswept_differences, alike), key=len):
        named = [f"{key} {change}" for key, change in differences.items()]
        raise InputError(
            f"{point.source.name}: {folder} holds a run with other physics: "
            f"{'; '.join(named[:_MOST_KEYS_NAMED])}. Choose another output folder, or undo the "
            "change."
        )


def _refuse_shortening(point: StatePoint, state: RunState, folder: Path) -> None:
    production = point.stages[-1]
    with point.source.blamed(point.label):
        raise InputError(
            f"{production.key}.steps is {production.steps}, but the run in {folder} has already "
            f"made {state.step - production.start}. Ask for at least that many, or choose "
            "another output folder."
        )
