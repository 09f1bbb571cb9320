"""The box divided into two sides by one level of the smoothed composition."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from mesodpd.analysis.cell import Cell
from mesodpd.analysis.connectivity import Extent, Joined, join_pieces, measure_extents
from mesodpd.analysis.morphology.waves import NOISE_CEILING, Waves
from mesodpd.model.arrays import Array, FloatArray, IntArray

_SMALLEST_DOMAIN = 5  # beads
_LEVELS = 512


@dataclass(frozen=True)
class Domain:
    """One connected region of a side."""

    volume: float
    extent: Extent


@dataclass(frozen=True, eq=False)
class Partition:
    """The inside is where `height`, the composition less its level at the interface, is positive.

    Attributes:
        inside: the same for each node, but without specks and pinholes of a few beads.
        compositions: the mean fraction of the chosen types inside and outside.
    """

    cell: Cell
    height: FloatArray
    inside: Array
    compositions: tuple[float, float]

    @classmethod
    def of(cls, waves: Waves, smoothing: float) -> "Partition":
        """Divide a frame, with the side that is rich in the chosen types inside."""
        cell = waves.cell
        # Damping the modes that noise could explain lets a faint pattern through whole.
        signal = waves.intensity**2 / (waves.intensity**2 + NOISE_CEILING**2)
        smooth = waves.composition(signal * cell.gaussian(smoothing))
        sharp = waves.composition(signal * cell.gaussian(smoothing / 4))
        height = smooth - _best_level(smooth, sharp)
        least = max(_SMALLEST_DOMAIN * waves.spacing**3, 4 * smoothing**3) / cell.node_volume
        inside = ~_sieved(cell, ~_sieved(cell, height > 0, least), least)
        raw = waves.composition(cell.gaussian(waves.spacing / 4))
        rich, poor = (
            float(raw[side].mean()) if side.any() else np.nan for side in (inside, ~inside)
        )
        return cls(cell, height, inside, (rich, poor))

    @property
    def volume_fraction(self) -> float:
        """The share of the box that is inside."""
        return float(self.inside.mean())

    @property
    def sieved_height(self) -> FloatArray:
        """The height with the sign of `inside`, and never zero."""
        magnitude = np.abs(self.height) + np.float32(1e-6)
        return np.where(self.inside, magnitude, -magnitude)

    def inverted(self) -> "Partition":
        """The same division with the sides exchanged."""
        rich, poor = self.compositions
        return replace(self, height=-self.height, inside=~self.inside, compositions=(poor, rich))

    @property
    def domains(self) -> tuple[Domain, ...]:
        """The connected regions of the inside, largest first."""
        return self._ranked[0]

    def ranks_at(self, positions: FloatArray) -> IntArray:
        """The place in `domains` of the one at each position, or −1 outside them all."""
        ranks = self._ranked[1]
        nodes = np.rint(positions @ np.linalg.inv(self.cell.steps)).astype(np.intp) % ranks.shape
        return np.asarray(ranks[tuple(nodes.T)])

    @cached_property
    def _ranked(self) -> tuple[tuple[Domain, ...], IntArray]:
        cell = self.cell
        labels, joined = _label(cell, self.inside)
        nodes = np.argwhere(labels)
        pieces = labels[labels > 0] - 1
        contact = 0.5 * cell.steps[2, 2]
        extents = measure_extents(cell.box, nodes @ cell.steps, pieces, joined, contact)
        on_wall = cell.box.walls & (nodes[:, 2] % (labels.shape[2] - 1) == 0)
        volumes = np.bincount(joined.body[pieces], 1 - 0.5 * on_wall) * cell.node_volume
        order = np.argsort(-volumes)
        ranks = np.append(-1, np.argsort(order)[joined.body]).astype(np.int32)[labels]
        return tuple(Domain(float(volumes[i]), extents[i]) for i in order), ranks


def _best_level(smooth: FloatArray, sharp: FloatArray) -> float:
    """The level of `smooth` whose two sides explain most of the variance of `sharp`.

    Half way between the two phases would shrink curved domains, which smoothing dilutes.
    """
    low, span = float(smooth.min()), float(np.ptp(smooth))
    if span == 0:
        return low
    level = ((smooth - low) * ((_LEVELS - 1) / span)).astype(np.intp).ravel()
    below = np.cumsum(np.bincount(level))[:-1].astype(float)
    deficit = np.cumsum(np.bincount(level, (sharp - sharp.mean()).ravel()))[:-1]
    explained = deficit**2 / (below * (level.size - below))
    return low + (int(np.argmax(explained)) + 1) * span / (_LEVELS - 1)


def _label(cell: Cell, mask: Array) -> tuple[IntArray, Joined]:
    """Number the pieces of a mask within the box from 1, and join them across its faces."""
    labels, count = ndimage.label(cell.within_box(mask))
    links = []
    for axis in range(2 if cell.box.walls else 3):
        last, first = np.moveaxis(labels, axis, 0)[[-1, 0]]
        touching = (last > 0) & (first > 0)
        shifts = np.tile(np.eye(3, dtype=int)[axis], (touching.sum(), 1))
        links.append(np.column_stack([last[touching] - 1, first[touching] - 1, shifts]))
    return labels, join_pieces(count, np.concatenate(links))


def _sieved(cell: Cell, mask: Array, least_nodes: float) -> Array:
    labels, joined = _label(cell, mask)
    nodes = np.bincount(joined.body, np.bincount(labels.ravel())[1:])
    kept = np.append(False, nodes[joined.body] >= least_nodes)[labels]
    return np.concatenate([kept, kept[:, :, -2:0:-1]], axis=2) if cell.box.walls else kept
