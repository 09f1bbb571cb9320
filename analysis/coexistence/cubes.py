"""Sorting the box into bulk and interface by cubes, and counting the beads in each phase's bulk.

The grid of cubes is laid in 27 shifted positions. Each cube decides for the voxel at its centre,
so that every bead is counted once.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import ndimage

from mesodpd.analysis.coexistence.phases import Tally
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame

VOXELS_PER_CUBE = 3
INTERFACIAL_SHARE = 0.3
DEPTHS = 12
"""How many voxels deep below a phase's surface its layers are told apart."""
_BULK_DEPTH = 4  # voxels; any deeper, beads in the window are a fluctuation of the bulk
_SMOOTHING = 5  # voxels; an island narrower than about this belongs to the phase around it
_VOXELS_PER_BLOCK = 6
_MOST_BLOCKS = 6  # along an edge
_SMALLEST_CORE = 0.2  # of the phase's bulk
_SIGNIFICANT = 1.5
_CLEARLY_ADSORBED = 3.0  # standard errors; stricter, since every type is tried


class Sorted(NamedTuple):
    """One frame's voxels, each as a flat array."""

    contents: FloatArray
    """(voxels, types + 1): the beads of each type, and the volume."""
    phase: IntArray
    depth: IntArray
    """Voxels below the phase's surface."""
    bulk: Array
    """Whether the voxel's cube is not interfacial."""
    cube_beads: IntArray
    """The beads in the cube around the voxel."""
    cube_volume: float
    area: float
    """Of all interfaces, with ripples shorter than a cube smoothed away."""
    flatness: float
    """The largest share of that area that faces along one axis."""


def sort_voxels(
    frame: Frame, cells: tuple[int, ...], labels: IntArray, interfacial: Array, phases: int
) -> Sorted:
    """Give each voxel a phase and a depth, from each bead's phase and whether it is interfacial."""
    shape = tuple(VOXELS_PER_CUBE * count for count in cells)
    scaled = frame.box.wrap(frame.positions)[0] / frame.box.lengths * shape
    voxel = np.ravel_multi_index(tuple(scaled.astype(int).T), shape, mode="clip")
    voxels, walls = math.prod(shape), frame.box.walls

    def around(beads: Array, size: int = VOXELS_PER_CUBE) -> FloatArray:
        """The number of these beads in the cube around each voxel."""
        counts = np.bincount(voxel[beads], minlength=voxels).reshape(shape).astype(float)
        means = ndimage.uniform_filter(counts, size, mode=_boundaries(walls))
        return np.asarray(np.rint(size**3 * means))

    everyone = around(np.ones(len(voxel), bool))
    owner = np.argmax([around(labels == phase, _SMOOTHING) for phase in range(phases)], axis=0)
    depth, bulk = np.zeros(shape, int), np.zeros(shape, bool)
    for phase in range(phases):
        inside, strangers = owner == phase, around(interfacial | (labels != phase))
        depth += _depth_below_surface(inside, walls)
        bulk |= inside & ((strangers <= INTERFACIAL_SHARE * everyone) | (depth >= _BULK_DEPTH))
    types = len(frame.topology.type_names)
    beads = np.bincount(voxel * types + frame.topology.types, minlength=voxels * types)
    volume = frame.box.volume / voxels
    contents = np.column_stack([beads.reshape(voxels, types), np.full(voxels, volume)])
    in_cubes, cube = everyone.ravel().astype(int), VOXELS_PER_CUBE**3 * volume
    area, *facing = np.sum([_surface(owner == phase, frame.box) for phase in range(phases)], 0) / 2
    flatness = max(facing) / area if area else 0.0
    return Sorted(
        contents, owner.ravel(), depth.ravel(), bulk.ravel(), in_cubes, cube, area, flatness
    )


def _boundaries(walls: bool) -> tuple[Literal["wrap", "reflect"], ...]:
    return ("wrap", "wrap", "reflect" if walls else "wrap")


def _surface(inside: Array, box: Box) -> FloatArray:
    """The integral of |∇| of a smoothed indicator, then that of each component's magnitude."""
    modes, edges = _boundaries(box.walls), box.lengths / inside.shape
    smooth = ndimage.uniform_filter(inside.astype(float), VOXELS_PER_CUBE, mode=modes)
    slopes = [
        ndimage.correlate1d(smooth, [-0.5, 0, 0.5], axis, mode=modes[axis]) / edges[axis]
        for axis in range(3)
    ]
    parts = [np.linalg.norm(slopes, axis=0), *np.abs(slopes)]
    return np.array([part.mean() * box.volume for part in parts])


