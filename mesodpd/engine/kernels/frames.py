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
