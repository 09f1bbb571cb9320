"""DL_MESO's CONFIG file: a species and a position for each bead, about the box's centre."""

from pathlib import Path

import numpy as np

from mesodpd.io.dl_meso.control import Control
from mesodpd.io.dl_meso.records import record, without_remark
from mesodpd.io.frames import number_names
from mesodpd.io.geometry import Cell, single_frame
from mesodpd.io.lines import Block, Lines, reading
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_VECTORS = ("a position", "a velocity", "a force")


def read_config(path: Path, control: Control | None) -> tuple[Frame, Block, tuple[str, ...]]:
    """The beads without bonds, the line of each, and warnings."""
    size = control.size if control else None
    with reading(path) as lines:
        lines.line()
        keys = without_remark(record(lines, "the keys levcfg and imcon"))
        if len(keys) < 2:
            raise lines.error("expected the two keys levcfg and imcon")
        level = lines.integer(keys[0], "levcfg", 0, 2)
        stated = lines.integer(keys[2], "the number of beads") if keys[2:] else 0
        if lines.integer(keys[1], "imcon", 0, 3):
            edges = np.array([_vector(lines, "an edge of the box") for _ in range(3)])
        elif size is None:
            raise lines.error("there is no box, here or in a CONTROL file beside this one")
        else:
            edges = np.diag(size)
        cell = Cell.centred(edges, f"{path}, line {lines.number}")
        block = _read_beads(lines, level, control is None or control.uses_indices)
        if stated and stated != len(block.lines):
            raise lines.error(f"there are {len(block.lines):,} beads, but line 2 says {stated:,}")
        order = block.order_by(0, "index")
        block = Block(path, [column[order] for column in block.columns], block.lines[order])
        with lines.blamed():
            topology = Topology(*number_names(block.columns[1]))
        positions, *more = block.columns[2].swapaxes(0, 1)
        velocities = more[0] if more else None
        frame, notes = single_frame(
            cell, topology, positions, None, velocities, str(path), block.lines
        )
        return frame, block, (*lines.warnings(), *notes)


def _read_beads(lines: Lines, level: int, uses_indices: bool) -> Block:
    indices: list[int] = []
    names, vectors, numbers = [], [], []
    while words := lines.words():
        if len(words) > 2 and not words[0][0].isalpha():
            raise lines.error("expected a species and an index; levcfg on line 2 may be wrong")
        names.append(words[0])
        numbers.append(lines.number)
        is_indexed = uses_indices and len(words) > 1
        indices.append(lines.integer(words[1], "the index", 1) if is_indexed else len(names))
        vectors.append([_vector(lines, what) for what in _VECTORS[: level + 1]])
    if not names:
        raise lines.error("the file holds no beads")
    return Block(lines.path, [*map(np.array, (indices, names, vectors))], np.array(numbers))


def _vector(lines: Lines, what: str) -> list[float]:
    words = record(lines, what)
    if len(words) != 3:
        raise lines.error(f"{what} takes 3 numbers, not {len(words)}")
    return [lines.real(word, what) for word in words]
