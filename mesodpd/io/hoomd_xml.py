"""The XML configurations of HOOMD-blue 1 and GALAMOST, whose origin is the box's centre."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from mesodpd.io.frames import molecule_numbers, number_names, require_room
from mesodpd.io.geometry import TWO_DIMENSIONAL, Cell, single_frame
from mesodpd.io.lammps.header import tilted_edges
from mesodpd.io.masses import with_masses
from mesodpd.io.notes import not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.text import read_text
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.topology import Topology

# The width and the type of a row of each node that is read.
_PER_BEAD: dict[str, tuple[int, type]] = {
    "position": (3, float),
    "image": (3, int),
    "velocity": (3, float),
    "type": (1, str),
    "mass": (1, float),
    "molecule": (1, int),
}
_TERMS = {"bond": 2, "angle": 3}
# Nodes that say nothing while all their values are this.
_DEFAULTS = {"charge": 0, "diameter": 1, "body": -1, "h_init": 0, "h_cris": 0}
_RECOMPUTED = ("acceleration", "force", "virial")
_PLURALS = {"charge": "charges", "body": "rigid bodies"} | {
    name: f"{name}s" for name in ("diameter", "dihedral", "improper", "wall")
}


def open_xml(path: Path) -> Trajectory:
    """The file's one configuration."""
    configuration, where = _configuration(path), str(path)
    nodes: dict[str, ElementTree.Element] = {}
    for node in configuration:
        if nodes.setdefault(node.tag.lower(), node) is not node:
            raise InputError(f"{path}: there is a second node <{node.tag[:40]}>.")
    for name in ("box", "position"):
        if name not in nodes:
            raise InputError(f"{path}: the configuration has no node <{name}>.")
    beads = _per_bead(nodes, int(_number(configuration, "natoms", path, 0)), path)
    topology = _topology(nodes, beads, path)
    lengths = np.array([_number(nodes["box"], f"l{axis}", path) for axis in "xyz"])
    if _number(configuration, "dimensions", path, 3) == 2:
        raise InputError(f"{path}: {TWO_DIMENSIONAL}.")
    tilts = np.array([_number(nodes["box"], name, path, 0) for name in ("xy", "xz", "yz")])
    cell = Cell.centred(tilted_edges(lengths, *tilts * lengths[[1, 2, 2]]), where)
    vectors = (beads["position"], beads.get("image"), beads.get("velocity"))
    frame, notes = single_frame(cell, topology, *vectors, where)
    parameters, doubts = with_masses(Parameters(), topology, beads.get("mass"), where)
    if "type" not in beads:
        notes += (f"{path}: no node gives types, so all beads have the type A.",)
    return Trajectory.of_one(
        path,
        replace(frame, step=int(_number(configuration, "time_step", path, 0))),
        parameters=parameters,
        warnings=(*notes, *doubts, *_left_out(nodes, where)),
    )


def _configuration(path: Path) -> ElementTree.Element:
    # The text is decoded already, whatever its declaration says.
    text = re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", read_text(path))
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines entities, which no configuration needs.")
    try:
        found = ElementTree.fromstring(text).findall("configuration")
    except ElementTree.ParseError as error:
        reason = str(error).partition(":")[0]
        raise InputError(
            f"{path}, line {error.position[0]}: the XML is damaged or cut short ({reason})."
        ) from None
    if len(found) != 1:
        raise InputError(f"{path} needs one node <configuration>, and has {len(found)}.")
    return found[0]


def _number(
    node: ElementTree.Element, name: str, path: Path, default: float | None = None
) -> float:
    given = {key.lower(): value for key, value in node.items()}.get(name, default)
    try:
        if given is not None and np.isfinite(value := float(given)):
            return value
    except ValueError:
        pass
    raise InputError(f"{path}: <{node.tag}> needs a number as its {name}, not {given!r:.40}.")


def _rows(node: ElementTree.Element, width: int, path: Path) -> Array:
    words, stated = (node.text or "").split(), _number(node, "num", path, -1)
    if len(words) % width or stated not in (-1, len(words) // width):
        rows = "rows" if stated < 0 else f"{stated:,.0f} rows"
        raise InputError(
            f"{path}: <{node.tag}> should hold {rows} of {width} values, but has {len(words):,}."
        )
    return np.array(words, dtype=object).reshape(-1, width)


def _converted(words: Array, kind: type, tag: str, path: Path) -> Array:
    try:
        values: Array = words.astype(kind)
    except (ValueError, OverflowError) as error:
        wanted = "whole numbers" if kind is int else "numbers"
        found = str(error).rpartition(": ")[2][:40]
        raise InputError(f"{path}: <{tag}> should hold {wanted}, not {found}.") from None
    if kind is float and not np.isfinite(values).all():
        raise InputError(f"{path}: <{tag}> holds a value that is not finite.")
    return values


def _per_bead(nodes: dict[str, ElementTree.Element], stated: int, path: Path) -> dict[str, Array]:
    require_room(stated, str(path))
    found = {}
    for name, (width, kind) in _PER_BEAD.items():
        if name == "position" or (name in nodes and (nodes[name].text or "").strip()):
            rows = _rows(nodes[name], width, path)
            stated = stated or len(rows)
            if len(rows) != stated or not stated:
                raise InputError(f"{path}: <{name}> has {len(rows):,} rows, for {stated:,} beads.")
            found[name] = _converted(rows if width > 1 else rows[:, 0], kind, name, path)
    return found


def _topology(
    nodes: dict[str, ElementTree.Element], beads: dict[str, Array], path: Path
) -> Topology:
    terms = {}
    for name, width in _TERMS.items():
        if name in nodes and len(rows := _rows(nodes[name], width + 1, path)):
            terms[f"{name}s"] = _converted(rows[:, 1:], int, name, path)
            terms[f"{name}_labels"] = rows[:, 0].astype(str)
    names, types = number_names(beads.get("type", np.full(len(beads["position"]), "A")))
    is_stated = "molecule" in beads and "bonds" not in terms
    owners = molecule_numbers(beads["molecule"] + 1) if is_stated else None
    try:
        return Topology(names, types, owners, **terms)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _left_out(nodes: dict[str, ElementTree.Element], where: str) -> list[str]:
    notes: list[str] = []
    for name, node in nodes.items():
        if name in ("box", *_PER_BEAD, *_TERMS, *_RECOMPUTED):
            continue
        words = set((node.text or "").split())
        if name in _DEFAULTS:
            words = {word for word in words if not re.fullmatch(rf"{_DEFAULTS[name]}\.?0*", word)}
        if words or len(node):
            notes.append(not_read(where, _PLURALS.get(name, f"the values of <{name[:40]}>")))
    return notes
