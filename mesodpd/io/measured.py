"""Measured compositions against temperature, from a table as people save it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from mesodpd.io.atomic import PathLike
from mesodpd.io.fraction_headings import FractionHeading, fraction_heading, is_uncertainty
from mesodpd.io.tables import Column, Table, read_table
from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray
from mesodpd.model.composition import Constituent, converted
from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Compositions, TieLines

_TEMPERATURE = re.compile(r"(?i)(t|temp|tc|tcp|tcloud|θ)(?![a-z])|temperature|cloud|[ul]cst")
_UNIT_AT_THE_END = re.compile(r"(?i)(?:^t|[ _])(?:deg)?_?([kcf])$")
_SAME_TEMPERATURE = 0.2  # K; a second column in °C may have been rounded
_SAME_FRACTION = 0.0011
_OVERALL = re.compile(r"(?i)overall|feed|initial|total|global")
_ROUNDED_SUM = 0.02
_HOTTEST, _COLDEST = 5_000.0, 60.0  # K


def read_compositions(
    path: PathLike, pair: Sequence[Constituent], usual: str | None = None
) -> tuple[Compositions, tuple[str, ...]]:
    """The points of a table, one or more to a row, and what had to be assumed.

    A heading that names no substance is taken to mean `usual`, by default the first of `pair`.
    """
    table = read_table(path)
    limits.require_at_most(f"rows in {table.path}", len(table), limits.MOST_MEASURED_POINTS)
    default = [one.name for one in pair].index(usual or pair[0].name)
    said = list(table.warnings)
    headings = _fraction_columns(table, pair)
    temperatures = _distinct(_temperature_columns(table, headings, said), _SAME_TEMPERATURE)
    # The same points are often given by mole and by mass, or for both substances.
    basis = next(iter(headings.values())).basis
    headings = {column: found for column, found in headings.items() if found.basis == basis}
    owners = {c: _owner(table, c, found, pair, default, said) for c, found in headings.items()}
    component = next(iter(owners.values()))
    fractions = {}
    for column, found in headings.items():
        values = _fractions(table, column, found, said)
        fractions[column] = values if owners[column] == component else 1 - values
    fractions = _distinct(fractions, _SAME_FRACTION * (len(set(owners.values())) > 1))
    said += table.unused([*temperatures, *fractions])
    rows = _paired(table, list(temperatures.values()), list(fractions.values()), said)
    lines = tuple(rows[:, 2].astype(int).tolist())
    name = pair[component].name
    return Compositions(rows[:, 0], rows[:, 1], name, basis, str(table.path), lines), tuple(said)


def read_tie_lines(
    path: PathLike, three: Sequence[Constituent]
) -> tuple[TieLines, tuple[str, ...]]:
    """One mixture to a row, and what had to be assumed.

    The first column that names a substance belongs to the first phase, the next to the second.
    One substance may be left out, and makes up the rest.
    """
    table = read_table(path)
    limits.require_at_most(f"rows in {table.path}", len(table), limits.MOST_MEASURED_POINTS)
    said, headings = list(table.warnings), _fraction_columns(table, three)
    basis = next(iter(headings.values())).basis
    used = [c for c in headings if headings[c].basis == basis and not _OVERALL.search(c.heading)]
    columns: list[list[FloatArray]] = [[], [], []]
    for column in used:
        if headings[column].component is None:
            names = ", ".join(one.name for one in three)
            raise InputError(f"{table.path}: the column {column.heading!r} names none of {names}.")
        owner = _owner(table, column, headings[column], three, 0, said)
        columns[owner].append(_fractions(table, column, headings[column], said))
    phases = converted(_whole_phases(table, columns, three), basis, "volume", three)
    kelvin = np.full(len(table), np.nan)
    if any(_TEMPERATURE.match(c.heading) for c in table.numeric_columns if c not in headings):
        column, kelvin = next(iter(_temperature_columns(table, headings, said).items()))
        used.append(column)
    given = np.asarray(~np.isnan(phases).any(axis=2))
    if not given.any():
        raise InputError(f"{table.path} has no row with the whole composition of a phase.")
    if partial := [str(line) for line in np.array(table.lines)[~given.all(axis=1)][:10]]:
        said.append(f"{table.path}: a phase is blank or incomplete on line {', '.join(partial)}.")
    rows = tuple(row[kept] for row, kept in zip(phases, given, strict=True) if kept.any())
    return TieLines(rows, kelvin[given.any(axis=1)]), (*said, *table.unused(used))


def _whole_phases(
    table: Table, columns: list[list[FloatArray]], three: Sequence[Constituent]
) -> FloatArray:
    """(rows, phases, 3), from each substance's columns."""
    least, middle, most = sorted(map(len, columns))
    if not 1 <= middle == most <= 3 or least not in (0, most):
        has = ", ".join(f"{len(c)} for {one.name}" for c, one in zip(columns, three, strict=True))
        raise InputError(
            f"{table.path} needs a column in each phase, up to three, for two or all of the "
            f"substances; it has {has}."
        )
    rest = 1 - np.sum([own for own in columns if own], axis=0)
    for row in np.nonzero((rest < -_ROUNDED_SUM) | (rest * bool(least) > _ROUNDED_SUM))[1][:1]:
        raise InputError(
            f"{table.path}, line {table.lines[row]}: the fractions of a phase do not add up to 1. "
            "Each substance's columns must list the phases in the same order."
        )
    phases = np.transpose([own or np.maximum(rest, 0) for own in columns])
    return np.asarray(phases / phases.sum(axis=2, keepdims=True))


