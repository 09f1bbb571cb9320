"""Groot and Warren's integrator, with the half kicks on either side of a step joined.

v(t)        = v(t − dt/2) + f(t) dt / 2m
v(t + dt/2) = v(t) + f(t) dt / 2m
r(t + dt)   = r(t) + v(t + dt/2) dt
ṽ(t + dt)   = v(t) + λ f(t) dt / m        which the friction at t + dt acts on
"""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.boundaries import Boundary
from mesodpd.engine.kernels.layout import (
    AHEAD,
    BOUND_SHIFT,
    FORCE,
    FORCE_RANGE,
    ID,
    IMAGES,
    POSITION,
    PREDICTED,
    TYPE,
    VELOCITY,
    WORDS,
    Region,
    Storage,
    beads_in,
    cell_of,
    floats,
    quad,
    set_quad,
    word,
)
from mesodpd.engine.kernels.noise import PAIRS, bead_key, step_key
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import (
    Vector,
    absolute,
    astype,
    lane,
    load,
    maximum,
    minimum,
    prefetch,
    rounded,
    splat,
    store,
    with_lane,
)
from mesodpd.vectors.target import inlined, kernel

TOO_STRONG, TOO_FAST = 1, 2


class Motion(NamedTuple):
    """The integrator's coefficients, between the integer units.

    Attributes:
        kicks: (types, 4) float32, dt / 2m and a zero.
        drift: (4,) float32, dt along each axis and a zero.
        lead: 2λ − 1.
        top_speed: along any axis; it keeps a bead within the cells next to its own.
    """

    kicks: Array
    drift: Array
    lead: np.float32
    top_speed: np.float32
    seed: np.uint64


@inlined
def half_kick(storage: Storage, kicks: Array, bead: int) -> Vector:
    force = floats(load(storage.forces, bead * 4, 4))
    return force * load(kicks, word(storage.beads, bead, TYPE) * 4, 4)


@inlined
def whole_step_velocity(storage: Storage, kicks: Array, bead: int) -> Vector:
    return quad(storage.beads, bead, VELOCITY) + rounded(half_kick(storage, kicks, bead))


@inlined
def _displaced(beads: Array, bead: int, shift: Vector) -> tuple[Vector, Vector]:
    """Position and images, added to as the low and high halves of one number."""
    before = quad(beads, bead, POSITION)
    after = before + shift
    carry = astype(astype(after, np.uint32) < astype(before, np.uint32), np.int32)
    return after, quad(beads, bead, IMAGES) + carry + (shift >> 31)


@kernel
def advance(
    storage: Storage,
    owned: Array,
    region: Region,
    motion: Motion,
    boundary: Boundary,
    step: int,
    counts: Array,
) -> int:
    """Move the beads of the `owned` spans on to `step`, and return 0 or a fault.

    Notes each bead's new cell, and counts the beads bound for cell c in `counts[c + 2]`.
    """
    beads, drift = storage.beads, load(motion.drift, 0, 4)
    key = step_key(motion.seed, PAIRS, step)
    strongest, fastest = splat(np.int32(0), 4), splat(np.float32(0), 4)
    for cell in range(len(counts)):
        counts[cell] = 0
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            prefetch(beads, (bead + AHEAD) * WORDS)
            kick = half_kick(storage, motion.kicks, bead)
            velocity = quad(beads, bead, VELOCITY) + rounded(kick) + rounded(kick)
            speed = with_lane(floats(velocity), 3, 0)
            strongest = maximum(strongest, load(storage.forces, bead * 4, 4))
            fastest = maximum(fastest, maximum(absolute(speed), absolute(kick)))

            allowed = minimum(maximum(speed, -motion.top_speed), motion.top_speed)
            position, images = _displaced(beads, bead, rounded(allowed * drift))
            position, velocity, images = boundary.cross(beads, bead, (position, velocity, images))
            predicted = velocity + rounded(kick * motion.lead)
            set_quad(beads, bead, POSITION, position)
            set_quad(
                beads, bead, PREDICTED, with_lane(predicted, 3, bead_key(key, lane(velocity, 3)))
            )
            set_quad(beads, bead, VELOCITY, velocity)
            set_quad(beads, bead, IMAGES, images)

            cell = cell_of(region, lane(position, 0), lane(position, 1), lane(position, 2))
            storage.bound_for[np.uint64(bead)] = cell
            counts[np.uint64(cell + 2)] += 1
    if lane(strongest, 3) >= FORCE_RANGE >> BOUND_SHIFT:
        return TOO_STRONG
    too_fast = max(lane(fastest, 0), lane(fastest, 1), lane(fastest, 2)) > motion.top_speed
    return TOO_FAST if too_fast else 0


@kernel
def scale_velocities(storage: Storage, owned: Array, kicks: Array, gains: Array) -> None:
    """Multiply the whole-step velocities by 1 + `gains`, which are three float32 and a zero."""
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            change = rounded(floats(whole_step_velocity(storage, kicks, bead)) * load(gains, 0, 4))
            set_quad(storage.beads, bead, VELOCITY, quad(storage.beads, bead, VELOCITY) + change)


@kernel
def take_snapshot(storage: Storage, first: int, kicks: Array, snapshot: Array) -> None:
    """Fill `snapshot` (beads, 16) from the beads from `first` on."""
    for row in range(len(snapshot)):
        bead = first + row
        store(snapshot, row * WORDS, load(storage.beads, bead * WORDS, WORDS))
        set_quad(snapshot, row, FORCE, load(storage.forces, bead * 4, 4))
        set_quad(snapshot, row, VELOCITY, whole_step_velocity(storage, kicks, bead))


@inlined
def _resume(storage: Storage, kicks: Array, bead: int, snapshot: Array, row: int) -> None:
    store(storage.forces, bead * 4, quad(snapshot, row, FORCE))
    kick = rounded(half_kick(storage, kicks, bead))
    set_quad(storage.beads, bead, VELOCITY, quad(snapshot, row, VELOCITY) - kick)


@kernel
def resume(storage: Storage, count: int, kicks: Array) -> None:
    """Undo `take_snapshot` on the first `count` beads, in place."""
    for bead in range(count):
        _resume(storage, kicks, bead, storage.beads, bead)


@kernel
def revise(storage: Storage, owned: Array, kicks: Array, snapshot: Array) -> None:
    """Take types, forces and velocities from a snapshot of all beads in id order."""
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            row = storage.beads[bead, ID]
            storage.beads[bead, TYPE] = snapshot[row, TYPE]
            _resume(storage, kicks, bead, snapshot, row)
