"""The one source of frames for every analysis."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from mesodpd.io import formats
from mesodpd.io.atomic import PathLike
from mesodpd.io.frames import require_same_beads
from mesodpd.io.geometry import flatness_warnings
from mesodpd.io.masses import with_one_mass_a_type
from mesodpd.io.notes import Dropped
from mesodpd.io.parameters import Parameters
from mesodpd.io.text import existing_file
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.arrays import IntArray
from mesodpd.model.errors import InputError, Notice
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology

_TORN = 0.75  # of the box; soft bonds in a small one do pass a half

FrameSource: TypeAlias = PathLike | Trajectory | Frame | System | Sequence[Frame]


@dataclass(frozen=True, eq=False)
class Imported:
    """A configuration to start from, the coefficients that its file states, and what was left."""

    system: System
    parameters: Parameters
    warnings: tuple[str, ...]
    provenance: Mapping[str, Any] = field(default_factory=dict)


def open_trajectory(path: PathLike, topology: PathLike | Topology | None = None) -> Trajectory:
    """The frames of a file in any format that we or MDAnalysis can read, gzipped or not.

    `topology` supplies the types, molecules and bonds that a format such as DCD or a LAMMPS
    dump lacks. A file with no types at all takes them from a PSF of the same name.
    """
    file = existing_file(path)
    if topology is None:
        topology = formats.topology_beside(file)
    if topology is None:
        return _checked(formats.open_file(file, None))
    if isinstance(topology, Topology):
        described = Described(topology, Parameters(), ())
    else:
        described = formats.read_topology(existing_file(topology))
    trajectory = formats.open_file(file, described)
    if trajectory.topology is not described.topology:
        described = _part_for(trajectory, described)
        trajectory = _with_topology(trajectory, described.topology)
    return _checked(trajectory.described_by(described))


def as_frames(source: FrameSource) -> Sequence[Frame]:
    """One frame or more, from a path, a trajectory, a frame, a system or a sequence of frames."""
    if isinstance(source, str | os.PathLike):
        trajectory = open_trajectory(source)
        for warning in trajectory.warnings:
            warnings.warn(warning, Notice, stacklevel=3)
        return as_frames(trajectory)
    if isinstance(source, System | Frame):
        return (source if isinstance(source, Frame) else source.frame(),)
    frames: Sequence[Frame] = source
    if not isinstance(frames, Trajectory) and not (
        isinstance(frames, Sequence) and all(isinstance(frame, Frame) for frame in frames[:1])
    ):
        found = type(source).__name__
        raise InputError(f"Expected a path, a trajectory, a frame or a list of them, not {found}.")
    if len(frames) == 0:
        raise InputError("There are no frames to analyse; run for longer, or select more of them.")
    return source


def read_system(path: PathLike, topology: PathLike | Topology | None = None) -> Imported:
    """The last frame of any file that `open_trajectory` reads, ready to simulate."""
    return last_system(open_trajectory(path, topology))


def last_system(trajectory: Trajectory) -> Imported:
    """The last frame, without the types that another program's file declares and never uses."""
    trajectory = with_one_mass_a_type(trajectory)
    frame, doubts = as_frames(trajectory)[-1], trajectory.warnings
    used, names = frame.topology.counts > 0, np.array(frame.topology.type_names)
    if not used.all() and not trajectory.provenance:
        types = (np.cumsum(used) - 1)[frame.topology.types]
        kept = replace(frame.topology, type_names=tuple(names[used]), types=types)
        frame = replace(frame, topology=kept)
        unused = " or ".join(names[~used])
        doubts += (Dropped(f"{trajectory.path}: no bead has the type {unused}."),)
    parameters = trajectory.parameters.of(frame.topology)
    if (time := parameters.natural_time) != 1:
        friction = {pair: value / time for pair, value in parameters.friction.items()}
        parameters = replace(parameters, friction=friction, natural_time=1.0)
        is_lammps = formats.format_of(trajectory.path) in ("LAMMPS data", "LAMMPS dump")
        if frame.velocities is not None and is_lammps:
            frame = replace(frame, velocities=frame.velocities * time)
    return Imported(System.from_frame(frame), parameters, doubts, trajectory.provenance)


