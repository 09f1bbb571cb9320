"""With three or more components: every one's fraction in each phase, and how it partitions."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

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
    if len(types) < 3:
        return AnalysisResult()
    columns: dict[str, Estimate | None] = {
        f"{name} in phase {number}": phase.fractions[name]
        for name in types
        for number, phase in enumerate(phases, start=1)
    }
    marks = _marks(point) if point else {name: [name] for name in types}
    ratios = {
        name: [_ratio(phase, phases[0], own) for phase in phases[1:]]
        for name, own in marks.items()
        if own and len(phases) > 1
    }
    for name, values in ratios.items():
        columns |= {f"K {name} {n}/1": value for n, value in enumerate(values, start=2)}
    fields = PartitionResult(partition_coefficients=ratios).to_json() if ratios else {}
    if point and (solution := point.parametrization.solution):
        overall = [kind.fraction for kind in point.species]
        fields["predicted_phases"] = [
            dict(zip(solution.names, row, strict=True))
            for row in solution.phases(overall).fractions.tolist()
        ]
    warnings = [
        f"{name} has no bead type of its own, so its partition coefficient is not known."
        for name, own in marks.items()
        if not own and len(phases) > 1
    ]
    return AnalysisResult(fields, columns, warnings)


def _marks(point: StatePoint) -> dict[str, list[str]]:
    """For each kind of molecule, the bead types that no other has."""
    uses = Counter(name for kind in point.species for name in set(kind.molecule.beads))
    return {
        one.name: [name for name in dict.fromkeys(kind.molecule.beads) if uses[name] == 1]
        for one, kind in zip(point.constituents, point.species, strict=True)
    }


def _ratio(phase: PhaseEntry, first: PhaseEntry, types: Sequence[str]) -> Estimate | None:
    (above, above_error), (below, below_error) = (_density(one, types) for one in (phase, first))
    if below == 0:
        return None
    return Estimate(above / below, math.hypot(above_error, below_error * above / below) / below)


def _density(phase: PhaseEntry, types: Sequence[str]) -> tuple[float, float]:
    # The beads of one molecule come and go together, so their errors add.
    shares = [phase.fractions[name] for name in types if name in phase.fractions]
    share, error = sum(one.value for one in shares), sum(one.error for one in shares)
    density = phase.density
    return share * density.value, math.hypot(error * density.value, share * density.error)
