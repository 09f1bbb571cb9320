"""A study as it was written: reading the file, and changing keys by their dotted names."""

import copy
import os
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from mesodpd.io.text import read_text
from mesodpd.model.errors import InputError
from mesodpd.study.core.records import plain
from mesodpd.study.schema.plugins import long_form

Overrides = Mapping[str, Any] | Sequence[str]
"""New values by dotted key, or as the `KEY=VALUE` strings of the command line."""

MAX_NESTING = 16
"""How deep the tables and lists of a study may nest."""

_SECTIONS = ("box", "interactions", "run", "analysis")
SERIES = "series"
"""The swept value that tells a study's own state points from those of `[beside]`."""
_PAIR_TABLES = ("repulsion", "friction", "chi")
_KEY_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^."'\[\]]+?)|\[(\d+)\])\s*(?:\.|$|(?=\[))""")
_ALTERNATIVES = {"frames": "every", "every": "frames", "fraction": "count", "count": "fraction"}
_TYPOGRAPHIC_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


@dataclass(frozen=True)
class StudySource:
    """The unchecked keys of a study, and the folder that its file names are relative to."""

    data: Mapping[str, Any]
    folder: Path
    name: str
    """What messages call the study: its file's name as the user gave it."""
    output: Path | None = None
    """The folder in which it is being run."""

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with the given dotted keys set."""
        data = copy.deepcopy(dict(self.data))
        for key, value in values.items():
            _assign(data, _as_the_pair_stands(data, key_path(key)), plain(value, strict=False), key)
        return replace(self, data=_fold_case(data))

    def with_defaults(self, defaults: Mapping[str, Any]) -> Self:
        """A copy in which `defaults`, nested as in the file, fill what was left out."""
        return replace(self, data=_merged(plain(defaults), self.data))

    def value_of(self, key: str) -> Any:
        """What was written for a dotted key in a table, or None."""
        return _found(self.data, key_path(key))

    def beside(self, name: str) -> Self:
        """The study that `[beside.NAME]` makes of this one, by replacing whole tables."""
        return replace(self, data=_fold_case({**self.data, **self.data["beside"][name]}))

    def at(self, values: Mapping[str, Any]) -> Self:
        """The keys of the one state point that has these swept values."""
        is_beside = values.get(SERIES, "") in [*self.data.get("beside", ())]
        source = self.beside(values[SERIES]) if is_beside else self
        own = {
            key: value
            for key, value in values.items()
            if key != SERIES or "beside" not in self.data
        }
        return source.without("sweep").without("beside").with_values(own)

    def named(self, name: str) -> Self:
        """A copy that messages call by another name."""
        return replace(self, name=name)

    def without(self, key: str) -> Self:
        """A copy that lacks a top-level key."""
        return replace(self, data={name: self.data[name] for name in self.data if name != key})

    @contextmanager
    def blamed(self, where: str = "") -> Iterator[None]:
        """Put the study's name in front of any mistake found within the block."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}{f' (at {where})' if where else ''}") from None


StudyLike = StudySource | Mapping[str, Any] | str | os.PathLike[str]


def load_study(study: StudyLike, overrides: Overrides = ()) -> StudySource:
    """Read a study from its file or from nested dictionaries, and apply `overrides`.

    Setting a key that the study sweeps fixes it at that value.
    """
    if isinstance(study, StudySource):
        source = study
    elif isinstance(study, Mapping):
        source = StudySource(plain(study, strict=False), Path.cwd(), "study")
    else:
        source = StudySource(_read_toml(Path(study)), Path(study).absolute().parent, str(study))
    values = overrides if isinstance(overrides, Mapping) else dict(map(parse_override, overrides))
    with source.blamed():
        _check_values(source.data, 0)
        source = replace(source, data=_fold_case(source.data))
        for key, value in values.items():
            source = _overridden(source, key, value)
        _check_values(source.data, 0)
    return source


def parse_override(text: str) -> tuple[str, Any]:
    """Split `KEY=VALUE`. The value is read as TOML, or else taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {text}: write it as KEY=VALUE, as in --set run.steps=10000.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        if value[0] in "[{":
            raise InputError(
                f"--set {key}: the value is not valid TOML; put text in double quotes, and the "
                "whole argument in single ones."
            ) from None
        return key, {"true": True, "false": False}.get(value.lower(), value)


def key_path(key: str) -> tuple[str, ...]:
    """The parts of a dotted key. List entries count from 0: `molecules.0` or `molecules[0]`."""
    parts: list[str] = []
    position = 0
    while position < len(key) or not parts:
        match = _KEY_PART.match(key, position)
        if match is None or len(parts) >= MAX_NESTING:
            raise InputError(f"'{key}' is not a key; write it like interactions.repulsion.A.B.")
        parts.append(next(group for group in match.groups() if group is not None))
        position = match.end()
    parts[0] = _folded(parts[0])
    if parts[0] in _SECTIONS and len(parts) > 1:
        parts[1] = _folded(parts[1])
    return tuple(parts)


def dotted_entries(table: Mapping[str, Any]) -> dict[str, Any]:
    """A table whose keys name other keys, whether they were written in quotes or not."""
    entries: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            entries |= {f"{key}.{rest}": item for rest, item in dotted_entries(value).items()}
        else:
            entries[key] = value
    return entries


def _overridden(source: StudySource, key: str, value: Any) -> StudySource:
    path = key_path(key)
    sweep = source.data.get("sweep", {})
    if path == ("sweep",) or not isinstance(sweep, Mapping):
        return source.with_values({key: value})
    in_sweep = path[0] == "sweep"
    name = ".".join(path[1:]) if in_sweep else key
    target = [key_path(part) for part in name.split(",")]
    entries = dotted_entries(sweep)
    for swept in list(entries):
        together = [key_path(part) for part in swept.split(",")]
        if together == target:
            del entries[swept]
        elif target[0] in together:
            raise InputError(f"--set {key}: the sweep moves it in '{swept}'; set that instead.")
    if in_sweep:
        entries[name] = plain(value, strict=False)
    source = replace(source, data={**source.data, "sweep": entries})
    return source if in_sweep else source.with_values({key: value})


def _as_the_pair_stands(data: Mapping[str, Any], path: tuple[str, ...]) -> tuple[str, ...]:
    """`repulsion.B.A` means the study's `repulsion.A.B`, if it has that."""
    if len(path) != 4 or path[0] != "interactions" or path[1] not in _PAIR_TABLES:
        return path
    mirrored = (*path[:2], path[3], path[2])
    return path if _found(data, mirrored) is None else mirrored


