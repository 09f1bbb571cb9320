"""The manual's list of keys: `python -m mesodpd.study.schema.reference docs/study-file.md`."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from mesodpd.study.core.keys import InUnits, Keys
from mesodpd.study.core.records import plain
from mesodpd.study.schema.plugins import ANALYSES, METHODS, AnalysisKeys, MethodKeys
from mesodpd.study.schema.study import Study

MARKER = "<!-- Generated from here on: python -m mesodpd.study.schema.reference THIS_FILE -->"


def updated(page: str) -> str:
    """A page with all that follows its marker made anew."""
    return page.partition(MARKER)[0] + "\n\n".join([MARKER, *_sections()]) + "\n"


def _sections() -> Iterator[str]:
    listed: set[type[Keys]] = {AnalysisKeys}
    yield from _section("Top level", "", Study, listed)
    for name in METHODS.built_in:
        heading = f'`method = "{name}"`'
        yield from _section(heading, "interactions.", METHODS[name], listed, MethodKeys)
    for name in ANALYSES.built_in:
        yield from _section(f"`analysis.{name}`", f"analysis.{name}.", ANALYSES[name], listed)


def _section(
    heading: str, prefix: str, table: type[Keys], listed: set[type[Keys]], base: type[Keys] = Keys
) -> Iterator[str]:
    """A table's own keys, and then each table below it that has not been listed yet."""
    listed.add(table)
    fields = {
        field.alias or name: field
        for name, field in table.model_fields.items()
        if name not in base.model_fields
    }
    yield f"### {heading}"
    yield " ".join((table.__doc__ or "").partition("\n\n")[0].split())
    if fields:
        rows = [
            f"| `{key}` | {_default(field)} | {_meaning(field)} |" for key, field in fields.items()
        ]
        yield "\n".join(["| key | default | meaning |", "|---|---|---|", *rows])
    for key, field in fields.items():
        for part in _parts(field.annotation):
            if isinstance(part, type) and issubclass(part, Keys) and part not in listed:
                path = prefix + key + _entry(field.annotation, part)
                yield from _section(f"`{path}`", f"{path}.", part, listed)


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _entry(annotation: Any, table: type[Keys]) -> str:
    """How one of many such tables is addressed."""
    holders = [get_origin(part) for part in _parts(annotation) if table in _parts(part)]
    return ".NAME" * holders.count(dict) + ".N" * (tuple in holders)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory is not None or field.default in (None, (), ""):
        return ""
    value = plain(field.default)
    if (unit := _unit(field)) and isinstance(value, float):
        value = f"{value:g} {unit}"
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def _meaning(field: FieldInfo) -> str:
    text = " ".join((field.description or "").split()).replace("|", "\\|")
    unit = _unit(field)
    return f"{text} Needs a unit, such as {unit}." if unit and '`"' not in text else text


def _unit(field: FieldInfo) -> str | None:
    parts = [*field.metadata, *_parts(field.annotation)]
    return next((f"{part.unit}" for part in parts if isinstance(part, InUnits)), None)


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    manual.write_text(updated(manual.read_text("utf-8")), "utf-8")
