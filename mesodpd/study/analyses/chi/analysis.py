"""`[analysis] chi`: the χ that the simulation really has."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import BeforeValidator

from mesodpd.model.errors import InputError
from mesodpd.study.analyses.base import Analysis, as_list
from mesodpd.study.analyses.chi import Route
from mesodpd.study.analyses.chi.result import ChiResult, ChiValidationResult
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.keys import AnyCase, Positive
from mesodpd.study.plan.species import binary_blend
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint


class ChiAnalysis(Analysis):
    """χ per bead between two kinds of molecule, each of one bead type."""

    shorthand: ClassVar[str] = "method"
    result_types = (ChiResult, ChiValidationResult)

    method: Annotated[tuple[Annotated[Route, AnyCase], ...], BeforeValidator(as_list)] = ()
    """One or more of `"coexistence"`, `"insertion"` and `"structure"`. By default, coexistence
    with swaps or a slab start, insertion where one kind is under a tenth of the beads, and
    otherwise structure."""
    k_max: Positive | None = None
    """The largest wave number in the fit to the structure factor; by default 2."""

    def check(self, point: "StatePoint") -> None:
        """Only a periodic fluid at rest of two homopolymers has a χ to measure."""
        from mesodpd.study.analyses.chi.measuring import check_routes

        if binary_blend(point.species) is None:
            raise InputError(
                "χ is measured between two kinds of molecule, each of one bead type. For infinite "
                "dilution, give the second fraction = 0."
            )
        if point.dynamics.walls or point.dynamics.has_flow:
            raise InputError("χ is measured in a periodic fluid at rest; remove walls and flow.")
        if point.dynamics.holds:
            raise InputError(
                "χ is measured among free beads; remove run.frozen and run.restraints."
            )
        check_routes(point, self.method)

    def run(self, frames: Sequence["Frame"], point: "StatePoint | None") -> ChiResult:
        """χ by each route; with swaps, the coexisting phases too."""
        from mesodpd.study.analyses.chi.measuring import measure

        return measure(frames, point, self.method, self.k_max)

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The binodal on Flory-Huggins's, the slope of χ against Δa, and the critical point."""
        from mesodpd.study.analyses.chi.summary import summarize

        return summarize(sweep)
