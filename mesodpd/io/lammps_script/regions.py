"""The commands `lattice` and `region`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mesodpd.io.frames import require_room
from mesodpd.io.lammps.header import tilted_edges
from mesodpd.io.lammps_script.words import Arguments, FollowOnError
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError

MOST_PARTS = 200
FAR = 1e20

_FCC = [(0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)]
_BASES = {
    "none": [],
    "sc": [(0, 0, 0)],
    "bcc": [(0, 0, 0), (0.5, 0.5, 0.5)],
    "fcc": _FCC,
    "hcp": [(0, 0, 0), (0.5, 0.5, 0), (0.5, 5 / 6, 0.5), (0, 1 / 3, 0.5)],
    "diamond": sorted(_FCC) + [(x + 0.25, y + 0.25, z + 0.25) for x, y, z in sorted(_FCC)],
}
_EVERYWHERE = np.array([[-FAR] * 3, [FAR] * 3])


@dataclass(frozen=True)
class Lattice:
    """`basis` is in fractions of the `spacing`, and counts from the lattice's origin."""

    spacing: FloatArray = field(default_factory=lambda: np.ones(3))
    basis: FloatArray = field(default_factory=lambda: np.empty((0, 3)))

    @classmethod
    def read(cls, words: Arguments, is_reduced: bool) -> "Lattice":
        """In reduced units the scale is a density, and otherwise a length."""
        style, scale = words.choice("the style", *_BASES), words.positive("the scale")
        basis = np.reshape(np.array(_BASES[style], float), (-1, 3))
        shape = np.sqrt([1, 3, 8 / 3]) if style == "hcp" else np.ones(3)
        if is_reduced and len(basis):
            scale = (len(basis) / shape.prod() / scale) ** (1 / 3)
        origin = words.options(origin=3).get("origin")
        return cls(shape * scale, basis + (origin.vector("the origin") % 1 if origin else 0))

    def unit(self, options: Mapping[str, Arguments]) -> FloatArray:
        """What distances are given in, by the keyword `units`."""
        in_box = "units" in options and options["units"].choice("units", "box", "lattice") == "box"
        return np.ones(3) if in_box else self.spacing

    def sites(self, bounds: FloatArray) -> FloatArray:
        """Those of all cells that touch the bounds, in LAMMPS's order."""
        if not len(self.basis):
            raise FollowOnError("there is no lattice to put atoms on")
        low, high = np.floor(bounds / self.spacing) + np.array([[-2], [2]])
        require_room(int(min(np.prod((high - low).clip(0, FAR)), FAR)) * len(self.basis), "lattice")
        cells = np.meshgrid(*map(np.arange, low[::-1], high[::-1]), indexing="ij")
        sites = np.stack(cells[::-1], axis=-1).reshape(-1, 1, 3) + self.basis
        return np.asarray(sites.reshape(-1, 3) * self.spacing)


class Region(NamedTuple):
    """`bounds` (2, 3) enclose it. A block or a prism has `edges` too."""

    holds: Callable[[FloatArray], Array]
    bounds: FloatArray = _EVERYWHERE
    edges: FloatArray | None = None
    parts: int = 1


def read_region(
    words: Arguments, lattice: Lattice, box: FloatArray | None, find: Callable[[str], Region]
) -> Region:
    """The arguments after the region's name. `box` is the bounds that EDGE stands for."""
    style = words.choice("the style", *_SHAPES, "union", "intersect")
    given = []
    while words and words.peek() not in ("side", "units", "move", "rotate", "open"):
        given.append(words.word())
    options, shape = words.options(side=1, units=1), Arguments(given)
    if style in _SHAPES:
        region = _SHAPES[style](_Lengths(shape, lattice.unit(options), box))
    else:
        parts = [find(shape.word("a region")) for _ in range(shape.whole("the count", 1))]
        region = _joined(parts, is_union=style == "union")
    shape.options()
    if "side" in options and options["side"].choice("side", "in", "out") == "out":
        return Region(lambda points: ~region.holds(points), parts=region.parts + 1)
    return region


