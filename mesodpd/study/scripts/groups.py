"""The command `group`, and how a study names a group's beads."""

import operator
import re
from typing import Any

import numpy as np

from mesodpd.io.lammps_script.words import Arguments, NotKnownAheadError
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.state import MOST_GROUPS, Script

_COLUMNS = {"type": "type", "id": "id", "molecule": "mol"}
_SETS = ("union", "intersect", "subtract")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def group(script: Script, words: Arguments) -> None:
    name, style = words.word("the name"), words.word("the style")
    if style in ("delete", "clear"):
        if name == "all":
            raise InputError("the group all cannot be changed")
        if isinstance(bit := script.groups.pop(name, None), int):
            script.atoms.rows["groups"] &= ~bit
        if style == "delete":
            return
    try:
        add_to_group(script, name, _chosen(script, style, words))
    except NotKnownAheadError as error:  # It matters only if the group is used.
        script.groups[name] = f"the atoms of the group {name} are not known: {error}"
        words.rest()


def add_to_group(script: Script, name: str, chosen: Array) -> None:
    """A group that exists grows."""
    if name not in script.groups:
        free = (1 << n for n in range(MOST_GROUPS) if 1 << n not in script.groups.values())
        if not (new := next(free, 0)):
            raise InputError(f"there are over {MOST_GROUPS} groups, which is the limit")
        script.groups[name] = new
    if isinstance(bit := script.groups[name], int):
        script.atoms.rows["groups"][chosen] |= bit


def selection(script: Script, chosen: Array) -> dict[str, Any]:
    """Some atoms as the keys of a study: by their types, if those tell them from the rest."""
    types = script.atoms.rows["type"]
    own = np.unique(types[chosen])
    if np.array_equal(np.isin(types, own), chosen):
        return {"types": [script.atoms.names["atom"][number - 1] for number in own]}
    return {"ids": np.flatnonzero(chosen).tolist()}


def whole_molecules(script: Script, chosen: Array) -> Array:
    """Some atoms, with all others of their molecules."""
    owners = script.atoms.rows["mol"]
    return np.asarray(chosen | (np.isin(owners, owners[chosen]) & (owners != 0)))


def _chosen(script: Script, style: str, words: Arguments) -> Array:
    rows = script.atoms.rows
    if style in ("empty", "clear"):
        return np.zeros(len(rows), bool)
    if style == "region":
        script.require_unmoved("choosing by region")
        return script.region(words.word("the region")).holds(rows["x"])
    if style in _SETS:
        first, *others = map(script.group, [words.word("a group"), *words.rest()])
        if style == "subtract":
            return np.asarray(first & ~np.any(others, axis=0))
        return np.asarray((np.any if style == "union" else np.all)([first, *others], axis=0))
    if style not in _COLUMNS:
        raise NotKnownAheadError(f"the style {style[:40]} is not supported")
    values, chosen = rows[_COLUMNS[style]], np.zeros(len(rows), bool)

    def take() -> int:
        is_label = style == "type" and not words.peek().isdecimal()
        return script.type(words) if is_label else words.whole(f"the {style}")

    if sign := words.accept(*_COMPARISONS):
        return np.asarray(_COMPARISONS[sign](values, take()))
    if words.accept("<>"):
        return np.asarray((values >= take()) & (values <= take()))
    single: list[int] = []
    while words:
        if re.fullmatch(r"[0-9]{1,18}:[0-9]{1,18}(:[1-9][0-9]{0,17})?", words.peek()):
            low, high, stride, *_ = *map(int, words.word().split(":")), 1
            script.count_work(len(rows))
            chosen |= (low <= values) & (values <= high) & ((values - low) % stride == 0)
        else:
            single += script.types(words) if style == "type" and "*" in words.peek() else [take()]
    return np.asarray(chosen | np.isin(values, single))
