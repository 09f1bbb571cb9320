"""Kernels for two rigid molecules: bring them into contact, test for overlap, sum the energy.

A molecule is a float32 table with one column per atom and the rows X to CONTACT_RADIUS. Atoms
that may touch come first. Tables are padded to a multiple of the vector width with copies of
their last atom that carry no energy.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.compiled import compiled
from mesodpd.param.cluster.kernels.poses import DIRECTION, POSES, draw_poses
from mesodpd.vectors.lanes import Vector, bits_of, maximum
from mesodpd.vectors.target import inlined
from mesodpd.vectors.tiles import (
    SIDE,
    WIDTH,
    Table,
    aligned_table,
    columns,
    fill,
    inverse_root,
    largest,
    load,
    rows,
    store,
    total,
)

Point = tuple[float, float, float]

X, Y, Z, RADIUS, CONTACT_RADIUS = range(5)  # the contact radius is NaN in an end unit
INVERSE_DISTANCE, DEPTH, CHARGES = range(3)  # rows of the pair table
HEIGHT, CONTACT_HEIGHT, OWN_TERM = 4, 5, 6  # further rows of Slots.sight

MOST_REDRAWS = 1000
_GRAZE = np.float32(1e-3)  # Å; keeps the touching atoms from blocking their own way


class Combination(NamedTuple):
    """All that the kernels read about one kind of centre and one kind of neighbour."""

    centres: Table  # (conformers, 5, padded atoms)
    centre_odds: FloatArray  # (conformers,), cumulative
    centre_contacts: int  # how many atoms may touch
    centre_atoms: int
    neighbours: Table
    neighbour_odds: FloatArray
    neighbour_contacts: int
    neighbour_atoms: int
    pairs: Table  # (centre atoms / 4, 3, neighbour atoms × 4): 4 × 4 tiles of those with energy
    buffered: bool  # MMFF94's buffered 14-7 and Coulomb terms, not 12-6 and plain Coulomb


class Slots(NamedTuple):
    """Working memory: neighbours where they were placed."""

    atoms: Table  # (slots, 3, padded atoms)
    origins: Table  # (slots, 3)
    sight: Table  # (1, 7, padded centre atoms): the centre as the incoming neighbour sees it
    poses: Table  # (4, 3, POSES)
    poses_left: IntArray  # (1,)


@compiled
def empty_slots(c: Combination, count: int) -> Slots:
    return Slots(
        aligned_table((count, 3, c.neighbours.shape[2])),
        np.empty((count, 3), np.float32),
        aligned_table((1, 7, c.centres.shape[2])),
        aligned_table((4, 3, POSES)),
        np.zeros(1, np.int64),
    )


@inlined
def draw_index(cumulative: FloatArray, rng: np.random.Generator) -> int:
    """An index drawn by cumulative probabilities."""
    low, high = 0, len(cumulative) - 1
    chance = rng.random() if high else 0.0
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cumulative[middle] <= chance else (low, middle)
    return low


@inlined
def _block(table: Table, index: int, first: int) -> tuple[Vector, Vector, Vector]:
    """The coordinates of WIDTH atoms."""
    return load(table, index, X, first), load(table, index, Y, first), load(table, index, Z, first)


@inlined
def _rows(table: Table, index: int, first: int) -> tuple[Vector, Vector, Vector]:
    """The coordinates of SIDE atoms, as the rows of a tile of pairs."""
    return rows(table, index, X, first), rows(table, index, Y, first), rows(table, index, Z, first)


@inlined
def _squared_distances(
    row: tuple[Vector, Vector, Vector], table: Table, index: int, j: int
) -> Vector:
    dx = row[X] - columns(table, index, X, j)
    dy = row[Y] - columns(table, index, Y, j)
    dz = row[Z] - columns(table, index, Z, j)
    return dx * dx + dy * dy + dz * dz


@inlined
def _pose(slots: Slots, row: int) -> Point:
    n = slots.poses_left[0]
    return slots.poses[row, X, n], slots.poses[row, Y, n], slots.poses[row, Z, n]


@inlined
def _orient(c: Combination, slots: Slots, slot: int, rng: np.random.Generator) -> None:
    """Take the next pose, and write a random conformer so rotated into the slot, at the origin."""
    if slots.poses_left[0] == 0:
        draw_poses(slots.poses, rng)
        slots.poses_left[0] = POSES
    slots.poses_left[0] -= 1
    conformer = draw_index(c.neighbour_odds, rng)
    for j in range(0, c.neighbour_atoms, WIDTH):
        x, y, z = _block(c.neighbours, conformer, j)
        for axis in range(3):
            row = _pose(slots, axis)
            store(slots.atoms, slot, axis, j, x * row[0] + y * row[1] + z * row[2])


@inlined
def _look_along(c: Combination, centre: int, sight: Table, u: Point) -> None:
    """Work out once what each centre atom gives to the discriminant of every pair.

    With h = r·u, p = r − h u and d = r_j − r_i, the discriminant (d·u)² − d² + (R_i + R_j)² is
    (R_i² − p_i²) + (R_j² − p_j²) + 2 p_i·r_j + 2 R_i R_j.
    """
    for i in range(0, c.centre_atoms, WIDTH):
        x, y, z = _block(c.centres, centre, i)
        radius = load(c.centres, centre, RADIUS, i)
        height, own_term = _height_and_own_term((x, y, z), radius, u)
        store(sight, 0, X, i, (x - height * u[0]) * 2.0)
        store(sight, 0, Y, i, (y - height * u[1]) * 2.0)
        store(sight, 0, Z, i, (z - height * u[2]) * 2.0)
        store(sight, 0, RADIUS, i, radius * 2.0)
        store(sight, 0, HEIGHT, i, height)
        nan_at_ends = load(c.centres, centre, CONTACT_RADIUS, i) - radius
        store(sight, 0, CONTACT_HEIGHT, i, height + nan_at_ends)
        store(sight, 0, OWN_TERM, i, own_term)


@inlined
def _discriminants(
    sight: Table, i: int, row: tuple[Vector, Vector, Vector], radius: Vector, own_term: Vector
) -> Vector:
    """Those of the centre's atoms from i on, with a tile's rows of neighbour atoms."""
    partial = own_term + columns(sight, 0, OWN_TERM, i) + radius * columns(sight, 0, RADIUS, i)
    partial = partial + row[X] * columns(sight, 0, X, i) + row[Y] * columns(sight, 0, Y, i)
    return partial + row[Z] * columns(sight, 0, Z, i)


@inlined
def _height_and_own_term(
    row: tuple[Vector, Vector, Vector], radius: Vector, u: Point
) -> tuple[Vector, Vector]:
    x, y, z = row
    height = x * u[0] + y * u[1] + z * u[2]
    return height, radius * radius + height * height - (x * x + y * y + z * z)


@inlined
def _contact_shift(c: Combination, slots: Slots, slot: int, u: Point) -> np.float32:
    """The largest t = −d·u + √discriminant over atoms that may touch, or −∞ if all miss."""
    shift = fill(-np.inf)
    for j in range(0, c.neighbour_contacts, SIDE):
        row, radius = _rows(slots.atoms, slot, j), rows(c.neighbours, 0, CONTACT_RADIUS, j)
        height, own_term = _height_and_own_term(row, radius, u)
        touching = fill(-np.inf)
        for i in range(0, c.centre_contacts, SIDE):
            square = _discriminants(slots.sight, i, row, radius, own_term)
            root = square * inverse_root(square)  # NaN: a miss
            touching = maximum(root + columns(slots.sight, 0, CONTACT_HEIGHT, i), touching)
        shift = maximum(touching - height, shift)
    return np.float32(largest(shift))


@inlined
def _is_blocked(c: Combination, slots: Slots, slot: int, u: Point, shift: np.float32) -> bool:
    """Whether some pair of atoms would have touched first, as the neighbour came in along u."""
    for j in range(0, c.neighbour_atoms, SIDE):
        row, radius = _rows(slots.atoms, slot, j), rows(c.neighbours, 0, RADIUS, j)
        height, own_term = _height_and_own_term(row, radius, u)
        arrival = height + (shift + _GRAZE)
        excess = fill(-np.inf)
        for i in range(0, c.centre_atoms, SIDE):
            above = maximum(arrival - columns(slots.sight, 0, HEIGHT, i), 0.0)
            discriminants = _discriminants(slots.sight, i, row, radius, own_term)
            excess = maximum(discriminants - above * above, excess)
        if bits_of(excess > 0.0):
            return True
    return False


@inlined
def place(c: Combination, centre: int, slots: Slots, slot: int, rng: np.random.Generator) -> bool:
    """Write into the slot a neighbour that touches the centre, with no end unit in the contact.

    Placements that do not qualify are redrawn; False if none did in MOST_REDRAWS.
    """
    has_ends = c.centre_contacts < c.centre_atoms or c.neighbour_contacts < c.neighbour_atoms
    for _ in range(MOST_REDRAWS):
        _orient(c, slots, slot, rng)
        u = _pose(slots, DIRECTION)
        _look_along(c, centre, slots.sight, u)
        shift = _contact_shift(c, slots, slot, u)
        if shift == -np.inf or (has_ends and _is_blocked(c, slots, slot, u, shift)):
            continue
        for axis in range(3):
            move = shift * u[axis]
            slots.origins[slot, axis] = move
            for j in range(0, c.neighbour_atoms, WIDTH):
                store(slots.atoms, slot, axis, j, load(slots.atoms, slot, axis, j) + move)
        return True
    return False


@inlined
def squared_separation(slots: Slots, first: int, second: int) -> float:
    """Between the centres of two placed neighbours."""
    x = slots.origins[second, X] - slots.origins[first, X]
    y = slots.origins[second, Y] - slots.origins[first, Y]
    z = slots.origins[second, Z] - slots.origins[first, Z]
    return float(x * x + y * y + z * z)


@inlined
def plane_between(c: Combination, slots: Slots, first: int, second: int) -> bool:
    """Whether a plane across the line of centres parts two neighbours: a cheap proof."""
    a = slots.origins[second, X] - slots.origins[first, X]
    b = slots.origins[second, Y] - slots.origins[first, Y]
    d = slots.origins[second, Z] - slots.origins[first, Z]
    length = np.sqrt(a * a + b * b + d * d)
    front, back = fill(-np.inf), fill(-np.inf)
    for j in range(0, c.neighbour_atoms, WIDTH):
        radius = load(c.neighbours, 0, RADIUS, j) * length
        x, y, z = _block(slots.atoms, first, j)
        front = maximum(radius + (x * a + y * b + z * d), front)
        x, y, z = _block(slots.atoms, second, j)
        back = maximum(radius - (x * a + y * b + z * d), back)
    return bool(largest(front) + largest(back) < 0)


@inlined
def overlap(c: Combination, slots: Slots, first: int, second: int) -> bool:
    """Whether any atoms of two placed neighbours are closer than the sum of their radii."""
    for i in range(0, c.neighbour_atoms, SIDE):
        row, radius = _rows(slots.atoms, first, i), rows(c.neighbours, 0, RADIUS, i)
        deepest = fill(0.0)
        for j in range(0, c.neighbour_atoms, SIDE):
            reach = radius + columns(c.neighbours, 0, RADIUS, j)
            squares = _squared_distances(row, slots.atoms, second, j)
            deepest = maximum(reach * reach - squares, deepest)
        if bits_of(deepest > 0.0):
            return True
    return False


@inlined
def _root(square: Vector) -> Vector:
    """To full precision by one of Newton's steps, which leaves the divider to the energy."""
    inverse = inverse_root(square)
    rough = square * inverse
    return rough + (square - rough * rough) * (inverse * 0.5)


