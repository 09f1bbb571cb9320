"""From a snapshot's integers to a frame's arrays."""

import numpy as np

from mesodpd.engine.kernels.layout import AHEAD, ID, IMAGES, TYPE, VELOCITY
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import prefetch
from mesodpd.vectors.target import kernel


@kernel
def fill_frame(
    snapshot: Array,
    steps: Array,
    speed_unit: float,
    positions: Array,
    images: Array,
    types: Array,
    velocities: Array,
) -> None:
    """Write each bead to the row of its id. `velocities` may have no rows."""
    for row in range(len(snapshot)):
        later = snapshot[min(row + AHEAD, len(snapshot) - 1), ID]
        prefetch(positions, 3 * later)
        prefetch(positions, 3 * later + 2)
        prefetch(images, 3 * later)
        bead = np.uint32(snapshot[row, ID])
        types[bead] = snapshot[row, TYPE]
        for axis in range(3):
            positions[bead, axis] = np.uint32(snapshot[row, axis]) * steps[axis]
            images[bead, axis] = snapshot[row, IMAGES + axis]
            if len(velocities):
                velocities[bead, axis] = snapshot[row, VELOCITY + axis] * speed_unit


@kernel
def fill_vectors(
    rows: Array, chosen: Array, velocity: int, units: Array, vectors: Array, words: Array
) -> None:
    """Unpack the `chosen` rows, whose velocities are in the quad `velocity`.

    `vectors` (2, beads, 3) gets positions and velocities, times `units` (2, 3). `words` (5, beads)
    gets ids, types and images.
    """
    for bead in range(len(chosen)):
        row = np.uint64(chosen[bead])
        words[0, bead], words[1, bead] = rows[row, ID], rows[row, TYPE]
        for axis in range(3):
            vectors[0, bead, axis] = np.uint32(rows[row, axis]) * units[0, axis]
            vectors[1, bead, axis] = rows[row, velocity + axis] * units[1, axis]
            words[2 + axis, bead] = rows[row, IMAGES + axis]