class _Lengths(NamedTuple):
    words: Arguments
    unit: FloatArray
    box: FloatArray | None

    def along(self, axis: int) -> float:
        return self.words.number("a length") * float(self.unit[axis])

    def ends(self, axis: int) -> list[float]:
        ends = []
        for side in (0, 1):
            if self.words.accept("INF"):
                ends.append(float(_EVERYWHERE[side, axis]))
            elif self.words.accept("EDGE"):
                if self.box is None:
                    raise FollowOnError("EDGE needs a box")
                ends.append(float(self.box[side, axis]))
            else:
                ends.append(self.along(axis))
        if ends[0] > ends[1]:
            raise InputError(f"the lower bound along {'xyz'[axis]} is above the upper one")
        return ends


def _block(lengths: _Lengths) -> Region:
    bounds = np.array([lengths.ends(axis) for axis in range(3)]).T
    low, high = bounds
    return Region(lambda at: ((low <= at) & (at <= high)).all(axis=1), bounds, np.diag(high - low))


def _prism(lengths: _Lengths) -> Region:
    block = _block(lengths)
    low, high = block.bounds
    tilts = [lengths.along(axis) for axis in (0, 0, 1)]
    if not any(tilts):
        return block
    if not (high > low).all():
        raise InputError("the prism is flat")
    edges = tilted_edges(high - low, *tilts)

    def holds(points: FloatArray) -> Array:
        return np.asarray((np.abs((points - low) @ np.linalg.inv(edges) - 0.5) <= 0.5).all(axis=1))

    return Region(holds, bounds_of(low, edges), edges)


def bounds_of(origin: FloatArray, edges: FloatArray) -> FloatArray:
    """The block round a cell that may lean."""
    return np.array(
        [origin + edges.clip(max=0).sum(axis=0), origin + edges.clip(min=0).sum(axis=0)]
    )


def _sphere(lengths: _Lengths) -> Region:
    centre, radius = np.array([lengths.along(axis) for axis in range(3)]), lengths.along(0)
    bounds = np.array([centre - radius, centre + radius])
    return Region(lambda at: np.linalg.norm(at - centre, axis=1) <= radius, bounds)


def _cylinder(lengths: _Lengths) -> Region:
    axis = "xyz".index(lengths.words.choice("the axis", "x", "y", "z"))
    across = [other for other in range(3) if other != axis]
    centre, radius = np.array([lengths.along(other) for other in across]), lengths.along(across[0])
    bounds = np.empty((2, 3))
    bounds[:, across], bounds[:, axis] = [centre - radius, centre + radius], lengths.ends(axis)

    def holds(points: FloatArray) -> Array:
        between = (bounds[0, axis] <= points[:, axis]) & (points[:, axis] <= bounds[1, axis])
        return np.asarray(between & (np.linalg.norm(points[:, across] - centre, axis=1) <= radius))

    return Region(holds, bounds)


def _plane(lengths: _Lengths) -> Region:
    point, normal = np.reshape([lengths.along(axis % 3) for axis in range(6)], (2, 3))
    return Region(lambda at: (at - point) @ normal >= 0)


def _joined(parts: list[Region], is_union: bool) -> Region:
    if (count := sum(part.parts for part in parts) + 1) > MOST_PARTS:
        raise InputError(f"a region has over {MOST_PARTS} parts, which is the limit")
    low, high = np.array([part.bounds for part in parts]).swapaxes(0, 1)
    bounds = (
        [low.min(axis=0), high.max(axis=0)] if is_union else [low.max(axis=0), high.min(axis=0)]
    )
    join = np.any if is_union else np.all
    return Region(
        lambda at: join([p.holds(at) for p in parts], axis=0), np.array(bounds), None, count
    )


_SHAPES = {
    "block": _block,
    "prism": _prism,
    "sphere": _sphere,
    "cylinder": _cylinder,
    "plane": _plane,
}
