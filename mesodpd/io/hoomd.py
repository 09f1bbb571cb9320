"""GSD files in HOOMD-blue's schema, which OVITO reads too. Their origin is the box's centre."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import gsd.hoomd
import numpy as np

from mesodpd.io import frames
from mesodpd.io.atomic import replacing
from mesodpd.io.geometry import TWO_DIMENSIONAL, Cell, Placement
from mesodpd.io.lammps.header import tilted_edges
from mesodpd.io.masses import with_masses
from mesodpd.io.notes import Dropped, not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.terms import Terms, angles_of, bonds_of
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

Masses: TypeAlias = Mapping[str, float] | FloatArray
"""By type name, or one for each bead."""

# The schema has no place for these, so they go in its log.
_TIME, _WALLS = "mesodpd/time", "mesodpd/walls"
_OTHER_GROUPS = {
    "dihedrals": "dihedrals",
    "impropers": "impropers",
    "constraints": "constraints",
    "pairs": "special pairs",
}


def open_gsd(path: Path) -> Trajectory:
    """The frames of a file. Bonds and angles are those of its first frame."""
    absolute, where = path.absolute(), str(path)
    with _opened(absolute, path) as file:
        count = len(file)
        if count == 0:
            raise InputError(f"{path} holds no frame.")
        if file.file.chunk_exists(0, "particles/N"):
            frames.require_room(int(file.file.read_chunk(0, "particles/N")[0]), where)
        samples = [file[index] for index in sorted({0, min(1, count - 1), count // 2, count - 1})]
        first, last = samples[0], samples[-1]
        topology = _topology(first, path)
        placement = Placement.of([_cell(sample, topology, where) for sample in samples], where)
        moving, inherited = _moving(file, samples, path)
        _frame(last, placement, topology, moving, where)
        parameters, doubts = with_masses(Parameters(), topology, first.particles.mass, where)
        warnings = (*doubts, *_left_out(first, path), *inherited, *placement.warnings)
        changes = {
            "bonds": (first.bonds.group, last.bonds.group),
            "angles": (first.angles.group, last.angles.group),
            "masses": (first.particles.mass, last.particles.mass),
        }
        if not np.array_equal(first.particles.typeid, last.particles.typeid):
            del changes["masses"]  # They follow the types.
        warnings += tuple(
            Dropped(f"{path}: the {what} change with time; those of the first frame are used.")
            for what, (before, after) in changes.items()
            if not np.array_equal(before, after)
        )

    def read(index: int) -> Frame:
        with _opened(absolute, path) as file:
            return _frame(file[index], placement, topology, moving, f"{path}, frame {index}")

    cell = _cell(last, topology, where)
    return Trajectory(path, topology, range(count), read, parameters, warnings=warnings, cell=cell)


def write_gsd(path: Path, source: Iterable[Frame], masses: Masses) -> None:
    """Write frames in single precision, with their types, masses, bonds and angles."""
    with replacing(path) as temporary, gsd.hoomd.open(temporary, "w") as file:
        terms: dict[str, Terms] = {}
        for frame in source:
            terms = terms or {
                "bonds": bonds_of(frame.topology),
                "angles": angles_of(frame.topology),
            }
            file.append(_snapshot(frame, terms, masses))


@contextmanager
def _opened(absolute: Path, path: Path) -> Iterator[Any]:
    try:
        with gsd.hoomd.open(absolute, "r") as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, LookupError, TypeError, MemoryError) as error:
        raise InputError(f"{path} is damaged, cut short or no HOOMD GSD file: {error}.") from None


def _topology(snapshot: Any, path: Path) -> Topology:
    bonds, angles = (
        Terms(group.group, group.typeid, tuple(group.types) or ("1",))
        for group in (snapshot.bonds, snapshot.angles)
    )
    particles = snapshot.particles
    try:
        return Topology(
            particles.types,
            particles.typeid,
            None,
            bonds.members,
            angles.members,
            bonds.labels,
            angles.labels,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _left_out(snapshot: Any, path: Path) -> list[str]:
    particles = snapshot.particles
    present = {
        "charges": particles.charge.any(),
        "rigid bodies": (particles.body >= 0).any(),
        "diameters": (particles.diameter != 1).any(),
        "orientations": particles.orientation[:, 1:].any(),
    } | {what: getattr(snapshot, group).N for group, what in _OTHER_GROUPS.items()}
    return [not_read(str(path), what) for what in present if present[what]]


def _moving(file: Any, samples: Sequence[Any], path: Path) -> tuple[set[str], list[str]]:
    """Whether frames have an `image` and a `velocity`.

    By the schema, a frame takes what it lacks from the first. HOOMD-blue writes these two to later
    frames only when asked, so flags that miss a crossing of the box are stale.
    """
    moving: set[str] = set()
    notes: list[str] = []
    for name, what in (("image", "image flags"), ("velocity", "velocities")):
        chunk = f"particles/{name}"
        holders = (n for n in reversed(range(len(file))) if file.file.chunk_exists(n, chunk))
        if (latest := next(holders, None)) is None:
            continue
        if latest == 0 < len(file) - 1:
            only = f"{path}: only the first frame holds {what}"
            start, half = samples[0].particles.position, samples[0].configuration.box[:3] / 2
            jumps = (np.abs(sample.particles.position - start) > half for sample in samples)
            if name == "image" and any(jump.any() for jump in jumps):
                notes.append(Dropped(f"{only}, and beads cross the box later; none are read."))
                continue
            notes.append(f"{only}, and every frame takes those.")
        moving.add(name)
    return moving, notes


def _cell(snapshot: Any, topology: Topology, where: str) -> Cell:
    particles, (x, y, z, xy, xz, yz) = snapshot.particles, snapshot.configuration.box.tolist()
    if snapshot.configuration.dimensions != 3:
        raise InputError(f"{where}: {TWO_DIMENSIONAL}.")
    if len(particles.position) != len(topology) or tuple(particles.types) != topology.type_names:
        raise InputError(f"{where}: a changing number of beads or of types is not supported.")
    edges = tilted_edges(np.array([x, y, z]), xy * y, xz * z, yz * z)
    return Cell.centred(edges, where, walls=bool(snapshot.log.get(_WALLS, [0])[0]))


def _frame(
    snapshot: Any, placement: Placement, topology: Topology, moving: set[str], where: str
) -> Frame:
    particles, cell = snapshot.particles, _cell(snapshot, topology, where)
    if not (np.isfinite(particles.position).all() and np.isfinite(particles.velocity).all()):
        raise InputError(f"{where}: some positions or velocities are not finite.")
    frame = placement.frame(
        cell,
        topology.retyped(particles.typeid),
        particles.position,
        particles.image if "image" in moving else None,
        particles.velocity if "velocity" in moving else None,
    )
    step, time = snapshot.configuration.step, snapshot.log.get(_TIME, [0])[0]
    return replace(frame, step=int(step), time=float(time))


def _snapshot(frame: Frame, terms: Mapping[str, Terms], masses: Masses) -> Any:
    topology, lengths, leaning = frame.topology, frame.box.lengths, frames.tilted(frame)
    snapshot = gsd.hoomd.Frame()
    snapshot.configuration.step = frame.step
    snapshot.configuration.box = [*lengths, 0, leaning.tilt / lengths[2], 0]
    snapshot.log = {
        _TIME: np.array([frame.time], float),
        _WALLS: np.array([frame.box.walls], np.uint8),
    }
    centred = (leaning.positions - np.add(lengths, [leaning.tilt, 0, 0]) / 2).astype(np.float32)
    # HOOMD-blue refuses a bead that rounding put on the far face.
    if not leaning.tilt and not isinstance(frame, frames.LooseFrame):
        centred = np.minimum(centred, np.nextafter(lengths.astype(np.float32) / 2, np.float32(0)))
    particles = snapshot.particles
    particles.N, particles.types = len(topology), _encoded(topology.type_names)
    particles.typeid, particles.position = topology.types, centred
    if isinstance(masses, Mapping):
        masses = np.array([masses.get(name, 1) for name in topology.type_names])[topology.types]
    particles.mass = masses
    particles.image, particles.velocity = leaning.images, frame.velocities
    for name, (members, types, names) in terms.items():
        group = getattr(snapshot, name)
        group.N, group.group, group.typeid = len(members), members, types
        group.types = _encoded(names)
    return snapshot


def _encoded(names: Iterable[str]) -> list[bytes]:
    """gsd reads names as UTF-8, but writes text only if it is ASCII."""
    return [name.encode() for name in names]
