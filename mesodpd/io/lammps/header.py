"""The header of a LAMMPS data file: counts and the box."""

import re
from dataclasses import dataclass

import numpy as np

from mesodpd.io.frames import require_room
from mesodpd.io.geometry import TWO_DIMENSIONAL, Cell
from mesodpd.io.lines import Lines
from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray

KINDS = ("atom", "bond", "angle", "dihedral", "improper")

_MOST_TERM_TYPES = 100_000
_SHAPES = ("ellipsoids", "lines", "triangles", "bodies", "crossterms")
_COUNTS = (
    {f"{kind}s": 2**62 for kind in KINDS}
    | {f"{kind} types": _MOST_TERM_TYPES for kind in KINDS}
    | {f"extra {kind} per atom": 2**62 for kind in (*KINDS[1:], "special")}
    | dict.fromkeys(_SHAPES, 2**62)
    | {"atom types": limits.MOST_TYPES}
)
# The energy, and the time that it makes with an ångström and a gram per mole.
_NATURAL_UNITS = {"real": ("kcal/mol", 48.88821291, "fs"), "metal": ("eV", 0.010180506, "ps")}
_UNITS = re.compile(r"\b(?:units\s*[=:]?\s*|(?=\w+ units\b))(lj|real|metal|si|cgs|micro|nano)\b")
_BOUNDS = ("xlo xhi", "ylo yhi", "zlo zhi")
_VECTORS = ("avec", "bvec", "cvec")
_GEOMETRY = dict.fromkeys(_BOUNDS, 2) | dict.fromkeys((*_VECTORS, "abc origin", "xy xz yz"), 3)


@dataclass(frozen=True)
class Header:
    """`counts` are by keyword, such as `bond types`; `units` are those that the title names."""

    cell: Cell
    counts: dict[str, int]
    units: str | None

    @property
    def natural_time(self) -> float:
        """See `Parameters`."""
        return _NATURAL_UNITS[self.units][1] if self.units in _NATURAL_UNITS else 1.0


def read_header(lines: Lines) -> Header:
    """Read up to the first section."""
    units = _UNITS.search(lines.line() or "")
    counts = dict.fromkeys(_COUNTS, 0)
    geometry: dict[str, list[float]] = {}
    box_line = 0
    while (words := lines.peek()) and not words[0][0].isalpha():
        lines.words()
        size = next((n for n, word in enumerate(words) if word[0].isalpha()), len(words))
        keyword = " ".join(words[size:]).lower()
        if keyword in _COUNTS and size == 1:
            counts[keyword] = lines.integer(
                words[0], f"the number of {keyword}", 0, _COUNTS[keyword]
            )
            _check_count(lines, keyword, counts[keyword])
        elif _GEOMETRY.get(keyword) == size:
            geometry[keyword] = [lines.real(word, keyword) for word in words[:size]]
            box_line = lines.number
        else:
            raise lines.error(f"{' '.join(words)[:60]!r} is no header line of a LAMMPS data file")
    for keyword in ("atoms", "atom types"):
        if not counts[keyword]:
            raise lines.error(f"the header, which begins on line 2, gives no number of {keyword}")
    cell = Cell(*_edges_and_origin(lines, geometry), f"{lines.path}, line {box_line}")
    return Header(cell, counts, units[1] if units else None)


def units_warnings(lines: Lines, units: str | None, line: int | None = None) -> tuple[str, ...]:
    """Says so if a file is not in reduced units."""
    if units is None or units == "lj":
        return ()
    remark = f"numbers in '{units[:40]}' units are taken as they stand"
    if units in _NATURAL_UNITS:
        energy, time, unit = _NATURAL_UNITS[units]
        remark += (
            f". A run needs kT in {energy}, and counts time in units of {time:.4g} {unit}. It "
            "converts velocities and frictions to that only if a data file names these units"
        )
    return (lines.note(remark, line),)


def tilted_edges(lengths: FloatArray, xy: float, xz: float, yz: float) -> FloatArray:
    """The edge vectors, in rows, of a box with LAMMPS's three tilts."""
    x, y, z = lengths
    return np.array([[x, 0, 0], [xy, y, 0], [xz, yz, z]], dtype=float)


def _check_count(lines: Lines, keyword: str, count: int) -> None:
    if keyword == "atoms":
        require_room(count, f"{lines.path}, line {lines.number}")
    if keyword in _SHAPES and count:
        raise lines.error(f"{keyword} are not supported; beads are points")


def _edges_and_origin(
    lines: Lines, geometry: dict[str, list[float]]
) -> tuple[FloatArray, FloatArray]:
    general = any(keyword in geometry for keyword in _VECTORS)
    for keyword in _VECTORS if general else _BOUNDS:
        if keyword not in geometry:
            flat = f", so {TWO_DIMENSIONAL}" * (keyword == "zlo zhi")
            raise lines.error(f"the header has no line '{keyword}' for the box{flat}")
    if general:
        edges = np.array([geometry[keyword] for keyword in _VECTORS])
        return edges, np.array(geometry.get("abc origin", [0.0] * 3))
    lengths = np.array([geometry[keyword][1] - geometry[keyword][0] for keyword in _BOUNDS])
    origin = np.array([geometry[keyword][0] for keyword in _BOUNDS])
    return tilted_edges(lengths, *geometry.get("xy xz yz", [0.0] * 3)), origin
