"""From another program's box to ours, with every distance between beads kept."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.io.frames import box_from_edges, placed, tilts_of
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

NOT_PERIODIC = "the box is taken as periodic along x and y, though it is not"
TWO_DIMENSIONAL = "the system is two-dimensional, which is not supported"

# Our z edge alone may lean, along x. For the edge and direction of each tilt: the axes' order.
_TILTS = {(2, 0): ("xz", (0, 1, 2)), (1, 0): ("xy", (0, 2, 1)), (2, 1): ("yz", (1, 0, 2))}
_SWAPS = {"xy": "y and z", "yz": "x and y"}
# LAMMPS lets beads pass a shrink-wrapped face by its skin; this is a share of the height.
_OVERSHOOT = 0.05
_ROUNDING = 1e-5
_THINNEST = 2.0


class Cell(NamedTuple):
    """A box as a file gives it: its edge vectors in rows, and its lowest corner."""

    edges: FloatArray
    origin: FloatArray
    where: str
    walls: bool = False

    @classmethod
    def centred(cls, edges: FloatArray, where: str, walls: bool = False) -> "Cell":
        """The cell whose centre is the origin."""
        return cls(edges, -edges.sum(axis=0) / 2, where, walls)


@dataclass(frozen=True)
class Placement:
    """How all frames of one file go into our box.

    Attributes:
        axes: the file's axes that become our x, y and z.
        floor: the height, over the cell's corner, that becomes 0 between walls.
    """

    axes: tuple[int, ...] = (0, 1, 2)
    floor: float = 0.0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, cells: Sequence[Cell], where: str) -> "Placement":
        """The one that suits these cells, or a refusal of the first that none suits."""
        placement = cls()
        for cell in cells:
            leaning = [tuple(place) for place in np.argwhere(tilts_of(cell.edges)).tolist()]
            if len(leaning) == 1 and leaning[0] in _TILTS:
                name, axes = _TILTS[leaning[0]]
                if name == "xy" and cell.walls:
                    break
                swap = f", for which {_SWAPS[name]} are swapped" if name in _SWAPS else ""
                note = f"the box is triclinic; its {name} tilt is read as a sheared boundary{swap}"
                placement = cls(axes, warnings=(f"{where}: {note}.",))
                break
        for cell in cells:
            placement.box(cell)
        return placement

    def holding(self, samples: Iterable[tuple[Cell, Array]], where: str) -> "Placement":
        """With room for the beads of these frames along a z that is not periodic."""
        walled = [(cell, at[:, 2] - cell.origin[2]) for cell, at in samples if cell.walls]
        if not walled:
            return self
        low = min(float(heights.min()) for _, heights in walled)
        over = max(float(heights.max() - cell.edges[2, 2]) for cell, heights in walled)
        height = min(float(cell.edges[2, 2]) for cell, _ in walled)
        if not (excess := max(-low, over)) > _ROUNDING * height:
            return self
        if over <= low:
            floor = -height / 2 if over <= -height / 2 <= low else (low + over) / 2
            note = f"z is not periodic, and the beads are moved by {-floor:g} into the box"
            return replace(self, floor=floor, warnings=(*self.warnings, f"{where}: {note}."))
        note = f"beads up to {excess:.2g} beyond the box's ends along z are put on its walls"
        return replace(self, warnings=(*self.warnings, f"{where}: {note}."))

    def box(self, cell: Cell) -> Box:
        """Our box for the cell."""
        return box_from_edges(cell.edges[np.ix_(self.axes, self.axes)], cell.where, cell.walls)

    def frame(
        self,
        cell: Cell,
        topology: Topology,
        positions: ArrayLike,
        images: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        where: str | None = None,
        lines: IntArray | None = None,
    ) -> Frame:
        """A frame from the file's own vectors. Give `images=0` for unwrapped positions."""
        box, axes, where = self.box(cell), list(self.axes), where or cell.where
        with np.errstate(over="ignore", invalid="ignore"):  # `placed` names what is not finite
            given = (np.asarray(positions, float) - cell.origin - [0, 0, self.floor])[:, axes]
        if images is not None:  # Between walls, a flag along z is a placeholder.
            images = np.broadcast_to(images, given.shape)[:, axes] * [1, 1, not box.walls]
        frame = placed(box, topology, given, images, where, lines)
        if box.walls:
            beyond = np.abs(given[:, 2] - frame.positions[:, 2])
            if beyond[bead := int(beyond.argmax())] > _OVERSHOOT * box.lengths[2]:
                raise InputError(
                    f"{where}{'' if lines is None else f', line {lines[bead]}'}: z is not "
                    f"periodic, and the beads, which span {np.ptp(given[:, 2]):.4g} along it, do "
                    f"not fit the box's {box.lengths[2]:.4g}; give a taller box."
                )
        if velocities is None:
            return frame
        return replace(frame, velocities=np.asarray(velocities, float)[:, axes])


def single_frame(
    cell: Cell,
    topology: Topology,
    positions: Array,
    images: ArrayLike | None,
    velocities: ArrayLike | None,
    where: str,
    lines: IntArray | None = None,
) -> tuple[Frame, tuple[str, ...]]:
    """The frame of a file that has only one, and what was assumed in placing it."""
    placement = Placement.of([cell], where).holding([(cell, positions)], where)
    frame = placement.frame(cell, topology, positions, images, velocities, where, lines)
    return frame, placement.warnings


def flatness_warnings(frame: Frame, where: str) -> tuple[str, ...]:
    """LAMMPS writes a plane as a thin box with every bead at one height, and says no more."""
    lengths = frame.box.lengths
    if len(frame.topology) < 2 or np.ptp(frame.positions[:, 2]) or lengths[2] >= min(lengths[:2]):
        return ()
    flat = f"{where}: every bead has the same z, in a box {lengths[2]:g} thick"
    if lengths[2] < _THINNEST:
        raise InputError(f"{flat}, so {TWO_DIMENSIONAL}.")
    return (f"{flat}; it is read as three-dimensional, as planar systems are not supported.",)
