"""Reading other programs' text line by line, so that every error can name its line."""

import math
import re
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mesodpd.io.atomic import PathLike
from mesodpd.io.notes import Dropped
from mesodpd.io.text import decode_line, naming_gzip_damage, open_lines
from mesodpd.model.errors import InputError

MAX_LINE_BYTES = 2**20
_LARGEST_INTEGER = 2**62
_ROWS_AT_ONCE = 2**16
_DTYPES = {"i": np.int64, "f": np.float64, "w": object}
_INTEGER = re.compile(r"[+-]?\d{1,18}(?:\.0*)?", re.ASCII)
_REAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Block:
    """The columns of some rows, and the line that each row came from."""

    path: Path
    columns: list[NDArray[Any]]
    lines: NDArray[np.int64]

    def require(self, valid: NDArray[np.bool_], problem: str) -> None:
        """Raise at the first row that is not valid."""
        if not valid.all():
            row = np.argwhere(~valid)[0, 0]
            raise InputError(f"{self.path}, line {self.lines[row]}: {problem}.")

    def order_by(self, column: int, what: str) -> NDArray[np.intp]:
        """The rows in the order of a column of ids, which must all differ."""
        ids = self.columns[column]
        order = np.argsort(ids, kind="stable")
        is_new = np.ones(len(ids), dtype=bool)
        is_new[order[1:]] = ids[order[1:]] != ids[order[:-1]]
        self.require(is_new, f"this {what} was used before")
        return order

    def stacked(self, start: int, stop: int) -> NDArray[Any]:
        """Neighbouring columns as one array, shape (rows, stop - start)."""
        return np.column_stack(self.columns[start:stop])


