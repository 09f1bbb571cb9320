"""What methods and analyses hand back to a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.records import Record, plain


@dataclass(frozen=True)
class Plot:
    """A figure, drawn only if it is to be saved. `draw` returns its axes or its figure."""

    name: str
    caption: str
    draw: Callable[[], Any]


@dataclass(frozen=True)
class Attachment:
    """Any other file, such as an animation. `name` has its suffix; `write` takes the path."""

    name: str
    caption: str
    write: Callable[[Path], object]


@dataclass(frozen=True)
class Check:
    """A test of a result's soundness, with its outcome in plain words."""

    name: str
    passed: bool
    text: str


@dataclass(frozen=True)
class AnalysisResult:
    """Results to add to a state point or, from a hook over the sweep, to the whole study."""

    fields: Mapping[str, Any] = field(default_factory=dict)
    """Entries for results.json."""
    columns: Mapping[str, Estimate | float | str | None] = field(default_factory=dict)
    """The few headline values for the final table and the CSV."""
    warnings: Sequence[str] = ()
    figures: Sequence[Plot | Attachment] = ()
    checks: Sequence[Check] = ()
    papers: Sequence[str] = ()
    """Full citations of the papers behind these results."""

    def to_record(self, figures: Sequence[Record] = ()) -> Record:
        """These findings as results.json holds them, with the `figures` that were saved."""
        listed = {"warnings": self.warnings, "checks": self.checks, "papers": self.papers}
        record: Record = plain(
            {**self.fields, "summary": self.columns, "figures": figures, **listed}
        )
        return record
