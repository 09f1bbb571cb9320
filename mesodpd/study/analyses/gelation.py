"""`gelation = true`: the conversion and the gel point of a run in which bonds form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.thermo import Thermo
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.samples import Samples
from mesodpd.study.core.units import Units

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint


@dataclass(frozen=True, kw_only=True)
class GelationResult(AnalysisResult):
    """The last conversion, the gel's share of the beads, and the conversion at which it formed."""

    conversion: float
    gel_fraction: float
    gel_point: Estimate | None = None

    def describe(self, units: Units) -> Iterator[str]:
        """All three."""
        gel = f"a gel holds {self.gel_fraction:.0%} of the beads" if self.gel_fraction else "no gel"
        yield f"The conversion reaches {self.conversion:.3f}; at the end, {gel}."
        if self.gel_point:
            yield f"The gel point is at a conversion of {self.gel_point}."


class GelationAnalysis(Analysis):
    """The conversion and the gel point, over all stages. On with `run.bonding`."""

    result_types = (GelationResult,)

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> AnalysisResult:
        """From the samples of every stage."""
        from mesodpd.analysis.curing import gelation

        if point is None:
            raise InputError("The gel point comes from a study's samples, not from frames.")
        try:
            found = gelation(Thermo.join(Samples(point.home).read()))
        except InputError as error:
            return AnalysisResult(warnings=[str(error)])
        caption = (
            "The largest molecule as the bonds form. The band is where it closes round the box."
        )
        return GelationResult(
            columns={"conversion": found.conversion, "gel point": found.gel_point},
            warnings=found.warnings,
            figures=[Plot("gelation", caption, found.plot)],
            conversion=found.conversion,
            gel_fraction=found.gel_fraction,
            gel_point=found.gel_point,
        )
