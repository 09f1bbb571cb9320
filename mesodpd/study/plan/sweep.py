"""The values that a study's `[sweep]` gives each state point."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

from mesodpd.model import limits
from mesodpd.model.errors import InputError
from mesodpd.model.limits import MOST_STATE_POINTS
from mesodpd.study.core.keys import about_key
from mesodpd.study.plan.compositions import KEY, compositions_wanted, with_compositions
from mesodpd.study.schema.source import SERIES, StudySource, dotted_entries, key_path


def sweep_values(source: StudySource) -> list[dict[str, Any]]:
    """For each state point, its values by dotted key.

    Several entries give every combination, the last changing fastest. An entry that names
    several keys, separated by commas, moves them together. Those of `[beside]` come last.
    """
    own, others = _combinations(source), source.data.get("beside")
    if others is None:
        return own
    if not isinstance(others, Mapping) or not all(isinstance(x, Mapping) for x in others.values()):
        raise InputError("beside: needs a name, as in [beside.NAME.interactions].")
    limits.require_at_most("tables under beside", len(others), limits.MOST_SERIES)
    method = str(source.value_of("interactions.method") or "direct")
    swept = [{SERIES: method + ", as given" * (method in others)} | values for values in own]
    for name in others:
        with about_key(f"beside.{name}"):
            theirs = _combinations(source.beside(name))
            if theirs[0].keys() != own[0].keys():
                raise InputError("its sweep must have the same keys as the study's own.")
        swept += [{SERIES: name} | values for values in theirs]
        limits.require_at_most("state points", len(swept), MOST_STATE_POINTS)
    return swept


def _combinations(source: StudySource) -> list[dict[str, Any]]:
    table = source.data.get("sweep", {})
    if not isinstance(table, Mapping):
        raise InputError('sweep: should be a table, with lines like "box.density" = [3, 5].')
    axes = [_axis(names, values) for names, values in dotted_entries(table).items() if names != KEY]
    paths = [key_path(key) for axis in axes for key in axis[0]]
    if repeated := [path for path in paths if paths.count(path) > 1]:
        raise InputError(f"sweep: {'.'.join(repeated[0])} is swept twice; keep one.")
    if (count := math.prod(map(len, axes))) > MOST_STATE_POINTS:
        raise InputError(
            f"sweep: {count:,} state points are over the limit of {MOST_STATE_POINTS:,}; "
            "sweep fewer values, or split the study."
        )
    swept = [
        {key: value for values in combination for key, value in values.items()}
        for combination in itertools.product(*axes)
    ]
    picks = compositions_wanted(source)
    return with_compositions(source, swept, picks) if picks else swept


def _axis(names: str, values: Any) -> list[dict[str, Any]]:
    keys = [name.strip() for name in names.split(",")]
    where = f'sweep."{names}"'
    if not isinstance(values, list) or not values:
        raise InputError(f"{where}: should be a list of one or more values, in square brackets.")
    if any(key_path(key)[0] == "sweep" for key in keys):
        raise InputError(f"{where}: a sweep cannot sweep itself; name another key.")
    rows = values if len(keys) > 1 else [[value] for value in values]
    if any(not isinstance(row, list) or len(row) != len(keys) for row in rows):
        raise InputError(f"{where}: each entry should be a list of {len(keys)} values, one a key.")
    return [dict(zip(keys, row, strict=True)) for row in rows]
