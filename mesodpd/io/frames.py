"""What all formats share in turning their numbers into frames, and back."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_FARTHEST_IMAGE = 2**29
_EDGE_RANGE = (1e-30, 1e30)
_RIGHT_ANGLE_ROUNDING = 1e-6


def require_room(beads: int, where: str) -> None:
    """Refuse, before reading it, a system past the limit or past this machine's memory."""
    try:
        limits.require_at_most("beads", beads, limits.MOST_BEADS)
        limits.require_memory(f"{beads:,} beads", beads * limits.BYTES_PER_BEAD)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def require_same_beads(path: Path, beads: int, topology: Topology) -> None:
    """Refuse a topology that belongs to another system."""
    if beads != len(topology):
        raise InputError(
            f"{path} has {beads:,} beads, but the topology has {len(topology):,}; "
            "give the topology of this trajectory."
        )


def tilts_of(edges: FloatArray) -> FloatArray:
    """The edge vectors without their lengths, and without what rounding put beside those."""
    is_tilt = np.abs(edges) > _RIGHT_ANGLE_ROUNDING * np.abs(edges.diagonal())[:, None]
    return np.where(is_tilt & ~np.eye(3, dtype=bool), edges, 0.0)


def box_from_edges(edges: ArrayLike, where: str, walls: bool = False) -> Box:
    """A box from its three edge vectors, in rows. A tilt of z along x is a sheared boundary."""
    vectors = np.asarray(edges, dtype=float)
    lengths = vectors.diagonal()
    if not ((lengths > _EDGE_RANGE[0]).all() and (np.abs(vectors) < _EDGE_RANGE[1]).all()):
        raise InputError(f"{where}: the box's lengths must be positive, not {lengths.tolist()}.")
    tilts = tilts_of(vectors)
    offset, tilts[2, 0] = tilts[2, 0], 0
    if tilts.any():
        raise InputError(
            f"{where}: the box is triclinic, which is not supported; use an orthorhombic one. "
            "(A single tilt of a periodic box is read as a sheared boundary.)"
        )
    return Box(lengths, walls, offset)


def placed(
    box: Box,
    topology: Topology,
    positions: ArrayLike,
    images: ArrayLike | None,
    where: str,
    lines: IntArray | None = None,
) -> Frame:
    """A frame from positions that may lie outside the box. Give `images=0` for unwrapped ones.

    `lines` has the line that each bead came from, for messages.
    """
    given = np.array(positions, dtype=float)
    crossings = np.asarray(0 if images is None else images)
    near = np.abs(given) < _FARTHEST_IMAGE * box.lengths
    if not (near := near & (np.abs(crossings) < _FARTHEST_IMAGE)).all():
        bead = np.argwhere(~near)[0, 0]
        where += "" if lines is None else f", line {lines[bead]}"
        raise InputError(f"{where}: bead {bead + 1} has no finite position near the box.")
    if box.walls:
        given[:, 2] = given[:, 2].clip(0, np.nextafter(box.lengths[2], 0))
    inside, more = box.wrap(given)
    return Frame(box, topology, inside, None if images is None else more + crossings.astype("i4"))


def images_keep_molecules_whole(frame: Frame) -> bool:
    """Whether unwrapping leaves every bond as its own shortest copy."""
    ends = frame.unwrapped[frame.topology.bonds]
    bonds = ends[:, 1] - ends[:, 0]
    return bool(np.allclose(bonds, frame.box.minimum_image(bonds)))


def number_names(words: ArrayLike) -> tuple[tuple[str, ...], IntArray]:
    """The distinct names, and each word's index among them.

    Names come in order of appearance, unless all are numbers.
    """
    found, first, indices = np.unique(np.asarray(words, str), True, True)
    numbered = all(name.isdecimal() and len(name) < 19 for name in found)
    order = np.argsort([int(name) for name in found] if numbered else first)
    return tuple(found[order].tolist()), np.argsort(order)[indices]


def molecule_numbers(ids: IntArray) -> IntArray | None:
    """Molecules counted from 0. A bead with an id below 1 is on its own; None if all are."""
    alone = ids < 1
    if alone.all():
        return None
    own_ids = np.where(alone, -np.arange(1, len(ids) + 1), ids)
    _, first, numbers = np.unique(own_ids, True, True)
    return np.argsort(np.argsort(first))[numbers]


class LooseFrame(Frame):
    """A frame whose beads are to be written where they are, inside the box or not."""


class Tilted(NamedTuple):
    """A frame as programs without a sheared boundary see it: in a box whose z edge leans."""

    tilt: float
    positions: FloatArray
    images: IntArray | None


def tilted(frame: Frame) -> Tilted:
    """The smallest equivalent xz tilt, with the beads moved into that parallelepiped."""
    box = frame.box
    if not box.shear_offset:
        return Tilted(0.0, frame.positions, frame.images)
    length, _, height = box.lengths.tolist()
    laps = round(box.shear_offset / length)
    tilt = box.shear_offset - laps * length
    if isinstance(frame, LooseFrame):
        return Tilted(tilt, frame.positions, None)
    positions = np.array(frame.positions, dtype=float)
    outside = np.floor((positions[:, 0] - tilt * positions[:, 2] / height) / length)
    positions[:, 0] -= outside * length
    if frame.images is None:
        return Tilted(tilt, positions, None)
    images = np.array(frame.images)
    images[:, 0] += outside.astype(images.dtype) + laps * images[:, 2]
    return Tilted(tilt, positions, images)
