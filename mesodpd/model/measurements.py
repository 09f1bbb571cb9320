"""What experiments say of a mixture: its coexisting liquids, and the solubility of its solid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.composition import Basis, Constituent, converted
from mesodpd.model.units import GAS_CONSTANT

_SAME_TEMPERATURE = 0.051  # K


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

    def branches(self) -> tuple[Self, ...]:
        """The lean and the rich side of a binodal: the split that leaves the smoothest curves.

        Points of one side alone may come back in two parts, which share no temperatures.
        """
        order = np.lexsort((self.fractions, self.temperatures))
        kelvin, x = self.temperatures[order], self.fractions[order]
        splits = np.unique(np.quantile(x, np.linspace(0, 1, 400), method="lower"))
        zigzags = [sum(np.abs(np.diff(x[side])).sum() for side in (x <= s, x > s)) for s in splits]
        lean = x <= splits[np.argmin(zigzags)]
        sides = (side for side in (lean, ~lean) if side.any())
        return tuple(replace(self, temperatures=kelvin[s], fractions=x[s], lines=()) for s in sides)

    def at(self, kelvin: float, widest_hole: float = math.inf) -> float | None:
        """The fraction of one branch, with its log odds linear in 1/T between neighbouring points.

        None outside them, and where they are more than `widest_hole` kelvin apart.
        """
        levels, rows = np.unique(self.temperatures, return_inverse=True)
        x = (np.bincount(rows, self.fractions) / np.bincount(rows)).clip(1e-12, 1 - 1e-12)
        if abs(levels - kelvin).min() <= _SAME_TEMPERATURE:
            return float(x[abs(levels - kelvin).argmin()])
        above = int(np.searchsorted(levels, kelvin))
        if not 0 < above < len(levels) or levels[above] - levels[above - 1] > widest_hole:
            return None
        return float(1 / (1 + np.exp(np.interp(-1 / kelvin, -1 / levels, np.log(1 / x - 1)))))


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

    @property
    def points(self) -> dict[str, Compositions]:
        """The sets of points of a binary mixture that there are, by name."""
        names = ("binodal", "solubility", "critical_point")
        return {name: found for name in names if (found := getattr(self, name))}
