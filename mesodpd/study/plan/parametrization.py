"""What a method is told of a state point, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mesodpd.io.parameters import Parameters
from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.plan.species import Species
from mesodpd.study.schema.study import Study

if TYPE_CHECKING:
    from mesodpd.theory.diagram_plot import PhaseDiagram
    from mesodpd.theory.mean_field import MeanField
    from mesodpd.theory.multicomponent.solution import Solution


@dataclass(frozen=True)
class MethodInput:
    """What a method may know of the state point that it parametrizes."""

    study: Study
    """The study as it was written."""
    species: tuple[Species, ...]
    """Empty if the study has neither `[[molecules]]` nor a start file."""
    density: float | None
    """The bead density, if the study gives it or its counts fix it."""
    temperatures: tuple[float, ...] = ()
    """Every temperature of the sweep, in kelvin."""
    model_only: bool = False
    """Whether findings will be thrown away, as on the way along a ramp."""
    stated: Parameters = field(default_factory=Parameters)
    """The coefficients in the start file, if there is one."""
    most_cores: int | None = None
    """The user's limit, if there is one."""
    output: Path | None = None
    """The run's folder, where the files in `Parametrization.kept` of an earlier command are."""

    @property
    def types(self) -> tuple[str, ...]:
        """The bead types in order of appearance."""
        return tuple(self.bead_fractions)

    @property
    def bead_fractions(self) -> dict[str, float]:
        """Each type's share of all beads."""
        fractions: dict[str, float] = {}
        for kind in self.species:
            for name in kind.molecule.beads:
                fractions[name] = fractions.get(name, 0) + kind.fraction / len(kind.molecule)
        return fractions

    @property
    def kT(self) -> float:
        """The thermostat's temperature, in reduced units."""
        return self.study.run.kT

    @property
    def temperature(self) -> float | None:
        """The real temperature in kelvin, if the study has one."""
        return self.study.temperature

    def kelvin(self) -> float:
        """The real temperature, for a method that cannot do without."""
        if self.temperature is None:
            raise InputError(
                f'temperature: the method "{self.study.interactions.method}" needs it here; '
                'add temperature = "25 degC" at the top of the file, above any [section].'
            )
        return self.temperature

    @property
    def cache(self) -> Path:
        """A folder for slow work that later calls and runs can reuse."""
        import tempfile

        from mesodpd.model.compiled import cache_folder

        return cache_folder() or Path(tempfile.mkdtemp(prefix="mesodpd-"))

    @property
    def cores(self) -> int:
        """How many cores slow work may use."""
        from mesodpd.engine.parallel.launcher import available_cores

        available = available_cores()
        return min(available, self.most_cores or available)


@dataclass(frozen=True)
class Parametrization:
    """A method's answer for one state point."""

    model: Model
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Study keys, nested as in the file, for whatever the user left out. The model's own
    density needs no entry."""
    findings: AnalysisResult = field(default_factory=AnalysisResult)
    details: object = None
    """What the method's own `summarize` wants to see again."""
    mean_field: "MeanField | None" = None
    """The theory of a binary mixture, which the phase diagram draws."""
    marks: tuple[tuple[float, str], ...] = ()
    """Temperatures in kelvin that the phase diagram marks, each with its label."""
    constituents: Mapping[str, Constituent] = field(default_factory=dict)
    """The real substance of each bead type, for fractions by mole, mass and volume."""
    expected_phases: tuple[Mapping[str, float], ...] | None = None
    """The bead density of each type in each phase that the method expects; one entry means one
    phase. A run to a precision starts near them. By default they come from `mean_field`."""
    solution: "Solution | None" = None
    """The theory of three or more kinds of molecule, named by their bead types in the order of the
    species. Its volume fractions are the simulation's bead fractions."""
    kept: Mapping[str, Callable[[Path], None]] = field(default_factory=dict)
    """Files for the run's folder, each with what writes it: whatever another machine would not
    derive to the same bits."""
    curves: tuple[Callable[[float, float], "PhaseDiagram"], ...] = ()
    """Further curves for it, each from the lowest and highest kelvin to cover. Their fractions are
    those of the first of `constituents`."""
