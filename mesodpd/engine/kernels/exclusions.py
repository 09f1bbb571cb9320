"""Pair forces where near neighbours along a molecule count with a weight, or not at all.

Each batch is sorted into classes before it is evaluated. Class 0 has the whole force.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.layout import ID, WORDS, Region, Storage
from mesodpd.engine.kernels.pair_laws import PairLaw
from mesodpd.engine.kernels.pairs import ForcePass, Metric
from mesodpd.engine.kernels.search import PairBatch, Search, Sieve, Stencil
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.kernels.traversal import traverse
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import item
from mesodpd.vectors.shuffles import HANDLE
from mesodpd.vectors.target import inlined, kernel

NEAR_IDS = 32


class WeightedLaws(NamedTuple):
    """A law for each class that has a force, and the class of each pair by its lower id.

    Attributes:
        near: (beads,) int64, two bits for each of the next ids, which serves all plain chains.
        starts: (beads + 1,) each bead's range of `far`; empty if there are none.
        far: (pairs, 2) int32, a partner whose id is further on, and its class.
    """

    laws: tuple[PairLaw, ...]
    near: Array
    starts: Array
    far: Array


@inlined
def _class_of(weighted: WeightedLaws, one: int, other: int) -> int:
    low, high = min(one, other), max(one, other)
    # Without a branch: a pair that is not near looks up bead 0 with itself.
    is_near = high - low < NEAR_IDS
    found = item(weighted.near, low * is_near) >> 2 * (high - low) * is_near & 3
    if len(weighted.starts):
        for entry in range(item(weighted.starts, low), item(weighted.starts, low + 1)):
            found |= item(weighted.far, 2 * entry + 1) * (item(weighted.far, 2 * entry) == high)
    return int(found)


@inlined
def _to_front(search: Search, count: int, weighted: WeightedLaws, wanted: int) -> int:
    """Swap the pairs of one class to the front of the batch, and return their number."""
    beads, batch, front = search.storage.beads, search.batch, 0
    for pair in range(count):
        here, there = np.uint64(pair), np.uint64(front)
        first, second = batch.first[here], batch.second[here]
        if len(weighted.laws) > 1:  # Otherwise the rest have no force, and may be overwritten.
            batch.first[here], batch.second[here] = batch.first[there], batch.second[there]
        batch.first[there], batch.second[there] = first, second
        one = item(beads, int(first) * (WORDS // HANDLE) + ID)
        other = item(beads, int(second) * (WORDS // HANDLE) + ID)
        front += _class_of(weighted, one, other) == wanted
    return front


class _WeightedPass(NamedTuple):
    weighted: WeightedLaws
    metric: Metric
    image: tuple[int, int]
    tally: Tally

    def visit(self, search: Search, count: int) -> None:
        laws, batch = self.weighted.laws, search.batch
        for number in range(len(laws)):
            front = _to_front(search, count, self.weighted, number)
            ForcePass(laws[number], self.metric, self.image, self.tally).visit(search, front)
            count -= front
            for pair in range(count if number + 1 < len(laws) else 0):
                batch.first[pair] = batch.first[front + pair]
                batch.second[pair] = batch.second[front + pair]


@kernel
def add_weighted_pair_forces(
    storage: Storage,
    region: Region,
    sieve: Sieve,
    stencil: Stencil,
    batch: PairBatch,
    weighted: WeightedLaws,
    metric: Metric,
    image: tuple[int, int],
    tally: Tally,
    claims: Array,
    from_back: bool,
) -> int:
    """As `add_pair_forces`."""
    search = Search(storage, region, sieve, stencil, image[0], batch)
    return traverse(search, claims, from_back, _WeightedPass(weighted, metric, image, tally))
