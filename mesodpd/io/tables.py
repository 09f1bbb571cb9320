"""Delimited tables, read as people and spreadsheets save them."""

import csv
import io
import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesodpd.io import cells
from mesodpd.io.atomic import PathLike, write_text
from mesodpd.io.notes import Dropped
from mesodpd.io.text import read_text
from mesodpd.model.errors import InputError
from mesodpd.model.limits import LONGEST_TABLE
from mesodpd.model.units import convert

_DELIMITERS = ("\t", ";", "|", ",", " ")
_LINES_SNIFFED = 200
_MISSING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_BARE_UNIT = re.compile(r"[(\[].*[)\]]|K|deg[CF]|.*[/^].*|[kMG]?Pa|bar|nm|Å|kT|-|")

# A spreadsheet's errors, such as #N/A and #DIV/0!, are cells; so is a heading "#".
_COMMENT = re.compile(r'\s*"?(#(?![,;\t]|N/A|[A-Z/0]{3,}[!?]|#{3,}[,;\t])|sep=|```)')

_SUMMARY = re.compile(r"(?i)(grand |sub)?totals?:?|(sum|mean|average):?")
_FOOTNOTE = re.compile(
    r"(?i)[*†‡]|[^\W\d][\w .]*:|\(?[a-z]\) |"
    r"(sources?|notes?|ref(erences?)?|(data|taken|adapted) from)\b"
)
_ROW_COUNTER = re.compile(r"(?i)#|no\.?|nr\.?|i|id|index|row|unnamed: 0")
_TEMPERATURE = ("temperature", "t", "temp", "θ")
_CLEARLY_BETTER = 0.25


class _Row(NamedTuple):
    """A row's `cells` end with the last that holds something; `width` counts empty ones too."""

    line: int
    cells: list[str]
    width: int


@dataclass(frozen=True)
class Column:
    """`Molar volume (cm³/mol)` has the name `molar_volume` and the unit `cm^3/mol`."""

    name: str
    unit: str | None
    heading: str
    position: int


@dataclass(frozen=True)
class Table:
    """The cells under a header row.

    `lines` has each row's line number in the file, and `warnings` what had to be assumed.
    """

    path: Path
    columns: tuple[Column, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    decimal_mark: str | None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *aliases: str) -> Column | None:
        """The column with one of these names, in any letter case."""
        names = {cells.plain_name(alias) for alias in aliases}
        found = [column for column in self.columns if column.name in names]
        if len(found) > 1:
            raise InputError(
                f"{self.path}: the columns {found[0].heading!r} and {found[1].heading!r} "
                "give the same thing; keep one."
            )
        return found[0] if found else None

    def require(self, *aliases: str) -> Column:
        """Like `find`, for a column that has to be there."""
        if column := self.find(*aliases):
            return column
        headings = ", ".join(repr(column.heading) for column in self.columns)
        raise InputError(f"{self.path} needs a column {aliases[0]!r}; it has {headings}.")

    def texts(self, column: Column) -> tuple[str, ...]:
        """The column's cells, trimmed."""
        return tuple(row[column.position] for row in self.rows)

    def numbers(self, column: Column, blanks: bool = False) -> NDArray[np.float64]:
        """The column's values. An empty cell is NaN if `blanks`, and otherwise an error."""
        values = np.full(len(self), np.nan)
        for row, cell in enumerate(self.texts(column)):
            if blanks and cell.casefold() in _MISSING:
                continue
            try:
                values[row] = cells.parse_number(cell, self.decimal_mark)
            except ValueError as reason:
                problem = f"{cell[:40]!r} {reason}" if cell else "the cell is empty"
                raise InputError(
                    f"{self.path}, line {self.lines[row]}, column {column.heading!r}: {problem}."
                ) from None
        return values

    def quantities(self, column: Column, unit: str, blanks: bool = False) -> NDArray[np.float64]:
        """The column's values in `unit`, from the unit that its heading has to give."""
        where = f"{self.path}: the column {column.heading!r}"
        if column.unit is None:
            example = f"{column.heading} ({unit})"
            raise InputError(f"{where} needs its unit in the heading, as in {example!r}.")
        given = column.unit
        if unit == "K":  # Over temperatures, C is no coulomb.
            given = {"c": "degC", "oc": "degC", "f": "degF"}.get(given.lower(), given)
        return np.asarray(convert(self.numbers(column, blanks), given, unit, where))

    def temperatures(self) -> tuple[Column, NDArray[np.float64]]:
        """The column of temperatures, and its values in kelvin."""
        column = self.require(*_TEMPERATURE)
        kelvin = self.quantities(column, "K")
        for row in np.flatnonzero(kelvin <= 0)[:1]:
            raise InputError(
                f"{self.path}, line {self.lines[row]}: {kelvin[row]:g} K is not above absolute "
                f"zero; check the unit in {column.heading!r}."
            )
        return column, kelvin

    @property
    def numeric_columns(self) -> tuple[Column, ...]:
        """The columns that hold a number somewhere, unlike names and remarks."""
        return tuple(column for column in self.columns if _has_number(self.texts(column)))

    def unused(self, used: Collection[Column]) -> tuple[str, ...]:
        """A warning for each column of numbers that is not among `used`."""
        return tuple(
            Dropped(f"{self.path}: the column {column.heading!r} is not used.")
            for column in self.numeric_columns
            if column not in used and not _ROW_COUNTER.fullmatch(column.heading)
        )


