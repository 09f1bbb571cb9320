"""`structure = true`: g(r), S(k), S_φφ(0) and, over a sweep, the spinodal."""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.pairs import require_known_types
from mesodpd.study.analyses.base import Analysis, Names
from mesodpd.study.analyses.structure_result import SpinodalResult, StructureEntry, StructureResult
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.keys import AnyCase, Positive, about_key
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.analysis.structure.factor import StructureFactor
    from mesodpd.analysis.structure.radial import RadialDistribution
    from mesodpd.analysis.structure.zero_limit import ZeroLimit
    from mesodpd.study.plan.state_point import StatePoint


class StructureAnalysis(Analysis):
    """Pair correlations of beads or of molecules. Soft colloids are drawn over their theory."""

    shorthand: ClassVar[str] = "of"
    result_types = (StructureResult, SpinodalResult)

    of: Annotated[Literal["beads", "molecules"], AnyCase] = "beads"
    """`molecules` takes the centre of each molecule, with its kind as its type."""
    reach: Positive | None = None
    """The longest distance in g(r), at most half the box; by default six particle spacings."""
    width: Positive | None = None
    """The width of a bin of g(r); by default a hundredth of the reach."""
    k_max: Positive | None = None
    """The largest k in S(k); by default just past a liquid's first peak."""
    fit_k_max: Positive | None = None
    """The largest k in the fit for S_φφ(0); by default 1.2 over the spacing of the molecules."""
    types: Names | None = None
    """The types that count as A in S_φφ, against all others; by default the first."""

    def check(self, point: "StatePoint") -> None:
        """Refuse a reach that the box has no room for, and an unknown type."""
        if self.reach and self.reach > (half := point.box.lengths.min() / 2):
            raise InputError(f"analysis.structure.reach: is at most half the box, {half:.4g}.")
        if self.types and self.of == "beads":
            with about_key("analysis.structure.types"):
                require_known_types("S_φφ", self.types, point.model.types)

    def run(self, frames: Sequence[Frame], point: "StatePoint | None") -> StructureResult:
        """Both kinds of correlation and, in a mixture, the long-wave limit."""
        from mesodpd.analysis.structure.factor import structure_factor
        from mesodpd.analysis.structure.radial import radial_distribution
        from mesodpd.study.analyses import over_theory

        centres = self.of == "molecules"
        radial = radial_distribution(frames, reach=self.reach, width=self.width, molecules=centres)
        factor = structure_factor(frames, k_max=self.k_max, molecules=centres)
        record, warnings = _record(radial, factor), [*radial.warnings, *factor.warnings]
        limit = None
        if (factor.fractions > 0).sum() > 1:
            record["bhatia_thornton"] = _named(factor.bhatia_thornton(self.types))
            try:
                limit = factor.concentration_at_zero(self.types, self.fit_k_max)
            except InputError as reason:
                warnings.append(str(reason))
        columns: dict[str, Any] = {}
        if limit is not None:
            columns["S_φφ(0)"] = limit.value
            record["correlation_length"] = limit.correlation_length
            warnings += limit.warnings
        figures, checks = list(_figures(radial, factor, limit)), []
        if limit is not None and (colloids := over_theory.colloids_of(point)):
            gap = over_theory.largest_gap(radial, colloids)
            record["largest_gap_in_h"] = columns["h − theory"] = gap
            checks.append(over_theory.agreement(radial, colloids))
            figures[:2] = over_theory.figures(radial, factor, colloids)
        entry = StructureEntry(record, concentration_at_zero=limit.value if limit else None)
        return StructureResult({}, columns, warnings, figures, checks, structure=entry)

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The spinodal, if the sweep moves the mixture towards one."""
        from mesodpd.study.analyses.spinodal import spinodals

        return spinodals(sweep)


def _record(radial: "RadialDistribution", factor: "StructureFactor") -> dict[str, Any]:
    pairs = list(combinations_with_replacement(radial.types, 2))

    def curves(result: "RadialDistribution | StructureFactor") -> dict[str, Any]:
        partials = {f"{a}-{b}": result.pair(a, b)._asdict() for a, b in pairs}
        return {**partials, "total": result.total._asdict()}

    return {
        "types": radial.types,
        "frames": radial.frames,
        "r": radial.r,
        "g": curves(radial),
        "k": factor.k,
        "S": curves(factor),
    }


def _named(curves: Any) -> dict[str, Any]:
    return {name: curve._asdict() for name, curve in curves._asdict().items()}


def _figures(
    radial: "RadialDistribution", factor: "StructureFactor", limit: "ZeroLimit | None"
) -> Iterator[Plot]:
    yield Plot("pair_correlation", "The radial distribution functions.", radial.plot)
    yield Plot("structure_factor", "The partial structure factors and their sum.", factor.plot)
    if limit is not None:
        yield Plot("long_waves", "Concentration fluctuations, extrapolated to k = 0.", limit.plot)
