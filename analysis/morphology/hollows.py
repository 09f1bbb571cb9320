"""Whether closed domains are shells around a lumen, as vesicles are.

This is judged on the beads, since the smoothing that finds the domains can fill a small lumen
or open a pore in a thin membrane.
"""

from collections.abc import Iterator

import numpy as np

from mesodpd.analysis.morphology.partition import Partition
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.frame import Frame

_MOST_EXAMINED = 20
_LUMEN_BEADS = 9
_PURITY = 0.35  # the most of the lumen's beads that may be of the membrane's types
_BEADS_IN_A_DIRECTION = 6
_MOST_DIRECTIONS = 60
_COVERAGE = 0.88  # of all directions; a ring or a cup leaves more of them open
_SURROUNDINGS = 1.6  # membrane radii


def hollow_share(frame: Frame, side: Partition, in_membrane: Array) -> float:
    """The part of the largest domains' volume that is in shells.

    `in_membrane` tells for each bead whether it is of the types that fill the domains.
    """
    examined = side.domains[:_MOST_EXAMINED]
    if all(domain.extent.centre is None for domain in examined):
        return 0.0
    ranks, hollow = side.ranks_at(frame.positions), set()
    for rank, centre in _centres(frame, side):
        if rank not in hollow:
            offsets = frame.box.minimum_image(frame.positions - centre)
            if _is_lumen(offsets, frame.topology.types, in_membrane, in_membrane & (ranks == rank)):
                hollow.add(rank)
    return sum(examined[rank].volume for rank in hollow) / sum(d.volume for d in examined)


def _centres(frame: Frame, side: Partition) -> Iterator[tuple[int, FloatArray]]:
    """Where each closed domain's lumen may be: at its centre or, if it is bent, in a cavity."""
    closed = {
        rank: np.array(domain.extent.centre)
        for rank, domain in enumerate(side.domains[:_MOST_EXAMINED])
        if domain.extent.centre is not None
    }
    yield from closed.items()
    for cavity in side.inverted().domains[1 : 1 + _MOST_EXAMINED]:
        if (centre := cavity.extent.centre) is not None:
            apart = frame.box.minimum_image(np.array(list(closed.values())) - centre)
            yield list(closed)[np.linalg.norm(apart, axis=1).argmin()], np.array(centre)


def _is_lumen(offsets: FloatArray, types: Array, in_membrane: Array, in_domain: Array) -> bool:
    distances = np.linalg.norm(offsets, axis=1)
    count = min(int(in_domain.sum()) // _BEADS_IN_A_DIRECTION, _MOST_DIRECTIONS)
    if count < _LUMEN_BEADS:
        return False
    nearest = np.argpartition(distances, _LUMEN_BEADS)[:_LUMEN_BEADS]
    if in_membrane[nearest].mean() > _PURITY:
        return False
    beads = np.bincount((offsets[in_domain] @ _directions(count).T).argmax(axis=1), minlength=count)
    covered = np.mean(beads > beads.mean() / 4)  # a rim's few beads do not cover a direction
    # A micelle's corona is a shell too, but what it holds is not found outside it.
    filling = distances[types == np.bincount(types[nearest]).argmax()]
    radius = np.median(distances[in_domain])
    outside = (filling > radius) & (filling < _SURROUNDINGS * radius)
    return bool(covered >= _COVERAGE and outside.sum() >= (filling < radius).sum())


def _directions(count: int) -> FloatArray:
    """Unit vectors spread evenly, along a golden spiral."""
    z = 1 - (2 * np.arange(count) + 1) / count
    angle, across = np.pi * (3 - 5**0.5) * np.arange(count), np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(angle), across * np.sin(angle), z])
