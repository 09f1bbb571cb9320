"""The one source of frames for every analysis."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from mesodpd.io import formats
from mesodpd.io.atomic import PathLike
from mesodpd.io.frames import images_keep_molecules_whole, require_same_beads
from mesodpd.io.parameters import Parameters
from mesodpd.io.text import existing_file
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.arrays import IntArray
from mesodpd.model.errors import InputError, Notice
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology

FrameSource: TypeAlias = PathLike | Trajectory | Frame | System | Sequence[Frame]


@dataclass(frozen=True, eq=False)
class Imported:
    """A configuration to start from, the coefficients that its file states, and what was left."""

    system: System
    parameters: Parameters
    warnings: tuple[str, ...]


def open_trajectory(path: PathLike, topology: PathLike | Topology | None = None) -> Trajectory:
    """The frames of a file in any format that we or MDAnalysis can read, gzipped or not.

    `topology` supplies the types, molecules and bonds that a format such as DCD or a LAMMPS
    dump lacks. A file with no types at all takes them from a PSF of the same name.
    """
    file = existing_file(path)
    if topology is None:
        return _with_whole_molecules(formats.open_file(file, None))
    if isinstance(topology, Topology):
        described = Described(topology, Parameters(), ())
    else:
        described = formats.read_topology(existing_file(topology))
    trajectory = formats.open_file(file, described.topology)
    if trajectory.topology is not described.topology:
        trajectory = _with_topology(trajectory, described.topology)
    return _with_whole_molecules(trajectory.described_by(described))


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
    frame, doubts = as_frames(trajectory)[-1], trajectory.warnings
    used, names = frame.topology.counts > 0, np.array(frame.topology.type_names)
    if not used.all() and not trajectory.provenance:
        types = (np.cumsum(used) - 1)[frame.topology.types]
        kept = replace(frame.topology, type_names=tuple(names[used]), types=types)
        frame = replace(frame, topology=kept)
        doubts += (f"{trajectory.path}: no bead has the type {' or '.join(names[~used])}.",)
    return Imported(System.from_frame(frame), trajectory.parameters.of(frame.topology), doubts)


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


def _with_whole_molecules(trajectory: Trajectory) -> Trajectory:
    """Mend image flags that tear bonds, as when a builder wrapped the beads and wrote zeros."""
    if trajectory.provenance or not len(trajectory.topology.bonds) or not len(trajectory):
        return trajectory
    first = trajectory[0]
    if first.images is None or images_keep_molecules_whole(first):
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
