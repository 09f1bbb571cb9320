"""A state point: one set of swept values, checked and parametrized."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from mesodpd.model.box import Box
from mesodpd.model.composition import Constituent
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.model.measurements import Measurements
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.study.core.keys import about_key
from mesodpd.study.core.records import plain
from mesodpd.study.plan.constituents import constituents_of
from mesodpd.study.plan.parametrization import Parametrization
from mesodpd.study.plan.parametrize import Conditions, parametrize
from mesodpd.study.plan.precision import Choices, first_choices, predicted_phases
from mesodpd.study.plan.species import Species
from mesodpd.study.plan.stages import Stage, plan_stages
from mesodpd.study.plan.start import Start, plan_start, species_of
from mesodpd.study.plan.sweep import sweep_values
from mesodpd.study.schema.plugins import ANALYSES, AnalysisKeys
from mesodpd.study.schema.source import StudySource, key_path
from mesodpd.study.schema.study import Study

_DENSITY_TOLERANCE = 0.02


@dataclass(frozen=True, eq=False)
class StatePoint:
    """Everything about a state point that is known before it is simulated."""

    index: int
    values: Mapping[str, Any]
    """The swept values as they were written."""
    source: StudySource
    """The study with those values, and without the method's defaults."""
    temperatures: tuple[float, ...]
    """Every temperature of the sweep."""
    base: Conditions
    """What holds wherever no stage changes it."""
    production: Conditions
    """What holds at the end of the run."""
    stages: tuple[Stage, ...]
    planned_start: Start | None
    folder: Path | None = None
    """Where its files are, once it is part of a run."""
    choices: Choices | None = None
    """What gives a run to a precision its start and its stages."""

    @property
    def study(self) -> Study:
        """The study at this point, completed with the method's defaults."""
        return self.base.study

    @property
    def parameters(self) -> dict[str, Any]:
        """The swept values; temperatures in kelvin."""
        checked = {key: self.study.value_of(key) for key in self.values}
        return {
            key: value if isinstance(value, int | float) else self.values[key]
            for key, value in checked.items()
        }

    @property
    def label(self) -> str:
        """The swept values in a line; empty without a sweep."""
        return _label(self.values)

    @property
    def parametrization(self) -> Parametrization:
        """The method's answer."""
        return self.production.parametrization

    @property
    def model(self) -> Model:
        """The interactions in production."""
        return self.parametrization.model

    @property
    def dynamics(self) -> Dynamics:
        """How beads move in production."""
        return self.production.dynamics

    @property
    def temperature(self) -> float | None:
        """The real temperature in kelvin, if the study has one."""
        return self.production.study.temperature

    @property
    def species(self) -> tuple[Species, ...]:
        """The kinds of molecule, with their shares of the beads."""
        return species_of(self.study)

    @cached_property
    def constituents(self) -> tuple[Constituent, ...]:
        """The substance that each of `species` stands for."""
        return constituents_of(self.study, self.species, self.parametrization)

    @cached_property
    def measurements(self) -> Measurements:
        """What `[measured]` holds."""
        if (keys := self.study.measured) is None:
            return Measurements()
        # "The first substance" must be the one that the method took it for.
        first, found = next(iter(self.parametrization.constituents), None), self.constituents
        return keys.read(
            found[::-1] if len(found) == 2 and first in found[1].other_names else found
        )

    @property
    def start(self) -> Start:
        """The box and what fills it."""
        if self.planned_start is None:
            raise InputError("box.size: is missing; add size = [10, 10, 10] under [box].")
        return self.planned_start

    @property
    def home(self) -> Path:
        """Its folder, for a point that is part of a run."""
        if self.folder is None:
            raise InputError("This state point has not been simulated; run the study first.")
        return self.folder

    def place_in(self, folder: Path) -> Path:
        """Where its files go outside a run: in `folder` or, in a sweep, in a folder under it."""
        return folder / folder_name(self.index + 1) if self.values else folder

    @property
    def box(self) -> Box:
        """The box at the start."""
        return self.start.box

    @property
    def beads(self) -> int:
        """The number of beads."""
        return self.start.beads

    @property
    def steps(self) -> int:
        """The length of the whole run."""
        return self.stages[-1].end

    @property
    def analyses(self) -> dict[str, AnalysisKeys]:
        """The analyses to run. Some keys of the run bring their own, unless it is turned off."""
        dynamics = self.dynamics
        implied = {
            "flow": dynamics.profile_interval,
            "stress_strain": dynamics.stretch,
            "gelation": self.uses("bonding"),
            "stress": dynamics.forces_on or (dynamics.walls and dynamics.walls.potentials),
        }
        return self.study.analysis | {
            name: ANALYSES[name]()
            for name, is_implied in implied.items()
            if is_implied and self.source.value_of(f"analysis.{name}") is None
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is doubtful about the point before it has run."""
        start = self.planned_start
        return (*self.model.warnings, *(start.warnings if start else ()), *self._doubts())

    @property
    def expected_steps(self) -> int:
        """The length of the whole run, as far as it can be foreseen."""
        choices = self.choices
        return choices.equilibrate + choices.expected_steps if choices else self.steps

    def following(self, choices: Choices | None) -> Self:
        """This point as a run to a precision has come to be."""
        if choices is None:
            return self
        start = choices.start(self.study)
        return replace(self, choices=choices, stages=choices.stages, planned_start=start)

    def uses(self, key: str) -> bool:
        """Whether a key of `[run]` is on, in the study or in any stage."""
        held = (item for stage in self.stages for item in stage.held.items())
        is_set = any(value and key_path(name)[:2] == ("run", key) for name, value in held)
        return is_set or bool(getattr(self.study.run, key))

    def values_from(self, step: int) -> tuple[dict[str, Any], int]:
        """The keys that a stage changes for the step after `step`, and up to which step."""
        stage = next((stage for stage in self.stages if step < stage.end), self.stages[-1])
        return stage.values_from(step)

    def changed(self, values: Mapping[str, Any]) -> Conditions:
        """What holds while a stage gives keys these values."""
        if not values:
            return self.base
        return parametrize(self.source.with_values(values), self.temperatures, model_only=True)

    def resolved_study(self, seed: int | None) -> dict[str, Any]:
        """A study of this point alone that spells out every key."""
        table: dict[str, Any] = plain(self.study.as_table())
        if seed is not None:
            table["run"]["seed"] = seed
        return table

    def build_system(self, seed: int) -> System:
        """The first configuration. A study's noise follows from its seed alone."""
        system = self.start.build(self.base.parametrization.model, self.base.dynamics.kT, seed)
        return replace(system, earlier_steps=0) if system.earlier_steps else system

    def thermo(self) -> Thermo:
        """The samples from production, once the point has been simulated."""
        from mesodpd.study.core.samples import Samples

        return Samples(self.home).read().production

    def _doubts(self) -> Iterable[str]:
        yield from self.measurements.assumed
        method, start, intended = self.study.interactions, self.planned_start, self.model.density
        if self.temperature is not None and not method.uses_temperature:
            yield f'temperature has no effect with method "{method.method}"; run.kT sets the noise.'
        if start and intended and self.dynamics.barostat is None:
            density = start.beads / start.box.volume
            if abs(density / intended - 1) > _DENSITY_TOLERANCE:
                yield (
                    f"The box has a density of {density:.4g}, but the interactions were derived "
                    f"for {intended:.4g}."
                )
        changed = {key.lower() for stage in self.stages for key in (*stage.held, *stage.ramps)}
        run = self.study.run
        if self.dynamics.largest_move:
            yield (
                "run.largest_move holds in production, which then samples no ensemble if it slows "
                "any bead. Set it in an earlier stage, or use run.push_off."
            )
        if run.tension and not (run.pressure or "run.pressure" in changed):
            yield "run.tension has no effect without run.pressure."
        if run.pressure_coupling != "isotropic" and not (run.pressure or "run.pressure" in changed):
            yield "run.pressure_coupling has no effect without run.pressure."
        for stage, following in zip(self.stages, self.stages[1:], strict=False):
            for key, ramp in stage.ramps.items():
                own = self.study.value_of(key)
                comparable = isinstance(own, float) and ramp.unit in ("", "K")
                resumed = key in following.held or key in following.ramps
                if comparable and not resumed and abs(own - ramp.last) > 1e-9:
                    yield (
                        f"{stage.key} ramps {key} to {ramp.last:g}, and it then jumps to the "
                        f"study's own {own:g}."
                    )


def folder_name(number: int) -> str:
    """The name of a state point's folder, counted from 1."""
    return f"point-{number:03}"


def resolve_points(source: StudySource, most_cores: int | None = None) -> list[StatePoint]:
    """Check and parametrize the state points of a study, by default on all cores."""
    with source.blamed():
        swept = sweep_values(source)
    temperatures = set()
    for values in swept:  # Every key is checked before any method starts on slow work.
        with source.blamed(_label(values)):
            temperatures.add(Study.read(source.at(values)).temperature)
    known = tuple(sorted(filter(None, temperatures)))
    return [
        resolve_point(source, index, values, known, most_cores)
        for index, values in enumerate(swept)
    ]


def resolve_point(
    source: StudySource,
    index: int,
    values: Mapping[str, Any],
    temperatures: tuple[float, ...],
    most_cores: int | None = None,
) -> StatePoint:
    """One state point, given its swept `values` and all `temperatures` of the sweep."""
    with source.blamed(_label(values)):
        source = source.at(values)
        base = production = parametrize(source, temperatures, most_cores=most_cores)
        stages = plan_stages(base.study, base.source)
        if final := stages[-1].values_from(stages[-1].end)[0]:
            with about_key(stages[-1].key):
                production = parametrize(
                    source.with_values(final), temperatures, most_cores=most_cores
                )
        start = plan_start(base.study)
        if start and start.arrangement == "predicted":
            start = replace(start, phases=predicted_phases(base.study, base.parametrization))
        point = StatePoint(index, values, source, temperatures, base, production, stages, start)
        if base.study.run.precision:
            point = point.following(first_choices(base.study, base.parametrization))
        _ = point.measurements  # so that a mistake in them is found before any work
    return point


def _label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())
