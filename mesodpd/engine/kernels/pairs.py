"""Pair forces: search into a batch that stays in the fastest cache, evaluate it, scatter it."""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.layout import (
    BOUND_SHIFT,
    FORCE_RANGE,
    TYPE,
    WORDS,
    Region,
    Storage,
    add_force,
    floats,
    opposite,
)
from mesodpd.engine.kernels.noise import pair_noise
from mesodpd.engine.kernels.pair_laws import PairLaw
from mesodpd.engine.kernels.search import PairBatch, Search, Sieve, Stencil
from mesodpd.engine.kernels.tally import (
    ENERGY,
    THERMOSTAT_VIRIAL,
    VIRIAL,
    Tally,
    add_lanes,
    add_pair_virials,
    spread_over_layers,
)
from mesodpd.engine.kernels.traversal import pair_in, traverse
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import (
    Vector,
    absolute,
    item,
    load,
    maximum,
    minimum,
    rounded,
    splat,
    square_root,
    store,
    where,
    with_lane,
)
from mesodpd.vectors.shuffles import HANDLE, ROW_OF_LANE, pair_differences, store_columns
from mesodpd.vectors.target import LANES, inlined, kernel, plug_in

# Just short of 1, so that rounding cannot bring a pair from beyond the searched cells in reach.
REACH = 1 - 1e-6


class Metric(NamedTuple):
    """From differences of beads' words to physics.

    Attributes:
        steps: one unit of position along each axis, in units of the longest range.
        inverse_range: of the thermostat, in the same unit; 0 if the law applies its own weight.
        type_bits: types i and j make the kind ((i << bits) − j) mod 4^bits.
    """

    steps: tuple[np.float32, np.float32, np.float32]
    inverse_range: np.float32
    type_bits: int


class _Pairs(NamedTuple):
    """One vector of pairs. `toward` times the `arm` is the unit vector e from first to second."""

    arm: tuple[Vector, Vector, Vector]
    r: Vector
    toward: Vector
    velocity: tuple[Vector, Vector, Vector]
    kind: Vector
    theta: Vector
    keys: Vector


@inlined
def measure(
    beads: Array, batch: PairBatch, first: int, metric: Metric, image: tuple[int, int]
) -> _Pairs:
    shifts = with_lane(splat(np.int32(0), 8), TYPE, metric.type_bits)
    dx, dy, dz, kind, vx, vy, vz, keys = pair_differences(
        beads, WORDS, batch.first, batch.second, first, shifts
    )
    x = floats(dx - image[0]) * metric.steps[0]
    y = floats(dy) * metric.steps[1]
    z = floats(dz) * metric.steps[2]
    r = square_root(x * x + y * y + z * z)
    velocity = (floats(vx - image[1]), floats(vy), floats(vz))
    kind &= (1 << 2 * metric.type_bits) - 1
    return _Pairs((x, y, z), r, -1 / maximum(r, 1e-20), velocity, kind, pair_noise(keys), keys)


@inlined
def _evaluate(
    beads: Array,
    batch: PairBatch,
    count: int,
    law: PairLaw,
    metric: Metric,
    image: tuple[int, int],
    sums: Array,
) -> None:
    """F = [F_C(r) + γ w² e·(v₁ − v₂) + σ w θ] e, on the second bead."""
    ahead = measure(beads, batch, 0, metric, image)
    for first in range(0, count, LANES):
        (x, y, z), r, toward, velocity, kind, theta, _ = ahead
        # The next vector's slow root and division overlap with this one's work.
        if first + LANES < count:
            ahead = measure(beads, batch, first + LANES, metric, image)
        unit = (x * toward, y * toward, z * toward)
        closing = unit[0] * velocity[0] + unit[1] * velocity[1] + unit[2] * velocity[2]
        conservative, friction, noise = law.coefficients(kind, r)
        weight = maximum(1 - r * metric.inverse_range, 0)
        thermostat = weight * (noise * theta + friction * weight * closing)
        force = where(r < REACH, conservative + thermostat, 0)
        bound = (rounded(minimum(absolute(force), FORCE_RANGE)) >> BOUND_SHIFT) + 1
        parts = (rounded(force * unit[0]), rounded(force * unit[1]), rounded(force * unit[2]))
        store_columns(batch.forces, first, (*parts, where(r < REACH, bound, 0)))

        if len(sums):
            counted = (r < REACH) & (load(ROW_OF_LANE, 0, LANES) < count - first)
            add_lanes(sums, ENERGY, where(counted, law.energy(kind, r), 0))
            add_pair_virials(sums, VIRIAL, where(counted, conservative * r, 0), unit)
            if len(sums) > THERMOSTAT_VIRIAL:
                add_pair_virials(sums, THERMOSTAT_VIRIAL, where(counted, thermostat * r, 0), unit)


