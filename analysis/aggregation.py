"""Aggregates of molecules, such as micelles, and their aggregation numbers."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mesodpd.analysis.cell import least_sheared
from mesodpd.analysis.connectivity import Extent, join_pieces, measure_extents
from mesodpd.analysis.selection import Types, of_types, type_names
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model import limits, plotting
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError, require_count, require_positive
from mesodpd.model.estimate import Estimate, is_drifting
from mesodpd.model.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_CHANGES = 20  # in the number of aggregates
_BYTES_PER_PAIR = 80


@dataclass(frozen=True)
class Aggregate:
    """One aggregate: its aggregation number, and the count and extent of its chosen beads."""

    molecules: int
    beads: int
    extent: Extent


@dataclass(frozen=True, eq=False)
class Aggregates:
    """Means over frames. Clusters under the smallest size count as free molecules.

    Attributes:
        count: aggregates in the box.
        mean_number, weight_mean_number: ⟨n⟩ and ⟨n²⟩/⟨n⟩ of their aggregation numbers.
        largest_fraction, free_fraction: the share of molecules in the largest cluster, and free.
        distribution: by cluster size, the share of molecules in clusters of that size.
        last: the aggregates of the last frame, largest first.
    """

    count: Estimate
    mean_number: Estimate
    weight_mean_number: Estimate
    largest_fraction: Estimate
    free_fraction: Estimate
    distribution: dict[int, float]
    last: tuple[Aggregate, ...]
    warnings: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The share of molecules by the size of their cluster."""
        ax = plotting.axes(ax)
        largest = max(self.distribution)
        width = -(-largest // 40)
        bins = (np.arange(0, largest + width, width) + 0.5).tolist()
        ax.hist(list(self.distribution), bins, weights=list(self.distribution.values()), rwidth=0.9)
        if self.count.value:
            label = f"mean {self.mean_number}"
            ax.axvline(self.mean_number.value, color=plotting.colour(1), label=label)
            ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1))
        ax.set(xlabel="aggregation number", ylabel="share of the molecules")
        return ax

    def __repr__(self) -> str:
        return (
            f"Aggregates({self.count} of {self.mean_number} molecules; {self.free_fraction} free)"
        )


def aggregates(
    source: FrameSource, types: Types, *, cutoff: float = 1.0, smallest: int = 5
) -> Aggregates:
    """Cluster the molecules whose beads of `types`, such as the tails, come within `cutoff`.

    A cluster of at least `smallest` molecules is an aggregate.
    """
    frames = as_frames(source)
    names = type_names(frames[-1].topology, types)
    require_positive("cutoff", cutoff)
    require_count("smallest", smallest)
    rows, shares = [], Counter[int]()
    for index, frame in enumerate(frames):
        clusters = _Clusters(frame, names, cutoff)
        sizes = clusters.molecules
        large, total = sizes[sizes >= smallest].astype(float), max(sizes.sum(), 1)
        means = (large.mean(), large @ large / large.sum()) if len(large) else (np.nan, np.nan)
        rows.append((len(large), *means, sizes.max(initial=0) / total, 1 - large.sum() / total))
        shares.update({n: n * times for n, times in Counter(sizes.tolist()).items()})
        if index == len(frames) - 1:
            last = clusters.described(smallest)
    series = [column[np.isfinite(column)] for column in np.array(rows).T]
    warnings = []
    if any(is_drifting(column) for column in series):
        warnings.append("The aggregates are still changing; run longer or leave out early frames.")
    if last and last[0].extent.dimensions:
        warnings.append("The largest aggregate spans the box, so the box sets its size.")
    count, mean, weight_mean, largest, free = map(Estimate.from_series, series)
    # Aggregates form and dissolve so seldom that a run must be seen to have sampled that.
    if np.count_nonzero(np.diff(series[0])) < _FEWEST_CHANGES or not count.reliable:
        count, mean, weight_mean, largest = (
            replace(found, reliable=False) for found in (count, mean, weight_mean, largest)
        )
    distribution = {size: shares[size] / shares.total() for size in sorted(shares)}
    return Aggregates(count, mean, weight_mean, largest, free, distribution, last, tuple(warnings))


class _Clusters:
    """The chosen beads of one frame, joined by contact and by being in one molecule."""

    def __init__(self, frame: Frame, names: tuple[str, ...], cutoff: float) -> None:
        self.box, self.cutoff = least_sheared(frame.box), cutoff
        if 2 * cutoff >= self.box.lengths.min():
            raise InputError(f"The cutoff {cutoff:g} must be under half of {frame.box}.")
        chosen = of_types(frame.topology, names)
        self.points = np.asarray(frame.positions[chosen], dtype=float)
        molecule = frame.topology.molecules[chosen]
        pairs = 2 * len(molecule) * frame.density * cutoff**3
        limits.require_memory(f"The contacts within {cutoff:g}", pairs * _BYTES_PER_PAIR)
        links = np.concatenate([_contacts(self.box, self.points, cutoff), self._along(molecule)])
        crossing = links[:, 2:].any(axis=1)
        first, second = links[~crossing, :2].T
        graph = coo_array((np.ones(len(first), bool), (first, second)), (len(molecule),) * 2)
        pieces, self.piece = connected_components(graph, directed=False)
        across = np.column_stack([self.piece[links[crossing, :2]], links[crossing, 2:]])
        self.joined = join_pieces(pieces, across)
        self.body = self.joined.body[self.piece]
        self.molecules = np.bincount(self.body[np.unique(molecule, return_index=True)[1]])

    def described(self, smallest: int) -> tuple[Aggregate, ...]:
        """Those of at least `smallest` molecules, largest first."""
        extents = measure_extents(self.box, self.points, self.piece, self.joined, self.cutoff)
        found = zip(self.molecules.tolist(), np.bincount(self.body).tolist(), extents, strict=True)
        large = (Aggregate(*each) for each in found if each[0] >= smallest)
        return tuple(sorted(large, key=lambda each: -each.molecules))

    def _along(self, molecule: IntArray) -> IntArray:
        """Links from each chosen bead to the next of its molecule."""
        order = np.argsort(molecule, kind="stable")
        pairs = np.column_stack([order[:-1], order[1:]])[np.diff(molecule[order]) == 0]
        apart = self.points[pairs[:, 1]] - self.points[pairs[:, 0]]
        shifts = (self.box.minimum_image(apart) - apart) @ np.linalg.inv(self.box.edges)
        return np.column_stack([pairs, np.rint(shifts).astype(int)])


def _contacts(box: Box, points: FloatArray, cutoff: float) -> IntArray:
    """Rows (i, j, a, b, c): point i is within `cutoff` of point j in the image (a, b, c)."""
    tree = KDTree(points)
    inner = tree.query_pairs(cutoff, output_type="ndarray")
    links = [np.pad(inner, ((0, 0), (0, 3)))]
    for c, b, a in product((0,) if box.walls else (0, 1), (-1, 0, 1), (-1, 0, 1)):
        if (c, b, a) > (0, 0, 0):
            moved = box.unwrap(points, (a, b, c))
            near = np.flatnonzero(((moved > -cutoff) & (moved < box.lengths + cutoff)).all(axis=1))
            found = tree.sparse_distance_matrix(KDTree(moved[near]), cutoff, output_type="ndarray")
            shifts = np.tile((a, b, c), (len(found), 1))
            links.append(np.column_stack([found["i"], near[found["j"]], shifts]))
    return np.concatenate(links)