def _found(node: Any, path: tuple[str, ...]) -> Any:
    for part in path:
        node = node.get(part) if isinstance(node, Mapping) else None
    return node


def _assign(node: Any, path: tuple[str, ...], value: Any, key: str) -> None:
    method = str(_found(node, ("interactions", "method"))).lower()
    for depth, part in enumerate(path):
        place: Any = part
        if isinstance(node, list):
            if not part.isdecimal() or int(part) >= len(node):
                raise InputError(
                    f"{key}: {path[depth - 1]} is a list; choose an entry by its number, "
                    f"from 0 to {len(node) - 1}."
                )
            place = int(part)
        if depth == len(path) - 1:
            if isinstance(node, dict) and path[0] in ("run", "molecules"):
                node.pop(_ALTERNATIVES.get(part), None)
            node[place] = value
            return
        child = node[place] if isinstance(node, list) else node.setdefault(part, {})
        if path[0] == "analysis" and depth == 1:
            child = node[place] = long_form(part, child)
        if path[:2] == ("interactions", "substances") and depth == 2 and isinstance(child, str):
            child = node[place] = {_short_key(method, child): child}
        if not isinstance(child, dict | list):
            raise InputError(f"{key}: {part} holds a single value, so it has no keys below it.")
        node = child


def _short_key(method: str, text: str) -> str:
    """The key that a substance given as bare text stands for."""
    if method != "cluster":
        return "name"
    return "file" if text.lower().endswith((".mol", ".sdf", ".pdb")) else "smiles"


def _merged(defaults: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    merged = {key: item for key, item in defaults.items() if _ALTERNATIVES.get(key) not in given}
    for key, value in given.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged


def _folded(key: str) -> str:
    return "kT" if key.lower() == "kt" else key.lower()


def _fold_case(table: Mapping[str, Any], top: bool = True) -> dict[str, Any]:
    """Give sections and their keys one spelling. Deeper keys may be users' names."""
    folded = {}
    for key, value in table.items():
        name = _folded(key)
        if name in folded:
            raise InputError(f"{key}: is given twice, in different letter case; keep one.")
        is_section = top and name in _SECTIONS and isinstance(value, Mapping)
        folded[name] = _fold_case(value, top=False) if is_section else value
    return folded


def _check_values(value: Any, depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(f"tables and lists nest over {MAX_NESTING} deep, which is the limit.")
    if isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_values(item, depth + 1)
    elif not isinstance(value, str | int | float | None):
        raise InputError(f"no key takes a {type(value).__name__} ({value}); put text in quotes.")


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:  # a word processor may have curled the quotes
            text = text.translate(_TYPOGRAPHIC_QUOTES)
            return tomllib.loads(text)
    except RecursionError:
        raise InputError(
            f"{path}: lists nest over {MAX_NESTING} deep, which is the limit."
        ) from None
    except ValueError as error:
        raise InputError(f"{path}{_syntax_mistake(str(error), text)}") from None


_SYNTAX_ADVICE = (
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write numbers with a decimal point, not a comma."),
    (r"=\s*[-+.\d]+\s*[^\W\d_]|=\s*[-+.\d]+\s*°", 'Put a value with a unit in quotes: "25 degC".'),
    (r"=\s*[-+]?\.\d|\d\.(\s|$)", "Write a digit on each side of a decimal point: 0.5, 3.0."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'"[^"]*\\', "Write a path with / or in single quotes."),
    (r"=\s*(?!true|false)[^\W\d]", "Put text in double quotes."),
    (r"^[^=\[]*$", "Write keys as key = value, and start comments with #."),
)


def _syntax_mistake(message: str, text: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    if place is None:
        return f": {message}."
    number = min(int(place[1] or len(lines)), len(lines))
    line = lines[number - 1].strip()[:200]
    fix = next((fix for pattern, fix in _SYNTAX_ADVICE if re.search(pattern, line)), "")
    return f", line {number}: {message.replace(place[0], '')}, in `{line}`. {fix}".rstrip()
