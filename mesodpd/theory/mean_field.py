"""What mean-field theory knows of a binary mixture that is being simulated."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mesodpd.model.composition import Basis
from mesodpd.theory.mixtures import FloryHuggins, Mixture
from mesodpd.theory.phase_diagram import PhaseDiagram, chi_diagram, temperature_diagram

Pair = tuple[float, float]


@dataclass(frozen=True)
class MeanField:
    """Two kinds of molecule and their χ. A method's `details` hold one to get theory curves."""

    component: str
    """The bead type of the first kind of molecule, whose fraction is the horizontal axis."""
    sizes: Pair | Callable[[float], Pair]
    """The molecules' volumes in units of χ's reference volume, or a function of kelvin."""
    chi: float | Callable[[float], float]
    """χ at this state point, or a function of kelvin."""
    theories: tuple[type[Mixture], ...] = (FloryHuggins,)
    basis: Basis = "volume"
    """Which fraction a bead fraction is: by volume for equal beads, by mole for whole molecules."""
    temperatures: Pair = (0.0, math.inf)
    """Where the functions hold."""

    def chi_at(self, kelvin: float | None) -> float:
        """χ; one that depends on temperature needs `kelvin`."""
        return float(self.chi(kelvin or math.nan) if callable(self.chi) else self.chi)

    def mixture(self, theory: type[Mixture], kelvin: float | None) -> Mixture:
        """One theory's mixture; sizes that depend on temperature need `kelvin`."""
        return theory(self.sizes(kelvin or math.nan) if callable(self.sizes) else self.sizes)

    def temperature_diagrams(self, low: float, high: float) -> list[PhaseDiagram]:
        """Each theory's diagram over as much of a range in kelvin as the functions cover."""
        span = (max(low, self.temperatures[0]), min(high, self.temperatures[1]))
        return [
            temperature_diagram(partial(self.mixture, theory), self.chi_at, span, basis=self.basis)
            for theory in self.theories
        ]

    def chi_diagrams(self, highest_chi: float, kelvin: float | None) -> list[PhaseDiagram]:
        """Each theory's diagram with χ on the vertical axis."""
        return [
            chi_diagram(self.mixture(theory, kelvin), highest_chi, basis=self.basis)
            for theory in self.theories
        ]
