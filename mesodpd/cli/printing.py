"""Results go to stdout and everything else to stderr. Users' text is never read as markup."""

import json
import re
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TextIO

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def show(text: str = "") -> None:
    """Print part of a result."""
    _write(text, sys.stdout)


def say(text: str) -> None:
    """Print a remark that is no part of the result."""
    _write(text, sys.stderr)


def warn(text: str) -> None:
    """Print a warning."""
    say(f"warning: {text}")


def complain(text: str) -> None:
    """Print why a command failed."""
    say(f"error: {text}")


def print_json(result: Any) -> None:
    """Print a result as strict JSON."""
    from mesodpd.study.core.records import plain

    print(json.dumps(plain(result), indent=2, allow_nan=False))


def print_table(
    rows: Sequence[Mapping[str, Any]], title: str | None = None, leading: int = 1
) -> None:
    """Print rows under their keys.

    A table wider than the terminal is continued below, with its `leading` columns repeated.
    """
    from mesodpd.study.core.records import as_text

    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [[name, *(as_text(row.get(name)) for row in rows)] for name in names]
    columns = [[cell.ljust(max(map(len, cells))) for cell in cells] for cells in columns]
    if title:
        show(title)
    width = shutil.get_terminal_size((120, 24)).columns
    for number, part in enumerate(_parts(columns, width, max(leading, 1))):
        header, *lines = ("  ".join(cells).rstrip() for cells in zip(*part, strict=True))
        rule = "  ".join("-" * len(column[0]) for column in part)
        show("\n".join([*([""] if number else []), header, rule, *lines]))


def print_fields(fields: Mapping[str, Any]) -> None:
    """Print a record as indented lines, leaving long series to `--json`."""
    for line in _lines(fields):
        show(line)


def _lines(fields: Mapping[str, Any]) -> Iterator[str]:
    from mesodpd.study.core.records import LONGEST_LIST, as_text

    for name, value in fields.items():
        if isinstance(value, list) and not 0 < len(value) <= LONGEST_LIST:
            continue
        if isinstance(value, list) and _is_table(value[0]):
            value = {str(number): item for number, item in enumerate(value, 1)}
        if not _is_table(value):
            if text := as_text(value):
                yield f"{name}: {text}"
        elif lines := [f"  {line}" for line in _lines(value)]:
            yield from (f"{name}:", *lines)


def _is_table(value: Any) -> bool:
    from mesodpd.study.core.records import is_quantity

    return isinstance(value, Mapping) and not is_quantity(value)


def _parts(columns: list[list[str]], width: int, leading: int) -> Iterator[list[list[str]]]:
    """Groups of columns that fit the width, each led by the same ones."""
    part = columns[:leading]
    for column in columns[leading:]:
        is_full = sum(len(cells[0]) + 2 for cells in (*part, column)) > width + 2
        if len(part) > leading and is_full:
            yield part
            part = columns[:leading]
        part.append(column)
    if part:
        yield part


def _write(text: str, stream: TextIO) -> None:
    text = _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], text)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
