"""With three or more components: every one's fraction in each phase, and how it partitions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from mesodpd.model.composition import BASES
from mesodpd.model.estimate import Estimate
from mesodpd.study.analyses.coexistence_result import PhaseEntry
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import MOST_ENTRIES_TOLD
from mesodpd.study.plan.state_point import StatePoint


@dataclass(frozen=True, kw_only=True)
class PartitionResult(AnalysisResult):
    """For each kind of molecule, its concentration in each later phase over that in the first."""

    partition_coefficients: Mapping[str, Sequence[Estimate | None]]
    """None where the first phase held none of it."""

    def describe(self, units: Units) -> Iterator[str]:
        """The coefficients."""
        told = [
            f"{' and '.join('too large to count' if k is None else str(k) for k in ratios)} "
            f"for {name}"
            for name, ratios in list(self.partition_coefficients.items())[:MOST_ENTRIES_TOLD]
        ]
        yield f"The concentration over that in the first phase is {', '.join(told)}."


def every_component(phases: Sequence[PhaseEntry], point: StatePoint | None) -> AnalysisResult:
    """The keys and columns that a mixture of more than two components adds to its phases."""
    types = list(phases[0].fractions)
    if max(len(types), len(point.species) if point else 0) < 3:
        return AnalysisResult()
    columns: dict[str, Estimate | None] = {
        f"{name} in phase {number}": phase.fractions[name]
        for name in types
        for number, phase in enumerate(phases, start=1)
    }
    first, *later = (_densities(phase, point) for phase in phases)
    ratios = {name: [_ratio(one[name], first[name]) for one in later] for name in first if later}
    for name, values in ratios.items():
        columns |= {f"K {name} {n}/1": value for n, value in enumerate(values, start=2)}
    fields = PartitionResult(partition_coefficients=ratios).to_json() if ratios else {}
    if point and (solution := point.parametrization.solution):
        # Not the box's composition: a solute may have gathered at the interfaces.
        sums = [sum(float(phase.fractions.get(n, 0)) for phase in phases) for n in solution.names]
        overall = [one / sum(sums) for one in sums]
        fields["predicted_phases"] = [
            dict(zip(solution.names, row, strict=True))
            for row in solution.phases(overall).fractions.tolist()
        ]
    return AnalysisResult(fields, columns)


def _densities(phase: PhaseEntry, point: StatePoint | None) -> dict[str, Estimate]:
    """The beads per volume of each kind of molecule or, outside a study, of each type."""
    if point is None:
        return {name: share * phase.density for name, share in phase.fractions.items()}
    for basis in BASES:
        if fractions := phase.by(basis):
            beads = {
                one.name: fractions[one.name] * ((one.beads or 1) / (one.size(basis) or 1))
                for one in point.constituents
            }
            total = sum(one.value for one in beads.values())
            return {name: share / total * phase.density for name, share in beads.items()}
    return {}


def _ratio(above: Estimate, below: Estimate) -> Estimate | None:
    return above / below if below.value else None
