"""χ from energies alone, as simulations of the liquids or handbooks give them.

All three leave out the excess entropy of mixing. Energies are in kJ/mol, energy densities in MPa,
solubility parameters in MPa^½ and volumes in cm³/mol.
"""

import math
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.io.tables import Column, Table, read_table
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, Notice, require_positive
from mesodpd.model.estimate import Estimate
from mesodpd.model.units import Quantity, kelvin
from mesodpd.param.cluster.constants import GAS_CONSTANT, molar_volume


def chi_from_mixing_energies(
    fractions: ArrayLike, energies: ArrayLike, temperature: float | Quantity
) -> Estimate:
    """The least-squares χ in (u − x u₁ − (1 − x) u₂)/RT = χ x (1 − x).

    `energies` are intermolecular, per mole of molecules, at the mole `fractions` x, which include
    0 and 1. The error comes from the scatter about the fit, and counts that of the pure liquids.
    """
    x, u = np.asarray(fractions, float), np.asarray(energies, float)
    if x.ndim != 1 or x.shape != u.shape or not np.isfinite([x, u]).all():
        raise InputError("Give one finite energy for each mole fraction.")
    if not (x.size and x.min() == 0 and x.max() == 1 and np.unique(x).size > 2):
        raise InputError(
            "An energy of mixing needs mole fractions from 0 to 1: both pure liquids, and at "
            "least one mixture."
        )
    pure = (x == 1) / np.count_nonzero(x == 1), (x == 0) / np.count_nonzero(x == 0)
    to_excess = np.eye(len(x)) - np.outer(x, pure[0]) - np.outer(1 - x, pure[1])
    shape = x * (1 - x)
    to_chi = shape @ to_excess / (shape @ shape)
    to_residuals = to_excess - np.outer(shape, to_chi)
    noise = math.nan
    if len(x) > 3:
        noise = float(np.linalg.norm(to_residuals @ u) / np.linalg.norm(to_residuals))
    fitted = Estimate(to_chi @ u, noise * float(np.linalg.norm(to_chi)))
    return fitted.scaled(1 / (GAS_CONSTANT * kelvin(temperature)))


def chi_from_energy_densities(
    fractions: ArrayLike,
    energy_densities: ArrayLike,
    volume: float | Quantity,
    temperature: float | Quantity,
) -> Estimate:
    """The same fit to v (U − x U₁ − (1 − x) U₂)/RT, for the reference `volume` v.

    U is the intermolecular energy per volume: the cohesive energy density with a minus sign.
    """
    energies = np.asarray(energy_densities, float) * molar_volume(volume, "volume") / 1000
    return chi_from_mixing_energies(fractions, energies, temperature)


def chi_from_solubility_parameters(
    first: float, second: float, volume: float | Quantity, temperature: float | Quantity
) -> float:
    """v (δ₁ − δ₂)²/RT, which assumes Berthelot's rule and so is never negative."""
    one, other = (require_positive("A solubility parameter", delta) for delta in (first, second))
    energy = molar_volume(volume, "volume") * (one - other) ** 2 / 1000
    return energy / (GAS_CONSTANT * kelvin(temperature))


class LiquidEnergies(NamedTuple):
    """Mixtures of two liquids at the mole `fractions` of the first."""

    fractions: FloatArray
    energies: FloatArray | None
    energy_densities: FloatArray | None


def read_liquid_energies(path: str | Path) -> LiquidEnergies:
    """A table with the columns `fraction`, and `energy` or `energy_density` or both, with units."""
    table = read_table(path)
    for warning in table.warnings:
        warnings.warn(warning, Notice, stacklevel=2)
    fractions = table.numbers(table.require("fraction", "mole_fraction", "x"))
    density = table.find("energy_density")
    energy = table.require("energy") if density is None else table.find("energy")
    return LiquidEnergies(
        fractions, _attractive(table, energy, "kJ/mol"), _attractive(table, density, "MPa")
    )


def _attractive(table: Table, column: Column | None, unit: str) -> FloatArray | None:
    if column is None:
        return None
    name = f"{table.path}, column {column.heading!r}"
    values = table.quantities(column, unit)
    if values.min() > 0:
        raise InputError(f"{name} is positive, but a liquid's energy is negative. Change its sign.")
    return values
