"""Putting a run together: the parts that its keywords stand for, its units and its columns."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.forces.body import BodyForces
from mesodpd.engine.forces.bonds import Bonds
from mesodpd.engine.forces.dihedrals import Dihedrals
from mesodpd.engine.forces.frozen import Frozen
from mesodpd.engine.forces.move_limit import MoveLimit
from mesodpd.engine.forces.on_group import ForceOnGroup
from mesodpd.engine.forces.pairs import PairForces
from mesodpd.engine.forces.plain_walls import PlainWalls
from mesodpd.engine.forces.restraint import Restraint
from mesodpd.engine.forces.transverse import TransverseFriction
from mesodpd.engine.forces.walls import WallForces
from mesodpd.engine.kernels.layout import FORCE_RANGE
from mesodpd.engine.parts import SELECTED, ActsOnBeads, Force, Part, Updater, column_key, name_of
from mesodpd.engine.state import Run, RunState, power_of_two_above
from mesodpd.engine.updaters.barostat import CellRescaling
from mesodpd.engine.updaters.base import CompiledUpdater
from mesodpd.engine.updaters.reactions import Reactions
from mesodpd.engine.updaters.rescaling import Rescaling
from mesodpd.engine.updaters.stretching import BoxStretching
from mesodpd.engine.updaters.swaps import IdentitySwaps
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import Dynamics, Hold
from mesodpd.model.errors import InputError, Notice, require_positive, suggestion
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.molecule import Molecule
from mesodpd.model.selection import Selection
from mesodpd.model.topology import Topology

Kind = TypeVar("Kind", bound=Part)

_FROM_KEYWORDS = (
    Bonds,
    Dihedrals,
    WallForces,
    PlainWalls,
    MoveLimit,
    BodyForces,
    TransverseFriction,
    PairForces,
    Rescaling,
    CellRescaling,
    BoxStretching,
    Reactions,
    IdentitySwaps,
)


def assemble(
    topology: Topology,
    model: Model,
    dynamics: Dynamics,
    state: RunState,
    given: Sequence[ActsOnBeads],
) -> Run:
    """A run with the parts that the model and the dynamics stand for, and those `given`."""
    forces: list[Force] = []
    updaters: list[Updater] = []
    if dynamics.walls:
        plain = dynamics.walls.potentials
        forces.append(PlainWalls(*plain) if plain else WallForces(dynamics.walls))
    if dynamics.body_forces:
        forces.append(BodyForces(dynamics.body_forces))
    if dynamics.largest_move:
        forces.append(MoveLimit(dynamics.largest_move))
    forces += map(_holding, dynamics.holds)
    forces += [part for part in given if isinstance(part, Force)]
    # These sum what comes after them, which are the forces between beads.
    forces += (_measuring(*group) for group in sorted(dynamics.forces_on.items()))
    forces.append(Bonds())
    if "dihedrals" in model.terms:
        forces.append(Dihedrals())
    if "transverse_friction" in model.terms:
        forces.append(TransverseFriction())
    # Last, since these are what threads can even out their time with.
    forces.append(PairForces())
    if dynamics.rescale_every:
        updaters.append(Rescaling(dynamics.rescale_every))
    if dynamics.barostat:
        updaters.append(CellRescaling(dynamics.barostat))
    if dynamics.stretch:
        updaters.append(BoxStretching(dynamics.stretch))
    if dynamics.swaps:
        updaters.append(IdentitySwaps(dynamics.swaps))
    if dynamics.reactions:
        updaters.append(Reactions(dynamics.reactions))
    updaters += [part for part in given if isinstance(part, Updater)]
    return Run(topology, model, dynamics, state, tuple(forces), tuple(updaters))


def _holding(hold: Hold) -> Force:
    """It keeps its beads and anchors for as long as the dynamics hold that selection so."""
    part = (
        Frozen(hold.selection) if hold.k is None else Restraint(hold.k, hold.selection, hold.axes)
    )
    vars(part)["_stands_for"] = (name_of(part), hold.selection)
    return part


def _measuring(name: str, selection: Selection) -> Force:
    part = ForceOnGroup(name, selection)
    vars(part)["_stands_for"] = (name_of(part), name, selection)
    return part


def given_parts(run: Run) -> list[ActsOnBeads]:
    """The forces and updaters that the user gave as such."""
    parts = (part for part in (*run.forces, *run.updaters) if not isinstance(part, _FROM_KEYWORDS))
    return [part for part in parts if column_key(part) == id(part)]


def held_parts(run: Run) -> list[ActsOnBeads]:
    """Those that `Dynamics.holds` and `forces_on` stand for."""
    return [force for force in run.forces if column_key(force) != id(force)]


def require_parts(keyword: str, parts: Iterable[Any], kind: type[Kind]) -> list[Kind]:
    """The parts as a list, if each is of its kind."""
    listed = list(parts) if isinstance(parts, Iterable) else [None]
    for part in listed:
        if not isinstance(part, kind):
            raise InputError(
                f"`{keyword}` is a list of instances of {kind.__name__}, not {part or parts!r}."
            )
    return listed


def forces_and_updaters(forces: Iterable[Force], updaters: Iterable[Updater]) -> list[ActsOnBeads]:
    return [*require_parts("forces", forces, Force), *require_parts("updaters", updaters, Updater)]


def changed(dynamics: Dynamics, changes: Mapping[str, Any]) -> Dynamics:
    known = [field.name for field in fields(Dynamics)]
    for name in sorted(changes.keys() - set(known)):
        hint = suggestion(name, [*known, "forces", "updaters"])
        raise InputError(f"A simulation has no setting {name!r}. {hint}")
    return replace(dynamics, **changes)


def with_coming_types(
    topology: Topology, model: Model, dynamics: Dynamics, given: Sequence[ActsOnBeads]
) -> Topology:
    """The topology, with names for the types that swaps, reactions or an updater may bring."""
    notations = dynamics.swaps.molecules if dynamics.swaps else ()
    names = [name for notation in notations for name in Molecule.parse(notation).beads]
    names += [name for rule in dynamics.reactions for name in rule.named_types]
    if any(isinstance(part, Updater) and not isinstance(part, CompiledUpdater) for part in given):
        names += model.types
    return with_types(topology, names)


def with_types(topology: Topology, names: Iterable[str]) -> Topology:
    """The topology, with any of these names that it lacks after its own."""
    known = list(dict.fromkeys([*topology.type_names, *names]))
    is_complete = len(known) == len(topology.type_names)
    return topology if is_complete else topology.retyped(topology.types, known)


def choose_units(run: Run, fastest: float = 0.0) -> None:
    """Give the run units whose ranges hold its velocities, and each part's forces."""
    state = run.state
    state.speed_unit = max(state.speed_unit, run.fitting_speed_unit(fastest))
    bounds = [1024 * run.dynamics.kT / run.reach, 1.0]
    for force in run.forces:
        what = f"`largest_force` of {name_of(force)}"
        bounds.append(8 * require_positive(what, force.largest_force, or_zero=True))
        if isinstance(force, CompiledForce):
            bounds.append(force.bound(run))
    state.force_unit = power_of_two_above(max(bounds)) / FORCE_RANGE


