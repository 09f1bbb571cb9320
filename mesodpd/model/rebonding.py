"""A topology with other bonds, and how far its molecules reach."""

from dataclasses import replace

import numpy as np

from mesodpd.model.arrays import Array, IntArray
from mesodpd.model.networks import spanning_forest
from mesodpd.model.topology import Topology

FORMED = "formed"
"""The label of new bonds and angles, in a topology that has labels."""


def bond_rows(topology: Topology) -> IntArray:
    """(bonds, 5) each bond's two beads and its image."""
    images = topology.bond_images
    return np.column_stack(
        [topology.bonds, np.zeros((len(topology.bonds), 3), np.int32) if images is None else images]
    )


def bond_keys(pairs: Array, beads: int) -> Array:
    """A number for each pair of beads, whichever comes first."""
    return np.asarray(np.sort(pairs, axis=1).astype(np.int64) @ [beads, 1])


def rebonded(old: Topology, rows: IntArray) -> Topology:
    """The same beads with the bonds of these `bond_rows`, and the molecules that those make.

    An angle goes with either of its bonds, and a new bond makes one with each that it meets.
    """
    bonds, beads = rows[:, :2], len(old)
    before, now = bond_keys(old.bonds, beads), bond_keys(bonds, beads)
    is_new, gone = ~np.isin(now, before), np.setdiff1d(before, now)
    arms = [np.isin(bond_keys(old.angles[:, n : n + 2], beads), gone) for n in (0, 1)]
    stays, added = ~(arms[0] | arms[1]), _angles_with(bonds, is_new, beads)
    bond_labels, angle_labels = old.bond_labels, old.angle_labels
    if bond_labels is not None:
        known = dict(zip(before.tolist(), bond_labels.tolist(), strict=True))
        bond_labels = np.array([known.get(key, FORMED) for key in now.tolist()], str)
    if angle_labels is not None:
        angle_labels = np.append(angle_labels[stays], np.full(len(added), FORMED))
    return replace(
        Topology(old.type_names, old.types, None, bonds, np.vstack([old.angles[stays], added])),
        bond_labels=bond_labels,
        angle_labels=angle_labels,
        bond_images=rows[:, 2:],
    )


def _angles_with(bonds: IntArray, is_new: Array, beads: int) -> IntArray:
    arms, is_new = np.vstack([bonds, bonds[:, ::-1]]), np.tile(is_new, 2)
    order = np.argsort(arms[:, 0], kind="stable")
    arms, is_new = arms[order], is_new[order]
    found = [np.empty((0, 3), np.int32)]
    for apart in range(1, np.bincount(arms[:, 0], minlength=beads).max()):
        one, other = arms[:-apart], arms[apart:]
        meet = (one[:, 0] == other[:, 0]) & (is_new[:-apart] | is_new[apart:])
        found.append(np.column_stack([one[meet, 1], one[meet, 0], other[meet, 1]]))
    return np.vstack(found)


def spanned_axes(topology: Topology) -> int:
    """Along how many axes some molecule is bonded to its own periodic image."""
    if topology.bond_images is None:
        return 0
    bonds, images, parents = topology.bonds, topology.bond_images, spanning_forest(topology)
    # The image in which each bead must lie for the bonds of a spanning tree to need none.
    shifts = np.zeros((len(topology), 3), np.int64)
    for child, sign in ((1, 1), (0, -1)):
        in_tree = parents[bonds[:, child]] == bonds[:, 1 - child]
        shifts[bonds[in_tree, child]] = sign * images[in_tree]
    while (parents != parents[parents]).any():
        shifts, parents = shifts + shifts[parents], parents[parents]
    return int((images + shifts[bonds[:, 0]] - shifts[bonds[:, 1]]).any(axis=0).sum())
