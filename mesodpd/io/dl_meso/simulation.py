"""FIELD, CONTROL and CONFIG together: one system with its interactions."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mesodpd.io.dl_meso.config import read_config
from mesodpd.io.dl_meso.control import Control, read_control
from mesodpd.io.dl_meso.field import Field, FieldMolecule, read_field
from mesodpd.io.dl_meso.records import companion, species_named
from mesodpd.io.frames import box_from_edges, placed, require_room
from mesodpd.io.lines import Block
from mesodpd.io.parameters import Parameters
from mesodpd.io.terms import Terms
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology

_STEP = 0.3


@dataclass(frozen=True)
class Inputs:
    """The files of one simulation, found from any one of them."""

    path: Path
    field: Field | None
    control: Control | None
    config: Path | None

    @property
    def size(self) -> tuple[float, ...]:
        """The box, where no CONFIG gives it."""
        if self.control is None or self.control.size is None:
            raise InputError(
                f"{self.path} needs a CONTROL file with a volume, or a CONFIG file, beside it."
            )
        return self.control.size


def read_inputs(path: Path, role: str) -> Inputs:
    """Read the file of this role, and the FIELD and CONTROL beside it."""
    field, control_file, config = (
        path if role == other else companion(path, other)
        for other in ("FIELD", "CONTROL", "CONFIG")
    )
    control = read_control(control_file) if control_file else None
    if role != "CONFIG" and control and not control.uses_config:
        config = None
    if field is None and role != "CONFIG":
        raise InputError(f"{path} needs its FIELD file beside it.")
    inputs = Inputs(path, read_field(field) if field else None, control, config)
    return inputs if config else _with_counts_multiplied(inputs)


def open_inputs(inputs: Inputs) -> Trajectory:
    """The configuration in CONFIG or, without one, FIELD's molecules scattered at random."""
    path, field, control = inputs.path, inputs.field, inputs.control
    warnings = control.warnings if control else ()
    if inputs.config is not None:
        frame, block, doubts = read_config(inputs.config, control)
        warnings += doubts
    if field is None:
        parameters = Parameters()
        warnings += (f"{path}: there is no FIELD file beside it, so there are no bonds.",)
    else:
        described = describe(field)
        parameters, warnings = described.parameters, described.warnings + warnings
        if inputs.config is None:
            frame = _scattered(inputs, field, described.topology)
        else:
            frame = _with_molecules(frame, block, field, described.topology)
    if control:
        parameters = replace(parameters, kT=control.kT, dt=control.dt)
        if inputs.config is not None and math.prod(control.copies) > 1:
            frame = _replicated(frame, control.copies, str(path))
    return Trajectory.of_one(path, frame, parameters=parameters, warnings=warnings)


def _with_counts_multiplied(inputs: Inputs) -> Inputs:
    """`nfold` without a CONFIG to copy."""
    field, control = inputs.field, inputs.control
    if field is None or control is None or (cells := math.prod(control.copies)) == 1:
        return inputs
    require_room(
        cells * sum(kind.count * len(kind.beads) for kind in field.contents), str(inputs.path)
    )
    note = (
        f"{inputs.path}: without a CONFIG, nfold is taken to multiply the box and FIELD's counts."
    )
    larger = replace(
        field,
        unbonded={name: cells * count for name, count in field.unbonded.items()},
        molecules=[replace(kind, count=cells * kind.count) for kind in field.molecules],
    )
    size = tuple(np.multiply(inputs.size, control.copies).tolist())
    control = replace(control, size=size, warnings=(*control.warnings, note))
    return replace(inputs, field=larger, control=control)


def _replicated(frame: Frame, copies: tuple[int, ...], where: str) -> Frame:
    """Copies of the box side by side, each with whole molecules of its own."""
    topology, cells = frame.topology, math.prod(copies)
    require_room(cells * len(topology), where)
    starts = len(topology) * np.arange(cells)[:, None, None]
    bonds, angles = (
        (starts + m).reshape(-1, m.shape[1]) for m in (topology.bonds, topology.angles)
    )
    owners = topology.molecules + (topology.molecules.max() + 1) * np.arange(cells)[:, None]
    labels = (
        None if own is None else np.tile(own, cells)
        for own in (topology.bond_labels, topology.angle_labels)
    )
    types = np.tile(topology.types, cells)
    larger = Topology(topology.type_names, types, owners.ravel(), bonds, angles, *labels)
    shifts = np.indices(copies).reshape(3, -1).T @ frame.box.edges
    positions = (System.from_frame(frame).positions + shifts[:, None]).reshape(-1, 3)
    box = box_from_edges(frame.box.edges * np.array(copies)[:, None], where)
    velocities = None if frame.velocities is None else np.tile(frame.velocities, (cells, 1))
    return replace(placed(box, larger, positions, None, where), velocities=velocities)


