"""What methods and analyses are shown of a whole study."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from mesodpd.study.core.records import Record
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.point_result import PointResult, Result


@dataclass(frozen=True)
class Sweep:
    """All state points of a study, each with its record."""

    keys: tuple[str, ...]
    points: tuple[StatePoint, ...]
    records: tuple[Record, ...]
    folder: Path | None = None
    """What the paths in the records are relative to; None if nothing was simulated."""

    @cached_property
    def results(self) -> tuple[PointResult, ...]:
        """The records, typed."""
        return tuple(map(PointResult.from_json, self.records))

    def finished(self) -> list[tuple[StatePoint, PointResult]]:
        """The points that were simulated to their end."""
        pairs = zip(self.points, self.results, strict=True)
        return [(point, result) for point, result in pairs if result.is_finished]

    def found(self, kind: type[Result]) -> list[tuple[StatePoint, Result]]:
        """The finished points that have a result of this kind, each with it."""
        return [(point, one) for point, result in self.finished() if (one := result.get(kind))]
