"""Forces on single beads: walls, body forces, and those that Python has worked out."""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.layout import (
    ID,
    PREDICTED,
    TURN,
    TYPE,
    Storage,
    add_force,
    beads_in,
    counted,
    vector_of,
)
from mesodpd.engine.kernels.noise import WALLS, centred, step_key
from mesodpd.engine.kernels.tally import ENERGY, THERMOSTAT_VIRIAL, VIRIAL, Tally, add_virial
from mesodpd.model.arrays import Array
from mesodpd.vectors.target import kernel


class Pushes(NamedTuple):
    """`ranges` (pushes, 3, 2) int64 of position, and `forces` (pushes, types, 3) float64.

    `chosen` (pushes, beads) marks the ids that each acts on, or has no columns if all do on all.
    """

    ranges: Array
    forces: Array
    chosen: Array


@kernel
def add_body_forces(storage: Storage, owned: Array, pushes: Pushes) -> None:
    beads = storage.beads
    for push in range(len(pushes.forces)):
        ranges, forces = pushes.ranges, pushes.forces
        for span in range(len(owned)):
            for bead in beads_in(storage.starts, owned, span):
                inside = pushes.chosen.size == 0 or pushes.chosen[push, beads[bead, ID]]
                for axis in range(3):
                    place = np.uint32(beads[bead, axis])
                    inside &= ranges[push, axis, 0] <= place < ranges[push, axis, 1]
                if inside:
                    kind = beads[bead, TYPE]
                    x, y, z = forces[push, kind, 0], forces[push, kind, 1], forces[push, kind, 2]
                    add_force(storage.forces, bead, counted(vector_of(x, y, z)))


@kernel
def add_given_forces(
    storage: Storage, slots: Array, rows: Array, given: Array, first_row: int
) -> None:
    """Add `given` (beads, 3) float64 to the beads in `slots`, whose rows count from `first_row`.

    Forces whose `rows` lie outside those are for another domain.
    """
    for number in range(len(rows)):
        row = rows[number] - first_row
        if 0 <= row < len(slots):
            force = vector_of(given[number, 0], given[number, 1], given[number, 2])
            add_force(storage.forces, slots[row], counted(force))


@kernel
def add_wall_forces(
    storage: Storage, owned: Array, table: Array, seed: np.uint64, step: int, tally: Tally
) -> None:
    """Repel beads from both walls, and thermostat their sliding.

    `table` (walls, types, points, 4) holds the force, energy, friction and noise amplitude in
    equal slices of the longest range.
    """
    beads, key = storage.beads, step_key(seed, WALLS, step)
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            z = beads[bead, 2] & (TURN - 1)
            wall = z >> 31
            distance = min(z, TURN - z) / TURN * tally.height
            if distance >= 1:
                continue
            row = wall, beads[bead, TYPE], int(distance * table.shape[2])
            friction, noise, draws = table[(*row, 2)], table[(*row, 3)], 2 * beads[bead, ID]
            x = noise * centred(key, draws) - friction * beads[bead, PREDICTED]
            y = noise * centred(key, draws + 1) - friction * beads[bead, PREDICTED + 1]
            inwards = 1 - 2 * wall
            push = inwards * table[(*row, 0)]
            add_force(storage.forces, bead, counted(vector_of(x, y, push)))
            if len(tally.sums):
                arm = (0.0, 0.0, inwards * distance)
                tally.sums[ENERGY, 0] += round(table[(*row, 1)])
                add_virial(tally, VIRIAL, 0, z, arm, (0.0, 0.0, push))
                add_virial(tally, THERMOSTAT_VIRIAL, 0, z, arm, (x, y, 0.0))