def describe(field: Field) -> Described:
    """The beads in DL_MESO's order. Bonds and angles are labelled by their law: 1, 2, ..."""
    names, contents = list(field.masses), field.contents
    types = [np.tile([names.index(name) for name in kind.beads], kind.count) for kind in contents]
    sizes = np.concatenate([np.full(kind.count, len(kind.beads)) for kind in contents])
    bonds, bond_laws = _terms(contents, "bonds", 2)
    angles, angle_laws = _terms(contents, "angles", 3)
    topology = Topology(
        names,
        np.concatenate(types),
        np.repeat(np.arange(len(sizes)), sizes),
        bonds.members,
        angles.members,
        bonds.labels,
        angles.labels,
    )
    parameters = replace(field.parameters, bonds=bond_laws, angles=angle_laws)
    return Described(topology, parameters, tuple(field.warnings))


def _terms(contents: list[FieldMolecule], which: str, width: int) -> tuple[Terms, dict[Any, Any]]:
    laws: dict[Any, int] = {}
    members, types, first = [], [], 0
    for kind in contents:
        terms = getattr(kind, which)
        starts = first + len(kind.beads) * np.arange(kind.count)
        within = np.array([beads for beads, _ in terms], dtype=int).reshape(-1, width)
        members.append((starts[:, None, None] + within).reshape(-1, width))
        numbers = [laws.setdefault(law, len(laws)) for _, law in terms]
        types.append(np.tile(np.array(numbers, dtype=int), kind.count))
        first += kind.count * len(kind.beads)
    labelled = {str(number + 1): law for law, number in laws.items()}
    return Terms(np.concatenate(members), np.concatenate(types), tuple(labelled)), labelled


def _scattered(inputs: Inputs, field: Field, topology: Topology) -> Frame:
    from scipy.spatial.transform import Rotation

    box = box_from_edges(np.diag(inputs.size), str(inputs.path))
    rng = np.random.default_rng(inputs.control.seed or 0 if inputs.control else 0)
    parts: list[FloatArray] = []
    for kind in field.contents:
        turns = Rotation.from_quat(rng.normal(size=(kind.count, 4))).as_matrix()
        centres = rng.random((kind.count, 1, 3)) * box.lengths
        shape = np.array(kind.positions)
        if not np.ptp(shape, axis=0).any():  # No positions were given, so the beads form a coil.
            shape[1:] = np.random.default_rng(0).normal(0, _STEP, shape[1:].shape).cumsum(axis=0)
        parts.append((shape @ turns + centres).reshape(-1, 3))
    return placed(box, topology, np.concatenate(parts), 0, str(inputs.path))


def _with_molecules(frame: Frame, block: Block, field: Field, topology: Topology) -> Frame:
    """Unbonded beads come first, in any order of species; molecules follow as FIELD has them."""
    meant = [species_named(word, topology.type_names) or word for word in frame.topology.type_names]
    found = np.array(meant)[frame.topology.types]
    if len(found) != len(topology):
        raise InputError(
            f"{block.path}, line {block.lines.max()}: there are {len(found):,} beads, but FIELD "
            f"describes {len(topology):,}."
        )
    expected, lone = np.array(topology.type_names)[topology.types], sum(field.unbonded.values())
    order = np.arange(len(found))
    order[np.argsort(expected[:lone], kind="stable")] = np.argsort(found[:lone], kind="stable")
    matches = np.empty(len(found), dtype=bool)
    matches[order] = found[order] == expected
    block.require(
        matches, "by FIELD, where unbonded beads come first, another species belongs here"
    )
    types = np.empty_like(topology.types)
    types[order] = topology.types
    return replace(frame, topology=topology.retyped(types))