def warn_of_lost_forces(run: Run) -> None:
    if run.too_heavy.any():
        lost = run.state.speed_unit * run.masses.max() / run.dynamics.dt
        warnings.warn(
            f"Beads of type {run.topology.type_names[run.masses.argmax()]} are so heavy that a "
            f"force under {lost:.2g} does not change their velocity in a step, and is lost.",
            Notice,
            stacklevel=2,
        )


def wants_columns(part: ActsOnBeads) -> bool:
    return part.selection is not None or type(part).bead_columns is not ActsOnBeads.bead_columns


def columns_for(part: ActsOnBeads, frame: Frame) -> dict[str, Array]:
    """What a part that joins at this frame keeps for each bead."""
    columns = {name: np.array(values) for name, values in part.bead_columns(frame).items()}
    for name, values in columns.items():
        if values.shape[:1] != (len(frame.topology),) or values.dtype.kind not in "biuf":
            raise InputError(
                f"The column {name!r} of {name_of(part)} needs a row of numbers for each of the "
                f"{len(frame.topology):,} beads, not {values.dtype} of the shape {values.shape}."
            )
    if SELECTED in columns:
        raise InputError(f"{name_of(part)} cannot name a column {SELECTED!r}: it is taken.")
    if isinstance(part.selection, Selection):
        columns[SELECTED] = part.selection.mask(frame)
    elif part.selection is not None:
        raise InputError(f"The selection of {name_of(part)} must be a Selection.")
    return columns
