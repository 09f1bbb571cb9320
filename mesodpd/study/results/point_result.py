"""What is known of one state point once it has been parametrized, and perhaps run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeVar, overload

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.analysis_result import AnalysisResult, Check
from mesodpd.study.core.records import NO_KEY, Entry, Record

Result = TypeVar("Result", bound=AnalysisResult)


@dataclass(frozen=True, kw_only=True, eq=False)
class PointResult(Entry):
    """A state point of results.json. `get` gives what an analysis or the method found there."""

    status: Literal["finished", "stopped", "failed"] | None = None
    """None if nothing was simulated."""
    failure: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The swept values; temperatures in kelvin."""
    beads: int | None = None
    seed: int | None = None
    step: int = 0
    steps: int = 0
    """The steps that were planned, of which `step` were made."""
    bead_steps_per_second: float | None = None
    thermo: Mapping[str, Estimate] = field(default_factory=dict)
    """The means over production."""
    summary: Mapping[str, Estimate | float | str | None] = field(default_factory=dict)
    """The headline values."""
    warnings: Sequence[str] = ()
    checks: Sequence[Check] = ()
    papers: Sequence[str] = ()
    record: Record = field(default_factory=dict, metadata=NO_KEY, repr=False)
    """All of it as a dictionary."""

    @classmethod
    def from_json(cls, record: Record) -> Self:
        """The result that a record holds."""
        return replace(super().from_json(record), record=record)

    @property
    def is_finished(self) -> bool:
        """Whether it was simulated to its end and analysed."""
        return self.status == "finished"

    @property
    def is_doubtful(self) -> bool:
        """Whether any check failed."""
        return not all(check.passed for check in self.checks)

    @overload
    def get(self, kind: type[Result]) -> Result | None: ...
    @overload
    def get(self, kind: str, default: Any = None) -> Any: ...
    def get(self, kind: type[Result] | str, default: Any = None) -> Any:
        """The result of that kind, if the point has one; or, for a key, the record's value."""
        return self.record.get(kind, default) if isinstance(kind, str) else kind.within(self.record)

    def __getitem__(self, key: str) -> Any:
        return self.record[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.record)
