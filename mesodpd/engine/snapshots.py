"""Between the user's numbers and snapshots: rows of integers that hold a bead's whole state."""

import math
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from mesodpd.engine.kernels.frames import fill_frame, fill_vectors
from mesodpd.engine.kernels.layout import (
    FORCE,
    ID,
    IMAGES,
    POSITION,
    TURN,
    TYPE,
    VELOCITY,
    WORDS,
)
from mesodpd.engine.parts import SELECTED, Beads
from mesodpd.engine.state import Run
from mesodpd.engine.user_code import Lockstep
from mesodpd.model.arrays import Array, FloatArray, read_only
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology

_CHUNK = 2**15


def vectors(snapshot: Array, first: int) -> Array:
    """A (beads, 3) view of one quad's vectors."""
    part = snapshot[:, first : first + 3]
    return part.view(np.uint32) if first == POSITION else part


def blank(topology: Topology) -> Array:
    """A snapshot in id order with nothing but ids and types."""
    snapshot = np.zeros((len(topology), WORDS), np.int32)
    snapshot[:, ID], snapshot[:, TYPE] = np.arange(len(topology)), topology.types
    return snapshot


def from_system(system: System, run: Run) -> Array:
    """A system's beads in id order, with no forces yet."""
    snapshot, box = blank(run.topology), run.box
    for start in range(0, len(snapshot), _CHUNK):
        rows = slice(start, start + _CHUNK)
        positions, images = box.wrap(system.positions[rows])
        fixed = np.minimum(np.rint(positions * (TURN / box.lengths)), TURN - 1)
        vectors(snapshot, POSITION)[rows], vectors(snapshot, IMAGES)[rows] = fixed, images
    if box.walls:
        _confine(snapshot, system)
    if system.velocities is None:
        _draw_velocities(snapshot, run)
        add_shear_flow(snapshot, run, run.dynamics.shear_rate)
    else:
        vectors(snapshot, VELOCITY)[:] = np.rint(system.velocities / run.state.speed_unit)
    return snapshot


def _confine(snapshot: Array, system: System) -> None:
    on_top = system.positions[:, 2] == system.box.lengths[2]
    vectors(snapshot, POSITION)[on_top, 2], snapshot[on_top, IMAGES + 2] = TURN - 1, 0
    images = system.topology.bond_images
    is_endless = images is not None and images[:, 2].any()
    if is_endless or np.diff(snapshot[system.topology.bonds, IMAGES + 2]).any():
        raise InputError(
            "Some bonds pass through the walls. Build the system in Box(lengths, walls=True)."
        )
    snapshot[:, IMAGES + 2] = 0


def _draw_velocities(snapshot: Array, run: Run) -> None:
    """Maxwell's distribution at kT, with no net momentum."""
    later = [run.state.step] if run.state.step else []
    generator, masses = np.random.default_rng([run.state.seed, 1, *later]), run.masses
    spreads = np.sqrt(run.dynamics.kT / masses) / run.state.speed_unit
    velocities, types = vectors(snapshot, VELOCITY), run.topology.types
    for start in range(0, len(snapshot), _CHUNK):
        spread = spreads[types[start : start + _CHUNK], None]
        velocities[start : start + _CHUNK] = np.rint(
            generator.normal(size=(len(spread), 3)) * spread
        )
    total_mass = math.fsum(masses * run.topology.counts)
    for axis in range(3):
        momentum = math.fsum(np.bincount(types, velocities[:, axis], len(masses)) * masses)
        share, rest = divmod(round(momentum / total_mass * len(types)), len(types))
        velocities[:, axis] -= share
        velocities[:rest, axis] -= 1
    # No thermostat will reach these, so the luck of the draw would bias the whole run.
    heavy = np.flatnonzero(run.too_heavy[types]) if run.too_heavy.any() else types[:0]
    if len(heavy) > 1 and velocities[heavy].any():
        drawn = math.fsum(np.square(velocities[heavy] / spreads[types[heavy], None]).ravel())
        velocities[heavy] = np.rint(velocities[heavy] * math.sqrt(3 * (len(heavy) - 1) / drawn))


def add_shear_flow(snapshot: Array, run: Run, rate: float) -> None:
    """Add the linear flow of a shear rate, which would otherwise take long to build up."""
    if rate:
        heights = (vectors(snapshot, POSITION)[:, 2] / TURN - 0.5) * run.state.lengths[2]
        snapshot[:, VELOCITY] += np.rint(rate * heights / run.state.speed_unit).astype(np.int32)


def convert_units(snapshot: Array, old: Run, new: Run) -> None:
    """Express forces and velocities in another run's units."""
    ratios = {
        FORCE: old.state.force_unit / new.state.force_unit,
        VELOCITY: old.state.speed_unit / new.state.speed_unit,
    }
    for first, ratio in ratios.items():
        if ratio != 1:
            converted = np.rint(vectors(snapshot, first) * ratio)
            vectors(snapshot, first)[:] = np.clip(converted, -(2**30), 2**30)


def to_frame(pieces: Iterable[Array], run: Run, with_velocities: bool = True) -> Frame:
    """A frame from snapshots of all beads, in any order."""
    box, count, speed_unit = run.box, len(run.topology), run.state.speed_unit
    positions, velocities = np.empty((count, 3)), np.empty((count * with_velocities, 3))
    images, types = np.empty((count, 3), np.int32), np.empty(count, np.int16)
    for piece in pieces:
        fill_frame(piece, box.lengths / TURN, speed_unit, positions, images, types, velocities)
    moving = velocities if with_velocities else None
    return Frame(
        box, run.topology.retyped(types), positions, images, moving, run.state.step, run.time
    )


def to_beads(
    rows: Array, run: Run, columns: Mapping[str, Array], lockstep: Lockstep, velocity: int
) -> tuple[Array, Beads]:
    """Which rows a part with these `columns` acts on, and those as read-only arrays.

    `velocity` is the quad that the velocities are read from.
    """
    chosen = np.argsort(rows[:, ID])
    if SELECTED in columns:
        chosen = chosen[columns[SELECTED][rows[chosen, ID]]]
    box, count = run.box, len(chosen)
    units = np.array([box.lengths / TURN, [run.state.speed_unit] * 3])
    unpacked, words = np.empty((2, count, 3)), np.empty((5, count), np.int32)
    fill_vectors(rows, chosen, velocity, units, unpacked, words)
    (positions, velocities), (ids, types) = read_only(unpacked), read_only(words[:2])
    return chosen, Beads(
        ids,
        types,
        positions,
        read_only(words[2:].T),
        velocities,
        read_only(run.masses.take(types)),
        {name: read_only(values[ids]) for name, values in columns.items() if name != SELECTED},
        run.topology.type_names,
        box,
        run.state.step,
        run.time,
        partial(lockstep.total, most=len(run.topology)),
    )


def longest_bond(snapshot: Array, run: Run) -> float:
    """The length of the longest bond in a snapshot in id order."""
    bonds, box, longest = run.topology.bonds, run.box, 0.0
    for start in range(0, len(bonds), _CHUNK):
        ends: list[FloatArray] = [
            box.unwrap(vectors(rows, POSITION) * (box.lengths / TURN), vectors(rows, IMAGES))
            for rows in snapshot[bonds[start : start + _CHUNK].T]
        ]
        if run.topology.bond_images is not None:
            ends[1] = box.unwrap(ends[1], run.topology.bond_images[start : start + _CHUNK])
        longest = max(longest, float(np.linalg.norm(ends[1] - ends[0], axis=1).max()))
    return longest
