"""Results as JSON holds them, and the way from typed entries to that and back."""

import dataclasses
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Self, Union, get_args, get_origin, get_type_hints

import numpy as np

from mesodpd.io.atomic import write_text
from mesodpd.io.provenance import check_format
from mesodpd.io.text import read_text
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate

Record = dict[str, Any]
"""A state point, or part of one, as it stands in results.json."""

LONGEST_LIST = 12
"""A longer series is not spelled out for people to read."""

NO_KEY: Mapping[str, bool] = {"key": False}
"""The metadata of an attribute of an `Entry` that is not one of its keys."""

_LISTED = ("warnings", "checks", "figures", "papers")


def joined(*records: Record) -> Record:
    """Records as one. Summaries, warnings, checks, figures and papers add up."""
    whole = {key: value for record in records for key, value in record.items()}
    parts = {key: whole.pop(key, None) for key in ("summary", *_LISTED)}
    parts["summary"] = {k: v for record in records for k, v in record.get("summary", {}).items()}
    for key in _LISTED:
        items = [item for record in records for item in record.get(key, ())]
        parts[key] = [item for number, item in enumerate(items) if item not in items[:number]]
    return whole | parts


def is_quantity(value: Any) -> bool:
    """Whether part of a record is {"value": x, "error": e}, perhaps marked as unreliable."""
    return isinstance(value, Mapping) and set(value) - {"reliable"} == {"value", "error"}


def estimate(quantity: Mapping[str, float | None]) -> Estimate:
    """The `Estimate` that a record holds as {"value": x, "error": e}."""
    value, error = (math.nan if x is None else x for x in (quantity["value"], quantity["error"]))
    return Estimate(value, error, bool(quantity.get("reliable", True)))


def as_text(value: Any) -> str:
    """A value as a table shows it."""
    if isinstance(value, Estimate):
        value = value.to_json()
    if is_quantity(value):
        return "" if value["value"] is None else str(estimate(value))
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, list | tuple):
        if len(value) > LONGEST_LIST:
            return f"{len(value)} values"
        return f"[{', '.join(map(as_text, value))}]"
    return "" if value is None else str(value).replace("\n", " ")


def plain(value: Any, *, strict: bool = True) -> Any:
    """`value` as JSON holds it: lists for arrays and, if `strict`, None for NaN or infinity."""
    if isinstance(value, Estimate | Entry):
        return value.to_json()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), strict=strict)
    if isinstance(value, float):
        return value if math.isfinite(value) or not strict else None
    if isinstance(value, Mapping):
        return {str(key): plain(item, strict=strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict=strict) for item in value]
    if dataclasses.is_dataclass(value):
        return {item.name: plain(getattr(value, item.name)) for item in dataclasses.fields(value)}
    return value.as_posix() if isinstance(value, Path) else value


def write_json(path: Path, data: Record) -> None:
    """Replace a file with strict JSON."""
    write_text(path, json.dumps(data, indent=1, allow_nan=False) + "\n")


def read_json(path: Path, newest_format: int) -> Record:
    """One of our JSON files. A damaged or foreign one, or a newer format, is refused."""
    try:
        data = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}); move it away.") from None
    check_format(data.get("format") if isinstance(data, dict) else None, newest_format, path)
    return dict(data)


@dataclass(frozen=True)
class Entry:
    """A typed part of results.json. A subclass's attributes are its keys.

    A key that Python reserves is spelled with a trailing underscore. An attribute whose default is
    None is left out while it is None.
    """

    fields: Mapping[str, Any] = field(default_factory=dict)
    """Further keys, which the program stores and does not read."""

    @classmethod
    def attributes(cls) -> dict[str, dataclasses.Field[Any]]:
        """The attributes by their keys."""
        own = [item for item in dataclasses.fields(cls) if item.name != "fields"]
        return {item.name.removesuffix("_"): item for item in own if item.metadata != NO_KEY}

    def to_json(self) -> Record:
        """As results.json holds it."""
        values = {
            key: getattr(self, item.name)
            for key, item in self.attributes().items()
            if item.default is not None or getattr(self, item.name) is not None
        }
        record: Record = plain(values | dict(self.fields))
        return record

    @classmethod
    def from_json(cls, record: Record) -> Self:
        """The entry that `to_json` wrote."""
        attributes, hints = cls.attributes(), _hints(cls)
        values = {
            item.name: _typed(record[key], hints[item.name])
            for key, item in attributes.items()
            if key in record
        }
        return cls({key: record[key] for key in record if key not in attributes}, **values)


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def _typed(value: Any, kind: Any) -> Any:
    """Undo `plain`, for a value that is annotated as `kind`."""
    origin, parts = get_origin(kind), get_args(kind)
    if value is None:
        return math.nan if kind is float else None
    if origin in (Union, UnionType):
        kind = Estimate if Estimate in parts and is_quantity(value) else parts[0]
        return value if kind is Estimate and not is_quantity(value) else _typed(value, kind)
    if origin in (Mapping, dict):
        return {key: _typed(item, parts[1]) for key, item in value.items()}
    if origin in (Sequence, list) or parts[1:] == (...,):
        return tuple(_typed(item, parts[0]) for item in value)
    if kind is Estimate:
        return estimate(value)
    if isinstance(kind, type) and issubclass(kind, Entry):
        return kind.from_json(value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        return kind(**{key: _typed(value[key], hints[key]) for key in hints if key in value})
    return value
