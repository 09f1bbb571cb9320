"""Reading a table of measurements on pairs of substances, to score the routes on."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mesodpd.io.tables import Column, Table, read_table
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.limits import require_at_most
from mesodpd.param.compounds import compound
from mesodpd.param.routes.pair import Pair

LN_GAMMA, CHI, CRITICAL = "ln γ∞", "χ", "critical temperature"
MOST_ROWS = 200_000
_FIRST = ("smiles1", "first", "solute", "polymer", "block1", "name1")
_SECOND = ("smiles2", "second", "solvent", "block2", "name2")
_WIDEST_BRACKET = 30.0  # K between the hottest ordered and the coldest disordered melt


@dataclass(frozen=True)
class Measurement:
    """One value for two substances as the table spells them. ln γ∞ is of the first."""

    first: str
    second: str
    quantity: str
    value: float
    temperature: float


def read_measurements(path: str | Path) -> tuple[list[Measurement], list[str]]:
    """The table's values of ln γ∞, χ and critical temperatures, and what was passed over."""
    table = read_table(path)
    require_at_most(f"rows in {table.path}", len(table), MOST_ROWS)
    pairs = list(zip(_substances(table, _FIRST), _substances(table, _SECOND), strict=True))
    series: list[tuple[str, FloatArray, FloatArray, int]] = []
    for quantity, names, temperature, first in (
        (LN_GAMMA, ("ln_gamma", "ln γ∞", "ln γ", "ln_gamma_1in2"), "T_1in2", 0),
        (LN_GAMMA, ("ln_gamma_2in1",), "T_2in1", 1),
        (CHI, ("chi", "χ"), "T", 0),
    ):
        if column := table.find(*names):
            kelvins = _kelvins(table, temperature, "temperature", "T", "temp", required=True)
            series.append((quantity, table.numbers(column, blanks=True), kelvins, first))
    critical = _kelvins(table, "critical_temperature", "ucst")
    series.append((CRITICAL, critical, critical, 0))
    found = [
        Measurement(pair[first], pair[1 - first], quantity, float(value), float(kelvin))
        for quantity, values, kelvins, first in series
        for pair, value, kelvin in zip(pairs, values, kelvins, strict=True)
        if math.isfinite(value + kelvin)
    ]
    measured = np.any([np.isfinite(values + kelvins) for _, values, kelvins, _ in series], axis=0)
    notes = list(table.warnings)
    if table.find("f1"):
        ordered, measured = _from_diblocks(table, pairs, notes)
        found += ordered
    if not found:
        raise InputError(
            f"{table.path} has nothing to score. It needs numbers under ln_gamma, chi or "
            "critical_temperature (K), or a diblock's order-disorder transition."
        )
    if not measured.all():
        notes.append(f"{np.sum(~measured)} of {len(table)} rows give nothing to score.")
    return found, notes


def _substances(table: Table, names: tuple[str, ...]) -> tuple[str, ...]:
    """SMILES are preferred where a table has names too."""
    column = next(filter(None, map(table.find, names)), None) or table.require(*names[1:])
    for line, text in zip(table.lines, table.texts(column), strict=True):
        if not text:
            raise InputError(f"{table.path}, line {line}: {column.heading!r} is empty.")
    return table.texts(column)


def _kelvins(table: Table, *names: str, required: bool = False) -> FloatArray:
    """A unit stands in brackets, or after the name as in T_K. With none, T_1in2 is in kelvin."""
    for name in names:
        for suffix, unit in (("", None), ("_K", "K"), ("_C", "degC")):
            if column := table.find(name + suffix):
                default = unit or ("K" if "in" in name[-3:] else None)
                return _positive(table, replace(column, unit=column.unit or default))
    if required:
        table.require("temperature")
    return np.full(len(table), np.nan)


def _positive(table: Table, column: Column) -> FloatArray:
    kelvins = table.quantities(column, "K", blanks=True)
    for row in np.flatnonzero(kelvins <= 0)[:1]:
        raise InputError(
            f"{table.path}, line {table.lines[row]}: {column.heading!r} is not above absolute zero."
        )
    return kelvins


def diblock_spinodal(fraction: float) -> float:
    """Leibler's χN at which a diblock melt turns unstable: 10.495 for equal blocks."""
    x = np.geomspace(1, 100, 2000)

    def debye(share: float) -> FloatArray:
        return np.asarray(2 * (share * x + np.expm1(-share * x)) / x**2)

    first, second, whole = debye(fraction), debye(1 - fraction), debye(1)
    return float(np.min(whole / (first * second - (whole - first - second) ** 2 / 4)) / 2)


def _from_diblocks(
    table: Table, pairs: list[tuple[str, str]], notes: list[str]
) -> tuple[list[Measurement], NDArray[np.bool_]]:
    """One χ for each pair of polymers: the median over the melts whose transition is bracketed."""
    column = table.require("Mn", "molar_mass")
    masses = table.quantities(replace(column, unit=column.unit or "g/mol"), "g/mol", blanks=True)
    shares = table.numbers(table.require("f1"), blanks=True)
    low, high = _kelvins(table, "hottest_ordered"), _kelvins(table, "coldest_disordered")
    usable = (abs(high - low) <= _WIDEST_BRACKET) & (masses > 0) & (abs(shares - 0.5) < 0.45)
    melts, unknown = defaultdict(list), set()
    for row in np.flatnonzero(usable):
        try:
            pair = Pair((compound(pairs[row][0]), compound(pairs[row][1])))
        except InputError:
            pair = None
        if pair is None or not all(part.is_polymer for part in pair.compounds):
            unknown.add("/".join(pairs[row]))
            continue
        first, second = (part.molar_mass / part.molar_volume for part in pair.compounds)
        volume = masses[row] / (shares[row] * first + (1 - shares[row]) * second)
        chi = diblock_spinodal(shares[row]) * pair.reference_volume / volume
        key = tuple(sorted(part.smiles for part in pair.compounds))
        melts[key].append((float(chi), float(low[row] + high[row]) / 2))
    if unknown:
        notes.append(f"Not known as two polymers, and left out: {', '.join(sorted(unknown))}.")
    medians = ((key, sorted(found)[len(found) // 2]) for key, found in melts.items())
    return [Measurement(a, b, CHI, chi, kelvin) for (a, b), (chi, kelvin) in medians], usable
