"""Substances by name or CAS number, from the `thermo` package's correlations."""

import math
from dataclasses import dataclass
from functools import cache

from mesodpd.model.errors import InputError
from mesodpd.model.units import GAS_CONSTANT
from mesodpd.param.names import INSTALL, Identity, compound_named, polymer_named
from mesodpd.param.solubility.properties import Property

# Shares of the critical temperature. δ² = (ΔH − RT)/v takes the vapour as ideal.
_LOWEST, _IDEAL_VAPOUR, _HIGHEST = 0.2, 0.75, 0.9
_BY_HAND = "give molar_volume and solubility_parameter instead"


@dataclass(frozen=True)
class NamedLiquid:
    """What the database knows of a substance. Temperatures are in kelvin."""

    identity: Identity
    properties: dict[str, Property]
    melting_point: float
    critical_temperature: float

    def doubts(self, kelvin: float) -> list[str]:
        """Why the data may not hold at this temperature, or not be the substance's."""
        from mesodpd.param.amphiphiles import surfactant_warnings

        surfactant = surfactant_warnings(self.identity.smiles)
        return [*self.identity.warnings, *surfactant, *self._out_of_range(kelvin)]

    def _out_of_range(self, kelvin: float) -> list[str]:
        name = self.identity.name
        if self.identity.is_polymer:
            return [
                f"What is not given of {self.identity} is estimated from its groups. A δ from them "
                "is about 0.5 MPa^½ off, which is too much to tell whether two polymers mix."
            ]
        if kelvin < self.melting_point:
            return [
                f"{name} melts at {self.melting_point:.0f} K; its properties at "
                f"{kelvin:.0f} K are extrapolated to the subcooled liquid."
            ]
        if kelvin > _IDEAL_VAPOUR * self.critical_temperature:
            return [
                f"{name} at {kelvin:.0f} K is near its critical point, where the vapour is "
                "not ideal and δ² = (ΔH − RT)/v comes out too low."
            ]
        return []


@cache
def look_up(name: str) -> NamedLiquid:
    """The saturated liquid's molar volume and heat of vaporisation against temperature."""
    if polymer_named(name) or "*" in name:
        return _polymer(name)
    try:
        from thermo import Chemical
    except ImportError:
        raise InputError(
            f"Looking up {name!r} needs the thermo package: {INSTALL}, or {_BY_HAND}."
        ) from None
    identity = compound_named(name)
    if identity is None:
        raise InputError(
            f"thermo does not know {name!r}. Try another name or the CAS number, or {_BY_HAND}."
        )
    chemical = Chemical(identity.cas, autocalc=False)
    title = f"{chemical.name} (CAS {chemical.CAS})"
    volume, heat = chemical.VolumeLiquid, chemical.EnthalpyVaporization
    if None in (chemical.Tc, volume.method, heat.method):
        raise InputError(f"thermo takes {name!r} for {title} and has no liquid data; {_BY_HAND}.")
    span = (_LOWEST * chemical.Tc, _HIGHEST * chemical.Tc)
    properties = {
        "molar_volume": Property(
            lambda kelvin: 1e6 * volume.T_dependent_property(kelvin),
            f"{title} in thermo, {volume.method}",
            span,
        ),
        "heat_of_vaporisation": Property(
            heat.T_dependent_property, f"{title} in thermo, {heat.method}", span
        ),
    }
    return NamedLiquid(identity, properties, chemical.Tm or 0.0, chemical.Tc)


def _polymer(name: str) -> NamedLiquid:
    """An amorphous polymer by group contributions, which know only room temperature."""
    from mesodpd.param.compounds import compound
    from mesodpd.param.solubility.fedors import cohesive_energy

    unit = compound(name)
    energy = cache(lambda: cohesive_energy(unit))  # not needed where δ is given
    properties = {
        "molar_volume": Property(
            lambda _: unit.molar_volume, f"{unit} at 25 °C, from its van der Waals volume"
        ),
        "heat_of_vaporisation": Property(
            lambda kelvin: energy() + GAS_CONSTANT * kelvin, f"{unit}, by Fedors's groups"
        ),
    }
    return NamedLiquid(unit.identity, properties, 0.0, math.inf)
