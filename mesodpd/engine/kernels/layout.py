"""How beads and cells lie in memory.

A bead is sixteen int32, which is one cache line, in four quads. Each quad is a vector with an
unrelated word in its last lane, which arithmetic passes over by scaling it with zero:

    position, type | predicted velocity, noise key | velocity, id | images, role

Positions are fractions of the box in units of 2⁻³², so a difference wraps to the nearest image.
Pair forces read only the first two quads. Between steps the velocity is that of the last half
step. A force is a quad as well, whose last lane bounds the sum of all that was added to it.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import (
    Vector,
    absolute,
    astype,
    item,
    lane,
    largest,
    load,
    maximum,
    minimum,
    rounded,
    splat,
    store,
    with_lane,
)
from mesodpd.vectors.target import inlined

WORDS = 16
POSITION, PREDICTED, VELOCITY, IMAGES = 0, 4, 8, 12
TYPE, KEY, ID, ROLE = 3, 7, 11, 15
FORCE = PREDICTED
"""In a snapshot, the force takes this place and the velocity is that of the whole step."""

TURN = 2**32
"""The length of the box in units of position."""
FORCE_RANGE = 2**30
AHEAD = 24
"""How many beads ahead a pass over them prefetches."""
BOUND_SHIFT = 16
"""The bound counts force in units of 2¹⁶, rounded up, so that it cannot overflow itself."""


class Storage(NamedTuple):
    """One domain's beads, sorted by cell with x running fastest.

    Attributes:
        beads: (capacity, 16) int32.
        forces: (capacity, 4) int32.
        starts: (cells + 3,) uint32, the first bead of each cell.
        coarse: (3, capacity) int16, rough positions for the pair search.
        bound_for: (capacity,) uint32, the cell that each bead has moved to.
    """

    beads: Array
    forces: Array
    starts: Array
    coarse: Array
    bound_for: Array


class Region(NamedTuple):
    """A block of the box's cells, numbered from 0 to `size`.

    Attributes:
        cells: how many cells the whole box has along each axis.
        terms: (3, most cells) uint32, what each of those adds to a cell's number; `size` if it
            lies outside the block.
    """

    cells: tuple[int, int, int]
    terms: Array
    size: int


@inlined
def word(beads: Array, bead: int, which: int) -> int:
    return int(item(beads, bead * WORDS + which))


@inlined
def quad(beads: Array, bead: int, first: int) -> Vector:
    return load(beads, bead * WORDS + first, 4)


@inlined
def set_quad(beads: Array, bead: int, first: int, values: Vector) -> None:
    store(beads, bead * WORDS + first, values)


@inlined
def floats(integers: Vector) -> Vector:
    return astype(integers, np.float32)


@inlined
def slice_of(coordinate: int, slices: int) -> int:
    """Which of so many equal slices of the box holds a coordinate."""
    return int(np.uint32((np.int64(np.uint32(coordinate)) * slices) >> 32))


@inlined
def cell_of(region: Region, x: int, y: int, z: int) -> int:
    """The number of the cell that holds a position, or the region's size if none does."""
    cell: int = (
        np.int64(region.terms[0, slice_of(x, region.cells[0])])
        + region.terms[1, slice_of(y, region.cells[1])]
        + region.terms[2, slice_of(z, region.cells[2])]
    )
    return min(cell, region.size)


@inlined
def cell_of_bead(region: Region, beads: Array, bead: int) -> int:
    return cell_of(region, word(beads, bead, 0), word(beads, bead, 1), word(beads, bead, 2))


@inlined
def beads_in(starts: Array, spans: Array, span: int) -> range:
    """The beads in one of `spans` (spans, 2), which are ranges of cells."""
    return range(np.int64(starts[spans[span, 0]]), np.int64(starts[spans[span, 1]]))


@inlined
def vector_of(x: float, y: float, z: float) -> Vector:
    """A quad of float32."""
    return with_lane(with_lane(with_lane(splat(np.float32(0), 4), 0, x), 1, y), 2, z)


@inlined
def counted(force: Vector) -> Vector:
    """A quad of float32 as a force with its bound, in which one that is too large shows."""
    integers = rounded(minimum(maximum(force, -FORCE_RANGE), FORCE_RANGE))
    return with_lane(integers, 3, (largest(absolute(integers)) >> BOUND_SHIFT) + 1)


@inlined
def opposite(force: Vector) -> Vector:
    """The opposite force, with the same bound."""
    return with_lane(0 - force, 3, lane(force, 3))


@inlined
def add_force(forces: Array, bead: int, force: Vector) -> None:
    store(forces, bead * 4, load(forces, bead * 4, 4) + force)