class Lines:
    """A cursor over a text file. `number` is the line that was read last."""

    def __init__(self, stream: BinaryIO, path: PathLike, comment: str | None) -> None:
        self.path = Path(path)
        self.number = 0
        self.comment = ""
        self._stream = stream
        self._mark = comment
        self._raw = iter(partial(stream.readline, MAX_LINE_BYTES), b"")
        self._last = b"\n"

    def tell(self) -> tuple[int, int]:
        """The present place, for `seek`."""
        return self._stream.tell(), self.number

    def seek(self, place: tuple[int, int]) -> None:
        """Go to a place that `tell` gave."""
        self._stream.seek(place[0])
        self._raw = iter(partial(self._stream.readline, MAX_LINE_BYTES), b"")
        self.number = place[1]

    def error(self, problem: str, line: int | None = None) -> InputError:
        """An error at the given line, by default the last one read."""
        return InputError(f"{self.path}, line {line or max(self.number, 1)}: {problem}.")

    def note(self, remark: str, line: int | None = None) -> str:
        """What is assumed of the given line, by default the last one read."""
        return str(self.error(remark, line))

    def dropped(self, remark: str, line: int | None = None) -> Dropped:
        """What is left out of the given line, by default the last one read."""
        return Dropped(self.note(remark, line))

    def line(self) -> str | None:
        """The next line as it stands; None at the end."""
        return next(iter(self._take(1)), None)

    def words(self) -> list[str]:
        """The words of the next line that has any, its comment going to `comment`."""
        while (line := self.line()) is not None:
            if self._mark:
                line, _, self.comment = line.partition(self._mark)
            if words := line.split():
                return words
        return []

    def peek(self) -> list[str]:
        """What `words` would give next."""
        place = self.tell()
        words = self.words()
        self.seek(place)
        return words

    def expect(self, what: str) -> list[str]:
        """Like `words`, where the file may not end."""
        if words := self.words():
            return words
        raise self.error(f"the file ends where {what} should follow; it may be cut short")

    def integer(self, word: str, what: str, low: int = 0, high: int = _LARGEST_INTEGER) -> int:
        """A word of the last line as a whole number from `low` to `high`."""
        if not _INTEGER.fullmatch(word):
            raise self.error(f"{what} should be a whole number, not {word[:40]!r}")
        value = int(word.partition(".")[0])
        if not low <= value <= high:
            bound = f"at least {low:,}" if value < low else f"at most {high:,}"
            raise self.error(f"{what} is {value:,}, but must be {bound}")
        return value

    def real(self, word: str, what: str, line: int | None = None) -> float:
        """A word as a finite number. Fortran's `1.0d0` is one."""
        value = float(word.lower().replace("d", "e")) if _REAL.fullmatch(word) else math.nan
        if not math.isfinite(value):
            raise self.error(f"{what} should be a finite number, not {word[:40]!r}", line)
        return value

    def skip(self, count: int) -> int:
        """Pass over lines without decoding them. Returns how many there were."""
        skipped = 0
        with naming_gzip_damage(self.path):
            for line in islice(self._raw, count):
                self._last, skipped = line, skipped + 1
        self.number += skipped
        return skipped

    def block(self, count: int, kinds: str, what: str) -> Block:
        """Read `count` rows. `kinds` has a letter a column: (i)nteger, (f)loat or (w)ord.

        Memory grows with the rows that are really there, whatever `count` claims.
        """
        dtype = np.dtype([(f"c{i}", _DTYPES[kind]) for i, kind in enumerate(kinds)])
        tables, numbers = [np.empty(0, dtype)], [np.empty(0, np.int64)]
        missing = count
        while missing:
            first = self.number + 1
            text = self._take(min(missing, _ROWS_AT_ONCE))
            if not text:
                raise self.error(
                    f"the file ends after {count - missing:,} of {count:,} rows of {what}; "
                    "it may be cut short"
                )
            if self._mark:
                text = [line.partition(self._mark)[0] for line in text]
            rows = {number: line for number, line in enumerate(text, first) if line.strip()}
            if rows:
                tables.append(self._parse(rows, dtype, kinds, f"{count:,} rows of {what}"))
                numbers.append(np.fromiter(rows, np.int64))
                missing -= len(rows)
        table = np.concatenate(tables)
        return Block(
            self.path, [table[f"c{i}"] for i in range(len(kinds))], np.concatenate(numbers)
        )

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Put a line's number before the errors of code that knows no file."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error).rstrip("."), line) from None

    def warnings(self) -> tuple[str, ...]:
        """The missing line end is the only sign of a file that was cut inside its last number."""
        if self._last.endswith(b"\n") or not self._last.strip():
            return ()
        remark = "the file stops without a line end; if it was cut short, its last value is wrong"
        return (self.note(remark),)

    def _take(self, count: int) -> list[str]:
        text = []
        with naming_gzip_damage(self.path):
            for line in islice(self._raw, count):
                self._last, self.number = line, self.number + 1
                if len(line) == MAX_LINE_BYTES:
                    raise self.error(f"the line is longer than {MAX_LINE_BYTES:,} bytes")
                text.append(decode_line(line))
        return text

    def _parse(self, rows: dict[int, str], dtype: np.dtype[Any], kinds: str, what: str) -> Any:
        try:
            table = np.loadtxt(rows.values(), dtype, comments=None, ndmin=1)
            reals = (table[f"c{i}"] for i, kind in enumerate(kinds) if kind == "f")
            if len(table) == len(rows) and all(np.isfinite(column).all() for column in reals):
                return table
        except ValueError:
            pass
        # Word by word: slow, but it knows more spellings and finds the line that is at fault.
        last, parsed = self.number, []
        for self.number, line in rows.items():
            words = line.split()
            if len(words) != len(kinds):
                raise self.error(
                    f"expected {what} with {len(kinds)} columns, but found {line.strip()[:60]!r}"
                )
            parsed.append(tuple(map(self._value, words, kinds, range(1, len(kinds) + 1))))
        self.number = last
        return np.array(parsed, dtype)

    def _value(self, word: str, kind: str, column: int) -> int | float | str:
        if kind == "i":
            return self.integer(word, f"column {column}", -_LARGEST_INTEGER)
        return self.real(word, f"column {column}") if kind == "f" else word


@contextmanager
def reading(path: PathLike, comment: str | None = "#") -> Iterator[Lines]:
    """Open a text file of any size, gzipped or not."""
    with open_lines(path) as stream:
        yield Lines(stream, path, comment)


def kept_open(path: PathLike) -> Lines:
    """A cursor that closes its file when it is dropped.

    Trajectories keep one, because gzip would otherwise unpack from the start for every frame.
    """
    with ExitStack() as stack:
        lines = Lines(stack.enter_context(open_lines(path)), path, None)
        weakref.finalize(lines, stack.pop_all().close)
    return lines
