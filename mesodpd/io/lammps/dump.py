"""The text trajectories of LAMMPS's `dump atom` and `dump custom`."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mesodpd.io.frames import LooseFrame, require_room, tilted
from mesodpd.io.geometry import NOT_PERIODIC, Cell
from mesodpd.io.lammps.header import tilted_edges, units_warnings
from mesodpd.io.lines import Lines
from mesodpd.io.snapshots import Heading, open_snapshots, write_beads
from mesodpd.io.text import writing_text
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.frame import Frame

_SINGLE_VALUES = ("UNITS", "TIME", "TIMESTEP", "NUMBER OF ATOMS")


def open_dump(path: Path) -> Trajectory:
    """The frames of a dump. Without `dump_modify time yes` it has steps but no times."""
    return open_snapshots(path, _read_heading)


def write_dump(path: Path, frames: Iterable[Frame]) -> None:
    """Write `dump custom` frames. The column `element` carries the names of the types."""
    with writing_text(path) as file:
        for frame in frames:
            (x, y, z), leaning = frame.box.lengths.tolist(), tilted(frame)
            flags = "pp pp ff" if frame.box.walls else "pp pp pp"
            file.write(f"ITEM: TIMESTEP\n{frame.step}\n")
            file.write(f"ITEM: NUMBER OF ATOMS\n{len(frame.topology)}\n")
            if tilt := leaning.tilt:
                file.write(f"ITEM: BOX BOUNDS xy xz yz {flags}\n")
                file.write(f"{min(tilt, 0.0)!r} {x + max(tilt, 0.0)!r} 0.0\n")
                file.write(f"0.0 {y!r} {tilt!r}\n0.0 {z!r} 0.0\n")
            else:
                file.write(f"ITEM: BOX BOUNDS {flags}\n0.0 {x!r}\n0.0 {y!r}\n0.0 {z!r}\n")
            columns = ["id", "mol", "type", "element", "x y z"]
            columns += ["ix iy iz"] * (frame.images is not None)
            columns += ["vx vy vz"] * (frame.velocities is not None)
            names = " ".join(columns)
            if isinstance(frame, LooseFrame):
                names = names.replace(" x y z", " xu yu zu")
            file.write(f"ITEM: ATOMS {names}\n")
            write_beads(file, frame, leaning, columns)


def _read_heading(lines: Lines, index: int) -> Heading:
    step, time, beads = None, 0.0, None
    bounds = None
    warnings: list[str] = []
    while (item := _next_item(lines))[0].upper() != "ATOMS":
        title = " ".join(item).upper()
        if title.startswith("BOX BOUNDS"):
            bounds = _read_box(lines, item[2:], warnings)
            continue
        if title not in _SINGLE_VALUES:
            raise lines.error(f"the item {title[:40]} is not supported; only dumps of atoms are")
        value = " ".join(lines.expect(f"the value of {title}"))
        if title == "TIME":
            time = lines.real(value, "the time")
        elif title == "TIMESTEP":
            step = lines.integer(value, "the step")
        elif title == "NUMBER OF ATOMS":
            beads = lines.integer(value, "the number of atoms", 1)
            if index == 0:
                require_room(beads, f"{lines.path}, line {lines.number}")
        else:
            warnings += units_warnings(lines, value)
    if step is None or beads is None or bounds is None:
        raise lines.error("TIMESTEP, NUMBER OF ATOMS and BOX BOUNDS must all come before ATOMS")
    columns = tuple(name.lower() for name in item[1:])
    if "id" not in columns:
        warnings.append(
            lines.note("without ids, beads are taken in the order of each frame's rows")
        )
    return Heading(beads, bounds, columns, step, time, tuple(warnings))


def _next_item(lines: Lines) -> list[str]:
    words = lines.expect("a line 'ITEM: ...'")
    if words[0].upper() != "ITEM:" or len(words) < 2:
        raise lines.error(f"expected a line 'ITEM: ...', but found {' '.join(words)[:60]!r}")
    return words[1:]


def _read_box(lines: Lines, words: list[str], warnings: list[str]) -> Cell:
    words, where = [word.lower() for word in words], f"{lines.path}, line {lines.number}"
    width = 4 if "abc" in words else 3 if "xy" in words else 2
    flags = [word for word in words if len(word) == 2 and set(word) <= set("pfsm")]
    if any(flag != "pp" for flag in flags[:2]):
        warnings.append(lines.note(NOT_PERIODIC))
    rows = lines.block(3, "f" * width, "the box").stacked(0, width)
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused below
        if width == 4:
            edges, origin = rows[:, :3], rows[:, 3]
        else:
            # The bounds enclose the whole tilted cell.
            xy, xz, yz = rows[:, 2] if width == 3 else (0, 0, 0)
            origin = rows[:, 0] - [min(0, xy, xz, xy + xz), min(0, yz), 0]
            top = rows[:, 1] - [max(0, xy, xz, xy + xz), max(0, yz), 0]
            edges = tilted_edges(top - origin, xy, xz, yz)
    return Cell(edges, origin, where, walls=flags[2:] not in ([], ["pp"]))
