"""`stress_strain` and `green_kubo`: a solid's modulus, and a fluid's viscosity at rest."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.keys import Count, Positive
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import is_known

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint


@dataclass(frozen=True, kw_only=True)
class StressStrainResult(AnalysisResult):
    """Young's modulus. `fields` has the curve, as `stress_strain`."""

    modulus: Estimate

    def describe(self, units: Units) -> Iterator[str]:
        """The modulus."""
        if is_known(self.modulus):
            yield f"Young's modulus is {self.modulus} at this rate, in reduced units."


class StressStrainAnalysis(Analysis):
    """True stress against true strain, and Young's modulus. On with `run.stretch`."""

    result_types = (StressStrainResult,)

    points: Count = 20
    """The number of points on the curve."""
    linear_strain: Positive = 0.2
    """The strain up to which a line is fitted for the modulus."""

    def check(self, point: StatePoint) -> None:
        """Production must stretch the box."""
        if point.dynamics.stretch is None:
            raise InputError("needs run.stretch.")

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> AnalysisResult:
        """From the production stage's samples."""
        from mesodpd.analysis.stretching import stress_strain

        if point is None:
            raise InputError("The stress comes from a study's samples, not from frames.")
        try:
            found = stress_strain(point.thermo(), point.dynamics, self.points, self.linear_strain)
        except InputError as error:
            return AnalysisResult(warnings=[f"{error} Run for longer."])
        return StressStrainResult(
            {"stress_strain": {"strain": found.strain, "stress": found.stress}},
            {"modulus": found.modulus},
            found.warnings,
            [Plot("stress-strain", "True stress against true strain, ln(L/L₀).", found.plot)],
            modulus=found.modulus,
        )


@dataclass(frozen=True, kw_only=True)
class GreenKuboResult(AnalysisResult):
    """The viscosity at rest, and the time up to which the stress correlation was summed."""

    green_kubo_viscosity: Estimate
    green_kubo_window: float

    def describe(self, units: Units) -> Iterator[str]:
        """The viscosity."""
        yield f"The viscosity at rest is {self.green_kubo_viscosity} {units.of('viscosity')}."


class GreenKuboAnalysis(Analysis):
    """The viscosity of a fluid at rest, from its stress. It needs `run.sample_every = 1`."""

    result_types = (GreenKuboResult,)

    window: Positive | None = None
    """The time up to which the stress correlation is summed; by default, until it ends."""

    def check(self, point: StatePoint) -> None:
        """The fluid must be at rest, and sampled at every step."""
        from mesodpd.analysis.stress_correlation import check_at_rest

        check_at_rest(point.dynamics)
        if point.stages[-1].ramps:
            raise InputError("needs a production stage without a ramp.")

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> AnalysisResult:
        """From the production stage's samples."""
        from mesodpd.analysis.stress_correlation import green_kubo

        if point is None:
            raise InputError("The stress comes from a study's samples, not from frames.")
        try:
            found = green_kubo(point.thermo(), point.dynamics, self.window)
        except InputError as error:
            return AnalysisResult(warnings=[str(error)])
        warnings = list(found.warnings)
        if self.window is None and len(frames[0].topology.bonds):
            warnings.append(
                f"Chains that take longer than {found.window:g} to relax add viscosity that noise "
                "can hide. Set analysis.green_kubo.window to several times their relaxation time."
            )
        caption = "The Green-Kubo sum against its window of time. The line marks the one taken."
        return GreenKuboResult(
            columns={"viscosity": found.viscosity},
            warnings=warnings,
            figures=[Plot("green-kubo", caption, found.plot)],
            green_kubo_viscosity=found.viscosity,
            green_kubo_window=found.window,
        )
