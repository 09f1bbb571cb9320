"""What a user knows of a substance, and the liquid that follows from it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError, require_positive, suggestion
from mesodpd.model.units import GAS_CONSTANT, Quantity, kelvin, magnitude
from mesodpd.param.polymer_mapping import Chain
from mesodpd.param.solubility.by_name import NamedLiquid, look_up
from mesodpd.param.solubility.chemistry import molar_mass_of
from mesodpd.param.solubility.properties import (
    HANSEN,
    UNITS,
    Property,
    constant,
    interpolated,
    tabulated,
)

Values = Quantity | Sequence[Quantity]
_ROUTES = ("solubility_parameter", "dispersion", "squared_difference", "heat_of_vaporisation")
_ORDINARY = (
    ("a molar volume", "cm³/mol", 10, 3000, ""),
    ("a solubility parameter", "MPa^½", 10, 65, "; 1 (cal/cm³)^½ is 2.05 MPa^½"),
    ("a temperature", "K", 75, 2000, "; a bare number is in kelvin"),
)
_POLYMER_KEYS = "A polymer needs repeat_units, or both molar_mass and repeat_unit_mass."
_DENSEST = 8.0  # g/cm³; a larger molar mass is a chain's, beside the volume of its repeat unit
_ROOM_TEMPERATURE = 298.15
_TABLE_ROUNDING = 0.0051  # K, so that 298.15 K and a table's 25.00 °C are one temperature


@dataclass(frozen=True)
class Substance:
    """A liquid's molar volume and one route to its solubility parameter, all with units.

    Args:
        name: a name or CAS number, looked up for whatever is not given here.
        table: a file with a temperature column and columns named like these arguments.
        temperatures: with these, a property may be a list with one value for each.
        solubility_parameter: Hildebrand's δ.
        hansen: the dispersion, polar and hydrogen-bonding parts of δ.
        heat_of_vaporisation: gives δ² = (ΔH − RT)/v. A single value holds at
            `reference_temperature` and falls by `heat_capacity_change`, C_p(liquid) − C_p(gas).
        squared_difference: (δ − δ′)², where δ′ is the smaller δ of the bead type `relative_to`.
        repeat_units: makes it a polymer; so does the chain's `molar_mass` with `repeat_unit_mass`.
            Volume and heat are then per mole of repeat units.
        molar_mass: of a whole molecule, which mass fractions need.
    """

    name: str | None = None
    _: KW_ONLY
    table: str | Path | None = None
    temperatures: Sequence[Quantity] = ()
    molar_volume: Values | None = None
    solubility_parameter: Values | None = None
    hansen: Sequence[Values] | None = None
    heat_of_vaporisation: Values | None = None
    heat_capacity_change: Quantity | None = None
    reference_temperature: Quantity = "298.15 K"
    squared_difference: Values | None = None
    relative_to: str | None = None
    repeat_units: float | None = None
    molar_mass: Quantity | None = None
    repeat_unit_mass: Quantity | None = None


@dataclass(frozen=True)
class Liquid:
    """A substance, checked and in the units of `UNITS`. Temperatures are in kelvin."""

    bead: str
    properties: Mapping[str, Property]
    repeat_units: float
    base: "Liquid | None"
    """The liquid that a `squared_difference` is measured from."""
    named: NamedLiquid | None
    warnings: tuple[str, ...] = ()
    """What was assumed or left unused in reading its table."""
    molar_mass: float | None = None
    """Of a whole molecule, in g/mol."""

    @property
    def span(self) -> tuple[float, float]:
        """The temperatures that all its data cover."""
        spans = [known.span for known in self.properties.values()]
        lows, highs = zip(*spans, *([self.base.span] if self.base else []), strict=True)
        return max(lows), min(highs)

    def require_data_at(self, temperature: float) -> None:
        """Refuse to extrapolate."""
        for key, known in self.properties.items():
            low, high = known.span
            if not low - _TABLE_ROUNDING <= temperature <= high + _TABLE_ROUNDING:
                raise InputError(
                    f"substances.{self.bead}: {key} ({known.origin}) is known from {low:.5g} to "
                    f"{high:.5g} K, not at {temperature:.5g} K. Add data, or stay in that range."
                )

    def molar_volume(self, temperature: float) -> float:
        """In cm³/mol; of a repeat unit, for a polymer."""
        return self.properties["molar_volume"].at(temperature)

    def constituent(self, temperature: float) -> Constituent:
        """The whole molecule. Past the data, its volume keeps its last value."""
        low, high = self.properties["molar_volume"].span
        volume = self.repeat_units * self.molar_volume(min(max(temperature, low), high))
        names = (self.named.identity.given, self.named.identity.name) if self.named else ()
        return Constituent(self.bead, volume, self.molar_mass, other_names=names)

    def parts(self, temperature: float) -> tuple[float, ...]:
        """Hansen's three parameters, or else Hildebrand's one, in MPa^½."""
        values = {key: known.at(temperature) for key, known in self.properties.items()}
        if "dispersion" in values:
            return tuple(values[key] for key in HANSEN)
        if self.base is not None:
            return (self.base.hildebrand(temperature) + math.sqrt(values["squared_difference"]),)
        if "solubility_parameter" in values:
            return (values["solubility_parameter"],)
        energy = values["heat_of_vaporisation"] - GAS_CONSTANT * temperature
        if energy <= 0:
            raise InputError(
                f"substances.{self.bead}: at {temperature:.5g} K the heat of vaporisation, "
                f"{values['heat_of_vaporisation']:.4g} J/mol, is less than RT. Check its unit."
            )
        return (math.sqrt(energy / values["molar_volume"]),)

    def hildebrand(self, temperature: float) -> float:
        """δ, the root of the cohesive energy density, in MPa^½."""
        return math.hypot(*self.parts(temperature))

    def doubts(self, temperature: float) -> list[str]:
        """Warnings about its data, such as a value that a slip in the unit would explain."""
        if len(self.properties) == 1:  # Only its volume is used.
            return [*self.warnings, *(self.named.identity.warnings if self.named else ())]
        found = [*self.warnings, *(self.named.doubts(temperature) if self.named else ())]
        values = (self.molar_volume(temperature), self.hildebrand(temperature), temperature)
        for (what, unit, low, high, hint), value in zip(_ORDINARY, values, strict=True):
            if not low <= value <= high and not (self.named and unit != "cm³/mol"):
                found.append(
                    f"substances.{self.bead}: {what} of {value:.4g} {unit} is outside the "
                    f"{low:g} to {high:g} of ordinary liquids. Check the unit{hint}."
                )
        return found

    @property
    def route(self) -> str:
        """How δ was found."""
        key = next(key for key in _ROUTES if key in self.properties)
        equation = {
            "solubility_parameter": "δ",
            "dispersion": "δ² = δ_d² + δ_p² + δ_h², each",
            "squared_difference": f"δ = δ({self.base and self.base.bead}) + √(Δδ²), Δδ²",
            "heat_of_vaporisation": "δ² = (ΔH_vap − RT)/v, ΔH_vap",
        }
        return f"{equation[key]}: {self.properties[key].origin}"


def liquids_of(
    substances: Mapping[str, Substance | str], volumes_only: bool = False
) -> dict[str, Liquid]:
    """Check each bead type's substance. A string is a name to look up."""
    given = {bead: Substance(s) if isinstance(s, str) else s for bead, s in substances.items()}
    if not given:
        raise InputError("substances: is empty; give at least one.")
    liquids: dict[str, Liquid] = {}
    for bead in sorted(given, key=lambda bead: given[bead].relative_to is not None):
        try:
            liquids[bead] = _liquid(bead, given[bead], liquids, given, volumes_only)
        except InputError as mistake:
            raise InputError(f"substances.{bead}: {mistake}") from None
    return {bead: liquids[bead] for bead in given}