def read_table(path: PathLike) -> Table:
    """Read a table of numbers and names that has a header row.

    Cells may be split by commas, semicolons, tabs, bars or spaces, and numbers may have decimal
    commas. A title above the header, a row of units below it, blank rows, `#` comments, closing
    rows such as `Total` and footnotes are passed over. Failing a header row, the comment above
    the numbers is one, as `numpy.savetxt` writes it.
    """
    file = Path(path)
    lines = read_text(file).split("\n", LONGEST_TABLE + _LINES_SNIFFED)
    if len(lines) > LONGEST_TABLE + _LINES_SNIFFED:
        raise InputError(f"{file} has more than {LONGEST_TABLE:,} rows, the limit for a table.")
    _uncomment_header(lines)
    delimiter = _delimiter(lines, file)
    rows = list(_rows(lines, delimiter, file))
    start = _header_index(rows)
    if start is None:
        raise InputError(
            f"{file}, line {rows[0].line if rows else 1}: expected a row of column names "
            "with rows of numbers under it."
        )
    header, body = rows[start].cells, rows[start + 1 :]
    units: list[str] = []
    if _is_unit_row(body[0].cells):
        units, body = body[0].cells, body[1:]
    # The header is repeated where files were joined.
    body = _without_footer([row for row in body if row.cells != header])
    header = _with_units_joined(header, max(len(row.cells) for row in body))
    for line, row, _ in body:
        if len(row) > len(header):
            hint = "; with decimal commas, separate cells by semicolons" * (delimiter == ",")
            raise InputError(
                f"{file}, line {line}: {len(row)} cells under {len(header)} headings{hint}."
            )
        if delimiter == " " and len(row) < len(header):
            raise InputError(f"{file}, line {line}: a cell is missing; write - for an empty one.")
    mark = _decimal_mark(body, delimiter)
    return Table(
        path=file,
        columns=_columns(header, units),
        rows=tuple((*row.cells, *[""] * (len(header) - len(row.cells))) for row in body),
        lines=tuple(row.line for row in body),
        decimal_mark=mark,
        warnings=_short_rows(body, header, mark, file),
    )


