"""Which beads there are and how they are joined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model import limits
from mesodpd.model.arrays import Array, FloatArray, IntArray, read_only
from mesodpd.model.errors import InputError, suggestion

TERM_WIDTHS = {"bond": 2, "angle": 3}
"""The kinds of bonded term, and how many beads each joins."""
ARRAYS = (
    *("types", "molecules", "bond_images"),
    *(f"{kind}{ending}" for kind in TERM_WIDTHS for ending in ("s", "_labels")),
)
"""The fields that files store, where they are not None."""


@dataclass(frozen=True, eq=False, init=False)
class Topology:
    """Beads in id order, counted from 0.

    Attributes:
        type_names: the name of each bead type.
        types: (beads,) index into `type_names`.
        molecules: (beads,) number of each bead's molecule; by default, what the bonds join.
        bonds: (bonds, 2) bead ids.
        angles: (angles, 3) bead ids, the vertex in the middle.
        bond_labels, angle_labels: a name for each bond or angle, where a file's own bond and
            angle types do not follow from the bead types.
        bond_images: (bonds, 3) the periodic image, counted from its unwrapped position, in which
            each bond's second bead lies. None unless bonds close round the box, as a network's do.
    """

    type_names: tuple[str, ...]
    types: IntArray
    molecules: IntArray
    bonds: IntArray
    angles: IntArray
    bond_labels: Array | None
    angle_labels: Array | None
    bond_images: IntArray | None

    def __init__(
        self,
        type_names: Sequence[str],
        types: ArrayLike,
        molecules: ArrayLike | None = None,
        bonds: ArrayLike = (),
        angles: ArrayLike = (),
        bond_labels: ArrayLike | None = None,
        angle_labels: ArrayLike | None = None,
        bond_images: ArrayLike | None = None,
    ) -> None:
        names = tuple(map(str, type_names))
        limits.require_at_most("bead types", len(names), limits.MOST_TYPES)
        if len(set(names)) < len(names):
            raise InputError(f"Bead types need distinct names, not {list(names)}.")
        indices = np.asarray(types)
        if indices.ndim != 1 or indices.size == 0:
            raise InputError("A topology needs at least one bead, and one type for each.")
        if indices.min() < 0 or indices.max() >= len(names):
            raise InputError(f"Type indices must lie between 0 and {len(names) - 1}.")
        fields: dict[str, Any] = {}
        given = {"bond": (bonds, bond_labels), "angle": (angles, angle_labels)}
        for kind, (members, labels) in given.items():
            fields[f"{kind}s"] = terms = _terms(kind, members, indices.size)
            fields[f"{kind}_labels"] = _labels(kind, labels, len(terms))
        pairs = fields["bonds"]
        owners = _joined(indices.size, pairs) if molecules is None else np.asarray(molecules)
        if owners.shape != indices.shape:
            raise InputError(f"{owners.size} molecule numbers do not match {indices.size} beads.")
        fields |= {
            "type_names": names,
            "types": read_only(indices, np.int16),
            "molecules": read_only(owners, np.int32),
            "bond_images": _images(bond_images, len(pairs)),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.types)

    @property
    def counts(self) -> IntArray:
        """The number of beads of each type."""
        return np.bincount(self.types, minlength=len(self.type_names))

    @property
    def fractions(self) -> FloatArray:
        """Each type's share of the beads."""
        return self.counts / len(self)

    @property
    def connected_parts(self) -> IntArray:
        """(beads,) the number of the set of beads that bonds join each to."""
        return _joined(len(self), self.bonds)

    @property
    def endless_beads(self) -> Array:
        """(beads,) whether bonds join each to one that leads into another periodic image."""
        if self.bond_images is None:
            return np.zeros(len(self), bool)
        owners = self.connected_parts
        return np.isin(owners, owners[self.bonds[self.bond_images.any(axis=1), 0]])

    def arrays(self) -> dict[str, Array]:
        """What a file is to store: with `type_names`, the arguments that make it again."""
        return {name: array for name in ARRAYS if (array := getattr(self, name)) is not None}

    def with_bond_images(self, images: Array) -> "Topology":
        """The same, with other `bond_images`."""
        is_same = (
            np.array_equal(images, self.bond_images)
            if self.bond_images is not None
            else not images.any()
        )
        return self if is_same else replace(self, bond_images=images)

    def type_index(self, name: str) -> int:
        """The index of a type, or an error that offers the nearest name."""
        if name not in self.type_names:
            raise InputError(f"There is no bead type {name!r}. {suggestion(name, self.type_names)}")
        return self.type_names.index(name)

    def retyped(self, types: ArrayLike, type_names: Sequence[str] | None = None) -> "Topology":
        """The same molecules with other bead types."""
        if type_names is None and np.array_equal(types, self.types):
            return self
        return replace(
            self, type_names=tuple(type_names or self.type_names), types=np.asarray(types)
        )

    def __repr__(self) -> str:
        beads = ", ".join(
            f"{n} {name}" for name, n in zip(self.type_names, self.counts, strict=True)
        )
        return f"Topology({beads}; {len(self.bonds)} bonds, {len(self.angles)} angles)"


def _terms(kind: str, members: ArrayLike, beads: int) -> IntArray:
    terms, width = np.asarray(members), TERM_WIDTHS[kind]
    if terms.size == 0:
        return read_only(np.empty((0, width)), np.int32)
    if terms.ndim != 2 or terms.shape[1] != width:
        raise InputError(f"Each {kind} needs {width} bead ids.")
    if terms.min() < 0 or terms.max() >= beads:
        raise InputError(f"A {kind} names a bead outside 0 to {beads - 1}.")
    repeated = (terms == np.roll(terms, 1, axis=1)).any(axis=1)
    if repeated.any():
        raise InputError(f"The {kind} {terms[repeated][0].tolist()} names one bead twice.")
    return read_only(terms, np.int32)


def _labels(kind: str, labels: ArrayLike | None, terms: int) -> Array | None:
    if labels is None:
        return None
    names = read_only(labels, np.str_)
    if names.shape != (terms,):
        raise InputError(f"{names.size} {kind} labels do not match {terms} {kind}s.")
    return names


def _images(images: ArrayLike | None, bonds: int) -> IntArray | None:
    if images is None:
        return None
    numbers = np.asarray(images)
    if numbers.shape != (bonds, 3) or numbers.dtype.kind not in "iu":
        raise InputError(f"The bond images need whole numbers of the shape ({bonds}, 3).")
    return read_only(numbers, np.int32) if numbers.any() else None


def _joined(beads: int, bonds: IntArray) -> IntArray:
    if len(bonds) == 0:
        return np.arange(beads, dtype=np.int32)
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(bonds)), (bonds[:, 0], bonds[:, 1])), shape=(beads, beads))
    return connected_components(graph, directed=False)[1]
