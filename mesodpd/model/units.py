"""Physical constants, and quantities with units at the package's boundary."""

import math
import re
from functools import cache
from typing import Any, TypeAlias

import numpy as np

from mesodpd.model.errors import InputError

AVOGADRO = 6.02214076e23  # 1/mol
BOLTZMANN = 1.380649e-23  # J/K
GAS_CONSTANT = AVOGADRO * BOLTZMANN  # J/(mol K)
ZERO_CELSIUS = 273.15  # K
ROOM_TEMPERATURE = 298.15  # K

Quantity: TypeAlias = str
"""A number with its unit, such as "25 degC" or "115.4 cm³/mol". pint's quantities work too."""

_NUMBER_AND_UNIT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# pint evaluates arithmetic, so a tower of powers would never return.
_TOWER = re.compile(r"(\^|\*\*)[\s(+\-\d./*]*(\^|\*\*)|\d{4}|\d[eE]\+?\d")
_LONGEST_UNIT = 60
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SPELLINGS = (
    (r"(?i)[°º˚]\s*C\b|℃|\bdeg(?:rees?)?[ _.]*C(?:elsius)?\b|^celsius$", "degC"),
    (r"[°º˚]\s*[Ff]\b|℉", "degF"),
    (r"[°º˚]\s*[Kk]\b|^Kelvin$", "K"),
    (r"[·⋅]", " "),
    (r"(?:\^ ?|\*\* ?)?(?:½|¹ᐟ²|\(1/2\)|1/2$)", "^0.5"),
    (r"(?:\^|(?<=[A-Za-zÅ)]))(?:1/2|0[.,]5)(?!\d)", "^0.5"),
    (r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+(?:\.[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?", r"^\g<0>"),
    (r"(?<=[A-Za-zÅ])-?\d(?!\w|\.\d)", r"^\g<0>"),
    (r"√\s*(\w+)", r"\1^0.5"),
    (r"\bAngstrom\b", "angstrom"),
    # To pint these are grains, or nothing; to a chemist they are grams and kilograms.
    (r"(?i)\b(?:gr|grs|gm|gms)\b\.?", "g"),
    (r"\bK(?=(?:g|J|cal|Pa)\b)", "k"),
    (r"^(?:Da|[Dd]altons?|amu)$", "g/mol"),
    (r"^[kK]Da$", "kg/mol"),
)
# Orders of magnitude beyond any substance, so that only a slip in the unit gets past them.
_CONCEIVABLE = {
    "MPa^0.5": (0.01, 300.0),
    "cm^3/mol": (1.0, 1e7),
    "g/mol": (0.9, 1e10),
    "1/Pa": (1e-12, 1e-4),
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def plain_spelling(unit: str) -> str:
    """`°C` gives `degC`, `cm³/mol` and `cm3/mol` give `cm^3/mol`, `MPa½` gives `MPa^0.5`."""
    unit = " ".join(unit.replace("−", "-").split())
    for pattern, replacement in _SPELLINGS:
        unit = re.sub(pattern, replacement, unit)
    return unit.translate(_SUPERSCRIPTS)


def convert(value: Any, given: str, unit: str, name: str) -> Any:
    """A number or array in the unit `given`, expressed in `unit`; `name` is for messages.

    A value that no substance has, as `mPa` for `MPa` gives, is refused.
    """
    converted = _converted(value, given, unit, name)
    if unit in _CONCEIVABLE:
        (low, high), values = _CONCEIVABLE[unit], np.ravel(converted)
        for index in np.flatnonzero((values > 0) & ((values < low) | (values > high)))[:1]:
            same = f", or {values[index]:.3g} {unit}" * (plain_spelling(given) != unit)
            hint = " mPa is a millipascal; MPa is a megapascal." * ("mPa" in given)
            raise InputError(
                f"{name} is {np.ravel(value)[index]:g} {given}{same}, which no substance has. "
                f"Check the unit.{hint}"
            )
    return converted


def _converted(value: Any, given: str, unit: str, name: str) -> Any:
    spelled = plain_spelling(given)
    if spelled == unit:
        return value
    if (spelled, unit) == ("degC", "K"):  # The commonest case need not wait for pint to load.
        return value + ZERO_CELSIUS
    unknown = InputError(f"{name} has the unknown unit {given!r}; use one such as {unit}.")
    if len(spelled) > _LONGEST_UNIT or _TOWER.search(spelled):
        raise unknown
    try:
        quantity = _registry().Quantity(value, "1" * spelled.startswith("/") + spelled)
    except Exception:  # pint's parser lets many kinds through, from tokenize's to TypeError.
        raise unknown from None
    if not quantity.is_compatible_with(unit):
        hint = " Celsius is degC." if spelled == "C" else ""
        raise InputError(f"{name} has the wrong unit: {given!r} does not convert to {unit}.{hint}")
    return quantity.to(unit).magnitude


def magnitude(quantity: object, unit: str, name: str) -> float:
    """The number of `unit`s in a quantity. A bare number is refused, as it names no unit."""
    match = _NUMBER_AND_UNIT.fullmatch(str(quantity).strip().replace("−", "-"))
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f'{name} needs a number and a unit, as in "1 {unit}", not {quantity!r}.')
    if not match[2]:
        raise InputError(f'{name} needs a unit, as in "{match[1]} {unit}".')
    if re.match(r",\d", match[2]):
        raise InputError(f"{name} has a comma in {quantity!r}; write decimals with a point.")
    return float(convert(float(match[1]), match[2], unit, name))


def kelvin(temperature: object, name: str = "temperature") -> float:
    """A temperature in kelvin, from a quantity or from a bare number of kelvin."""
    bare = isinstance(temperature, int | float) and not isinstance(temperature, bool)
    value = magnitude(f"{temperature} K" if bare else temperature, "K", name)
    if value <= 0:
        raise InputError(f"{name} must be above absolute zero, not {temperature!r}.")
    return value