@inlined
def spread(
    beads: Array, batch: PairBatch, count: int, metric: Metric, offset: int, tally: Tally
) -> None:
    for pair in range(count):
        j, i = pair_in(batch, pair)
        arm = (
            np.int32(beads[i, 0] - beads[j, 0] + offset) * np.float64(metric.steps[0]),
            np.int32(beads[i, 1] - beads[j, 1]) * np.float64(metric.steps[1]),
            np.int32(beads[i, 2] - beads[j, 2]) * np.float64(metric.steps[2]),
        )
        forces = batch.forces
        force = (float(forces[pair, 0]), float(forces[pair, 1]), float(forces[pair, 2]))
        spread_over_layers(tally, beads[j, 2], beads[i, 2], arm, force)


@inlined
def scatter(forces: Array, batch: PairBatch, count: int) -> None:
    for pair in range(count):
        force = load(batch.forces, pair * 4, 4)
        first = item(batch.first, pair) // (HANDLE // 4)
        second = item(batch.second, pair) // (HANDLE // 4)
        store(forces, first, load(forces, first, 4) + opposite(force))
        store(forces, second, load(forces, second, 4) + force)


class ForcePass(NamedTuple):
    """Evaluates a batch, tallies it and adds its forces to the beads."""

    law: PairLaw
    metric: Metric
    image: tuple[int, int]
    tally: Tally

    def visit(self, search: Search, count: int) -> None:
        beads, batch = search.storage.beads, search.batch
        _evaluate(beads, batch, count, self.law, self.metric, self.image, self.tally.sums)
        if len(self.tally.layers):
            spread(beads, batch, count, self.metric, self.image[0], self.tally)
        scatter(search.storage.forces, batch, count)


plug_in(ForcePass.visit)


@kernel
def add_pair_forces(
    storage: Storage,
    region: Region,
    sieve: Sieve,
    stencil: Stencil,
    batch: PairBatch,
    law: PairLaw,
    metric: Metric,
    image: tuple[int, int],
    tally: Tally,
    claims: Array,
    from_back: bool,
) -> int:
    """Add the forces of as many pieces of a stencil as can be claimed, and return the lowest row
    among them. The second beads' `image` has an offset along x and a velocity along x.
    """
    search = Search(storage, region, sieve, stencil, image[0], batch)
    return traverse(search, claims, from_back, ForcePass(law, metric, image, tally))


@kernel
def collect_forces(storage: Storage, stencil: Stencil, row: int, held: int, forces: Array) -> None:
    """Empty `forces`, which the rows from `row` on have added to, into the storage's."""
    if row == len(stencil.rows):
        return
    cell = stencil.rows[row, 0]
    for partner in range(stencil.rows[row, 1], len(stencil.partners)):
        cell = min(cell, stencil.partners[partner])
    for bead in range(storage.starts[cell], held):
        add_force(storage.forces, bead, load(forces, bead * 4, 4))
        store(forces, bead * 4, splat(np.int32(0), 4))
