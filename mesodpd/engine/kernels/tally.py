"""Energies, stresses and momenta as integer sums, which do not depend on the order of adding."""

from typing import NamedTuple, TypeAlias

import numpy as np

from mesodpd.engine.kernels.integrate import whole_step_velocity
from mesodpd.engine.kernels.layout import (
    AHEAD,
    ID,
    TURN,
    TYPE,
    WORDS,
    Storage,
    beads_in,
    slice_of,
    word,
)
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Vector, astype, lane, load, prefetch, rounded, store
from mesodpd.vectors.target import LANES, inlined, kernel

Triple: TypeAlias = tuple[float, float, float]

# Rows of `Tally.sums`. A tensor takes six: xx, yy, zz, xy, xz, yz.
ENERGY, VIRIAL, THERMOSTAT_VIRIAL, TALLY_ROWS = 0, 1, 7, 13
# Columns of the sums of `tally_motion`.
MASS, MOMENTUM, MOMENTUM_FLUX, MOTION_COLUMNS = 0, 1, 4, 10
MASS_UNIT = 2.0**-28
FLUX_UNIT = 2.0**22
REMAINDER_UNIT = 2.0**-31


class Tally(NamedTuple):
    """What a step is to measure, in units of force times the longest range.

    Attributes:
        sums: (rows, lanes) int64; no rows, those before `THERMOSTAT_VIRIAL`, or all.
        layers: (layers, 6) int64, the virial of all forces along z; or no layers.
        height: of the box, in units of the longest range.
    """

    sums: Array
    layers: Array
    height: float


@inlined
def add_lanes(sums: Array, row: int, values: Vector) -> None:
    total = load(sums, row * LANES, LANES) + astype(rounded(values), np.int64)
    store(sums, row * LANES, total)


@inlined
def add_pair_virials(sums: Array, row: int, work: Vector, unit: Vector) -> None:
    """Add F r e e, from `work` F r and the `unit` vector e."""
    x, y, z = unit
    along_x, along_y = work * x, work * y
    add_lanes(sums, row, along_x * x)
    add_lanes(sums, row + 1, along_y * y)
    add_lanes(sums, row + 2, work * z * z)
    add_lanes(sums, row + 3, along_x * y)
    add_lanes(sums, row + 4, along_x * z)
    add_lanes(sums, row + 5, along_y * z)


@inlined
def _outer(a: Triple, b: Triple) -> tuple[float, float, float, float, float, float]:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[0] * b[1], a[0] * b[2], a[1] * b[2]


@inlined
def spread_over_layers(tally: Tally, start: int, end: int, arm: Triple, force: Triple) -> None:
    """Share a virial among the layers that its arm passes through (Irving and Kirkwood).

    `force` acts at the height `end`, and `arm` leads there from the height `start`.
    """
    count = len(tally.layers)
    bottom = np.uint32(start if arm[2] > 0 else end) / TURN * count
    length = max(abs(arm[2]) / tally.height * count, 1e-9)
    for layer in range(int(bottom), int(bottom + length) + 1):
        share = (min(layer + 1, bottom + length) - max(layer, bottom)) / length
        for component, virial in enumerate(_outer(force, arm)):
            tally.layers[layer % count, component] += round(share * virial)


@inlined
def add_virial(tally: Tally, row: int, start: int, end: int, arm: Triple, force: Triple) -> None:
    """Count one force in all that is being measured; see `spread_over_layers`."""
    if row < len(tally.sums):
        for component, virial in enumerate(_outer(force, arm)):
            tally.sums[row + component, 0] += round(virial)
    if len(tally.layers):
        spread_over_layers(tally, start, end, arm, force)


class MotionSums(NamedTuple):
    """Sums over the beads in bins that divide the box evenly, with z running fastest.

    Attributes:
        sums: (bins, 10 + types) int64: m, m v, m v v and then the beads of each type.
        remainders: (bins, 10) int64, what rounding left out of those; or no rows.
    """

    bins: tuple[int, int, int]
    sums: Array
    remainders: Array


@inlined
def _add_rounded(motion: MotionSums, row: np.uint64, column: int, value: float) -> None:
    whole = round(value)
    motion.sums[row, column] += whole
    if len(motion.remainders):
        motion.remainders[row, column] += round((value - whole) / REMAINDER_UNIT)


@kernel
def tally_motion(
    storage: Storage, owned: Array, kicks: Array, masses: Array, frozen: Array, motion: MotionSums
) -> None:
    """Add up the beads' motion. `masses` are at most 1; `frozen` marks ids, or is empty."""
    beads, bins = storage.beads, motion.bins
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            prefetch(beads, (bead + AHEAD) * WORDS)
            place = 0
            for axis in range(3):
                place = place * bins[axis] + slice_of(word(beads, bead, axis), bins[axis])
            kind = np.uint32(word(beads, bead, TYPE))
            row, mass = np.uint64(place), masses[kind]
            motion.sums[row, MOTION_COLUMNS + kind] += 1
            if len(frozen) and frozen[word(beads, bead, ID)]:
                continue
            whole = whole_step_velocity(storage, kicks, bead)
            v = (float(lane(whole, 0)), float(lane(whole, 1)), float(lane(whole, 2)))
            momentum = (mass * v[0], mass * v[1], mass * v[2])
            _add_rounded(motion, row, MASS, mass / MASS_UNIT)
            for axis in range(3):
                _add_rounded(motion, row, MOMENTUM + axis, momentum[axis])
            flux = _outer(momentum, v)
            for component in range(6):
                _add_rounded(motion, row, MOMENTUM_FLUX + component, flux[component] / FLUX_UNIT)