@inlined
def _buffered_energy(r: Vector, rho: Vector, depth: Vector, charges: Vector) -> Vector:
    """D (1.07/(ρ + 0.07))⁷ (1.12/(ρ⁷ + 0.12) − 2) + C q q/(r + 0.05 Å), with one division."""
    rho3 = rho * rho * rho
    near, core, far = rho + 0.07, rho3 * rho3 * rho + 0.12, r + 0.05
    inverse = 1.0 / (near * core * far)
    without_far = inverse * far
    b = without_far * (core * 1.07)
    b3 = b * b * b
    shape = b3 * b3 * b * (without_far * (near * 1.12) - 2.0)
    return depth * shape + charges * inverse * (near * core)


@inlined
def _plain_energy(r: Vector, rho: Vector, depth: Vector, charges: Vector) -> Vector:
    """D (ρ⁻¹² − 2ρ⁻⁶) + C q q/r."""
    b = 1.0 / ((rho * rho * rho) * (rho * rho * rho))
    return depth * b * (b - 2.0) + charges / r


@inlined
def pair_energy(c: Combination, centre: int, slots: Slots, slot: int) -> float:
    """The non-bonded energy between the centre and a placed neighbour in kJ/mol; ρ = r/r_min."""
    energy = fill(0.0)
    for i in range(c.pairs.shape[0]):
        row = _rows(c.centres, centre, i * SIDE)
        for tile in range(0, c.pairs.shape[2], WIDTH):
            r = _root(_squared_distances(row, slots.atoms, slot, tile // SIDE))
            rho = r * load(c.pairs, i, INVERSE_DISTANCE, tile)
            depth, charges = load(c.pairs, i, DEPTH, tile), load(c.pairs, i, CHARGES, tile)
            if c.buffered:
                energy = energy + _buffered_energy(r, rho, depth, charges)
            else:
                energy = energy + _plain_energy(r, rho, depth, charges)
    return float(total(energy))
