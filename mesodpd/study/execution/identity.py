"""What makes two state points the same simulation, so that one may carry the other on."""

import hashlib
import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from mesodpd.study.core.keys import dotted
from mesodpd.study.core.records import Record, plain
from mesodpd.study.plan.state_point import StatePoint

_NO_PHYSICS = re.compile(
    r"title|sweep|beside|analysis|measured|molecules\.\d+\.(name|molar_mass)$|"
    r"run\.(frames|every|checkpoint_every|threads|script_output|most_steps|stages\.\d+\.name)$"
)
_DERIVED = "the pair forces that the method derives"
_TABLE_SAMPLES = 8
_RESAMPLING = 1e-3
_EDITION = 1


@dataclass(frozen=True)
class RunIdentity:
    """The values that decide a trajectory and its samples, by dotted key.

    Attributes:
        completed: after the method has filled in its defaults.
        written: those that the study itself changes from their defaults, which
             tells the user which key to look at.
        edition: of the rules that completed it; 0 for those of version 0.1.
    """

    completed: Record
    written: Record
    edition: int = 0

    @classmethod
    def of(cls, point: StatePoint) -> "RunIdentity":
        """Those of a state point. A file counts by its contents."""
        model = point.model
        forces = model.repulsion
        if model.table is not None:
            forces = model.table.forces[..., :: -(-model.table.forces.shape[2] // _TABLE_SAMPLES)]
        derived = {_DERIVED: plain(None if forces is None else forces.ravel())}
        written = point.base.written.model_dump(
            by_alias=True, exclude_defaults=True, warnings=False
        )
        completed = _values(point.study.as_table(), point) | derived
        return cls(completed, _values(written, point), _EDITION)

    def differences(self, earlier: "RunIdentity") -> dict[str, str]:
        """For each key that has changed, how. A seed that is left out fits any."""
        return {} if self.corrections(earlier) else self._changes(earlier)

    def corrections(self, earlier: "RunIdentity") -> list[str]:
        """The keys that an earlier version completed otherwise, from the very same study."""
        now, then = {"run.seed": earlier.written.get("run.seed")} | self.written, earlier.written
        is_same = all(_alike(now.get(key), then.get(key)) for key in now | then)
        return list(self._changes(earlier)) if is_same and earlier.edition < self.edition else []

    def _changes(self, earlier: "RunIdentity") -> dict[str, str]:
        now, then = self.completed, earlier.completed
        # A key that a later version brings is no change as long as it keeps its default.
        compared = [key for key in now | then if key in then or key in self.written]
        keys = [key for key in compared if not _alike(now.get(key), then.get(key))]
        if "run.seed" not in now and "run.seed" in keys:
            keys.remove("run.seed")
        if self.is_resampled(earlier):
            keys.remove(_DERIVED)
        causes = [key for key in keys if self.written.get(key) != earlier.written.get(key)]
        return {
            key: "have changed"
            if key == _DERIVED
            else f"is {_shown(now.get(key))} but was {_shown(then.get(key))}"
            for key in causes or keys
        }

    def is_resampled(self, earlier: "RunIdentity") -> bool:
        """Whether the forces differ just as sums in single precision do between processors."""
        now, then = self.completed.get(_DERIVED), earlier.completed.get(_DERIVED)
        is_sampled = self.completed.get("interactions.method") == "cluster"
        return is_sampled and not _alike(now, then) and _alike(now, then, _RESAMPLING)

    def with_seed(self, seed: int) -> "RunIdentity":
        """The same, with the seed that was drawn."""
        seeded = {"run.seed": seed}
        return replace(self, completed=self.completed | seeded, written=self.written | seeded)


def _values(table: Record, point: StatePoint) -> Record:
    values = {key: value for key, value in _flattened(table, ()) if not _NO_PHYSICS.match(key)}
    if point.choices:  # A finer precision only lengthens the run.
        values["run.precision"] = "set"
    if not point.stages[-1].ramps:  # A ramp's values depend on its length.
        values[f"{point.stages[-1].key}.steps"] = "the length of production"
    return values


def _flattened(node: Any, path: tuple[str | int, ...]) -> Iterator[tuple[str, Any]]:
    if isinstance(node, Mapping):
        if len(path) > 1:  # A table counts even if it is empty, as `walls` may be.
            yield dotted(path), "set"
        for key, item in node.items():
            yield from _flattened(item, (*path, key))
    elif isinstance(node, list | tuple) and any(isinstance(item, Mapping) for item in node):
        for number, item in enumerate(node):
            yield from _flattened(item, (*path, number))
    elif isinstance(node, Path):
        yield dotted(path), f"a file with checksum {_checksum(node, node.stat().st_mtime_ns)}"
    elif node != ():
        yield dotted(path), plain(node)


@lru_cache(maxsize=64)
def _checksum(path: Path, version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _alike(one: Any, other: Any, tolerance: float = 1e-9) -> bool:
    """Equal, but for the last digits in which two machines' maths libraries differ."""
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(partial(_alike, tolerance=tolerance), one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12)
    return bool(one == other)


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    return (value if isinstance(value, str) else json.dumps(value))[:60]
