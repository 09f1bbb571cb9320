"""The atoms that a script has made so far, in its own units and in the order of their ids."""

from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from mesodpd.io.frames import require_room
from mesodpd.io.lammps_script.regions import bounds_of
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.errors import InputError

ATOM = np.dtype(
    [(name, np.int64) for name in ("id", "type", "mol", "groups")]
    + [("q", float), ("x", float, 3), ("v", float, 3), ("image", np.int64, 3)]
)
"""Types count from 1, and `groups` has one bit for each."""
_FARTHEST_IMAGE = 2**29
_WIDTHS = {"bond": 2, "angle": 3, "dihedral": 4}


def new_rows(types: Array | int, positions: FloatArray) -> Array:
    """Atoms at rest, numbered from 1, in the group `all` alone."""
    rows = np.zeros(len(positions), ATOM)
    rows["id"], rows["groups"] = np.arange(1, len(rows) + 1), 1
    rows["type"], rows["x"] = types, positions
    return rows


def no_terms() -> dict[str, IntArray]:
    """For each kind of term, rows of its type and the places of its atoms."""
    return {kind: np.empty((0, 1 + width), np.int64) for kind, width in _WIDTHS.items()}


@dataclass
class Atoms:
    """A box and its contents. `names` has those of the types of each kind."""

    origin: FloatArray
    edges: FloatArray
    names: dict[str, list[str]]
    closed_axis: int | None = None
    rows: Array = field(default_factory=lambda: np.zeros(0, ATOM))
    terms: dict[str, IntArray] = field(default_factory=no_terms)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def bounds(self) -> FloatArray:
        """The lowest and the highest corner."""
        return bounds_of(self.origin, self.edges)

    @property
    def unwrapped(self) -> FloatArray:
        """The positions with their image flags applied."""
        return np.asarray(self.rows["x"] + self.rows["image"] @ self.edges)

    def checksum(self) -> int:
        """Changes with the atoms, but not with their groups."""
        return hash(tuple(self.rows[name].tobytes() for name in ("type", "x", "v")))

    def fractions(self, points: FloatArray) -> FloatArray:
        """Points in fractions of the edges."""
        return np.asarray((points - self.origin) @ np.linalg.inv(self.edges))

    def add(self, rows: Array, terms: dict[str, IntArray] | None = None) -> None:
        """Append atoms, whose ids and terms count as if they were the first."""
        require_room(len(self) + len(rows), "with these atoms")
        for kind, more in (terms or {}).items():
            places = np.append(0, [len(self)] * _WIDTHS[kind])
            self.terms[kind] = np.concatenate([self.terms[kind], more + places])
        rows["id"] += self.rows["id"].max(initial=0)
        self.rows = np.concatenate([self.rows, rows])
        self.wrap()

    def wrap(self) -> None:
        """Bring the atoms into the box."""
        crossings = np.floor(self.fractions(self.rows["x"]))
        if not (np.abs(crossings) < _FARTHEST_IMAGE).all():
            raise InputError("an atom lies far from the box")
        if (axis := self.closed_axis) is not None:
            if (np.abs(self.fractions(self.rows["x"])[:, axis] - 0.5) > 0.5 + 1e-9).any():
                raise InputError("an atom lies beyond a closed face of the box")
            crossings[:, axis] = self.rows["image"][:, axis] = 0
        self.rows["x"] -= crossings @ self.edges
        self.rows["image"] += crossings.astype(np.int64)

    def keep(self, kept: Array) -> None:
        """Delete all others, and the terms that they are in."""
        places = np.cumsum(kept) - 1
        for kind, terms in self.terms.items():
            whole = terms[kept[terms[:, 1:]].all(axis=1)]
            self.terms[kind] = np.column_stack([whole[:, 0], places[whole[:, 1:]]])
        self.rows = self.rows[kept]

    def replicated(self, copies: list[int]) -> "Atoms":
        """The atoms of a box that is so many times as long along each edge."""
        require_room(len(self) * copies[0] * copies[1] * copies[2], "the copies")
        whole = self.unwrapped
        spans = np.diff(whole[self.terms["bond"][:, 1:]], axis=1)[:, 0] + self.origin
        if (np.abs(self.fractions(spans)) > 0.5).any():
            raise InputError("some bonds span half the box; the image flags must keep them whole")
        shifts = np.array([cell[::-1] for cell in product(*map(range, copies[::-1]))]) @ self.edges
        rows = np.tile(self.rows, len(shifts))
        copy = np.arange(len(shifts)).repeat(len(self))
        rows["x"], rows["image"] = (whole + shifts[:, None]).reshape(-1, 3), 0
        for name in ("id", "mol"):
            rows[name] += copy * self.rows[name].max(initial=0) * (rows[name] > 0)
        edges = self.edges * np.array(copies)[:, None]
        larger = replace(self, edges=edges, rows=rows[:0], terms=no_terms())
        larger.add(rows, repeated(self.terms, len(self), len(shifts)))
        return larger


def repeated(terms: dict[str, IntArray], atoms: int, copies: int) -> dict[str, IntArray]:
    """The terms of so many copies of so many atoms, one after the other."""
    starts = np.arange(copies)[:, None, None] * atoms
    return {
        kind: (rows + starts * (np.arange(rows.shape[1]) > 0)).reshape(-1, rows.shape[1])
        for kind, rows in terms.items()
    }
