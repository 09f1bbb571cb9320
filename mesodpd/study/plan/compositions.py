"""Compositions that a study of three components picks for itself, inside its theory's gap."""

from collections.abc import Mapping
from typing import Any

from mesodpd.model.errors import InputError
from mesodpd.model.limits import MOST_STATE_POINTS
from mesodpd.study.plan.parametrize import parametrize
from mesodpd.study.schema.source import StudySource

KEY = "compositions"
_USUAL, _MOST = 4, 50


def compositions_wanted(source: StudySource) -> int:
    """`sweep.compositions`; by default some if three molecules have no amounts, else none."""
    count, molecules = source.value_of(f"sweep.{KEY}"), _molecules(source)
    has_amounts = any({"fraction", "count"} & set(keys) for keys in molecules)
    if count is None:
        is_open = (
            len(molecules) == 3
            and not has_amounts
            and "molecules" not in str(source.data.get("sweep"))
        )
        return _USUAL if is_open and source.value_of("analysis.coexistence") else 0
    if type(count) is not int or not 1 <= count <= _MOST:
        raise InputError(f"sweep.{KEY}: should be a whole number from 1 to {_MOST}, not {count!r}.")
    return count


def with_compositions(
    source: StudySource, swept: list[dict[str, Any]], count: int
) -> list[dict[str, Any]]:
    """Each of the swept states at `count` compositions that separate there."""
    if len(swept) * count > MOST_STATE_POINTS:
        raise InputError(f"sweep: over the limit of {MOST_STATE_POINTS:,} state points.")
    return [
        values | amounts
        for values in swept
        for amounts in _inside_the_gap(source.without("sweep").with_values(values), count)
    ]


def _inside_the_gap(source: StudySource, count: int) -> list[dict[str, float]]:
    from mesodpd.theory.multicomponent.tracing import ternary_diagram

    keys = _amount_keys(source)
    even = source.with_values(dict.fromkeys(keys, 1 / 3))
    solution = parametrize(even, (), model_only=True).parametrization.solution
    if solution is None:
        raise InputError(
            f"sweep.{KEY}: they are picked by the theory of three kinds of molecule, each of a "
            'bead type of its own, under a method that has one, such as "chi". Give the '
            "molecules their fractions instead."
        )
    picks = ternary_diagram(solution).compositions_inside(count).round(3)
    if not len(picks):
        raise InputError(
            f"sweep.{KEY}: by {solution.theory}, the three mix in all proportions here, so there "
            "is no gap to pick from. Give the molecules their fractions instead."
        )
    picks = picks.clip(0.001)
    picks[range(len(picks)), picks.argmax(axis=1)] += 1 - picks.sum(axis=1)
    return [dict(zip(keys, pick, strict=True)) for pick in picks.round(3).tolist()]


def _amount_keys(source: StudySource) -> list[str]:
    tables = {f"molecules.{index}": keys for index, keys in enumerate(_molecules(source))}
    substances = source.value_of("interactions.substances")
    if not tables and isinstance(substances, Mapping):
        tables = {f"interactions.substances.{name}": keys for name, keys in substances.items()}
    if str(source.value_of("interactions.basis") or "volume").lower() != "volume":
        raise InputError(f"interactions.basis: sweep.{KEY} chooses volume fractions; keep one.")
    if len(tables) != 3:
        raise InputError(f"sweep.{KEY}: is for three kinds of molecule, not {len(tables)}.")
    for name, keys in tables.items():
        for key in keys if isinstance(keys, Mapping) else ():
            if key.endswith(("fraction", "count")):
                raise InputError(f"{name}.{key}: sweep.{KEY} chooses the amounts; keep one.")
    return [f"{name}.fraction" for name in tables]


def _molecules(source: StudySource) -> list[Mapping[str, Any]]:
    written = source.data.get("molecules")
    return [one for one in written if isinstance(one, Mapping)] if isinstance(written, list) else []