def _liquid(
    bead: str,
    substance: Substance,
    others: Mapping[str, Liquid],
    beads: Collection[str],
    volumes_only: bool,
) -> Liquid:
    inline, table = _inline(substance), substance.table
    properties, unused, warnings = ({}, [], ()) if table is None else tabulated(table, bead, beads)
    # What is written beside a table overrules it, and both overrule the database.
    route = _route(inline, strict=True) or _route(properties, strict=False)
    properties |= inline
    named = None if substance.name is None else look_up(substance.name)
    if named is not None:
        properties, route = named.properties | properties, route or "heat_of_vaporisation"
    columns = f" The table's columns {unused} were not understood." if unused else ""
    if route is None and not volumes_only:
        raise InputError(
            "needs solubility_parameter, hansen, heat_of_vaporisation, or a name to look up."
            + columns
        )
    route = "" if volumes_only or route is None else route
    needed = ("molar_volume", *{"dispersion": HANSEN, "": ()}.get(route, (route,)))
    for key in needed:
        if key not in properties:
            raise InputError(f'{key} is missing; add it, as in "100 {UNITS[key]}".{columns}')
    base = _base(substance.relative_to, route, others)
    kept = {key: properties[key] for key in needed}
    units, mass = _units_and_mass(substance, named, kept["molar_volume"])
    return Liquid(bead, kept, units, base, named, warnings, mass)


