"""What an analysis must provide to take part in a study and in `mesodpd analyze`."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, cast

from pydantic import BeforeValidator, Field

from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.plugins import AnalysisKeys

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame


def as_list(value: Any) -> Any:
    """One name or several, in a list or between commas, as a list of strings."""
    listed = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
    listed = [listed] if type(listed) is int else listed  # LAMMPS numbers its types
    return [str(name) for name in listed] if isinstance(listed, list) else listed


Names = Annotated[tuple[str, ...], Field(min_length=1), BeforeValidator(as_list)]
"""Bead types."""


class Analysis(AnalysisKeys):
    """An entry of `[analysis]`. Its fields are its keys, and each has a default."""

    result_types: ClassVar[tuple[type[AnalysisResult], ...]] = ()
    """The subclasses of `AnalysisResult` that it hands back, which the report lets speak."""

    def check(self, point: StatePoint) -> None:
        """Raise `InputError`, before the run, if this state point cannot be analysed."""

    def depends_on(self, point: StatePoint) -> object:
        """What the result takes from the study besides this table and the simulation, as JSON can
        hold it. When that changes, the analysis is done again."""
        return None

    @abstractmethod
    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> AnalysisResult:
        """Analyse a production trajectory. Outside a study there is no `point`.

        Within a study, `point.thermo()` gives the samples of the same stage.
        """

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """Results and figures that take the whole sweep, such as a phase diagram."""
        return AnalysisResult()


def analyses_of(point: StatePoint) -> dict[str, Analysis]:
    """The analyses to run on a state point, by name."""
    return cast("dict[str, Analysis]", point.analyses)
