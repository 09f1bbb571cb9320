"""Text trajectories in which every frame is a header and a table of beads, one row each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any, TextIO

import numpy as np

from mesodpd.io import frames
from mesodpd.io.geometry import TWO_DIMENSIONAL, Cell, Placement
from mesodpd.io.lines import Block, Lines, kept_open
from mesodpd.io.masses import with_masses
from mesodpd.io.names import single_words
from mesodpd.io.notes import Dropped, not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.text import write_rows
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import Array
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

# In order of preference: unwrapped (u) needs no image flags; scaled (s) is in box fractions.
_COORDINATES = ("{}u", "{}su", "{}", "{}s")
_NAMES = ("typelabel", "element", "type", "atomic_number")
_KINDS = (
    dict.fromkeys(("id", "mol", "ix", "iy", "iz"), "i")
    | dict.fromkeys(("vx", "vy", "vz", "q", "mass"), "f")
    | {form.format(axis): "f" for form in _COORDINATES for axis in "xyz"}
)


@dataclass(frozen=True)
class Heading:
    """What precedes a frame's rows. `columns` go by the names of LAMMPS's `dump custom`."""

    beads: int
    cell: Cell
    columns: tuple[str, ...]
    step: int
    time: float
    warnings: tuple[str, ...] = ()


def open_snapshots(path: Path, read_heading: Callable[[Lines, int], Heading]) -> Trajectory:
    """Find every frame, and read its rows when it is asked for.

    `read_heading` is given the cursor at the start of a frame, and that frame's index.
    """
    lines, lock = kept_open(path), Lock()
    found = _find_frames(lines, read_heading)
    warnings = [*found[0][0].warnings, *lines.warnings()]

    def rows(index: int) -> "_Rows":
        heading, place = found[index]
        with lock:
            lines.seek(place)
            kinds = "".join(_KINDS.get(name, "w") for name in heading.columns)
            return _Rows(heading, lines.block(heading.beads, kinds, "beads"))

    placement = Placement.of([heading.cell for heading, _ in found], str(path))
    # Identity swaps may bring in a type that the first frame lacks.
    ends = [rows(0), *([rows(-1)] if len(found) > 1 else [])]
    placement = placement.holding(((end.heading.cell, end.positions) for end in ends), str(path))
    first, ids = ends[0], ends[0].ids
    names, types = frames.number_names(np.concatenate([end.names for end in ends]))
    owners = frames.molecule_numbers(first["mol"]) if "mol" in first else None
    with lines.blamed(int(first.block.lines[0])):
        topology = Topology(names, types[: first.heading.beads], owners)
    parameters, doubts = with_masses(Parameters(), topology, first.get("mass"), str(path))
    return Trajectory(
        path,
        topology,
        range(len(found)),
        lambda index: rows(index).frame(placement, topology, ids),
        parameters=parameters,
        warnings=(*warnings, *doubts, *first.warnings(), *placement.warnings),
        ids=ids if "id" in first else None,
        cell=ends[-1].heading.cell,
    )


def write_beads(file: TextIO, frame: Frame, leaning: frames.Tilted, columns: Sequence[str]) -> None:
    """One row for each bead. A vector's three columns count as one here, as in `x y z`."""
    topology = frame.topology
    names = np.array(single_words(topology.type_names), dtype=object)
    known: dict[str, tuple[str, Any]] = {
        "id": ("%d", np.arange(1, len(topology) + 1)),
        "mol": ("%d", topology.molecules + 1),
        "type": ("%d", topology.types + 1),
        "element": ("%s", names[topology.types]),
        "x y z": ("%.9g %.9g %.9g", leaning.positions),
        "ix iy iz": ("%d %d %d", leaning.images),
        "vx vy vz": ("%.9g %.9g %.9g", frame.velocities),
    }
    formats, values = zip(*(known[name] for name in columns), strict=True)
    write_rows(file, " ".join(formats), *values)


def _find_frames(
    lines: Lines, read_heading: Callable[[Lines, int], Heading]
) -> list[tuple[Heading, tuple[int, int]]]:
    found: list[tuple[Heading, tuple[int, int]]] = []
    while lines.peek():
        whole = lines.number
        heading = read_heading(lines, len(found))
        _check_heading(lines, heading, found[0][0] if found else heading)
        found.append((heading, lines.tell()))
        if (rows := lines.skip(heading.beads)) < heading.beads:
            advice = f"; the whole frames end at line {whole}" * (whole > 0)
            raise lines.error(
                f"the file is cut short after {rows:,} of a frame's {heading.beads:,} beads{advice}"
            )
    if not found:
        raise lines.error("the file holds no frame")
    return found


