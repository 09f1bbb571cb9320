"""What experiments say of a mixture: its coexisting liquids, and the solubility of its solid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.composition import Basis, Constituent, converted
from mesodpd.model.units import GAS_CONSTANT


@dataclass(frozen=True, eq=False)
class Compositions:
    """Points of a phase diagram, in any order and of either branch."""

    temperatures: FloatArray = field(repr=False)
    """In kelvin."""
    fractions: FloatArray = field(repr=False)
    """Of `component`. NaN for a critical point whose composition was not measured."""
    component: str
    basis: Basis = "mole"
    origin: str = ""
    """The file or key that gave them, for messages."""
    lines: tuple[int, ...] = ()
    """Each point's line in that file."""

    def __len__(self) -> int:
        return len(self.temperatures)

    def expressed_as(self, component: str, basis: Basis, pair: Sequence[Constituent]) -> Self:
        """The same points as fractions of either of the two substances, of any kind."""
        ordered = sorted(pair, key=lambda one: one.name != self.component)
        both = np.column_stack([self.fractions, 1 - self.fractions])
        fractions = converted(both, self.basis, basis, ordered)[:, int(component != self.component)]
        return replace(self, fractions=fractions, component=component, basis=basis)


@dataclass(frozen=True, eq=False)
class TieLines:
    """Coexisting phases of three substances; with one phase to a row, points of the binodal."""

    fractions: tuple[FloatArray, ...] = field(repr=False)
    """For each row, (phases, 3) volume fractions."""
    temperatures: FloatArray = field(repr=False)
    """In kelvin; NaN where the table gives none."""


@dataclass(frozen=True)
class Solid:
    """A substance that crystallises pure."""

    component: str
    melting_point: float
    """In kelvin."""
    heat_of_fusion: float
    """In J/mol."""
    heat_capacity_change: float = 0.0
    """C_p(liquid) − C_p(solid), in J/(mol K)."""

    def log_activity(self, temperature: float) -> float:
        """ln(x γ) of a saturated solution, against the pure supercooled liquid."""
        ratio = self.melting_point / temperature
        heat = self.heat_of_fusion * (1 / temperature - 1 / self.melting_point)
        return (self.heat_capacity_change * (ratio - 1 - math.log(ratio)) - heat) / GAS_CONSTANT


@dataclass(frozen=True)
class Measurements:
    """All that was measured of one mixture, and whatever was assumed in reading it."""

    binodal: Compositions | None = None
    critical_point: Compositions | None = None
    """A single point."""
    solubility: Compositions | None = None
    """Liquids that are saturated with `solid`."""
    solid: Solid | None = None
    tie_lines: TieLines | None = None
    assumed: tuple[str, ...] = ()
