"""`flow = true`: profiles along z, and the viscosity where the flow gives one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import is_known

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint

_CAPTIONS = {
    "density": "The density of each bead type along z; bands are one standard error.",
    "velocity": "The three components of the mean velocity along z.",
    "pressure": "The pressure tensor along z, with all forces and without the flow's momentum.",
}


@dataclass(frozen=True, kw_only=True)
class FlowResult(AnalysisResult):
    """The viscosity, where the flow gives one. `fields` has the profiles."""

    viscosity: Estimate | None = None
    viscosity_route: str | None = None
    slip_length: Estimate | None = None

    def describe(self, units: Units) -> Iterator[str]:
        """The viscosity."""
        if is_known(self.viscosity):
            yield f"The viscosity is {self.viscosity} {units.of('viscosity')}."


class FlowAnalysis(Analysis):
    """Profiles of density, velocity and stress, and the viscosity. On with walls or flow."""

    result_types = (FlowResult,)

    def check(self, point: StatePoint) -> None:
        """Profiles must be taken."""
        if point.dynamics.profile_interval is None:
            raise InputError("analysis.flow: without walls or flow, it needs run.profile_every.")

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> FlowResult:
        """Average the production stage's samples."""
        from mesodpd.analysis.flow import viscosity, viscosity_route
        from mesodpd.analysis.flow_profiles import profiles

        if point is None:
            raise InputError("Profiles and the viscosity come from a study's samples, not frames.")
        thermo, dynamics = point.thermo(), point.dynamics
        if len(thermo) == 0 or len(thermo.series.get("profile_step", ())) == 0:
            return FlowResult(
                warnings=["The run is too short for profiles; see run.profile_every."]
            )
        layers = profiles(thermo, frames[0].topology.type_names)
        fields = {"profiles": layers.to_json()}
        figures = [
            Plot(f"{quantity}-profile", caption, partial(layers.plot, quantity=quantity))
            for quantity, caption in _CAPTIONS.items()
            if quantity != "velocity" or dynamics.has_flow
        ]
        if viscosity_route(dynamics) is None:
            return FlowResult(fields, figures=figures)
        found = viscosity(thermo, dynamics)
        caption = f"The velocity in {found.route}, on that of a Newtonian fluid."
        figures.insert(0, Plot("viscosity", caption, found.plot))
        return FlowResult(
            fields,
            {"viscosity": found.viscosity},
            found.warnings,
            figures,
            viscosity=found.viscosity,
            viscosity_route=found.route,
            slip_length=found.slip_length,
        )
