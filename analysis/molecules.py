"""Molecules sorted into kinds, and put together across the boundaries."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order

from mesodpd.io.frames import images_keep_molecules_whole
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology

_MOST_BLOCKS_NAMED = 8
_DEEPEST_BRANCH_NAMED = 4


@dataclass(frozen=True, eq=False)
class MoleculeKind:
    """Molecules with the same bead types in the same order, and the same bonds.

    Attributes:
        name: in the notation of molecules, as "A*2 B*4" or "C (A*8)*6", with any rings counted.
        members: (molecules, beads) the bead ids of each molecule.
        bonds: (bonds, 2) columns of `members`.
    """

    name: str
    members: IntArray
    bonds: IntArray

    @property
    def ends(self) -> tuple[int, int] | None:
        """The columns of the two ends, if the molecule is one unbranched, open chain."""
        partners = np.bincount(self.bonds.ravel(), minlength=self.members.shape[1])
        ends = np.flatnonzero(partners == 1)
        is_chain = len(ends) == 2 and len(self.bonds) == len(partners) - 1 and partners.max() <= 2
        return (int(ends[0]), int(ends[1])) if is_chain else None


def molecule_kinds(topology: Topology) -> list[MoleculeKind]:
    """The kinds of molecule, in the order of their first beads."""
    _, molecule, sizes = np.unique(topology.molecules, return_inverse=True, return_counts=True)
    beads, starts = np.argsort(molecule, kind="stable"), np.cumsum(sizes) - sizes
    column = np.empty(len(topology), dtype=np.intp)
    column[beads] = np.arange(len(topology)) - starts[molecule[beads]]
    inner = topology.bonds[molecule[topology.bonds[:, 0]] == molecule[topology.bonds[:, 1]]]
    owner, local = molecule[inner[:, 0]], np.sort(column[inner], axis=1)
    local = local[np.lexsort((local[:, 1], local[:, 0], owner))]
    links = np.bincount(owner, minlength=len(sizes))
    shapes, first_link = sizes * (links.max() + 1) + links, np.cumsum(links) - links
    kinds = []
    for shape in np.unique(shapes):
        alike = np.flatnonzero(shapes == shape)
        members = beads[starts[alike, None] + np.arange(sizes[alike[0]])]
        bonds = local[first_link[alike, None] + np.arange(links[alike[0]])]
        rows = np.hstack([topology.types[members], bonds.reshape(len(alike), -1)])
        as_bytes = np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}").ravel()
        _, firsts, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
        groups = np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1])
        for first, group in zip(firsts, groups, strict=True):
            name = _name(topology, members[first], bonds[first])
            kinds.append(MoleculeKind(name, members[group], bonds[first]))
    return sorted(kinds, key=lambda kind: kind.members[0, 0])


def whole_system(frame: Frame) -> System:
    """The beads with bonded ones next to each other, by the images or by the bonds."""
    is_whole = frame.images is not None and images_keep_molecules_whole(frame)
    return System.from_frame(
        replace(frame, images=frame.images if is_whole else None, velocities=None)
    )


def whole_positions(frame: Frame, wanted: str | None = None) -> FloatArray:
    """The positions of `whole_system`. What is `wanted` is refused for an endless molecule."""
    system = whole_system(frame)
    if wanted and system.topology.bond_images is not None:
        raise InputError(
            f"A molecule is bonded to its own periodic image, as in a network, and has no {wanted}."
        )
    return system.positions


def with_implied_bonds(topology: Topology) -> Topology:
    """For a file that numbers its molecules but has no bonds: each is a chain in id order."""
    beads = np.argsort(topology.molecules, kind="stable")
    pairs = np.column_stack([beads[:-1], beads[1:]])
    return replace(topology, bonds=pairs[np.diff(topology.molecules[beads]) == 0])


def _name(topology: Topology, beads: IntArray, bonds: IntArray) -> str:
    types = [topology.type_names[index] for index in topology.types[beads].tolist()]
    graph = coo_array((np.ones(len(bonds)), tuple(bonds.T)), shape=(len(beads),) * 2).tocsr()
    partners = np.bincount(bonds.ravel(), minlength=len(beads))
    root = int(partners.argmin()) if partners.max() <= 2 else 0  # a chain is read from its end
    order, parents = depth_first_order(graph, root, directed=False)
    if len(order) < len(beads):  # The file numbers its molecules, but lacks their bonds.
        return _shortened(_repeats(types), len(beads))
    onward: list[list[int]] = [[] for _ in types]
    for bead in np.sort(order[1:]).tolist():
        onward[parents[bead]].append(bead)
    sizes = np.ones(len(beads), int)
    for bead in order[:0:-1].tolist():
        sizes[parents[bead]] += sizes[bead]

    def bracketed(bead: int, depth: int) -> str:
        return f"({_shortened(spell(bead, depth + 1), sizes[bead])})"

    def spell(bead: int, depth: int) -> list[str]:
        """The words from a bead on. Its partner of the highest id carries the chain on."""
        words = [types[bead]]
        while onward[bead] and depth < _DEEPEST_BRANCH_NAMED:
            *branches, bead = onward[bead]
            words += [bracketed(branch, depth) for branch in branches]
            is_as_long = branches and sizes[bead] == sizes[branches[-1]]
            if is_as_long and bracketed(bead, depth) == words[-1]:
                return _repeats([*words, words[-1]])  # a star's last arm is like the others
            words.append(types[bead])
        return _repeats(words + ["…"] * bool(onward[bead]))

    name, rings = _shortened(spell(root, 0), len(beads)), len(bonds) - len(beads) + 1
    return name + {0: "", 1: " with a ring"}.get(rings, f" with {rings} rings")


def _repeats(words: list[str]) -> list[str]:
    runs = ((word, len(list(run))) for word, run in groupby(words))
    return [word + f"*{count}" * (count > 1) for word, count in runs]


def _shortened(words: list[str], beads: int) -> str:
    if len(words) > _MOST_BLOCKS_NAMED:
        words[_MOST_BLOCKS_NAMED:] = [f"… ({beads} beads)"]
    return " ".join(words)
