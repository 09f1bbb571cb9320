"""LAMMPS's systems of units, and the scales that turn them into reduced ones."""

import math
from typing import NamedTuple


class Units(NamedTuple):
    """The factors are LAMMPS's own, so that its numbers come out to the last digit.

    Attributes:
        kinetic: the energy of unit mass times unit speed squared.
        pressure, density: the printed value of unit energy, or mass, per unit volume.
        names: of length, energy, mass, time and pressure.
    """

    timestep: float
    boltzmann: float
    kinetic: float = 1.0
    pressure: float = 1.0
    density: float = 1.0
    names: str = ""


_MOLAR = 1 / 0.602214129
UNITS = {
    "lj": Units(0.005, 1.0),
    "real": Units(1.0, 0.0019872067, 48.88821291**2, 68568.415, _MOLAR, "Å kcal/mol g/mol fs atm"),
    "metal": Units(0.001, 8.617343e-5, 1.0364269e-4, 1.6021765e6, _MOLAR, "Å eV g/mol ps bar"),
    "si": Units(1e-8, 1.3806504e-23, names="m J kg s Pa"),
    "cgs": Units(1e-8, 1.3806504e-16, names="cm erg g s dyn/cm²"),
    "micro": Units(2.0, 1.3806504e-8, names="µm fJ pg µs kPa"),
    "nano": Units(0.00045, 0.013806504, names="nm zJ ag ns MPa"),
}


class Scales(NamedTuple):
    """The size of each reduced unit, in the script's `units`."""

    units: str = "lj"
    length: float = 1.0
    energy: float = 1.0
    mass: float = 1.0

    @property
    def speed(self) -> float:
        return math.sqrt(self.energy / self.mass / UNITS[self.units].kinetic)

    @property
    def time(self) -> float:
        return self.length / self.speed

    @property
    def force(self) -> float:
        return self.energy / self.length

    @property
    def temperature(self) -> float:
        return self.energy / UNITS[self.units].boltzmann

    @property
    def pressure(self) -> float:
        return self.energy / self.length**3 * UNITS[self.units].pressure

    def __str__(self) -> str:
        kinds = ("length", "energy", "mass", "time", "pressure")
        sizes = zip(kinds, UNITS[self.units].names.split(), strict=False)
        listed = ", ".join(f"{kind} {getattr(self, kind):.6g} {name}" for kind, name in sizes)
        return f"{listed}, temperature {self.temperature:.6g} K"
