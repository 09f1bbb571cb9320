"""What becomes of a bead that passes the top or the bottom of the box.

A rule's `cross` takes the bead's old row and the position, velocity and images that a periodic
box would give it, and returns those three as they should be.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from mesodpd.engine.kernels.layout import ID, IMAGES, POSITION, quad
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Vector, lane, with_lane
from mesodpd.vectors.target import plug_in

Moved: TypeAlias = tuple[Vector, Vector, Vector]


class Wrap(NamedTuple):
    """The bead comes back at the other side. Images lie straight above each other."""

    offset: int = 0
    jump: int = 0

    def cross(self, beads: Array, bead: int, moved: Moved) -> Moved:
        return moved


class Bounce(NamedTuple):
    """The bead stays where it was and turns back, which leaves the equilibrium as it is."""

    offset: int = 0
    jump: int = 0

    def cross(self, beads: Array, bead: int, moved: Moved) -> Moved:
        _, velocity, images = moved
        if lane(images, 2) == beads[bead, IMAGES + 2]:
            return moved
        turned = with_lane(0 - velocity, 3, beads[bead, ID])
        return quad(beads, bead, POSITION), turned, quad(beads, bead, IMAGES)


class Slide(NamedTuple):
    """Lees and Edwards: the image above lies `offset` further along x, and moves at `jump`."""

    offset: int
    jump: int

    def cross(self, beads: Array, bead: int, moved: Moved) -> Moved:
        position, velocity, images = moved
        up = lane(images, 2) - beads[bead, IMAGES + 2]
        if up == 0:
            return moved
        x = np.int64(np.uint32(lane(position, 0))) - up * self.offset
        return (
            with_lane(position, 0, x),
            with_lane(velocity, 0, lane(velocity, 0) - up * self.jump),
            with_lane(images, 0, lane(images, 0) + (x >> 32)),
        )


Boundary: TypeAlias = Wrap | Bounce | Slide
plug_in(Wrap.cross)
