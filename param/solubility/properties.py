"""A liquid's properties as functions of temperature, from values or from a table."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.io.cells import plain_name
from mesodpd.io.tables import Column, read_table
from mesodpd.model.errors import InputError, require_positive

HANSEN = ("dispersion", "polar", "hydrogen_bonding")
UNITS = {
    "molar_volume": "cm^3/mol",
    "solubility_parameter": "MPa^0.5",
    "heat_of_vaporisation": "J/mol",
    "squared_difference": "MPa",
} | dict.fromkeys(HANSEN, "MPa^0.5")
_MAY_BE_ZERO = ("polar", "hydrogen_bonding", "squared_difference")
_OWN_HEADINGS = ("{bead} {name}", "{name} {bead}", "{name} of {bead}", "{name} for {bead}")
_OTHER_HEADINGS = {
    "molar_volume": ("volume", "v", "vm", "v_m", "molar_vol", "mol_vol", "vol"),
    "solubility_parameter": ("hildebrand", "hildebrand_parameter", "delta", "δ"),
    "heat_of_vaporisation": (
        "heat_of_vaporization",
        "enthalpy_of_vaporisation",
        "enthalpy_of_vaporization",
        "hvap",
        "δhvap",
    ),
    "dispersion": ("delta_d", "δd", "δ_d"),
    "polar": ("delta_p", "δp", "δ_p"),
    "hydrogen_bonding": ("hydrogen", "delta_h", "δh", "δ_h"),
}


@dataclass(frozen=True)
class Property:
    """One property against kelvin, in its unit of `UNITS`, and the range in which it holds."""

    at: Callable[[float], float]
    origin: str
    span: tuple[float, float] = (0.0, math.inf)


def constant(key: str, value: float) -> Property:
    """The same value at every temperature."""
    require_positive(key, value, or_zero=key in _MAY_BE_ZERO)
    return Property(lambda _: value, "as given")


def interpolated(key: str, kelvin: ArrayLike, values: ArrayLike, source: str) -> Property:
    """Straight lines between the rows that have a value; the rows may come in any order."""
    rows = np.column_stack([kelvin, values])
    rows = np.unique(rows[~np.isnan(rows[:, 1])], axis=0)
    if len(rows) == 0:
        raise InputError(f"{source} has no value for {key}.")
    require_positive(f"Each temperature in {source}, in kelvin,", rows[0, 0])
    require_positive(f"{key} in {source}", rows[:, 1].min(), or_zero=key in _MAY_BE_ZERO)
    for repeated in rows[1:, 0][np.diff(rows[:, 0]) == 0]:
        raise InputError(f"{source} has two values of {key} at {repeated:g} K; keep one.")
    return Property(
        lambda temperature: float(np.interp(temperature, rows[:, 0], rows[:, 1])),
        f"linear between the rows of {source}",
        (float(rows[0, 0]), float(rows[-1, 0])),
    )


class Tabulated(NamedTuple):
    """What a table gives of one substance, and the headings that it left `unused`."""

    properties: dict[str, Property]
    unused: list[str]
    warnings: tuple[str, ...]


def tabulated(path: str | Path, bead: str, others: Collection[str] = ()) -> Tabulated:
    """The properties in a table's columns.

    In a table of several substances, a heading starts or ends with the `bead` type, and the
    columns of the `others` are theirs to explain.
    """
    table = read_table(path)
    temperature, kelvin = table.temperatures()
    found, used, understood = {}, {temperature}, {temperature}
    for key, unit in UNITS.items():
        headings = (key, *_OTHER_HEADINGS.get(key, ()))
        own = [form.format(name=name, bead=bead) for name in headings for form in _OWN_HEADINGS]
        if column := table.find(*own) or table.find(*headings):
            values = table.quantities(column, unit, blanks=True)
            found[key] = interpolated(key, kelvin, values, table.path.name)
            used.add(column)
        general = set(map(plain_name, headings))
        understood |= {column for column in table.columns if column.name in general}
    if not found:
        table.require("molar_volume", f"{plain_name(bead)}_molar_volume")
    theirs = {
        column
        for column in table.columns
        if not _names(column, bead) and any(_names(column, other) for other in others)
    }
    unused = [column.heading for column in table.columns if column not in used]
    return Tabulated(found, unused, (*table.warnings, *table.unused(used | understood | theirs)))


def _names(column: Column, bead: str) -> bool:
    return f"_{plain_name(bead)}_" in f"_{column.name}_"
