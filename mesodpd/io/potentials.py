"""Users' own pair potentials: columns of text, or a LAMMPS pair table."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesodpd.io import cells
from mesodpd.io.atomic import PathLike
from mesodpd.io.lammps.pair_table import is_pair_table, read_pair_tables
from mesodpd.io.tables import Column, Table, read_table
from mesodpd.io.text import read_text
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError

_DISTANCE = ("r", "distance", "separation", "dist", "r_ij", "rij")
# The words that make a heading an energy's or a force's; the rest of it names the pair.
_ENERGY = re.compile(
    r"(?i)(?<![^\W_])(?:pair[_ ])?(?:pot\w*[_ ])?(?:energy|energies|potentials?|pot|pmf)(?![^\W_])"
    r"|^[UVEφ](?:$|(?=[(\[])|[_ ](?=(?-i:[A-Z\d]{2})$|\w+[-–_ ./]\w+$))"
)
_FORCE = re.compile(
    r"(?i)(?<![^\W_])(?:(?:pair|conservative)[_ ])?forces?(?![^\W_])|-\s*d[UVE]\s*/\s*dr"
    r"|^F(?:_?c$|$|(?=[(\[])|[_ ](?=(?-i:[A-Z\d]{2})$|\w+[-–_ ./]\w+$))"
)
_SLOPE = re.compile(r"(?i)d[UVE](?:\(r\))?\s*/\s*dr|^[UVE]['′]|derivative|gradient")
_QUANTITIES = {"force": _FORCE, "slope": _SLOPE, "energy": _ENERGY}
_PAIR = re.compile(r"\w+[-–_ ./]\w+|[A-Z\d]{2}")
_REDUCED_UNITS = {None, "r", "-", "kt", "kbt", "k_bt", "rc", "r_c", "kt/rc", "kt/r_c", "reduced"}
_UNIT_WORDS = (
    r"(?i)(?<![a-z])(k?J|k?cal|m?eV|k_?b?T|[pn]?N|nm|Å|angstrom|sigma|epsilon|[σε]|units?)(?![a-z])"
)
_MISMATCH = 0.05
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # not a spreadsheet's #DIV/0!


@dataclass(frozen=True, eq=False)
class Samples:
    """The columns r, U and perhaps F = −dU/dr of one potential, and the `pair` in its heading."""

    columns: tuple[Array, ...]
    warnings: tuple[str, ...] = ()
    pair: str = ""


def read_potentials(path: PathLike) -> dict[str, Samples]:
    """A file's potentials, by section keyword or column heading.

    Text has the columns r and U, F or both; or r and such columns for each pair. Without
    headings they are r, U and perhaps F.
    """
    if (table := _under_a_comment(Path(path))) is not None:
        found = _from_columns(table)
    elif (bare := _without_headings(Path(path))) is not None:
        guess = f"{path} has no headings, so its second column is read as energies, not forces."
        found = {"U": Samples(bare, (guess,) * _may_be_forces(Path(path), bare))}
    elif is_pair_table(path):
        found = {
            name: Samples((section.r, section.energy, section.force), section.warnings)
            for name, section in read_pair_tables(path).items()
        }
    else:
        found = _from_columns(read_table(path))
    return {name: _checked(f"{path}, {name}", samples) for name, samples in found.items()}


def _under_a_comment(path: Path) -> Table | None:
    """The table whose headings stand in a comment, if that comment names the distances."""
    if not read_text(path).lstrip().startswith("#"):
        return None
    try:
        table = read_table(path)
        is_full = all(all(row) for row in table.rows[:1])
        return table if is_full and table.find(*_DISTANCE) and not is_pair_table(path) else None
    except InputError:
        return None


def _without_headings(path: Path) -> tuple[Array, ...] | None:
    """The columns of a file that holds numbers and comments only, as `numpy.savetxt` writes."""
    rows: list[list[float]] = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = _COMMENT.sub("", line).replace('"', "").strip(" \t;,")
        words = re.split(r"\s*;\s*|,?\s+" if re.search(r"[;\s]", text) else ",", text)
        if not text:
            continue
        if not rows and not (len(words) > 1 and all(map(cells.looks_numeric, words))):
            return None
        if len(words) not in ((len(rows[0]),) if rows else (2, 3)):
            raise InputError(
                f"{path}, line {number}: {len(words)} numbers. Without headings, every line needs "
                "r and U, or r, U and F; for other layouts, name the columns in a first row."
            )
        try:
            rows.append([cells.parse_number(word.replace(",", "."), ".") for word in words])
        except ValueError as reason:
            raise InputError(f"{path}, line {number}: a value {reason}.") from None
    return tuple(np.array(rows).T) if rows else None


def _may_be_forces(path: Path, columns: tuple[Array, ...]) -> bool:
    """Two bare columns are r and U, but a comment, the name or a straight line may say more."""
    if len(columns) != 2:
        return False
    r, values = columns
    share = (r - r[0]) / (np.ptp(r) or 1)
    line = values[0] + share * (values[-1] - values[0])
    is_straight = np.abs(values - line).max() <= 0.01 * np.ptp(values)
    return bool(is_straight or "force" in path.name.lower() or "#" in read_text(path))


class _Meaning(NamedTuple):
    """What a heading says: the quantity, if it names one, and the pair, if it names one."""

    quantity: str | None
    pair: str
    unit: str | None


def _meaning(column: Column) -> _Meaning:
    heading = re.sub(r"(?i)\(\s*r\s*\)", "", column.heading).strip()
    name, unit = (heading, None) if re.search(r"(?i)/\s*dr\s*$", heading) else _split(heading)
    unit = unit or (column.unit if cells.split_heading(column.heading)[1] is None else None)
    for quantity, words in _QUANTITIES.items():
        if words.search(name):
            pair = re.sub(r"(?i)^(of|for) ", "", words.sub("", name).strip(" _,:()[]"))
            return _Meaning(quantity, pair, unit)
    return _Meaning(None, name, unit)


def _split(heading: str) -> tuple[str, str | None]:
    """Like `split_heading`, but what `U(A-B)` has in brackets is a pair and `A/B` is one too."""
    name, unit = cells.split_heading(heading)
    is_unit = unit is None or re.search(_UNIT_WORDS, unit) or unit.lower() in _REDUCED_UNITS
    return (name, unit) if is_unit else (heading, None)


def _from_columns(table: Table) -> dict[str, Samples]:
    distance = table.require(*_DISTANCE)
    meanings = {column: _meaning(column) for column in table.numeric_columns if column != distance}
    unnamed = [column for column, meaning in meanings.items() if meaning.quantity is None]
    warnings = list(table.warnings)
    if any(meaning.quantity == "energy" and not meaning.pair for meaning in meanings.values()):
        meanings = {column: meanings[column] for column in meanings if column not in unnamed}
        warnings += table.unused([distance, *meanings])
    elif not meanings or (unnamed and any(not meaning.pair for meaning in meanings.values())):
        raise InputError(f"{table.path} needs a column of energies, 'U', beside the distances.")
    elif len(meanings) == len(unnamed) == 1 and not _PAIR.fullmatch(meanings[unnamed[0]].pair):
        warnings.append(
            f"{table.path}: {unnamed[0].heading!r} is read as energies; call it 'U' to confirm "
            "that, or 'F' if it holds forces."
        )
    units = {distance: distance.unit} | {column: meanings[column].unit for column in meanings}
    warnings += [
        f"{table.path}: {column.heading!r} is read in reduced units, and not converted."
        for column, unit in units.items()
        if (unit and unit.lower()) not in _REDUCED_UNITS
    ]
    return _by_pair(table, table.numbers(distance), meanings, tuple(warnings))


def _by_pair(
    table: Table, r: Array, meanings: dict[Column, _Meaning], warnings: tuple[str, ...]
) -> dict[str, Samples]:
    pairs: dict[str, dict[str, Column]] = {}
    for column, (quantity, pair, _) in meanings.items():
        role = "force" if quantity in ("force", "slope") else "energy"
        if (other := pairs.setdefault(pair, {}).setdefault(role, column)) != column:
            raise InputError(
                f"{table.path}: the columns {other.heading!r} and {column.heading!r} "
                "give the same thing; keep one."
            )
    found = {}
    for pair, columns in pairs.items():
        energy, force, forces = columns.get("energy"), columns.get("force"), []
        if force:
            forces.append(table.numbers(force) * (-1 if meanings[force].quantity == "slope" else 1))
        energies = table.numbers(energy) if energy else _work_to_the_end(r, forces[0])
        heading = (energy or columns["force"]).heading
        found[heading] = Samples((r, energies, *forces), warnings, pair)
    return found


def _work_to_the_end(r: Array, force: Array) -> Array:
    """U(r) = ∫ F dr from r to the last distance, with F linear between the rows."""
    work = np.diff(r) * (force[1:] + force[:-1]) / 2
    return np.append(np.cumsum(work[::-1])[::-1], 0.0)


def _checked(where: str, samples: Samples) -> Samples:
    r, energy, *force = samples.columns
    if len(r) < 2:
        raise InputError(f"{where}: a potential needs two distances or more.")
    if r[0] < 0 or (np.diff(r) <= 0).any():
        wrong = r[0] if r[0] < 0 else r[1:][np.diff(r) <= 0][0]
        raise InputError(
            f"{where}: the distances must rise from 0 or more, and {wrong:g} does not."
        )
    if not force:
        return samples
    fall, work = -np.diff(energy), np.diff(r) * (force[0][1:] + force[0][:-1]) / 2
    size = np.abs(fall) + np.abs(work)
    if not size.any() or np.median(np.abs(fall - work)[size > 0] / size[size > 0]) < _MISMATCH:
        return samples
    doubt = (
        f"{where}: the forces, which are used, are not −dU/dr of the energies. Check their sign."
    )
    return replace(samples, warnings=(*samples.warnings, doubt))
