"""Uniform random rotations and directions, drawn in bulk by Marsaglia's methods."""

import numpy as np

from mesodpd.vectors.lanes import Vector, square_root
from mesodpd.vectors.target import inlined
from mesodpd.vectors.tiles import WIDTH, Table, load, store

POSES = 8 * WIDTH  # drawn at a time
DIRECTION = 3  # poses[0:3, :, n] is a rotation matrix, and poses[DIRECTION, :, n] a unit vector
_HALF_THE_BITS = 2.0**26


@inlined
def _fill_disc(poses: Table, row: int, rng: np.random.Generator) -> None:
    """Write points of the unit disc into poses[row, 0:2]."""
    filled = 0
    while filled < POSES:
        both = rng.random() * _HALF_THE_BITS  # one draw has bits enough for two float32
        whole = np.floor(both)
        a, b = (2 * whole + 1) / _HALF_THE_BITS - 1, 2 * (both - whole) - 1
        poses[row, 0, filled], poses[row, 1, filled] = a, b
        filled += a * a + b * b < 0.999999  # so that rounding cannot leave the disc


@inlined
def _disc(poses: Table, row: int, first: int) -> tuple[Vector, Vector, Vector]:
    a, b = load(poses, row, 0, first), load(poses, row, 1, first)
    return a, b, a * a + b * b


@inlined
def _store_row(poses: Table, row: int, first: int, x: Vector, y: Vector, z: Vector) -> None:
    store(poses, row, 0, first, x)
    store(poses, row, 1, first, y)
    store(poses, row, 2, first, z)


@inlined
def draw_poses(poses: Table, rng: np.random.Generator) -> None:
    """Fill a table of shape (4, 3, POSES). Each rotation comes from a uniform unit quaternion."""
    for row in (0, 1, DIRECTION):
        _fill_disc(poses, row, rng)
    for n in range(0, POSES, WIDTH):
        w, x, first = _disc(poses, 0, n)
        y, z, second = _disc(poses, 1, n)
        scale = square_root((1.0 - first) / second)
        y, z = y * scale, z * scale
        x2, y2, z2 = x + x, y + y, z + z
        _store_row(poses, 0, n, 1.0 - y2 * y - z2 * z, x2 * y - z2 * w, x2 * z + y2 * w)
        _store_row(poses, 1, n, x2 * y + z2 * w, 1.0 - x2 * x - z2 * z, y2 * z - x2 * w)
        _store_row(poses, 2, n, x2 * z - y2 * w, y2 * z + x2 * w, 1.0 - x2 * x - y2 * y)

        a, b, square = _disc(poses, DIRECTION, n)
        scale = square_root(1.0 - square) * 2.0
        _store_row(poses, DIRECTION, n, a * scale, b * scale, 1.0 - square * 2.0)
