"""What a state point went through before production, as far as a verdict depends on it."""

from typing import NamedTuple

from mesodpd.study.plan.state_point import StatePoint


class History(NamedTuple):
    """The step from which conditions were those of production, and whether the layers were pure."""

    since: int | None = None
    pure_start: bool = False


def history_of(point: StatePoint | None) -> History:
    """Time under other conditions is no evidence. Outside a study, the file is asked."""
    if point is None:
        return History()
    production, since = point.stages[-1], 0
    for stage in point.stages:
        if stage.steps and (stage.ramps or stage.held != production.held):
            since = stage.end
    changed = {key.lower() for stage in point.stages for key in (*stage.held, *stage.ramps)}
    is_pure = point.study.box.start in ("slab", "predicted") and not point.start.phases
    layered = is_pure and point.study.run.swaps is None
    return History(since, layered and changed <= {"run.dt"})
