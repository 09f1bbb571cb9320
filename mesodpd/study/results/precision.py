"""What a run to a precision chose, in results.json and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units


@dataclass(frozen=True, kw_only=True)
class PrecisionEntry(Entry):
    """The last box of the run, and its lengths in steps."""

    asked: float
    reached: bool
    largest_error: float
    box: Sequence[float]
    start: str
    start_fractions: Sequence[Mapping[str, float]]
    """The bead fractions that each layer was given; none unless it began near a prediction."""
    dt: float
    equilibrate: int
    steps: int
    every: int
    changes: Sequence[str]

    @property
    def box_text(self) -> str:
        """The three edges."""
        return " × ".join(f"{side:.3g}" for side in self.box)


@dataclass(frozen=True, kw_only=True)
class PrecisionResult(AnalysisResult):
    """The choices of `run.precision`."""

    precision: PrecisionEntry

    def describe(self, units: Units) -> Iterator[str]:
        """The box, the start and the lengths, and what was changed on the way."""
        run = self.precision
        yield (
            f"For a precision of {run.asked:g}, the run began from {run.start} in a box of "
            f"{run.box_text} {units.length}, and made {run.equilibrate:,} steps of equilibration "
            f"and {run.steps:,} of production with dt = {run.dt:g}."
        )
        yield from run.changes