def _depth_below_surface(inside: Array, walls: bool) -> IntArray:
    """0 for the outermost voxels. A wall is a surface too, since it layers the fluid."""
    if inside.all() and not walls:
        return np.full(inside.shape, DEPTHS - 1)
    padded = np.pad(inside, DEPTHS, mode="wrap")
    if walls:
        padded[..., :DEPTHS] = padded[..., -DEPTHS:] = False
    distance = np.asarray(ndimage.distance_transform_edt(padded))[(slice(DEPTHS, -DEPTHS),) * 3]
    return np.asarray(np.clip(np.rint(distance).astype(int), 1, DEPTHS) - 1)


class Layers:
    """The contents of each phase's bulk by depth, summed frame by frame and block by block."""

    def __init__(self, cells: tuple[int, ...], phases: int, types: int) -> None:
        shape = VOXELS_PER_CUBE * np.array(cells)
        blocks = np.clip(np.rint(shape / _VOXELS_PER_BLOCK).astype(int), 2, _MOST_BLOCKS)
        corners = np.indices(tuple(shape)).reshape(3, -1) * blocks[:, None] // shape[:, None]
        self._block = np.ravel_multi_index(tuple(corners), tuple(blocks))
        self._by_block = np.zeros((int(blocks.prod()), phases, 2, DEPTHS, types + 1))
        self._by_frame: list[FloatArray] = []
        self._voxels = np.zeros(phases)
        self.phases = phases
        self.areas: list[float] = []
        self.flatness: list[float] = []

    def add(self, frame: Sorted) -> None:
        """Count one frame."""
        sums = np.zeros_like(self._by_block)
        where = (self._block, frame.phase, frame.bulk.astype(int), frame.depth)
        np.add.at(sums, where, frame.contents)
        self._by_block += sums
        self.areas.append(frame.area)
        self.flatness.append(frame.flatness)
        self._by_frame.append(sums.sum(axis=0))
        self._voxels += np.bincount(frame.phase, minlength=len(self._voxels))

    def volume_share(self, phase: int) -> float:
        """The phase's share of the box, interfaces divided between their two sides."""
        return float(self._voxels[phase] / self._voxels.sum())

    def tally(self, phase: int, start: int = 0, stop: int = DEPTHS, bulk: bool = True) -> Tally:
        """From one depth to just before another: the `bulk` cubes, or all."""
        parts = (np.array(self._by_frame), self._by_block)
        return Tally(*(part[:, phase, int(bulk) :, start:stop].sum(axis=(1, 2)) for part in parts))

    def core(self, phase: int, others: FloatArray) -> "Core":
        """Peel layers off a phase while they lean towards the type densities `others`.

        The tail of a wide interface passes for bulk in the histogram, and would bias the result.
        So does a layer of what gathers at the interface, such as a surfactant's tails.
        """
        whole = self.tally(phase)
        towards = others / others.sum() - whole.densities / whole.densities.sum()
        index = int(np.abs(towards).argmax())
        start, lean = 0, Estimate(0, 0)
        while start < DEPTHS - 1:
            outer = self.tally(phase, start, start + 1, bulk=False)
            rest = self.tally(phase, start + 1, bulk=False)
            if rest.total[-1] < _SMALLEST_CORE * whole.total[-1] or not rest.total[:-1].any():
                break
            # What is kept of a mostly interfacial layer was picked for its fluctuations.
            kept = self.tally(phase, start, start + 1).total
            if kept[:-1].any():
                lean = _difference(outer, rest, index).scaled(np.sign(towards[index]))
                if kept[-1] > outer.total[-1] / 2 and lean.value <= _SIGNIFICANT * lean.error:
                    if (excess := _adsorbed(outer, rest)) is None:
                        return Core(self.tally(phase, start), start, Estimate(0, 0))
                    lean = excess
            start += 1
        return Core(self.tally(phase, start), start, lean)


@dataclass(frozen=True)
class Core:
    """The part of a phase that is measured."""

    tally: Tally
    depth: int
    """The layers of voxels peeled off."""
    slope: Estimate
    """How far the last layer peeled differs from the core in composition; 0 on a plateau."""


def _adsorbed(outer: Tally, inner: Tally) -> Estimate | None:
    """The outer layer's largest clear excess of a minor type, among three or more types."""
    minor = np.argsort(inner.densities)[:-1].tolist() if len(inner.densities) > 2 else []
    pairs = [(outer.fraction(index), inner.fraction(index)) for index in minor]
    # The inner error is left out: it is a scatter in space, which the excess itself inflates.
    excesses = [Estimate(near.value - deep.value, near.error) for near, deep in pairs]
    clear = [excess for excess in excesses if excess.value > _CLEARLY_ADSORBED * excess.error]
    return max(clear, key=float, default=None)


def _difference(outer: Tally, inner: Tally, index: int) -> Estimate:
    first, second = outer.fraction(index), inner.fraction(index)
    return Estimate(first.value - second.value, math.hypot(first.error, second.error))