def _check_heading(lines: Lines, heading: Heading, first: Heading) -> None:
    if heading.beads != first.beads:
        raise lines.error(
            f"this frame has {heading.beads:,} beads and the first {first.beads:,}; "
            "a changing number of beads is not supported"
        )
    if _coordinate_form(heading) is None:
        is_flat = any(
            {form.format("x"), form.format("y")} <= {*heading.columns} for form in _COORDINATES
        )
        flat = f", so {TWO_DIMENSIONAL}" * is_flat
        raise lines.error(f"the columns hold no positions along x, y and z{flat}")
    if len(set(heading.columns)) < len(heading.columns):
        raise lines.error("two columns have the same name")
    if heading.columns != first.columns:
        raise lines.error("the columns differ from those of the first frame")


def _coordinate_form(heading: Heading) -> str | None:
    forms = (form for form in _COORDINATES if {*map(form.format, "xyz")} <= {*heading.columns})
    return next(forms, None)


class _Rows:
    """A frame's columns by name, in the order of the beads' ids."""

    def __init__(self, heading: Heading, block: Block) -> None:
        self.heading = heading
        self._columns: Mapping[str, int] = {name: n for n, name in enumerate(heading.columns)}
        order = block.order_by(self._columns["id"], "id") if "id" in self else slice(None)
        self.block = Block(block.path, [part[order] for part in block.columns], block.lines[order])

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> Array:
        return self.block.columns[self._columns[name]]

    def get(self, name: str) -> Array | None:
        return self[name] if name in self._columns else None

    @property
    def ids(self) -> Array:
        return self["id"] if "id" in self._columns else np.arange(self.heading.beads)

    @property
    def names(self) -> Array:
        """Each bead's type, by its label or element unless those tell fewer types apart."""
        choices = [self[name].astype(str) for name in _NAMES if name in self]
        if len(choices) < 2:
            return choices[0] if choices else np.full(self.heading.beads, "1")
        return max(choices, key=lambda words: len(np.unique(words)))

    @property
    def positions(self) -> Array:
        """In the file's own coordinates."""
        cell, form = self.heading.cell, _coordinate_form(self.heading) or ""
        given = np.column_stack([self[form.format(axis)] for axis in "xyz"])
        with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is named later
            return np.asarray(given @ cell.edges + cell.origin if "s" in form else given)

    def frame(self, placement: Placement, topology: Topology, ids: Array) -> Frame:
        heading, form = self.heading, _coordinate_form(self.heading) or ""
        self.block.require(np.isin(self.ids, ids), "the first frame has no bead of this id")
        words, which = np.unique(self.names, return_inverse=True)
        known = {name: index for index, name in enumerate(topology.type_names)}
        types = np.array([known.get(word, -1) for word in words.tolist()])[which]
        self.block.require(types >= 0, "neither the first nor the last frame has this type")
        frame = placement.frame(
            heading.cell,
            topology.retyped(types),
            self.positions,
            0 if "u" in form else self._vectors("i{}"),
            self._vectors("v{}"),
            str(self.block.path),
            self.block.lines,
        )
        return replace(frame, step=heading.step, time=heading.time)

    def warnings(self) -> list[str]:
        where = str(self.block.path)
        found: list[str] = []
        if "q" in self and self["q"].any():
            found.append(not_read(where, "charges"))
        lone = [form for form in ("i{}", "v{}") if self._vectors(form) is None]
        partial = {form.format(axis) for form in lone for axis in "xyz"}
        known = {*_KINDS, *_NAMES} - partial
        if others := [name for name in self.heading.columns if name not in known]:
            found.append(Dropped(f"{where}: the columns {', '.join(others)} are not read."))
        if not any(name in self for name in _NAMES):
            found.append(f"{where}: no column gives types, so all beads have the type 1.")
        return found

    def _vectors(self, form: str) -> Array | None:
        names = [form.format(axis) for axis in "xyz"]
        if not all(name in self for name in names):
            return None
        return np.column_stack([self[name] for name in names])
