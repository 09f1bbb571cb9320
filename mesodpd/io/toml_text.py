"""Nested dictionaries as TOML that reads like a study written by hand."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any


def toml_text(data: Mapping[str, Any], remarks: Sequence[str] = ()) -> str:
    """Top-level tables become sections, with dotted keys in them. None is left out."""
    top = {key: value for key, value in data.items() if not isinstance(value, Mapping | list)}
    comments = ["# " + re.sub(r"[\x00-\x1f\x7f]", " ", remark) for remark in remarks]
    blocks = [comments, list(_entries(top))]
    for key, value in data.items():
        if isinstance(value, list):
            blocks += [[f"[[{_key(key)}]]", *_entries(table)] for table in value]
        elif isinstance(value, Mapping) and value:
            lists = {name: item for name, item in value.items() if _is_list_of_tables(item)}
            blocks.append([f"[{_key(key)}]", *_entries({**value, **dict.fromkeys(lists)})])
            for name, tables in lists.items():
                blocks += [[f"[[{_key(key)}.{_key(name)}]]", *_entries(table)] for table in tables]
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _entries(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping) and not (prefix and _is_record(value)):
            yield from _entries(value, f"{prefix}{_key(key)}.")
        elif value is not None:
            yield f"{prefix}{_key(key)} = {_value(value)}"


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, Mapping) for x in value)


def _is_record(table: Mapping[str, Any]) -> bool:
    """A table with a word in it, such as a bond's form, reads best on one line."""
    return any(isinstance(value, str) for value in table.values())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_entries(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    # JSON's numbers and strings are TOML's too, but for DEL.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
