"""From a state point's keys to its model: the method's answer, with the common keys applied."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, cast

import numpy as np

from mesodpd.model.bonded import TermKey
from mesodpd.model.dynamics import Dynamics
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import require_known_types
from mesodpd.study.core.keys import about_key, pair_values
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.precision import precision_defaults
from mesodpd.study.plan.start import fixed_density, species_of, start_file, stated_parameters
from mesodpd.study.schema.source import StudySource
from mesodpd.study.schema.study import Study


class _Method(Protocol):
    def parametrize(self, inputs: MethodInput) -> Parametrization: ...


@dataclass(frozen=True)
class Conditions:
    """A state point's keys before and after the method filled them in, and what they mean."""

    written: Study
    source: StudySource
    """The keys as text, with the method's defaults."""
    study: Study
    parametrization: Parametrization
    dynamics: Dynamics


def parametrize(
    source: StudySource,
    temperatures: tuple[float, ...],
    *,
    model_only: bool = False,
    most_cores: int | None = None,
) -> Conditions:
    """Ask the method for a state point's interactions, and complete the study with its defaults."""
    written = Study.read(source)
    density = fixed_density(written)
    species, stated = species_of(written), stated_parameters(written)
    inputs = MethodInput(
        written, species, density, temperatures, model_only, stated, most_cores, source.output
    )
    answer = cast(_Method, written.interactions).parametrize(inputs)
    source = source.with_defaults(_defaults(answer, written, density))
    study = Study.read(source)
    if density is None and species and study.box.density and species != species_of(study):
        # The share of a counted molecule rests on the density that the method has just chosen.
        inputs = replace(inputs, species=species_of(study), density=study.box.density)
        answer = cast(_Method, written.interactions).parametrize(inputs)
    model = _with_common_keys(answer.model, study)
    if study.run.precision:
        source = source.with_defaults(precision_defaults(study, model))
        study = Study.read(source)
    with about_key("run"):
        dynamics = study.run.dynamics([keys.beads for keys in study.molecules])
    _check_types(study, model)
    if file := start_file(written):
        model = model.replace(warnings=(*model.warnings, *file.gaps.in_study(written, model)))
    return Conditions(written, source, study, replace(answer, model=model), dynamics)


def _defaults(answer: Parametrization, written: Study, density: float | None) -> dict[str, Any]:
    """The method's defaults and those that its model implies, less what the study settles."""
    model, defaults = answer.model, dict(answer.defaults)
    box, run = dict(defaults.get("box", {})), dict(defaults.get("run", {}))
    if model.density is not None:
        box.setdefault("density", model.density)
    if density is not None:
        box.pop("density", None)
    if start_file(written):
        box, defaults["molecules"] = {}, []
    if written.run.stages:
        run = {key: run[key] for key in run if key not in ("equilibrate", "steps")}
    interactions = dict(defaults.get("interactions", {}))
    if np.ptp(model.friction) == 0 and not stated_parameters(written).friction:
        interactions.setdefault("friction", float(model.friction.max()))
    return defaults | {"box": box, "run": run, "interactions": interactions}


def _with_common_keys(model: Model, study: Study) -> Model:
    keys, file = study.interactions, start_file(study)
    stated = stated_parameters(study)
    with about_key("beads"):
        require_known_types("A mass", list(study.beads), model.types)
    masses = dict(zip(model.types, model.masses.tolist(), strict=True))
    masses |= {name: mass for name, mass in stated.masses.items() if name in masses}
    masses |= {name: bead.mass for name, bead in study.beads.items()}
    bonds = _laws("bonds", keys.bonds, 2, model.types, file.bond_labels if file else ())
    angles = _laws("angles", keys.angles, 3, model.types, file.angle_labels if file else ())
    friction: Any = keys.friction
    if isinstance(friction, dict | None):
        given = pair_values(friction or {}, "interactions.friction", stated.friction)
        friction = stated.inherited(given) or None
    sideways: Any = keys.transverse_friction
    if isinstance(sideways, dict):
        sideways = pair_values(sideways, "interactions.transverse_friction")
    changes = {
        "masses": masses,
        "friction": friction,
        "thermostat_cutoff": keys.thermostat_cutoff,
        "weight_exponent": keys.weight_exponent,
        "transverse_friction": sideways,
        "transverse_exponent": keys.transverse_exponent,
        "bonded_weights": keys.bonded_weights,
        "bond": keys.bond and keys.bond.law,
        "angle": keys.angle and keys.angle.law,
        "bonds": {**model.bonds, **({} if keys.bond else stated.bonds), **bonds},
        "angles": {**model.angles, **({} if keys.angle else stated.angles), **angles},
        "dihedral": keys.dihedral and keys.dihedral.law,
        "dihedrals": {**model.dihedrals, **_laws("dihedrals", keys.dihedrals, 4, model.types, ())},
    }
    if min(keys.bonded_weights or [1]) < 1 and keys.method not in ("direct", "table"):
        doubt = (
            f'Method "{keys.method}" derives its repulsions for bonded beads that repel. '
            "With bonded_weights, chains have another pressure and mix differently."
        )
        changes["warnings"] = (*model.warnings, doubt)
    with about_key("interactions"):
        return model.replace(**{key: value for key, value in changes.items() if value is not None})


def _laws(
    key: str, table: Mapping[str, Any], width: int, types: tuple[str, ...], labels: Collection[str]
) -> dict[TermKey, Any]:
    laws: dict[TermKey, Any] = {}
    for name, keys in table.items():
        parts = tuple(name.replace("-", " ").split())
        if name not in labels and (len(parts) != width or not set(parts) <= set(types)):
            example = "-".join((types * width)[:width])
            hint = f" or a label. {suggestion(name, labels)}" if labels else "."
            raise InputError(
                f"interactions.{key}.{name}: should name {width} of the bead types "
                f"{', '.join(types)}, as in {example}{hint}"
            )
        laws[name if name in labels else parts] = keys.law
    return laws


def _check_types(study: Study, model: Model) -> None:
    run = study.run
    with about_key("interactions"):
        model.type_indices(MethodInput(study, species_of(study), None).types)
    if run.walls is not None:
        with about_key("run.walls"):
            names = [*run.walls.affinity, *(run.walls.upper_affinity or ())]
            require_known_types("An affinity", names, model.types)
    for number, force in enumerate(run.body_forces):
        with about_key(f"run.body_forces.{number}.types"):
            require_known_types("A body force", force.types or (), model.types)
    for key, groups in (("frozen", run.frozen), ("restraints", run.restraints)):
        for number, group in enumerate(groups):
            with about_key(f"run.{key}.{number}.types"):
                require_known_types("A selection", group.types or (), model.types)
