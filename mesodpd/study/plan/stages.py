"""A run as a list of stages, and the values that each gives to keys along the way."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mesodpd.model.errors import InputError
from mesodpd.model.units import magnitude
from mesodpd.study.schema.run import PRODUCTION_ONLY, StageKeys
from mesodpd.study.schema.source import StudySource, key_path
from mesodpd.study.schema.study import Study

DEFAULT_STEPS = 10_000
PUSH_OFF_MOVE = 0.05

_FIXED_RUN_KEYS = {
    *("seed", "equilibrate", "steps", "stages", "threads", "precision", "most_steps", "push_off"),
    *("frames", "every", "velocities", "checkpoint_every", "profile_width", "script_output"),
}
_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.+)")


@dataclass(frozen=True)
class Ramp:
    """A straight line between two values, which are in `unit` if they have one."""

    first: float
    last: float
    unit: str = ""

    def at(self, fraction: float) -> float | str:
        """The value some way along, as a study file would give it."""
        value = self.last if fraction == 1 else self.first + fraction * (self.last - self.first)
        return f"{value!r} {self.unit}" if self.unit else value


@dataclass(frozen=True)
class Stage:
    """The steps from `start` to `end`, and how keys differ from the study's own meanwhile."""

    key: str
    """Where the study file defines it."""
    start: int
    end: int
    held: Mapping[str, Any] = field(default_factory=dict)
    ramps: Mapping[str, Ramp] = field(default_factory=dict)
    increments: int = 1
    redraw: float | None = None

    @property
    def steps(self) -> int:
        """The stage's length."""
        return self.end - self.start

    def values_from(self, step: int) -> tuple[dict[str, Any], int]:
        """The changed keys for the step after `step`, and the step up to which they hold."""
        count = max(min(self.increments, self.steps), 1) if self.ramps else 1
        index = min(max(step - self.start, 0) * count // max(self.steps, 1), count - 1)
        fraction = index / (count - 1) if count > 1 else 1
        values = {key: ramp.at(fraction) for key, ramp in self.ramps.items()}
        return {**self.held, **values}, self.start - (-(index + 1) * self.steps // count)


def plan_stages(study: Study, source: StudySource) -> tuple[Stage, ...]:
    """The stages in order. The last is production."""
    run = study.run
    listed = [(f"run.stages.{number}", keys) for number, keys in enumerate(run.stages)]
    if run.steps is not None or not listed:
        listed.append(("run", StageKeys(steps=DEFAULT_STEPS if run.steps is None else run.steps)))
    if run.equilibrate:
        listed.insert(-1, ("run.equilibrate", StageKeys(steps=run.equilibrate)))
    if run.push_off:
        waiting = {"shear_rate": 0.0, "pressure": False, "swaps": False}
        held = {f"run.{key}": off for key, off in waiting.items() if getattr(run, key)}
        held["run.largest_move"] = PUSH_OFF_MOVE
        listed.insert(0, ("run.push_off", StageKeys(steps=run.push_off, set=held)))
    stages: list[Stage] = []
    start = 0
    for key, keys in listed:
        for part, names in (("set", keys.set), ("ramp", keys.ramp)):
            for name in names:
                _check_changeable(f"{key}.{part}", name)
        ramps = {
            name: _ramp(f"{key}.ramp", name, ends, study, source)
            for name, ends in keys.ramp.items()
        }
        end = start + keys.steps
        held, is_production = dict(keys.set), len(stages) == len(listed) - 1
        own = {key_path(name)[:2] for name in (*held, *ramps)}
        for name in () if is_production else PRODUCTION_ONLY:
            if getattr(run, name) and ("run", name) not in own:
                held[f"run.{name}"] = False
        stages.append(Stage(key, start, end, held, ramps, keys.increments, keys.redraw))
        start = end
    return tuple(stages)


def _check_changeable(where: str, key: str) -> None:
    section, *rest = key_path(key)
    if section in ("temperature", "interactions", "beads") and rest[:1] != ["method"]:
        return
    if section == "run" and rest and rest[0] not in _FIXED_RUN_KEYS:
        return
    raise InputError(
        f"{where}: a stage cannot change '{key}'. It can change the temperature, the interactions "
        'and how beads move, by their full names, such as "run.kT".'
    )


def _ramp(where: str, key: str, ends: Any, study: Study, source: StudySource) -> Ramp:
    ends = list(ends) if isinstance(ends, list) else [ends]
    if len(ends) == 1:
        ends.append(source.value_of(key) if isinstance(ends[0], str) else study.value_of(key))
    if len(ends) == 2 and all(type(end) in (int, float) for end in ends):
        return Ramp(float(ends[0]), float(ends[1]))
    if (
        len(ends) == 2
        and (quantity := _QUANTITY.fullmatch(str(ends[1])))
        and str in map(type, ends)
    ):
        unit = "K" if key_path(key) == ("temperature",) else quantity[2]
        first, last = (magnitude(end, unit, f"{where}: '{key}'") for end in ends)
        return Ramp(first, last, unit)
    raise InputError(f"{where}: '{key}' needs its first and last value, as in [25, 40].")