def _route(properties: Mapping[str, Property], strict: bool) -> str | None:
    """The route to δ. A table may list several, as papers do; the most detailed is taken."""
    found = [key for key in ("dispersion", *_ROUTES) if key in properties]
    if strict and len(set(found)) > 1:
        names = sorted({"hansen" if key == "dispersion" else key for key in found})
        raise InputError(f"{' and '.join(names)} each give the solubility parameter; keep one.")
    return found[0] if found else None


def _inline(substance: Substance) -> dict[str, Property]:
    given = {key: getattr(substance, key) for key in UNITS if key not in HANSEN}
    if substance.hansen is not None:
        if isinstance(substance.hansen, str) or len(substance.hansen) != len(HANSEN):
            raise InputError("hansen needs three values: dispersion, polar and hydrogen bonding.")
        given |= dict(zip(HANSEN, substance.hansen, strict=True))
    rows = [kelvin(temperature, "temperatures") for temperature in substance.temperatures]
    found = {key: _property(key, value, rows) for key, value in given.items() if value is not None}
    if substance.heat_capacity_change is not None:
        if isinstance(substance.heat_of_vaporisation, list | tuple | None):
            raise InputError("heat_capacity_change goes with a single heat_of_vaporisation.")
        found["heat_of_vaporisation"] = _kirchhoff(substance)
    return found


def _property(key: str, given: Values, rows: Sequence[float]) -> Property:
    if not isinstance(given, list | tuple):
        return constant(key, magnitude(given, UNITS[key], key))
    if len(given) != len(rows):
        raise InputError(f"{key} has {len(given)} values, but temperatures has {len(rows)}.")
    return interpolated(key, rows, [magnitude(v, UNITS[key], key) for v in given], "the list")


def _kirchhoff(substance: Substance) -> Property:
    heat = magnitude(substance.heat_of_vaporisation, "J/mol", "heat_of_vaporisation")
    slope = magnitude(substance.heat_capacity_change, "J/(mol K)", "heat_capacity_change")
    require_positive("heat_capacity_change, C_p(liquid) − C_p(gas),", slope, or_zero=True)
    start = kelvin(substance.reference_temperature, "reference_temperature")
    no_cohesion = (heat + slope * start) / (slope + GAS_CONSTANT)
    return Property(
        lambda temperature: heat - slope * (temperature - start),
        f"{heat:g} J/mol − {slope:g} J/(mol K) × (T − {start:g} K)",
        (0.0, 0.99 * no_cohesion),
    )


def _base(relative_to: str | None, route: str, others: Mapping[str, Liquid]) -> Liquid | None:
    if (relative_to is None) == (route == "squared_difference"):
        raise InputError("squared_difference and relative_to go together; give both or neither.")
    if relative_to is not None and relative_to not in others:
        raise InputError(
            f"relative_to needs another substance, with a solubility parameter of its own, "
            f"not {relative_to!r}. {suggestion(relative_to, others) if others else ''}"
        )
    return None if relative_to is None else others[relative_to]


def _units_and_mass(
    substance: Substance, named: NamedLiquid | None, volume: Property
) -> tuple[float, float | None]:
    """The repeat units in a molecule and, if it is known, its molar mass."""
    units = substance.repeat_units
    whole, unit = (
        None if given is None else require_positive(key, magnitude(given, "g/mol", key))
        for key in ("molar_mass", "repeat_unit_mass")
        for given in [getattr(substance, key)]
    )
    if named and named.identity.is_polymer:
        if units is None and whole is None:
            raise InputError(
                f"{named.identity.given!r} is taken for the polymer {named.identity}, which needs "
                'its length; add molar_mass = "5 kg/mol" or repeat_units.'
            )
        unit = unit or (None if whole and units else molar_mass_of(named.identity.smiles))
    if units is not None:
        if require_positive("repeat_units", units) < 1:
            raise InputError(f"repeat_units must be at least 1, not {units:g}.")
        if whole and unit:
            raise InputError(f"{_POLYMER_KEYS} Keep two of the three.")
        return units, whole or (unit and unit * units)
    if whole and unit:
        return Chain.from_masses(1.0, unit, whole).units, whole
    typical = volume.at(min(max(_ROOM_TEMPERATURE, volume.span[0]), volume.span[1]))
    if unit or (whole and whole > _DENSEST * typical):
        raise InputError(_POLYMER_KEYS)
    return 1.0, whole or (molar_mass_of(named.identity.smiles) if named else None)
