"""Files for LAMMPS's `pair_style table`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mesodpd.io.atomic import PathLike
from mesodpd.io.lines import Block, Lines, reading
from mesodpd.io.provenance import creator
from mesodpd.io.text import write_rows, writing_text
from mesodpd.model.limits import LONGEST_TABLE

_SPACINGS = ("R", "RSQ", "BITMAP")
_ROUNDING = 1e-3  # of the table's range


@dataclass(frozen=True, eq=False)
class PairSection:
    """One potential: the energy U and the force -dU/dr at rising distances r."""

    r: NDArray[np.float64]
    energy: NDArray[np.float64]
    force: NDArray[np.float64]
    warnings: tuple[str, ...] = ()


def is_pair_table(path: PathLike) -> bool:
    """Whether the file begins with a keyword and a line `N <rows>`, as these tables do."""
    with reading(path) as lines:
        _, parameters = lines.words(), [word.upper() for word in lines.words()]
    return "N" in parameters[:-1] and parameters[parameters.index("N") + 1].isdecimal()


def read_pair_tables(path: PathLike) -> dict[str, PairSection]:
    """Every section of the file, by its keyword."""
    sections: dict[str, PairSection] = {}
    with reading(path) as lines:
        while words := lines.words():
            # Like LAMMPS, take the first section of a name.
            sections.setdefault(words[0], _read_section(lines, words[0]))
        if not sections:
            raise lines.error("there is no table in this file")
    return sections


def write_pair_tables(path: PathLike, sections: Mapping[str, PairSection], by: str = "") -> None:
    """Write sections whose keywords are single words, and whose points are even in r²."""
    with writing_text(path) as file:
        file.write(f"# Pair potentials from {by or creator()}: index, r, energy, force\n")
        for keyword, section in sections.items():
            count, (low, high) = len(section.r), section.r[[0, -1]].tolist()
            file.write(f"\n{keyword}\nN {count} RSQ {low!r} {high!r}\n\n")
            columns = (np.arange(1, count + 1), section.r, section.energy, section.force)
            write_rows(file, "%d %.12g %.12g %.12g", *columns)


def _read_section(lines: Lines, keyword: str) -> PairSection:
    count, spacing, low, high = _read_parameters(lines, keyword)
    block = lines.block(count, "ifff", f"the table {keyword[:40]!r}")
    _, listed, energy, force = block.columns
    if spacing == "BITMAP":
        return _from_bitmap(lines, block, low, high)
    warnings = lines.warnings()
    r = listed
    if spacing is not None:
        power = 1 if spacing == "R" else 2
        r = np.linspace(low**power, high**power, count) ** (1 / power)
        if (off := np.abs(r - listed) > _ROUNDING * high).any():
            warnings += (
                f"{lines.path}, line {block.lines[off.argmax()]}: the distances listed differ from "
                f"those of '{spacing} {low:g} {high:g}', which are used, as in LAMMPS.",
            )
    block.require(r >= 0, "the distance is negative")
    block.require(np.append(True, r[1:] > r[:-1]), "the distances must rise from row to row")
    return PairSection(r.copy(), energy.copy(), force.copy(), warnings)


def _read_parameters(lines: Lines, keyword: str) -> tuple[int, str | None, float, float]:
    words = lines.expect(f"the line 'N <rows>' of the table {keyword[:40]!r}")
    count, spacing, low, high = 0, None, 0.0, 0.0
    while words:
        key = words[0].upper()
        if key == "N" and len(words) >= 2:
            count, words = (
                lines.integer(words[1], "the number of rows", 2, LONGEST_TABLE),
                words[2:],
            )
        elif key in (*_SPACINGS, "FPRIME") and len(words) >= 3:
            values = [lines.real(word, f"a value of {key}") for word in words[1:3]]
            words = words[3:]
            if key != "FPRIME":
                spacing, (low, high) = key, values
                if not 0 <= low < high < 1e100:
                    raise lines.error(f"{key} needs two distances, the smaller first")
        else:
            break
    if words or not count:
        raise lines.error(
            f"after the keyword {keyword[:40]!r}, expected 'N <rows>' and perhaps "
            "'R', 'RSQ', 'BITMAP' or 'FPRIME' with two numbers"
        )
    return count, spacing, low, high


def _from_bitmap(lines: Lines, block: Block, low: float, high: float) -> PairSection:
    """Rows are ordered by the bits of r² and run past the range, but each states its distance."""
    _, listed, energy, force = block.columns
    r, rows = np.unique(listed, return_index=True)
    inside = (r >= low) & (r <= high)
    if inside.sum() < 2:
        raise lines.error("no rows of this BITMAP table lie in its range")
    return PairSection(r[inside], energy[rows[inside]], force[rows[inside]], lines.warnings())
