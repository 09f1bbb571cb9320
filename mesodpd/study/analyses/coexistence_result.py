"""The phases of a state point and the theories of a sweep, in results.json and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from mesodpd.model.estimate import Estimate
from mesodpd.study.analyses.by_molecule import FractionsEntry
from mesodpd.study.analyses.distances import DistanceEntry
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import MOST_ENTRIES_TOLD, is_known, named, share, temperature_text


@dataclass(frozen=True, kw_only=True)
class PhaseEntry(FractionsEntry):
    """The composition, the beads per volume, and the phase's share of the box."""

    density: Estimate
    volume_share: float | None = None


@dataclass(frozen=True, kw_only=True)
class EvidenceEntry(Entry):
    """Whether the run had time to show otherwise and, if not, when production should begin."""

    enough: bool
    text: str
    relaxation_steps: float | None = None
    steps_needed: int | None = None


@dataclass(frozen=True, kw_only=True)
class CoexistenceVerdict(Entry):
    """How far the phases can be trusted. `fields` has the method and its settings."""

    state: str
    sound: bool
    settled: bool | None = None
    evidence: EvidenceEntry | None = None


@dataclass(frozen=True, kw_only=True)
class CoexistenceResult(AnalysisResult):
    """The phases and, for a slab, their interface. Identity swaps give the phases alone."""

    phases: Sequence[PhaseEntry]
    coexistence: CoexistenceVerdict | None = None
    gelb_muller_phases: Sequence[PhaseEntry] | None = None
    interfacial_width: Estimate | None = None
    interfacial_tension: Estimate | None = None
    interfacial_loads: Mapping[str, Sequence[Estimate]] | None = None
    """For each type that gathers there, its excess beads per area on each interface."""

    @property
    def steps_needed(self) -> int | None:
        """The step at which production should begin, if the run was too short to tell."""
        evidence = self.coexistence.evidence if self.coexistence else None
        return evidence.steps_needed if evidence else None

    def describe(self, units: Units) -> Iterator[str]:
        """The compositions and the tension."""
        if self.steps_needed:
            seen = "one phase" if len(self.phases) == 1 else f"{len(self.phases)} phases"
            yield (
                f"The run is too short to tell. It shows {seen} so far; production should begin "
                f"at about step {self.steps_needed:,}."
            )
            return
        if len(self.phases) == 1:
            yield "One phase was found."
        elif self.phases:
            types = list(self.phases[0].fractions)
            name = next((name for name in types if f"{name} in phase 1" in self.columns), types[0])
            fractions = sorted((phase.fractions[name] for phase in self.phases), key=float)
            yield (
                f"There are {len(self.phases)} phases, in which the bead fraction of {name} is "
                f"{' and '.join(map(str, fractions))}."
            )
        by_mole = {k: x for k, x in self.columns.items() if k.startswith("mole fraction of ")}
        if len(by_mole) > 1:
            what = next(iter(by_mole)).rpartition(" in phase ")[0]
            yield f"The {what} is {' and '.join(map(str, by_mole.values()))}."
        if is_known(self.interfacial_tension):
            yield f"The interfacial tension is {units.tension_text(self.interfacial_tension)}."

    @classmethod
    def overview(cls, found: Sequence[tuple[str, Self]]) -> Iterator[str]:
        """Where the mixture separates."""
        early = [label for label, result in found if result.steps_needed]
        told = [(label, result) for label, result in found if not result.steps_needed]
        mixed = [label for label, result in told if len(result.phases) == 1]
        if count := len(told) - len(mixed):
            yield f"The mixture separates at {share(count, len(found))}." + (
                f" One phase was found at {named(mixed)}." if mixed else ""
            )
        elif mixed:
            yield f"One phase was found at {share(len(mixed), len(found))}."
        if early:
            yield f"The run is too short to tell at {named(early)}."


@dataclass(frozen=True, kw_only=True)
class CriticalPointEntry(Entry):
    """A theory's critical point. On a diagram against χ it has neither temperature nor kind."""

    temperature: float | None = None
    chi: float
    fractions: Mapping[str, float]
    kind: str | None = None


@dataclass(frozen=True, kw_only=True)
class TheoryEntry(Entry):
    """A theory that the phase diagram shows; `basis` is the kind of its fractions."""

    name: str
    basis: str
    critical_points: Sequence[CriticalPointEntry]


@dataclass(frozen=True, kw_only=True)
class PhaseDiagramResult(AnalysisResult):
    """What the phase diagram of a sweep shows beside the simulated points."""

    told_last: ClassVar[bool] = True

    theories: Sequence[TheoryEntry] | None = None
    measured_distances: Sequence[DistanceEntry] | None = None

    def describe(self, units: Units) -> Iterator[str]:
        """Where each theory puts the critical point, and how far all lie from experiment."""
        for theory in (self.theories or ())[:MOST_ENTRIES_TOLD]:
            predictions = [
                f"the critical point at χ = {point.chi:.4g}"
                if point.temperature is None
                else f"the {point.kind} critical temperature at "
                + temperature_text(point.temperature)
                for point in theory.critical_points
            ]
            if predictions:
                yield f"Theory ({theory.name}) puts {' and '.join(predictions)}."
        yield from (entry.describe() for entry in self.measured_distances or ())