def _fraction_columns(table: Table, pair: Sequence[Constituent]) -> dict[Column, FractionHeading]:
    found, reasons = {}, ""
    for column in table.columns:
        # A unit in a row of its own is not part of the heading.
        unit = "" if re.search(r"[(\[/,]| in ", column.heading) else f" ({column.unit or ''})"
        try:
            heading = fraction_heading(column.heading + unit, pair)
        except ValueError as reason:
            heading, reasons = None, f" {column.heading!r} {reason}."
        if heading and any(table.texts(column)) and not is_uncertainty(column.heading):
            found[column] = heading
    if not found:
        has = ", ".join(repr(column.heading) for column in table.columns)
        raise InputError(
            f"{table.path} needs a column of mole, mass or volume fractions or percentages, with "
            f"a heading such as 'mole fraction of {pair[0].name}'; it has {has}.{reasons}"
        )
    return found


def _temperature_columns(
    table: Table, taken: dict[Column, FractionHeading], said: list[str]
) -> dict[Column, FloatArray]:
    found: dict[Column, FloatArray] = {}
    for column in table.numeric_columns:
        if column in taken or is_uncertainty(column.heading):
            continue
        ending = _UNIT_AT_THE_END.search(column.heading)
        if _TEMPERATURE.match(column.heading) or (column.unit or "") in ("K", "degC", "degF"):
            unit = column.unit or (ending and ending[1].upper())
            found[column] = kelvin = table.quantities(replace(column, unit=unit), "K", blanks=True)
            for row in np.flatnonzero((kelvin <= 0) | (kelvin > _HOTTEST))[:1]:
                raise InputError(
                    f"{table.path}, line {table.lines[row]}: {kelvin[row]:g} K is not between 0 "
                    f"and {_HOTTEST:,.0f} K; check the unit in {column.heading!r}."
                )
            if (kelvin < _COLDEST).any():
                said.append(
                    f"{table.path}: {column.heading!r} goes below {_COLDEST:g} K. Is it °C?"
                )
    if not found:
        has = ", ".join(repr(column.heading) for column in table.columns)
        raise InputError(f"{table.path} needs a column such as 'temperature (K)'; it has {has}.")
    return found


def _owner(
    table: Table,
    column: Column,
    heading: FractionHeading,
    pair: Sequence[Constituent],
    default: int,
    said: list[str],
) -> int:
    if len(heading.leftover) > 1:
        raise InputError(
            f"{table.path}: the column {column.heading!r} names neither {pair[0].name} nor "
            f"{pair[1].name}. Write '{heading.basis} fraction of' and one of the two."
        )
    index = default if heading.component is None else heading.component
    if not heading.named:
        said.append(
            f"{table.path}: {column.heading!r} is taken as the {heading.basis} fraction of "
            f"{pair[index].name}."
        )
    return index


def _fractions(
    table: Table, column: Column, heading: FractionHeading, said: list[str]
) -> FloatArray:
    texts = table.texts(column)
    # A spreadsheet saves cells that are formatted as percentages with their sign.
    signed = np.array([text.endswith("%") for text in texts])
    bare = tuple(tuple(cell.removesuffix("%").strip() for cell in row) for row in table.rows)
    values = replace(table, rows=bare).numbers(column, blanks=True)
    if heading.per_cent and not signed.any() and not (values > 1).any():
        said.append(f"{table.path}: {column.heading!r} is read as per cent, though none exceeds 1.")
    values = np.where(signed | heading.per_cent, values / 100, values)
    for row in np.flatnonzero((values < 0) | (values > 1))[:1]:
        hint = "" if heading.per_cent else " For percentages, put % in the heading."
        raise InputError(
            f"{table.path}, line {table.lines[row]}, column {column.heading!r}: {texts[row]} is "
            f"not between 0 and {100 if heading.per_cent else 1}.{hint}"
        )
    return values


def _distinct(columns: dict[Column, FloatArray], tolerance: float) -> dict[Column, FloatArray]:
    kept: dict[Column, FloatArray] = {}
    for column, values in columns.items():
        if not any(np.allclose(values, seen, 0, tolerance, True) for seen in kept.values()):
            kept[column] = values
    return kept


def _paired(
    table: Table, temperatures: list[FloatArray], fractions: list[FloatArray], said: list[str]
) -> FloatArray:
    """Rows of temperature, fraction and line number, in the order of the file."""
    counts = len(temperatures), len(fractions)
    if min(counts) > 1 and counts[0] != counts[1]:
        raise InputError(
            f"{table.path} has {counts[0]} columns of temperatures for {counts[1]} of "
            "compositions. Give one for all, or one for each."
        )
    pairs = [*zip(temperatures, fractions, strict=False)]
    if min(counts) == 1:
        pairs = [*product(temperatures, fractions)]
    rows = np.stack([np.column_stack([*pair, table.lines]) for pair in pairs], axis=1)
    whole = ~np.isnan(rows).any(axis=2)
    if not whole.any():
        raise InputError(f"{table.path} has no row with both a temperature and a composition.")
    if empty := [str(line) for line in np.array(table.lines)[~whole.any(axis=1)][:10]]:
        said.append(f"{table.path}: no whole point is on line {', '.join(empty)}.")
    return np.asarray(rows[whole])
