"""The measured χ of a state point and of a sweep, in results.json and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from mesodpd.model.estimate import Estimate
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import MOST_ENTRIES_TOLD, is_known


@dataclass(frozen=True, kw_only=True)
class RouteEntry(Entry):
    """χ by one route. The last three attributes are those of coexistence alone."""

    chi: Estimate | None
    sound: bool
    from_: str
    state: str | None = None
    fractions: Sequence[Estimate] | None = None
    """The first type's fraction in each phase."""
    settled: bool | None = None
    """Whether the fractions are a point of the binodal."""


@dataclass(frozen=True, kw_only=True)
class ChiResult(AnalysisResult):
    """χ per bead by each route."""

    measured_chi: Mapping[str, RouteEntry]

    def describe(self, units: Units) -> Iterator[str]:
        """Each route's χ."""
        for route, found in self.measured_chi.items():
            if found.sound and is_known(found.chi):
                yield f"Measured by {route}, χ is {found.chi} per bead."
            else:
                yield f"No sound χ was measured by {route}."


@dataclass(frozen=True, kw_only=True)
class CriticalEntry(Entry):
    """The simulated critical point beside Flory-Huggins's."""

    excess_repulsion: Estimate
    intended_chi: Estimate
    flory_huggins_chi: float
    sound: bool


@dataclass(frozen=True, kw_only=True)
class BlendEntry(Entry):
    """One blend of a sweep. `fields` has its types and its points."""

    lengths: Sequence[int]
    slope: Mapping[str, Estimate]
    """χ kT/Δa by each route."""
    critical_point: CriticalEntry | None


@dataclass(frozen=True, kw_only=True)
class ChiValidationResult(AnalysisResult):
    """A sweep's χ against what was meant."""

    chi_validation: Sequence[BlendEntry]

    def describe(self, units: Units) -> Iterator[str]:
        """The slope and the critical point of each blend."""
        for entry in self.chi_validation[:MOST_ENTRIES_TOLD]:
            blend = "For molecules of {} and {} beads,".format(*entry.lengths)
            if slopes := [f"{slope} by {route}" for route, slope in entry.slope.items()]:
                yield f"{blend} the slope χ kT/Δa is {' and '.join(slopes)}."
            if critical := entry.critical_point:
                yield (
                    f"The simulated critical point lies {'at' if critical.sound else 'roughly at'} "
                    f"Δa/kT = {critical.excess_repulsion}. The intended χ there is "
                    f"{critical.intended_chi}; Flory-Huggins's critical χ is "
                    f"{critical.flory_huggins_chi:.4g}."
                )
