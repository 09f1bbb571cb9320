"""What methods and analyses hand back to a study."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.records import NO_KEY, Entry, Record, estimate, is_quantity, plain
from mesodpd.study.core.units import Units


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
class AnalysisResult(Entry):
    """What an analysis or a method adds to a state point or, from `summarize`, to the whole study.

    A subclass, a frozen dataclass with `kw_only=True`, has an attribute for each of its keys in
    results.json, and puts them into words for the report. `fields` takes keys without a subclass.
    """

    told_last: ClassVar[bool] = False
    """Whether the report tells this result of a sweep after the state points, not before them."""

    columns: Mapping[str, Estimate | float | str | None] = field(
        default_factory=dict, metadata=NO_KEY
    )
    """The few headline values for the final table and the CSV."""
    warnings: Sequence[str] = field(default=(), metadata=NO_KEY)
    figures: Sequence[Plot | Attachment] = field(default=(), metadata=NO_KEY)
    checks: Sequence[Check] = field(default=(), metadata=NO_KEY)
    papers: Sequence[str] = field(default=(), metadata=NO_KEY)
    """Full citations of the papers behind these results."""

    def describe(self, units: Units) -> Iterable[str]:
        """The result in sentences."""
        return ()

    @classmethod
    def overview(cls, found: Sequence[tuple[str, Self]]) -> Iterable[str]:
        """Sentences on the results of several state points, each given with its label."""
        return ()

    def joined(self, other: "AnalysisResult") -> Self:
        """This result, with the keys that `other` has set and with all else that it brings."""
        theirs = {item.name: getattr(other, item.name) for item in other.attributes().values()}
        return replace(
            self,
            fields={**self.fields, **other.fields},
            columns={**self.columns, **other.columns},
            warnings=[*self.warnings, *other.warnings],
            figures=[*self.figures, *other.figures],
            checks=[*self.checks, *other.checks],
            papers=[*self.papers, *other.papers],
            **{name: value for name, value in theirs.items() if value is not None},
        )

    def to_record(self, figures: Sequence[Record] = ()) -> Record:
        """All of it as results.json holds it, with the `figures` that were saved."""
        listed = {"warnings": self.warnings, "checks": self.checks, "papers": self.papers}
        record: Record = plain({"summary": self.columns, "figures": figures, **listed})
        return self.to_json() | record

    @classmethod
    def within(cls, record: Record) -> Self | None:
        """This kind of result in the record of a state point or a study, if that has one.

        Figures, checks and warnings are not told apart by analysis there, and are left out.
        """
        attributes = cls.attributes()
        needed = [key for key, item in attributes.items() if item.default is item.default_factory]
        own = {key: record[key] for key in attributes if key in record}
        if not own or any(key not in own for key in needed):
            return None
        summary = record.get("summary", {})
        columns = {k: estimate(v) if is_quantity(v) else v for k, v in summary.items()}
        return replace(cls.from_json(own), columns=columns)
