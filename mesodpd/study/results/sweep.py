"""What methods and analyses are shown of a whole study."""

from dataclasses import dataclass
from pathlib import Path

from mesodpd.study.core.records import Record
from mesodpd.study.plan.state_point import StatePoint


@dataclass(frozen=True)
class Sweep:
    """All state points of a study, each with its record."""

    keys: tuple[str, ...]
    points: tuple[StatePoint, ...]
    records: tuple[Record, ...]
    folder: Path | None = None
    """What the paths in the records are relative to; None if nothing was simulated."""

    def finished(self) -> list[tuple[StatePoint, Record]]:
        """The points that were simulated to their end."""
        pairs = zip(self.points, self.records, strict=True)
        return [(point, record) for point, record in pairs if record.get("status") == "finished"]
