"""Which beads are one, two or three bonds apart, and the pair laws between them."""

from collections.abc import Iterator

import numpy as np

from mesodpd.engine import coefficients
from mesodpd.engine.kernels.exclusions import NEAR_IDS, WeightedLaws
from mesodpd.engine.state import Run
from mesodpd.model import limits
from mesodpd.model.arrays import Array
from mesodpd.model.topology import Topology

_BYTES_PER_PATH = 48


def weighted_laws(run: Run, forces: Array, energies: Array) -> WeightedLaws:
    """The laws of a pair table under the model's `bonded_weights`."""
    weights, beads = run.model.bonded_weights, len(run.topology)
    # Zero comes last, as the one class without a law.
    classes = sorted({1.0, *weights}, reverse=True)
    furthest = max(apart for apart, weight in enumerate(weights, 1) if weight != 1)
    low, high, kinds = np.concatenate(
        [
            np.vstack([pairs, np.full(pairs.shape[1], classes.index(weight))])
            for pairs, weight in zip(_pairs_apart(run.topology, furthest), weights, strict=False)
            if weight != 1
        ],
        axis=1,
    )
    is_near, near = high - low < NEAR_IDS, np.zeros(beads, np.int64)
    np.bitwise_or.at(near, low[is_near], kinds[is_near] << 2 * (high - low)[is_near])
    rows = np.flatnonzero(~is_near)
    rows = rows[np.argsort(low[rows], kind="stable")]
    starts = np.searchsorted(low[rows], np.arange(beads + 1 if len(rows) else 0))
    return WeightedLaws(
        tuple(coefficients.pair_law(run, forces, energies, weight) for weight in classes if weight),
        near,
        starts,
        np.column_stack([high[rows], kinds[rows]]).astype(np.int32),
    )


def _pairs_apart(topology: Topology, furthest: int) -> Iterator[Array]:
    """(2, pairs) the beads whose shortest way is one bond, then two, ...; the lower id first."""
    from scipy.sparse import coo_array, eye_array, triu

    beads, ends = len(topology), topology.bonds.T
    bonded = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), (beads, beads)).tocsr()
    bonded, partners = bonded + bonded.T, np.bincount(ends.ravel(), minlength=beads)
    reached = last = eye_array(beads, dtype=bool, format="csr")
    for _ in range(furthest):
        paths = float(partners[last.indices].sum())
        limits.require_memory("The list of bonded neighbours", paths * _BYTES_PER_PATH)
        last = (last @ bonded) > reached
        reached = reached + last
        yield np.array(triu(last).nonzero(), np.int64)
