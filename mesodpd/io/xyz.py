"""Extended XYZ: plain XYZ whose comment line gives the box and names the columns."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

from mesodpd.io.frames import require_room, tilted
from mesodpd.io.geometry import NOT_PERIODIC, Cell
from mesodpd.io.lines import Lines
from mesodpd.io.provenance import creator
from mesodpd.io.snapshots import Heading, open_snapshots, write_beads
from mesodpd.io.text import writing_text
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import FloatArray
from mesodpd.model.frame import Frame

# A value is quoted, an array in brackets or braces, or one word.
_ENTRY = re.compile(
    r"""(?<![^\s,])"?(\w+)"?\s*=\s*("[^"]*"|'[^']*'|\{[^}]*\}|\[(?:[^][]|\[[^][]*\])*\]|\S+)"""
)
_PROPERTY = re.compile(r"([^:]+):[SRIL]:([1-9]\d?)(?::|$)", re.IGNORECASE | re.ASCII)
_STEP = re.compile(r"\b(?:time)?step\b\W*(\d{1,18})\b", re.IGNORECASE)
# What we write, and the columns that each property stands for. ASE takes `species` for chemical
# elements, and OVITO knows image flags as `map_shift` only.
_WRITTEN = {
    "type:S:1": "element",
    "pos:R:3": "x y z",
    "molecule:I:1": "mol",
    "map_shift:I:3": "ix iy iz",
    "velo:R:3": "vx vy vz",
}
_COLUMNS = (
    {"species": "element", "atom_types": "typelabel", "z": "atomic_number", "masses": "mass"}
    | dict.fromkeys(("pos", "positions"), "x y z")
    | dict.fromkeys(("molecule", "mol-id"), "mol")
    | dict.fromkeys(("map_shift", "image"), "ix iy iz")
    | dict.fromkeys(("velo", "vel", "velocities"), "vx vy vz")
    | dict.fromkeys(("charge", "charges", "initial_charges"), "q")
)


def open_xyz(path: Path, cell: Cell | None = None) -> Trajectory:
    """The frames of a file. `cell` is the box of those whose comment line gives none."""
    return open_snapshots(path, partial(_read_heading, spare=cell))


def write_xyz(path: Path, frames: Iterable[Frame]) -> None:
    """Write types, positions, molecules, and any image flags and velocities."""
    with writing_text(path) as file:
        for frame in frames:
            (x, y, z), leaning = frame.box.lengths.tolist(), tilted(frame)
            lacking = {"ix iy iz": frame.images is None, "vx vy vz": frame.velocities is None}
            kept = {name: columns for name, columns in _WRITTEN.items() if not lacking.get(columns)}
            file.write(
                f'{len(frame.topology)}\nLattice="{x!r} 0 0 0 {y!r} 0 {leaning.tilt!r} 0 {z!r}" '
                f'Properties={":".join(kept)} pbc="T T {"F" if frame.box.walls else "T"}" '
                f'Step={frame.step} Time={float(frame.time)!r} Creator="{creator()}"\n'
            )
            write_beads(file, frame, leaning, list(kept.values()))


def _read_heading(lines: Lines, index: int, spare: Cell | None) -> Heading:
    beads = lines.integer(" ".join(lines.words()), "the number of beads", 1)
    if index == 0:
        require_room(beads, f"{lines.path}, line {lines.number}")
    comment = lines.line() or ""
    entries = {key.lower(): value.strip("\"',") for key, value in _ENTRY.findall(comment)}
    remarks: list[str] = []
    if "lattice" in entries:
        cell = _cell(lines, entries, remarks)
    elif spare is not None:
        cell = spare
        remarks.append("there is no box, so that of the topology is used for every frame")
    else:
        raise lines.error(
            'there is no box; extended XYZ has Lattice="Lx 0 0 0 Ly 0 0 0 Lz" here, or else give '
            "a topology file that has one (--topology)"
        )
    if "properties" in entries:
        columns = _columns(lines, entries["properties"])
    else:
        columns = ("element", *"xyz", *map(str, range(5, len(lines.peek()) + 1)))
    mentioned = found[1] if (found := _STEP.search(comment)) else str(index)
    return Heading(
        beads,
        cell,
        columns,
        lines.integer(entries.get("step") or entries.get("timestep") or mentioned, "the step"),
        lines.real(entries.get("time", "0"), "the time"),
        tuple(map(lines.note, remarks)),
    )


def _cell(lines: Lines, entries: dict[str, str], remarks: list[str]) -> Cell:
    flags = [flag[0].upper() for flag in _items(entries.get("pbc", "T T T"))]
    if len(flags) != 3 or not set(flags) <= set("TF10"):
        raise lines.error('pbc needs three flags, as in pbc="T T F"')
    periodic = [flag in "T1" for flag in flags]
    if not all(periodic[:2]):
        remarks.append(NOT_PERIODIC)
    is_diagonal = len(_items(entries["lattice"])) == 3
    values = _numbers(lines, "Lattice", entries["lattice"], 3 if is_diagonal else 9)
    return Cell(
        np.diag(values) if is_diagonal else values.reshape(3, 3),
        _numbers(lines, "Origin", entries.get("origin", "0 0 0"), 3),
        f"{lines.path}, line {lines.number}",
        walls=not periodic[2],
    )


def _items(array: str) -> list[str]:
    return re.findall(r"[^][{},\s]+", array)


def _numbers(lines: Lines, key: str, text: str, count: int) -> FloatArray:
    words = _items(text)
    if len(words) != count:
        raise lines.error(f"{key} needs {count} numbers, not {len(words)}")
    return np.array([lines.real(word, f"a value of {key}") for word in words])


def _columns(lines: Lines, properties: str) -> tuple[str, ...]:
    columns: list[str] = []
    start = 0
    while start < len(properties):
        if not (found := _PROPERTY.match(properties, start)):
            raise lines.error("Properties is a list of name:type:columns, as in pos:R:3")
        name, width, start = found[1].lower(), int(found[2]), found.end()
        known = _COLUMNS.get(name, name).split()
        columns += known if len(known) == width else [f"{name}[{n + 1}]" for n in range(width)]
    return tuple(columns)