def _part_for(trajectory: Trajectory, described: Described) -> Described:
    """The part of a topology that a dump of one group holds, found by the beads' ids."""
    whole, wanted, path = described.topology, trajectory.ids, trajectory.path
    ids = np.arange(1, len(whole) + 1) if described.ids is None else described.ids
    if wanted is None or len(wanted) > len(ids) or np.array_equal(wanted, ids):
        return described
    if len(wanted) == len(ids):
        if described.ids is None:
            return described
        note = f"{path}: its ids are not the topology's, so beads are matched in their order."
        return described._replace(warnings=(*described.warnings, note))
    if not np.isin(wanted, ids).all():
        return described
    kept = np.isin(ids, wanted)
    places = np.cumsum(kept) - 1
    terms: dict[str, Any] = {}
    for kind in ("bond", "angle"):
        members, labels = getattr(whole, f"{kind}s"), getattr(whole, f"{kind}_labels")
        inside = kept[members].all(axis=1)
        terms[f"{kind}s"] = places[members[inside]]
        terms[f"{kind}_labels"] = labels[inside] if labels is not None and inside.any() else None
    owners = np.unique(whole.molecules[kept], return_inverse=True)[1]
    part = Topology(whole.type_names, whole.types[kept], owners, **terms)
    cut = int(kept[whole.bonds].any(axis=1).sum()) - len(part.bonds)
    left = Dropped(
        f"{path} holds {len(part):,} of the topology's {len(whole):,} beads; the others are left "
        f"out{f', with the bonds to them ({cut:,})' * (cut > 0)}."
    )
    masses = described.parameters.bead_masses
    parameters = replace(described.parameters, bead_masses=None if masses is None else masses[kept])
    return Described(part, parameters, (*described.warnings, left), described.cell, wanted)


def _with_topology(trajectory: Trajectory, topology: Topology) -> Trajectory:
    require_same_beads(trajectory.path, len(trajectory.topology), topology)
    translation, doubts = _translation(trajectory.topology, topology), trajectory.warnings
    if translation is None and len(trajectory.topology.type_names) > 1:
        doubts += (f"{trajectory.path}: its types differ from the topology's, which are used.",)

    def read(index: int) -> Frame:
        frame = trajectory.read(index)
        types = topology.types if translation is None else translation[frame.topology.types]
        return replace(frame, topology=topology.retyped(types))

    return replace(trajectory, topology=topology, read=read, warnings=doubts)


def _translation(own: Topology, given: Topology) -> IntArray | None:
    """The given index of each of a file's own types, so that types can still change with time.

    None if the file's types say something else, as when every bead is called X.
    """
    if len(own.type_names) == 1 < np.count_nonzero(given.counts):
        return None
    if set(own.type_names) <= set(given.type_names):
        return np.array([given.type_names.index(name) for name in own.type_names])
    by_first_frame = np.zeros(len(own.type_names), dtype=int)
    by_first_frame[own.types] = given.types
    if own.counts.all() and np.array_equal(by_first_frame[own.types], given.types):
        return by_first_frame
    by_number = {str(index + 1): index for index in range(len(given.type_names))}
    if by_number.keys() >= set(own.type_names):
        return np.array([by_number[name] for name in own.type_names])
    return None


def _checked(trajectory: Trajectory) -> Trajectory:
    """Another program's frames, if they have depth, with image flags that keep molecules whole."""
    if trajectory.provenance or not len(trajectory):
        return trajectory
    first = trajectory[0]
    flat = flatness_warnings(first, str(trajectory.path))
    trajectory = replace(trajectory, warnings=trajectory.warnings + flat)
    if first.images is None or not len(trajectory.topology.bonds):
        return trajectory
    mended = _with_whole_molecules(trajectory, first)
    if len(mended) == 1:
        return mended
    last = System.from_frame(mended[-1])
    if (np.abs(last.bond_vectors) < _TORN * last.box.lengths).all():
        return mended
    note = Dropped(f"{trajectory.path}: later image flags tear bonds, so none are read.")
    return replace(
        trajectory,
        read=lambda index: replace(trajectory.read(index), images=None),
        warnings=(*trajectory.warnings, note),
    )


def _with_whole_molecules(trajectory: Trajectory, first: Frame) -> Trajectory:
    """Mend image flags that tear bonds, as when a builder wrapped the beads and wrote zeros."""
    bonds = System.from_frame(first).bond_vectors  # A network's may close round the box.
    if np.allclose(bonds, first.box.minimum_image(bonds)):
        return trajectory
    whole = System.from_frame(replace(first, images=None))
    shifts = np.rint((whole.positions - first.unwrapped) @ np.linalg.inv(first.box.edges)).astype(
        np.int32
    )

    def read(index: int) -> Frame:
        frame = trajectory.read(index)
        return replace(frame, images=None if frame.images is None else frame.images + shifts)

    doubt = f"{trajectory.path}: its image flags tear bonds, so molecules were made whole."
    return replace(trajectory, read=read, warnings=(*trajectory.warnings, doubt))
