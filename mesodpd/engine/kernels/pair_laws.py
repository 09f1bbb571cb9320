"""Conservative pair forces. A law is a named tuple with two methods, on vectors of pairs:

    coefficients(kind, r) → the force, the friction γ and the noise amplitude
    energy(kind, r)       → the potential

`kind` numbers the pair of types, and distances are in units of the longest range.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from mesodpd.engine.kernels.layout import floats
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Vector, astype, load, maximum, minimum, where
from mesodpd.vectors.shuffles import load_columns, pick
from mesodpd.vectors.target import LANES, inlined, plug_in


class InMemory(NamedTuple):
    """Four coefficients for each kind of pair, as `values` (kinds, 4) float32."""

    values: Array

    def of(self, kind: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        a, b, c, d = load_columns(self.values, kind)
        return a, b, c, d


class InRegisters(NamedTuple):
    """The same, transposed, where one vector has a lane for every kind."""

    values: Array

    def of(self, kind: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        return (
            pick(load(self.values, 0, LANES), kind),
            pick(load(self.values, LANES, LANES), kind),
            pick(load(self.values, 2 * LANES, LANES), kind),
            pick(load(self.values, 3 * LANES, LANES), kind),
        )


class Soft(NamedTuple):
    """F = a (1 − r/cutoff), whose `constants` are a, a cutoff / 2, γ and σ."""

    constants: InMemory | InRegisters
    inverse_cutoff: np.float32

    def coefficients(self, kind: Vector, r: Vector) -> tuple[Vector, Vector, Vector]:
        repulsion, _, friction, noise = self.constants.of(kind)
        return repulsion * maximum(1 - r * self.inverse_cutoff, 0), friction, noise

    def energy(self, kind: Vector, r: Vector) -> Vector:
        overlap = maximum(1 - r * self.inverse_cutoff, 0)
        return self.constants.of(kind)[1] * overlap * overlap


class Tabulated(NamedTuple):
    """F is linear between evenly spaced points, and zero from the last one on.

    Attributes:
        rows: (kinds × points, 4) float32: F, its rise to the next point, γ and σ.
        energies: the same shape: the coefficients of U as a parabola up to the next point.
    """

    rows: Array
    energies: Array
    points: int
    inverse_spacing: np.float32

    def coefficients(self, kind: Vector, r: Vector) -> tuple[Vector, Vector, Vector]:
        row, beyond = _interval(self, kind, r)
        force, rise, friction, noise = load_columns(self.rows, row)
        return force + rise * beyond, friction, noise

    def energy(self, kind: Vector, r: Vector) -> Vector:
        row, beyond = _interval(self, kind, r)
        constant, linear, square, _ = load_columns(self.energies, row)
        return where(beyond < 1, constant + beyond * (linear + beyond * square), 0)


@inlined
def _interval(table: Tabulated, kind: Vector, r: Vector) -> tuple[Vector, Vector]:
    place = r * table.inverse_spacing
    point = minimum(astype(place, np.int32), table.points - 1)
    return kind * table.points + point, place - floats(point)


class SoftByPair(NamedTuple):
    """`Soft` with a cutoff for each kind. Its `constants` are a, 1/cutoff, γ and σ."""

    constants: InMemory | InRegisters

    def coefficients(self, kind: Vector, r: Vector) -> tuple[Vector, Vector, Vector]:
        repulsion, inverse_cutoff, friction, noise = self.constants.of(kind)
        return repulsion * maximum(1 - r * inverse_cutoff, 0), friction, noise

    def energy(self, kind: Vector, r: Vector) -> Vector:
        repulsion, inverse_cutoff, _, _ = self.constants.of(kind)
        overlap = maximum(1 - r * inverse_cutoff, 0)
        return repulsion * overlap * overlap / maximum(2 * inverse_cutoff, 1e-20)


class WeightFunction(NamedTuple):
    """The thermostat's w = (1 − r/range)^(s/2), with a range for each kind.

    Attributes:
        ranges: whose first coefficient is 1/range.
        powers: (points, 4) float32, w and its rise to the next point, at even steps of
            1 − r/range from 0 to 1. None for s = 2.
    """

    ranges: InMemory | InRegisters
    powers: Array | None


@inlined
def _raised(base: Vector, powers: Array | None) -> Vector:
    if powers is None:
        return base
    place = base * np.float32(len(powers) - 1)
    point = astype(place, np.int32)
    value, rise, _, _ = load_columns(powers, point)
    return value + rise * (place - floats(point))


@inlined
def root_weight(weight: WeightFunction, kind: Vector, r: Vector) -> Vector:
    return _raised(maximum(1 - r * weight.ranges.of(kind)[0], 0), weight.powers)


class WithOwnWeight(NamedTuple):
    """A law whose friction and noise come with their weight applied."""

    law: Soft | SoftByPair | Tabulated
    weight: WeightFunction

    def coefficients(self, kind: Vector, r: Vector) -> tuple[Vector, Vector, Vector]:
        force, friction, noise = self.law.coefficients(kind, r)
        root = root_weight(self.weight, kind, r)
        return force, friction * root * root, noise * root

    def energy(self, kind: Vector, r: Vector) -> Vector:
        return self.law.energy(kind, r)


PairLaw: TypeAlias = Soft | SoftByPair | Tabulated | WithOwnWeight
plug_in(InMemory.of)
plug_in(Soft.coefficients)
plug_in(Soft.energy)
