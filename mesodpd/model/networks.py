"""Bonds across the periodic boundaries: making molecules whole, and finding those that cannot be.

A network or an endless chain is bonded to its own periodic image. However its beads are unwrapped,
some bonds then lead into another image, which `Topology.bond_images` names.
"""

import numpy as np

from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.topology import Topology

# Of the box. Soft bonds in a small box do pass one half, and are then meant as they are.
_TOO_LONG = 0.6
_CHUNK = 2**16


def bond_vectors(box: Box, topology: Topology, unwrapped: FloatArray) -> FloatArray:
    """(bonds, 3) from each bond's first bead to its second."""
    return _vectors(box, topology, unwrapped, slice(None))


def made_whole(box: Box, topology: Topology, positions: FloatArray) -> tuple[Topology, FloatArray]:
    """The topology and unwrapped positions at which each bond is its own shortest copy."""
    parents, places = spanning_forest(topology), np.asarray(positions, dtype=float)
    offsets = box.minimum_image(places - places[parents])
    while (parents != parents[parents]).any():
        offsets, parents = offsets + offsets[parents], parents[parents]
    whole = np.asarray(places[parents] + offsets)
    return topology.with_bond_images(_nearest_images(box, topology.bonds, whole)), whole


def closed_round_box(box: Box, topology: Topology, unwrapped: FloatArray) -> Topology:
    """The topology, with images for the bonds of any molecule that these positions show endless."""
    is_long = np.zeros(len(topology.bonds), bool)
    for start in range(0, len(is_long), _CHUNK):
        rows = slice(start, start + _CHUNK)
        lengths = np.abs(_vectors(box, topology, unwrapped, rows))
        is_long[rows] = (lengths > _TOO_LONG * box.lengths).any(axis=1)
    if not is_long.any():
        return topology
    endless = made_whole(box, topology, unwrapped)[0].endless_beads
    owners, firsts = topology.connected_parts, topology.bonds[:, 0]
    chosen = endless[firsts] & np.isin(owners[firsts], owners[firsts[is_long]])
    stated = 0 if topology.bond_images is None else topology.bond_images
    nearest = _nearest_images(box, topology.bonds, unwrapped)
    return topology.with_bond_images(np.where(chosen[:, None], nearest, stated))


def _vectors(box: Box, topology: Topology, unwrapped: FloatArray, rows: slice) -> FloatArray:
    first, second = topology.bonds[rows].T
    vectors = unwrapped[second] - unwrapped[first]
    images = topology.bond_images
    return vectors if images is None else box.unwrap(vectors, images[rows])


def _nearest_images(box: Box, bonds: IntArray, unwrapped: FloatArray) -> Array:
    vectors = unwrapped[bonds[:, 1]] - unwrapped[bonds[:, 0]]
    shifts = (box.minimum_image(vectors) - vectors) @ np.linalg.inv(box.edges)
    return np.asarray(np.rint(shifts), np.int32)


def spanning_forest(topology: Topology) -> IntArray:
    """Each bead's parent, following the bonds outwards from one bead of each molecule."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order

    beads, bonds = len(topology), topology.bonds
    size = (beads + 1, beads + 1)
    graph = coo_array((np.ones(len(bonds)), (bonds[:, 0], bonds[:, 1])), shape=size)
    roots = np.unique(topology.connected_parts, return_index=True)[1]
    # One extra node above all molecules lets a single search reach every bead.
    forest = graph + coo_array((np.ones(len(roots)), (np.full(len(roots), beads), roots)), size)
    parents = breadth_first_order(forest, beads, directed=False)[1][:beads]
    parents[roots] = roots
    return parents
