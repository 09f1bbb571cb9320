"""`coexistence`: the density and composition of each phase, and the phase diagram of a sweep."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mesodpd.model.composition import Basis
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.pairs import require_known_types
from mesodpd.study.analyses.base import Analysis, Names
from mesodpd.study.analyses.by_molecule import MOST_KINDS, with_substances
from mesodpd.study.analyses.coexistence_result import (
    CoexistenceResult,
    CoexistenceVerdict,
    EvidenceEntry,
    PhaseDiagramResult,
    PhaseEntry,
)
from mesodpd.study.analyses.history import History, history_of
from mesodpd.study.analyses.partition import PartitionResult, every_component
from mesodpd.study.analyses.theory_curves import require_comparable
from mesodpd.study.analyses.triangles import (
    TrianglesResult,
    has_three_components,
    is_an_amount,
    summarize_triangles,
)
from mesodpd.study.core.analysis_result import AnalysisResult, Check, Plot
from mesodpd.study.core.keys import AnyCase, KeyMistake, Number, Positive
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.analysis.coexistence.gelb_muller import GelbMuller
    from mesodpd.analysis.coexistence.phases import Coexistence as Result
    from mesodpd.analysis.coexistence.slab import Slab
    from mesodpd.model.frame import Frame
    from mesodpd.model.thermo import Thermo
    from mesodpd.study.plan.state_point import StatePoint

PAPER = "L. D. Gelb and E. A. Müller, Fluid Phase Equilibria 203, 1 (2002)"
_FRAMES_FOR_A_SECOND_OPINION, _FRAMES_FOR_THREE_PHASES = 20, 200
_AGREEMENT = 0.03


def _method_name(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return "-".join(value.lower().replace("ü", "u").replace("_", " ").split())


Cells = Annotated[int, Field(ge=2, le=1000)]


class CoexistenceAnalysis(Analysis):
    """The coexisting phases, or the one phase of a mixture that did not separate."""

    shorthand: ClassVar[str | None] = "method"
    result_types = (CoexistenceResult, PartitionResult, PhaseDiagramResult, TrianglesResult)

    method: Annotated[Literal["gelb-muller", "slab"], BeforeValidator(_method_name)] = "gelb-muller"
    """`"gelb-muller"` takes domains of any shape. `"slab"` also gives tension and width."""
    types: Names | None = None
    """Gelb-Müller: the bead types to count. This and the next three are chosen by default."""
    cutoff: Positive | None = None
    """Gelb-Müller: how far to count them."""
    window: tuple[Number, Number] | None = None
    """Gelb-Müller: beads with a count strictly between these two are interfacial."""
    cells: Cells | tuple[Cells, Cells, Cells] | None = None
    """Gelb-Müller: cubes along each edge of the box."""
    axis: Annotated[Literal["x", "y", "z"], AnyCase] | None = None
    """The slab's normal; found from the frames by default."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.axis and self.method != "slab":
            raise KeyMistake("axis", 'only a slab has one; add method = "slab", or remove it.')
        return self

    def check(self, point: StatePoint) -> None:
        """Refuse boundaries that the method cannot follow, and settings that do not fit."""
        from mesodpd.analysis.coexistence.settings import check_settings

        if self.method == "slab" and point.box.walls:
            raise InputError('a slab needs a periodic box; between walls use "gelb-muller".')
        if point.dynamics.shear_rate and (self.method != "slab" or self.axis not in (None, "z")):
            raise InputError('a sheared box can only be analysed as a "slab" along z.')
        if point.measurements.points and point.temperature:
            require_comparable(point)
        require_known_types("types", self.types or (), point.model.types)
        check_settings(point.box, point.beads, self.types, self.cutoff, self.window, self.cells)

    def depends_on(self, point: StatePoint) -> object:
        """The names and sizes that the phases' fractions are given with."""
        return [asdict(one) for one in point.constituents[:MOST_KINDS]]

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> CoexistenceResult:
        """The phases, by bead and by molecule."""
        found = self._by_bead(frames, point)
        if point is not None:
            found = self._by_molecule(found, frames, point)
        return found.joined(every_component(found.phases, point))

    def _by_molecule(
        self, found: CoexistenceResult, frames: Sequence[Frame], point: StatePoint
    ) -> CoexistenceResult:
        again = self._again(is_slab=found.interfacial_width is not None)
        try:
            phases = with_substances(found.phases, point, frames, again)
        except InputError as reason:
            note = f"The phases are given by bead alone: {str(reason).rstrip('.')}."
            return replace(found, warnings=[*found.warnings, note])
        return replace(found, phases=phases, columns={**found.columns, **_by_mole(phases, point)})

    def phases(self, frames: Sequence[Frame], point: StatePoint) -> Result:
        """The phases that `run` would report, for less work."""
        history = history_of(point)
        if self.method == "gelb-muller":
            return self._gelb_muller(frames, history)
        if len(point.model.types) > 2:
            other = self._second_opinion(frames, history)
            if len(other.phases) > 2:
                return other
        return self._slab(frames, _samples_at_rest(point), history)

    def largest_error(self, result: Result, frames: Sequence[Frame], point: StatePoint) -> float:
        """Of any fraction that `run` would report of these phases; NaN if one is unknown."""
        phases, again = _entries(result), self._again(bool(getattr(result, "width", None)))
        with suppress(InputError):
            phases = with_substances(phases, point, frames, again)
        kinds = [
            kind for phase in phases for kind in (phase.fractions, *map(phase.by, get_args(Basis)))
        ]
        return float(np.max([x.error for kind in kinds if kind for x in kind.values()]))

    def _again(self, is_slab: bool) -> Callable[[Sequence[Frame]], Result]:
        from mesodpd.analysis import gelb_muller, slab_profile

        return partial(slab_profile, axis=self.axis) if is_slab else gelb_muller

    def _slab(self, frames: Sequence[Frame], thermo: Thermo | None, history: History) -> Slab:
        from mesodpd.analysis.coexistence.slab import slab_profile

        return slab_profile(frames, axis=self.axis, thermo=thermo, **history._asdict())

    def _second_opinion(self, frames: Sequence[Frame], history: History) -> GelbMuller:
        """From a few frames; from more if it finds a third phase, and so becomes the answer."""
        for count in (_FRAMES_FOR_A_SECOND_OPINION, _FRAMES_FOR_THREE_PHASES):
            found = self._gelb_muller(frames[:: -math.ceil(len(frames) / count)][::-1], history)
            if len(found.phases) <= 2 or len(frames) <= count:
                break
        return found

    def _by_bead(self, frames: Sequence[Frame], point: StatePoint | None) -> CoexistenceResult:
        """A slab comes with Gelb-Müller's opinion of the same frames."""
        history = history_of(point)
        if self.method == "gelb-muller":
            return _domains(self._gelb_muller(frames, history), point)
        thermo = _samples_at_rest(point)
        slab = self._slab(frames, thermo, history)
        found = _with_interface(
            _findings(slab, point, {"method": self.method, "axis": slab.axis}), slab, thermo
        )
        if frames[-1].box.shear_offset:
            return found
        other = self._second_opinion(frames, history)
        if len(other.phases) > 2:  # A slab's profile can be fitted with but two.
            layers = Plot("profile", "Density profiles.", replace(slab, plateaus=()).plot)
            return _domains(other, point).joined(AnalysisResult(figures=[layers]))
        return replace(
            found,
            gelb_muller_phases=_entries(other),
            figures=[*found.figures, *_histograms(other)],
            checks=[*found.checks, *_agreement(slab, other)],
            papers=[PAPER],
        )

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The phase diagram, with the theories that the method knows of."""
        from mesodpd.study.analyses.binodal import summarize_binodal

        if not all(map(has_three_components, sweep.points)):
            return summarize_binodal(sweep)
        triangles = summarize_triangles(sweep)
        if any(map(is_an_amount, sweep.keys)):
            return triangles
        return triangles.joined(AnalysisResult(figures=summarize_binodal(sweep).figures))

    def _gelb_muller(self, frames: Sequence[Frame], history: History) -> GelbMuller:
        from mesodpd.analysis.coexistence.gelb_muller import gelb_muller

        return gelb_muller(
            frames,
            self.types,
            cutoff=self.cutoff,
            window=self.window,
            cells=self.cells,
            **history._asdict(),
        )


def _samples_at_rest(point: StatePoint | None) -> Thermo | None:
    """The samples that give a tension. Flow and body forces have stresses of their own."""
    return None if point is None or point.dynamics.has_flow else point.thermo() or None


def _domains(result: GelbMuller, point: StatePoint | None) -> CoexistenceResult:
    found = _findings(result, point, {"method": "gelb-muller", **vars(result.settings)})
    return replace(found, figures=_histograms(result), papers=[PAPER])


def _findings(
    result: Result, point: StatePoint | None, settings: dict[str, Any]
) -> CoexistenceResult:
    from mesodpd.study.analyses.binodal import plotted_component

    name = plotted_component(point, tuple(result.phases[0].fractions))
    phases = sorted(result.phases, key=lambda phase: phase.fractions[name].value)
    columns: dict[str, Estimate | str] = {"state": result.state}
    for number, phase in enumerate(phases, start=1):
        columns[f"{name} in phase {number}"] = phase.fractions[name]
    for number, phase in enumerate(phases, start=1):
        columns[f"density {number}"] = phase.density
    count = f"{len(phases)} phases, with no sign of drift." if result.separated else "One phase."
    text = " ".join(result.warnings) or f"{count} {result.evidence.text}"
    return CoexistenceResult(
        phases=_entries(result),
        coexistence=CoexistenceVerdict(
            settings,
            state=result.state,
            sound=result.sound,
            settled=result.settled,
            evidence=EvidenceEntry(**vars(result.evidence)),
        ),
        columns=columns,
        warnings=result.warnings,
        checks=[Check("coexistence", result.settled, text)],
    )


def _by_mole(phases: Sequence[PhaseEntry], point: StatePoint) -> dict[str, Estimate]:
    """Columns for two real substances whose molecules differ in their number of beads."""
    pair = point.constituents
    if len(pair) != 2 or not point.parametrization.constituents:
        return {}
    if math.isclose(pair[0].beads or 0, pair[1].beads or 0, rel_tol=1e-6):
        return {}
    from mesodpd.study.analyses.binodal import plotted_component

    # The phases are numbered as in the columns of beads.
    bead = plotted_component(point, tuple(phases[0].fractions))
    name = next((one.name for one in pair if bead in one.other_names), pair[0].name)
    ordered = sorted(phases, key=lambda phase: phase.fractions[bead].value)
    return {
        f"mole fraction of {name} in phase {number}": phase.mole_fractions[name]
        for number, phase in enumerate(ordered, start=1)
        if phase.mole_fractions
    }


def _entries(result: Result) -> list[PhaseEntry]:
    return [PhaseEntry(**vars(phase)) for phase in result.phases]


def _with_interface(
    found: CoexistenceResult, slab: Slab, thermo: Thermo | None
) -> CoexistenceResult:
    caption = "Density profiles, recentred and averaged. The shaded plateaus give the phases."
    found = replace(found, figures=[Plot("profile", caption, slab.plot)])
    if slab.width is None:
        return found
    found = replace(found, interfacial_width=slab.width, interfacial_loads=slab.loads or None)
    if thermo is None:
        return found
    tension = slab.interfacial_tension(thermo)
    return replace(
        found, interfacial_tension=tension, columns={**found.columns, "tension": tension}
    )


def _histograms(result: GelbMuller) -> list[Plot]:
    return [
        Plot("coordination", "Coordination numbers; two phases make two peaks.", result.plot),
        Plot("densities", "The cubes' densities; lines mark the phases.", result.plot_densities),
    ]


def _agreement(slab: Slab, other: GelbMuller) -> list[Check]:
    """Gelb-Müller needs more contrast than a slab does, so its silence is no disagreement."""
    if slab.width is None or not other.separated:
        return []
    pairs = [
        (ours.fractions[name], theirs.fractions[name])
        for ours, theirs in zip(slab.phases, other.phases, strict=True)
        for name in slab.types
    ]
    gaps = [(abs(a.value - b.value), math.hypot(a.error, b.error)) for a, b in pairs]
    passed = all(gap <= max(_AGREEMENT, 3 * error) for gap, error in gaps)
    text = f"Their compositions differ by at most {max(gaps)[0]:.3f}."
    return [Check("slab and Gelb-Müller agree", passed, text)]