def write_table(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write CSV in one step. None and NaN are left empty, and no text can become a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return ""
    if isinstance(value, str) and re.match(r"[\t\r]|\s*[=+@-]", value):
        return f"'{value}"
    return str(value)


def _uncomment_header(lines: list[str]) -> None:
    """Where only comments stand above the numbers, the last that has words is the header."""
    above = None
    for index, line in enumerate(lines[: 5 * _LINES_SNIFFED]):
        if line.lstrip().startswith("#"):
            above = index if re.search(r"[^\W\d]", line) else above
        elif words := re.findall(r'[^\s,;|"]+', line):
            if above is not None and all(map(cells.looks_numeric, words)):
                lines[above] = re.sub(r"(?i)^[\s#]+(columns?:\s*)?", "", lines[above])
            return


def _rows(lines: list[str], delimiter: str, file: Path) -> Iterator[_Row]:
    """The rows that hold something."""
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    text = ("" if _COMMENT.match(line) else line + "\n" for line in lines)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            if delimiter == " ":
                row = _attach_units(row)
            while row and not row[-1]:
                row.pop()
            if row and not all(re.fullmatch(r"[:=-]{3,}|", cell) for cell in row):
                yield _Row(reader.line_num, row, len(raw))
    except csv.Error as error:
        raise InputError(f"{file}, line {reader.line_num}: {error}; check the quotes.") from None


def _attach_units(words: list[str]) -> list[str]:
    """Between spaces, `T (K)` is one heading, not two."""
    row: list[str] = []
    for word in words:
        if row and word.startswith(("(", "[")) and not words[0].startswith(("(", "[")):
            row[-1] += f" {word}"
        else:
            row.append(word)
    return row


def _has_number(row: Sequence[str]) -> bool:
    return any(map(cells.looks_numeric, row))


def _is_unit_row(row: list[str]) -> bool:
    return all(len(cell) < 40 and _BARE_UNIT.fullmatch(cells.plain_unit(cell)) for cell in row)


def _header_index(rows: list[_Row]) -> int | None:
    """The header is the row of names nearest above the first row of numbers that it can cover."""
    widths = Counter(len(row) for _, row, _ in rows[:_LINES_SNIFFED] if _has_number(row))
    if not widths:
        return None
    usual = max(widths, key=lambda width: (widths[width], width))
    header = None
    for index, (_, row, _) in enumerate(rows[:_LINES_SNIFFED]):
        if not _has_number(row):
            narrow = header is not None and len(row) < usual and len(row) < len(rows[header].cells)
            if not narrow and (header is None or not _is_unit_row(row)):
                header = index
        elif header is not None and (len(row) >= usual or len(rows[header].cells) >= usual):
            return header
    return None


def _without_footer(body: list[_Row]) -> list[_Row]:
    """Without the totals and footnotes below the last row of data."""
    usual = max((sum(map(cells.looks_numeric, row.cells)) for row in body[:2]), default=0)
    numbered = any(cells.looks_numeric(next(filter(None, row.cells))) for row in body[:2])
    end = len(body)
    for index in range(len(body) - 1, 0, -1):
        row = list(filter(None, body[index].cells))
        numbers = sum(map(cells.looks_numeric, row))
        is_prose = not numbers and len(re.findall(r"[^\W\d]{3,}", " ".join(row))) > 2
        starts_alike = cells.looks_numeric(row[0]) == numbered
        is_note = _FOOTNOTE.match(row[0]) and (numbers < usual or not starts_alike)
        if _SUMMARY.fullmatch(row[0]) or is_note or (is_prose and not (row[1:] and starts_alike)):
            end = index
        elif numbers:
            break
    return body[:end]


def _with_units_joined(header: list[str], width: int) -> list[str]:
    """Between commas, `t, °C` is one heading if the rows have no cell for a second."""
    joined = header[:1]
    for cell in header[1:]:
        if cell and joined[-1] and _is_unit_row([cell]) and not cells.split_heading(joined[-1])[1]:
            joined[-1] += f", {cell}"
        else:
            joined.append(cell)
    return joined if len(joined) >= width else header


def _short_rows(
    body: list[_Row], header: list[str], mark: str | None, file: Path
) -> tuple[str, ...]:
    """A row that stops early lacks its last cells, unless its numbers suit other columns better."""
    numeric = [n for row in body for n, cell in enumerate(row.cells) if cells.looks_numeric(cell)]
    needed = max(numeric, default=-1) + 1
    short = [row for row in body if row.width < needed]
    if not short:
        return ()
    whole = [row for row in body if row.width >= needed]
    lines = [row.line for row in whole]
    for row in short:
        place = bisect(lines, row.line)
        neighbours = [other.cells for other in whole[max(place - 1, 0) : place + 1]]
        gap = [""] * (needed - row.width)
        misfits = [
            min(_misfit([*row.cells[:at], *gap, *row.cells[at:]], one, mark) for one in neighbours)
            for at in range(len(row.cells) + 1)
        ]
        best = int(np.argmin(misfits))
        if misfits[-1] - misfits[best] > min(misfits[best], _CLEARLY_BETTER):
            raise InputError(
                f"{file}, line {row.line}: {row.width} cells under {len(header)} headings, and "
                f"that of {header[best]!r} seems to be missing; leave an empty cell in its place."
            )
    more = f" and {len(short) - 1:,} more" * (len(short) > 1)
    return (
        f"{file}, line {short[0].line}{more}: there are fewer cells than headings; "
        "those that are missing are taken to be the last.",
    )


def _misfit(row: list[str], other: list[str], mark: str | None) -> float:
    """The summed relative difference between the numbers of two rows."""
    total = 0.0
    for pair in zip(row, other, strict=False):
        total += all(pair) and cells.looks_numeric(pair[0]) != cells.looks_numeric(pair[1])
        with suppress(ValueError):
            one, two = (cells.parse_number(cell, mark) for cell in pair)
            total += abs(one - two) / (abs(one) + abs(two) or 1)
    return total


def _delimiter(lines: list[str], file: Path) -> str:
    """The delimiter under which most rows fit the header; of equals, the rarest in prose."""

    def fit(delimiter: str) -> tuple[int, bool]:
        rows = list(islice(_rows(lines[: 5 * _LINES_SNIFFED], delimiter, file), _LINES_SNIFFED))
        start = _header_index(rows)
        if start is None or len(rows[start].cells) < 2:
            return 0, False
        width, below = len(rows[start].cells), _without_footer(rows[start + 1 :])
        body = [row for _, row, _ in below if _has_number(row) and len(row) > 1]
        return len(body), all(len(row) <= width for row in body)

    best = max(_DELIMITERS, key=fit)
    return best if fit(best)[0] else ";"


def _columns(header: list[str], units: list[str]) -> tuple[Column, ...]:
    columns = []
    for position, heading in enumerate(header):
        name, unit = cells.split_heading(heading)
        if unit is None and position < len(units) and units[position] not in ("", "-"):
            unit = cells.plain_unit(re.sub(r"^[(\[]([^()]*)[)\]]$", r"\1", units[position]))
        if heading:
            columns.append(Column(cells.plain_name(name), unit, heading, position))
    return tuple(columns)


def _decimal_mark(body: list[_Row], delimiter: str) -> str | None:
    numbers = [cell for row in body for cell in row.cells if cells.looks_numeric(cell)]
    marks = cells.decimal_marks(numbers)
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # Nothing proves either mark, so go by custom: semicolons come with decimal commas.
    if not any("," in number for number in numbers):
        return "."
    return "," if delimiter == ";" else None
